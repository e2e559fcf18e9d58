"""Triangulation of polygons: ear clipping for many simple ones, Delaunay for one with holes."""

import numpy as np

from ..arrays import (
    Array,
    Flags,
    Floats,
    Indices,
    as_indices,
    columns,
    index_range,
    offsets,
    runs,
    sum_by,
    true_indices,
)
from ..checks import ROUNDING, extent
from .polygons import orientation

# A triangle counts as flat if its area is below this share of its squared sides.
_FLAT = 1e-7
# The most pairs of an ear and a possible obstacle that are tested at once.
_BATCH = 1 << 20


def triangulate_polygons(points: Floats, sizes: Indices, *, best_shape: bool = False) -> Indices:
    """Cut each polygon of m corners into m - 2 triangles of the same winding.

    `points` (n, 3) are the corners of one polygon after another. Returns (triangles, 3) rows of
    `points`, polygon by polygon. A polygon is fanned from its first corner whenever that covers it
    without folding, so poses of one mesh get the same triangles. The others lose their best-shaped
    ears first, as all do with `best_shape`. A degenerate or self-crossing polygon gets triangles
    too, though they may overlap.
    """
    first, counts = offsets(sizes)[:-1], sizes - 2
    second = runs(first + 1, counts)
    triangles = columns(np.repeat(first, counts), second, second + 1)
    polygons = true_indices(counts > 1)
    if not len(polygons):
        return triangles

    sizes = sizes[polygons]
    corners = runs(first[polygons], sizes)
    flat = _flatten(points[corners], sizes)
    clip = np.ones(len(sizes), dtype=bool) if best_shape else ~_fan_is_valid(flat, sizes)
    if clip.any():
        rows = runs(offsets(counts)[polygons[clip]], sizes[clip] - 2)
        inside = np.repeat(clip, sizes)
        triangles[rows] = corners[inside][_clip_ears(flat[inside], sizes[clip])]
    return triangles


def _flatten(points: Floats, sizes: Indices) -> Array:
    """Each polygon in its own plane as complex numbers, anticlockwise, the first corner at 0."""
    start, polygon = offsets(sizes)[:-1], np.repeat(index_range(len(sizes)), sizes)
    points = points.astype(np.float64) - points[start][polygon]
    points /= np.maximum(np.maximum.reduceat(np.abs(points).max(axis=1), start), 1e-300)[
        polygon, None
    ]
    # Every first corner is the origin, so rolling across polygons closes each of them.
    normal = sum_by(polygon, np.cross(points, np.roll(points, -1, axis=0)), len(sizes))
    normal[np.abs(normal).max(axis=1) < 1e-100] = (0, 0, 1)
    across = np.cross(normal, np.eye(3)[np.abs(normal).argmin(axis=1)])
    axes = [
        axis / np.linalg.norm(axis, axis=1, keepdims=True)
        for axis in (across, np.cross(normal / np.linalg.norm(normal, axis=1)[:, None], across))
    ]
    return np.einsum("ij,ij->i", points, (axes[0] + 1j * axes[1])[polygon])


def _cross(a: Array, b: Array) -> Floats:
    return a.real * b.imag - a.imag * b.real


def _quality(a: Array, b: Array, c: Array) -> Floats:
    """Twice the signed area over the sum of the squared sides: greatest when equilateral."""
    sides = np.abs(b - a) ** 2 + np.abs(c - b) ** 2 + np.abs(a - c) ** 2
    return _cross(b - a, c - a) / np.maximum(sides, 1e-300)


def _fan_is_valid(points: Array, sizes: Indices) -> Flags:
    """Whether, seen from the first corner, the others advance anticlockwise by under one turn."""
    second = runs(offsets(sizes)[:-1] + 1, sizes - 2)
    angles = np.angle(points[second + 1] * points[second].conj())
    start = offsets(sizes - 2)[:-1]
    least = np.minimum.reduceat(np.minimum(angles, np.pi - angles), start)
    return (least > 10 * _FLAT) & (np.add.reduceat(angles, start) < 2 * np.pi)


def _clip_ears(points: Array, sizes: Indices) -> Indices:
    """Ear clipping of all polygons at once, taking many ears from each in every round."""
    polygon = np.repeat(index_range(len(sizes)), sizes)
    original = index_range(len(points))
    # Equal ears are ordered at random, so that a regular polygon loses a share of them each round.
    tie_break = 1 + 0.05 * np.random.default_rng(0).random(int(sizes.max()))
    tie_break = tie_break[original - offsets(sizes)[polygon]]
    triangles = []
    while len(original):
        start = true_indices(np.diff(polygon, prepend=-1))
        sizes = np.diff(start, append=len(polygon))
        before, after = index_range(-1, len(polygon) - 1), index_range(1, len(polygon) + 1)
        before[start], after[start + sizes - 1] = start + sizes - 1, start
        ring = np.repeat(index_range(len(start)), sizes)

        score = _score_ears(points[original], ring, before, after, sizes[ring])
        score *= tie_break[original]
        best = np.maximum.reduceat(score, start)[ring]
        # Without an ear the polygon is degenerate or crosses itself, and any corner has to do.
        score = np.where(best > 0, score, tie_break[original])
        taken = (score > 0) & (score > score[before]) & (score > score[after])
        taken &= (sizes[ring] > 4) | (score == np.maximum.reduceat(score, start)[ring])
        taken[start] |= ~np.logical_or.reduceat(taken, start)
        triangles.append(original[columns(before[taken], true_indices(taken), after[taken])])
        left = sizes - np.add.reduceat(taken.astype(np.int32), start)
        kept = ~taken & (left[ring] > 2)
        original, polygon = original[kept], polygon[kept]
    table = np.concatenate(triangles)
    return table[np.argsort(table[:, 1])]


