"""Point projection and point inversion: the closest points on curves, surfaces and triangles.

`Projector.closest` finds the global minimum by branch and bound. A BVH of the control points'
boxes picks the Bézier pieces that can hold it. A piece lies in the convex hull of its control
points, so the least extent of these along any direction bounds its distance from below. Pieces
that cannot beat the best point so far are dropped. The others are halved until they are so flat
that the distance has one minimum on them, which Newton's method finds.

`refine` is Newton's method alone, for callers that know where to start.
"""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Indices, blocks, flags_of, index_range, least_by, true_indices
from ..progress import checkpoint
from ..spatial.vectors import dot, length, ratio, unit
from .bernstein import bernstein
from .evaluation import project
from .newton import box_step, minimize_length
from .table import SplineTable, contract, jet_orders, rational_jets
from .triangle import BezierTriangle

_TIE = 1e-10  # of a piece's size: distances that differ by less are equal
_OF_ENOUGH = 1e-3  # and so are those that differ by this share of a caller's tolerance
_ROUNDING = 1e-14  # of the coordinates
_NEAR_TIE, _MOST_TIES = 1e-3, 32  # of pieces whose distance is known so well, a query keeps so many
_FLAT = 16  # bounds the second derivative by a net's distance from its parallelogram
_MOST_PAIRS = 1 << 13  # longer lists of (point, piece) are halved, which bounds the memory
_MOST_HALVINGS = 120


class Projection(NamedTuple):
    """For each query, the closest point and where it is."""

    spline: Indices  # (n,)
    parameters: Floats  # (n, axes) fractions of the domain
    points: Floats  # (n, dimension)
    distances: Floats  # (n,)


def refine(
    table: SplineTable,
    points: Floats,
    spline: Indices,
    start: Floats,
    low: ArrayLike = 0.0,
    high: ArrayLike = 1.0,
    enough: float = 0.0,
) -> tuple[Floats, Floats]:
    """Parameters (n, axes) and distances of a local minimum near `start`, on each point's spline.

    The parameters stay between `low` and `high`, so they do not cross the seam of a closed spline.
    A triangle's polynomial is followed beyond u + v = 1. A search ends within `enough`.
    """

    def residual(rows: Indices, at: Floats) -> Floats:
        jets = table.jets(spline[rows], at, 2)
        jets[:, 0] -= points[rows]
        return jets

    return minimize_length(residual, start, low, high, enough=enough)


class _Pairs(NamedTuple):
    """Queries, each with a part of a piece."""

    query: Indices
    piece: Indices
    low: Floats
    high: Floats
    nets: Floats  # (n, points in u, points in v, dimension + 1), with the query at the origin

    def take(self, rows: Indices | Flags) -> "_Pairs":
        return _Pairs(*(field[rows] for field in self))


