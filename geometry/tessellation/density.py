"""How many segments each span needs. Counts are floats, so that absurd ones can be refused.

A cell of sides h and k lies within (M_uu h^2 + 2 M_uv h k + M_vv k^2) / 8 of the surface, where M
is the greatest length of each second derivative (Filip, Magedson and Markot 1986).
"""

import numpy as np

from ..arrays import Floats, blocks
from ..spatial.vectors import length, ratio
from ..splines.batch import Batch
from ..splines.bernstein import triangle_indices

_SECOND = [(2, 0), (1, 1), (0, 2)]
# The greatest derivative may lie between the places where it is measured.
_MARGIN = 1.05


def segment_counts(
    batch: Batch,
    resolution: tuple[int, ...],
    tolerance: float | None,
    reach: float,
    extents: Floats | None = None,
) -> list[Floats]:
    """For each direction, the segments (members, spans). A closed direction has at least three.

    With `extents` (members, 2), the resolution is for each unit of those, not for each span.
    """
    if extents is not None:
        shares = [np.diff(ends) / np.ptp(ends) for ends in batch.breaks]
        wanted = map(np.outer, (extents * resolution).T, shares)
        counts = [np.ceil(table * (1 - 1e-9)) for table in wanted]
    elif tolerance is None:
        pairs = zip(batch.breaks, resolution)
        counts = [np.full((len(batch), len(ends) - 1), float(count)) for ends, count in pairs]
    elif batch.is_triangle:
        counts = [_segments(_triangle_bends(batch), 8 * tolerance)]
    elif batch.is_curve:
        counts = [_segments(_curve_bends(batch), 8 * tolerance)]
    else:
        counts = _share(_surface_bends(batch), 8 * tolerance)
    for axis, table in enumerate(counts):
        few = table.sum(axis=1) < 3
        if few.any() and not batch.is_triangle:
            table[few & _closed(batch, axis, reach)] = np.ceil(3 / table.shape[1])
    return counts


def _segments(bend: Floats, allowed: Floats | float) -> Floats:
    return np.ceil(np.sqrt(_MARGIN * bend) / np.sqrt(allowed)).clip(1, 1e18)


def _share(bends: Floats, allowed: float) -> list[Floats]:
    """Segment counts in u and v that together meet the bound on the chordal error."""
    uu, uv, vv = bends
    balance = np.sqrt(ratio(uu + uv, vv + uv))
    along_u, along_v = uu + uv * balance, vv + ratio(uv, balance)
    in_v = _segments(along_v.max(axis=1), allowed / 2)
    left = np.maximum(allowed - _MARGIN * along_v / in_v[:, None] ** 2, allowed / 2)
    return [_segments(along_u, left).max(axis=2), in_v]


def _probes(batch: Batch, axis: int) -> Floats:
    """(spans, n): parameters just inside each span, closer at its ends, where derivatives peak."""
    count = (2 + batch.rational) * batch._degrees[axis] + 1
    share = (0.5 - np.cos(np.linspace(0, np.pi, count)) / 2).clip(0, 1)
    starts, ends = batch.breaks[axis][:-1, None], batch.breaks[axis][1:, None]
    return (starts + share * (ends - starts)).clip(starts, np.nextafter(ends, starts))


def _curve_bends(batch: Batch) -> Floats:
    """(members, spans): the greatest second derivative, for spans of length 1."""
    at = _probes(batch, 0)
    second = length(batch.table([at.ravel()], [(2,)], slice(None))[0])
    return second.reshape(-1, *at.shape).max(axis=2) * np.diff(batch.breaks[0]) ** 2


def _surface_bends(batch: Batch) -> Floats:
    """(3, members, spans in u, spans in v): M_uu, M_uv and M_vv, for spans of length 1."""
    us, vs = _probes(batch, 0), _probes(batch, 1)
    bends = np.empty((3, len(batch), len(us), len(vs)))
    for members in blocks(len(batch), us.size * vs.size):
        for rows in blocks(len(us), us.shape[1] * vs.size):
            tables = batch.table([us[rows].ravel(), vs.ravel()], _SECOND, members)
            for bend, table in zip(bends, tables, strict=True):
                lengths = length(table).reshape(-1, *us[rows].shape, *vs.shape)
                bend[members, rows] = lengths.max(axis=(2, 4))
    across, along = np.diff(batch.breaks[0])[:, None], np.diff(batch.breaks[1])
    return bends * np.array([across**i * along**j for i, j in _SECOND])[:, None]


def _triangle_bends(batch: Batch) -> Floats:
    count = min((2 + 2 * batch.rational) * batch._degrees[0], 64)
    u, v, _ = triangle_indices(count).T / count
    bends = np.empty((len(batch), 1))
    for members in blocks(len(batch), len(u)):
        uu, uv, vv = (length(t).max(axis=1) for t in batch.table([u, v], _SECOND, members))
        bends[members, 0] = uu + 2 * uv + vv
    return bends


def _closed(batch: Batch, axis: int, reach: float) -> Floats:
    """Whether each member's two borders in this direction meet."""
    samples = [np.linspace(*ends, 4) for ends in batch.domains]
    points = np.moveaxis(batch.table(samples, [(0,) * len(samples)], slice(None))[0], axis + 1, 0)
    return length(points[0] - points[-1]).reshape(len(batch), -1).max(axis=1) <= reach
