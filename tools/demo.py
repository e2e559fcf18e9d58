"""Install the zip, run the main operators, and save the scene and a picture of it in output/."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import bpy
import numpy as np

from . import extension, package, pictures

_COLUMNS = 4
_SPACING = 3.5


def subdivided(scheme: str, levels: int = 2) -> None:
    """Suzanne with the modifier."""
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.object.shade_smooth()
    bpy.ops.patchsmith.subdivide(scheme=scheme, levels=levels, limit=True, modifier=True)


def patch(kind: str) -> None:
    """A wavy control net, tilted towards the viewer, with the modifier."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4, rotation=(0.5, 0, 0))
    for vertex in bpy.context.active_object.data.vertices:
        vertex.co.z = 0.6 * np.cos(np.pi * vertex.co.x) * np.cos(np.pi * vertex.co.y)
    bpy.ops.patchsmith.make_patch(kind=kind, modifier=True)


def character(folder: Path) -> None:
    """Suzanne as glTF delivers her, in split triangles, smoothed with one click."""
    bpy.ops.mesh.primitive_monkey_add()
    path, place = str(folder / "character.glb"), bpy.context.active_object
    bpy.ops.export_scene.gltf(filepath=path, use_selection=True)
    bpy.data.objects.remove(place)
    bpy.ops.import_scene.gltf(filepath=path)
    bpy.ops.patchsmith.subdivide(levels=2, limit=True, modifier=True, automatic=True)


def bottle() -> None:
    """A capped loft that follows its circles, one of which is moved afterwards."""
    circles, cursor = [], bpy.context.scene.cursor.location
    for radius, height in ((0.6, -1.3), (0.65, -0.3), (0.6, 0.3), (0.22, 0.9), (0.22, 1.3)):
        place = (cursor.x, cursor.y, cursor.z + height)
        bpy.ops.curve.primitive_bezier_circle_add(radius=radius, location=place)
        circles.append(bpy.context.active_object)
    for circle in circles:
        circle.select_set(True)
    bpy.ops.patchsmith.loft(follow=True, cap=True, modifier=True)
    circles[1].scale = 0.7, 0.7, 0.7


def shell(step_file: Path) -> None:
    """An open, subdivided box with a wall and a hole, exported as one exact solid."""
    bpy.ops.mesh.primitive_cylinder_add(radius=0.25, depth=3, rotation=(np.pi / 2, 0, 0))
    drill = bpy.context.active_object
    drill.name, drill.hide_render, drill.display_type = "Drill", True, "WIRE"
    bpy.ops.mesh.primitive_cube_add()
    box = bpy.context.active_object
    corners, faces = [v.co[:] for v in box.data.vertices], box.data.polygons
    sides = [face.vertices[:] for face in faces if face.normal.z < 0.5]
    box.data.clear_geometry()
    box.data.from_pydata(corners, [], sides)
    bpy.ops.patchsmith.subdivide(levels=4, limit=True, modifier=True)
    box.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.08
    box.modifiers.new("Boolean", "BOOLEAN").object = drill
    bpy.ops.patchsmith.export_patches(filepath=str(step_file), plain_meshes="ROUND")


def imported(step_file: Path) -> None:
    """That solid, read back and put beside it."""
    bpy.ops.patchsmith.import_patches(filepath=str(step_file))
    part = bpy.context.active_object
    part.location.x += _SPACING


def converted(step_file: Path) -> None:
    """Suzanne as spline patches."""
    bpy.ops.mesh.primitive_monkey_add()
    bpy.ops.patchsmith.convert_to_patches(layout="PACKED")
    bpy.ops.patchsmith.export_patches(filepath=str(step_file))


def scan() -> None:
    """Stands in for a scan: many triangles, whose edges do not follow the shape."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=5)
    for vertex in bpy.context.active_object.data.vertices:
        x, y, z = vertex.co
        vertex.co *= 1 + 0.25 * np.sin(4 * x + 1) * np.sin(3 * y) + 0.2 * np.cos(4 * z)


def fitted() -> None:
    """A cage that is fitted to the scan."""
    scan()
    dense = bpy.context.active_object
    bpy.ops.patchsmith.fit_cage(faces=200, tolerance=0.003)
    bpy.data.objects.remove(dense)


def arranged(steps: dict[str, Callable[[], None]]) -> dict[str, bpy.types.Object]:
    """Run each step at its own place in a grid, and name what it leaves active after it."""
    cells = {}
    for place, (label, make) in enumerate(steps.items()):
        row, column = divmod(place, _COLUMNS)
        bpy.context.scene.cursor.location = (column * _SPACING, 0, -row * _SPACING)
        make()
        cells[label] = bpy.context.active_object
        cells[label].name = label
    return cells


def run(folder: Path) -> list[Path]:
    """Fill the empty scene, and return the files that were written."""
    folder.mkdir(exist_ok=True)
    blend, picture = folder / "demo.blend", folder / "demo.png"
    suzanne, part = (folder / f"{name}.step" for name in ("suzanne", "shell"))
    cells = arranged(
        {
            "Imported character": partial(character, folder),
            "Bottle from curves": bottle,
            "Shell, sent to CAD": partial(shell, part),
            "Shell, read from STEP": partial(imported, part),
            "Catmull-Clark modifier": partial(subdivided, "CATMULL_CLARK"),
            "Loop modifier": partial(subdivided, "LOOP"),
            "Modified Butterfly modifier": partial(subdivided, "MODIFIED_BUTTERFLY"),
            "√3 modifier": partial(subdivided, "SQRT3"),
            "B-spline net": partial(patch, "BSPLINE"),
            "As NURBS patches": partial(converted, suzanne),
            "Scan": scan,
            "Fitted cage": fitted,
        }
    )
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), compress=True)
    cages = ["Catmull-Clark modifier", "B-spline net", "Fitted cage"]
    pictures.save_sheet(picture, cells, size=300, wire=["Scan"], cages=cages)
    return [blend, picture, suzanne, part]


if __name__ == "__main__":
    archive = package.build_zip()
    with extension.installed():
        written = run(package.ROOT / "output")
    print(
        "\nWrote:", *written, "To use Patchsmith, drop this file into Blender:", archive, sep="\n"
    )
