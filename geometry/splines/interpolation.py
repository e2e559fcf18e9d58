"""Splines through given points, or as near to them as fewer control points allow.

Both are solved along one axis of the points; a grid takes one direction after the other.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, index_range, sum_by
from ..checks import as_count, as_degree, as_pair, as_points, check_choice
from ..errors import GeometryError, TooLargeError
from ..outlines import without_repeat
from .banded import solve_banded
from .basis import Band, basis
from .bernstein import triangle_bernstein, triangle_indices
from .curve import NurbsCurve
from .knots import check_point_count, wrap
from .surface import NurbsSurface
from .triangle import BezierTriangle

_Map = Callable[[Floats], Floats]

_POWERS = {"centripetal": 0.5, "chord": 1.0, "uniform": 0.0}  # of the distance between points
_MOST_IN_TRIANGLE = 5000  # its system is dense: this takes 200 MB and a few seconds
_LARGEST_BAND = 3_000_000  # unknowns times the degree: this takes about 1 GB
_NEGLIGIBLE = 1e-9  # a weight far below the precision of float32
_FIRST_REACH = 24  # points; the weights of an even cubic fall below `_NEGLIGIBLE` within 16
_SHORTEST_STEP = 1e-3  # of the mean step, so that repeated points still get their own parameters


def interpolate_curve(
    points: ArrayLike, degree: int = 3, closed: bool = False, *, spacing: str = "centripetal"
) -> NurbsCurve:
    """The curve through the points in order, on the domain 0 to 1.

    Parameters advance with the square root of the distance between points, or with `spacing`
    "chord" or "uniform". A closed curve may end by repeating its first point. Points are (n, dim).
    Raises `GeometryError` for fewer than the degree needs, and `TooLargeError` if the points times
    the degree exceed three million.
    """
    return fit_curve(points, None, degree, closed, spacing=spacing)


def fit_curve(
    points: ArrayLike,
    count: int | None,
    degree: int = 3,
    closed: bool = False,
    *,
    spacing: str = "centripetal",
) -> NurbsCurve:
    """The least-squares curve with `count` control points. An open one keeps the end points.

    Shapes and errors are those of `interpolate_curve`; `count` is at most the number of points.
    """
    control, knots = fit_along(as_points(points, "n"), count, degree, closed, spacing)
    return NurbsCurve.from_net(control, degree, knots, None, closed)


def interpolate_surface(
    points: ArrayLike,
    degree: Sequence[int] | int = (3, 3),
    closed: Sequence[bool] | bool = (False, False),
    *,
    spacing: str = "centripetal",
) -> NurbsSurface:
    """The surface through a grid of points (nu, nv, 3). See `interpolate_curve`."""
    return fit_surface(points, None, degree, closed, spacing=spacing)


def fit_surface(
    points: ArrayLike,
    count: Sequence[int] | int | None,
    degree: Sequence[int] | int = (3, 3),
    closed: Sequence[bool] | bool = (False, False),
    *,
    spacing: str = "centripetal",
) -> NurbsSurface:
    """The least-squares surface of a grid (nu, nv, 3), with `count` control points along u and v.

    Each direction is treated as by `fit_curve`, and raises its errors.
    """
    grid = control = as_points(points, "nu", "nv")
    pairs = as_pair(count, "the count"), as_pair(degree, "the degree"), as_pair(closed, "closed")
    vectors = []
    for axis, (size, power, periodic) in enumerate(zip(*pairs)):
        guide = grid.swapaxes(0, axis)
        control, knots = fit_along(control, size, power, periodic, spacing, guide)
        control = control.swapaxes(0, 1)
        vectors.append(knots)
    return NurbsSurface.from_net(control, degree, vectors, None, closed)


def interpolate_triangle(points: ArrayLike) -> BezierTriangle:
    """The triangle of degree n that has point ijk of the net at the parameters (i / n, j / n).

    Raises `GeometryError` unless the points are ((n + 1)(n + 2) / 2, 3), and at most 5,000.
    """
    net = BezierTriangle(points)
    _check_unknowns(len(net.points), _MOST_IN_TRIANGLE)
    u, v, _ = triangle_indices(net.degree).T / net.degree
    matrix = triangle_bernstein(net.degree, u, v)
    return net.with_points(_checked(partial(np.linalg.solve, matrix), matrix.dot, net.points))


def fit_along(
    values: Floats,
    count: int | None,
    degree: int,
    closed: Any,
    spacing: str = "centripetal",
    guide: Floats | None = None,
) -> tuple[Floats, Floats]:
    """Distinct control points along the first axis, and the full knots. None interpolates.

    The parameters follow the distances between the rows of `guide`, by default the values.
    If closed, last rows that repeat the first are left out. Raises the errors of `fit_curve`.
    """
    check_choice(spacing, "the spacing", _POWERS)
    degree, closed, given = as_degree(degree), bool(closed), len(values)
    count = given if count is None else as_count(count, "the number of control points", 2, given)
    guide = values if guide is None else guide
    if closed:
        guide = without_repeat(guide)
        values, count, given = values[: len(guide)], min(count, len(guide)), len(guide)
    check_point_count(count, degree, closed)
    _check_unknowns(count, _LARGEST_BAND // degree)
    t = parameters_along(guide, closed, spacing)
    knots, t = _closed_knots(t, count, degree) if closed else (_open_knots(t, count, degree), t)
    rows = values.reshape(given, -1)
    if count == given:
        # In a closed curve, the control point that weighs most at point i is i + shift.
        (first, weights), shift = basis(knots, degree, t), closed * (degree - 1) // 2
        control = np.roll(_solve(Band(first - shift, weights), rows), shift, axis=0)
    else:
        control = _least_squares(knots, degree, t, rows, count, closed)
    return control.reshape(count, *values.shape[1:]), knots


def interpolation_weights(
    guide: Floats, degree: int, closed: bool
) -> tuple[Indices, Floats, Floats]:
    """The control points that interpolate the rows of `guide`, as weighted sums of those rows.

    Returns the rows and their weights, both (terms, distinct control points), and the full knots.
    The weights are the inverse of the collocation matrix, which decays away from its diagonal. So
    its columns are found many at a time, by interpolating combs of ones that are far enough apart.
    """
    count, reach = len(without_repeat(guide) if closed else guide), max(_FIRST_REACH, 2 * degree)
    while True:
        width = min(2 * reach + 1, count)
        # Runs of at least `width` rows fill the ring, and a row's place in its run is its comb.
        starts = np.linspace(0, count, count // width + 1).astype(np.int32)
        comb = index_range(count) - starts[:-1].repeat(np.diff(starts))
        combs = comb[:, None] == index_range(int(comb.max()) + 1)
        control, knots = fit_along(combs * 1.0, None, degree, closed, guide=guide[:count])
        rows = (index_range(count) + index_range(-reach, width - reach)[:, None]) % count
        weights = control[index_range(count), comb[rows]]
        if width == count:
            break
        if not closed:
            weights[np.abs(rows - index_range(count)) > reach] = 0
        if np.abs(np.r_[weights[:degree], weights[-degree:]]).max() <= _NEGLIGIBLE:
            break
        reach *= 2
    return *largest_terms(rows, weights), knots


def largest_terms(rows: Indices, weights: Floats) -> tuple[Indices, Floats]:
    """Weighted sums (terms, n), cut to the fewest terms that keep every weight that matters."""
    terms = np.count_nonzero(np.abs(weights) > _NEGLIGIBLE, axis=0).max()
    largest = np.argsort(-np.abs(weights), axis=0)[:terms]
    return np.take_along_axis(rows, largest, axis=0), np.take_along_axis(weights, largest, axis=0)


def _check_unknowns(count: int, most: int) -> None:
    if count > most:
        raise TooLargeError(
            f"there are {count:,} control points to solve for; expected at most {most:,}. "
            "Use fewer points, or use them as control points"
        )


def parameters_along(points: Floats, closed: bool, spacing: str) -> Floats:
    """Rising from 0 to 1, with one more than there are points if closed."""
    path = np.concatenate([points, points[:1]]) if closed else points
    distances = np.linalg.norm(np.diff(path, axis=0), axis=-1).reshape(len(path) - 1, -1)
    steps = distances.mean(axis=1) ** _POWERS[spacing]
    t = np.r_[0, np.cumsum(np.maximum(steps, _SHORTEST_STEP * steps.mean() or 1), dtype=float)]
    return t / t[-1]


def _open_knots(t: Floats, count: int, degree: int) -> Floats:
    """Averages of the parameters, so that every span has some (de Boor's choice)."""
    sites = np.interp(np.linspace(0, len(t) - 1, count), np.arange(len(t), dtype=np.int64), t)
    inner = np.lib.stride_tricks.sliding_window_view(sites, degree).mean(axis=1)[1:-1]
    return np.r_[np.zeros(degree + 1), inner, np.ones(degree + 1)]


def _closed_knots(t: Floats, count: int, degree: int) -> tuple[Floats, Floats]:
    """Knots and parameters. An even degree is singular unless the knots lie between the points."""
    period = np.interp(np.linspace(0, len(t) - 1, count + 1), np.arange(len(t), dtype=np.int64), t)
    if degree % 2:
        return wrap(period, degree), t[:-1]
    start = period[1] / 2
    middles = np.r_[(period[:-1] + period[1:]) / 2 - start, 1]
    return wrap(middles, degree), (t[:-1] - start) % 1


def _least_squares(
    knots: Floats, degree: int, t: Floats, rows: Floats, count: int, closed: bool
) -> Floats:
    """By the normal equations, whose Gram matrix has 2 degree + 1 diagonals."""
    gram, moments = np.zeros((2 * degree + 1, count)), np.zeros((count, rows.shape[1]))
    first, weights = basis(knots, degree, t)
    for step, own in enumerate(weights):
        row = (first + step) % count
        gram[degree - step : 2 * degree + 1 - step] += sum_by(row, (own * weights).T, count).T
        moments += sum_by(row, own[:, None] * rows, count)
    if not closed:
        gram[:, [0, -1]], moments[[0, -1]] = 0, rows[[0, -1]]
        gram[degree, [0, -1]] = 1
    return _solve(Band(index_range(count) - degree, gram), moments)


def _solve(matrix: Band, wanted: Floats) -> Floats:
    def product(x: Floats) -> Any:
        terms = enumerate(matrix.values[..., None])
        return sum(weights * x.take(matrix.first + k, axis=0, mode="wrap") for k, weights in terms)

    return _checked(partial(solve_banded, matrix), product, wanted)


def _checked(solve: _Map, product: _Map, wanted: Floats) -> Floats:
    """The solution, if it meets the equations: high degrees are ill-conditioned."""
    with suppress(np.linalg.LinAlgError), np.errstate(all="ignore"):
        solution = solve(wanted)
        if np.abs(product(solution) - wanted).max() <= 1e-7 * np.abs(wanted).max():
            return solution
    raise GeometryError("no spline of so high a degree fits these points; lower the degree")
