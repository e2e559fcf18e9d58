"""The edges of convex hulls, by gift wrapping: many point sets, and many edges, at a time.

An open edge runs from a to b, and has on its right a face whose outward normal is known. Turning
that face's plane about the edge until it meets a point c gives the face (a, b, c), which opens two
more edges. Control nets are full of points in one plane or line, so the points are first moved by a
tiny random amount, and edges between faces that lie in one plane are left out at the end.
"""

import numpy as np

from ..arrays import Floats, Indices, blocks
from ..spatial.vectors import length, ratio, unit

_JOGGLE = 1e-8  # of a point set's size
_FLAT = 1e-3  # radians between two faces that count as one


def hull_edges(sets: Floats) -> Floats:
    """The ends (edges, 2, 3) of the edges of the convex hull of each set of points (sets, n, 3).

    The hull of points in a plane is a polygon. The time grows with sets x n x n at worst.
    """
    sets = np.tile(sets, (1, 2, 1)) if sets.shape[1] < 4 else sets
    count = sets.shape[1]
    points = sets - sets[:, :1]
    points = ratio(points, length(points).max(axis=1)[:, None, None])
    points += np.random.default_rng(0).uniform(-_JOGGLE, _JOGGLE, points.shape[1:])

    # The first edge is found from an upright line through the leftmost point.
    owner, a = np.arange(len(sets), dtype=np.int64), points[..., 0].argmin(axis=1)
    upright, left = (np.tile(vector, (len(sets), 1)) for vector in ((0.0, 0, 1), (-1.0, 0, 0)))
    b, normal, _ = _wrap(points, owner, a, a, upright, left)
    # That edge has no face on its right yet, so it is not done, and comes round again.
    done, found = np.empty(0, dtype=np.int64), []
    while len(owner):
        along = unit(points[owner, b] - points[owner, a])
        c, normal, turn = _wrap(points, owner, a, b, along, normal)
        found.append(np.stack([owner, a, b])[:, turn > _FLAT])
        owner, a, b, normal = np.tile(owner, 2), np.r_[c, a], np.r_[b, c], np.tile(normal, (2, 1))
        keys, first = np.unique((owner * count + np.minimum(a, b)) * count + np.maximum(a, b), True)
        new = ~np.isin(keys, done, assume_unique=True)
        done = np.r_[done, keys[new]]
        owner, a, b, normal = (array[first[new]] for array in (owner, a, b, normal))
    owner, a, b = np.concatenate(found[1:], axis=1)
    ends = np.stack([sets[owner, a], sets[owner, b]], axis=1)
    return ends[(ends[:, 0] != ends[:, 1]).any(axis=1)]


def _wrap(
    points: Floats, owner: Indices, a: Indices, b: Indices, along: Floats, normal: Floats
) -> tuple[Indices, Floats, Floats]:
    """For each open edge: the point met first, the new face's normal, and the angle turned."""
    met, turn = np.empty(len(owner), dtype=np.int64), np.empty(len(owner))
    frames = np.stack([np.cross(normal, along), -normal], axis=2)
    for block in blocks(len(owner), points.shape[1]):
        rows = np.arange(len(owner[block]), dtype=np.int64)
        offsets = points[owner[block]] - points[owner[block], a[block], None]
        ahead, below = np.moveaxis(offsets @ frames[block], 2, 0)
        turns = np.pi / 2 - np.arctan2(ahead, below)
        turns[rows, a[block]] = turns[rows, b[block]] = np.inf
        met[block] = turns.argmin(axis=1)
        turn[block] = turns[rows, met[block]]
    return met, unit(np.cross(along, points[owner, met] - points[owner, a])), turn
