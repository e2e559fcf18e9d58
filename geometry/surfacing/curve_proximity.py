"""Where curves come nearest to each other."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..spatial.vectors import dot, length, ratio
from ..splines.curve import NurbsCurve
from ..splines.knots import divide

_LEAST_SAMPLES, _MOST_SAMPLES = 64, 1024
_STARTS = 4  # places that are tried for each pair of curves
_STEPS = 36
_PARALLEL = 1e-10  # the squared sine between two tangents


class Contacts(NamedTuple):
    """For curves i and j, the nearest few places on i, with the nearest of all first."""

    parameters: Floats  # (n, n, places)
    points: Floats  # (n, n, places, 3)
    gaps: Floats  # (n, n, places)


def contacts(curves: Sequence[NurbsCurve]) -> Contacts:
    """The local minima of the distance between each two curves on the domain 0 to 1.

    They are found among samples and refined by Gauss-Newton steps, which are halved where they do
    not help. Every other step moves each point on its own, since one may be held by an end.
    """
    t = _starts(curves)
    closed = np.array([curve.closed for curve in curves])[:, None, None]

    def each(values: Floats, order: int) -> Floats:
        rows = [curve.derivative(row, order) for curve, row in zip(curves, values, strict=True)]
        return np.reshape(rows, (*values.shape, 3))

    points, reach = each(t, 0), np.ones((2, *t.shape))
    for step in range(_STEPS):
        apart, own = points.swapaxes(0, 1) - points, each(t, 1)
        if step % 2:
            change = ratio(dot(apart, own), dot(own, own))
        else:
            other = own.swapaxes(0, 1)
            normal = np.cross(own, other)
            divisor = dot(normal, normal) + _PARALLEL * dot(own, own) * dot(other, other)
            change = ratio(dot(np.cross(apart, other), normal), divisor)
        tried = t + reach[step % 2] * change
        tried = np.where(closed, tried % 1, tried.clip(0, 1))
        moved = each(tried, 0)
        better = length(moved.swapaxes(0, 1) - moved) < length(apart)
        t, points = np.where(better, tried, t), np.where(better[..., None], moved, points)
        reach[step % 2] = np.where(better, np.minimum(2 * reach[step % 2], 1), reach[step % 2] / 2)
    gaps = length(points.swapaxes(0, 1) - points)
    order = gaps.argsort(axis=2, kind="stable")
    t, gaps = (np.take_along_axis(values, order, 2) for values in (t, gaps))
    return Contacts(t, np.take_along_axis(points, order[..., None], 2), gaps)


def _starts(curves: Sequence[NurbsCurve]) -> Floats:
    samples = []
    for curve in curves:
        spans = len(curve.breaks()) - 1
        count = min(max(8 * spans, _LEAST_SAMPLES), _MOST_SAMPLES)
        at = divide(curve.breaks(), max(count // spans, 1))
        samples.append((at, curve.evaluate(at)))
    t = np.zeros((len(curves), len(curves), _STARTS))
    for (i, (s, first)), (j, (u, second)) in combinations(enumerate(samples), 2):
        a, b = first - first[0], second - first[0]
        squares = dot(a, a)[:, None] + dot(b, b) - 2 * a @ b.T
        least = np.pad(squares.min(axis=1), 1, constant_values=np.inf)
        dips = np.flatnonzero((least[1:-1] <= least[:-2]) & (least[1:-1] <= least[2:]))
        best = np.resize(dips[least[dips + 1].argsort()], _STARTS)
        t[i, j], t[j, i] = s[best], u[squares[best].argmin(axis=1)]
    return t


def nearest_parameter(curve: NurbsCurve, point: Floats) -> float:
    """Where a curve on the domain 0 to 1 is nearest to a point (3,)."""
    return float(contacts([curve, NurbsCurve.bezier([point, point])]).parameters[0, 1, 0])
