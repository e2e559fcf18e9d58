"""A bounding volume hierarchy (BVH) of triangles: exact closest points, and self-intersections.

The triangles are the leaves of a complete binary tree of bounding boxes, in which node i has the
children 2i and 2i + 1 on the next level. All queries descend together, as one list of (query, node)
pairs from which each level drops the boxes that are farther than the best point known so far.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices
from ..progress import checkpoint
from .triangles import area_vectors, closest_on_triangles, edge_triangle_intersections
from .vectors import length, unit

_MAX_PAIRS = 1 << 14  # longer lists are halved, which bounds the memory and suits the cache
_BOX_ROUNDING = 3e-7  # of the largest coordinate: boxes are float32
_GRAZING = 1e-7  # of the size of a triangle: an edge that enters no deeper only touches it
_PROBE_EVERY = 3  # levels between attempts to find a better point on the way down


class Closest(NamedTuple):
    """For each query: its triangle, the (n, 3) barycentric weights there, and the point."""

    triangles: Indices
    weights: Floats
    points: Floats
    distances: Floats


class Restriction(NamedTuple):
    """Triangles count only within each query's `reach`, and if `allows(queries, triangles)`."""

    reach: Floats
    allows: Callable[[Indices, Indices], Flags]


class BVH:
    """A BVH of one or more (n, 3) triangles. The boxes are float32, so centre the positions.

    `slots` may be those of a tree of the same triangles in a similar pose, which saves sorting.
    """

    def __init__(self, positions: Floats, triangles: Indices, slots: Indices | None = None) -> None:
        self.positions, self.triangles = positions, triangles
        self.corners = positions.take(triangles, axis=0)
        a, b, c = self.corners.astype(np.float32).transpose(1, 2, 0)
        self._centres = np.ascontiguousarray((a + b + c) / 3)
        self.slots = _sorted_slots(self._centres) if slots is None else slots
        self._depth = len(self.slots).bit_length() - 1
        self._rounding = _BOX_ROUNDING * float(np.abs(positions).max())

        # A box is its low corner and its negated high corner, so that a union is a minimum.
        low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
        boxes = np.concatenate([low, -high]).take(self.slots, axis=1) - np.float32(self._rounding)
        boxes[:, 1:][:, self.slots[1:] == self.slots[:-1]] = np.inf  # a repeat is an empty leaf
        self._boxes = [boxes]
        for _ in range(self._depth):
            boxes = np.minimum(boxes[:, ::2], boxes[:, 1::2])
            self._boxes.insert(0, boxes)

    @cached_property
    def _area_vectors(self) -> Floats:
        return area_vectors(self.corners)

    @cached_property
    def areas(self) -> Floats:
        """The area of each triangle."""
        return length(self._area_vectors)

    @cached_property
    def normals(self) -> Floats:
        """The (n, 3) unit normals; zero for a triangle without area."""
        return unit(self._area_vectors)

    def closest(
        self, points: Floats, guesses: Indices | None = None, only: Restriction | None = None
    ) -> Closest:
        """The closest point to each of (n, 3) points. Good `guesses` of the triangles save time.

        A point for which `only` allows no triangle keeps its guess.
        """
        narrow = np.ascontiguousarray(points.T, dtype=np.float32)
        best = self._descend(narrow) if guesses is None else guesses.copy()
        if only is None:
            squares = closest_on_triangles(points, self.corners.take(best, axis=0))[0]
        else:
            squares = only.reach**2
        # The slack covers rounding, in which a box could seem farther than a point within it.
        slack = 4 * self._rounding + _BOX_ROUNDING * np.abs(narrow).max(initial=0)
        bounds = ((np.sqrt(squares) + slack) ** 2).astype(np.float32)

        for batch in self._candidates(narrow, bounds, slack, only is None):
            queries, triangles = batch
            if only is not None:
                leaning = only.allows(queries, triangles)
                queries, triangles = queries[leaning], triangles[leaning]
            corners = self.corners.take(triangles, axis=0)
            found = closest_on_triangles(points.take(queries, axis=0), corners)[0]
            _lower(squares, queries, found)
            winners = found == squares[queries]
            best[queries[winners]] = triangles[winners]

        corners = self.corners.take(best, axis=0)
        _, s, t = closest_on_triangles(points, corners)
        weights = np.stack([1 - s - t, s, t], axis=1)
        feet = np.einsum("nk,nkd->nd", weights, corners)
        return Closest(best, weights, feet, length(points - feet))

    def crossing(self, suspects: Flags | None = None) -> Flags:
        """The triangles that pass through another with which they share no vertex.

        If `suspects` are marked, only pairs with one of those are tested.
        """
        suspects = np.ones(len(self.triangles), dtype=bool) if suspects is None else suspects
        crossing = np.zeros(len(self.triangles), dtype=bool)
        vertices = np.ascontiguousarray(self.triangles.T)
        for batch in self.overlapping_pairs(suspects):
            first, second = batch
            ours, theirs = vertices.take(first, axis=1), vertices.take(second, axis=1)
            apart = (ours[:, None] != theirs).all(axis=(0, 1))
            first, second = first[apart], second[apart]
            for _ in range(2):  # most pairs end here, with one triangle wholly to one side
                offsets = self.corners.take(first, axis=0) - self.corners[second, :1]
                a, b, c = np.einsum("nkd,nd->kn", offsets, self._area_vectors.take(second, axis=0))
                astride = (a * b < 0) | (b * c < 0) | (c * a < 0)
                first, second = second[astride], first[astride]
            one, other = self.corners[first], self.corners[second]
            depth = _GRAZING * np.sqrt(np.minimum(self.areas[first], self.areas[second]))
            for pair in ((one, other), (other, one)):
                hit = edge_triangle_intersections(*pair, depth)[0]
                crossing[first[hit]] = crossing[second[hit]] = True
        return crossing

    def _middle(self, nodes: Indices, level: int) -> Indices:
        """A triangle from the middle of each node."""
        return self.slots.take(((2 * nodes + 1) << (self._depth - level)) >> 1)

    def _descend(self, points: Floats) -> Indices:
        """A triangle near each of (3, n) points, found by always taking the nearer child."""
        nodes = np.zeros(points.shape[1], dtype=np.intp)
        for boxes in self._boxes[1:]:
            checkpoint()
            nodes *= 2
            left, right = (_outside(boxes.take(nodes + k, axis=1), points) for k in (0, 1))
            nodes += right.max(axis=0) < left.max(axis=0)
        return self.slots[nodes]

    def _candidates(
        self, points: Floats, bounds: Floats, slack: float, probe: bool
    ) -> Iterator[tuple[Indices, Indices]]:
        """Batches of (query, triangle), sorted by query, whose boxes are within the bounds."""
        count = points.shape[1]
        work = [(0, np.arange(count, dtype=np.int64), np.zeros(count, dtype=np.intp))]
        while work:
            checkpoint()
            level, queries, nodes = work.pop()
            if len(queries) > _MAX_PAIRS:
                half = len(queries) // 2
                work += [(level, queries[h], nodes[h]) for h in (slice(half, None), slice(half))]
            elif level == self._depth:
                yield queries, self.slots.take(nodes)
            elif len(queries):
                here = points.take(queries, axis=1)
                if probe and level % _PROBE_EVERY == _PROBE_EVERY - 1:
                    gaps = self._centres.take(self._middle(nodes, level), axis=1) - here
                    _lower(bounds, queries, (np.sqrt((gaps * gaps).sum(axis=0)) + slack) ** 2)
                near, limit = np.empty((len(nodes), 2), dtype=bool), bounds.take(queries)
                for child in (0, 1):
                    gaps = _outside(self._boxes[level + 1].take(2 * nodes + child, axis=1), here)
                    np.maximum(gaps, 0, out=gaps)
                    gaps *= gaps
                    near[:, child] = gaps[0] + gaps[1] + gaps[2] <= limit
                kept = np.flatnonzero(near)
                pair = kept >> 1
                work.append((level + 1, queries.take(pair), 2 * nodes.take(pair) + (kept & 1)))

    def overlapping(self, low: Floats, high: Floats) -> tuple[Indices, Indices]:
        """The pairs of a box between `low` and `high` (n, 3) and a triangle whose box it meets."""
        limits = np.concatenate([high.T, -low.T]).astype(np.float32) + np.float32(self._rounding)
        queries, nodes = np.arange(len(low), dtype=np.int64), np.zeros(len(low), dtype=np.int64)
        for level, boxes in enumerate(self._boxes):
            checkpoint()
            if level:
                queries, nodes = queries.repeat(2), np.stack([2 * nodes, 2 * nodes + 1], 1).ravel()
            meets = (boxes.take(nodes, axis=1) <= limits.take(queries, axis=1)).all(axis=0)
            queries, nodes = queries[meets], nodes[meets]
        return queries, self.slots[nodes]

    def overlapping_pairs(self, suspects: Flags) -> Iterator[tuple[Indices, Indices]]:
        """Batches of the pairs of triangles whose boxes overlap and of which one is marked."""
        marked = [suspects[self.slots]]
        for _ in range(self._depth):
            marked.insert(0, marked[0][::2] | marked[0][1::2])
        work = [
            (
                level,
                np.arange(0, 1 << level, 2, dtype=np.int64),
                np.arange(1, 1 << level, 2, dtype=np.int64),
            )
            for level in range(1, self._depth + 1)
        ]
        while work:
            checkpoint()
            level, first, second = work.pop()
            if len(first) > _MAX_PAIRS:
                half = len(first) // 2
                work += [(level, first[h], second[h]) for h in (slice(half, None), slice(half))]
                continue
            one, other = (self._boxes[level].take(nodes, axis=1) for nodes in (first, second))
            common = np.maximum(one, other, out=one)
            wanted = marked[level].take(first) | marked[level].take(second)
            touching = np.flatnonzero((common[:3] <= -common[3:]).all(axis=0) & wanted)
            first, second = first.take(touching), second.take(touching)
            if level == self._depth:
                yield self.slots[first], self.slots[second]
            elif len(first):
                first, second = 2 * first + [[0], [0], [1], [1]], 2 * second + [[0], [1], [0], [1]]
                work.append((level + 1, first.ravel(), second.ravel()))


