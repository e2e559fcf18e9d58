"""Importing STEP and IGES into Blender, and the exact bodies that the meshes keep."""

import json
import math
import re
from pathlib import Path

import bpy
import bmesh
import numpy as np
import pytest

from tests.support.data import shared_path
from tests.support.step_text import StepText

ops = bpy.ops.patchsmith
FIXTURE = Path(__file__).parents[1] / "fixtures" / "cad_body_1.blend"


def imported(name, **options):
    path = shared_path(f"cad/{name}") if isinstance(name, str) else name
    assert ops.import_patches(filepath=str(path), **options) == {"FINISHED"}
    return [obj for obj in bpy.context.selected_objects if obj.type == "MESH"]


def expected(name):
    return json.loads(shared_path("cad/expected.json").read_text())[name]


def triangles(obj):
    """(n, 3, 3) in world space."""
    points = np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])
    return points[[list(triangle.vertices) for triangle in obj.data.loop_triangles]]


def volume(objects):
    return sum(np.linalg.det(triangles(obj)).sum() for obj in objects) / 6


def size(objects):
    return np.ptp(np.concatenate(list(map(triangles, objects))).reshape(-1, 3), axis=0)


def exported(tmp_path):
    """The selection as OpenCascade reads it: its volume in m³, and its number of faces."""
    from tests.support import cascade

    ops.export_patches(filepath=str(tmp_path / "out.step"))
    shape = cascade.read(tmp_path / "out.step")
    assert cascade.is_valid(shape)
    return cascade.volume(shape) / 1e9, len(cascade.parts(shape, "FACE"))


@pytest.mark.parametrize("name", ["solidworks_featuretype.step", "occt_assembly.step"])
@pytest.mark.parametrize("unit", [1, 0.001])
def test_parts_have_their_true_size_in_the_units_of_the_scene(name, unit):
    bpy.context.scene.unit_settings.scale_length = unit
    objects, right = imported(name), expected(name)
    assert size(objects) * unit * 1e3 == pytest.approx(right["size"], rel=2e-3)
    assert volume(objects) * unit**3 * 1e9 == pytest.approx(right["volume"], rel=5e-3)


def test_y_up_and_scale_turn_and_scale_the_whole_assembly():
    x, y, z = expected("occt_assembly.step")["size"]
    objects = imported("occt_assembly.step", up_axis="Y", scale=1000)
    assert size(objects) == pytest.approx([x, z, y], rel=2e-3)


def test_an_assembly_keeps_its_hierarchy_names_and_shared_meshes(tmp_path):
    file = StepText()
    pin = file.product("Pin", [file.tetrahedron(10)])
    pair = file.product("Pair", uses=[("Left", pin, (0, 0, 0)), ("Right", pin, (20, 0, 0))])
    file.product("Top", uses=[("Low", pair, (0, 0, 0)), ("High", pair, (0, 0, 50))])
    objects = imported(file.write(tmp_path))
    places = {
        (o.parent.parent.name, o.parent.name, o.name.split(".")[0]): o.matrix_world.translation[:]
        for o in objects
    }
    assert {obj.data.name for obj in objects} == {"Pin"}
    assert len(places) == 4
    assert places["Top", "High", "Right"] == pytest.approx((0.02, 0, 0.05))
    assert places["Top", "Low", "Left"] == (0, 0, 0)


def test_colors_become_materials_that_a_second_import_uses_again():
    imported("two_colours.step")
    colors = {o.name: o.material_slots[0].material.diffuse_color for o in bpy.data.objects}
    assert np.argmax(colors["red_cube"][:3]) == 0
    assert np.argmax(colors["blue_cylinder"][:3]) == 2
    assert colors["blue_cylinder"][2] == pytest.approx(((0.70588 + 0.055) / 1.055) ** 2.4, abs=2e-3)
    imported("two_colours.step")
    assert len(bpy.data.materials) == 2


def test_a_sphere_is_shaded_by_its_true_normals():
    (obj,) = imported("freecad_sphere.step")
    points = np.array([obj.data.vertices[loop.vertex_index].co for loop in obj.data.loops])
    normals = np.array([normal.vector for normal in obj.data.corner_normals])
    assert np.allclose(normals, points / 0.005, atol=2e-3)
    assert obj.data.uv_layers
    assert not obj.data.validate()


def test_edges_are_sharp_just_where_faces_meet_at_an_angle():
    (obj,) = imported("cube_hole.step")
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    number = mesh.faces.layers.int["cad_face"]
    assert {face[number] for face in mesh.faces} == set(range(7))
    for edge in mesh.edges:
        first, second = edge.link_faces
        assert edge.smooth == (first[number] == second[number])


