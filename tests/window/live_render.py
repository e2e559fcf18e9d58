"""F12 on a mirrored, rigged cage, beside the same render with Blender's Subdivision modifier."""

import math

import bpy
import bmesh
import driver as ui
import numpy as np
from stage import active, points, start


def _add_rigged_half():
    """Half of the active Suzanne under a Mirror, with a bone that tilts the top of her head."""
    cage, mesh = active(), bmesh.new()
    mesh.from_mesh(cage.data)
    bmesh.ops.delete(mesh, geom=[vertex for vertex in mesh.verts if vertex.co.x < -1e-4])
    mesh.to_mesh(cage.data)
    cage.modifiers.new("Mirror", "MIRROR")
    bpy.ops.object.armature_add()
    group = cage.vertex_groups.new(name="Bone")
    group.add([vertex.index for vertex in cage.data.vertices if vertex.co.z > -0.3], 1, "REPLACE")
    cage.modifiers.new("Armature", "ARMATURE").object = cage.parent = active()
    active().pose.bones[0].rotation_quaternion = (math.cos(0.25), 0, 0, math.sin(0.25))
    return cage


def _add_camera_and_sun():
    scene = ui.window().scene
    bpy.ops.object.light_add(type="SUN", rotation=(1, 0, 0.5))
    active().data.energy = 3
    bpy.ops.object.camera_add(location=(0, -6, 0), rotation=(math.pi / 2, 0, 0))
    scene.camera, render = active(), scene.render
    render.engine, render.film_transparent, scene.cycles.use_denoising = "CYCLES", True, False
    render.resolution_x, render.resolution_y, scene.cycles.samples = 400, 300, 4
    bpy.context.preferences.view.render_display_type = "NONE"


def _press_f12(name):
    ended = []

    def note_end(*_arguments):
        ended.append(True)

    bpy.app.handlers.render_complete.append(note_end)
    yield from ui.view_key("F12")
    yield from ui.until(lambda: ended and not bpy.app.is_job_running("RENDER"), "the render")
    bpy.app.handlers.render_complete.remove(note_end)
    bpy.data.images["Render Result"].save_render(ui.output(f"{name}.png"))
    yield from ui.settle()
    return ui.read_picture(ui.output(f"{name}.png"))


def live_render():
    yield from start(bpy.ops.mesh.primitive_monkey_add)
    with ui.in_view():
        cage = _add_rigged_half()
        _add_camera_and_sun()
    modifier = cage.modifiers.new("Subdivision", "SUBSURF")
    modifier.render_levels, modifier.use_limit_surface = 2, False
    expected = yield from _press_f12("live_render_modifier")
    cage.modifiers.remove(modifier)
    with ui.in_view():
        bpy.ops.object.select_all(action="DESELECT")
        cage.select_set(True)
        ui.window().view_layer.objects.active = cage
        bpy.ops.patchsmith.subdivide(live=True, levels=1)
    result = active()
    result.patchsmith_link.subdivision.render_levels = 2
    yield from ui.settle()
    in_viewport = points(result.name)
    found = yield from _press_f12("live_render")
    difference = np.abs(found - expected).sum() / expected.sum()
    print(f"The render differs from the modifier's by {difference:.3%}")
    assert expected[..., 3].sum() > 5000
    assert difference < 0.01
    yield from ui.until(lambda: len(points(result.name)) == len(in_viewport), "the viewport level")

    # Only a window keeps the history of operators, in which alone this conversion shows.
    with ui.in_view():
        bpy.ops.object.convert("EXEC_DEFAULT", True, target="MESH")
    yield from ui.settle()
    cage.parent.pose.bones[0].location.x = 1
    yield from ui.settle()
    assert "edited" in result.patchsmith_link.error
    assert np.allclose(points(result.name), in_viewport, atol=1e-6)
    ui.save_picture("live_held", (yield from ui.look()))


def live_bake():
    """A Cycles bake runs in a thread and locks nothing, so no mesh may be written from there."""
    yield from start(bpy.ops.mesh.primitive_cube_add)
    scene, seen = ui.window().scene, []
    with ui.in_view():
        bpy.ops.patchsmith.subdivide(live=True, levels=1)
        result = active()
        result.patchsmith_link.subdivision.render_levels = 3
        bpy.ops.mesh.primitive_plane_add(size=6, location=(0, 0, -1))
    colors = active().data.color_attributes
    colors.active_color = colors.new("Baked", "FLOAT_COLOR", "POINT")
    scene.render.engine, scene.cycles.samples = "CYCLES", 4
    yield from ui.settle()
    in_viewport = points(result.name)

    def look(_scene, depsgraph):
        if depsgraph.mode == "RENDER":
            seen.append(len(result.data.polygons))

    handlers = bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.frame_change_post
    for each in handlers:  # before and after the add-on's own
        each.insert(0, look)
        each.append(look)
    with ui.in_view():
        bpy.ops.object.bake("INVOKE_DEFAULT", type="AO", target="VERTEX_COLORS")
    yield from ui.until(lambda: seen and not bpy.app.is_job_running("OBJECT_BAKE"), "the bake")
    for each in handlers * 2:
        each.remove(look)
    assert set(seen) == {6 * 4**3}, seen
    yield from ui.until(lambda: len(points(result.name)) == len(in_viewport), "the viewport level")
    assert np.allclose(points(result.name), in_viewport)
    assert not result.patchsmith_link.error
