"""Renders, render levels, and bakes that play without the extension."""

import os
import subprocess
import sys

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.links import assert_follows, assert_same_points, modifier_mesh, points, shown

PLAIN_BLENDER = """
import sys, bpy, numpy
bpy.ops.wm.open_mainfile(filepath=sys.argv[1], use_scripts=False)
assert not hasattr(bpy.types.Object, "patchsmith_link")
poses = {}
for frame in (1, 3, 5):
    bpy.context.scene.frame_set(frame)
    for obj in bpy.context.evaluated_depsgraph_get().objects:
        poses[f"{obj.name} {frame}"] = [vertex.co[:] for vertex in obj.data.vertices]
numpy.savez(sys.argv[2], **poses)
"""


def animated_pair(name="Cage", **settings):
    source = links.cube(name)
    links.animate(source)
    return source, links.link(source, **settings)


@pytest.mark.parametrize("persistent_data", [False, True])
def test_a_rendered_animation_equals_the_modifiers(tmp_path, persistent_data):
    scene = bpy.context.scene
    source, result = animated_pair(levels=1)
    result.patchsmith_link.subdivision.render_levels = 3
    links.add_camera(scene)
    scene.frame_step, scene.render.use_persistent_data = 4, persistent_data
    scene.render.filepath = str(tmp_path / "ours")
    bpy.ops.render.render(animation=True)
    assert_follows(result, source, levels=1)

    links.select(result)
    bpy.ops.patchsmith.remove_link()
    modifier = source.modifiers.new("Subdivision", "SUBSURF")
    modifier.render_levels, modifier.use_limit_surface = 3, False
    scene.render.filepath = str(tmp_path / "peer")
    bpy.ops.render.render(animation=True)
    ours, peer = (
        np.array([links.outline(tmp_path / f"{name}000{frame}.png") for frame in (1, 5)])
        for name in ("ours", "peer")
    )
    assert np.abs(peer[0] - peer[1]).sum() > 30
    assert np.abs(ours - peer).sum() < 1


def test_an_exporter_gets_render_levels_and_the_viewport_gets_its_own_back(tmp_path):
    source, result = animated_pair(levels=1)
    result.patchsmith_link.subdivision.render_levels = 2
    # Alembic takes a mesh without modifiers or shape keys to be still.
    result.modifiers.new("Idle", "DISPLACE").strength = 0
    path = str(tmp_path / "a.abc")
    bpy.ops.wm.alembic_export(filepath=path, selected=True, as_background_job=False)
    assert_follows(result, source, levels=1)
    bpy.ops.wm.alembic_import(filepath=path, as_background_job=False)
    (imported,) = (obj for obj in bpy.context.selected_objects if obj.type == "MESH")
    # Blender 4's exporter evaluates a hidden cage at the first frame only.
    bpy.context.scene.frame_set(4 if bpy.app.version >= (5,) else 1)
    assert_follows(imported, source, levels=2)


def test_a_bake_gives_an_exporter_the_motion(tmp_path):
    source, _ = animated_pair()
    bpy.ops.patchsmith.bake_link()
    path = str(tmp_path / "a.abc")
    bpy.ops.wm.alembic_export(filepath=path, selected=True, as_background_job=False)
    bpy.ops.wm.alembic_import(filepath=path, as_background_job=False)
    (imported,) = (obj for obj in bpy.context.selected_objects if obj.type == "MESH")
    bpy.context.scene.frame_set(4)
    assert_follows(imported, source)


def test_plain_blender_plays_bakes_and_shows_the_last_result(tmp_path):
    folder = tmp_path / "project"
    folder.mkdir()
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "a.blend"))
    for name, cache in (("Keys", ""), ("File", "//cache")):
        _, result = animated_pair(name, levels=1)
        result.patchsmith_link.subdivision.render_levels = 2
        bpy.ops.patchsmith.bake_link(cache_folder=cache)
    source, _ = animated_pair("Live")
    expected = {}
    for frame in (1, 5, 3):
        bpy.context.scene.frame_set(frame)
        expected[frame] = points(modifier_mesh(source))
    bpy.ops.wm.save_mainfile()
    farm = folder.rename(tmp_path / "farm")
    subprocess.run(
        [sys.executable, "-c", PLAIN_BLENDER, farm / "a.blend", farm / "poses.npz"],
        env={**os.environ, "BLENDER_USER_RESOURCES": str(tmp_path / "settings")},
        check=True,
        timeout=120,
    )
    with np.load(farm / "poses.npz") as poses:
        for frame, pose in expected.items():
            assert_same_points(poses[f"Keys Subdivided {frame}"], pose)
            assert_same_points(poses[f"File Subdivided {frame}"], pose)
            assert_same_points(poses[f"Live Subdivided {frame}"], expected[3])


@pytest.mark.parametrize("to_file", [False, True])
def test_a_bake_holds_its_range_until_it_is_deleted(tmp_path, to_file):
    scene = bpy.context.scene
    source, result = animated_pair()
    result.modifiers.new("Own", "TRIANGULATE")
    scene.frame_set(2)
    bpy.ops.patchsmith.bake_link(frame_start=2, frame_end=4, cache_folder=str(tmp_path) * to_file)
    assert scene.frame_current == 2
    assert_follows(result, source)
    scene.frame_set(4)
    assert_follows(result, source)
    last = shown(result)
    scene.frame_set(5)
    np.testing.assert_allclose(shown(result), last, atol=1e-6)
    assert "Delete Bake" in links.panel_text()
    bpy.ops.patchsmith.delete_bake()
    assert_follows(result, source)
    assert (result.data.shape_keys, result.modifiers.keys()) == (None, ["Own"])


@pytest.mark.parametrize("to_file", [False, True])
def test_changing_faces_cannot_be_baked(tmp_path, to_file):
    source, result = links.pair()
    array = source.modifiers.new("Array", "ARRAY")
    array.relative_offset_displace[0] = 2
    for frame in (1, 2):
        array.count = frame
        array.keyframe_insert("count", frame=frame)
    with pytest.raises(RuntimeError, match="change at frame 2"):
        bpy.ops.patchsmith.bake_link(cache_folder=str(tmp_path) * to_file)
    assert not list(tmp_path.iterdir())
    bpy.context.scene.frame_set(2)
    assert_follows(result, source)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame_start": 3, "frame_end": 2}, "before the first"),
        ({"frame_end": 1_000_000}, "GB"),
        ({"cache_folder": "//cache"}, "save it first"),
        ({"cache_folder": __file__}, "cannot be written"),
    ],
)
def test_an_impossible_bake_changes_nothing(options, message):
    source, result = links.pair(levels=3)
    with pytest.raises(RuntimeError, match=message):
        bpy.ops.patchsmith.bake_link(**options)
    links.nudge(source)
    assert_follows(result, source, levels=3)
