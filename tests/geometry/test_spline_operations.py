"""Operations that keep the shape do so to 1e-10, in every direction and for every kind of knots."""

import math

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from patchsmith.geometry import GeometryError
from patchsmith.geometry.splines import NurbsCurve
from tests.support.splines import (
    KINDS,
    along,
    change,
    generators,
    random_curve,
    random_surface,
    random_tensor,
    random_triangle,
    samples,
)

EXACT = 1e-10
every_kind = pytest.mark.parametrize("kind", KINDS)


@every_kind
@given(rng=generators)
def test_inserting_then_removing_a_knot_restores_the_net(kind, rng):
    spline, direction = random_tensor(rng, kind)
    u = rng.uniform(*along(spline, "domain", direction))
    times = int(rng.integers(1, along(spline, "degree", direction) + 1))
    finer = spline.insert_knot(u, times, direction=direction)
    assert change(finer, spline) < EXACT
    assert np.count_nonzero(along(finer, "knots", direction) == u) == times
    restored = finer.remove_knot(u, times, direction=direction)
    assert finer.periodic == restored.periodic == spline.periodic
    assert_allclose(restored.net_points, spline.net_points, rtol=0, atol=EXACT)
    assert_allclose(restored.weights, spline.weights, rtol=0, atol=EXACT)
    assert_allclose(along(restored, "knots", direction), along(spline, "knots", direction))


@given(generators)
def test_knot_insertion_equals_scipy(rng):
    from scipy.interpolate import BSpline

    curve = random_curve(rng, rng.choice(KINDS[:2]))
    u = rng.uniform(*curve.domain)
    expected = BSpline(curve.knots.copy(), curve.homogeneous.copy(), curve.degree).insert_knot(u)
    assert_allclose(curve.insert_knot(u).homogeneous, expected.c, rtol=0, atol=1e-12)


def test_a_knot_at_the_seam_of_a_periodic_curve():
    ring = NurbsCurve.from_net(np.random.default_rng(0).normal(size=(5, 3)), periodic=True)
    finer = ring.insert_knot(0, 2)
    assert finer.periodic
    assert len(finer.net_points) == 7
    assert change(finer, ring) < EXACT
    assert_allclose(finer.remove_knot(0, 2).points, ring.points)
    assert_allclose(finer.reversed().remove_knot(1, 2).points, ring.reversed().points)


def test_a_knot_that_shapes_the_curve_goes_only_within_the_tolerance():
    curve = NurbsCurve(np.random.default_rng(0).normal(size=(9, 3)))
    with pytest.raises(GeometryError, match="would move the shape"):
        curve.remove_knot(0.5)
    forced = curve.remove_knot(0.5, tolerance=math.inf)
    assert np.array_equal(forced.points[[0, -1]], curve.points[[0, -1]])
    with pytest.raises(GeometryError, match="Raise the tolerance"):
        curve.remove_knot(0.5, tolerance=change(forced, curve))


@every_kind
@given(rng=generators)
def test_refining_and_elevating(kind, rng):
    spline, direction = random_tensor(rng, kind)
    spline = spline.reversed(direction=direction) if rng.random() < 0.5 else spline
    finer, higher = (
        spline.refine(2, direction=direction),
        spline.elevate_degree(2, direction=direction),
    )
    assert max(change(finer, spline), change(higher, spline)) < EXACT
    assert finer.periodic == higher.periodic == spline.periodic
    assert finer.rational == higher.rational == spline.rational
    ends = spline.breaks(direction=direction)
    assert len(finer.breaks(direction=direction)) == 3 * len(ends) - 2
    assert along(higher, "degree", direction) == along(spline, "degree", direction) + 2
    before, after = (np.sum(along(s, "knots", direction) == ends[1]) for s in (spline, higher))
    assert after == before + 2
    rebuilt = type(spline)(higher.points, higher.degree, higher.knots, higher.weights)
    assert change(rebuilt, spline) < EXACT


@every_kind
@given(rng=generators)
def test_splitting_clamping_and_decomposing(kind, rng):
    spline, direction = random_tensor(rng, kind)
    start, end = along(spline, "domain", direction)
    for u in (rng.uniform(start, end), spline.breaks(direction=direction)[1]):
        parts = spline.split(u, direction=direction)
        assert [along(part, "domain", direction) for part in parts] == [(start, u), (u, end)]
        assert max(change(part, spline) for part in parts) < EXACT
    assert max(change(spline.clamped(), spline), change(spline.composite(), spline)) < EXACT
    for piece in spline.decompose():
        assert np.array_equal(piece.points.shape[:-1], np.atleast_1d(piece.degree) + 1)
        assert change(piece, spline) < EXACT
    assert len(spline.decompose(direction=direction)) == len(spline.breaks(direction=direction)) - 1


