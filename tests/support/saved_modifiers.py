"""An animated scene of modifiers, with its own render.

Under bpy 4.2, `python -c "import tests.conftest, tests.support.saved_modifiers as s; s.save(FILE)"`
saves it as a fixture.
"""

import tempfile
from pathlib import Path

import bpy
import numpy as np

from tools import extension

from . import links, scenes

NAMES = ("Body", "Cone")


def rendered_frames(folder):
    """The pixels of each frame of the scene's animation."""
    scene = bpy.context.scene
    scene.render.filepath = str(folder / "frame")
    bpy.ops.render.render(animation=True)
    paths = (scene.render.frame_path(frame=frame) for frame in scenes.FRAMES)
    return np.array([np.reshape(bpy.data.images.load(path).pixels, (-1, 4)) for path in paths])


def _show_uvs(obj):
    material = bpy.data.materials.new("UV")
    material.use_nodes = True
    tree = material.node_tree
    uvs = tree.nodes.new("ShaderNodeTexCoord").outputs["UV"]
    tree.links.new(uvs, tree.nodes["Material Output"].inputs["Surface"])
    obj.data.materials.append(material)


def make():
    ops, scene = bpy.ops.patchsmith, bpy.context.scene
    body = links.cube("Body", location=(-1.5, 0, 0))
    _show_uvs(body)
    scenes.add_rig(body)
    links.select(body)
    ops.subdivide(
        modifier=True, scheme="SQRT3", levels=1, limit=True, weld=True, crease_normals=True
    )
    modifier = body.modifiers[-1]
    modifier[modifier.node_group["patchsmith"]["sockets"]["render_detail"]] = 3
    ops.update_link()
    ops.add_quadric(shape="CONE", top_radius=0.5, modifier=True)
    cone = bpy.context.object
    cone.name, cone.location = "Cone", (1.5, 0, -1)
    _show_uvs(cone)
    scenes.add_shape_key(cone)
    links.add_camera(scene)
    scene.frame_start, scene.frame_end = scenes.FRAMES
    scene.frame_step = scene.frame_end - scene.frame_start
    scene.render.use_motion_blur, scene.view_settings.view_transform = True, "Standard"
    scene.render.dither_intensity, scene.cycles.samples = 0, 64
    with tempfile.TemporaryDirectory() as folder:
        frames = rendered_frames(Path(folder))
    scene["frames"], scene.render.filepath = np.rint(frames * 255).astype(int).ravel().tolist(), ""
    for obj in (body, cone):
        obj["shown"] = links.shown(obj).ravel().tolist()


def save(path):
    with extension.installed():
        make()
        bpy.data.libraries.write(path, {bpy.context.scene}, compress=True)
