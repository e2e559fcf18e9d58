"""Doubled points, nearly equal knots, and parameters beyond the domain."""

import numpy as np
import pytest
from hypothesis import given
from scipy.interpolate import BSpline, NdBSpline

from patchsmith import geometry as g
from patchsmith.geometry.splines.join_orientation import turns_back
from patchsmith.geometry.splines.knots import find_spans
from tests.support import nets
from tests.support.splines import change, generators, random_curve, random_surface, wavy

FOLLOWER = np.array([(3.2, 0, 0), (4, 1, 0), (5, -1, 1), (6, 0, 0), (7, 0, 0)])


def halting(apart=0.0, copies=1):
    """A curve that arrives at (3, 0, 0) heading (1, -1, 0), and comes to rest there."""
    end = [(3 + apart, 0, 0)] * copies
    return g.NurbsCurve([(0, 0, 0), (1, 1, 1), (2, 1, 0), (3, 0, 0), *end])


@pytest.mark.parametrize("continuity", ["C1", "G2", "C2"])
@pytest.mark.parametrize("move", ["second", "both"])
@pytest.mark.parametrize("first", [halting(), halting(2e-7), halting(copies=2)])
def test_a_join_that_would_give_a_cusp_is_refused(first, continuity, move):
    follower = g.NurbsCurve(FOLLOWER)
    for pair in ((first, follower), (g.extrude(first, (0, 0, 1)), g.extrude(follower, (0, 0, 1)))):
        with pytest.raises(g.GeometryError, match="doubled points"):
            g.join(*pair, continuity, move=move)


@pytest.mark.parametrize("first", [halting(), halting(2e-7), halting(copies=2)])
def test_g1_follows_the_direction_in_which_doubled_points_are_reached(first):
    _, second = g.join(first, g.NurbsCurve(FOLLOWER, weights=[2, 1, 3, 1, 1]), "G1")
    assert np.allclose(second.points[0], (3, 0, 0), atol=1e-6)
    assert np.allclose(second.tangent(0), np.array([1, -1, 0]) / 2**0.5, atol=1e-6)
    assert g.has_continuity(first, second, "G1")


@pytest.mark.parametrize("continuity", ["G1", "C1", "G2", "C2"])
@pytest.mark.parametrize("apart", [0, 2e-7])
def test_the_doubled_points_of_the_moved_curve_are_parted(continuity, apart):
    first = g.NurbsCurve(FOLLOWER)
    _, second = g.join(first, halting(apart), continuity)
    assert np.allclose(second.tangent([1, 1 - 1e-4]), first.tangent(0), atol=1e-2)


@pytest.mark.parametrize(("apart", "expected"), [(0.003, True), (0.03, True), (1, False)])
def test_the_hairpin_behind_nearly_doubled_points_is_noticed(apart, expected):
    points = [(0, 0, 0), (1, 1, 0), (2, 0.1, 0), (3, 0, 0), (3 + apart, 0, 0)]
    pair = g.NurbsCurve.bezier(points), g.NurbsCurve.bezier(np.add(FOLLOWER, (1, 0, 0)))
    assert turns_back(*g.join(*pair, "C2")) == expected
    assert turns_back(*g.join(*(g.extrude(curve, (0, 0, 1)) for curve in pair), "C2")) == expected
    assert not turns_back(*g.join(*pair, "G1"))


def test_a_triangle_with_a_doubled_row_is_refused():
    points = nets.triangle(3).positions.copy()
    points[4:7] = points[:3]
    other = g.BezierTriangle(nets.triangle(3).positions * (-1, -1, 1) + (1, -0.1, 0))
    with pytest.raises(g.GeometryError, match="doubled points"):
        g.join(g.BezierTriangle(points), other, "C2")


def test_poles_are_no_doubled_points():
    left, right = g.sphere().segment(0, 0.2), g.sphere().segment(0.2, 0.4)
    assert g.has_continuity(*g.join(left, right, "C2"), "C2")


