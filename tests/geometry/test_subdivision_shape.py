"""Known surfaces, creases, borders and limits."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline
from scipy.spatial import KDTree

from patchsmith.geometry import SCHEMES, Mesh, Subdivider, subdivide
from tests.support import data, generated, meshes

few = settings(max_examples=max(settings().max_examples // 3, 1))
semi_sharp = pytest.mark.parametrize("scheme", ["catmull_clark", "loop"])
WITH_CREASES = [name for name in SCHEMES if SCHEMES[name].creases != "none"]


def cubic(x, y):
    return 0.02 * x**3 - 0.03 * x * x * y + 0.01 * y**3 + 0.1 * x * y


def inner(points, size=13):
    """The points that no border reaches."""
    chosen = points[(np.abs(points[:, :2] - (size - 1) / 2) < size / 2 - 4).all(axis=1)]
    assert len(chosen) > 20
    return chosen.T


def uniform_basis(degree, count, t):
    knots = np.arange(count + degree + 1) - (degree + 1) / 2
    return BSpline.design_matrix(t, knots, degree).toarray()


@pytest.mark.parametrize("scheme", ["butterfly", "modified_butterfly", "kobbelt"])
def test_interpolating_schemes_reproduce_cubics(scheme):
    grid = meshes.grid(13, 13, cubic, SCHEMES[scheme].triangles)
    x, y, z = inner(subdivide(grid, scheme, 2).positions)
    np.testing.assert_allclose(z, cubic(x, y), atol=1e-12)


@pytest.mark.parametrize(
    ("scheme", "degree", "levels", "tolerance"),
    [("catmull_clark", 3, 2, 1e-12), ("doo_sabin", 2, 5, 1e-3)],
)
def test_a_quad_grid_gives_a_b_spline(scheme, degree, levels, tolerance):
    heights = np.random.default_rng(0).random((11, 11))
    grid = meshes.grid(11, 11, lambda x, y: heights)
    x, y, z = inner(subdivide(grid, scheme, levels, limit=True).positions, 11)
    along = [uniform_basis(degree, 11, t) for t in (x, y)]
    np.testing.assert_allclose(z, ((along[0] @ heights) * along[1]).sum(axis=1), atol=tolerance)


@pytest.mark.parametrize(
    ("scheme", "lift"),
    # A symmetric mask turns x² into x² plus its variance: that of the box spline, or of one step.
    [("loop", 1 / 3), ("sqrt3", 1 / 3), ("midedge", (1 - 1 / 4) / 4)],
)
def test_a_parabola_is_lifted_by_the_variance_of_the_basis(scheme, lift):
    grid = meshes.grid(13, 13, lambda x, y: x * x, SCHEMES[scheme].triangles)
    x, _, z = inner(subdivide(grid, scheme, 2, limit=True).positions)
    np.testing.assert_allclose(z - x * x, lift, atol=1e-12)


def test_midedge_joins_midpoints():
    mesh = meshes.jittered(meshes.cone(5))
    for levels in (1, 2, 3, 4):
        before = subdivide(mesh, "midedge", levels - 1)
        after = subdivide(mesh, "midedge", levels)
        assert after.face_count == before.face_count + before.vertex_count
        assert data.distance(after.positions, before.positions[before.edges].mean(axis=1)) < 1e-12


def test_butterfly_without_tension_is_flat():
    result = subdivide(meshes.cube(), "butterfly", 2, tension=0)
    np.testing.assert_allclose(np.abs(result.positions).max(axis=1), 1)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_flat_sheet_keeps_its_outline_and_does_not_fold(scheme):
    for levels in (1, 2, 3, 4):
        result = subdivide(meshes.grid(4, 5), scheme, levels, boundary="keep_corners")
        areas = meshes.face_areas(result)[:, 2]
        assert areas.min() > 0
        assert areas.sum() == pytest.approx(12)


@pytest.mark.parametrize("scheme", WITH_CREASES)
def test_a_creased_cube_stays_a_cube(scheme):
    for result in (
        subdivide(meshes.cube().replace(edge_sharpness=np.full(12, 10.0)), scheme, 3, limit=True),
        subdivide(meshes.cube(), scheme, 2, crease_angle=1.0),
    ):
        np.testing.assert_allclose(np.abs(result.positions).max(axis=1), 1)
        assert meshes.volume(result) == pytest.approx(8)


@pytest.mark.parametrize(
    ("scheme", "options"),
    [("catmull_clark", {}), ("loop", {}), ("sqrt3", {}), ("sqrt3", {"sqrt3_boundary": "trisect"})],
)
@pytest.mark.parametrize("levels", [1, 2])
def test_the_limit_of_a_border_is_a_cubic_b_spline(scheme, options, levels):
    heights = np.random.default_rng(1).random((12, 3))
    grid = meshes.grid(12, 3, lambda x, y: heights)
    x, y, z = subdivide(grid, scheme, levels, limit=True, **options).positions.T
    on_border = (y == 0) & (x >= 2) & (x <= 9)
    assert on_border.sum() >= 7
    expected = uniform_basis(3, 12, x[on_border]) @ heights[:, 0]
    np.testing.assert_allclose(z[on_border], expected, atol=1e-12)


@pytest.mark.parametrize("scheme", WITH_CREASES)
def test_a_square_of_two_triangles_can_keep_its_corners(scheme):
    square = meshes.grid(2, 2, triangles=True)
    for options in ({"corner_angle": 1.0}, {"boundary": "fixed"}):
        result = subdivide(square, scheme, 3, limit=True, **options)
        np.testing.assert_allclose(result.positions[:4], square.positions)
        assert meshes.face_areas(result)[:, 2].sum() == pytest.approx(1)


@semi_sharp
@few
@given(mesh=generated.with_creases(generated.surfaces()))
def test_one_level_twice_equals_two_levels(scheme, mesh):
    twice = subdivide(subdivide(mesh, scheme, 1), scheme, 1)
    once = subdivide(mesh, scheme, 2)
    np.testing.assert_allclose(twice.positions, once.positions, atol=1e-12)
    np.testing.assert_allclose(twice.edge_sharpness, once.edge_sharpness, atol=1e-12)
    np.testing.assert_allclose(twice.vertex_sharpness, once.vertex_sharpness, atol=1e-12)


@pytest.mark.parametrize("scheme", ["catmull_clark", "loop", "sqrt3"])
@given(mesh=generated.with_creases(generated.surfaces()), trisect=st.booleans())
def test_the_limit_does_not_depend_on_the_level(scheme, mesh, trisect):
    """Only the true limit is left where it is by a further step."""
    options = {"limit": True, "sqrt3_boundary": "trisect" if trisect else "midpoint"}
    coarse, *finer = (subdivide(mesh, scheme, levels, **options) for levels in (0, 1, 4))
    for fine in finer:
        count = coarse.vertex_count
        np.testing.assert_allclose(fine.positions[:count], coarse.positions, atol=1e-12)


@pytest.mark.parametrize("scheme", ["catmull_clark", "loop", "sqrt3"])
def test_subdivision_converges_to_the_limit(scheme):
    mesh = meshes.creased(meshes.jittered(meshes.cube()), {(0, 1): 2.5, (1, 3): 10}, {7: 1.5})
    limit = subdivide(mesh, scheme, 0, limit=True).positions
    assert np.abs(subdivide(mesh, scheme, 7).positions[:8] - limit).max() < 5e-3


@semi_sharp
@few
@given(mesh=generated.with_creases(generated.surfaces()))
def test_the_surface_can_pass_through_the_vertices(scheme, mesh):
    result = subdivide(mesh, scheme, 2, limit=True, through_vertices=True)
    np.testing.assert_allclose(result.positions[: mesh.vertex_count], mesh.positions, atol=1e-9)


@semi_sharp
def test_level_zero_gives_the_solved_cage(scheme):
    mesh = meshes.jittered(meshes.torus())
    cage = subdivide(mesh, scheme, 0, through_vertices=True)
    limit = subdivide(cage, scheme, 0, limit=True)
    np.testing.assert_allclose(limit.positions, mesh.positions, atol=1e-8)


@pytest.mark.parametrize("scheme", ["catmull_clark", "loop"])
def test_edges_with_three_faces_and_bow_ties_are_sharp(scheme):
    wings = [(1, 0, 0), (0, 1, 0), (-1, -1, 0)]
    book = Mesh.from_faces([(0, 0, 0), (0, 0, 1), *wings], [(0, 1, k) for k in (2, 3, 4)])
    spine = [(0, 0, z) for z in np.linspace(0, 1, 5)]
    assert KDTree(subdivide(book, scheme, 2).positions).query(spine)[0].max() < 1e-12
    points = [(0, 0, 0), (1, 0, 1), (1, 1, 1), (-1, 0, 2), (-1, -1, 2)]
    assert not subdivide(Mesh.from_faces(points, [(0, 1, 2), (0, 3, 4)]), scheme).positions[0].any()


@pytest.mark.parametrize("limit", [False, True])
@pytest.mark.parametrize("levels", [2, 3])
def test_the_fast_path_equals_single_steps(levels, limit):
    sheet = meshes.jittered(meshes.grid(40, 40))
    points = np.vstack([sheet.positions, [(0, 0, 5), (1, 0, 6), (3, 3, 3)]])
    faces = [*sheet.faces[1:], sheet.faces[0][:3]]
    mesh = Mesh.from_faces(points, faces, [(1600, 1601), (1601, 500)])
    mesh = meshes.creased(mesh, {(820, 821): 3.5, (821, 822): 10}, {1200: 2.5})
    plain = mesh
    for done in range(levels):
        plain = subdivide(plain, levels=1, limit=limit and done == levels - 1)
    subdivider = Subdivider(mesh, levels=levels, limit=limit)
    np.testing.assert_allclose(subdivider.result().positions, plain.positions, atol=1e-12)
    moved = subdivider.move(mesh.positions / 40)
    assert moved.dtype == np.float32
    np.testing.assert_allclose(moved, plain.positions / 40, atol=1e-5)
