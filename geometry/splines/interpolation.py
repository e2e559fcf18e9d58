"""Splines through given points, or as near to them as fewer control points allow.

Both are solved along one axis of the points; a grid takes one direction after the other.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, blocks
from ..checks import as_count, as_degree, as_pair, as_points, check_choice
from ..errors import GeometryError, TooLargeError
from ..outlines import without_repeat
from .basis import basis
from .bernstein import triangle_bernstein, triangle_indices
from .curve import NurbsCurve
from .knots import check_point_count, wrap
from .surface import NurbsSurface
from .triangle import BezierTriangle

_POWERS = {"centripetal": 0.5, "chord": 1.0, "uniform": 0.0}  # of the distance between points
_MOST_UNKNOWNS = 5000  # the systems are dense: this takes 200 MB and a few seconds
_SHORTEST_STEP = 1e-3  # of the mean step, so that repeated points still get their own parameters


def interpolate_curve(
    points: ArrayLike, degree: int = 3, closed: bool = False, *, spacing: str = "centripetal"
) -> NurbsCurve:
    """The curve through the points in order, on the domain 0 to 1.

    Parameters advance with the square root of the distance between points, or with `spacing`
    "chord" or "uniform". A closed curve may end by repeating its first point. Points are (n, dim).
    Raises `GeometryError` for fewer than the degree needs, and `TooLargeError` above 5,000.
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
    _check_unknowns(len(net.points))
    u, v, _ = triangle_indices(net.degree).T / net.degree
    return net.with_points(_solve(triangle_bernstein(net.degree, u, v), net.points))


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
    _check_unknowns(count)
    t = _parameters(guide, closed, _POWERS[spacing])
    knots, t = _closed_knots(t, count, degree) if closed else (_open_knots(t, count, degree), t)
    rows = values.reshape(given, -1)
    if count == given:
        control = _solve(basis(knots, degree, t).dense(count), rows)
    else:
        control = _least_squares(knots, degree, t, rows, count, closed)
    return control.reshape(count, *values.shape[1:]), knots


def _check_unknowns(count: int) -> None:
    if count > _MOST_UNKNOWNS:
        raise TooLargeError(
            f"there are {count:,} control points to solve for; expected at most "
            f"{_MOST_UNKNOWNS:,}. Use fewer points, or use them as control points"
        )


def _parameters(points: Floats, closed: bool, power: float) -> Floats:
    """Rising from 0 to 1, with one more than there are points if closed."""
    path = np.concatenate([points, points[:1]]) if closed else points
    distances = np.linalg.norm(np.diff(path, axis=0), axis=-1).reshape(len(path) - 1, -1)
    steps = distances.mean(axis=1) ** power
    t = np.r_[0, np.cumsum(np.maximum(steps, _SHORTEST_STEP * steps.mean() or 1))]
    return t / t[-1]


def _open_knots(t: Floats, count: int, degree: int) -> Floats:
    """Averages of the parameters, so that every span has some (de Boor's choice)."""
    sites = np.interp(np.linspace(0, len(t) - 1, count), np.arange(len(t)), t)
    inner = np.lib.stride_tricks.sliding_window_view(sites, degree).mean(axis=1)[1:-1]
    return np.r_[np.zeros(degree + 1), inner, np.ones(degree + 1)]


def _closed_knots(t: Floats, count: int, degree: int) -> tuple[Floats, Floats]:
    """Knots and parameters. An even degree is singular unless the knots lie between the points."""
    period = np.interp(np.linspace(0, len(t) - 1, count + 1), np.arange(len(t)), t)
    if degree % 2:
        return wrap(period, degree), t[:-1]
    start = period[1] / 2
    middles = np.r_[(period[:-1] + period[1:]) / 2 - start, 1]
    return wrap(middles, degree), (t[:-1] - start) % 1


def _least_squares(
    knots: Floats, degree: int, t: Floats, rows: Floats, count: int, closed: bool
) -> Floats:
    """By the normal equations, whose size does not grow with the number of points."""
    gram, moments = np.zeros((count, count)), np.zeros((count, rows.shape[1]))
    for block in blocks(len(t), count // 16):
        matrix = basis(knots, degree, t[block]).dense(count)
        gram += matrix.T @ matrix
        moments += matrix.T @ rows[block]
    if not closed:
        gram[[0, -1]], moments[[0, -1]] = 0, rows[[0, -1]]
        gram[0, 0] = gram[-1, -1] = 1
    return _solve(gram, moments)


def _solve(matrix: Floats, wanted: Floats) -> Floats:
    try:
        solution = np.linalg.solve(matrix, wanted)
    except np.linalg.LinAlgError:
        solution = np.zeros_like(wanted)
    if not np.abs(matrix @ solution - wanted).max() <= 1e-7 * np.abs(wanted).max():
        raise GeometryError("no spline of so high a degree fits these points; lower the degree")
    return solution
