"""Bodies made from meshes, outlines and curves."""
