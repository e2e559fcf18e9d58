"""Finding where the borders of patches run side by side, also at T-junctions.

Borders are first cut wherever a corner of some patch lies beside them. Each stretch between two
cuts then has one neighbour at most, however short their overlap. Samples along it look for the
nearest point on another border, and a neighbour counts if enough of them agree on it.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, index_range, offsets, true_indices
from ..spatial.hash_grid import within
from ..spatial.vectors import dot, length, ratio
from ..splines.batch import Batch, Patchwork

_SAMPLES_PER_SPAN = 3
_SAMPLES = (24, 2000)  # the least and the most on one stretch
# A step starts, has its sample, and ends here. The very middle is often a knot, at which the two
# sides of a seam could read different spans.
_IN_STEP = (0, 0.4931, 1)
_NEWTON_STEPS = 6
_SETTLED = 1e-7  # the step after one this short would be about its square
_SLENDER = 4  # a seam is at least this many times as long as its gap is wide
_PARALLEL = 0.7  # the least cosine between two borders that run side by side
# Borders that merely leave one corner at a small angle agree on fewer samples than this.
_LEAST_SHARE = 1 / 3
_SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)], dtype=float)
_TRIANGLE = np.array([(0, 0), (1, 0), (0, 1), (0, 0), (0, 0)], dtype=float)


class Side(NamedTuple):
    """Points on one side of seams."""

    patch: Indices  # (n,)
    uv: Floats  # (n, 2) fractions of the domain
    inward: Floats  # (n, 2): the direction of uv into the patch, across its whole domain


class Contacts(NamedTuple):
    """Pairs of points that face each other across seams, one row for each."""

    seam: Indices  # numbered from 0 without a break
    here: Side
    there: Side
    sign: Floats  # -1 if the normals of a smooth seam would be opposite, or else 1

    def sides(self) -> Side:
        """All points here and then all there, to be evaluated in one pass."""
        return Side(*map(np.concatenate, zip(self.here, self.there)))


def border_ends(work: Patchwork, patches: Indices) -> Floats:
    """(patches, 4, 2, 2): the parameters of the start and the end of each border, anticlockwise.

    A triangle's fourth border is a point.
    """
    is_triangle = np.array([batch.is_triangle for batch in work.batches], dtype=bool)
    corners = np.where(is_triangle[work.patch_batch[patches], None, None], _TRIANGLE, _SQUARE)
    return np.stack([corners[:, :-1], corners[:, 1:]], axis=2)


def _border_knots(batch: Batch, side: int) -> Floats:
    """The ends of the spans along one side, from 0 to 1."""
    ends = batch.breaks[side % len(batch.breaks)]
    fractions = (ends - ends[0]) / (ends[-1] - ends[0])
    return fractions if side < 2 else 1 - fractions[::-1]


class _Borders:
    """Four borders for each patch, each a curve on 0 to 1."""

    def __init__(self, work: Patchwork, patches: Indices) -> None:
        ends = border_ends(work, patches)
        self.work, self.patch = work, patches.repeat(4)
        self.start = ends[:, :, 0].reshape(-1, 2)
        self.step = ends[:, :, 1].reshape(-1, 2) - self.start
        # A triangle is crossed along the line from the middle of a border to the far corner.
        is_triangle = (ends[:, 3, 0] == ends[:, 3, 1]).all(axis=1).repeat(4)[:, None]
        median = 3 * (1 / 3 - self.start - self.step / 2)
        self.inward = np.where(is_triangle, median, self.step[:, ::-1] * (-1, 1))
        # All borders' knots in one rising table, 2 apart. `_paces` has half of a border's samples
        # spread evenly over its parameter, and half over its spans, which may be very uneven.
        self._row = 2 * (4 * work.patch_batch[patches, None] + np.arange(4)).ravel()
        knots = [_border_knots(batch, side) for batch in work.batches for side in range(4)]
        self.spans = np.array([len(row) - 1 for row in knots], dtype=int)[self._row // 2]
        rows = [2 * row + np.stack([k, np.linspace(0, 1, len(k))]) for row, k in enumerate(knots)]
        table = np.concatenate([np.full((2, 1), -1), *rows], axis=1)
        self._knots, self._paces = table[0], table.mean(axis=0)

    def pace(self, border: Indices, at: Floats) -> Floats:
        """The fraction of a border's samples that come before `at`."""
        return np.interp(at + self._row[border], self._knots, self._paces) - self._row[border]

    def at_pace(self, border: Indices, pace: Floats) -> Floats:
        return np.interp(pace + self._row[border], self._paces, self._knots) - self._row[border]

    def side(self, border: Indices, at: Floats) -> Side:
        uv = self.start[border] + at[:, None] * self.step[border]
        return Side(self.patch[border], uv, self.inward[border])

    def curve(self, border: Indices, at: Floats) -> tuple[Floats, Floats]:
        """Points and derivatives."""
        jets = self.work.table.jets(*self.side(border, at)[:2])
        return jets[:, 0], (self.step[border, None] @ jets[:, 1:])[:, 0]

    def nearest(self, border: Indices, at: Floats, targets: Floats) -> Floats:
        """Where the borders come nearest to the targets, by Gauss-Newton steps from `at`."""
        at, active = at.copy(), index_range(len(at))
        for _ in range(_NEWTON_STEPS):
            there, slope = self.curve(border[active], at[active])
            step = ratio(dot(targets[active] - there, slope), dot(slope, slope))
            moved = (at[active] + step).clip(0, 1)
            at[active], active = moved, active[np.abs(moved - at[active]) > _SETTLED]
        return at


