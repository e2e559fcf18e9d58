"""Evaluation against scipy and Splipy, and the properties that every spline has."""

from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from patchsmith.geometry import GeometryError
from patchsmith.geometry.splines import (
    BezierTriangle,
    NurbsCurve,
    NurbsSurface,
    basis_functions,
    bernstein,
    from_power_basis,
    horner,
    make_knots,
    to_power_basis,
    triangle_bernstein,
    triangle_indices,
)
from tests.support.splines import (
    generators,
    random_curve,
    random_surface,
    random_triangle,
    samples,
    wavy,
)

MAKERS = [random_curve, random_surface, random_triangle]


def assert_close(actual, expected, tolerance=1e-12):
    assert_allclose(actual, expected, rtol=0, atol=tolerance * max(np.abs(expected).max(), 1))


def scipy_curve(curve):
    from scipy.interpolate import BSpline

    return BSpline(curve.knots.copy(), curve.homogeneous.copy(), curve.degree)


@given(generators)
def test_curves_and_their_derivatives_equal_scipy(rng):
    curve = random_curve(rng)
    t = np.r_[samples(curve)[0][2:], curve.breaks()[:-1]]
    t = t[t < curve.domain[1]]
    reference = scipy_curve(curve)
    # Beyond degree + 1, where the derivative is 0 already, scipy 1.15 overruns a buffer.
    orders = np.minimum(range(4), curve.degree + 1)
    (a, w), (a1, w1), (a2, w2), (a3, w3) = (np.hsplit(reference(t, n), [3]) for n in orders)
    c = a / w
    c1 = (a1 - w1 * c) / w
    c2 = (a2 - 2 * w1 * c1 - w2 * c) / w
    c3 = (a3 - 3 * w1 * c2 - 3 * w2 * c1 - w3 * c) / w
    for order, expected in enumerate([c, c1, c2, c3]):
        assert_close(curve.derivative(t, order), expected)


@given(generators)
def test_surfaces_equal_scipy(rng):
    from scipy.interpolate import NdBSpline

    surface = random_surface(rng)
    knots = tuple(vector.copy() for vector in surface.knots)
    reference = NdBSpline(knots, surface.homogeneous.copy(), surface.degree)
    u, v = (t[4:] for t in samples(surface))
    (a, w), (au, wu), (av, wv), (auv, wuv) = (
        np.hsplit(reference(np.c_[u, v], nu=order), [3])
        for order in [(0, 0), (1, 0), (0, 1), (1, 1)]
    )
    s = a / w
    su, sv = (au - wu * s) / w, (av - wv * s) / w
    assert_close(surface.evaluate(u, v), s)
    assert_close(surface.derivative(u, v), su)
    assert_close(surface.derivative(u, v, (0, 1)), sv)
    assert_close(surface.derivative(u, v, (1, 1)), (auv - wuv * s - wu * sv - wv * su) / w)
    grid = reference(np.stack(np.meshgrid(u, v[:7], indexing="ij"), axis=-1))
    assert_close(surface.evaluate_grid(u, v[:7]), grid[..., :3] / grid[..., 3:])


@pytest.mark.parametrize("order", [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (0, 3)])
def test_rational_surface_derivatives_equal_splipy(order):
    splipy = pytest.importorskip("splipy")
    surface = random_surface(np.random.default_rng(3), "clamped", 3, rational=True)
    bases = [splipy.BSplineBasis(4, knots.copy()) for knots in surface.knots]
    control = surface.homogeneous.swapaxes(0, 1).reshape(-1, 4).copy()
    reference = splipy.Surface(*bases, control, rational=True)
    u, v = (t[4:12] for t in samples(surface))
    expected = np.einsum("iik->ik", reference.derivative(u, v, d=order))
    assert_close(surface.derivative(u, v, order), expected, 1e-11)


def test_many_samples_cross_block_boundaries():
    rng = np.random.default_rng(0)
    surface = NurbsSurface(wavy(12, 9), weights=rng.uniform(0.5, 2, (12, 9)))
    us, vs = rng.random(150), rng.random(400)
    paired = surface.evaluate(*np.meshgrid(us, vs, indexing="ij"))
    assert_close(surface.evaluate_grid(us, vs).reshape(-1, 3), paired)
    assert surface.evaluate([], []).shape == surface.normal([], []).shape == (0, 3)
    assert surface.evaluate_grid([], [0.5]).shape == (0, 1, 3)
    assert surface.evaluate(0.5, 0.5).shape == (1, 3)


@given(generators)
def test_triangles_equal_their_tensor_patch_in_scipy(rng):
    from scipy.interpolate import NdBSpline

    triangle = random_triangle(rng)
    patch = triangle.to_surface()
    knots = tuple(vector.copy() for vector in patch.knots)
    s, t = rng.uniform(0, 0.9, (2, 20))
    values = NdBSpline(knots, patch.homogeneous.copy(), patch.degree)(np.c_[s, t])
    u = s * (1 - t)
    assert_close(triangle.evaluate(u, t), values[:, :3] / values[:, 3:])
    assert_close(triangle.derivative(u, t) * (1 - t)[:, None], patch.derivative(s, t))
    across = triangle.derivative(u, t, (0, 1)) - s[:, None] * triangle.derivative(u, t)
    assert_close(across, patch.derivative(s, t, (0, 1)))
    assert_close(triangle.normal(u, t), patch.normal(s, t), 1e-9)
    assert_close(triangle.curvatures(u, t).mean, patch.curvatures(s, t).mean, 1e-7)


