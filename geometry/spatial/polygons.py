"""Plane polygons with holes, as points (n, 2) and the index of the point that follows each."""

import numpy as np

from ..arrays import Flags, Floats, Indices, blocks, true_indices
from ..checks import ROUNDING, extent
from .hash_grid import within
from .vectors import dot, length


def _turns(a: Floats, b: Floats, c: Floats) -> Floats:
    """Twice the area of the triangles abc, positive if counter-clockwise."""
    first, second = b - a, c - a
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def _cross(a: Floats, b: Floats, c: Floats, d: Floats) -> Flags:
    """Whether the segments ab and cd cross at a point inside both."""
    return (_turns(a, b, c) * _turns(a, b, d) < 0) & (_turns(c, d, a) * _turns(c, d, b) < 0)


def contains(ring: Floats, points: Floats) -> Flags:
    """Whether each of the points (m, 2) is inside the ring (n, 2), by the even-odd rule."""
    inside, following = np.zeros(len(points), dtype=bool), np.roll(ring, -1, axis=0)
    for block in blocks(len(points), len(ring)):
        at = points[block, None]
        rises = (following[:, 1] > at[..., 1]).astype(int) - (ring[:, 1] > at[..., 1])
        inside[block] = (rises * _turns(ring, following, at) > 0).sum(axis=1) % 2
    return inside


def crossing_edges(points: Floats, following: Indices) -> Flags:
    """Whether the edge that starts at each point crosses another."""
    crossing, ends = np.zeros(len(points), dtype=bool), points[following]
    for block in blocks(len(points), len(points)):
        crossing[block] = _cross(points[block, None], ends[block, None], points, ends).any(axis=1)
    return crossing


def delaunay_triangles(points: Floats, following: Indices) -> Indices | None:
    """The constrained Delaunay triangles (m, 3) to the left of the edges; None if there are none.

    A front of edges advances. Each takes the point that sees it under the widest angle, of those
    with which it forms an empty triangle.
    """
    front = dict.fromkeys(enumerate(following.tolist()))
    triangles: list[tuple[int, int, int]] = []
    while front:
        (a, b), _ = front.popitem()
        c = _apex(points, a, b, np.array(list(front), dtype=int).reshape(-1, 2))
        if c is None or len(triangles) > 2 * len(points):
            return None
        triangles.append((a, b, c))
        for edge in ((b, c), (c, a)):
            if edge in front:
                del front[edge]
            else:
                front[edge[::-1]] = None
    return np.array(triangles)


def _apex(points: Floats, a: int, b: int, front: Indices) -> int | None:
    slack = ROUNDING * extent(points) ** 2
    heights = _turns(points[a], points[b], points)
    left = np.intersect1d(np.flatnonzero(heights > slack), front)
    others, (starts, ends) = points[left], points[front.T]
    cotangents = ((points[a] - others) * (points[b] - others)).sum(axis=1) / heights[left]
    for c in left[cotangents.argsort()].tolist():
        sides = np.minimum(
            _turns(points[b], points[c], others), _turns(points[c], points[a], others)
        )
        if not (sides[left != c] >= -slack).any() and not any(
            _cross(points[end], points[c], starts, ends).any() for end in (a, b)
        ):
            return int(c)
    return None


def crossings(
    starts: Floats, ends: Floats, normals: Floats, plane: Indices, reach: float
) -> Indices:
    """(2, n): the pairs of segments in the same plane that cross by more than `reach`."""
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
