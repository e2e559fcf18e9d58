"""Plane triangulations whose edges are flipped and split in batches (Lawson's algorithm)."""

import numpy as np

from ..arrays import Array, Flags, Floats, Indices, columns, index_range, true_indices

_COCIRCULAR = 1e-7  # radians: opposite angles that exceed a half turn by less are left alone
_MOST_ROUNDS = 1000


def following(halfedges: Indices) -> Indices:
    """The next halfedge of each one's triangle."""
    return halfedges + np.array([1, 1, -2], dtype=np.int32)[halfedges % 3]


def find_twins(triangles: Indices, count: int) -> Indices:
    """For each halfedge, one that runs the other way between the same vertices, or -1."""
    tail, tip = triangles.ravel().astype(np.int64), triangles[:, [1, 2, 0]].ravel()
    keys = np.minimum(tail, tip) * count + np.maximum(tail, tip)
    order = np.argsort(keys).astype(np.int32)
    same = np.r_[False, keys[order[1:]] == keys[order[:-1]], False]
    pairs = true_indices(same[1:-1] & ~same[:-2] & ~same[2:])
    pairs = pairs[tail[order[pairs]] != tail[order[pairs + 1]]]
    twin = np.full(len(keys), -1, dtype=np.int32)
    twin[order[pairs]], twin[order[pairs + 1]] = order[pairs + 1], order[pairs]
    return twin


class Triangulation:
    """Counter-clockwise triangles on points that are complex numbers.

    Halfedge 3 t + k starts at `vertex[3 t + k]`, corner k of triangle t. One whose `twin` is -1 is
    a constraint, which is neither flipped nor split. `changed` marks the triangles that were.
    """

    def __init__(self, points: Array, triangles: Indices) -> None:
        self.points, self.vertex = points, triangles.ravel().copy()
        self.twin = find_twins(triangles, len(points))
        self.changed = np.ones(len(triangles), dtype=bool)

    @property
    def triangles(self) -> Indices:
        return self.vertex.reshape(-1, 3)

    def inner_edges(self, halfedges: Indices) -> Indices:
        """The lesser halfedge of each of these edges that is no constraint, once."""
        lesser = np.minimum(halfedges, self.twin[halfedges])
        lesser = np.sort(lesser[lesser >= 0])
        return lesser[np.diff(lesser, prepend=-1) > 0]

    def make_delaunay(self, halfedges: Indices) -> None:
        """Flip these edges, and those round each flip, until all are locally Delaunay."""
        moved = index_range(len(self.vertex))
        for _ in range(_MOST_ROUNDS):
            h = self.inner_edges(halfedges)
            g = self.twin[h]
            h2, g2 = following(following(h)), following(following(g))
            a, b, c, d = (self.points[self.vertex[each]] for each in (h, g, h2, g2))
            angles = (b - c) * (a - c).conj() * (a - d) * (b - d).conj()
            bad = angles.imag < -_COCIRCULAR * np.abs(angles.real)
            bad &= (((d - a) * (c - a).conj()).imag < 0) & (((c - b) * (d - b).conj()).imag < 0)
            if not bad.any():
                return
            waiting = h[bad]
            h = waiting[self._independent(waiting, np.angle(angles[bad]))]
            g = self.twin[h]
            h1, g1 = following(h), following(g)
            h2, g2 = following(h1), following(g1)
            old, new = np.concatenate([h2, g1, g2, h1]), np.concatenate([h1, h2, g1, g2])
            self.vertex[h], self.vertex[g] = self.vertex[g2], self.vertex[h2]
            self._move(old, new, moved)
            self.changed[h // 3] = self.changed[g // 3] = True
            halfedges = np.concatenate([new, moved[waiting]])
            moved[old] = old

    def split(self, halfedges: Indices, urgency: Floats) -> Indices:
        """Halve some of these inner edges, the urgent ones first, and flip those round them.

        Returns the rows of the halved ones, in the order of their new points.
        """
        chosen = true_indices(self._independent(halfedges, urgency))
        count, size = len(chosen), len(self.vertex)
        h = np.r_[halfedges[chosen], self.twin[halfedges[chosen]]]
        h1, fresh = following(h), size + 3 * index_range(2 * count)
        middle = np.tile(index_range(count) + len(self.points), 2)
        ends = self.points[self.vertex[h]].reshape(2, -1)
        self.points = np.r_[self.points, (ends[0] + ends[1]) / 2]
        # Triangle a b c keeps a m c, and m b c is new.
        added = columns(middle, self.vertex[h1], self.vertex[following(h1)])
        self.vertex = np.r_[self.vertex, added.ravel()]
        self.twin = np.r_[self.twin, columns(np.roll(h, count), -1, h1).ravel()]
        self._move(h1, fresh + 1, index_range(len(self.vertex)))
        self.vertex[h1], self.twin[h1], self.twin[h] = middle, fresh + 2, np.roll(fresh, count)
        self.changed = np.r_[self.changed, np.ones(2 * count, dtype=bool)]
        self.changed[halfedges // 3] = self.changed[h // 3] = True
        self.changed[self.twin[halfedges].clip(0) // 3] = True
        self.make_delaunay(np.r_[following(h1), fresh + 1, h1, h, fresh])
        return chosen

    def _independent(self, halfedges: Indices, urgency: Floats) -> Flags:
        """Edges that share no triangle: the most urgent of both of theirs, in two passes.

        Urgencies within a factor of two are ordered at random, or a fan would yield one edge.
        """
        noise = 1 + (halfedges.astype(np.int64) * 2654435761 + len(halfedges) * 40503) % 1021 / 1021
        order = np.argsort(np.abs(urgency) * noise)
        sides = np.stack([halfedges, self.twin[halfedges]], axis=1) // 3
        claim, chosen = np.empty(len(self.changed), dtype=np.intp), np.zeros(len(order), dtype=bool)
        for _ in range(2):
            claim[sides[order].ravel()] = order.repeat(2)  # the last one stays
            first, second = claim[sides[order]].T
            chosen[order[(first == order) & (second == order)]] = True
            order = order[~(chosen[first] | chosen[second])]
        return chosen

    def _move(self, old: Indices, new: Indices, moved: Indices) -> None:
        """Put halfedges in other places. `moved` is the identity, and records the moves."""
        moved[old] = new
        twin = self.twin[old]
        twin = np.where(twin < 0, twin, moved[twin])
        self.vertex[new], self.twin[new] = self.vertex[old], twin
        self.twin[twin[twin >= 0]] = new[twin >= 0]
