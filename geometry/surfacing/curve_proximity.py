"""Where curves come nearest to each other."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, index_range
from ..progress import checkpoint
from ..spatial.vectors import dot, length
from ..splines.curve import NurbsCurve
from ..splines.knots import divide
from ..splines.newton import minimize_length
from ..splines.projection import Projector
from ..splines.table import SplineTable

_LEAST_SAMPLES, _MOST_SAMPLES = 64, 1024
_CHECKED = 13  # points of a curve, to see if it lies on another
_SAME_CURVE = 1e-3  # of the size of all curves
_STARTS = 4  # places that are tried for each pair of curves


class ClosestApproaches(NamedTuple):
    """For curves i and j, the nearest few places on i, with the nearest of all first."""

    parameters: Floats  # (n, n, places)
    points: Floats  # (n, n, places, 3)
    gaps: Floats  # (n, n, places)


def closest_approaches(curves: Sequence[NurbsCurve]) -> ClosestApproaches:
    """The local minima of the distance between each two curves on the domain 0 to 1.

    They are found among samples, and refined by Newton's method in both parameters at once.
    """
    t, table = _starts(curves), SplineTable(curves)
    first, second, place = (a.ravel() for a in np.indices(t.shape, dtype=np.int32))
    first, second, place = (a[first < second] for a in (first, second, place))
    pairs = np.stack([first, second], axis=1)
    closed = np.array([curve.closed for curve in curves])[pairs]

    def wrapped(rows: Indices, at: Floats) -> Floats:
        return np.where(closed[rows], at % 1, at)

    def residual(rows: Indices, at: Floats) -> Floats:
        jets = table.jets(pairs[rows].ravel(), wrapped(rows, at).reshape(-1, 1), 2)
        (a, da, dda), (b, db, ddb) = jets[::2].swapaxes(0, 1), jets[1::2].swapaxes(0, 1)
        return np.stack([a - b, da, -db, dda, 0 * a, -ddb], axis=1)

    start = np.stack([t[first, second, place], t[second, first, place]], axis=1)
    at = minimize_length(residual, start, -0.5 * closed, 1 + 0.5 * closed)[0]
    t[first, second, place], t[second, first, place] = wrapped(index_range(len(at)), at).T
    points = table.points(index_range(len(t)).repeat(t[0].size), t.reshape(-1, 1)).reshape(
        *t.shape, -1
    )
    gaps = length(points.swapaxes(0, 1) - points)
    order = gaps.argsort(axis=2, kind="stable")
    t, gaps = (np.take_along_axis(values, order, 2) for values in (t, gaps))
    return ClosestApproaches(t, np.take_along_axis(points, order[..., None], 2), gaps)


def _starts(curves: Sequence[NurbsCurve]) -> Floats:
    samples = []
    for curve in curves:
        spans = len(curve.breaks()) - 1
        count = min(max(8 * spans, _LEAST_SAMPLES), _MOST_SAMPLES)
        at = divide(curve.breaks(), max(count // spans, 1))
        samples.append((at, curve.evaluate(at)))
    t = np.zeros((len(curves), len(curves), _STARTS))
    for (i, (s, first)), (j, (u, second)) in combinations(enumerate(samples), 2):
        checkpoint()
        a, b = first - first[0], second - first[0]
        squares = dot(a, a)[:, None] + dot(b, b) - 2 * a @ b.T
        least = np.pad(squares.min(axis=1), 1, constant_values=np.inf)
        dips = np.flatnonzero((least[1:-1] <= least[:-2]) & (least[1:-1] <= least[2:]))
        best = np.resize(dips[least[dips + 1].argsort()], _STARTS)
        t[i, j], t[j, i] = s[best], u[squares[best].argmin(axis=1)]
    return t


def nearest_parameter(curve: NurbsCurve, point: Floats) -> float:
    """Where a curve on the domain 0 to 1 is nearest to a point (3,)."""
    return float(Projector(SplineTable([curve])).closest(point[None]).parameters[0, 0])


def distinct(curves: Sequence[NurbsCurve], tolerance: float) -> list[int]:
    """The indices of the curves, without those that lie on another one, whole or as a part of it.

    Of equal curves the first is kept.
    """
    table, count = SplineTable(curves), len(curves)
    shares = np.tile(np.linspace(0, 1, _CHECKED), count)[:, None]
    points = table.points(index_range(count).repeat(_CHECKED), shares).reshape(count, _CHECKED, -1)
    low, high = (np.array([end(c.points, axis=0) for c in curves]) for end in (np.min, np.max))
    # A tolerance may be wide enough to take in neighbours that are meant to be two.
    reach = min(tolerance, _SAME_CURVE * float(length(high.max(axis=0) - low.min(axis=0))))
    is_within = (points[:, None] >= low[:, None] - reach) & (
        points[:, None] <= high[:, None] + reach
    )
    lies_on = is_within.all(axis=(2, 3)) & ~np.eye(count, dtype=bool)
    own, other = np.nonzero(lies_on)
    if len(own):
        feet = Projector(table).closest(
            np.concatenate(points[own]), other.repeat(_CHECKED), reach / 2
        )
        lies_on[own, other] = (feet.distances.reshape(len(own), -1) <= reach).all(axis=1)
    is_doubled = lies_on & (~lies_on.T | np.tri(count, dtype=bool))
    return np.flatnonzero(~is_doubled.any(axis=1)).tolist()