def _outside(boxes: Floats, points: Floats) -> Floats:
    """How far (3, n) points lie outside (6, n) boxes along each axis. Overwrites the boxes."""
    boxes[:3] -= points
    boxes[3:] += points
    return np.maximum(boxes[:3], boxes[3:], out=boxes[:3])


def _lower(least: Floats, keys: Indices, values: Floats) -> None:
    """`np.minimum.at` for sorted keys, which is slow before numpy 1.25."""
    if len(keys):
        starts = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1])
        keys = keys.take(starts)
        least[keys] = np.minimum(least.take(keys), np.minimum.reduceat(values, starts))


def _sorted_slots(centres: Floats) -> Indices:
    """The triangle in each leaf. Every node is halved across the longest side of its centres.

    Some triangles fill two neighbouring leaves, so that the leaves number a power of two.
    """
    count = centres.shape[1]
    depth = (count - 1).bit_length()
    slots = np.arange(1 << depth, dtype=np.int64) * count >> depth
    order, ranks = np.arange(count, dtype=np.int64), np.arange(count, dtype=np.int64)
    for level in range(depth):
        checkpoint()
        starts = np.concatenate([[0], slots[(1 << depth - level) - 1 :: 1 << depth - level] + 1])
        node = np.repeat(np.arange(1 << level, dtype=np.int64), np.diff(starts))
        low = np.minimum.reduceat(centres, starts[:-1].clip(0, count - 1), axis=1)
        sides = np.maximum.reduceat(centres, starts[:-1].clip(0, count - 1), axis=1) - low
        axis = sides.argmax(axis=0).take(node)
        along = centres[axis, ranks] - low[axis, node]
        step = np.argsort(node + along / (2 * sides[axis, node].astype(float) + 1e-30))
        order, centres = order.take(step), centres.take(step, axis=1)
    return order[slots]
