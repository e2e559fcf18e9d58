"""What the window check does, as a user would. Blender runs this; see check.py."""

import math
import sys
from pathlib import Path

import bpy
import bmesh
import numpy as np
from mathutils import Euler

sys.path.insert(0, str(Path(__file__).parent))

import driver as ui


def start(add=None, distance=6, **options):
    """An empty scene in Object Mode, with what the operator `add` makes."""
    with ui.in_view():
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove(bpy.data.objects)
        if add:
            add(**options)
        bpy.ops.ed.undo_push()
    view = ui.region().data
    view.view_rotation = Euler((math.radians(68), 0, math.radians(28))).to_quaternion()
    view.view_location, view.view_distance = (0, 0, 0), distance
    ui.area().spaces.active.shading.color_type = "MATERIAL"
    yield from ui.settle()


def active():
    return ui.window().view_layer.objects.active


def points(name):
    return np.array([vertex.co for vertex in bpy.data.objects[name].data.vertices])


def undo():
    yield from ui.view_key("Z", ctrl=True)


def shoot(name):
    """The sidebar with the middle of the view."""
    pixels = yield from ui.look()
    ui.save_picture(name, pixels[100:-30, 330:])


def nothing():
    yield from start()
    yield from shoot("window_empty")
    yield from ui.search("Bézier Triangle")
    assert len(active().data.polygons) == 144


def cube():
    yield from start(bpy.ops.mesh.primitive_cube_add)
    yield from ui.press("patchsmith.subdivide(")
    assert len(active().data.polygons) == 96
    yield from shoot("window_subdivide")
    yield from undo()
    assert len(active().data.polygons) == 6
    yield from ui.press("compare_schemes")
    assert len(bpy.data.objects) == 17
    yield from ui.until(lambda: ui.region().data.view_distance > 7, "the view to take them in")
    yield from shoot("window_compare")
    yield from undo()
    assert len(bpy.data.objects) == 1
    yield from ui.press("patchsmith.subdivide(")
    # Ten levels, as from a slider dragged too far, wait to be confirmed.
    for levels, faces in ((10, 96), (3, 384)):
        bpy.context.window_manager.operators[-1].levels = levels
        with ui.in_view():
            bpy.ops.ed.undo_redo()
        yield from ui.settle()
        assert len(active().data.polygons) == faces


def suzanne():
    yield from start(bpy.ops.mesh.primitive_monkey_add, 5)
    yield from ui.press("convert_to_patches")
    assert active().name == "Suzanne Patches"
    yield from shoot("window_convert")
    yield from ui.press("show_zebra")
    assert active().data.has_custom_normals
    assert ui.area().spaces.active.shading.light == "MATCAP"
    yield from shoot("window_zebra")
    yield from ui.press("show_zebra")
    assert not active().data.has_custom_normals


def grid():
    yield from start(bpy.ops.mesh.primitive_grid_add, 5, x_subdivisions=4, y_subdivisions=4)
    for vertex in active().data.vertices:
        vertex.co.z = 0.5 * math.cos(math.pi * vertex.co.x) * math.cos(math.pi * vertex.co.y)
    yield from ui.press("make_patch")
    assert len(active().data.polygons) == 576
    yield from ui.press("show_curvature")
    assert active().data.color_attributes
    yield from shoot("window_patch")
    yield from ui.search("Insert Knot")
    assert len(points("Grid")) == 30
    yield from undo()
    assert len(points("Grid")) == 25


def curve():
    yield from start(bpy.ops.curve.primitive_bezier_curve_add, 5)
    yield from shoot("window_curve")
    yield from ui.press("patchsmith.revolve")
    assert active().data.polygons
    yield from undo()
    yield from ui.press("subdivide_curve")
    assert active().data.splines[0].type == "POLY"


