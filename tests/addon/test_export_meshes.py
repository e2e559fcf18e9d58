"""An exported mesh is the model that Blender shows, read by OpenCascade, or the user is told."""

import re
from functools import partial

import bpy
import bmesh
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith import geometry as g
from tests.support import cascade
from tests.support.exports import Export, add, at_limit, crease, cut, edit, joined, measure, modify
from tests.support.objects import add_mesh, select
from tests.support.patches import greatest_distance
from tools import extension

ops = bpy.ops.patchsmith
PLACED = {"location": (3, -2, 1), "rotation": (0.3, 0.5, 0.7)}
BLOB = 2.6204  # the limit volume of the default cube


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="FLAT")


def test_the_default_cube_is_six_planes(export):
    add("cube")
    result = export()
    result.check(1, 8, rel=1e-9)
    assert list(map(cascade.is_planar, result.faces)) == [True] * 6
    assert "1 solid, 0 open shells, 6 faces; 2000 × 2000 × 2000 mm" in result.report


def test_a_plain_mesh_is_smoothed_by_default_with_a_warning(tmp_path, capfd):
    add("cube")
    result = Export(tmp_path, capfd)
    result.check(1, BLOB, '"Cube": it was smoothed, and lies up to 866 mm')
    assert "plain_meshes='FLAT'" in result.warnings


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_a_drilled_block_is_six_faces_and_its_bore(export, suffix):
    block = cut(add("cube", **PLACED), add("cylinder", radius=0.5, depth=3, **PLACED))
    result = export(suffix)
    assert len(result.faces) == 6 + 32
    assert cascade.is_valid(result.shape)
    assert result.area == pytest.approx(measure(block)[1], rel=1e-6)
    if suffix == ".step":
        result.check(1, 6.4393, rel=1e-4)
        assert all(map(cascade.is_planar, result.faces))
    else:
        assert len(re.findall("^510,", result.path.read_text(), re.MULTILINE)) == 38


def test_a_divided_cube_loses_its_needless_edges_but_keeps_its_colors(export):
    cube = add("cube", **PLACED)
    modify(cube, "SUBSURF", subdivision_type="SIMPLE", levels=3)
    assert cascade.count(export().shape, "EDGE") == 12
    for color in ((1, 0, 0, 1), (0.1, 0.2, 0.5, 1)):
        cube.data.materials.append(material := bpy.data.materials.new("Paint"))
        material.diffuse_color = color
    cube.data.polygons[0].material_index = 1
    for suffix in (".step", ".igs"):
        colors, areas = zip(*sorted(cascade.face_colors(export(suffix).path)))
        assert np.allclose(colors, [(0.1, 0.2, 0.5)] + [(1, 0, 0)] * 5, atol=1e-3)
        assert np.allclose(areas, 4e6)


def test_bent_faces_are_the_triangles_that_blender_shows(export):
    ball = add("uv_sphere", segments=12, ring_count=6, **PLACED)
    modify(ball, "SIMPLE_DEFORM", deform_axis="Z", angle=2)
    ball.scale = (-1, 2, 0.5)
    export().check(1, measure(ball)[0], rel=1e-6)


def test_use_creases_and_keep_corners_are_honoured(export):
    modify(crease(add("cube")), "SUBSURF", use_creases=False)
    export().check(1, BLOB)
    modify(add("plane"), "SUBSURF", boundary_smooth="PRESERVE_CORNERS")
    result = export()
    assert (result.area, result.warnings) == (pytest.approx(4), "")
    assert "0 solids, 1 open shell, 1 face" in result.report


def half_cube():
    """Open at x = 0, where it meets its mirror image."""
    cube = add("cube", **PLACED)
    for vertex in cube.data.vertices:
        vertex.co.x = (vertex.co.x + 1) / 2
    return edit(cube, lambda mesh: mesh.faces.remove(mesh.faces[0]))


STACKS = {
    "mirror, solidify, subdivision": ("MIRROR SOLIDIFY SUBSURF", 1),
    "twice": ("MIRROR SUBSURF SUBSURF", 1),
    "mirror after": ("SUBSURF MIRROR", 1),
    "mirror and array after": ("SUBSURF MIRROR ARRAY WEIGHTED_NORMAL TRIANGULATE", 3),
    "many copies": ("MIRROR SUBSURF ARRAY ARRAY", 9),
}


def stacked(names):
    obj = half_cube()
    for place, kind in enumerate(names.split()):
        modifier = modify(obj, kind)
        if kind == "SOLIDIFY":
            modifier.thickness = 0.2
        elif kind == "ARRAY":
            modifier.count, modifier.use_relative_offset = 3, False
            modifier.use_constant_offset = True
            modifier.constant_offset_displace = 3 * np.eye(3)[place % 3]
    return obj


@pytest.mark.parametrize("name", STACKS)
def test_the_last_subdivision_is_the_limit_of_the_stack_before_it(export, name):
    obj = stacked(STACKS[name][0])
    volume, _, bounds = at_limit(obj, 4)
    result = export()
    result.check(STACKS[name][1], volume)
    assert not any(map(cascade.is_planar, result.faces))
    assert np.allclose(result.bounds, bounds, atol=5e-3)


