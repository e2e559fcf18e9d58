"""Vectors, spatial search, triangles and plane polygons: what needs neither a mesh nor a spline."""