@pytest.mark.parametrize("is_applied", [False, True])
@pytest.mark.parametrize("scale", [(2, 2, 2), (1, -2, 3)])
def test_a_moved_and_scaled_part_is_exported_exactly(tmp_path, scale, is_applied):
    (obj,) = imported("cube_hole.step")
    obj.location, obj.rotation_euler, obj.scale = (0.1, 0.2, 0.3), (0.3, 0.2, 0.1), scale
    if is_applied:
        bpy.ops.object.transform_apply()
    right = expected("cube_hole.step")["volume"] / 1e9 * abs(math.prod(scale))
    assert exported(tmp_path) == (pytest.approx(right, rel=2e-5), 7)


def test_an_array_of_a_part_is_exported_exactly(tmp_path):
    (obj,) = imported("cube_hole.step")
    obj.modifiers.new("Array", "ARRAY").relative_offset_displace = 2, 0, 0
    assert exported(tmp_path) == (pytest.approx(2 * 29556.5e-9, rel=2e-5), 14)


def move_a_vertex(obj):
    obj.data.vertices[0].co.x += 1e-4


def move_by_a_shape_key(obj):
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data[0].co.x += 1e-3
    key.value = 1


def flip_a_face(obj):
    obj.data.polygons[0].flip()


@pytest.mark.parametrize("edit", [move_a_vertex, move_by_a_shape_key, flip_a_face])
def test_the_panel_and_the_export_tell_of_an_edited_mesh(tmp_path, capfd, installed, edit):
    status = installed("addon.adaptors.bodies").body_status
    (obj,) = imported("cube_hole.step")
    for mode in ("EDIT", "OBJECT"):
        bpy.ops.object.mode_set(mode=mode)
        assert status(obj) == (True, "Exact, with 7 faces.")
    edit(obj)
    assert not status(obj)[0]
    assert "no longer exact" in status(obj)[1]
    ops.export_patches(filepath=str(tmp_path / "out.step"))
    assert "no longer exact" in capfd.readouterr().out


def test_meshing_again_converges_and_keeps_painted_faces():
    (obj,) = imported("cube_hole.step", tolerance=0.05, angle=1)
    for name in "AB":
        obj.data.materials.append(bpy.data.materials.new(name))

    def painted():
        return [value.value == 3 for value in obj.data.attributes["cad_face"].data]

    obj.data.polygons.foreach_set("material_index", np.multiply(painted(), 2, dtype=np.int32))
    assert (coarse := volume([obj])) != pytest.approx(29556.5e-9, rel=1e-3)
    ops.mesh_again(tolerance=1e-5, angle=0.1)
    assert volume([obj]) == pytest.approx(29556.5e-9, rel=1e-4)
    assert [face.material_index == 2 for face in obj.data.polygons] == painted()
    ops.mesh_again(tolerance=0.05, angle=1)  # from the body that the finer mesh was saved with
    assert volume([obj]) == pytest.approx(coarse)