@given(generators)
def test_reversing_swapping_and_reparametrising(rng):
    surface = random_surface(rng)
    u, v = samples(surface)
    (start, end), points = surface.domain[1], surface.evaluate(u, v)
    assert_allclose(
        surface.reversed(direction="v").evaluate(u, start + end - v), points, atol=EXACT
    )
    assert_allclose(surface.swapped().evaluate(v, u), points, atol=EXACT)
    unit = surface.reparametrized(direction="v")
    assert_allclose(unit.evaluate(u, (v - start) / (end - start)), points, atol=EXACT)
    assert unit.periodic == surface.reversed().periodic == surface.periodic
    assert_allclose(surface.isocurve(u[9]).evaluate(v), surface.evaluate(u[9], v), atol=EXACT)


@pytest.mark.parametrize("make", [random_surface, random_triangle])
@given(rng=generators)
def test_borders_form_a_loop(make, rng):
    patch = make(rng)
    ends = np.array([border.evaluate(border.domain) for border in patch.borders()])
    assert_allclose(ends[:, 1], np.roll(ends[:, 0], -1, axis=0), atol=EXACT)
    assert_allclose(ends[0], patch.evaluate(patch.domain[0], patch.domain[1][0]), atol=EXACT)


@given(generators)
def test_hodographs_are_the_derivatives(rng):
    order = int(rng.integers(1, 4))
    for spline in (random_surface(rng, rational=False), random_triangle(rng, rational=False)):
        at = samples(spline)
        expected = spline.derivative(*at, (0, order))
        assert_allclose(spline.hodograph(order, direction="v").evaluate(*at), expected, atol=1e-8)


def test_the_hodograph_of_a_bezier_curve_has_scaled_forward_differences():
    points = np.random.default_rng(0).normal(size=(6, 3))
    assert_allclose(NurbsCurve.bezier(points).hodograph(2).points, 20 * np.diff(points, 2, axis=0))


@given(generators)
def test_triangle_operations(rng):
    triangle = random_triangle(rng)
    u, v = samples(triangle)
    points = triangle.evaluate(u, v)
    assert change(triangle.elevate_degree(3), triangle) < EXACT
    assert_allclose(triangle.reversed().evaluate(v, u), points, atol=EXACT)
    assert_allclose(triangle.rotated().evaluate(v, 1 - u - v), points, atol=EXACT)
    across = triangle.isocurve(0.25).evaluate(v)
    assert_allclose(across, triangle.evaluate(0.25, 0.75 * v), atol=EXACT)
    corners, centre = np.array([[0, 0], [1, 0], [0, 1], [0, 0]]), rng.uniform(0.1, 0.45, 2)
    for side, part in enumerate(triangle.split(*centre)):
        at = np.c_[1 - u - v, u, v] @ [corners[side], corners[side + 1], centre]
        assert_allclose(part.evaluate(u, v), triangle.evaluate(*at.T), atol=EXACT)


@every_kind
def test_degree_30(kind):
    curve = random_curve(np.random.default_rng(5), kind, 30, rational=True)
    u = np.mean(curve.domain)
    results = [curve.elevate_degree(2), curve.refine(), *curve.split(u), *curve.decompose()]
    assert max(change(result, curve) for result in results) < EXACT
    assert_allclose(curve.insert_knot(u).remove_knot(u).points, curve.points, rtol=0, atol=EXACT)


def test_very_short_spans_far_from_zero():
    knots = 1000 + np.array([0, 0, 0, 0, 1e-9, 0.5, 0.5 + 1e-10, 1, 1, 1, 1])
    curve = NurbsCurve(np.random.default_rng(0).normal(size=(7, 3)), 3, knots)
    results = [curve.elevate_degree(3), curve.refine(), *curve.decompose()]
    assert max(change(result, curve) for result in results) < EXACT
    u = 1000.5 + 5e-11
    assert_allclose(curve.insert_knot(u).remove_knot(u).points, curve.points, rtol=0, atol=EXACT)


@given(generators)
def test_flattening_stays_within_the_tolerance(rng):
    curve = random_curve(rng)
    polyline = curve.flatten(2e-3)
    offsets = curve.evaluate(np.linspace(*curve.domain, 300))[:, None] - polyline[:-1]
    edges = np.diff(polyline, axis=0)
    share = ((offsets * edges).sum(axis=2) / (edges**2).sum(axis=1)).clip(0, 1)
    assert np.linalg.norm(offsets - share[..., None] * edges, axis=2).min(axis=1).max() <= 2e-3
    assert_allclose(polyline[[0, -1]], curve.evaluate(curve.domain), atol=EXACT)
