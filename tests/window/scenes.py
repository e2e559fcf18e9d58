"""What the window check does, as a user would. Blender runs this; see check.py."""

import math
import sys
from pathlib import Path

import bpy
import bmesh
import numpy as np

sys.path.insert(0, str(Path(__file__).parent))

import driver as ui
from closed_shapes import closed_shapes, presets
from getting_started import assembly, bottle, character, first_look, shell
from live_render import live_bake, live_render
from long_work import long_work
from modifier import modifier, modifier_panel
from painting import masks, on_cage, sculpting
from stage import (
    active,
    animate,
    open_panels,
    play_until,
    points,
    render_animation,
    shoot,
    shown,
    shown_faces,
    start,
    undo,
)


def nothing():
    yield from start()
    yield from shoot("window_empty")
    yield from ui.search("Bézier Triangle")
    assert shown_faces() == 144


def cube():
    open_panels("subdivide_choices")
    bpy.context.window_manager.patchsmith_subdivision.result = "ONE_OFF"
    yield from start(bpy.ops.mesh.primitive_cube_add)
    yield from ui.press("modifier=False")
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
    yield from ui.press("modifier=False")
    # Ten levels, as from a slider dragged too far, wait to be confirmed.
    for levels, faces in ((10, 96), (3, 384)):
        bpy.context.window_manager.operators[-1].levels = levels
        with ui.in_view():
            bpy.ops.ed.undo_redo()
        yield from ui.settle()
        assert len(active().data.polygons) == faces


def suzanne():
    open_panels("inspect")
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


def _add_scan():
    """Stands in for an imported scan: many triangles with no useful edge flow."""
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=6)
    dense = bpy.context.object
    dense.name = "Scan"
    for vertex in dense.data.vertices:
        x, y, z = vertex.co
        vertex.co *= 1 + 0.25 * math.sin(4 * x + 1) * math.sin(3 * y) + 0.2 * math.cos(4 * z)


def scan():
    yield from start(_add_scan, 6)
    yield from ui.press("fit_cage")
    yield from ui.key("RET")
    yield from ui.until(lambda: active().name != "Scan", "the cage")
    assert len(active().data.polygons) < 3000
    yield from ui.press("convert_to_patches")
    assert active().name.endswith("Patches")


def grid():
    open_panels("inspect")
    yield from start(bpy.ops.mesh.primitive_grid_add, 5, x_subdivisions=4, y_subdivisions=4)
    for vertex in active().data.vertices:
        vertex.co.z = 0.5 * math.cos(math.pi * vertex.co.x) * math.cos(math.pi * vertex.co.y)
    yield from ui.press("make_patch")
    assert shown_faces() == 576
    yield from ui.press("show_curvature")
    assert shown(lambda data: len(data.color_attributes))
    yield from shoot("window_patch")
    yield from ui.search("Insert Knot")
    assert len(points("Grid")) == 30
    yield from undo()
    assert len(points("Grid")) == 25


def curve():
    open_panels("subdivide_curve")
    yield from start(bpy.ops.curve.primitive_bezier_curve_add, 5)
    yield from shoot("window_curve")
    yield from ui.press("patchsmith.revolve")
    assert shown_faces()
    yield from undo()
    yield from ui.press("subdivide_curve")
    assert active().data.splines[0].type == "POLY"


def live():
    """Drag a vertex of a cage, undo that, play an animation and render it."""
    yield from start(bpy.ops.mesh.primitive_cube_add, 8)
    open_panels("subdivide_choices")
    bpy.context.window_manager.patchsmith_subdivision.result = "LIVE"
    yield from ui.press("live=True")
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
    animate(bpy.data.objects["Cube"], 7)
    yield from play_until(lambda: np.abs(points(result) - rest).max() > 0.6)
    areas = yield from render_animation("live")
    assert all(np.diff(areas) > 10), areas


def panels():
    """Open the closed sub-panels, the menus, the Redo panels and the export dialog."""
    open_panels("link_advanced", "modifier_advanced", "net", "net_tools", "surfaces", "convert")
    open_panels("model_link_advanced", "model_modifier_advanced")
    yield from start(bpy.ops.mesh.primitive_grid_add, x_subdivisions=3, y_subdivisions=3)
    for menu in ("main", "add"):
        yield from ui.view_key("ESC")
        with ui.in_view():
            bpy.ops.wm.call_menu(name=f"PATCHSMITH_MT_{menu}")
        yield from ui.settle()
        ui.save_picture(f"menu_{menu}", ui.grab(ui.area()))
        yield from ui.key("ESC")
    searches = ("Make Patch", "Split Net", "Curvature Combs", "Hyperboloid", "Convert to Patches")
    for text in (*searches, "Subdivide Once", "Add Subdivision Modifier"):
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
    yield from first_look()
    first_steps = (character, bottle, shell, assembly)
    for scene in (
        nothing,
        *first_steps,
        modifier,
        closed_shapes,
        presets,
        sculpting,
        masks,
        on_cage,
        scan,
        suzanne,
        grid,
        curve,
        cube,
        live,
        live_render,
        live_bake,
        long_work,
        panels,
        modifier_panel,
    ):
        if scene.__name__ in names or not names:
            print(f"Scene: {scene.__name__}")
            yield from scene()


ui.run(everything(sys.argv[sys.argv.index("--") + 2 :]))
