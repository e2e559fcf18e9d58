"""Revolve a curve into a vase and export it, with numpy alone.

After `pip install .` in a clone:

    python examples/vase_without_blender.py

It writes vase.step, in millimetres, and vase.obj into the current folder.
"""

from patchsmith.geometry import Part, interpolate_curve, revolve, write_patches

radius_at_height = {0: 30, 40: 55, 90: 40, 130: 18, 160: 28}
profile = interpolate_curve([(radius, 0, height) for height, radius in radius_at_height.items()])
vase = Part("Vase", [revolve(profile)])

write_patches("vase.step", [vase], unit=0.001)
write_patches("vase.obj", [vase])
print(vase.patches[0])
