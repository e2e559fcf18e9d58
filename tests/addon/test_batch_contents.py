"""What the batch command keeps of a scene, judged by reading its files back."""

import json
import re
import shutil
from pathlib import Path

import bpy
import numpy as np
import pytest

from tests.support import exchange as x
from tests.support.objects import select

OUTPUTS = [name for name in x.OPERATORS if name != "dae" or bpy.app.version < (5,)]
MOVING = ["glb", "fbx", "usda", "abc", "blend"]
BEYOND_A_MESH = {"skins", "shape keys", "cameras", "lights", "custom properties"} | {
    f"{kind} animation" for kind in ("object", "bone", "shape key")
}
# What an output may leave out of the scene of `add_everything`.
MAY_LOSE = {
    "abc": {"skins", "shape keys", "lights", "materials", "textures"},
    "dae": {"shape keys", "shape key animation", "custom properties", "object animation"},
    "obj": BEYOND_A_MESH,
    "ply": BEYOND_A_MESH | {"materials", "textures"},
    "stl": BEYOND_A_MESH | {"materials", "textures", "vertex colours", "UV maps"},
}


@pytest.fixture
def run(installed, tmp_path, monkeypatch, capfd):
    """Run a line that must succeed. Returns the kinds of content that it says it left out."""
    monkeypatch.chdir(tmp_path)

    def run_line(line):
        status = installed("addon.cli").main(line.split())
        printed = "".join(capfd.readouterr())
        assert status == 0, printed
        assert "Traceback" not in printed
        return set(re.findall(r"left out: (.*?) \(", printed))

    return run_line


def smooth_frames(name, levels=1):
    """The points of a mesh at some frames under Blender's Subdivision modifier."""
    obj = x.mesh_named(name)
    modifier = obj.modifiers.new("Reference", "SUBSURF")
    modifier.levels, modifier.use_limit_surface = levels, False
    frames = [x.world_points(obj, frame) for frame in x.FRAMES]
    obj.modifiers.remove(modifier)
    return frames


def assert_frames(name, expected, tolerance=2e-3):
    """Formats split vertices at seams, so only the places are compared."""
    for frame, points in zip(x.FRAMES, expected):
        actual = x.world_points(x.mesh_named(name), frame)
        distances = np.linalg.norm(actual[:, None] - points, axis=2)
        assert max(distances.min(axis=0).max(), distances.min(axis=1).max()) < tolerance


def gltf(path):
    return json.loads(Path(path).read_text())


@pytest.mark.parametrize("source", ["blend", "glb", "fbx", "usdz", "obj"])
def test_all_content_is_kept_or_reported_as_lost(run, source):
    x.add_everything()
    x.write(f"in.{source}")
    x.read(f"in.{source}")
    had = x.found()
    assert len(had) == (4 if source == "obj" else 12)
    for suffix in OUTPUTS:
        told = run(f"subdivide in.{source} out/a.{suffix} --levels 1 --weld")
        x.read(f"out/a.{suffix}")
        has = x.found()
        if suffix == "abc":  # it keeps only the names of materials, and Blender reads no properties
            has -= {"materials"}
            has |= (
                {"custom properties"} if b"part_number" in Path("out/a.abc").read_bytes() else has
            )
        assert told == had - has, suffix
        assert told <= MAY_LOSE.get(suffix, set()), suffix


@pytest.mark.parametrize("suffix", MOVING)
@pytest.mark.parametrize("source", ["glb", "usda"])
def test_motion_is_that_of_the_smooth_surface(run, source, suffix):
    x.add_everything()
    select(*(obj for obj in bpy.data.objects if obj.type == "MESH"))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.quads_convert_to_tris()  # glTF would
    bpy.ops.object.mode_set(mode="OBJECT")
    expected = {name: smooth_frames(name) for name in ("Face", "Mover")}
    body = x.mesh_named("Body")  # bones move the subdivided mesh
    select(body)
    bpy.ops.object.duplicate()
    copy = bpy.context.object
    copy.name, copy.data = "Smooth", copy.data.copy()
    modifier = copy.modifiers.new("Reference", "SUBSURF")
    modifier.levels, modifier.use_limit_surface = 1, False
    copy.modifiers.move(1, 0)
    expected["Body"] = [x.world_points(copy, frame) for frame in x.FRAMES]
    bpy.data.objects.remove(copy)
    bpy.context.scene.frame_set(1)
    x.write(f"in.{source}")
    run(f"subdivide in.{source} out.{suffix} --levels 1 --weld")
    x.read(f"out.{suffix}")
    for name, frames in expected.items():
        assert_frames(name, frames)