class _Samples:
    """Points along stretches of borders, without those on borders that are collapsed."""

    def __init__(
        self, borders: _Borders, border: Indices, start: Floats, end: Floats, reach: float
    ) -> None:
        start, end = borders.pace(border, start), borders.pace(border, end)
        wanted = _SAMPLES_PER_SPAN * borders.spans[border] * (end - start)
        self.counts = wanted.clip(*_SAMPLES).astype(np.int32)
        stretch = index_range(len(border)).repeat(self.counts)
        step = ((end - start) / self.counts)[stretch]
        pace = start[stretch] + step * (index_range(len(stretch)) - offsets(self.counts)[stretch])
        low, at, high = (borders.at_pace(border[stretch], pace + step * s) for s in _IN_STEP)
        points, slopes = borders.curve(border[stretch], at)
        spacing = length(slopes) * (high - low)
        lengths = np.bincount(stretch, spacing)[stretch]
        real = lengths > _SAMPLES[0] * borders.work.reach
        self.stretch, self.at, self.border = stretch[real], at[real], border[stretch[real]]
        self.points, self.slopes = points[real], slopes[real]
        self.widest_gap = np.minimum(reach, lengths[real] / _SLENDER)
        self.spacing = spacing[real]

    def nearest_of(self, sample: Indices, point: Indices, points: Floats) -> Indices:
        """Which pairs of a sample and a point have that border's nearest sample to the point."""
        keys = _keys(point, self.border[sample])
        return least(keys, length(points[point] - self.points[sample]))


def border_contacts(work: Patchwork, patches: Indices, reach: float) -> Contacts:
    """The contacts between those borders of the patches (n,) that lie within `reach`."""
    if not len(patches):
        return end_contacts(work, patches, reach)
    borders = _Borders(work, patches)
    samples = _Samples(borders, *_stretches(borders, reach), reach)
    # Most seams are closed, and a narrow search finds them among far fewer candidates.
    every = index_range(len(samples.at))
    closed = _neighbours(borders, samples, every, samples.widest_gap.clip(max=work.reach))
    rest = _neighbours(borders, samples, np.setdiff1d(every, closed[0]), samples.widest_gap)
    own, beside, at, sign = map(np.concatenate, zip(closed, rest))
    stretch = samples.stretch[own]
    _, vote, votes = np.unique(_keys(stretch, beside), return_inverse=True, return_counts=True)
    agreed = votes[vote] >= _LEAST_SHARE * samples.counts[stretch]
    own, beside, at, sign = own[agreed], beside[agreed], at[agreed], sign[agreed]
    border = samples.border[own]
    keys = _keys(np.minimum(border, beside), np.maximum(border, beside))
    sides = borders.side(border, samples.at[own]), borders.side(beside, at)
    return Contacts(np.unique(keys, return_inverse=True)[1], *sides, sign)


