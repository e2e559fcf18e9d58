"""Surfaces that follow a drag of their curves without being solved again. Only points move."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import Floats, index_range
from ..checks import extent
from ..spatial.vectors import length
from ..splines import NurbsCurve, NurbsSurface
from ..splines.basis import basis
from ..splines.knots import divide
from ..splines.projection import Projector
from ..splines.table import SplineTable

# From the curves, with their first knots and weights, to all control points (n, 3) of the surfaces.
# It gives None for a change that it cannot follow.
Drag = Callable[[Sequence[NurbsCurve]], Any]

_SAMPLES = 200  # of all curves together
_MOST_DENSE = 400  # control points along a section


def control_points(surfaces: Sequence[NurbsSurface]) -> Floats:
    return np.concatenate([surface.points.reshape(-1, 3) for surface in surfaces])


def _sampling(curve: NurbsCurve, shares: Floats) -> Floats:
    """The matrix from a curve's control points to its points at these shares of its domain."""
    t = np.interp(shares, (0, 1), curve.domain)
    matrix = basis(curve.knots, curve.degree, t).dense(len(curve.points)) * curve.weights
    return matrix / matrix.sum(axis=1, keepdims=True, dtype=float)


def _linear(
    start: Floats, curves: Sequence[NurbsCurve], matrix_of: Callable[[int], Floats]
) -> Drag:
    """A drag by one matrix for each curve, which is made when that curve first moves."""
    matrices: dict[int, Floats] = {}

    def drag(moved: Sequence[NurbsCurve]) -> Floats:
        points = start.copy()
        for index, (before, now) in enumerate(zip(curves, moved, strict=True)):
            if (rows := np.flatnonzero((now.points != before.points).any(axis=1))).size:
                if index not in matrices:
                    matrices[index] = matrix_of(index)
                points += matrices[index][:, rows] @ (now.points - before.points)[rows]
        return points

    return drag


def drag_nearby(surfaces: Sequence[NurbsSurface], curves: Sequence[NurbsCurve]) -> Drag:
    """Each control point moves with the places on the curves that are near it (Shepard 1968)."""
    start, shares = control_points(surfaces), np.linspace(0, 1, max(_SAMPLES // len(curves), 8))
    samplings = [_sampling(curve, shares) for curve in curves]

    def weights(index: int) -> Floats:
        gaps = length(start[:, None] - samplings[index] @ curves[index].points) / extent(start)
        return 1 / (gaps**4 + 1e-12)

    total = np.sum([weights(index).sum(axis=1) for index in range(len(curves))], axis=0)[:, None]
    return _linear(start, curves, lambda index: weights(index) / total @ samplings[index])


def drag_sections(surface: NurbsSurface, curves: Sequence[NurbsCurve]) -> Drag:
    """For a loft. It goes on passing exactly through its sections, which keep their parameters."""
    (across, count, _), v_knots = surface.points.shape, surface.knots[1]
    if max(across, count) > _MOST_DENSE:
        return drag_nearby([surface], curves)
    middles = np.concatenate(
        [curve.evaluate(np.interp(0.437, (0, 1), curve.domain)) for curve in curves]
    )
    feet = Projector(SplineTable([surface])).closest(middles).parameters[:, 1]
    v = np.interp(feet, (0, 1), surface.domain[1])
    # The cardinal splines across the sections that bend least.
    through, bends = (
        basis(v_knots, surface.degree[1], v).dense(count),
        np.diff(np.eye(count), 2, axis=0),
    )
    normal = through.T @ through + 1e-9 * bends.T @ bends + 1e-15 * np.eye(count)
    cardinal = np.linalg.solve(normal, through.T)

    def matrix(index: int) -> Floats:
        section = surface.isocurve(v[index], direction="v")
        # Enough places in each span of the domain, for a periodic section too.
        shares = np.interp(divide(section.breaks(), section.degree + 1), section.domain, (0, 1))
        own = _sampling(section, shares)
        on_curve = (
            Projector(SplineTable([curves[index]])).closest(own @ section.points).parameters[:, 0]
        )
        wraps = np.eye(len(section.net_points))[index_range(across) % len(section.net_points)]
        own = own @ wraps
        rows = wraps @ np.linalg.solve(own.T @ own, own.T @ _sampling(curves[index], on_curve))
        return (rows[:, None] * cardinal[:, index, None]).reshape(across * count, -1)

    return _linear(control_points([surface]), curves, matrix)
