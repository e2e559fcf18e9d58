"""A rigged mesh that is split at its seams is smoothed in one click, and decided at rest."""

import bpy
import bmesh
import numpy as np
import pytest
from mathutils import Matrix

from tests.support import links, scenes
from tests.support.data import shared_path
from tests.support.modifier import (
    assert_same_mesh,
    inputs,
    modify,
    node_modifier,
    ready_groups,  # noqa: F401
    without_extension,
)
from tests.support.objects import evaluated, select, values
from tools.extension import empty_scene

ops = bpy.ops.patchsmith
RESULTS = {"one-off": {}, "live": {"live": True}, "modifier": {"modifier": True}}


def open_edges(data):
    return int((np.bincount(values(data, ".corner_edge")) == 1).sum())


def imported(path):
    bpy.ops.import_scene.gltf(filepath=str(path))
    parts = [obj for obj in bpy.context.selected_objects if obj.type == "MESH"]
    select(*parts)
    return parts


def welded_open_edges(data):
    bm = bmesh.new()
    bm.from_mesh(data)
    bmesh.ops.remove_doubles(bm, verts=bm.verts, dist=1e-4)
    return sum(edge.is_boundary for edge in bm.edges)


def head(*, parted_by="key", mirror=False):
    """A split sheet of 4 by 4 quads, with lips of 4 edges each that touch at rest."""
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4, size=4, location=(1, 2, 3))
    obj, bm = bpy.context.object, bmesh.new()
    obj.scale = 0.01, 0.02, 0.01
    bm.from_mesh(obj.data)
    bmesh.ops.translate(bm, verts=bm.verts, vec=(3, 0, 0))
    bmesh.ops.split_edges(bm, edges=bm.edges)
    bm.to_mesh(obj.data)
    points = values(obj.data, "position")
    upper = (v for face in obj.data.polygons if face.center.y > 0 for v in face.vertices)
    lip = [v for v in upper if points[v, 1] == 0 and 1 < points[v, 0] < 5]
    if parted_by == "key":
        obj.shape_key_add()
        key = obj.shape_key_add(name="Open")
        for vertex in lip:
            key.data[vertex].co.z += 1
        scenes.key(key, "value", 0, 1)
    else:
        obj.vertex_groups.new(name="Jaw").add(lip, 1, "REPLACE")
    if mirror:
        modify(obj, "MIRROR", use_mirror_merge=False)
    bpy.context.scene.frame_set(scenes.FRAMES[0])
    return obj


@pytest.mark.parametrize("mirror", [False, True])
@pytest.mark.parametrize("parted_by", ["key", "weight"])
@pytest.mark.parametrize("result", RESULTS)
def test_lips_stay_apart_and_seams_close(result, parted_by, mirror):
    head(parted_by=parted_by, mirror=mirror)
    ops.subdivide(automatic=True, **RESULTS[result])
    obj, wanted = bpy.context.object, (16 + 8) * 4 * (1 + mirror)
    for _ in range(2):
        for frame, height in zip(scenes.FRAMES, (0, 1)):
            bpy.context.scene.frame_set(frame)
            assert open_edges(evaluated(obj)) == wanted
            is_open = links.shown(obj)[:, 2].max() > 0.9
            assert is_open == (height and parted_by == "key")
        if result != "one-off":
            ops.apply_link()
            result = "one-off"


@pytest.mark.parametrize("result", ["live", "modifier"])
def test_an_edit_of_a_shape_key_decides_anew(result):
    obj = head()
    ops.subdivide(weld=True, **RESULTS[result])
    shown, blocks = bpy.context.object, obj.data.shape_keys.key_blocks
    for frame in (1, 2, 1):
        bpy.context.scene.frame_set(frame)
    blocks["Open"].points.foreach_set("co", values(obj.data, "position").ravel())
    obj.data.update()
    assert open_edges(evaluated(shown)) == 16 * 4


@pytest.mark.parametrize("result", ["live", "modifier"])
def test_lips_stay_apart_in_edit_mode(result):
    obj = head()
    ops.subdivide(weld=True, **RESULTS[result])
    shown = bpy.context.object
    select(obj)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.subdivide()
    data = shown.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    assert open_edges(data) == (16 + 8) * 8


@pytest.mark.parametrize("result", ["live", "modifier"])
def test_a_render_that_builds_decides_at_rest(result, tmp_path):
    head(mirror=True)
    ops.subdivide(weld=True, levels=1, **RESULTS[result])
    obj = bpy.context.object
    if result == "live":
        obj.patchsmith_link.subdivision.render_levels = 2
    else:
        inputs(obj)["render_detail"] = 2
    first, last = (max(sight.surfaces.values(), key=len) for sight in scenes.render(tmp_path))
    assert len(first) == len(last) == 2 * (17 * 17 + 15)
    assert np.ptp(first[:, 2]) < 1e-6 < np.ptp(last[:, 2])