def add_wave():
    obj = x.add_cube("Flag")
    wave = obj.modifiers.new("Wave", "WAVE")
    wave.width, wave.narrowness, wave.start_position_x = 5, 0.5, 2
    return obj


@pytest.mark.parametrize("suffix", ["abc", "usda", "blend"])
@pytest.mark.parametrize("source", ["abc", "usda"])
@pytest.mark.parametrize("faces_change", [False, True])
def test_a_cached_mesh_is_subdivided_at_every_frame(run, source, suffix, faces_change):
    obj = add_wave()
    if faces_change:
        array = obj.modifiers.new("Array", "ARRAY")
        array.relative_offset_displace.x = 1.5
        x.key(array, "count", 1, 4)
    expected = smooth_frames("Flag")
    x.write(f"in.{source}")
    assert "deformation" not in run(f"subdivide in.{source} out/a.{suffix} --levels 1")
    x.read(f"out/a.{suffix}")
    assert_frames("Flag", expected)
    assert [obj.type for obj in bpy.context.visible_objects].count("MESH") == 1


@pytest.mark.parametrize("suffix", ["glb", "fbx", "obj", "step"])
@pytest.mark.parametrize("source", ["abc", "blend"])
def test_deformation_that_a_format_cannot_hold_is_named(run, source, suffix):
    add_wave()
    x.write(f"in.{source}")
    assert "deformation" in run(f"subdivide in.{source} out.{suffix} --levels 1")
    if suffix != "step":
        x.read(f"out.{suffix}")
        assert sum(len(face.vertices) - 2 for face in x.mesh_named("Flag").data.polygons) == 48


@pytest.mark.parametrize("suffix", ["glb", "fbx", "usda", "abc"])
@pytest.mark.parametrize("source", ["glb", "blend"])
def test_a_named_object_keeps_its_rig_and_its_parents_motion(run, source, suffix):
    x.add_everything()
    x.add_cube("Rider", 3).parent = x.mesh_named("Mover")
    expected = {name: smooth_frames(name, 0) for name in ("Body", "Rider")}
    bpy.context.scene.frame_set(1)
    if source == "blend":
        bpy.data.objects["Rig"].hide_set(True)
    x.write(f"in.{source}")
    for name, frames in expected.items():
        run(f"subdivide in.{source} out.{suffix} --levels 0 --object {name}")
        x.read(f"out.{suffix}")
        assert [obj.type for obj in bpy.data.objects].count("MESH") == 1
        assert ("skins" in x.found()) == (name == "Body" and suffix != "abc")
        assert_frames(name, frames)


def test_clips_stay_apart_or_are_named(run):
    rig = x.add_rig(x.add_cube("Body"))
    for name in ("Walk", "Run"):
        x.key(rig.pose.bones["Bone"], "location", (0, 0, 0), (len(name), 0, 0))
        action, track = rig.animation_data.action, rig.animation_data.nla_tracks.new()
        action.name = track.name = name
        track.strips.new(name, 1, action)
        track.mute, rig.animation_data.action = True, None
    bpy.ops.export_scene.gltf(filepath=str(Path("in.glb").absolute()))
    assert not run("subdivide in.glb out.gltf")
    assert not run("subdivide in.glb out.fbx")
    assert not run("subdivide out.fbx back.gltf")
    for path in ("out.gltf", "back.gltf"):
        names = [re.search("Walk|Run", clip["name"])[0] for clip in gltf(path)["animations"]]
        assert sorted(names) == ["Run", "Walk"]
    assert run("subdivide in.glb out.usda") == {"alternative actions"}


@pytest.mark.parametrize("suffix", ["fbx", "usda", "abc"])
def test_a_clip_for_each_object_plays_to_its_end(run, suffix):
    for name in ("Mover", "Other"):
        obj = x.add_cube(name)
        obj.keyframe_insert("location", frame=1)
        obj.location.y = 3
        obj.keyframe_insert("location", frame=300)
    bpy.context.scene.frame_set(1)
    bpy.ops.export_scene.gltf(filepath=str(Path("in.glb").absolute()))
    run(f"subdivide in.glb out.{suffix} --levels 0")
    x.read(f"out.{suffix}")
    for name in ("Mover", "Other"):
        assert x.world_points(x.mesh_named(name), 300)[:, 1].max() == pytest.approx(4, abs=1e-3)


