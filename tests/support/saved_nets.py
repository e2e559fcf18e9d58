"""A following net of each tool. `python -m tests.support.saved_nets FILE` saves a fixture."""

import sys

import bpy

from tests.window import sections


def _made(tool, inputs, **options):
    for obj in bpy.context.scene.objects:
        obj.select_set(obj in inputs)
    bpy.context.view_layer.objects.active = inputs[0]
    getattr(bpy.ops.patchsmith, tool)(follow=True, modifier=True, **options)
    return bpy.context.object


def make():
    """With options that are not the defaults, and every kind of entry in the lists."""
    rings = sections.bottle()
    lower = _made("loft", rings[:3], degree=2, face_outward=True)
    upper = _made("extrude", rings[3:4], offset=(0, 0.1, 0.5))
    _made("blend", [lower, upper], continuity="G2", bulge=0.7, second_continuity="G0")
    _made("fill", rings[:1], tangent=True)
    profile, rail = sections.handle()
    _made("sweep", [profile, rail], twist="Z_UP", cap=True, tolerance=0.01)
    _made("revolve", [rail], angle=1.0, center=(-1, 0, 0))
    _made("network", sections.grid(), tolerance=0.02)
    for obj in bpy.context.scene.objects:
        obj.modifiers.clear()  # their tables would make the file thirty times as large


if __name__ == "__main__":
    from tools import extension

    with extension.installed():
        extension.empty_scene()
        make()
        bpy.data.libraries.write(sys.argv[1], {bpy.context.scene}, compress=True)
