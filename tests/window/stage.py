"""What the scenes of the window check share."""

import math
from pathlib import Path

import bpy
import driver as ui
import numpy as np
from mathutils import Euler


def start(add=None, distance=6, **options):
    """An empty scene in Object Mode, with what the operator `add` makes."""
    with ui.in_view():
        if bpy.context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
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


def shown(read):
    """What `read` finds in the active object's mesh after its modifiers."""
    evaluated = active().evaluated_get(ui.window().view_layer.depsgraph)
    try:
        return read(evaluated.to_mesh())
    finally:
        evaluated.to_mesh_clear()


def shown_faces():
    return shown(lambda data: len(data.polygons))


def shown_points():
    return shown(lambda data: np.array([vertex.co for vertex in data.vertices]))


def animate(cage, vertex):
    """Pull a vertex out with a shape key, over four frames."""
    cage.shape_key_add()
    key = cage.shape_key_add()
    key.points[vertex].co *= 3
    for frame, value in ((1, 0.0), (4, 1.0)):
        key.value = value
        key.keyframe_insert("value", frame=frame)
    ui.window().scene.frame_end = 4


def play_until(condition):
    yield from ui.view_key("SPACE")
    assert ui.window().screen.is_animation_playing
    yield from ui.until(condition, "the surface to move")
    yield from ui.view_key("SPACE")


def render_quickly(width, height, samples):
    """Cycles, because EEVEE takes minutes to start without a graphics card."""
    scene = ui.window().scene
    render = scene.render
    render.engine, scene.cycles.use_denoising, scene.cycles.samples = "CYCLES", False, samples
    render.resolution_x, render.resolution_y = width, height
    bpy.context.preferences.view.render_display_type = "NONE"


def render_animation(name):
    """Press Ctrl+F12, and return how many pixels are covered in each frame."""
    scene = ui.window().scene
    with ui.in_view():
        bpy.ops.object.camera_add(location=(0, -10, 0), rotation=(math.pi / 2, 0, 0))
    scene.camera, render = active(), scene.render
    render_quickly(320, 240, 4)
    render.filepath, render.film_transparent = ui.output(f"{name}_"), True
    frames = [Path(render.frame_path(frame=frame)) for frame in range(1, 5)]
    for path in frames:
        path.unlink(missing_ok=True)
    yield from ui.view_key("F12", ctrl=True)
    yield from ui.until(
        lambda: frames[-1].exists() and not bpy.app.is_job_running("RENDER"), "the render"
    )
    return [ui.read_picture(path)[..., 3].sum() for path in frames]


def open_panels(*names):
    """No API opens a sub-panel, so register these and their own sub-panels again as open ones."""
    for name in names:
        if panel := getattr(bpy.types, f"PATCHSMITH_PT_{name}", None):
            bpy.utils.unregister_class(panel)
            panel.bl_options, panel.bl_idname = set(), f"{panel.__name__}_open"
            bpy.utils.register_class(panel)
            for child in [getattr(bpy.types, n) for n in dir(bpy.types) if "PATCHSMITH_PT" in n]:
                if getattr(child, "bl_parent_id", "") == panel.__name__:
                    bpy.utils.unregister_class(child)
                    child.bl_parent_id, child.bl_options = panel.bl_idname, set()
                    bpy.utils.register_class(child)
