"""Plane polygons: orientation, area, point in polygon and crossing segments."""

import numpy as np

from ..arrays import Flags, Floats, Indices, blocks, true_indices
from .hash_grid import within
from .vectors import dot, length


def orientation(a: Floats, b: Floats, c: Floats) -> Floats:
    """Twice the signed area of the triangles abc (..., 2), positive if counter-clockwise."""
    first, second = b - a, c - a
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def points_in_polygon(ring: Floats, points: Floats) -> Flags:
    """Whether each of the points (m, 2) is inside the ring (n, 2), by the even-odd rule.

    A third coordinate is ignored.
    """
    return ring_windings(ring, points) % 2 == 1


def ring_windings(ring: Floats, points: Floats) -> Indices:
    """How often the ring (n, 2) winds anticlockwise round each of the points (m, 2)."""
    turns, following = np.zeros(len(points), dtype=np.int32), np.roll(ring, -1, axis=0)
    for block in blocks(len(points), len(ring)):
        at = points[block, None]
        rises = (following[:, 1] > at[..., 1]).astype(np.int8) - (ring[:, 1] > at[..., 1])
        passes = rises * orientation(ring, following, at) > 0
        turns[block] = (rises * passes).sum(axis=1, dtype=np.int32)
    return turns


def crossing_segments(
    starts: Floats, ends: Floats, normals: Floats, plane: Indices, reach: float
) -> Indices:
    """(2, n): the pairs of segments in the same plane that cross by more than `reach`.

    Each segment has its ends (3,), and the unit normal and the label of its plane. A pair is listed
    at least once, in either order.
    """
    sides, middles = ends - starts, (starts + ends) / 2
    real = true_indices(length(sides) > reach)
    if not len(real):
        return np.empty((2, 0), dtype=np.int32)
    # The planes are moved apart, so that a long segment meets only those of its own.
    spacing = 4 * np.ptp(np.r_[starts, ends], axis=0).max()
    middles = middles + spacing * plane[:, None] * np.array([1.0, 0, 0])
    a, b = real[within(middles[real], length(sides[real]), middles[real])]
    a, b = a[a != b], b[a != b]

    def straddles(line: Indices, other: Indices) -> Flags:
        across = np.cross(normals[line], sides[line]) / length(sides[line])[:, None]
        first, second = (dot(points[other] - starts[line], across) for points in (starts, ends))
        return (first * second < 0) & (np.minimum(np.abs(first), np.abs(second)) > reach)

    return np.stack([a, b])[:, straddles(a, b) & straddles(b, a)]


def area_vector(points: Floats) -> Floats:
    """The normal of a ring of points (n, 3) times its area, by the right-hand rule."""
    offsets = points - points.mean(axis=0)
    return np.cross(offsets, np.roll(offsets, -1, axis=0)).sum(axis=0) / 2