class Projector:
    """The Bézier pieces of a table's splines, kept for any number of queries."""

    def __init__(self, table: SplineTable) -> None:
        self.table = table
        if table.is_triangle.any():
            tensors = [
                s.to_surface() if isinstance(s, BezierTriangle) else s for s in table.splines
            ]
            table = SplineTable(tensors, table.dimension)
        self._tensors = table
        self._spline, self._low, self._high = table.spans()
        # For each piece: the least and the greatest coordinates of its net, and a point on it.
        self._boxes = np.empty((len(self._spline), 3, table.dimension))
        for pieces in table.by_degree(self._spline):
            for block in blocks(len(pieces), 16):
                net = _flat(project(self._nets(pieces[block])))
                self._boxes[pieces[block]] = np.stack([net.min(1), net.max(1), net[:, 0]], axis=1)
        self._size = length(self._boxes[:, 1] - self._boxes[:, 0])
        self._tie = _TIE * self._size + _ROUNDING * np.abs(self._boxes).max(axis=(1, 2))

    def closest(
        self, points: Floats, spline: Indices | None = None, enough: float = 0.0
    ) -> Projection:
        """The closest point to each of `points` (n, dimension) on its `spline` (n,), or on any.

        A search ends at the first point within `enough`. Distances are right to 1e-10 of a span's
        size plus 1e-3 of `enough`. Only where a whole region is equally far to 1e-3 of that size,
        as from the centre of a sphere, is the result the best of 32 local minima.
        """
        count = len(points)
        found = Projection(
            np.zeros(count, dtype=np.int32),
            np.zeros((count, self.table.axes)),
            points,
            np.full(count, np.inf),
        )
        # Few boxes are within `enough` of a point, and most searches that have it end in those.
        for reach in (enough, np.inf) if enough else (np.inf,):
            seeking = true_indices(found.distances > enough)
            own = None if spline is None else spline[seeking]
            for query, piece in self._candidates(points[seeking], own, reach):
                self._try(seeking[query], piece, points, found, enough)
        at, triangle = found.parameters.clip(0, 1), self.table.is_triangle[found.spline]
        at[triangle, 0] *= 1 - at[triangle, -1]  # the map of `to_surface`
        feet = self.table.points(found.spline, at)
        return Projection(found.spline, at, feet, length(feet - points))

    def _try(
        self, query: Indices, piece: Indices, points: Floats, found: Projection, enough: float
    ) -> None:
        """Try the piece whose box's centre is nearest to each query, then all that may win."""
        here, (low, high, _) = points[query], self._boxes[piece].swapaxes(0, 1)
        leading = flags_of(least_by(query, length(low + high - 2 * here)), len(query))
        lower = length(here.clip(low, high) - here)
        for chosen, halvings in ((leading, 0), (True, _MOST_HALVINGS)):
            pairs = true_indices(chosen & (found.distances[query] > np.maximum(lower, enough)))
            for rows in self._tensors.by_degree(self._spline[piece[pairs]]):
                own, asking = piece[pairs[rows]], query[pairs[rows]]
                distinct, index = np.unique(own, return_inverse=True)
                nets = self._nets(distinct).take(index, axis=0)
                nets[..., :-1] -= nets[..., -1:] * points[asking, None, None]
                start = _Pairs(asking, own, self._low[own], self._high[own], nets)
                self._search(start, found, enough, halvings)

    def _nets(self, piece: Indices) -> Floats:
        nets = self._tensors.bezier_nets(self._spline[piece], self._low[piece], self._high[piece])
        return nets if nets.ndim == 4 else nets[:, :, None]

    @cached_property
    def _curve_order(self) -> Indices:
        """The pieces along a Morton curve, on which neighbours are near each other in space."""
        centres = self._boxes[:, :2, :3].mean(axis=1)
        cells = ratio(centres - centres.min(axis=0), np.ptp(centres, axis=0).max()) * (2**20 - 1)
        digits, axis = cells.astype(np.int64), np.arange(cells.shape[1], dtype=np.int64)
        return np.argsort(sum(((digits >> b & 1) << 3 * b + axis).sum(axis=1) for b in range(20)))

    def _candidates(
        self, points: Floats, spline: Indices | None, reach: float
    ) -> Iterator[tuple[Indices, Indices]]:
        """Batches of (query, piece) with the box within `reach`, or as near as a known point."""
        order, query = self._curve_order, index_range(len(points))
        if spline is None:
            first, last = 0 * query, 0 * query + len(order) - 1
        else:
            order = order[np.argsort(self._spline[order], kind="stable")]
            first, last = (
                self._spline.searchsorted(spline),
                self._spline.searchsorted(spline, "right") - 1,
            )
        # Node i of level k holds the pieces from i 2^k on. A query starts where two cover its own.
        low, high, on_piece = np.ascontiguousarray(self._boxes[order].swapaxes(0, 1))
        levels = [(low, high)]
        for _ in range(int((last - first).max(initial=0)).bit_length()):
            pairs = index_range(len(low))[::2]
            low, high = np.minimum.reduceat(low, pairs), np.maximum.reduceat(high, pairs)
            levels.append((low, high))
        top, bound = len(levels) - 1, np.full(len(points), reach, dtype=float)
        work = [(top, query.repeat(2), ((first >> top)[:, None] + index_range(2)).ravel())]
        while work:
            checkpoint()
            level, query, node = work.pop()
            if len(query) > 4 * _MOST_PAIRS and query[0] != query[-1]:
                half = int(query.searchsorted((int(query[0]) + int(query[-1])) // 2, "right"))
                work += [(level, query[h], node[h]) for h in (slice(half, None), slice(half))]
                continue
            start, end = first.take(query), last.take(query)
            own = (node >= start >> level) & (node <= end >> level)
            middle = ((2 * node + 1) << level >> 1).clip(start, end)[own]
            query, node = query[own], node[own]
            here, (low, high) = points.take(query, axis=0), levels[level]
            if reach == np.inf:
                gaps = length(on_piece.take(middle, axis=0) - here)
                starts = true_indices(np.diff(query, prepend=-1))
                each = query[starts]
                bound[each] = np.minimum(bound[each], np.minimum.reduceat(gaps, starts))
            outside = np.maximum(low.take(node, axis=0) - here, here - high.take(node, axis=0))
            near = length(outside.clip(0)) <= bound.take(query)
            query, node = query[near], node[near]
            if level:
                work.append(
                    (level - 1, query.repeat(2), (2 * node[:, None] + index_range(2)).ravel())
                )
            else:
                yield query, order[node]

    def _search(self, start: _Pairs, found: Projection, enough: float, halvings: int) -> None:
        """Lower the distances in `found` to the minima on these pieces, halved at most so often."""
        work, best = [(0, start)], found.distances
        while work:
            checkpoint()
            depth, pairs = work.pop()
            query, tie = pairs.query, self._tie[pairs.piece] + _OF_ENOUGH * enough
            if len(query) > _MOST_PAIRS and query.min() < query.max():
                early = query <= (int(query.min()) + int(query.max())) // 2
                work += [(depth, pairs.take(~early)), (depth, pairs.take(early))]
                continue
            guess, lower, upper, is_flat = _bounds(pairs.nets, pairs.low.shape[1], tie)
            is_flat |= depth == halvings
            # The most promising piece of each query goes first, since it may rule out the rest.
            leading = flags_of(least_by(query, upper + lower), len(query))
            for chosen in (leading & (is_flat | (upper < best[query])), is_flat & ~leading):
                rows = true_indices(chosen & (lower < best[query] - tie) & (best[query] > enough))
                if len(rows):
                    self._descend(pairs.take(rows), guess[rows], found, enough)
            going = ~is_flat & (lower < best[query] - tie) & (best[query] > enough)
            tied = true_indices(going & (upper - lower < _NEAR_TIE * self._size[pairs.piece]))
            tied = tied[np.lexsort((lower[tied], query[tied]))]
            going[tied[_MOST_TIES:][query[tied[_MOST_TIES:]] == query[tied[:-_MOST_TIES]]]] = False
            if going.any():
                work.append((depth + 1, _halves(pairs.take(going))))

    def _descend(self, pairs: _Pairs, guess: Floats, found: Projection, enough: float) -> None:
        """Run Newton's method within each piece, and record what beats `found`."""
        orders = jet_orders(guess.shape[1], 2)

        def residual(rows: Indices, at: Floats) -> Floats:
            bases = [_bernstein_jets(n - 1, t) for n, t in zip(pairs.nets.shape[1:], at.T)]
            nets = pairs.nets[rows] if len(bases) == 2 else pairs.nets[rows, :, 0]
            jets = contract(nets, bases)[(slice(None), *zip(*orders))]
            return rational_jets(jets, orders) if self.table.rational else jets[..., :-1]

        noise = _ROUNDING * self._size[pairs.piece].min()
        at, distance = minimize_length(residual, guess, enough=max(enough, noise))
        rows = least_by(pairs.query, distance)
        rows = rows[distance[rows] < found.distances[pairs.query[rows]]]
        query = pairs.query[rows]
        found.spline[query], found.distances[query] = (
            self._spline[pairs.piece[rows]],
            distance[rows],
        )
        found.parameters[query] = ((1 - at) * pairs.low + at * pairs.high)[rows]


def _flat(nets: Floats) -> Floats:
    return nets.reshape(len(nets), -1, nets.shape[-1])


def _bounds(nets: Floats, axes: int, tie: Floats) -> tuple[Floats, Floats, Floats, Flags]:
    """A guess of the parameters closest to the origin, bounds of the distance, and flatness.

    Each net is compared with its least-squares parallelogram. The squared distance is convex on a
    piece if the distance times the second derivative is below the square of the least speed.
    """
    points, weights = _flat(project(nets)), nets[..., -1].reshape(len(nets), -1)
    design, fit = _parallelogram(*nets.shape[1:3], axes)
    frame = fit @ points
    gaps: Floats = points - design @ frame
    bend = np.sqrt(dot(gaps, gaps).max(axis=1))
    half = np.full((len(nets), axes), 0.5)
    step = box_step(frame, -half, half)
    foot = frame[:, 0] + (step[:, None] @ frame[:, 1:])[:, 0]
    lower = (points @ unit(foot)[..., None]).min(axis=(1, 2))
    squares = dot(frame[:, 1:], frame[:, 1:])
    width = squares[:, 0]  # squared, across the parallelogram's narrowest direction
    if axes == 2:
        area = squares.prod(axis=1, dtype=float) - dot(frame[:, 1], frame[:, 2]) ** 2
        width = np.where(nets.shape[2] > 1, ratio(area, squares.sum(axis=1)), width)
    is_convex = _FLAT * bend * (length(foot) + np.sqrt(squares.sum(axis=1))) < width
    is_even = weights.max(axis=1) <= 1.5 * weights.min(axis=1)
    return step + 0.5, lower.clip(0), length(foot) + bend, (is_convex | (bend <= tie)) & is_even


def _halves(pairs: _Pairs) -> _Pairs:
    """Each piece cut in two, across the direction in which its net or its weights vary most."""
    points, weights = project(pairs.nets), np.log(pairs.nets[..., -1])
    sides = np.stack([length(np.diff(points, axis=a)).sum(axis=a).max(axis=1) for a in (1, 2)])
    skews = np.stack([np.ptp(weights, axis=a).max(axis=1) for a in (1, 2)])
    longer = np.where(skews.max(axis=0) > 1, skews.argmax(axis=0), sides.argmax(axis=0))
    parts = []
    for axis in np.unique(longer).tolist():
        query, piece, low, high, nets = pairs.take(longer == axis)
        middle = (low + high) / 2
        cut = index_range(low.shape[1]) == axis
        boxes = (low, np.where(cut, middle, high)), (np.where(cut, middle, low), high)
        for box, matrix in zip(boxes, _de_casteljau(nets.shape[1 + axis] - 1)):
            rows = nets if axis else nets.reshape(*nets.shape[:2], -1)
            parts.append((query, piece, *box, (matrix @ rows).reshape(nets.shape)))
    return _Pairs(*map(np.concatenate, zip(*parts)))


@cache
def _de_casteljau(degree: int) -> tuple[Floats, Floats]:
    """The matrices that give the Bézier points of the two halves."""
    left = np.array([np.pad(bernstein(i, 0.5)[0], (0, degree - i)) for i in range(degree + 1)])
    return left, left[::-1, ::-1].copy()


@cache
def _parallelogram(rows: int, columns: int, axes: int) -> tuple[Floats, Floats]:
    """The matrix from a centre and `axes` sides to an even net, and its pseudoinverse."""
    u, v = ((index_range(n) - (n - 1) / 2) / max(n - 1, 1) for n in (rows, columns))
    design = np.stack(np.broadcast_arrays(1.0, u[:, None], v), axis=2).reshape(-1, 3)[:, : 1 + axes]
    return design, ratio(design, (design**2).sum(axis=0)).T


def _bernstein_jets(degree: int, t: Floats) -> Floats:
    """(n, 3, degree + 1): the Bernstein polynomials and their first two derivatives."""
    rising, falling = (np.vander(x, degree + 1, increasing=True) for x in (t, 1 - t))
    return ((rising * falling[:, ::-1]) @ _derivatives(degree)).reshape(len(t), 3, -1)


@cache
def _derivatives(degree: int) -> Floats:
    """The matrix from the products t^i (1 - t)^(degree - i) to the rows of `_bernstein_jets`."""
    i = index_range(degree + 1)
    slope = np.diag(2.0 * i - degree) + np.diag(i[1:], 1) - np.diag(i[:0:-1], -1)
    values = np.diag(bernstein(degree, 0.5)[0] * 2.0**degree)
    return np.hstack([values, slope @ values, slope @ slope @ values])
