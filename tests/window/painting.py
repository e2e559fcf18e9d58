"""Sculpt and paint beside the modifier and live results."""

import bpy
import driver as ui
import numpy as np
from stage import active, points, shoot, shown_faces, start, undo


def _enter(mode):
    with ui.in_view():
        bpy.ops.object.mode_set(mode=mode)
        bpy.ops.ed.undo_push()
    yield from ui.settle()


def _take_brush(mode, settings):
    """Enter a mode with a brush in hand. Some builds ship without brushes."""
    yield from _enter(mode)
    if getattr(bpy.context.tool_settings, settings).brush is None:
        brush = bpy.data.brushes.new(mode, mode=mode)
        brush.asset_mark()
        yield from ui.settle(10)
        with ui.in_view():
            bpy.ops.brush.asset_activate(
                asset_library_type="LOCAL", relative_asset_identifier=f"Brush/{brush.name}"
            )
            bpy.ops.ed.undo_push()
    yield from ui.settle()


def _smooth(add, **options):
    yield from start(add, 5)
    with ui.in_view():
        bpy.ops.patchsmith.subdivide(levels=1, **options)


def _save():
    bpy.ops.wm.save_as_mainfile(filepath=f"{bpy.app.tempdir}painted.blend", copy=True)


def _sculpt():
    """A stroke, then a save, which reads the stack, and then another."""
    for height in (0.3, 0):
        yield from ui.stroke(
            ui.on_screen((-0.3, -0.8, height)), ui.on_screen((0.3, -0.8, height)), 4
        )
        _save()
        yield from ui.settle()


def _follow_stroke(result):
    """A live result follows a stroke on its source, and the undo of it."""
    rest = points(result)
    yield from ui.stroke(ui.on_screen((-0.3, -0.8, 0.3)), ui.on_screen((0.3, -0.8, 0.3)), 4)
    yield from ui.until(lambda: np.abs(points(result) - rest).max() > 1e-3, "the stroke", 20)
    yield from undo()
    yield from ui.until(lambda: np.allclose(points(result), rest, atol=1e-5), "its undo", 20)


def sculpting():
    """Ctrl+2, Multires and Dyntopo, under the modifier and under a live result."""
    yield from _smooth(bpy.ops.mesh.primitive_monkey_add, modifier=True)
    yield from _take_brush("SCULPT", "sculpt")
    yield from ui.view_key("TWO", ctrl=True)
    assert (len(active().modifiers), shown_faces()) == (1, 7872)
    yield from ui.view_key("ONE", ctrl=True)
    with ui.in_view():
        bpy.ops.object.subdivision_set(level=1)  # Blender's own, which adds Multires
    yield from ui.settle()
    yield from _sculpt()
    yield from shoot("sculpting_multires")
    yield from _enter("OBJECT")
    active().modifiers["Multires"].levels = 1
    yield from ui.settle()
    assert shown_faces() == 7872

    yield from _smooth(bpy.ops.mesh.primitive_monkey_add, modifier=True)
    yield from _take_brush("SCULPT", "sculpt")
    with ui.in_view():
        bpy.ops.sculpt.dynamic_topology_toggle()
    yield from _sculpt()
    yield from _enter("OBJECT")
    assert shown_faces() == len(active().data.loops) != 3 * 968  # the triangles before the strokes

    for multires in (False, True):
        yield from _smooth(bpy.ops.mesh.primitive_monkey_add, live=True)
        result, source = active().name, bpy.data.objects["Suzanne"]
        active().select_set(False)
        source.select_set(True)
        ui.window().view_layer.objects.active = source
        if multires:
            source.modifiers.new("Multires", "MULTIRES")
            with ui.in_view():
                bpy.ops.object.multires_subdivide(modifier="Multires")
        yield from _take_brush("SCULPT", "sculpt")
        rest = points(result)
        if not multires:
            yield from _follow_stroke(result)
        yield from _sculpt()
        saved = points(result)
        assert np.abs(saved - rest).max() > 1e-3, multires
        yield from _enter("OBJECT")
        assert np.allclose(points(result), saved, atol=1e-5), multires


