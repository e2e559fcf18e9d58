"""The table of splines against each spline's own evaluation, and projection against brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patchsmith.geometry as g
from patchsmith.geometry.splines.projection import Projector, refine
from patchsmith.geometry.splines.table import SplineTable, jet_orders

KINDS = ("curve", "surface", "triangle")
TRAITS = ("plain", "rational", "periodic", "uniform", "pole", "kinked", "thin", "remote")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def random_spline(rng, kind, trait):
    degree = int(rng.integers(1, 5))
    count = 2 * degree + 1
    shape = {"curve": (count,), "surface": (count, 4), "triangle": (sum(range(degree + 2)),)}[kind]
    points = rng.normal(size=(*shape, 3)) * ((1e3, 1, 1e-3) if trait == "thin" else 1)
    points += 1e4 * (trait == "remote")
    if trait == "pole":
        points[: 1 if kind == "surface" else 2] = points.reshape(-1, 3)[0]
    weights = np.exp(rng.uniform(-3, 3, shape)) if trait == "rational" else None
    if kind == "triangle":
        return g.BezierTriangle(points, weights=weights)
    periodic = trait == "periodic"
    style = {"uniform": "uniform", "kinked": "bezier"}.get(trait, "clamped")
    knots = 3 + 7 * g.make_knots(count, degree, style, periodic)
    if kind == "curve":
        return g.NurbsCurve.from_net(points, degree, knots, weights, periodic)
    return g.NurbsSurface.from_net(points, (degree, 2), (knots, None), weights, (periodic, False))


def own_parameters(spline, fractions):
    domains = np.reshape(spline.domain, (-1, 2))
    return [np.interp(t, (0, 1), ends) for t, ends in zip(fractions.T, domains)]


def dense_points(spline):
    if isinstance(spline, g.NurbsCurve):
        return spline.evaluate(np.linspace(*spline.domain, 5000))
    uv = np.mgrid[0:1:121j, 0:1:121j].reshape(2, -1).T
    if isinstance(spline, g.BezierTriangle):
        uv = uv[uv.sum(axis=1) <= 1 + 1e-12]
    return spline.evaluate(*own_parameters(spline, uv))


def test_a_mixed_table_has_the_derivatives_of_its_splines(rng):
    splines = [random_spline(rng, kind, trait) for kind in KINDS for trait in TRAITS]
    table, uv = SplineTable(splines), np.r_[rng.random((5, 2)) / 2, [(0, 0), (1, 0), (0, 1)]]
    for index, spline in enumerate(splines):
        jets, at = table.jets(np.full(len(uv), index), uv, 2), own_parameters(spline, uv)
        ranges = np.ptp(np.reshape(spline.domain, (-1, 2)), axis=1)
        for row, order in enumerate(jet_orders(2, 2)):
            if len(at) == 2:
                expected = spline.derivative(*at, order) * np.prod(ranges**order)
            else:
                expected = spline.derivative(*at, order[0]) * ranges ** order[0] * (not order[1])
            np.testing.assert_allclose(jets[:, row], expected, rtol=1e-8, atol=1e-7)


@pytest.mark.parametrize("trait", TRAITS)
@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=3, deadline=None, derandomize=True)
@given(seed=st.integers(0, 2**32 - 1))
def test_no_sample_is_closer_than_the_projection(kind, trait, seed):
    rng = np.random.default_rng(seed)
    spline = random_spline(rng, kind, trait)
    dense = dense_points(spline)
    size = np.ptp(dense, axis=0).max() or 1
    away = np.repeat([0, 1e-4, 0.03, 0.3, 100], 6)[:, None] * size
    points = dense[rng.integers(len(dense), size=30)] + away * rng.normal(size=(30, 3))
    found = Projector(SplineTable([spline])).closest(points)
    brute = np.array([np.linalg.norm(dense - point, axis=1).min() for point in points])
    assert (found.distances <= brute + 1e-9 * size).all()
    feet = spline.evaluate(*own_parameters(spline, found.parameters))
    np.testing.assert_allclose(found.points, feet, atol=1e-9 * size)


def test_each_point_keeps_to_its_own_spline_or_takes_the_nearest(rng):
    splines = [random_spline(rng, kind, trait) for kind in KINDS for trait in TRAITS[:3]]
    projector, points = Projector(SplineTable(splines)), rng.normal(size=(8, 3))
    each = np.array([Projector(SplineTable([s])).closest(points).distances for s in splines])
    own = np.arange(len(splines)).repeat(len(points))
    found = projector.closest(np.tile(points, (len(splines), 1)), own)
    assert (found.spline == own).all()
    np.testing.assert_allclose(found.distances, each.ravel(), atol=1e-8)
    np.testing.assert_allclose(projector.closest(points).distances, each.min(axis=0), atol=1e-8)
    assert not len(projector.closest(points[:0]).distances)


def test_a_search_ends_early_only_within_enough(rng):
    projector = Projector(SplineTable([random_spline(rng, "surface", "rational")]))
    points = rng.normal(size=(60, 3))
    exact, early = (projector.closest(points, enough=limit).distances for limit in (0, 0.3))
    assert 0 < np.count_nonzero(exact > 0.3) < len(points)
    np.testing.assert_allclose(early.clip(min=0.3), exact.clip(min=0.3), atol=1e-3 * 0.3)


def test_opencascade_finds_the_same_distances(rng):
    pytest.importorskip("OCP", reason="OpenCascade is not installed")
    from OCP.collections import Array2_gp_Pnt
    from OCP.Geom import Geom_BezierSurface
    from OCP.GeomAPI import GeomAPI_ProjectPointOnSurf
    from OCP.gp import gp_Pnt

    grid = np.dstack([*np.mgrid[0:4, 0:4], rng.normal(size=(4, 4))])
    poles = Array2_gp_Pnt(1, 4, 1, 4)
    for i, j in np.ndindex(4, 4):
        poles.SetValue(i + 1, j + 1, gp_Pnt(*grid[i, j]))
    points, theirs = rng.uniform((1, 1, -0.7), (2, 2, 0.7), (30, 3)), Geom_BezierSurface(poles)
    expected = [GeomAPI_ProjectPointOnSurf(gp_Pnt(*p), theirs).LowerDistance() for p in points]
    found = Projector(SplineTable([g.NurbsSurface(grid, 3)])).closest(points)
    np.testing.assert_allclose(found.distances, expected, atol=1e-9)


def test_distances_to_a_sphere_hold_at_its_centre_poles_and_seam(rng):
    special = [(0, 0, 0), (0, 0, 3), (0, 0, -0.5), (1e-7, 0, 1), (2, -1e-9, 0), (1e-3, 2e-3, 0)]
    points = np.r_[special, rng.normal(size=(200, 3))]
    found = Projector(SplineTable([g.sphere()])).closest(points)
    np.testing.assert_allclose(found.distances, abs(np.linalg.norm(points, axis=1) - 1), atol=1e-9)


def test_refinement_stays_in_its_box_and_converges_from_far_away():
    table, points = SplineTable([g.circle()]), np.array([(30.0, 40, 0), (0, -2, 0)])
    at, distances = refine(table, points, np.zeros(2, int), np.full((2, 1), 0.05), 0, 0.25)
    np.testing.assert_allclose(distances, (49, 5**0.5))
    np.testing.assert_allclose(table.points(np.zeros(2, int), at)[:, :2], [(0.6, 0.8), (1, 0)])