def _neighbours(
    borders: _Borders, samples: _Samples, seeking: Indices, widest: Floats
) -> tuple[Indices, Indices, Floats, Floats]:
    """The samples that have another border within `widest`, that border, where, and the sign."""
    other = own = index_range(0)
    if len(seeking):
        other, own = within(samples.points, samples.spacing + widest, samples.points[seeking])
    own = seeking[own]
    apart = samples.border[own] != samples.border[other]
    other, own = other[apart], own[apart]
    ours, theirs = samples.slopes[own], samples.slopes[other]
    along = np.abs(dot(ours, theirs)) > _PARALLEL * length(ours) * length(theirs)
    other, own = other[along], own[along]
    best = samples.nearest_of(other, own, samples.points)
    own, beside = own[best], samples.border[other[best]]
    at = borders.nearest(beside, samples.at[other[best]], samples.points[own])
    there, slopes = borders.curve(beside, at)
    gaps = length(samples.points[own] - there)
    near = true_indices((gaps <= widest[own]) & (at > 0) & (at < 1))
    near = near[least(own[near], gaps[near])]
    # Neighbours that face the same way run along their seam in opposite directions.
    sign = -np.sign(dot(samples.slopes[own[near]], slopes[near]))
    return own[near], beside[near], at[near], sign


def _stretches(borders: _Borders, reach: float) -> tuple[Indices, Floats, Floats]:
    """The border, start and end of each part between the corners that lie beside borders."""
    every = index_range(len(borders.patch))
    zero, one = np.zeros(len(every)), np.ones(len(every))
    samples = _Samples(borders, every, zero, one, reach)
    starts, ends = np.split(borders.curve(np.tile(every, 2), np.r_[zero, one])[0], 2)

    def from_ends(border: Indices, points: Floats) -> Floats:
        return np.minimum(length(points - starts[border]), length(points - ends[border]))

    sample, corner = within(samples.points, samples.spacing + samples.widest_gap, starts)
    inner = from_ends(samples.border[sample], starts[corner]) > borders.work.reach
    sample, corner = sample[inner], corner[inner]
    best = samples.nearest_of(sample, corner, starts)
    sample, corners = sample[best], starts[corner[best]]
    border = samples.border[sample]
    at = borders.nearest(border, samples.at[sample], corners)
    feet = borders.curve(border, at)[0]
    gaps = length(corners - feet)
    shortest = _SLENDER * (gaps + borders.work.reach)
    cuts = true_indices((gaps <= samples.widest_gap[sample]) & (from_ends(border, feet) > shortest))
    cuts = cuts[np.lexsort((at[cuts], border[cuts]))]
    before, after = cuts[:-1], cuts[1:]
    again = length(feet[after] - feet[before]) <= np.minimum(shortest[before], shortest[after])
    cuts = np.r_[cuts[:1], after[~again | (border[before] != border[after])]]

    border, at = np.r_[every, border[cuts], every], np.r_[zero, at[cuts], one]
    order = np.lexsort((at, border))
    border, at = border[order], at[order]
    first = true_indices(border[:-1] == border[1:])
    return border[first], at[first], at[first + 1]


def end_contacts(work: Patchwork, curves: Indices, reach: float) -> Contacts:
    """The contacts between those ends of the curves (n,) that lie within `reach`."""
    uv = np.tile([(0.0, 0.0), (1.0, 0.0)], (len(curves), 1))
    ends = Side(curves.repeat(2), uv, (1, 0) - 2 * uv)
    points = work.points(ends.patch, uv)
    pairs = within(points, np.full(len(points), reach), points)
    here, there = (Side(*(f[end] for f in ends)) for end in pairs[:, pairs[0] < pairs[1]])
    return Contacts(index_range(len(here.patch)), here, there, np.ones(len(here.patch)))


def _keys(first: Indices, second: Indices) -> Indices:
    return first.astype(np.int64) << 32 | second


def least(keys: Indices, values: Floats) -> Indices:
    """For each distinct one of the keys (n,) in order, where the least of its values (n,) is."""
    order = np.lexsort((values, keys))
    return order[np.unique(keys[order], return_index=True)[1]]
