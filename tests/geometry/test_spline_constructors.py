"""Conics, quadrics, fitting and surfaces from curves satisfy their equations."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import make_interp_spline, make_lsq_spline

from patchsmith import geometry as g
from tests.support.splines import generators, random_curve, samples, wavy

T = np.linspace(0, 1, 41)


def distance_to(curve, point):
    """The least distance, sought near the best few of many samples."""
    t = np.linspace(*curve.domain, 2001)
    best = t[np.argsort(np.linalg.norm(curve.evaluate(t) - point, axis=1))[:4]]
    for reach in (t[1] - t[0]) / 50.0 ** np.arange(5):
        tried = (best[:, None] + reach * np.linspace(-1, 1, 101)).clip(t[0], t[-1])
        gaps = np.linalg.norm(curve.evaluate(tried.ravel()) - point, axis=1).reshape(4, -1)
        best = tried[range(4), gaps.argmin(axis=1)]
    return gaps.min()


@pytest.mark.parametrize(
    ("spline", "equation"),
    [
        (g.circle(2), lambda x, y, z: x * x + y * y - 4),
        (g.arc(2, 1, -3.5), lambda x, y, z: x * x + y * y - 4),
        (g.ellipse(2, 3), lambda x, y, z: (x / 2) ** 2 + (y / 3) ** 2 - 1),
        (g.parabola(0.5, 3), lambda x, y, z: x * x - 2 * y),
        (g.hyperbola(2, 3, 5), lambda x, y, z: (x / 2) ** 2 - (y / 3) ** 2 - 1),
        (g.sphere(2), lambda x, y, z: x * x + y * y + z * z - 4),
        (g.ellipsoid(1, 2, 3), lambda x, y, z: x * x + (y / 2) ** 2 + (z / 3) ** 2 - 1),
        (g.cylinder(2, 3), lambda x, y, z: x * x + y * y - 4),
        (g.cone(1, 2), lambda x, y, z: np.hypot(x, y) - (1 - z) / 2),
        (g.paraboloid(2, 8), lambda x, y, z: 2 * (x * x + y * y) - z),
        (g.hyperboloid(1, 2, 2), lambda x, y, z: x * x + y * y - 3 * z * z - 1),
        (g.torus(2, 0.5), lambda x, y, z: np.hypot(np.hypot(x, y) - 2, z) - 0.5),
    ],
)
def test_conics_and_quadrics_are_exact(spline, equation):
    points = spline.evaluate(*samples(spline, 200))
    assert np.abs(equation(*points.T)).max() < 1e-13
    assert np.ptp(points, axis=0)[:2].min() > 0.3


def test_an_arc_runs_between_its_angles():
    assert np.allclose(g.arc(1, 1, -3.5).evaluate([0, 1]) @ (1, 1j, 0), np.exp([1j, -3.5j]))


def test_normals_and_curvatures_of_known_shapes_even_at_poles():
    ball, ring = g.sphere(2), g.torus(2, 0.5)
    at = samples(ball, 100)
    assert np.allclose(ball.normal(*at), ball.evaluate(*at) / 2, atol=1e-9)
    assert np.allclose(ball.curvatures(*at), [[0.25], [0.5], [0.5], [0.5]], atol=1e-6)
    distance = np.hypot(*ring.evaluate(*at).T[:2])
    assert np.allclose(ring.curvatures(*at).gaussian, (distance - 2) / 0.25 / distance)
    assert np.allclose(g.cone().normal(T, 1), g.cone().normal(T, 0), atol=1e-9)
    centres, radii = g.circle(3).osculating_circle(T)
    assert np.allclose(centres, 0)
    assert np.allclose(radii, 3)


@given(generators, st.integers(1, 5))
def test_interpolation_and_least_squares_equal_scipy(rng, degree):
    points = rng.uniform(-1, 1, (30, 3))
    t = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    curve = g.interpolate_curve(points, degree, spacing="chord")
    assert np.allclose(curve.points, make_interp_spline(t / t[-1], points, degree, curve.knots).c)
    fitted = g.fit_curve(points, 9, degree, spacing="chord")
    held_ends = np.r_[1e5, np.ones(28), 1e5]
    peer = make_lsq_spline(t / t[-1], points, fitted.knots, degree, held_ends)
    assert np.allclose(fitted.points, peer.c, atol=1e-6)


@given(generators, st.integers(1, 5))
def test_a_closed_curve_passes_through_its_points_and_wraps_smoothly(rng, degree):
    points = rng.uniform(-1, 1, (7, 3))
    curve = g.interpolate_curve(points, degree, closed=True)
    assert curve.periodic
    assert max(distance_to(curve, point) for point in points[:3]) < 1e-7


def test_a_closed_fit_finds_the_circle_in_noise():
    angle = np.linspace(0, 2 * np.pi, 4000, endpoint=False)
    noise = np.random.default_rng(0).normal(0, 0.02, (4000, 2))
    curve = g.fit_curve(
        np.c_[np.cos(angle), np.sin(angle)] + noise, 12, closed=True, spacing="uniform"
    )
    assert np.allclose(np.linalg.norm(curve.evaluate(T), axis=1), 1, atol=5e-3)


def test_grids_and_triangles():
    grid = wavy(7, 9)
    surface = g.interpolate_surface(grid, spacing="uniform")
    assert np.allclose(surface.evaluate_grid(np.linspace(0, 1, 7), np.linspace(0, 1, 9)), grid)
    patch = g.NurbsSurface.bezier(wavy(4, 4))
    fitted = g.fit_surface(patch.evaluate_grid(T, T), (6, 5), spacing="uniform")
    assert np.allclose(fitted.evaluate_grid(T, T), patch.evaluate_grid(T, T))
    points = wavy(5, 3).reshape(15, 3)
    u, v, _ = g.triangle_indices(4).T / 4
    assert np.allclose(g.interpolate_triangle(points).evaluate(u, v), points)


def test_repeated_points_can_be_interpolated():
    curve = g.interpolate_curve([(0, 0), (1, 1), (1, 1), (2, 0), (3, 1)])
    assert distance_to(curve, (1, 1)) < 1e-7


@given(generators)
def test_extruding_and_revolving(rng):
    curve = random_curve(rng)
    (t,) = samples(curve)
    points = curve.evaluate(t)
    assert np.allclose(g.extrude(curve, (1, 2, 3)).evaluate(t, 0.5), np.add(points, (0.5, 1, 1.5)))
    x, y, z = points.T
    turned = g.revolve(curve, np.pi / 2, (2, 0, 0), (5, 1, 0)).evaluate(1, t)
    assert np.allclose(turned, np.c_[x, 1 - z, y - 1])


@given(generators, st.booleans())
def test_a_loft_passes_through_curves_of_any_degree_and_knots(rng, closed):
    curves = [random_curve(rng, rational=False) for _ in range(4)]
    surface = g.loft(curves, 1 if closed else 3, closed, align=False)
    wanted = np.stack([curve.reparametrized().evaluate(T) for curve in curves])
    assert np.allclose(surface.evaluate(T, 0), wanted[0])
    assert np.allclose(surface.evaluate(T, 1), wanted[0 if closed else -1])
    across = surface.isocurve(T[7])
    assert max(distance_to(across, point) for point in wanted[1:3, 7]) < 1e-6


def test_a_loft_does_not_twist():
    raised = np.eye(4)[[1, 0, 2, 3]] + np.outer(np.eye(4)[2], np.eye(4)[3])  # and mirrored
    tube = g.loft([g.circle(), g.circle().transformed(raised)])
    assert np.allclose(np.hypot(*tube.evaluate_grid(T, T).T[:2]), 1)


@given(generators, st.sampled_from([3, 4]))
@settings(max_examples=12)
def test_a_fill_has_the_curves_as_its_borders(rng, count):
    corners, curves = rng.uniform(-3, 3, (count, 3)), []
    for start, end in zip(corners, np.roll(corners, -1, axis=0)):
        curve = random_curve(rng, "clamped")
        points = np.vstack([start, curve.points[1:-1], end])
        curve = curve.with_points(points, curve.weights**0.2)
        curves.append(curve.reversed() if rng.random() < 0.5 else curve)
    borders = g.coons([curves[i] for i in rng.permutation(count)]).borders()
    for curve in curves:
        point = curve.reparametrized().evaluate(0.37)[0]
        assert min(distance_to(border, point) for border in borders) < 1e-6


def test_a_fill_has_the_coons_formula():
    patch = g.NurbsSurface(wavy(6, 5))
    s, u, v = patch.evaluate_grid(T, T), T[:, None, None], T[:, None]
    ruled = (1 - v) * s[:, :1] + v * s[:, -1:]
    expected = ruled + (1 - u) * (s - ruled)[:1] + u * (s - ruled)[-1:]
    assert np.allclose(g.coons(patch.borders()).evaluate_grid(T, T), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: g.circle(-1), "is -1; expected more than 0"),
        (lambda: g.arc(1, 0, 7), "is 7; expected up to a full turn"),
        (lambda: g.hyperboloid(2, 1), "is 1; expected more than the waist"),
        (lambda: g.interpolate_curve(np.eye(3)), "3 points; expected at least 4"),
        (lambda: g.interpolate_curve(np.zeros((90_000, 3)), 40), "90,000 control points"),
        (lambda: g.fit_curve(np.eye(5), 6), "is 6; expected at most 5"),
        (lambda: g.loft([g.circle()]), "1 curves; expected at least 2"),
        (lambda: g.extrude(g.sphere()), "found a NurbsSurface; expected a curve"),
        (lambda: g.revolve(g.NurbsCurve.bezier([(0, 0, 0), (0, 0, 1)])), "lies on the axis"),
        (lambda: g.coons([g.arc(1), g.arc(2), g.arc(3)]), "apart"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(g.GeometryError, match=message):
        call()


def test_a_cusp_is_not_regular_and_still_has_a_tangent():
    cusp = g.NurbsCurve.bezier([(0, 0), (1, 1), (0, 1), (1, 0)])
    assert cusp.is_regular([0.2, 0.5]).tolist() == [True, False]
    assert np.allclose(np.abs(cusp.tangent(0.5)), (0, 1))
