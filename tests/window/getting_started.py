"""The four tasks of docs/getting-started.md, click by click, and its pictures."""

import math
from pathlib import Path

import bpy
import bmesh
import driver as ui
import numpy as np
from stage import active, shoot, shown, shown_faces, shown_points, start


def _choose_file(button, path, is_done):
    """Press a button of the sidebar, name the file in the browser, and confirm."""
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    yield from ui.press(button)
    yield from ui.until(lambda: ui.area("FILE_BROWSER"), "the file browser")
    yield from ui.settle()
    browser = ui.area("FILE_BROWSER")
    browser.spaces.active.params.directory = bytes(path.parent)
    browser.spaces.active.params.filename = path.name
    yield from ui.move(browser.x + browser.width // 2, browser.y + browser.height // 2)
    yield from ui.settle()
    ui.save_picture(f"{button}_{path.stem}", ui.grab(browser))
    yield from ui.key("RET")
    yield from ui.until(lambda: ui.area() and is_done(), button)
    yield from ui.settle()


def _select(obj):
    for each in ui.window().view_layer.objects:
        each.select_set(each == obj)
    ui.window().view_layer.objects.active = obj


def _open_edges(data):
    uses = np.bincount([loop.edge_index for loop in data.loops], minlength=len(data.edges))
    return int((uses == 1).sum())


def first_look():
    yield from start(bpy.ops.mesh.primitive_cube_add, 7)
    yield from shoot("window_start_sidebar")


def _import_character():
    """A head on a bone, through glTF, which makes triangles and splits them at the UV seams."""
    bpy.ops.object.armature_add(location=(0, 0, -1))
    rig = bpy.context.object
    bpy.ops.mesh.primitive_monkey_add()
    head = bpy.context.object
    head.name, head.parent, head.location.z = "Character", rig, 1
    head.data.shade_smooth()
    head.vertex_groups.new(name="Bone").add(range(len(head.data.vertices)), 1, "REPLACE")
    head.modifiers.new("Armature", "ARMATURE").object = rig
    bpy.ops.export_scene.gltf(filepath=ui.output("character.glb"))
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    bpy.ops.import_scene.gltf(filepath=ui.output("character.glb"), bone_heuristic="TEMPERANCE")


def character():
    yield from start(_import_character, 4.5)
    head = bpy.data.objects["Character"]
    triangles, split = len(head.data.polygons), _open_edges(head.data)
    yield from ui.press("modifier=True")
    _select(head)
    assert shown_faces() == 16 * triangles
    # Two levels make four of each open edge. Suzanne has 42, round her eyes; the seams are closed.
    assert split > 42
    assert shown(_open_edges) == 4 * 42
    assert shown(lambda data: all(vertex.groups for vertex in data.vertices))
    head.parent.hide_set(True)
    yield from shoot("window_start_character")


def bottle():
    yield from start(distance=7)
    sections = ((0.8, -1.8), (0.85, -0.9), (0.8, 0), (0.35, 0.9), (0.3, 1.8))
    with ui.in_view():
        for radius, height in sections:
            bpy.ops.curve.primitive_bezier_circle_add(radius=radius, location=(0, 0, height))
    top = active()
    yield from ui.view_key("A")
    yield from ui.press("patchsmith.loft")
    loft = active()
    assert shown(_open_edges)
    yield from ui.press("loft.cap")
    yield from ui.until(lambda: not shown(_open_edges), "the caps", 20)
    _select(top)
    yield from ui.view_key("G")
    yield from ui.key("Z")
    yield from ui.enter("-0.3")
    _select(loft)
    yield from ui.until(
        lambda: math.isclose(np.ptp(shown_points()[:, 2]), 3.3, abs_tol=1e-4), "the neck", 20
    )
    yield from shoot("window_start_bottle")


def _add_open_box():
    bpy.ops.mesh.primitive_cube_add()
    box, mesh = bpy.context.object, bmesh.new()
    mesh.from_mesh(box.data)
    mesh.faces.remove(max(mesh.faces, key=lambda face: face.normal.z))
    mesh.to_mesh(box.data)
    box.name = "Shell"


def shell():
    yield from start(_add_open_box, 5.5)
    part = active()
    yield from ui.press("modifier=True")
    yield from ui.view_key("FOUR", ctrl=True)
    assert shown_faces() == 5 * 4**4
    part.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.1
    with ui.in_view():
        bpy.ops.mesh.primitive_cylinder_add(
            radius=0.3, depth=0.6, location=(0, -0.8, 0.2), rotation=(math.pi / 2, 0, 0)
        )
    active().display_type = "WIRE"
    part.modifiers.new("Boolean", "BOOLEAN").object = active()
    _select(part)
    path = Path(ui.output("shell.step"))
    path.unlink(missing_ok=True)
    yield from _choose_file("export_patches", path, path.exists)
    text = path.read_text(encoding="utf-8")
    assert text.count("MANIFOLD_SOLID_BREP") == 1
    assert "B_SPLINE_SURFACE" in text
    assert "CYLINDRICAL_SURFACE" in text
    yield from shoot("window_start_shell")


def _painted(name, color):
    obj, material = bpy.context.object, bpy.data.materials.new(name)
    obj.name, material.diffuse_color = name, (*color, 1)
    obj.data.materials.append(material)
    return obj


def _export_assembly(path):
    """A flange with a bore, and six bolts that share one shape."""
    bpy.ops.mesh.primitive_cylinder_add(radius=0.7, depth=2)
    bore = bpy.context.object
    bpy.ops.mesh.primitive_cylinder_add(radius=1.7, depth=0.4)
    flange = _painted("Flange", (0.15, 0.35, 0.7))
    flange.modifiers.new("Boolean", "BOOLEAN").object = bore
    bpy.ops.mesh.primitive_cylinder_add(vertices=6, radius=0.22, depth=0.2)
    first = _painted("Bolt", (0.8, 0.55, 0.15))
    for place, bolt in enumerate([first, *(first.copy() for _ in range(5))]):
        if place:
            bpy.context.collection.objects.link(bolt)
        angle = place * math.tau / 6
        bolt.parent, bolt.location = flange, (1.2 * math.cos(angle), 1.2 * math.sin(angle), 0.3)
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj != bore)
    bpy.ops.patchsmith.export_patches(filepath=str(path), plain_meshes="ROUND")


def assembly():
    path = Path(ui.output("flange.step"))
    yield from start(_export_assembly, path=path)
    yield from start(distance=6.5)
    yield from _choose_file("import_patches", path, lambda: len(bpy.data.objects))
    parts = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    assert (len(parts), len({part.data for part in parts})) == (7, 2)
    assert not any(_open_edges(part.data) for part in parts)
    yield from shoot("window_start_assembly")
    yield from ui.find("mesh_again")