@pytest.mark.parametrize("names", ["MIRROR SOLIDIFY SUBSURF", "SUBSURF MIRROR ARRAY"])
def test_convert_to_patches_takes_the_limit_of_the_last_subdivision(export, names):
    obj = stacked(names)
    volume = at_limit(obj, 4)[0]
    ops.convert_to_patches(resolution=24)
    assert measure(bpy.context.object)[0] == pytest.approx(volume, rel=5e-3)
    export().check(1 + 2 * ("ARRAY" in names), volume)


@pytest.mark.parametrize("plain_meshes", ["FLAT", "SMOOTH"])
def test_after_displace_the_evaluated_mesh_is_written_and_the_user_is_told(export, plain_meshes):
    obj = stacked("MIRROR SUBSURF DISPLACE")
    export(plain_meshes=plain_meshes).check(1, measure(obj)[0], '"Displace" does more', rel=1e-6)


def test_convert_to_patches_after_displace_follows_the_evaluated_mesh(capfd):
    obj = stacked("MIRROR SUBSURF DISPLACE")
    ops.convert_to_patches()
    assert '"Displace" does more' in "".join(capfd.readouterr())
    assert np.allclose(measure(bpy.context.object)[2], measure(obj)[2], atol=1e-5)


def test_a_cavity_is_a_void(export):
    cut(add("cube"), add("cube", size=1))
    result = export()
    result.check(1, 7, rel=1e-9)
    assert "BREP_WITH_VOIDS" in result.path.read_text()


def test_a_solid_nested_in_another_gets_a_warning(export):
    joined(add("cube"), add("cube", size=1))
    export().check(2, 9, "for a cavity, flip the inner normals")


@pytest.mark.parametrize("form", ["flat", "creased"])
@pytest.mark.parametrize("weld", [False, True])
@pytest.mark.parametrize("place", [(2, 0, 0), (2, 2, 0), (2, 2, 2)])
def test_boxes_that_touch_are_two_solids(export, place, weld, form):
    boxes = joined(add("cube"), add("cube", location=place), weld=weld)
    if form == "creased":
        modify(crease(boxes), "SUBSURF")
    export().check(2, 16, rel=1e-6)


def test_the_tolerance_holds_in_world_space(export, capfd):
    cage = add("cone", vertices=5)
    for vertex in cage.data.vertices:
        vertex.co.z /= 50
    cage.scale.z = 50
    modify(cage, "SUBSURF")
    mesh = g.Mesh.from_faces(
        [v.co * cage.scale for v in cage.data.vertices], [p.vertices for p in cage.data.polygons]
    )
    limit = g.subdivide(mesh, levels=3, limit=True).positions[::7]
    allowed = 1e-4 * np.linalg.norm(np.ptp(mesh.positions, axis=0))
    result = export(".obj")
    assert "from what Blender shows" not in result.warnings
    assert greatest_distance(g.read_patches(result.path)[0].patches, limit) < allowed
    ops.convert_to_patches(layout="PACKED")
    ops.open_as_nets()
    assert greatest_distance(g.read_patches(export(".obj").path)[0].patches, limit) < allowed


def test_creased_concave_faces_beside_a_hole_stay_flat(export):
    block = cut(add("cube"), add("cylinder", vertices=8, radius=0.5, depth=3))
    bpy.ops.object.modifier_apply(modifier="Boolean")
    volume, area, _ = measure(crease(block))
    result = export(plain_meshes="SMOOTH")
    result.check(1, volume, "fill the outline flat")
    assert result.area == pytest.approx(area, rel=1e-4)


def flip_face(mesh):
    mesh.faces[0].normal_flip()


def divide_crease(mesh):
    bmesh.ops.bisect_edges(mesh, edges=[mesh.edges[0]], cuts=1)
    mesh.verts.ensure_lookup_table()
    mesh.verts[-1].co *= 1.3
    layer = mesh.edges.layers.float.new("crease_edge")
    for edge in mesh.verts[-1].link_edges:
        edge[layer] = 1


@pytest.mark.parametrize("change", [flip_face, divide_crease])
def test_vertices_are_pinned_as_blender_pins_them(export, change):
    cube = edit(add("cube"), change)
    modify(cube, "SUBSURF")
    result = export()
    assert cascade.is_valid(result.shape)
    assert len(result.solids) == 1
    assert "from what Blender shows" not in result.warnings
    assert result.area == pytest.approx(at_limit(cube)[1], rel=2e-3)


def test_a_deviation_is_reported_with_its_distance_and_place(export):
    modify(add("plane", location=(10, 0, 0)), "SUBSURF")
    pattern = r'"Plane": it lies up to ([\d.]+) mm from what Blender shows, near \((9|11), '
    distance = re.search(pattern, export(boundary="KEEP_CORNERS").warnings)
    assert distance
    assert 400 < float(distance[1]) < 500  # the rounded corner is √2 / 3 m further in