@pytest.mark.parametrize("make", MAKERS)
@given(rng=generators)
def test_the_construction_ends_on_the_spline(make, rng):
    spline = make(rng)
    at = [t[7] for t in samples(spline)]
    levels = spline.construction(*at)
    assert len(levels) == np.sum(spline.degree) + 1
    assert_close(levels[-1].reshape(1, 3), spline.evaluate(*at))


@pytest.mark.parametrize("make", MAKERS)
@given(rng=generators)
def test_projective_invariance_and_convex_hull(make, rng):
    spline, matrix = make(rng), rng.normal(size=(4, 4))
    matrix[3] = [*rng.uniform(-0.2, 0.2, 3), 1]
    at = samples(spline)
    points = spline.evaluate(*at)
    image = np.c_[points, np.ones(len(points))] @ matrix.T
    assert_close(spline.transformed(matrix).evaluate(*at), image[:, :3] / image[:, 3:])
    directions = rng.normal(size=(3, 50))
    hull = (spline.points.reshape(-1, 3) @ directions).max(axis=0)
    assert (points @ directions <= hull + 1e-12).all()
    matrix[3] = [0, 0, 0, 1]
    assert spline.transformed(matrix).rational == spline.rational


@given(generators)
def test_the_basis_is_a_local_partition_of_unity_with_linear_precision(rng):
    curve = random_curve(rng)
    knots, degree, (t,) = curve.knots, curve.degree, samples(curve)
    values = basis_functions(knots, degree, t)
    assert values.min() >= 0
    assert_close(values.sum(axis=1), 1)
    assert not values[
        (t[:, None] < knots[: -degree - 1]) | (t[:, None] > knots[degree + 1 :])
    ].any()
    greville = np.convolve(knots[1:-1], np.ones(degree) / degree, "valid")
    assert_close(values @ greville, t)
    assert_close(basis_functions(knots, degree, t, 1) @ greville, 1, 1e-11)


@given(generators)
def test_a_curve_crosses_a_plane_no_more_often_than_its_polygon(rng):
    curve = random_curve(rng)
    points = curve.evaluate(np.linspace(*curve.domain, 500))
    for normal in rng.normal(size=(10, 3)):
        crossings = [np.count_nonzero(np.diff(p @ normal > 0.1)) for p in (points, curve.points)]
        assert crossings[0] <= crossings[1]


@pytest.mark.parametrize("multiplicity", [1, 2, 3, 4])
def test_smoothness_at_a_knot_is_degree_minus_multiplicity(multiplicity):
    knots = [0] * 5 + [1] * multiplicity + [2] * 5
    curve = NurbsCurve(np.random.default_rng(0).normal(size=(len(knots) - 5, 3)), 4, knots)
    jumps = [np.ptp(curve.derivative([1 - 1e-12, 1], order), axis=0).max() for order in range(5)]
    assert max(jumps[: 5 - multiplicity]) < 1e-8
    assert jumps[5 - multiplicity] > 0.1


@given(generators)
def test_clamped_splines_pass_through_their_ends(rng):
    curve, triangle = random_curve(rng, "clamped", rational=False), random_triangle(rng)
    assert np.array_equal(curve.evaluate(curve.domain), curve.points[[0, -1]])
    assert_close(triangle.evaluate([0, 1, 0], [0, 0, 1]), triangle.points[[0, triangle.degree, -1]])


@given(generators)
def test_periodic_curves_wrap_smoothly(rng):
    curve = random_curve(rng, "periodic")
    (start, end), (t,) = curve.domain, samples(curve)
    assert curve.periodic
    assert curve.closed
    assert_close(curve.evaluate(t + 2 * (end - start)), curve.evaluate(t), 1e-11)
    again = NurbsCurve.from_net(
        curve.net_points, curve.degree, curve.knots, curve.net_weights, True
    )
    assert np.array_equal(again.points, curve.points)
    assert not random_curve(rng, "unclamped").closed


@given(generators)
def test_the_forms_of_a_bezier_curve_agree(rng):
    from scipy.interpolate import BPoly

    points, t = rng.normal(size=(rng.integers(2, 9), 2)), rng.random(9)
    expected = BPoly(points[:, None], [0, 1])(t)
    assert_close(NurbsCurve.bezier(points, domain=(-3, 5)).evaluate(8 * t - 3), expected)
    assert_close(bernstein(len(points) - 1, t) @ points, expected)
    assert_close(horner(points, t), expected)
    coefficients = to_power_basis(points)
    assert_close(np.polynomial.polynomial.polyval(t, coefficients).T, expected, 1e-11)
    assert_close(from_power_basis(coefficients), points, 1e-11)