@pytest.mark.parametrize("earlier", ["", "MIRROR"])
@pytest.mark.parametrize("result", ["live", "modifier"])
@pytest.mark.parametrize(
    "options",
    [
        {"crease_angle": 0.5},
        {"boundary": "BY_ANGLE"},
        {"scheme": "LOOP"},
        {"scheme": "SQRT3", "max_edge_length": 0.3},
    ],
)
def test_the_pose_in_which_it_is_made_does_not_matter(options, result, earlier):
    found = []
    for strength in (0, 1):
        empty_scene()
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=4, y_subdivisions=4)
        obj = bpy.context.object
        if earlier:
            modify(obj, earlier, use_mirror_merge=False)
        noise = bpy.data.textures.new("Noise", "CLOUDS")
        pose = modify(obj, "DISPLACE", texture=noise, direction="RGB_TO_XYZ", strength=strength)
        noise.cloud_type = "COLOR"
        ops.subdivide(levels=1, **options, **RESULTS[result])
        pose.strength = 0.7
        found.append(links.shown(bpy.context.object))
    assert np.allclose(*found, atol=1e-5)


@pytest.mark.parametrize("result", RESULTS)
def test_a_mesh_that_comes_apart_is_warned_of(result, capfd):
    head()
    ops.subdivide(**RESULTS[result])
    assert "Weld First" in capfd.readouterr().out.partition("Warning")[2]


@pytest.mark.parametrize("result", RESULTS)
def test_an_artists_cage_comes_out_as_without_automatic(result, capfd):
    made = []
    for automatic in (False, True):
        bpy.ops.mesh.primitive_monkey_add()
        bpy.ops.object.shade_smooth_by_angle()
        ops.subdivide(levels=1, automatic=automatic, **RESULTS[result])
        made.append(bpy.context.object)
    assert_same_mesh(*map(evaluated, made))
    assert "Warning" not in capfd.readouterr().out


@pytest.mark.parametrize("earlier", ["EDGE_SPLIT", "WEIGHTED_NORMAL", "ARRAY"])
@pytest.mark.parametrize("result", ["live", "modifier"])
def test_seams_and_normals_of_an_artists_modifiers_choose_nothing(result, earlier, capfd):
    made, add = [], bpy.ops.mesh
    for automatic in (False, True):
        (add.primitive_plane_add if earlier == "ARRAY" else add.primitive_cylinder_add)()
        bpy.ops.object.shade_smooth_by_angle()
        modify(bpy.context.object, earlier)
        capfd.readouterr()
        ops.subdivide(levels=1, automatic=automatic, **RESULTS[result])
        made.append(bpy.context.object)
    assert_same_mesh(*map(evaluated, made))
    assert ("Weld First" in capfd.readouterr().out) == (earlier == "ARRAY")


@pytest.mark.parametrize("is_keyed", [False, True])
@pytest.mark.parametrize("by_nodes", [False, True])
@pytest.mark.parametrize("result", ["live", "modifier"])
def test_an_edit_of_an_earlier_modifier_decides_anew_and_its_keys_do_not(
    result, by_nodes, is_keyed, installed
):
    def spread(nodes, geometry):
        group, step = geometry.node.id_data, nodes.value("ShaderNodeMath")
        group.interface.new_socket("Gap", socket_type="NodeSocketFloat")
        step.node.operation = "MULTIPLY"
        group.links.new(geometry.node.outputs["Gap"], step.node.inputs[0])
        group.links.new(nodes.value("GeometryNodeInputIndex"), step.node.inputs[1])
        moved = nodes.value("GeometryNodeSetPosition", geometry)
        group.links.new(step, moved.node.inputs["Offset"])
        return moved

    bpy.ops.mesh.primitive_plane_add()
    obj, nodes = bpy.context.object, installed("addon.adaptors.nodes")
    earlier = modify(obj, "ARRAY", use_constant_offset=True, constant_offset_displace=(0, 0, 0))
    holder, path = earlier, "constant_offset_displace"
    if by_nodes:
        earlier = node_modifier(obj, spread)
        name = earlier.node_group.interface.items_tree["Gap"].identifier
        holder, path = nodes.input_path(earlier, name)

    def part(gap):
        if by_nodes:
            nodes.write_input(earlier, name, gap)
        else:
            earlier.constant_offset_displace[0] = gap

    modify(obj, "WAVE")
    for frame in (2, 1) if is_keyed else ():
        part(frame - 1.0)
        holder.keyframe_insert(path, frame=frame)
    ops.subdivide(weld=True, levels=1, **RESULTS[result])
    assert open_edges(evaluated(bpy.context.object)) == 12
    if not is_keyed:
        part(1.0)
    bpy.context.scene.frame_set(2)
    assert open_edges(evaluated(bpy.context.object)) == (12 if is_keyed else 16)


