"""Border matching: which points lie on, or beside, which parts of the borders of patches.

Tessellation, sewing and the report on seams all work in the same two steps. They cut borders at
the ends of other borders (T-junctions), and then pair the parts. `Borders.near` does the search.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import (
    Array,
    Flags,
    Floats,
    Indices,
    blocks,
    index_range,
    least_by,
    runs,
    true_indices,
)
from ..spatial.hash_grid import within
from ..spatial.vectors import dot, length, ratio
from .newton import minimize_length
from .table import SplineTable

INSET = 1e-7  # a search keeps this far from the ends, where a border may have no speed
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float)
_TRIANGLE = np.array([(0, 0), (1, 0), (0, 1), (0, 0), (0, 0)], dtype=float)
_IN_PIECE = np.array([0, 0.22, 0.5, 0.78, 1])
_STARTS = np.array([0.08, 0.22, 0.5, 0.78, 0.92])  # of a search, for the nearest of `_IN_PIECE`
_PIECES_PER_SPAN, _MOST_PIECES = 2, 256


class BorderProjection(NamedTuple):
    """Closest points on borders, sorted by border and then along it."""

    border: Indices
    point: Indices
    fraction: Floats
    distance: Floats

    def take(self, rows: Indices | Flags) -> BorderProjection:
        return BorderProjection(*(field[rows] for field in self))


class Borders(NamedTuple):
    """Parts of borders: each is the curve S(start + t step) of its patch, for t from 0 to 1."""

    table: SplineTable
    patch: Indices
    start: Floats  # (n, 2) fractions of the domain
    step: Floats

    @classmethod
    def of(cls, table: SplineTable, patches: Indices) -> Borders:
        """Four borders for each patch, anticlockwise from (0, 0). A triangle's last is a point."""
        corners = np.where(table.is_triangle[patches, None, None], _TRIANGLE, _SQUARE)
        steps = np.diff(corners, axis=1)
        return cls(table, patches.repeat(4), corners[:, :-1].reshape(-1, 2), steps.reshape(-1, 2))

    def parts(self, border: Indices, span: ArrayLike = (0.0, 1.0)) -> Borders:
        """Some of the borders, each between the two fractions in its row of `span`."""
        first, last = np.broadcast_to(span, (len(border), 2)).T
        step = (last - first)[:, None] * self.step[border]
        return Borders(self.table, self.patch[border], self.uv(border, first), step)

    def uv(self, border: Indices, t: ArrayLike) -> Floats:
        return self.start[border] + np.reshape(t, (-1, 1)) * self.step[border]

    def points(self, border: Indices, t: ArrayLike) -> Floats:
        return self.table.points(self.patch[border], self.uv(border, t))

    def jets(self, border: Indices, t: ArrayLike) -> Floats:
        """(n, 2, 3): points, and derivatives by t."""
        jets = self.table.jets(self.patch[border], self.uv(border, t))
        return np.concatenate([jets[:, :1], self.step[border, None] @ jets[:, 1:]], axis=1)

    def divide(
        self, per_span: int, least: int, most: int, places: ArrayLike
    ) -> tuple[Indices, Floats]:
        """Cut all into pieces: the border of each, and t (pieces, places) at fractions of it.

        Half of the pieces are spread evenly over the parameter, and half over the knot spans.
        """
        axis = np.abs(self.step).argmax(axis=1)
        start, step = (values[index_range(len(axis)), axis] for values in (self.start, self.step))
        knots, measure, spans = self.table.knot_measure
        row = 2 * (axis * len(self.table.counts) + self.patch)
        first, last = (np.interp(row + x, knots, measure) for x in (start, start + step))
        counts = np.ceil(per_span * spans[row // 2] * np.abs(last - first) - 1e-6)
        counts = counts.clip(least, most).astype(np.int32)
        border = index_range(len(axis)).repeat(counts)
        share = (runs(0 * counts, counts)[:, None] + np.asarray(places)) / counts[border, None]
        x = np.interp(first[border, None] + share * (last - first)[border, None], measure, knots)
        return border, ratio(x - (row + start)[border, None], step[border, None]).clip(0, 1)

    def refine(
        self, border: Indices, points: Floats, t: ArrayLike, enough: float
    ) -> tuple[Floats, Floats]:
        """The t of each point's local closest point on its border, from `t`, and the distance."""

        def residual(rows: Indices, at: Floats) -> Floats:
            jets = self.jets(border[rows], at)
            jets[:, 0] -= points[rows]
            return jets

        start = np.broadcast_to(t, len(border))[:, None]
        at, gap = minimize_length(residual, start, INSET, 1 - INSET, enough=enough, precision=1e-3)
        return at[:, 0], gap

    def locate(
        self, border: Indices, points: Floats, t: ArrayLike, reach: float
    ) -> tuple[Floats, Floats]:
        """`refine`, with a search of the whole border where that ends farther than `reach`."""
        at, distance = self.refine(border, points, t, 1e-6 * reach)
        missed = true_indices(distance > reach)
        feet = self.parts(border[missed]).near(points[missed], reach, np.equal)
        at[missed[feet.point]], distance[missed[feet.point]] = feet.fraction, feet.distance
        return at, distance

    def near(
        self,
        points: Floats,
        reach: Floats | float,
        wanted: Callable[[Indices, Indices], Flags] | None = None,
    ) -> BorderProjection:
        """The foot of each point on each border that has it within `reach` (one, or one for each).

        Only pairs that are `wanted(border, point)` count. Each piece of a border is enclosed in a
        ball, for the hash grid, and in a capsule round its chord, which leaves few pairs to refine.
        """
        found = [BorderProjection(index_range(0), index_range(0), np.empty(0), np.empty(0))]
        if not (len(points) and len(self.patch)):
            return found[0]
        reaches = np.broadcast_to(reach, len(self.patch))
        owner, t = self.divide(_PIECES_PER_SPAN, 1, _MOST_PIECES, _IN_PIECE)
        marks = self.points(owner.repeat(t.shape[1]), t).reshape(*t.shape, 3)
        middles, starts, chords = marks[:, 2], marks[:, 0], marks[:, -1] - marks[:, 0]
        radii = 1.25 * length(marks - middles[:, None]).max(axis=1) + reaches[owner]
        sags = _off_chord(marks - starts[:, None], chords[:, None]).max(axis=1)
        widths = 2 * sags + length(chords) / 32 + reaches[owner]
        for block in blocks(len(points), 16):
            some = points[block]
            close = true_indices(length(middles.clip(some.min(0), some.max(0)) - middles) <= radii)
            piece, point = within(middles[close], radii[close], some)
            piece, point = close[piece], point + block.start
            kept = _off_chord(points[point] - starts[piece], chords[piece]) <= widths[piece]
            piece, point = piece[kept], point[kept]
            if wanted:
                kept = wanted(owner[piece], point)
                piece, point = piece[kept], point[kept]
            share = _STARTS[length(marks[piece] - points[point, None]).argmin(axis=1)]
            border, guess = owner[piece], t[piece, 0] + share * (t[piece, -1] - t[piece, 0])
            at, distance = self.refine(border, points[point], guess, 1e-6 * reaches.min())
            rows = least_by(border.astype(np.int64) << 32 | point, distance)
            rows = rows[distance[rows] <= reaches[border[rows]]]
            found.append(BorderProjection(border, point, at, distance).take(rows))
        feet = BorderProjection(*map(np.concatenate, zip(*found)))
        return feet.take(np.lexsort((feet.fraction, feet.border)))


def split_rows(ends: Array, rows: Indices, cuts: Array) -> Array:
    """Intervals (n, 2), with each of the sorted `rows` cut in two at its entry in `cuts`."""
    starts = np.insert(ends[:, 0], rows + 1, cuts)
    return np.stack([starts, np.insert(ends[:, 1], rows, cuts)], axis=1)


def _off_chord(offsets: Floats, chords: Floats) -> Floats:
    """The distances from segments that start at the origin."""
    along = ratio(dot(offsets, chords), dot(chords, chords)).clip(0, 1)
    return length(offsets - along[..., None] * chords)