def live():
    """Drag a vertex of a cage, undo that, play an animation and render it."""
    yield from start(bpy.ops.mesh.primitive_cube_add, 8)
    yield from ui.press("live")
    yield from ui.press("patchsmith.subdivide(")
    result, rest = active().name, points(active().name)
    yield from ui.press("edit_source")
    assert (active().name, active().mode) == ("Cube", "EDIT")
    yield from ui.view_key("A", alt=True)
    yield from ui.click(*ui.on_screen((1, -1, 1)))
    assert sum(vertex.select for vertex in bmesh.from_edit_mesh(active().data).verts) == 1
    yield from ui.drag(*ui.on_screen((1, -1, 1)), 120, 160)
    assert np.abs(points(result) - rest).max() > 0.2
    yield from shoot("window_live")
    yield from undo()
    assert np.allclose(points(result), rest, atol=1e-6)
    yield from ui.view_key("TAB")
    yield from _animate(bpy.data.objects["Cube"], result, rest)


def _animate(cage, result, rest):
    scene = ui.window().scene
    cage.shape_key_add()
    key = cage.shape_key_add()
    key.points[7].co *= 3
    for frame, value in ((1, 0.0), (4, 1.0)):
        key.value = value
        key.keyframe_insert("value", frame=frame)
    scene.frame_end = 4
    yield from ui.view_key("SPACE")
    assert ui.window().screen.is_animation_playing
    yield from ui.until(lambda: np.abs(points(result) - rest).max() > 0.6, "the result to move")
    yield from ui.view_key("SPACE")

    with ui.in_view():
        bpy.ops.object.camera_add(location=(0, -10, 0), rotation=(math.pi / 2, 0, 0))
    scene.camera, render = active(), scene.render
    render.engine, render.film_transparent, scene.cycles.use_denoising = "CYCLES", True, False
    render.resolution_x, render.resolution_y, scene.cycles.samples = 160, 120, 4
    render.filepath = ui.output("render_")
    bpy.context.preferences.view.render_display_type = "NONE"
    frames = [Path(render.frame_path(frame=frame)) for frame in range(1, 5)]
    for path in frames:
        path.unlink(missing_ok=True)
    yield from ui.view_key("F12", ctrl=True)
    yield from ui.until(
        lambda: frames[-1].exists() and not bpy.app.is_job_running("RENDER"), "the render"
    )
    areas = [ui.read_picture(path)[..., 3].sum() for path in frames]
    assert all(np.diff(areas) > 10), areas


def panels():
    """Open the closed sub-panels, the menus, the Redo panels and the export dialog."""
    for name in ("subdivide_advanced", "link_advanced", "net_tools"):
        panel = getattr(bpy.types, f"PATCHSMITH_PT_{name}")
        bpy.utils.unregister_class(panel)
        panel.bl_options, panel.bl_idname = set(), f"{panel.__name__}_open"
        bpy.utils.register_class(panel)
    yield from start(bpy.ops.mesh.primitive_grid_add, x_subdivisions=3, y_subdivisions=3)
    for menu in ("main", "add"):
        yield from ui.view_key("ESC")
        with ui.in_view():
            bpy.ops.wm.call_menu(name=f"PATCHSMITH_MT_{menu}")
        yield from ui.settle()
        ui.save_picture(f"menu_{menu}", ui.grab(ui.area()))
        yield from ui.key("ESC")
    searches = ("Make Patch", "Split Net", "Curvature Combs", "Hyperboloid", "Convert to Patches")
    for text in (*searches, "Subdivide Surface"):
        yield from ui.search(text)
        assert bpy.context.window_manager.operators[-1].bl_idname.startswith("PATCHSMITH"), text
        yield from ui.view_key("F9")
        ui.save_picture(f"redo_{bpy.path.clean_name(text)}", ui.grab(ui.area()))
        yield from ui.key("ESC")
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    with ui.in_view():
        bpy.ops.patchsmith.export_patches("INVOKE_DEFAULT")
    yield from ui.settle(6)
    ui.save_picture("export", ui.grab())
    yield from ui.key("ESC")


def everything(names):
    yield from ui.view_key("ESC")  # the splash screen
    with ui.in_view():
        bpy.ops.screen.screen_full_area()
    yield from ui.settle()
    overlay = ui.area().spaces.active.overlay
    overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = overlay.show_cursor = False
    yield from ui.open_sidebar()
    for scene in (nothing, cube, suzanne, grid, curve, live, panels):
        if scene.__name__ in names or not names:
            print(f"Scene: {scene.__name__}")
            yield from scene()


ui.run(everything(sys.argv[sys.argv.index("--") + 2 :]))
