"""The shapes that the Subdivide operator makes, against OpenSubdiv and Blender's modifier."""

import math

import bpy
import numpy as np
import pytest
from scipy.spatial import KDTree

from patchsmith.geometry import SCHEMES, Mesh
from tests.support import meshes
from tests.support.data import AWKWARD, BASELINES, diagonal, distance, read_obj
from tests.support.objects import (
    add_mesh,
    assert_valid,
    evaluated,
    positions,
    select_faces,
    set_values,
    values,
)

ALL_SCHEMES = [name.upper() for name in SCHEMES]
INSERTING = [name.upper() for name, scheme in SCHEMES.items() if not scheme.corner_cutting]


def subdivided(mesh, **settings):
    obj = add_mesh(mesh)
    assert bpy.ops.patchsmith.subdivide(**settings) == {"FINISHED"}
    return obj


def gaps(points, obj):
    """The distance from each point to the nearest vertex."""
    return KDTree(positions(obj)).query(points)[0]


def faces_per_edge(data):
    return np.bincount(values(data, ".corner_edge"), minlength=len(data.edges))


@pytest.mark.parametrize("steps", [1, 3])
@pytest.mark.parametrize("name", BASELINES)
def test_opensubdiv_baselines(name, steps):
    path = f"opensubdiv/input/{name}.obj"
    obj = subdivided(
        path,
        scheme="LOOP" if name.startswith("loop") else "CATMULL_CLARK",
        levels=steps,
        boundary="KEEP_CORNERS" if read_obj(path).keep_corners else "SMOOTH",
    )
    expected = read_obj(f"opensubdiv/baseline/{name}_steps{steps}.obj").positions
    assert distance(positions(obj), expected) < 1e-5 * diagonal(expected)


def test_the_defaults_give_spot_as_its_author_subdivided_it():
    expected = read_obj("meshes/spot_quadrangulated.obj").positions
    assert distance(positions(subdivided("meshes/spot_control_mesh.obj")), expected) < 1e-5


def corner_rows(data):
    """Position and UV of each corner, with the centre of its face to tell corners apart."""
    points = values(data, "position")[values(data, ".corner_vert")]
    centres = np.repeat(points.reshape(-1, 4, 3).mean(axis=1), 4, axis=0)
    return np.hstack([points, centres]) / diagonal(points), values(data, "UVMap")


@pytest.mark.parametrize(
    ("settings", "modifier_settings"),
    [
        ({}, {}),
        ({"smooth_uvs": False}, {"uv_smooth": "NONE"}),
        ({"boundary": "KEEP_CORNERS"}, {"boundary_smooth": "PRESERVE_CORNERS"}),
        ({"use_creases": False}, {"use_creases": False}),
    ],
)
@pytest.mark.parametrize("name", ["spot_control_mesh", "Suzanne", "catmark_car"])
def test_positions_and_uvs_equal_blenders_modifier(name, settings, modifier_settings):
    if name == "Suzanne":
        bpy.ops.mesh.primitive_monkey_add()
    else:
        add_mesh(f"meshes/{name}.obj")
    obj = bpy.context.object
    modifier = obj.modifiers.new("Reference", "SUBSURF")
    for setting, value in {"levels": 2, "use_limit_surface": False, **modifier_settings}.items():
        setattr(modifier, setting, value)
    expected_places, expected_uvs = corner_rows(evaluated(obj))
    obj.modifiers.clear()
    bpy.ops.patchsmith.subdivide(**settings)
    places, uvs = corner_rows(obj.data)
    apart, match = KDTree(expected_places).query(places)
    assert len(places) == len(expected_places)
    assert apart.max() < 1e-5
    assert np.abs(uvs - expected_uvs[match]).max() < 1e-5


def test_the_limit_equals_that_of_blenders_modifier():
    obj = add_mesh("meshes/spot_control_mesh.obj")
    modifier = obj.modifiers.new("Reference", "SUBSURF")
    modifier.levels, modifier.quality = 2, 6
    expected = values(evaluated(obj), "position")
    bpy.ops.patchsmith.subdivide(limit=True)
    assert distance(positions(obj), expected) < 1e-5


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_meshes_stay_valid(name):
    mesh = meshes.load(f"opensubdiv/awkward/{name}.obj")
    for scheme in ALL_SCHEMES:
        obj = subdivided(mesh, scheme=scheme)
        assert np.isfinite(positions(obj)).all()
        assert_valid(obj.data)


@pytest.mark.parametrize("scheme", ["CATMULL_CLARK", "LOOP"])
def test_one_level_twice_equals_two_levels_with_creases(scheme):
    mesh = meshes.creased(meshes.cube(), {(0, 1): 1.6, (1, 3): 2.5, (4, 5): 0.4}, {7: 1.3})
    once, twice = subdivided(mesh, scheme=scheme), subdivided(mesh, scheme=scheme, levels=1)
    bpy.ops.patchsmith.subdivide(scheme=scheme, levels=1)
    assert distance(positions(once), positions(twice)) < 1e-5
    assert values(once.data, "crease_edge").max() == pytest.approx(math.sqrt(0.05), abs=1e-5)


