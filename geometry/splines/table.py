"""Many splines of any degrees and knots in flat arrays, evaluated at scattered parameters.

A converted cage has almost as many knot vectors as patches, so the cost of a call depends only on
the number of samples and of distinct degrees.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import (
    Floats,
    Indices,
    as_indices,
    blocks,
    by_key,
    index_range,
    offsets,
    runs,
    true_indices,
)
from ..progress import checkpoint
from .basis import cox_de_boor
from .bernstein import triangle_bernstein
from .evaluation import Order, quotient_rule
from .spline import Spline
from .triangle import differences

_SAMPLE_BUDGET = 20_000  # cells in all, unless there are more spans than that
_MOST_SEGMENTS = 64
_ONE_SPAN = np.array([0.0, 1.0])


class Cells(NamedTuple):
    """A grid of samples on each spline. A cell has four corners on a surface and two on a curve."""

    points: Floats
    spline: Indices  # of each point
    parameters: Floats
    corners: Indices


def jet_orders(axes: int, order: int) -> list[Order]:
    """The rows of a jet: S, Su, Sv, Suu, Suv, Svv, or C, C', C" for one axis, up to `order`."""
    if axes == 1:
        return [(total,) for total in range(order + 1)]
    return [(total - v, v) for total in range(order + 1) for v in range(total + 1)]


