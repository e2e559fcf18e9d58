"""The four tasks of docs/getting-started.md, click by click, and its pictures."""

import math
from pathlib import Path

import bpy
import bmesh
import driver as ui
import numpy as np
from stage import active, play_until, render_quickly, shoot, shown, shown_faces, shown_points, start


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
    """A nodding head, through glTF, which makes triangles and splits them at the UV seams."""
    bpy.ops.object.armature_add(location=(0, 0, -1))
    rig = bpy.context.object
    bpy.ops.mesh.primitive_monkey_add()
    head = bpy.context.object
    head.name, head.parent, head.location.z = "Character", rig, 1
    head.data.shade_smooth()
    head.vertex_groups.new(name="Bone").add(range(len(head.data.vertices)), 1, "REPLACE")
    head.modifiers.new("Armature", "ARMATURE").object = rig
    for frame, turn in ((1, 0), (10, 0.3)):
        rig.pose.bones[0].rotation_quaternion.x = turn
        rig.pose.bones[0].keyframe_insert("rotation_quaternion", frame=frame)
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
    rest = shown_points()
    yield from play_until(lambda: np.abs(shown_points() - rest).max() > 0.1)
    ui.window().scene.frame_set(1)
    yield from ui.press("apply_link")
    assert len(head.data.polygons) == 16 * triangles
    assert [modifier.type for modifier in head.modifiers] == ["ARMATURE"]


def _add_circles():
    for radius, height in ((1, 0), (1, 2), (0.35, 3), (0.35, 3.6)):
        bpy.ops.curve.primitive_bezier_circle_add(radius=radius, location=(0, 0, height))


def _shoulder():
    """The greatest height at which the bottle has its full width."""
    x, y, z = (shown_points() + active().location).T
    return z[np.hypot(x, y) > 0.99].max()


def bottle():
    yield from start(_add_circles, 7.5)
    ui.region().data.view_location.z = 1.8
    second = next(obj for obj in bpy.data.objects if obj.location.z == 2)
    yield from ui.view_key("A")
    yield from ui.press("patchsmith.loft")
    loft = active()
    assert shown(_open_edges)
    yield from ui.press("loft.cap")
    yield from ui.until(lambda: not shown(_open_edges), "the caps", 20)
    shoulder = _shoulder()
    _select(second)
    yield from ui.view_key("G")
    yield from ui.key("Z")
    yield from ui.enter("-0.5")
    _select(loft)
    yield from ui.until(lambda: _shoulder() < shoulder - 0.3, "the shoulder", 20)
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
    part.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.08
    with ui.in_view():
        bpy.ops.mesh.primitive_cylinder_add(radius=0.25, depth=3, rotation=(math.pi / 2, 0, 0))
    part.modifiers.new("Boolean", "BOOLEAN").object = active()
    active().hide_set(True)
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
    """A flange of 68 mm with a bore, and six bolts that share one shape."""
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
    flange.scale = bore.scale = 0.02, 0.02, 0.02
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj != bore)
    bpy.ops.patchsmith.export_patches(filepath=str(path), plain_meshes="ROUND")


def _add_camera_and_light():
    """Those of Blender's startup file."""
    bpy.ops.object.light_add(location=(4.08, 1.01, 5.9))
    bpy.context.object.data.energy = 1000
    bpy.ops.object.camera_add(location=(7.36, -6.93, 4.96), rotation=(1.109, 0, 0.815))
    bpy.context.scene.camera = bpy.context.object


def _render(name):
    """Press F12, and return the picture's red, green and blue."""
    render_quickly(560, 315, 24)
    finished = []
    bpy.app.handlers.render_complete.append(lambda *_: finished.append(True))
    yield from ui.view_key("F12")
    yield from ui.until(lambda: finished and not bpy.app.is_job_running("RENDER"), "the render")
    bpy.app.handlers.render_complete.pop()
    bpy.data.images["Render Result"].save_render(ui.output(f"{name}.png"))
    return ui.read_picture(ui.output(f"{name}.png"))[..., :3].T


def assembly():
    path = Path(ui.output("flange.step"))
    yield from start(_export_assembly, path=path)
    yield from start(_add_camera_and_light)
    yield from _choose_file("import_patches", path, lambda: len(bpy.data.objects) > 2)
    parts = [obj for obj in bpy.data.objects if obj.type == "MESH"]
    assert (len(parts), len({part.data for part in parts})) == (7, 2)
    assert not any(_open_edges(part.data) for part in parts)
    yield from ui.search("Frame Selected")
    yield from ui.until(lambda: ui.region().data.view_distance < 0.2, "the view to come close", 20)
    yield from shoot("window_start_assembly")

    ui.window().scene.camera.data.clip_start = 0.001
    yield from ui.search("Align Active Camera to Selected")
    red, _, blue = yield from _render("window_start_render")
    assert (blue > red + 0.1).mean() > 0.1, "the flange"
    assert (red > blue + 0.1).mean() > 0.01, "the bolts"

    coarse = sum(len(part.data.polygons) for part in parts)
    yield from ui.press("mesh_again")
    bpy.context.window_manager.operators[-1].tolerance = 1e-4
    with ui.in_view():
        bpy.ops.ed.undo_redo()
    yield from ui.settle()
    assert sum(len(obj.data.polygons) for obj in bpy.data.objects if obj.type == "MESH") > coarse