def test_usd_keeps_its_frame_rate_and_its_root(run):
    x.key(x.add_cube("Mover"), "location", (0, 0, 0), (0, 3, 0))
    bpy.context.scene.render.fps = 60
    x.write("in.usda")
    run("subdivide in.usda out.usda")
    text = Path("out.usda").read_text()
    assert "timeCodesPerSecond = 60" in text
    assert len(re.findall(r'def \w+ "root', text)) == 1
    run("subdivide in.usda out.gltf")
    file = gltf("out.gltf")
    times = file["accessors"][file["animations"][0]["samplers"][0]["input"]]
    assert times["max"][0] == pytest.approx(10 / 60)
    if bpy.app.version >= (4, 5):
        for source, target in (("in.usda", "a.usdc"), ("a.usdc", "a.usdz"), ("a.usdz", "a.usda")):
            run(f"subdivide {source} {target} --levels 0")
        assert "timeCodesPerSecond = 60" in Path("a.usda").read_text()


@pytest.mark.parametrize("suffix", [s for s in OUTPUTS if s not in ("abc", "ply", "stl")])
@pytest.mark.parametrize("source", ["glb", "obj"])
def test_each_output_has_its_own_textures_wherever_it_is_moved(run, source, suffix, tmp_path):
    colours = {"red": x.RED, "blue": (0.0, 0.0, 1.0, 1.0)}
    Path("project").mkdir()
    for name, colour in colours.items():
        bpy.ops.wm.read_homefile(use_empty=True)
        x.add_texture(x.add_cube("Body"), f"project/{name}/wood.png", colour)
        x.write(f"project/{name}.{source}")
    run(f"subdivide project/red.{source} project/blue.{source} project/out/ --format {suffix}")
    shutil.move("project", "moved")
    for name, colour in colours.items():
        x.read(f"moved/out/{name}.{suffix}")
        assert x.texture_colours() == [colour]
    for path in Path("moved/out").iterdir():
        if path.suffix in (".mtl", ".usda", ".gltf", ".dae"):
            assert str(tmp_path) not in path.read_text()


def test_a_missing_texture_is_named_and_keeps_its_path(run):
    x.add_texture(x.add_cube("Body"), "maps/wood.png")
    x.write("in.obj")
    Path("maps/wood.png").unlink()
    assert run("subdivide in.obj out/a.obj") == {"textures whose files are missing"}
    assert "map_Kd ../maps/wood.png" in Path("out/a.mtl").read_text()


@pytest.mark.parametrize("suffix", ["glb", "fbx", "usda"])
def test_a_modifier_costs_only_its_own_objects_shape_keys(run, suffix):
    x.add_everything()
    x.add_shape_key(x.mesh_named("Body"))
    repeated = x.add_cube("Repeated")
    x.add_shape_key(repeated)
    repeated.modifiers.new("Array", "ARRAY").relative_offset_displace.x = 2
    bpy.context.scene.frame_set(10)
    x.add_cube("Hidden").hide_set(True)
    x.write("in.blend")
    told = run(f"subdivide in.blend out.{suffix} --levels 0")
    assert told == {"shape keys", "shape key animation", "hidden objects"}
    x.read(f"out.{suffix}")
    names = ("Body", "Face", "Repeated")
    assert [bool(x.mesh_named(name).data.shape_keys) for name in names] == [True, True, False]
    sizes = np.ptp(x.world_points(x.mesh_named("Repeated"), 1), axis=0)
    np.testing.assert_allclose(sizes, (6, 4, 2), atol=1e-4)


@pytest.mark.parametrize("suffix", ["glb", "abc", "step"])
def test_convert_names_what_it_loses(run, suffix):
    x.add_everything()
    x.write("in.blend")
    had = x.found()
    told = run(f"convert in.blend out.{suffix} --resolution 2")
    if suffix != "step":
        x.read(f"out.{suffix}")
    lost = had - {"materials"} if suffix == "step" else had - x.found()
    assert lost - {"custom properties"} <= told
