"""Pairs of points that face each other across seams, open or closed, also at T-junctions.

Equal borders are paired at once. The others are cut wherever another one ends beside them, so that
each part has one neighbour at most. Samples along a part look for the closest point on another, and
a neighbour counts if enough of them agree on it. Closed seams are paired first. Only what is left
can form an open seam.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, index_range, least_by, true_indices
from ..spatial.hash_grid import within
from ..spatial.vectors import dot, length, unit
from ..splines.batch import SplineBatches
from ..splines.borders import INSET, Borders, split_rows

_SAMPLES_PER_SPAN = 3
_SAMPLES = (24, 2000)  # the least and the most on one part
# Where a sample lies in its piece. The very middle is often a knot, at which the two sides of a
# seam could read different spans.
_IN_PIECE = (0.4931,)
_SLENDER = 4  # a seam is at least this many times as long as its gap is wide
_PARALLEL = 0.7  # the least cosine between two borders that run side by side
# Borders that merely leave one corner at a small angle agree on fewer samples than this.
_LEAST_SHARE = 1 / 3

_Pairs = tuple[Indices, Floats, Indices, Floats, Floats]


class Side(NamedTuple):
    """Points on one side of seams."""

    patch: Indices  # (n,)
    uv: Floats  # (n, 2) fractions of the domain
    inward: Floats  # (n, 2): the direction of uv into the patch, across its whole domain


class SeamSamples(NamedTuple):
    """Pairs of points that face each other across seams, one row for each."""

    seam: Indices  # numbered from 0 without a break
    here: Side
    there: Side
    sign: Floats  # -1 if the normals of a smooth seam would be opposite, or else 1

    def sides(self) -> Side:
        """All points here and then all there, to be evaluated in one pass."""
        return Side(*map(np.concatenate, zip(self.here, self.there)))


def border_samples(work: SplineBatches, patches: Indices, reach: float) -> SeamSamples:
    """Samples of the seams between those borders of the patches (n,) that are within `reach`."""
    if not len(patches):
        return end_samples(work, patches, reach)
    borders = Borders.of(work.table, patches)
    border = index_range(len(borders.patch))
    span, found = np.tile([0.0, 1.0], (len(border), 1)), []
    pairs, is_done = _pair_equal(borders, min(reach, work.reach), work.reach)
    found.append(pairs)
    border, span = border[~is_done], span[~is_done]
    for is_last, gap in ((False, min(reach, work.reach)), (True, reach)):
        border, span = _cut_at_junctions(borders, border, span, gap, work.reach)
        pairs, is_done = _pair(borders, border, span, gap, work.reach, is_last)
        found.append(pairs)
        border, span = border[~is_done], span[~is_done]
    own, t, beside, at, sign = map(np.concatenate, zip(*found))
    keys = _keys(np.minimum(own, beside), np.maximum(own, beside))
    sides = _side(borders, own, t), _side(borders, beside, at)
    return SeamSamples(np.unique(keys, return_inverse=True)[1], *sides, sign)


def end_samples(work: SplineBatches, curves: Indices, reach: float) -> SeamSamples:
    """One sample for each two ends of the curves (n,) that lie within `reach`."""
    uv = np.tile([(0.0, 0.0), (1.0, 0.0)], (len(curves), 1))
    ends = Side(curves.repeat(2), uv, (1, 0) - 2 * uv)
    points = work.points(ends.patch, uv)
    pairs = within(points, np.full(len(points), reach), points)
    here, there = (Side(*(f[end] for f in ends)) for end in pairs[:, pairs[0] < pairs[1]])
    return SeamSamples(index_range(len(here.patch)), here, there, np.ones(len(here.patch)))


def _side(borders: Borders, border: Indices, t: Floats) -> Side:
    patch, start, step = (field[border] for field in borders[1:])
    # A triangle is crossed along the line from the middle of a border to the far corner.
    median = 3 * (1 / 3 - start - step / 2)
    inward = np.where(borders.table.is_triangle[patch, None], median, step[:, ::-1] * (-1, 1))
    return Side(patch, borders.uv(border, t), inward)


def _outlines(parts: Borders) -> tuple[Floats, Floats]:
    """A polygon (n, 6, 3) along each part, and its length."""
    every = index_range(len(parts.patch))
    points = np.stack([parts.points(every, t) for t in np.linspace(0, 1, 6)], axis=1)
    return points, length(np.diff(points, axis=1)).sum(axis=1)


def _pair_equal(borders: Borders, reach: float, same: float) -> tuple[_Pairs, Flags]:
    """As `_pair`, for two whole borders with equal points at equal parameters, either way round.

    Most seams are such. They need no search, and samples from one side only.
    """
    polygons, lengths = _outlines(borders)
    real = true_indices(lengths > _SAMPLES[0] * same)
    middles = polygons[real].mean(axis=1)
    first, second = real[within(middles, np.full(len(real), reach), middles)]
    is_pair = np.bincount(first, minlength=len(lengths)) == 2  # itself, and one other
    first, second = (
        b[(first < second) & is_pair[first] & is_pair[second]] for b in (first, second)
    )
    along, against = (length(polygons[first] - polygons[second, ::s]).sum(axis=1) for s in (1, -1))
    sign = np.where(against < along, 1.0, -1.0)
    pair, t = borders.parts(first).divide(_SAMPLES_PER_SPAN, *_SAMPLES, _IN_PIECE)
    own, t, beside = first[pair], t[:, 0], second[pair]
    at = np.where(sign[pair] > 0, 1 - t, t)
    gaps = length(borders.points(own, t) - borders.points(beside, at))
    is_equal = np.bincount(pair, gaps > reach, len(first)) == 0
    # A third border that runs along such a seam needs it for the search.
    others = np.setdiff1d(real, np.r_[first[is_equal], second[is_equal]])
    theirs, ours = (polygons[some, 1:-1].reshape(-1, 3) for some in (others, first))
    is_equal[borders.parts(first).near(theirs, reach).border] = False
    is_equal[borders.parts(others).near(ours, reach).point // 4] = False
    rows, is_done = is_equal[pair], np.zeros(len(lengths), dtype=bool)
    is_done[own[rows]] = is_done[beside[rows]] = True
    return (own[rows], t[rows], beside[rows], at[rows], sign[pair[rows]]), is_done


def _cut_at_junctions(
    borders: Borders, border: Indices, span: Floats, reach: float, same: float
) -> tuple[Indices, Floats]:
    """The parts, cut where others end within `reach` of them."""
    parts = borders.parts(border, span)
    polygons, lengths = _outlines(parts)
    ends = polygons[:, [0, -1]]
    corners = ends.reshape(-1, 3)

    def from_ends(part: Indices, points: Floats) -> Floats:
        return length(points[:, None] - ends[part]).min(axis=1)

    def is_inner(part: Indices, corner: Indices) -> Flags:
        return from_ends(part, corners[corner]) > _SLENDER * same

    part, _, t, gaps = parts.near(corners, np.minimum(reach, lengths / _SLENDER), is_inner)
    feet, shortest = parts.points(part, t), _SLENDER * (gaps + same)
    cuts = true_indices(from_ends(part, feet) > shortest)
    before, after = cuts[:-1], cuts[1:]
    again = length(feet[after] - feet[before]) <= np.minimum(shortest[before], shortest[after])
    cuts = np.r_[cuts[:1], after[~again | (part[before] != part[after])]]
    part = part[cuts]
    span = split_rows(span, part, _between(span[part], t[cuts]))
    return np.insert(border, part, border[part]), span


def _pair(
    borders: Borders, border: Indices, span: Floats, reach: float, same: float, may_be_open: bool
) -> tuple[_Pairs, Flags]:
    """For samples with a neighbour: their border and t, the neighbour's, and the sign.

    Also which parts are done: collapsed, or paired all along. Only those of the second kind give
    samples, unless seams `may_be_open`.
    """
    lengths = _outlines(borders.parts(border, span))[1]
    is_done = lengths <= _SAMPLES[0] * same
    real = true_indices(~is_done)
    border, span, widest = border[real], span[real], np.minimum(reach, lengths[real] / _SLENDER)
    parts = borders.parts(border, span)
    part, t = parts.divide(_SAMPLES_PER_SPAN, *_SAMPLES, _IN_PIECE)
    points, slopes = parts.jets(part, t).swapaxes(0, 1)
    feet = parts.near(points, widest, lambda other, own: border[other] != border[part[own]])
    is_inner = np.abs(feet.fraction - 0.5) < 0.5 - 2 * INSET
    other, own, at, gaps = feet.take(is_inner & (feet.distance <= widest[part[feet.point]]))
    facing, theirs = parts.jets(other, at).swapaxes(0, 1)
    cosines = dot(unit(slopes[own]), unit(theirs))
    ours = border[part[own]], _between(span[part[own]], t[own, 0])
    beside = border[other], _between(span[other], at)
    fits = np.abs(cosines) > _PARALLEL
    if may_be_open:
        fits &= ~(
            _lies_across(borders, *ours, facing) | _lies_across(borders, *beside, points[own])
        )
    rows = true_indices(fits)
    rows = rows[least_by(own[rows], gaps[rows])]
    voter, counts = part[own[rows]], np.bincount(part, minlength=len(real))
    is_done[real] = np.bincount(voter, minlength=len(real)) == counts
    _, vote, votes = np.unique(_keys(voter, beside[0][rows]), False, True, True)
    rows = rows[
        (votes[vote] >= _LEAST_SHARE * counts[voter]) & (is_done[real[voter]] | may_be_open)
    ]
    # Neighbours that face the same way run along their seam in opposite directions.
    sign = -np.sign(cosines[rows])
    return (ours[0][rows], ours[1][rows], beside[0][rows], beside[1][rows], sign), is_done


def _lies_across(borders: Borders, border: Indices, t: Floats, points: Floats) -> Flags:
    """Whether each point is nearer to the middle of the patch than to its border at `t`.

    What lies between the two is then a narrow patch, and not a gap.
    """
    patch, uv, inward = _side(borders, border, t)
    middle = uv + inward / 2
    middle = np.where(borders.table.is_triangle[patch, None], (uv + 1 / 3) / 2, middle)
    edge, inside = (length(borders.table.points(patch, at) - points) for at in (uv, middle))
    return inside < edge


def _between(span: Floats, t: Floats) -> Floats:
    return span[:, 0] + t * (span[:, 1] - span[:, 0])


def _keys(first: Indices, second: Indices) -> Indices:
    return first.astype(np.int64) << 32 | second
