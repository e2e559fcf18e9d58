"""Banded solves and the interpolation that rests on them, against dense algebra and scipy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline, make_interp_spline, make_lsq_spline

from patchsmith import geometry as g
from patchsmith.geometry.splines.banded import solve_banded
from patchsmith.geometry.splines.basis import Band
from patchsmith.geometry.splines.interpolation import fit_along, interpolation_weights

randoms = st.integers(0, 999).map(np.random.default_rng)


def uneven_path(random, count):
    """Points whose steps differ a thousandfold, and their centripetal parameters if closed."""
    steps = random.normal(size=(count, 3)) * 10 ** random.uniform(-3, 0, (count, 1))
    points = (steps - steps.mean(axis=0)).cumsum(axis=0)
    gaps = np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1) ** 0.5
    return points, np.r_[0, gaps.cumsum()]


@given(randoms, st.integers(1, 200), st.integers(0, 5), st.booleans())
def test_a_banded_solve_equals_a_dense_one(random, count, reach, cyclic):
    first, values = np.arange(count) - reach, random.uniform(-1, 1, (2 * reach + 1, count))
    values[reach] = 2 * reach + 1
    columns = first + np.arange(2 * reach + 1)[:, None]
    matrix = Band(first, values * (cyclic | (columns == columns % count)))
    wanted = random.normal(size=(count, 2))
    assert np.allclose(solve_banded(matrix, wanted), np.linalg.solve(matrix.dense(count), wanted))


@pytest.mark.parametrize("closed", [False, True])
@pytest.mark.parametrize("degree", [1, 3, 5])
def test_a_curve_through_20000_points_is_scipys(degree, closed):
    points, t = uneven_path(np.random.default_rng(degree), 20_000)
    curve, samples = g.interpolate_curve(points, degree, closed), np.linspace(0, 1, 5001)
    if closed:
        assert np.allclose(BSpline(curve.knots, curve.points, degree)(t[:-1] / t[-1]), points)
    else:
        peer = make_interp_spline(t[:-1] / t[-2], points, degree, curve.knots)
        assert np.allclose(curve.evaluate(samples), peer(samples))


def test_a_least_squares_curve_is_scipys_with_heavy_end_points():
    points, t = uneven_path(np.random.default_rng(0), 3000)
    curve, weights = g.fit_curve(points, 400), np.r_[1e6, np.ones(2998), 1e6]
    peer = make_lsq_spline(t[:-1] / t[-2], points, curve.knots, 3, weights)
    assert np.allclose(curve.points, peer.c, atol=1e-6)


@given(randoms, st.integers(10, 400), st.integers(1, 9), st.booleans())
@settings(max_examples=40)
def test_interpolation_weights_are_the_inverse_of_the_collocation_matrix(
    random, count, degree, closed
):
    points = uneven_path(random, count)[0]
    rows, weights, knots = interpolation_weights(points, degree, closed)
    inverse, expected_knots = fit_along(np.eye(count), None, degree, closed, guide=points)
    matrix = np.zeros((count, count))
    matrix[np.arange(count), rows] = weights
    assert np.array_equal(knots, expected_knots)
    assert np.allclose(matrix, inverse, rtol=1e-7, atol=1e-8)