def _selected(items):
    return [item.index for item in items if item.select]


def _painted_faces(image):
    """The faces of the active object whose middles have paint on them."""
    data, pixels = active().data, np.reshape(image.pixels[:], (*image.size, 4))
    uvs = np.array([each.vector for each in data.uv_layers[0].uv]).reshape(-1, 4, 2).mean(axis=1)
    columns, rows = (uvs * image.size[0]).astype(int).T
    return np.flatnonzero(pixels[rows, columns, 3] > 0.1).tolist()


def masks():
    """Pick a face and a vertex, and paint across the mask."""
    yield from _smooth(bpy.ops.mesh.primitive_cube_add, modifier=True)
    settings = bpy.context.tool_settings.image_paint
    settings.mode, settings.canvas = "IMAGE", bpy.data.images.new("Canvas", 64, 64, alpha=True)
    settings.canvas.generated_color = (0, 0, 0, 0)
    yield from _take_brush("TEXTURE_PAINT", "image_paint")
    active().data.use_paint_mask = True
    yield from ui.until(lambda: shown_faces() == 6, "the modifier to step aside")
    front, side = ui.on_screen((0, -1, 0)), ui.on_screen((1, 0, 0))
    with ui.in_view():
        view = ui.region()
        bpy.ops.view3d.select(location=(int(front[0] - view.x), int(front[1] - view.y)))
    picked = _selected(active().data.polygons)
    assert [tuple(active().data.polygons[i].normal) for i in picked] == [(0, -1, 0)]
    yield from ui.stroke(front, side)
    assert _painted_faces(bpy.data.images["Canvas"]) == picked
    yield from shoot("masks_texture")

    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    with ui.in_view():
        bpy.ops.wm.obj_export("INVOKE_DEFAULT", filepath=f"{bpy.app.tempdir}masked.obj")
    yield from ui.until(lambda: shown_faces() == 24, "the surface to come back for an exporter")
    yield from ui.key("ESC")
    yield from ui.until(lambda: shown_faces() == 6, "the modifier to step aside again")

    for mode in ("VERTEX_PAINT", "WEIGHT_PAINT"):
        yield from _take_brush(mode, mode.lower())
        active().data.use_paint_mask_vertex = True
        yield from ui.until(lambda: shown_faces() == 6, "the modifier to step aside")
        x, y = ui.on_screen((1, -1, 1))
        with ui.in_view():
            bpy.ops.paint.vert_select_all(action="DESELECT")
            view = ui.region()
            bpy.ops.view3d.select("EXEC_DEFAULT", True, location=(int(x - view.x), int(y - view.y)))
        picked = _selected(active().data.vertices)
        assert [tuple(active().data.vertices[i].co) for i in picked] == [(1, -1, 1)]
    yield from ui.stroke(ui.on_screen((0.95, -1, 0.95)), ui.on_screen((0.95, -1, -0.95)))
    assert [each.index for each in active().data.vertices if each.groups] == picked
    yield from undo()
    assert shown_faces() == 6
    assert active().modifiers[0].show_viewport
    active().data.use_paint_mask_vertex = False
    yield from ui.settle()
    assert shown_faces() == 24


def on_cage():
    """Edit and drag with On Cage on earlier modifiers, and then on ours."""
    yield from start(bpy.ops.mesh.primitive_cube_add, 9)
    active().modifiers.new("Displace", "DISPLACE").direction = "X"
    active().modifiers[0].strength = 2.5
    active().modifiers.new("Mirror", "MIRROR")
    for modifier in active().modifiers:
        modifier.show_in_editmode = modifier.show_on_cage = True
    with ui.in_view():
        bpy.ops.patchsmith.subdivide(modifier=True)
    yield from _enter("EDIT")
    yield from ui.drag(*ui.on_screen((1, 0, 0)), 0, 30, 3)
    assert (shown_faces(), len(bpy.data.meshes)) == (192, 3)
    yield from shoot("on_cage_earlier")
    active().modifiers[-1].show_on_cage = True
    yield from shoot("on_cage_ours")
