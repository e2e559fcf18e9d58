"""Many splines with different knots in flat arrays, evaluated and searched all at once.

A converted cage has almost as many knot vectors as patches, and sewing and measuring evaluate each
of them a few times in many rounds. So the cost must not depend on how many knot vectors there are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, blocks, index_range, offsets, runs, true_indices
from ..spatial.vectors import dot, length, ratio
from . import NurbsCurve, NurbsSurface
from .basis import cox_de_boor

_MOST_STEPS = 24
_SAMPLE_BUDGET = 20_000  # cells in all, unless there are more spans than that
_MOST_SEGMENTS = 64


class Cells(NamedTuple):
    """A grid of samples on each spline. A cell has four corners on a surface and two on a curve."""

    points: Floats
    spline: Indices  # of each point
    parameters: Floats
    corners: Indices


class SplineTable:
    """Clamped curves, or clamped surfaces, in space. Parameters are fractions of the domain."""

    def __init__(self, splines: Sequence[NurbsCurve] | Sequence[NurbsSurface]) -> None:
        self._degrees = np.array([spline._degrees for spline in splines])
        self.counts = np.array([spline.points.shape[:-1] for spline in splines])
        self.axes = self.counts.shape[1]
        self._kinds, kind = np.unique(self._degrees, axis=0, return_inverse=True)
        self._kind = kind.ravel()
        self._rational = any(spline.rational for spline in splines)
        nets = [spline.homogeneous if self._rational else spline.points for spline in splines]
        self._control = np.concatenate([net.reshape(-1, net.shape[-1]) for net in nets])
        self._start = offsets(self.counts.prod(axis=1))
        self._knots, self._knot_start, self._keys = [], [], []
        for axis in range(self.axes):
            sizes = self.counts[:, axis] + self._degrees[:, axis] + 1
            start, owner = offsets(sizes), index_range(len(sizes)).repeat(sizes)
            knots = np.concatenate([spline._knots[axis] for spline in splines])
            knots = knots - knots[start[owner]]
            knots /= knots[start[owner + 1] - 1]
            self._knots.append(knots)
            self._knot_start.append(start)
            self._keys.append(knots + 2.0 * owner)

    def jets(self, spline: Indices, parameters: Floats, *, slopes: bool = True) -> Floats:
        """(n, 1 + axes, 3): each point, and with `slopes` its derivatives."""
        result = np.empty((len(spline), 1 + self.axes * slopes, self._control.shape[1]))
        for kind, degrees in enumerate(self._kinds.tolist()):
            rows = true_indices(self._kind[spline] == kind)
            for block in blocks(len(rows), 16):
                some = rows[block]
                result[some] = self._evaluate(spline[some], parameters[some], degrees, slopes)
        if not self._rational:
            return result
        weights, result = result[..., 3:], result[..., :3] / result[:, :1, 3:]
        result[:, 1:] -= result[:, :1] * weights[:, 1:] / weights[:, :1]
        return result

    def points(self, spline: Indices, parameters: Floats) -> Floats:
        """(n, 3), from parameters (n, axes)."""
        return self.jets(spline, parameters, slopes=False)[:, 0]

    def _evaluate(self, spline: Indices, at: Floats, degrees: list[int], slopes: bool) -> Floats:
        place, weights = np.zeros((len(spline), 1), dtype=np.intp), np.ones((len(spline), 1, 1))
        for axis, degree in enumerate(degrees):
            start, count, t = self._knot_start[axis][spline], self.counts[spline, axis], at[:, axis]
            span = np.searchsorted(self._keys[axis], t + 2.0 * spline, side="right") - 1
            span = span.clip(start + degree, start + count - 1)
            values = cox_de_boor(self._knots[axis], span, [t] * degree).T
            rows = [weights[..., None] * values[:, None, None]]
            if slopes:
                slope = cox_de_boor(self._knots[axis], span, [*[t] * (degree - 1), None]).T
                rows.append(weights[:, :1, :, None] * slope[:, None, None])
            near = (span - start - degree)[:, None] + np.arange(degree + 1)
            place = ((place * count[:, None])[..., None] + near[:, None]).reshape(len(spline), -1)
            weights = np.concatenate(rows, axis=1).reshape(len(spline), -1, place.shape[1])
        return weights @ self._control.take(place + self._start[spline, None], axis=0)

    def project(
        self,
        points: Floats,
        spline: Indices,
        start: Floats,
        box: tuple[Floats, Floats],
        enough: float,
    ) -> tuple[Floats, Floats]:
        """The parameters within `box` that come nearest to each point, and the distances.

        Gauss-Newton steps from `start`, shortened where they fail, until a distance is below
        `enough` or stops falling. So the minimum is a local one.
        """
        low, high = (np.broadcast_to(side, start.shape) for side in box)
        best, distance = start.copy(), np.full(len(start), np.inf)
        trial, active = start.copy(), index_range(len(start))
        for _ in range(_MOST_STEPS):
            jets = self.jets(spline[active], trial[active])
            offset, here = points[active] - jets[:, 0], trial[active]
            found = length(offset)
            better = found < distance[active]
            best[active[better]], distance[active[better]] = here[better], found[better]
            pull = dot(jets[:, 1:], offset[:, None])
            free = np.where(pull > 0, here < high[active], here > low[active])
            step = _least_squares(jets[:, 1:] * free[..., None], pull * free)
            ahead = (here + step).clip(low[active], high[active])
            trial[active] = np.where(better[:, None], ahead, (3 * best[active] + here) / 4)
            move = length(((trial[active] - best[active])[:, None] @ jets[:, 1:])[:, 0])
            active = active[(distance[active] > enough) & (move > distance[active] / 32)]
            if not len(active):
                break
        return best, distance

    def divisions(self, axis: int, least: int) -> tuple[Floats, Indices]:
        """Parameters that follow the spans, about `least` or more to a spline, and their starts.

        Spans far narrower than the widest, as at an extraordinary vertex, are taken together.
        """
        knots, start = self._knots[axis], self._knot_start[axis]
        owner = index_range(len(self.counts)).repeat(np.diff(start))
        widest = np.maximum.reduceat(np.diff(knots, append=0), start[:-1])
        straight = self._degrees[:, axis] == 1
        step = np.where(straight, 1e-9, widest / 8)[owner]
        slot = np.where(knots == 1, np.inf, np.floor(knots / step))
        kept = np.r_[True, slot[1:] != slot[:-1]]
        knots, owner = knots[kept], owner[kept]
        widths = np.diff(knots, append=0).clip(0)
        density = np.where(straight, 2, np.maximum(least, 1.5 / widest))[owner]
        counts = np.maximum(np.ceil(widths * density - 1e-9), 1).astype(np.int32)
        within = runs(np.zeros_like(counts), counts)
        values = knots.repeat(counts) + within * (widths / counts).repeat(counts)
        return values, offsets(np.bincount(owner, counts).astype(np.int32))

    def cells(self) -> Cells:
        """Samples that are dense enough to start a search from, or to tell inside from outside."""
        count = len(self.counts)
        least = int(np.clip((_SAMPLE_BUDGET / count) ** (1 / self.axes), 2, _MOST_SEGMENTS))
        divisions = [self.divisions(axis, least) for axis in range(self.axes)]
        sizes = np.stack([np.diff(start) for _, start in divisions], axis=1)
        spline = index_range(count).repeat(sizes.prod(axis=1))
        rank, row = runs(np.zeros(count, dtype=np.int32), sizes.prod(axis=1)), sizes[spline, -1]
        places = np.stack(np.divmod(rank, row)[-self.axes :], axis=1)
        parameters = np.stack(
            [values[start[spline] + at] for (values, start), at in zip(divisions, places.T)], axis=1
        )
        first = true_indices((places < sizes[spline] - 1).all(axis=1))
        across = first + row[first]
        corners = [first, first + 1] if self.axes == 1 else [first, across, across + 1, first + 1]
        return Cells(self.points(spline, parameters), spline, parameters, np.stack(corners, axis=1))


def _least_squares(slopes: Floats, pull: Floats) -> Floats:
    """Solve the normal equations of one or two derivatives, which may vanish or be parallel."""
    squares = dot(slopes, slopes)
    if slopes.shape[1] == 1:
        return ratio(pull, squares)
    squares += 1e-12 * squares.sum(axis=1, keepdims=True)
    mixed = dot(slopes[:, 0], slopes[:, 1])[:, None]
    determinant = squares.prod(axis=1, keepdims=True) - mixed**2
    return ratio(squares[:, ::-1] * pull - mixed * pull[:, ::-1], determinant)