def test_the_triangle_basis_has_linear_precision():
    u, v = np.array([[0.2, 0, 0.6], [0.3, 1, 0.1]])
    expected = np.c_[u, v, 1 - u - v]
    assert_close(triangle_bernstein(30, u, v) @ triangle_indices(30) / 30, expected)


def test_degree_30_equals_exact_arithmetic():
    values, t = np.random.default_rng(0).integers(-9, 10, 31).tolist(), Fraction(5, 16)
    exact = sum(comb(30, i) * t**i * (1 - t) ** (30 - i) * b for i, b in enumerate(values))
    curve = NurbsCurve.bezier(np.c_[values], domain=(1e6, 1e6 + 16))
    assert curve.evaluate([1e6 + 5])[0, 0] == pytest.approx(float(exact), abs=1e-14)


def test_very_short_spans_equal_scipy():
    knots = [0, 0, 0, 0, 1e-13, 0.5, 0.5 + 1e-12, 1, 1, 1, 1]
    curve = NurbsCurve(np.random.default_rng(0).normal(size=(7, 3)), 3, knots)
    for t in ([3e-14], [0.5 + 4e-13]):
        for order in range(3):
            assert_close(curve.derivative(t, order), scipy_curve(curve)(t, order)[:, :3])


def test_splines_are_immutable_and_batches_equal_single_ones():
    points = np.stack([wavy(4, 5, seed) for seed in range(3)])
    single, batch = NurbsSurface(points[2]), NurbsSurface.batch(points)
    points[:] = 0
    assert np.array_equal(batch[2].evaluate(0.3, 0.4), single.evaluate(0.3, 0.4))
    for array in (single.points, single.weights, single.knots[0], batch[0].points):
        assert not array.flags.writeable


def test_bezier_knots_put_every_third_point_on_the_curve():
    points = wavy(7, 1)[:, 0]
    assert_close(
        NurbsCurve(points, 3, make_knots(7, 3, "bezier")).evaluate([0, 0.5, 1]), points[::3]
    )
    ring = NurbsCurve.from_net(points[:6], 3, make_knots(6, 3, "bezier", True), periodic=True)
    assert_close(ring.evaluate([0, 0.5, 1]), points[[0, 3, 0]])


LINE = np.arange(15.0).reshape(5, 3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: NurbsCurve(LINE, 3, [0, 1]), "2 knots; expected 9"),
        (
            lambda: NurbsCurve(LINE, 3, [0, 0, 0, 0, 2, 1, 1, 1, 1]),
            "knot 5 is 1; expected at least 2",
        ),
        (lambda: NurbsCurve(LINE, 3, [1] * 9), "domain is 1 to 1"),
        (lambda: NurbsCurve(LINE, 3, [0] * 5 + [1] * 4), "5 times; expected at most 4"),
        (lambda: NurbsCurve(LINE, 5), "5 points; expected at least 6"),
        (lambda: NurbsCurve(LINE, 0), "degree is 0; expected at least 1"),
        (lambda: NurbsCurve(LINE, 2.5), "2.5; expected a whole number"),
        (lambda: NurbsCurve(LINE, weights=[1, 1]), r"\(2,\); expected \(5,\)"),
        (lambda: NurbsCurve(LINE, weights=[1, 1, -2, 1, 1]), "-2; expected more than 0"),
        (lambda: NurbsCurve(LINE * np.nan), "nan in the points"),
        (lambda: NurbsCurve([[1, 2], [3]]), "regular array"),
        (lambda: NurbsCurve(LINE).evaluate([2]), "2; expected 0 to 1"),
        (lambda: NurbsCurve(LINE).evaluate([np.nan]), "nan"),
        (lambda: NurbsCurve(LINE).derivative([0], -1), "-1; expected at least 0"),
        (lambda: NurbsCurve(LINE).insert_knot(0.5, 3), "4 times; expected at most 3"),
        (lambda: NurbsCurve(LINE).remove_knot(0.4), "0 times.*inner knots are: 0.5"),
        (lambda: NurbsCurve(LINE).split(1), "is 1; expected more than 0"),
        (lambda: NurbsCurve(LINE).refine(10**9), "above the limit"),
        (lambda: NurbsCurve(LINE).reversed(direction="v"), "'v'; expected 'u'"),
        (lambda: NurbsSurface(LINE), r"\(5, 3\); expected \(nu, nv, dimension\)"),
        (lambda: NurbsSurface(wavy(4, 3)), "direction v, there are 3 points; expected at least 4"),
        (lambda: NurbsSurface(wavy(4, 4), (1, 1, 1)), "3 entries; expected 2"),
        (lambda: NurbsSurface(wavy(4, 4)).evaluate([0, 1], [0, 1, 1]), "expected equal shapes"),
        (lambda: BezierTriangle(LINE), "5 points; expected 3 for degree 1 or 6 for degree 2"),
        (lambda: BezierTriangle(LINE[:3]).evaluate(0.7, 0.7), "1.4; expected at most 1"),
        (lambda: make_knots(6, 3, "bezier"), "6 points; expected 4 or 7"),
    ],
)
def test_errors_give_the_actual_and_the_expected_value(make, message):
    with pytest.raises(GeometryError, match=message):
        make()
