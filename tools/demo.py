"""Install the zip, run the main operators, and save the scene and a picture of it in output/."""

from pathlib import Path

import bpy
import numpy as np

from . import extension, package, pictures

_COLUMNS = 4
_SPACING = 3.5


def _suzanne(label: str) -> bpy.types.Object:
    bpy.ops.mesh.primitive_monkey_add()
    bpy.context.active_object.name = label
    return bpy.context.active_object


def _subdivided(label: str, scheme: str) -> list[bpy.types.Object]:
    suzanne = _suzanne(label)
    bpy.ops.patchsmith.subdivide(scheme=scheme, levels=2)
    bpy.ops.object.shade_smooth()
    return [suzanne]


def _converted(label: str, step_file: Path) -> list[bpy.types.Object]:
    _suzanne("Suzanne")
    bpy.ops.patchsmith.convert_to_patches(kind="BSPLINE")
    bpy.ops.patchsmith.export_patches(filepath=str(step_file))
    bpy.context.active_object.name = label
    return [bpy.context.active_object]


def _patch(label: str, kind: str) -> list[bpy.types.Object]:
    """A wavy control net, tilted towards the viewer, and its surface."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4, rotation=(0.5, 0, 0))
    net = bpy.context.active_object
    net.name = label
    for vertex in net.data.vertices:
        vertex.co.z = 0.6 * np.cos(np.pi * vertex.co.x) * np.cos(np.pi * vertex.co.y)
    bpy.ops.patchsmith.make_patch(kind=kind)
    return [net, bpy.context.active_object]


def run(folder: Path) -> list[Path]:
    """Fill the empty scene, and return the files that were written."""
    folder.mkdir(exist_ok=True)
    blend, picture, step = (folder / name for name in ("demo.blend", "demo.png", "suzanne.step"))
    steps = {
        "Catmull-Clark": (_subdivided, "CATMULL_CLARK"),
        "Loop": (_subdivided, "LOOP"),
        "Modified Butterfly": (_subdivided, "MODIFIED_BUTTERFLY"),
        "√3": (_subdivided, "SQRT3"),
        "As NURBS patches": (_converted, step),
        "Bézier net": (_patch, "BEZIER"),
        "B-spline net": (_patch, "BSPLINE"),
    }
    cells = {}
    for place, label in enumerate(["Cage", *steps]):
        row, column = divmod(place, _COLUMNS)
        bpy.context.scene.cursor.location = (column * _SPACING, 0, -row * _SPACING)
        make, setting = steps.get(label, (None, None))
        cells[label] = make(label, setting) if make else [_suzanne(label)]
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), compress=True)
    pictures.save_sheet(picture, cells, columns=_COLUMNS, size=300, wire=["Cage"])
    return [blend, picture, step]


if __name__ == "__main__":
    archive = package.build_zip()
    with extension.installed():
        written = run(package.ROOT / "output")
    print(
        "\nWrote:", *written, "To use Patchsmith, drop this file into Blender:", archive, sep="\n"
    )