@pytest.mark.parametrize("scheme", INSERTING)
@pytest.mark.parametrize("settings", [{"crease_sharp_edges": True}, {"crease_angle": 1.0}])
def test_a_cube_with_all_edges_creased_stays_a_cube(scheme, settings):
    obj = add_mesh(meshes.cube())
    set_values(obj.data, "sharp_edge", "BOOLEAN", "EDGE", [True] * 12)
    bpy.ops.patchsmith.subdivide(scheme=scheme, **settings)
    assert np.abs(positions(obj)).max(axis=1) == pytest.approx(1, abs=1e-6)


def test_marked_edges_are_not_creases_unless_asked():
    obj = add_mesh(meshes.cube())
    set_values(obj.data, "sharp_edge", "BOOLEAN", "EDGE", [True] * 12)
    bpy.ops.patchsmith.subdivide()
    assert np.abs(positions(obj)).max() < 0.9


@pytest.mark.parametrize(("boundary", "kept"), [("SMOOTH", 0), ("BY_ANGLE", 4), ("FIXED", 4)])
def test_the_corners_of_a_square_of_two_triangles(boundary, kept):
    square = meshes.grid(2, 2, triangles=True)
    obj = subdivided(square, scheme="LOOP", boundary=boundary)
    assert np.count_nonzero(gaps(square.positions, obj) < 1e-6) == kept


@pytest.mark.parametrize("scheme", ["CATMULL_CLARK", "LOOP"])
def test_the_limit_can_pass_through_the_vertices(scheme):
    mesh = meshes.jittered(meshes.torus())
    obj = subdivided(mesh, scheme=scheme, through_vertices=True, limit=True)
    assert gaps(mesh.positions, obj).max() < 1e-4


def test_a_butterfly_without_tension_is_flat():
    obj = subdivided(meshes.cube(), scheme="BUTTERFLY", tension=0)
    assert np.abs(positions(obj)).max(axis=1) == pytest.approx(1)


@pytest.mark.parametrize(("rule", "pieces"), [("MIDPOINT", 4), ("TRISECT", 3)])
def test_the_border_rules_of_sqrt3(rule, pieces):
    obj = subdivided(meshes.grid(3, 3, triangles=True), scheme="SQRT3", sqrt3_boundary=rule)
    assert np.count_nonzero(faces_per_edge(obj.data) == 1) == 8 * pieces


@pytest.mark.parametrize("scheme", ["LOOP", "SQRT3"])
@pytest.mark.parametrize("settings", [{"max_edge_length": 0.6}, {"max_angle": 0.4}])
def test_adaptive_refinement_stops_early_and_leaves_no_cracks(scheme, settings):
    mesh = meshes.torus(triangles=True)
    obj = subdivided(mesh, scheme=scheme, levels=4, **settings)
    assert mesh.face_count < len(obj.data.polygons) < mesh.face_count * 3**4
    assert (faces_per_edge(obj.data) == 2).all()


@pytest.mark.parametrize("scheme", INSERTING)
def test_only_the_selected_faces_are_refined_in_edit_mode(scheme):
    mesh = meshes.torus(12, 6)
    obj = add_mesh(mesh)
    select_faces(obj, lambda face: face.calc_center_median().x > 1)
    bpy.ops.patchsmith.subdivide(scheme=scheme)
    assert obj.mode == "EDIT"
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_valid(obj.data)
    assert (faces_per_edge(obj.data) == 2).all()
    far = mesh.positions[:, 0] < -0.1
    assert gaps(mesh.positions[far], obj).max() < 1e-6
    assert np.count_nonzero(positions(obj)[:, 0] < -0.1) == np.count_nonzero(far)
    chosen = [face.center.x for face in obj.data.polygons if face.select]
    assert len(chosen) > 200
    assert min(chosen) > 0.4


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize(("noise", "weld_distance"), [(0, 0), (1e-4, 1e-3)])
def test_welding_joins_a_mesh_that_is_split_at_every_edge(noise, weld_distance, live):
    whole = meshes.torus()
    corners = whole.positions[whole.faces.ravel()]
    split = Mesh.from_faces(corners, np.arange(len(corners)).reshape(-1, 4))
    expected = positions(subdivided(whole))
    subdivided(meshes.jittered(split, noise), weld=True, weld_distance=weld_distance, live=live)
    assert distance(positions(bpy.context.object), expected) < 1e-5 + 2 * noise


@pytest.mark.parametrize("scheme", ALL_SCHEMES)
def test_a_live_result_equals_the_replaced_mesh(scheme):
    mesh = meshes.creased(meshes.jittered(meshes.grid(4, 4)), {(5, 6): 1.5})
    settings = {"scheme": scheme, "limit": True, "boundary": "KEEP_CORNERS"}
    expected = positions(subdivided(mesh, **settings))
    cage = subdivided(mesh, live=True, **settings)
    assert positions(cage) == pytest.approx(mesh.positions, abs=1e-6)
    assert bpy.context.selected_objects == [bpy.context.object] != [cage]
    assert positions(bpy.context.object) == pytest.approx(expected, abs=1e-5)
