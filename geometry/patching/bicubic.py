"""Bicubic patches over the rectangles of a Catmull-Clark cage.

A rectangle has, in each strip of its faces, every knot that an edge across that strip asks for. So
two neighbours can both hold the curve between them, whether or not their knots are the same.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Indices, index_range, offsets, runs, true_indices
from ..errors import check_size
from ..mesh import Topology
from ..splines import NurbsSurface
from .blossoms import NUDGE, blossoms
from .cage import Cage
from .caps import Caps
from .knots import HALVES, EdgeKnots
from .layout import Rectangles

_STEPS = len(HALVES)
_SLOTS = np.concatenate([[0], HALVES, 1 - HALVES[-2::-1], [1]])  # where an edge can have knots


class Bicubics(NamedTuple):
    """Patches, and where they lie. Their parameters count the faces of their rectangle."""

    patches: list[NurbsSurface]
    rectangle: Indices
    origins: Floats  # (patches, 2): where each starts in its rectangle
    spans: Floats  # (patches, 2): how many faces it spans


class _Axes(NamedTuple):
    """The knot vectors of all rectangles, end to end: u and v of the first, then of the next."""

    knots: Floats
    start: Indices
    # (axes, 2, 2): of the border at each side of an axis, its first and last edge end
    ends: Indices

    @property
    def counts(self) -> Indices:
        """(rectangles, 2): the number of control points along u and v."""
        return np.diff(self.start).reshape(-1, 2) - 4


def bicubic_patches(
    cage: Cage, caps: Caps, layout: Rectangles, asked: EdgeKnots, bezier: bool, max_points: int
) -> Bicubics:
    """One B-spline per rectangle, or else its Bézier pieces.

    Raises `TooLargeError` for more than `max_points` control points.
    """
    axes = _axes(cage.level.topology, layout, asked, bezier)
    counts = axes.counts
    total = int(counts.prod(axis=1, dtype=np.int64).sum())
    check_size(total, max_points, "control points", "use a coarser mesh or a wider tolerance")
    start = offsets(counts.prod(axis=1, dtype=np.int64))
    rectangle = np.repeat(index_range(len(counts)), np.diff(start))
    i, j = np.divmod(index_range(total) - start[rectangle], counts[rectangle, 1])

    cells, places, reach = _arguments(axes.knots)
    rows = axes.start[:-1].reshape(-1, 2)[rectangle] + np.stack([i, j], axis=1)
    points = blossoms(
        cage, caps, layout.corner(rectangle, *cells[rows].T), places[rows], reach[rows]
    )
    _share_borders(points, start, axes, cage.level.topology.edge_vertices, asked.conforming)

    if bezier:
        first = true_indices((i % 3 == 0) & (j % 3 == 0) & (i > 0) & (j > 0))
        back, stride = index_range(-3, 1), counts[rectangle[first], 1, None, None]
        nets = points[first[:, None, None] + stride * back[:, None] + back]
        origins = axes.knots[rows[first]]
        spans = axes.knots[rows[first] + 1] - origins
        return Bicubics(NurbsSurface.batch(nets), rectangle[first], origins, spans)
    knots = np.split(axes.knots, axes.start[1:-1])
    patches = [
        NurbsSurface(net.reshape(*shape, 3), (3, 3), pair)
        for net, shape, pair in zip(
            np.split(points, start[1:-1]), counts, zip(knots[::2], knots[1::2])
        )
    ]
    return Bicubics(patches, index_range(len(patches)), np.zeros(counts.shape), layout.sizes)


def point_count(topology: Topology, layout: Rectangles, asked: EdgeKnots, bezier: bool) -> int:
    """The number of control points over all the rectangles."""
    return int(_axes(topology, layout, asked, bezier).counts.prod(axis=1, dtype=np.int64).sum())


def _axes(topology: Topology, layout: Rectangles, asked: EdgeKnots, bezier: bool) -> _Axes:
    lengths = layout.sizes.ravel()
    axis, step = np.repeat(index_range(len(lengths)), lengths), runs(0 * lengths, lengths)
    rectangle, along_v = axis // 2, axis % 2 == 1
    width = lengths[axis ^ 1]
    # The low end of each strip's edge, on the near and on the far border of the rectangle.
    low = np.empty((len(axis), 2), dtype=np.int32)
    for far, across in enumerate((0, width - 1)):
        i, j = np.where(along_v, across, step), np.where(along_v, step, across)
        corner = layout.corner(rectangle, i, j)
        side = np.where(along_v, topology.corner_previous[corner], corner) ^ (2 * far)
        low[:, far] = topology.corner_half[side] ^ (along_v ^ far)

    strips = offsets(lengths)
    repeats = _strip_knots(topology, layout, asked, strips)
    if bezier:
        repeats[repeats > 0] = 3
    repeats[strips[:-1], 0] = repeats[strips[1:] - 1, -1] = 4
    knots = np.repeat((step[:, None] + _SLOTS).ravel(), repeats.ravel())
    ends = np.stack([low[strips[:-1]], low[strips[1:] - 1] ^ 1], axis=-1)
    return _Axes(knots, offsets(repeats.sum(axis=1))[strips], ends)


def _strip_knots(
    topology: Topology, layout: Rectangles, asked: EdgeKnots, strips: Indices
) -> Indices:
    """(strips, slots): how often each strip of each axis has a knot at each of `_SLOTS`."""
    rectangle, i, j = layout.places()
    corners, half, edge = layout.corners, topology.corner_half, topology.corner_edge
    before = topology.corner_previous[corners]
    repeats, asks = np.zeros((strips[-1], len(_SLOTS)), dtype=np.int8), asked.at_ends.any(axis=1)
    for strip, low_ends, entry in (
        (strips[2 * rectangle] + i, (half[corners], half[corners ^ 2] ^ 1), before),
        (strips[2 * rectangle + 1] + j, (half[before] ^ 1, half[before ^ 2]), corners),
    ):
        repeats[strip[~asked.seamless[edge[entry]]], 0] = 1
        for low in low_ends:
            for ends, slots in (
                (low, np.s_[1 : _STEPS + 1]),
                (low ^ 1, np.s_[-2 : -2 - _STEPS : -1]),
            ):
                some = asks[ends]
                np.maximum.at(repeats[:, slots], strip[some], asked.at_ends[ends[some]])
    return repeats


def _arguments(knots: Floats) -> tuple[Indices, Floats, Floats]:
    """For the control point that starts at each knot: a strip, a place in it, and the reach.

    The place is beside the middle one of its three knots, in the longer span.
    """
    window = sliding_window_view(knots, 5)
    before, middle, after, beyond = window[:, 1:].T
    last = (after == middle) & (beyond == middle)
    forward = (after - middle >= middle - before) & ~last
    place = middle + np.where(forward, NUDGE, -NUDGE)
    strip = np.floor(place)
    return strip.astype(np.int32), place - strip, window[:, 1:4] - place[:, None]


def _share_borders(
    points: Floats, start: Indices, axes: _Axes, edge_vertices: Indices, conforming: bool
) -> None:
    """Make the copies of each border point, which differ by rounding, equal to the last bit.

    Patches that do not conform have only their corners in common.
    """
    counts, ends = axes.counts, axes.ends.reshape(-1, 2)
    rows, width, first = counts[:, 0], counts[:, 1], start[:-1]
    one = np.ones_like(rows)
    begin = np.stack([first, first + width - 1, first, first + (rows - 1) * width], axis=1).ravel()
    stride = np.stack([width, width, one, one], axis=1).ravel()
    length = np.repeat(counts.ravel(), 2)
    backwards = ends[:, 0] > ends[:, 1]
    begin, stride = begin + backwards * stride * (length - 1), np.where(backwards, -stride, stride)
    ends = np.sort(ends, axis=1)

    if conforming:
        _, leader, border = np.unique(ends[:, 0], return_index=True, return_inverse=True)
        side, step = np.repeat(index_range(len(length)), length), runs(0 * length, length)
        model = leader[border][side]
        points[begin[side] + step * stride[side]] = points[begin[model] + step * stride[model]]

    tips = np.stack([begin, begin + stride * (length - 1)], axis=1).ravel()
    _, leader, vertex = np.unique(edge_vertices.take(ends.ravel()), True, True)
    points[tips] = points[tips[leader][vertex]]