def test_a_material_from_geometry_nodes_is_exported(tmp_path):
    from tests.support import cascade

    (obj,) = imported("cube_hole.step")
    tree = bpy.data.node_groups.new("Paint", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    first, paint, last = map(
        tree.nodes.new, ("NodeGroupInput", "GeometryNodeSetMaterial", "NodeGroupOutput")
    )
    paint.inputs["Material"].default_value = red = bpy.data.materials.new("Red")
    red.diffuse_color = 1, 0, 0, 1
    tree.links.new(first.outputs[0], paint.inputs[0])
    tree.links.new(paint.outputs[0], last.inputs[0])
    obj.modifiers.new("Paint", "NODES").node_group = tree
    assert exported(tmp_path)[1] == 7
    assert [color for color, _ in cascade.face_colors(tmp_path / "out.step")] == [(1, 0, 0)]


@pytest.mark.parametrize("place", [0, -1])
def test_a_partly_painted_face_is_named_and_gets_its_main_material(tmp_path, capfd, place):
    (obj,) = imported("freecad_sphere.step", tolerance=0.02)
    obj.data.materials.clear()
    for name in "AB":
        obj.data.materials.append(bpy.data.materials.new(name))
    for polygon in obj.data.polygons:
        polygon.material_index = 1
    obj.data.polygons[place].material_index = 0
    for run in (lambda: ops.export_patches(filepath=str(tmp_path / "a.step")), ops.mesh_again):
        run()
        assert "covers most was given to all of face 0" in capfd.readouterr().out
    assert {polygon.material_index for polygon in obj.data.polygons} == {1}


@pytest.mark.parametrize("edit", [move_a_vertex, lambda obj: obj.vertex_groups.new()])
def test_meshing_again_discards_work_only_when_asked(edit):
    (obj,) = imported("cube_hole.step")
    before = triangles(obj)
    edit(obj)
    with pytest.raises(RuntimeError, match="Discard Edits"):
        ops.mesh_again()
    ops.mesh_again(discard_edits=True)
    assert np.array_equal(triangles(obj), before)


def test_each_face_opens_as_a_net_that_covers_it_with_its_normal():
    (obj,) = imported("cube_hole.step", scale=1000)
    obj.location.x = 5
    numbers = np.array([value.value for value in obj.data.attributes["cad_face"].data])
    for face in range(7):
        bpy.ops.object.select_all(action="DESELECT")
        obj.select_set(True)
        obj.data.polygons.foreach_set("select", numbers == face)
        ops.open_faces()
        result = bpy.context.active_object
        assert np.allclose(result.matrix_world, obj.matrix_world)
        for polygon in (p for p in obj.data.polygons if numbers[p.index] == face):
            _, point, normal, _ = result.closest_point_on_mesh(polygon.center)
            assert (point - polygon.center).length < 1e-4
            assert normal.dot(polygon.normal) > 0.97


def test_a_saved_body_of_format_1_opens_and_is_meshed_again():
    """The fixture holds a part of every kind of surface; see `tests/support/saved_body.py`."""
    from tests.support.saved_body import VOLUME

    bpy.ops.wm.open_mainfile(filepath=str(FIXTURE))
    bpy.ops.object.select_all(action="SELECT")
    ops.mesh_again(tolerance=1e-4, angle=0.15)
    assert volume(bpy.context.selected_objects) == pytest.approx(VOLUME, rel=5e-3)


@pytest.mark.parametrize(
    ("field", "value", "message"), [("version", 2, "newer"), ("data", b"xy", "damaged")]
)
def test_a_newer_or_damaged_body_is_refused_and_left_alone(field, value, message):
    (obj,) = imported("cube_hole.step")
    obj.data["_patchsmith_body"][field] = value
    with pytest.raises(RuntimeError, match=message):
        ops.mesh_again(discard_edits=True)
    assert obj.data["_patchsmith_body"][field] == value


def test_one_broken_file_of_several_changes_nothing(tmp_path):
    data = shared_path("cad/two_colours.step").read_bytes()
    (tmp_path / "good.step").write_bytes(data)
    (tmp_path / "cut.step").write_bytes(data[:9000])
    files = [{"name": "good.step"}, {"name": "cut.step"}]
    with pytest.raises(RuntimeError, match=r"cut.step: line \d+: the file stops here"):
        ops.import_patches(directory=str(tmp_path), files=files)
    assert [*bpy.data.objects, *bpy.data.meshes, *bpy.data.materials] == []


def test_too_many_objects_are_refused_before_any_is_made(tmp_path):
    file = StepText()
    part = file.product("Pin", [file.tetrahedron(1)])
    for _ in range(17):
        part = file.product("Pair", uses=[("", part, (0, 0, 0))] * 2)
    with pytest.raises(RuntimeError, match="limit of 100,000"):
        imported(file.write(tmp_path))
    assert not bpy.data.meshes


@pytest.mark.parametrize("suffix", [".glb", ".obj"])
def test_the_batch_command_turns_step_into_meshes(tmp_path, installed, suffix):
    source, target = shared_path("cad/occt_assembly.step"), tmp_path / f"out{suffix}"
    arguments = ["convert", str(source), str(target), "--tolerance", "1e-4", "--angle", "5"]
    assert installed("addon.cli").main(arguments) == 0
    bpy.ops.wm.read_homefile(use_empty=True)
    (bpy.ops.import_scene.gltf if suffix == ".glb" else bpy.ops.wm.obj_import)(filepath=str(target))
    objects, right = [o for o in bpy.data.objects if o.type == "MESH"], expected(source.name)
    assert size(objects) * 1e3 == pytest.approx(right["size"], rel=1e-3)
    # OBJ rounds to a micrometre, and the board is 0.4 mm thick.
    assert volume(objects) * 1e9 == pytest.approx(
        right["volume"], rel=2.5e-3 if suffix == ".obj" else 2e-4
    )


@pytest.mark.parametrize(("suffix", "lost"), [(".step", []), (".igs", []), (".stl", ["materials"])])
def test_the_batch_command_names_only_what_a_part_loses(tmp_path, installed, capfd, suffix, lost):
    source, target = shared_path("cad/two_colours.step"), tmp_path / f"out{suffix}"
    assert installed("addon.cli").main(["convert", str(source), str(target)]) == 0
    assert re.findall(r"left out: (.*) \(", capfd.readouterr().out) == lost


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_our_own_export_comes_back_as_one_named_solid(tmp_path, suffix):
    bpy.ops.mesh.primitive_cube_add(location=(1, 2, 3))
    bpy.context.object.name = "Würfel"
    ops.export_patches(filepath=str(tmp_path / f"a{suffix}"), plain_meshes="FLAT")
    bpy.data.batch_remove(bpy.data.objects)
    (obj,) = imported(tmp_path / f"a{suffix}")
    assert (obj.name, volume([obj])) == ("Würfel", pytest.approx(8))
    assert np.allclose(triangles(obj).min(axis=(0, 1)), (0, 1, 2))