def test_a_paused_result_is_measured_as_it_is_shown(export):
    cage = add("cube")
    ops.subdivide(live=True)
    export().check(1, BLOB)
    bpy.context.object.patchsmith_link.paused = True
    cage.data.vertices[0].co *= 2
    assert "from what Blender shows" in export().warnings


@pytest.mark.parametrize(
    ("form", "options"),
    [
        ("modifier", {"use_creases": False}),
        ("modifier", {"crease_angle": 1.0}),
        ("live", {"through_vertices": True}),
    ],
)
def test_our_catmull_clark_exports_its_limit_surface(export, form, options):
    crease(add("cylinder", vertices=5, **PLACED), 0.3)
    ops.subdivide(levels=5, limit=True, **{form: True}, **options)
    volume = measure(bpy.context.object)[0]
    extension.empty_scene()
    crease(add("cylinder", vertices=5, **PLACED), 0.3)
    ops.subdivide(levels=1, **{form: True}, **options)
    modify(bpy.context.object, "ARRAY", relative_offset_displace=(2, 0, 0))
    export().check(2, 2 * volume)
    ops.convert_to_patches(resolution=24)
    assert measure(bpy.context.object)[0] == pytest.approx(2 * volume, rel=1e-2)


def test_edit_mode_exports_what_is_being_edited(export):
    cube = stacked("MIRROR SUBSURF ARRAY")
    volume = at_limit(cube, 4)[0]
    bpy.ops.object.mode_set(mode="EDIT")
    for vertex in bmesh.from_edit_mesh(cube.data).verts:
        vertex.co.y *= 0.5
    bmesh.update_edit_mesh(cube.data)
    export().check(3, volume / 2)
    assert (bpy.context.mode, len(bpy.data.objects)) == ("EDIT_MESH", 1)


def test_a_mesh_that_is_split_into_triangles_is_one_solid(export):
    data = add("cube").data
    corners = [data.vertices[i].co for triangle in data.loop_triangles for i in triangle.vertices]
    select(add_mesh(g.Mesh.from_faces(corners, np.arange(36).reshape(-1, 3))))
    result = export()
    result.check(1, 8)
    assert len(result.faces) == 6


def test_a_large_file_is_announced(export, installed, monkeypatch):
    monkeypatch.setattr(installed("addon.operators.export.operator"), "LARGE_FILE", 1000)
    add("cube")
    export().check(1, 8, "use Fit Cage")


PRIMITIVES = {
    "cube": {},
    "plane": {},
    "cylinder": {"vertices": 6},
    "cone": {"vertices": 5},
    "torus": {"major_segments": 6, "minor_segments": 4},
    "uv_sphere": {"segments": 5, "ring_count": 3},
    "ico_sphere": {"subdivisions": 1},
}
MODIFIERS = st.one_of(
    st.tuples(
        st.just(kind), st.fixed_dictionaries({k: st.sampled_from(v) for k, v in choices.items()})
    )
    for kind, choices in {
        "MIRROR": {"use_axis": [(True, False, False), (False, True, True)]},
        "ARRAY": {
            "relative_offset_displace": [(1, 0, 0), (0, 1.5, 0)],
            "use_merge_vertices": [0, 1],
        },
        "SOLIDIFY": {"thickness": [0.01, 0.1], "offset": [-1, 1]},
        "BEVEL": {"width": [0.02, 0.1], "segments": [1, 2]},
        "SUBSURF": {"levels": [1, 2], "use_limit_surface": [0, 1]},
    }.items()
)


def check_stack(export, primitive, shift, stack):
    extension.empty_scene()
    obj = add(primitive, **PRIMITIVES[primitive], **PLACED)
    obj.scale = (1, 0.7, -1.5)
    for vertex in obj.data.vertices:
        vertex.co += type(vertex.co)((shift,) * 3)
    kinds = [modify(obj, kind, **values).type for kind, values in stack]
    result = export()
    is_faceted = "flat faces of its evaluated mesh" in result.warnings
    if len(result.warnings.splitlines()) > is_faceted:
        return result
    assert cascade.is_valid(result.shape)
    if "SUBSURF" in kinds and not is_faceted:
        last = [modifier for modifier in obj.modifiers if modifier.type == "SUBSURF"][-1]
        last.use_limit_surface = True
        # Copies stay where the offsets of the shown level have put them.
        volume, area, _ = at_limit(obj, 4)
    else:
        volume, area, _ = measure(obj)
    # A wall between two merged copies is one face in Blender, and has no side that counts.
    has_walls = any(
        values.get("use_merge_vertices") or (kind == "MIRROR" and shift == 1)
        for kind, values in stack
    )
    if not has_walls:
        assert result.area == pytest.approx(area, rel=2e-3)
        if primitive != "plane" or "SOLIDIFY" in kinds:
            assert result.volume == pytest.approx(volume, rel=2e-3)
    return result


@settings(max_examples=12)
@given(
    st.sampled_from(list(PRIMITIVES)), st.sampled_from([0, 1, 2]), st.lists(MODIFIERS, max_size=3)
)
def test_a_random_stack_matches_or_warns(export, primitive, shift, stack):
    check_stack(export, primitive, shift, stack)