class SplineTable:
    """One or more curves, surfaces and Bézier triangles, clamped or not.

    A sample is the index of a spline and a row of `axes` parameters, as fractions of the domain.
    `axes` is 1 if all are curves; among surfaces, a curve has degree 0 in v. Points have the
    largest dimension that occurs, or `dimension` if that is larger.
    """

    def __init__(self, splines: Sequence[Spline], dimension: int = 1) -> None:
        self.splines = splines
        self.is_triangle = np.array([not spline._knots for spline in splines])
        self.axes = axes = max(len(spline._knots) or 2 for spline in splines)
        # A triangle is stored as a row of points, with its degree in u.
        self.degrees = as_indices([(*spline._degrees, 0)[:axes] for spline in splines])
        self.counts = as_indices([(*spline._points.shape[:-1], 1)[:axes] for spline in splines])
        self._kind = np.unique(
            self.degrees @ (2, 1024)[:axes] + self.is_triangle, return_inverse=True
        )[1]
        self.dimension = dimension = max(dimension, *(spline.dimension for spline in splines))
        nets = [spline._points.reshape(-1, spline.dimension) for spline in splines]
        self._control = np.concatenate(
            [n if n.shape[1] == dimension else n @ np.eye(n.shape[1], dimension) for n in nets]
        )
        self.rational = any(spline.rational for spline in splines)
        if self.rational:
            weights = np.concatenate([spline.weights.reshape(-1, 1) for spline in splines])
            self._control = np.concatenate([self._control * weights, weights], axis=1)
        self._start = offsets(self.counts.prod(axis=1, dtype=np.int64))
        self._knots, self._knot_start, self._breaks, self._break_knot = [], [], [], []
        for axis in range(axes):
            checkpoint()
            vectors = [s._knots[axis] if axis < len(s._knots) else _ONE_SPAN for s in splines]
            sizes = as_indices(list(map(len, vectors)))
            start, owner = offsets(sizes), index_range(len(sizes)).repeat(sizes)
            knots, outside = np.concatenate(vectors), self.degrees[:, axis] * ~self.is_triangle
            knots = knots - knots[start[:-1] + outside][owner]
            knots /= knots[start[1:] - 1 - outside][owner]
            first = true_indices((knots[:-1] >= 0) & (knots[:-1] < 1) & (np.diff(knots) > 0))
            self._knots.append(knots)
            self._knot_start.append(start)
            self._break_knot.append(first)
            # Complex numbers sort by their real part first, so one search serves all splines.
            self._breaks.append(owner[first] + 1j * knots[first])

    def points(self, spline: Indices, parameters: Floats) -> Floats:
        """(n, dimension), from parameters (n, axes)."""
        return self.jets(spline, parameters, 0)[:, 0]

    def jets(self, spline: Indices, parameters: Floats, order: int = 1) -> Floats:
        """(n, rows, dimension): each point and its derivatives, in the rows of `jet_orders`."""
        orders = jet_orders(self.axes, order)
        result = np.empty((len(spline), len(orders), self._control.shape[1]))
        for rows in self.by_degree(spline):
            for block in blocks(len(rows), 16):
                some = rows[block]
                result[some] = self._evaluate(spline[some], parameters[some], orders)
        return rational_jets(result, orders) if self.rational else result

    def by_degree(self, spline: Indices) -> Iterator[Indices]:
        """The rows of `spline`, in groups of one type and the same degrees."""
        return (rows for _, rows in by_key(self._kind[spline]))

    def _evaluate(self, spline: Indices, at: Floats, orders: list[Order]) -> Floats:
        degrees = self.degrees[spline[0]].tolist()
        if self.is_triangle[spline[0]]:
            places = self._start[spline, None] + index_range(self.counts[spline[0], 0])
            found = (differences(self._control[places], degrees[0], order) for order in orders)
            return np.hstack([triangle_bernstein(n, *at.T)[:, None] @ nets for nets, n in found])
        spans, net = self._local_nets(spline, at)
        bases = [
            np.stack(
                [
                    cox_de_boor(knots, span, ([t] * degree + [None] * k)[k:]).T * (k <= degree)
                    for k in range(sum(orders[-1]) + 1)
                ],
                axis=1,
            )
            for knots, span, degree, t in zip(self._knots, spans, degrees, list(at.T))
        ]
        return contract(net, bases)[(slice(None), *zip(*orders))]

    def _local_nets(self, spline: Indices, at: Floats) -> tuple[list[Indices], Floats]:
        """Each sample's knot span along each axis, and the control points that act there."""
        spans, place = [], np.zeros(len(spline), dtype=np.int64)
        for axis, degree in enumerate(self.degrees[spline[0]].tolist()):
            found = self._breaks[axis].searchsorted(spline + 1j * at[:, axis].clip(0), "right")
            spans.append(self._break_knot[axis][found - 1])
            first = spans[-1] - self._knot_start[axis][spline] - degree
            place = (place.T * self.counts[spline, axis] + first).T[..., None]
            place = place + index_range(degree + 1)
        return spans, self._control.take((place.T + self._start[spline]).T, axis=0)

    def spans(self) -> tuple[Indices, Floats, Floats]:
        """The spline, and the least and greatest parameters (n, axes), of every span."""
        spline, box = index_range(len(self.counts)), np.empty((len(self.counts), 2, 0))
        for knots, breaks, first in zip(self._knots, self._breaks, self._break_knot):
            counts = np.bincount(breaks.real.astype(np.int32))
            knot = first[runs(offsets(counts)[spline], counts[spline])]
            ends = knots[knot[:, None] + index_range(2), None]
            box = np.concatenate([box.repeat(counts[spline], axis=0), ends], axis=2)
            spline = spline.repeat(counts[spline])
        return spline, box[:, 0], box[:, 1]

    @cached_property
    def knot_measure(self) -> tuple[Floats, Floats, Indices]:
        """The ends of all spans, a measure that grows half by length and half by spans, and the
        numbers of spans. Spline s along axis a is row a * splines + s, shifted by 2 * row."""
        count = len(self.counts)
        starts = np.concatenate([b + axis * count for axis, b in enumerate(self._breaks)])
        spans = np.bincount(starts.real.astype(np.int32))
        row = index_range(len(spans)).repeat(spans + 1)
        ends = np.insert(starts.imag, offsets(spans)[1:], 1)
        return 2 * row + ends, 2 * row + (ends + runs(0 * spans, spans + 1) / spans[row]) / 2, spans

    def bezier_nets(self, spline: Indices, low: Floats, high: Floats) -> Floats:
        """(n, degree + 1, ..., dimension + 1): the homogeneous Bézier points of parts of spans.

        The splines are tensor splines of the same degrees. Bézier points are blossom values.
        """
        spans, net = self._local_nets(spline, low)
        bases = [
            np.stack(
                [cox_de_boor(knots, span, [a] * (n - i) + [b] * i).T for i in range(n + 1)], axis=1
            )
            for knots, span, n, a, b in zip(
                self._knots, spans, self.degrees[spline[0]], low.T, high.T
            )
        ]
        net = contract(net, bases)
        return net if self.rational else np.concatenate([net, np.ones_like(net[..., :1])], axis=-1)

    def divisions(self, axis: int, least: int) -> tuple[Floats, Indices]:
        """Parameters that follow the spans, about `least` or more to a spline, and their starts.

        Spans far narrower than the widest, as at an extraordinary vertex, are taken together.
        """
        knots, start = self._knots[axis].clip(0, 1), self._knot_start[axis]
        owner = index_range(len(self.counts)).repeat(np.diff(start))
        widest = np.maximum.reduceat(np.diff(knots, append=0), start[:-1])
        straight = self.degrees[:, axis] == 1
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
        """A grid on each tensor spline, dense enough to tell inside from outside."""
        count = len(self.counts)
        least = int(np.clip((_SAMPLE_BUDGET / count) ** (1 / self.axes), 2, _MOST_SEGMENTS))
        divisions = [self.divisions(axis, least) for axis in range(self.axes)]
        sizes = np.stack([np.diff(start) for _, start in divisions], axis=1)
        spline = index_range(count).repeat(sizes.prod(axis=1, dtype=np.int64))
        rank, row = (
            runs(np.zeros(count, dtype=np.int32), sizes.prod(axis=1, dtype=np.int64)),
            sizes[spline, -1],
        )
        places = np.stack(np.divmod(rank, row)[-self.axes :], axis=1)
        parameters = np.stack(
            [values[start[spline] + at] for (values, start), at in zip(divisions, places.T)], axis=1
        )
        first = true_indices((places < sizes[spline] - 1).all(axis=1))
        across = first + row[first]
        corners = [first, first + 1] if self.axes == 1 else [first, across, across + 1, first + 1]
        return Cells(self.points(spline, parameters), spline, parameters, np.stack(corners, axis=1))


def contract(nets: Floats, bases: Sequence[Floats]) -> Floats:
    """Multiply nets (n, points, ..., dimension) by matrices (n, rows, points) along each axis."""
    count, size = nets.shape[:2]
    nets = (bases[0] @ nets.reshape(count, size, -1)).reshape(count, -1, *nets.shape[2:])
    return nets if len(bases) == 1 else bases[1][:, None] @ nets


def rational_jets(homogeneous: Floats, orders: Sequence[Order]) -> Floats:
    """The jets (n, orders, dimension) of a rational spline from those of its homogeneous form."""
    found = quotient_rule(dict(zip(orders, homogeneous.swapaxes(0, 1))))
    return np.stack([found[order] for order in orders], axis=1)