@pytest.mark.parametrize("bones", [4, 5])
@pytest.mark.parametrize("result", ["live", "modifier"])
def test_apply_keeps_all_bones_and_tells_of_more_than_four(result, bones, capfd):
    bpy.ops.object.armature_add(enter_editmode=True)
    for _ in range(bones - 1):
        bpy.ops.armature.bone_primitive_add()
    bpy.ops.object.mode_set(mode="OBJECT")
    rig = bpy.context.object
    bpy.ops.mesh.primitive_circle_add(vertices=5, fill_type="NGON")
    obj = bpy.context.object
    modify(obj, "ARMATURE", object=rig)
    for vertex, name in enumerate([*rig.data.bones.keys(), "No Bone"][:5]):
        obj.vertex_groups.new(name=name).add([vertex], 1, "REPLACE")
    ops.subdivide(levels=1, **RESULTS[result])
    ops.apply_link()
    assert max(len(vertex.groups) for vertex in bpy.context.object.data.vertices) == 5
    said = capfd.readouterr().out
    assert ("more than 4 bones move 1 of" in said) == (bones == 5)
    assert "Warning" not in said


def test_apply_says_how_far_the_surface_moves_in_the_world(capfd):
    obj = links.cube(location=(1, 2, 3))
    obj.scale = 0.01, 0.02, 0.01
    modify(obj, "SIMPLE_DEFORM")
    ops.subdivide(modifier=True)
    before = links.shown(obj)
    ops.apply_link()
    gap = np.linalg.norm((links.shown(obj) - before) * obj.scale, axis=1).max()
    assert f"moves it by {gap:.2g}" in capfd.readouterr().out


def test_the_fox_walks_without_a_pop_and_without_the_extension():
    (fox,) = imported(shared_path("characters/Fox.glb"))
    ops.subdivide(modifier=True, automatic=True, crease_angle=np.radians(60))
    assert not inputs(fox)["notice"]
    assert not inputs(fox)["crease_normals"]

    def walk():
        for frame in np.arange(1, 9, 0.25):
            bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
            yield links.shown(fox)

    poses = np.array([*walk()])
    assert poses.shape[1] == 576 * 16 // 2 + 2
    assert 0 < abs(np.diff(poses, axis=0)).max() < 0.02 * np.ptp(poses[0], axis=0).max()
    with without_extension():
        assert np.array_equal(poses, [*walk()])


@pytest.mark.parametrize("name", ["Fox", "Knight"])
def test_a_character_goes_from_import_to_export(name, tmp_path, capfd):
    parts = imported(shared_path(f"characters/{name}.glb"))
    rims = {obj.name: 2 * welded_open_edges(obj.data) for obj in parts}
    ops.subdivide(modifier=True, automatic=True, limit=True, levels=1)
    bpy.context.scene.frame_set(5)
    assert {obj.name: open_edges(evaluated(obj)) for obj in parts} == rims
    if name == "Knight":
        helmet = bpy.data.objects["Knight_Helmet"]
        rim = values(evaluated(helmet), "crease_edge") == 1
        assert 0.1 < rim.mean() < 0.3
    for obj in parts:
        select(obj)
        ops.apply_link()
    assert {obj.name: open_edges(obj.data) for obj in parts} == rims
    assert "Warning" not in capfd.readouterr().out
    faces = {obj.name: len(obj.data.polygons) for obj in parts}
    bpy.ops.export_scene.gltf(filepath=str(path := tmp_path / "out.glb"), export_animations=False)
    empty_scene()
    back = imported(path)
    assert {obj.name: len(obj.data.polygons) for obj in back} == faces
    assert all(welded_open_edges(obj.data) <= rims[obj.name] for obj in back)


@pytest.mark.parametrize("leaves_seam", [False, True])
def test_a_mirror_is_warned_of_only_if_a_shape_key_leaves_its_seam(leaves_seam):
    obj = head()
    obj.data.transform(Matrix.Translation((-1, 0, 0)), shape_keys=True)
    for point in obj.data.shape_keys.key_blocks["Open"].data:
        point.co.x += 0.1 * leaves_seam
    modify(obj, "MIRROR")
    modify(obj, "WAVE")
    ops.subdivide(modifier=True, automatic=True)
    assert ("MIRROR" in inputs(obj)["notice"]) == leaves_seam
    for frame in () if leaves_seam else scenes.FRAMES:
        bpy.context.scene.frame_set(frame)
        assert open_edges(evaluated(obj)) == (24 + 16) * 4
