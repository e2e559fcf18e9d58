"""Scenes and checks for the tests of live links. Blender's own modifier is the reference."""

import bpy
import numpy as np
from scipy.spatial import cKDTree


def cube(name="Cage", **placement):
    bpy.ops.mesh.primitive_cube_add(**placement)
    bpy.context.object.name = name
    return bpy.context.object


def select(*objects):
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]


def link(source, **settings):
    """Subdivide a source live, and return the result."""
    select(source)
    assert bpy.ops.patchsmith.subdivide(live=True, **settings) == {"FINISHED"}
    return bpy.context.object


def pair(name="Cage", **settings):
    source = cube(name)
    return source, link(source, **settings)


def animate(source):
    """Pull one vertex out between frames 1 and 5, with a shape key."""
    source.shape_key_add()
    key = source.shape_key_add(name="Pull")
    key.points[0].co *= 3
    for frame, value in ((1, 0.0), (5, 1.0)):
        key.value = value
        key.keyframe_insert("value", frame=frame)
    bpy.context.scene.frame_end = 5


def nudge(source, by=0.5):
    source.data.vertices[0].co.z -= by
    source.data.update()
    bpy.context.view_layer.update()


def points(mesh):
    values = np.empty(3 * len(mesh.vertices), np.float32)
    mesh.vertices.foreach_get("co", values)
    return values.reshape(-1, 3)


def shown(obj):
    """The vertices that Blender would draw."""
    return points(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data)


def modifier_mesh(source, levels=2):
    """What Blender's Subdivision modifier makes of the source as it is now."""
    evaluated = source.evaluated_get(bpy.context.evaluated_depsgraph_get())
    peer = bpy.data.objects.new("Peer", bpy.data.meshes.new_from_object(evaluated))
    bpy.context.scene.collection.objects.link(peer)
    modifier = peer.modifiers.new("Subdivision", "SUBSURF")
    modifier.levels, modifier.use_limit_surface = levels, False
    mesh = bpy.data.meshes.new_from_object(
        peer.evaluated_get(bpy.context.evaluated_depsgraph_get())
    )
    bpy.data.meshes.remove(peer.data)
    return mesh


def assert_same_points(actual, expected, tolerance=1e-5):
    assert len(actual) == len(expected)
    assert cKDTree(expected).query(actual)[0].max() < tolerance
    assert cKDTree(actual).query(expected)[0].max() < tolerance


def assert_follows(result, source, levels=2):
    # Read first: making the reference causes updates that could cover up a missed one.
    actual = shown(result)
    assert_same_points(actual, points(modifier_mesh(source, levels)))


def panel_text(name="PATCHSMITH_PT_link"):
    """The labels and buttons that a panel draws, as one string.

    Modifier and Live Surface are under Smooth or under Model; this takes the one that is shown.
    """
    panel = getattr(bpy.types, name)
    if not panel.poll(bpy.context):
        panel = getattr(bpy.types, name.replace("_PT_", "_PT_model_"), panel)
    assert panel.poll(bpy.context)
    layout = bpy.context.window_manager.popover_begin__internal().layout
    panel.draw(type("Host", (), {"layout": layout})(), bpy.context)

    def words(items):
        for item in items:
            yield from (item.get("draw_string", ""), item.get("rna", ""))
            yield from words(item.get("items", ()))

    return " ".join(filter(None, words(layout.introspect())))


def add_camera(scene, engine="CYCLES"):
    """Set up a tiny render whose alpha is the outline of the scene, seen from the front."""
    bpy.ops.object.camera_add(location=(0, -10, 0), rotation=(np.pi / 2, 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 6
    scene.render.engine, scene.render.film_transparent = engine, True
    scene.render.resolution_x = scene.render.resolution_y = 48
    scene.cycles.samples, scene.cycles.use_denoising = 4, False


def outline(path):
    image = bpy.data.images.load(str(path))
    alpha = np.array(image.pixels[:])[3::4]
    bpy.data.images.remove(image)
    return alpha