def _score_ears(
    points: Array, ring: Indices, before: Indices, after: Indices, size: Indices
) -> Floats:
    """The quality of the ear at each corner, and 0 where there is none."""
    quality = _quality(points[before], points, points[after])
    convex = quality > _FLAT
    # A quad's ear also decides the triangle that is left.
    score = np.where(size == 4, np.minimum(quality, quality[after[after]]), quality)
    ears = true_indices((score > _FLAT) & (size > 4))
    score[
        ears[_blocked(points, ring, (before[ears], ears, after[ears]), true_indices(~convex))]
    ] = 0
    return np.where(score > _FLAT, score, 0)


def _blocked(points: Array, ring: Indices, ears: tuple[Indices, ...], obstacles: Indices) -> Flags:
    """Whether an obstacle of the same polygon lies in or on each ear, other than at its corners."""
    blocked = np.zeros(len(ears[0]), dtype=bool)
    if not len(obstacles) or not len(blocked):
        return blocked
    a, b, c = (points[corner] for corner in ears)
    # Obstacles are sorted along both axes, and each ear searches the strip that holds fewer.
    orders, firsts, counts = [], [], []
    for place, axis in enumerate((np.real, np.imag)):
        keys = 4.0 * ring[obstacles] + axis(points[obstacles])  # coordinates are within ±√3
        order = np.argsort(keys)
        span = 4.0 * ring[ears[1]] + axis(np.stack([a, b, c]))
        first = np.searchsorted(keys[order], span.min(axis=0) - _FLAT)
        orders.append(obstacles[order])
        firsts.append(first + place * len(obstacles))
        counts.append(np.searchsorted(keys[order], span.max(axis=0) + _FLAT) - first)
    first, count = np.where(counts[0] <= counts[1], *firsts), np.minimum(*counts)
    sorted_obstacles = np.concatenate(orders)
    for batch in np.split(
        index_range(len(a)), true_indices(np.diff(np.cumsum(count, dtype=np.int64) // _BATCH)) + 1
    ):
        ear = np.repeat(batch, count[batch])
        point = points[sorted_obstacles[runs(first[batch], count[batch])]]
        inside = np.ones(len(ear), dtype=bool)
        for tail, tip in ((a, b), (b, c), (c, a)):
            side, offset = (tip - tail)[ear], point - tail[ear]
            inside &= (_cross(side, offset) >= -_FLAT * np.abs(side) ** 2) & (offset != 0)
        blocked[ear[inside]] = True
    return blocked


def delaunay_triangles(points: Floats, following: Indices) -> Indices | None:
    """The constrained Delaunay triangles (m, 3) to the left of the edges; None if there are none.

    Edge i runs from `points[i]` (n, 2) to `points[following[i]]`.
    A front of edges advances. Each takes the point that sees it under the widest angle, of those
    with which it forms an empty triangle.
    """
    front = dict.fromkeys(enumerate(following.tolist()))
    triangles: list[tuple[int, int, int]] = []
    while front:
        (a, b), _ = front.popitem()
        c = _apex(points, a, b, as_indices(list(front)).reshape(-1, 2))
        if c is None or len(triangles) > 2 * len(points):
            return None
        triangles.append((a, b, c))
        for edge in ((b, c), (c, a)):
            if edge in front:
                del front[edge]
            else:
                front[edge[::-1]] = None
    return as_indices(triangles)


def _apex(points: Floats, a: int, b: int, front: Indices) -> int | None:
    slack = ROUNDING * extent(points) ** 2
    heights = orientation(points[a], points[b], points)
    left = np.intersect1d(np.flatnonzero(heights > slack), front)
    others, (starts, ends) = points[left], points[front.T]
    cotangents = ((points[a] - others) * (points[b] - others)).sum(axis=1) / heights[left]
    for c in left[cotangents.argsort()].tolist():
        sides = np.minimum(
            orientation(points[b], points[c], others), orientation(points[c], points[a], others)
        )
        if not (sides[left != c] >= -slack).any() and not any(
            _segments_cross(points[end], points[c], starts, ends).any() for end in (a, b)
        ):
            return int(c)
    return None


def _segments_cross(a: Floats, b: Floats, c: Floats, d: Floats) -> Flags:
    """Whether the segments ab and cd cross at a point inside both."""
    return (orientation(a, b, c) * orientation(a, b, d) < 0) & (
        orientation(c, d, a) * orientation(c, d, b) < 0
    )