@pytest.mark.parametrize("apart", [1e-12, 1e-9, 1e-7, 1e-6])
@pytest.mark.parametrize("rational", [False, True])
def test_nearly_equal_knots_decompose_without_slivers(apart, rational):
    knots_u = np.r_[[0] * 4, apart, 0.5, 0.5 + apart, 0.5 + 2 * apart, 1 - apart, [1] * 4]
    knots_v = np.r_[[0] * 4, 0.3, 0.3, 0.3 + apart, [1] * 4]
    points = g.NurbsSurface.bezier(wavy(4, 4)).insert_knots(knots_u[4:-4])
    points = points.insert_knots(knots_v[4:-4], direction="v").points
    surface = g.NurbsSurface(points, 3, (knots_u, knots_v))
    surface = surface.with_points(points, 1 + rational * points[..., 0])
    pieces = surface.decompose()
    assert len(pieces) == 4
    assert max(change(piece, surface) for piece in pieces) < 2 * apart + 1e-14
    assert np.array_equal(pieces[0].points[-1], pieces[2].points[0])
    assert np.array_equal(pieces[0].points[:, -1], pieces[1].points[:, 0])
    assert pieces[0].domain[0] == (0, pieces[2].domain[0][0])


def test_a_short_span_that_goes_far_is_kept_and_one_that_stays_is_not():
    step = g.NurbsCurve([(0, 0), (1, 0), (1, 1), (2, 1)], 1, [0, 0, 0.5, 0.5 + 1e-7, 1, 1])
    assert len(step.decompose()) == 3
    pause = g.NurbsCurve([(0, 0), (1, 0), (1, 0), (2, 1)], 1)
    assert [p.points.tolist() for p in pause.decompose()] == [[[0, 0], [1, 0]], [[1, 0], [2, 1]]]


@pytest.mark.parametrize("apart", [1e-9, 1e-7, 1e-6, 1e-5])
def test_the_pieces_of_nearly_equal_knots_make_a_sound_solid(apart, tmp_path):
    from tests.support import cascade

    torus = g.torus(1, 0.25).insert_knots([0.1, 0.1 + apart, 0.25 + apart])
    pieces = torus.insert_knots([0.6, 0.6 + apart], direction="v").decompose()
    g.write_patches(tmp_path / "a.step", pieces, unit=0.001)
    (solid,) = cascade.parts(cascade.read(tmp_path / "a.step"), "SOLID")
    assert cascade.is_valid(solid)
    assert cascade.volume(solid) == pytest.approx(2 * np.pi**2 / 16, rel=1e-4)


@given(generators)
def test_extrapolation_equals_scipy(rng):
    kind = rng.choice(["clamped", "unclamped"])
    curve = random_curve(rng, kind, rational=False)
    t = np.linspace(curve.domain[0] - 1, curve.domain[1] + 1, 30)
    peer = BSpline(curve.knots, curve.points, curve.degree)
    assert np.allclose(curve.evaluate(t, extrapolate=True), peer(t))
    assert np.allclose(curve.derivative(t, extrapolate=True), peer(t, 1))
    surface = random_surface(rng, kind, rational=False)
    u, v = (np.linspace(start - 0.5, end + 0.5, 7) for start, end in surface.domain)
    peer = NdBSpline(surface.knots, surface.points, surface.degree)
    expected = peer(np.stack(np.meshgrid(u, v, indexing="ij"), axis=-1))
    assert np.allclose(surface.evaluate_grid(u, v, extrapolate=True), expected)
    with pytest.raises(g.GeometryError, match="the parameter is"):
        surface.evaluate(u, v)


def test_extrapolated_shapes_keep_their_equations():
    t = np.linspace(-3, 4, 15)
    for shape in (g.arc(2, 0, 1), g.circle(2)):
        assert np.allclose(np.linalg.norm(shape.evaluate(t, extrapolate=True), axis=1), 2)
    triangle = g.interpolate_triangle(nets.triangle(2, lambda x, y: x * y).positions)
    assert np.allclose(triangle.evaluate(t, 2, extrapolate=True), np.c_[t, 0 * t + 2, 2 * t])


def test_extrapolation_stops_at_infinity():
    line = g.NurbsCurve.bezier([(0, 0), (1, 1)], [2, 1])
    assert np.allclose(line.evaluate(1.5, extrapolate=True), 3)
    for curve, t in ((line, 2), (line, 3), (g.NurbsCurve(FOLLOWER), 1e200)):
        with pytest.raises(g.GeometryError, match="infinity"):
            curve.evaluate(t, extrapolate=True)


@given(generators)
def test_many_samples_find_the_spans_that_bisection_does(rng):
    curve = random_curve(rng)
    knots, (start, end) = curve.knots, curve.domain
    t = np.r_[rng.uniform(start, end, 3000), knots, np.nextafter(knots, -9), np.nextafter(knots, 9)]
    t = t[(t >= start) & (t < end)]
    spans = find_spans(knots, curve.degree, t)
    assert ((knots[spans] <= t) & (t < knots[spans + 1])).all()
