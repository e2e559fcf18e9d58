"""Triangulation of many plane regions with holes at once, by monotone mountains.

A horizontal ray from each vertex into the region ends on an edge. The vertices that hit one edge,
in the order of their heights, form a polygon with it, and these polygons tile the region (Fournier
and Montuno, 1984). In such a mountain every convex vertex is an ear, so no ear needs a test for
obstacles. The rays are shot in a segment tree, which takes O(n log² n) for any number of holes.
"""

import numpy as np

from ..arrays import Floats, Indices, columns, index_range, least_by, offsets, true_indices
from .polygons import orientation
from .vectors import dot, length, ratio, unit

_TILT = 0.0123  # of the rays, so that they run along no row of vertices
_APART = 1e-9  # of a region's box: how far vertices in one place are drawn apart


def triangulate_regions(
    points: Floats, following: Indices, region: Indices
) -> tuple[Indices, Indices]:
    """Counter-clockwise triangles (m, 3) to the left of the edges, and the successors they have.

    Edge i runs from `points[i]` (n, 2) to `points[following[i]]`, and `region` is ascending. Loops
    may touch at vertices with equal coordinates, where their successors may be exchanged. If edges
    cross, the triangles of that region do not fit together.
    """
    first = true_indices(np.diff(region, prepend=-1))
    own = index_range(len(first)).repeat(np.diff(first, append=len(region)))
    low, high = np.minimum.reduceat(points, first), np.maximum.reduceat(points, first)
    points = ratio(points - low[own], (high - low)[own])
    # Rays that cross the more finely divided sides give a strip, and the others two fans.
    runs_along = np.add.reduceat(np.abs(unit(points[following] - points)), first)
    is_wide = (runs_along[:, 0] > runs_along[:, 1])[own, None]
    points = np.where(is_wide, points[:, ::-1] * (-1, 1), points) @ [[1, _TILT], [-_TILT, 1]]
    points, following = _parted(points, following, own)

    order = np.lexsort((points[:, 1], own)).astype(np.int32)
    after, sorted_points, last = _inverse(order)[following[order]], points[order], len(order) - 1
    right = _hits(sorted_points, after)
    left = last - _hits(-sorted_points[::-1], last - after[::-1])
    edge, vertex = np.concatenate([right, left], axis=1)
    bases = np.unique(edge)
    edge, vertex = np.r_[edge, bases, bases], np.r_[vertex, bases, after[bases]]
    chains = np.lexsort((np.where(after[edge] > edge, -vertex, vertex), edge))
    return order[_clip_mountains(sorted_points, edge[chains], vertex[chains])], following


def _inverse(permutation: Indices) -> Indices:
    inverse = np.empty_like(permutation)
    inverse[permutation] = index_range(len(permutation))
    return inverse


def _parted(points: Floats, following: Indices, region: Indices) -> tuple[Floats, Indices]:
    """Vertices in one place get one wedge of the region each, and move a little into it."""
    order = np.lexsort((*points.T, region))
    same = (points[order[1:]] == points[order[:-1]]).all(axis=1) & (np.diff(region[order]) == 0)
    if not same.any():
        return points, following
    z, before, following = points @ [1, 1j], _inverse(following), following.copy()
    for start, end in true_indices(np.diff(np.r_[False, same, False])).reshape(-1, 2).tolist():
        place = order[start : end + 1]
        out, back = z[following[place]] - z[place], z[before[place]] - z[place]
        wedges = (np.angle(back[:, None] * out.conj()) - _APART) % (2 * np.pi)
        nearest = wedges.argmin(axis=1)
        if len(set(nearest.tolist())) == len(place):
            following[place] = following[place[nearest]]
            middles = np.angle(out[nearest]) + wedges.min(axis=1) / 2
            points[place] += _APART * np.stack([np.cos(middles), np.sin(middles)], axis=1)
            before[following[place]] = place
    return points, following


def _hits(points: Floats, after: Indices) -> Indices:
    """(2, n): an edge, and a vertex whose ray to the right ends on it. Heights are ascending."""
    own, before, (x, y) = index_range(len(points)), _inverse(after), points.T.copy()
    is_reflex = orientation(points[before], points, points[after]) < 0
    vertex = true_indices(np.where((before > own) == (after > own), is_reflex, before > own))
    slope = ratio(x[after] - x, y[after] - y)

    def crossing(edges: Indices, at: Indices) -> Floats:
        return x[edges] + slope[edges] * (y[at] - y[edges])

    hit, nearest = np.full(len(vertex), -1, dtype=np.int32), np.full(len(vertex), np.inf)
    edge = true_indices(after > own + 1)
    low, high, level = edge + 1, after[edge], 0
    while len(edge):
        # Node k of this level has the edges that pass all vertices from k 2^level to the next node.
        at_low, at_high = low & 1 == 1, high & 1 == 1
        node, stored = np.r_[low[at_low], high[at_high] - 1], np.r_[edge[at_low], edge[at_high]]
        stored = stored[np.lexsort((crossing(stored, (2 * node + 1) << level >> 1), node))]
        start = offsets(np.bincount(node, minlength=(len(x) >> level) + 1))
        first, end = start[vertex >> level], start[(vertex >> level) + 1]
        rows = true_indices(first < end)
        first, end = first[rows], end[rows]
        while len(rows):
            middle, asking = (first + end) >> 1, vertex[rows]
            found = crossing(stored[middle], asking)
            is_right = found > x[asking]
            better = is_right & (found < nearest[rows])
            hit[rows[better]], nearest[rows[better]] = stored[middle[better]], found[better]
            first, end = np.where(is_right, first, middle + 1), np.where(is_right, middle, end)
            rows, first, end = rows[first < end], first[first < end], end[first < end]
        low, high, level = (low + 1) >> 1, high >> 1, level + 1
        edge, low, high = edge[low < high], low[low < high], high[low < high]
    return np.stack([hit, vertex])[:, hit >= 0]


def _clip_mountains(points: Floats, mountain: Indices, vertex: Indices) -> Indices:
    """Clip ears from chains whose two ends stay, the short ones first and many in each round."""
    triangles = [np.empty((0, 3), dtype=np.int32)]
    jitter = 1 + np.random.default_rng(0).random(len(points))
    while len(vertex):
        at = points[vertex]
        sides = at[1:] - at[:-1]
        turn = ratio(orientation(at[:-2], at[1:-1], at[2:]), length(sides[1:]) * length(sides[:-1]))
        inner, base = mountain[:-2] == mountain[2:], at[2:] - at[:-2]
        score = np.zeros(len(vertex))
        score[1:-1] = ratio(jitter[vertex[1:-1]], dot(base, base)) * (inner & (turn > 1e-10))
        ears = true_indices((score[1:-1] > score[:-2]) & (score[1:-1] >= score[2:])) + 1
        if not len(ears):  # what is left has no area
            ears = true_indices(inner)
            ears = ears[least_by(mountain[ears], -turn[ears])] + 1
        triangles.append(vertex[columns(ears - 1, ears, ears + 1)])
        kept = np.ones(len(vertex), dtype=bool)
        kept[ears] = False
        mountain, vertex = mountain[kept], vertex[kept]
        inner = mountain[:-2] == mountain[2:]
        kept = np.zeros(len(vertex), dtype=bool)
        for shift in range(3):
            kept[shift : shift + len(inner)] |= inner
        mountain, vertex = mountain[kept], vertex[kept]
    return np.concatenate(triangles)
