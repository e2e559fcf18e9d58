"""Several steps of Catmull-Clark on a mesh of quads, without the connections of any level between.

The cage's edges divide the result into one grid for each quad (see `topology.grids`). Three things
are refined, of which each needs only those before it:

1. The cage's vertices, by the scheme's vertex mask and the blends of `creases`.
2. The row of points along each edge. Its points have four quads around them, where the scheme is
   the curve rule in both directions. A crease leaves out the direction across it.
3. The inside of each grid, by the curve rule in both directions.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, index_range, true_indices
from ..linear import LinearMap, as_items
from ..topology import grids
from ..topology.level import CORNER, CREASE, INFINITE_SHARPNESS, Level, decayed
from ..topology.rings import covering_rings
from ..topology.splits import EdgeSplit
from .creases import CUBIC, edge_blend, sharp_spokes, vertex_blend
from .limit import CUBIC_LIMIT

# By valence: the weight of a smooth vertex, and of each of its neighbours and new face points.
VertexMask = Callable[[int], tuple[float, float]]


class _Blend(NamedTuple):
    """For m vertices on creases, `vertex_blend` at each step, and the rows that it weighs."""

    rows: Indices  # (1 + k, m)
    smooth: Floats  # (steps, m)
    weights: Floats  # (1 + k, steps, m)


class Gridwise:
    """`depth` steps from a level of quads, and then the limit if its map for that level is given.

    An edge has two *ends*: all first ones are numbered before all second ones.
    """

    def __init__(self, level: Level, depth: int, mask: VertexMask, limit: LinearMap | None) -> None:
        topology, steps = level.topology, index_range(depth)[:, None]
        self._depth, self._limit, self.quads = depth, limit, topology.face_count
        self._rings = [(*ring, *mask(len(ring[1]))) for ring in covering_rings(topology)]
        self._end_vertex = topology.edge_vertices.T.astype(np.intp)
        self._corner_vertex = topology.corner_vertex.astype(np.intp)
        end_of_half = np.arange(2 * topology.edge_count).reshape(2, -1).T.ravel()
        self._leaving = end_of_half.take(topology.corner_half)
        self._arriving = end_of_half.take(topology.at_previous(topology.corner_half ^ 1))
        # At each end of an edge, the ends of the edges to its left and its right.
        corners = topology.edge_corners.T
        following = topology.corner_next.take(corners[::-1])
        self._beside = np.array([self._arriving.take(corners), self._leaving.take(following)])

        self._sharp_edges, sharpness = level.sharp_edges, level.edge_sharpness[level.sharp_edges]
        self._pulls = [*_pull(decayed(sharpness, steps))]
        if limit is not None:
            self._pulls.append(_limit_pull(decayed(sharpness, depth)))
        held = level.final_class() == CORNER
        self._held, self._blends = true_indices(held), []
        if (creased := (level.vertex_class >= CREASE) & ~held).any():
            for rows, spokes in sharp_spokes(level, creased, topology.vertex_count + end_of_half):
                self._blends.append(_Blend(rows, *vertex_blend(decayed(spokes[:, None], steps))))

    def on_corners(self, rows: Floats) -> Floats:
        """The result's values at its corners, which needs none of its connections."""
        lines = self.skeleton(rows)[1]
        return grids.on_corners(self.filled(lines), self.quads, self._depth, rows)

    def on_vertices(self, last: EdgeSplit) -> LinearMap:
        """The map to the vertices of the child of the last split."""
        edges, size = self._end_vertex.shape[1], 2**self._depth
        along = last.child.edge_vertices[: edges * size, 0].reshape(edges, size)[:, 1:].T
        corner_vertex = last.corner_vertex.reshape(self.quads, -1)
        inner = grids.inner_corners(self._depth).ravel()
        return _OnVertices(self, last.vertex_count, along, corner_vertex, inner)

    def skeleton(self, vertices: Floats) -> tuple[Floats, list[Floats]]:
        """The last place of the cage's vertices, and the (n + 1, edges) points of each level."""
        cage, ends = vertices, self._end_vertex
        lines = [vertices.take(ends, axis=0)]
        near = _near(lines[0])
        flanks = self._flanks(near)  # the sum of the two rows on either side of each line
        opposite = vertices.take(self._corner_vertex.reshape(-1, 4)[:, [2, 3, 0, 1]].ravel(), 0)
        for step in range(self._depth):
            neighbours = near.take(self._leaving, axis=0)
            opposite += vertices.take(self._corner_vertex, axis=0)
            opposite += near.take(self._arriving, axis=0)
            opposite += neighbours
            opposite *= 0.25
            vertices = self._vertex_points(step, vertices, near, neighbours + opposite)
            line, finer = lines[-1], _longer(lines[-1])
            _refine(self._pulled(step, line, flanks, CUBIC[1]), finer[1:-1])
            finer[:: len(finer) - 1] = vertices.take(ends, axis=0)
            lines.append(finer)
            if self._limit is None and step + 1 == self._depth:
                return vertices, lines
            near, halfway, flanks = _near(finer), 0.5 * flanks + line, np.empty_like(finer)
            _refine(halfway, flanks[1:-1])
            flanks[:: len(finer) - 1] = self._flanks(near)
        assert self._limit is not None
        vertices, final = self._limit(cage), np.empty_like(finer)
        _smooth(self._pulled(-1, finer, flanks, CUBIC_LIMIT[1]), CUBIC_LIMIT, final[1:-1])
        final[:: len(final) - 1] = vertices.take(ends, axis=0)
        return vertices, [*lines, final]

    def filled(self, lines: list[Floats]) -> Iterator[grids.Block]:
        """The grids that the lines of `skeleton` enclose."""
        count, width = lines[0].shape[1:]
        for block in grids.grid_blocks(self.quads, self._depth):
            backwards, edges = np.divmod(self._leaving.reshape(-1, 4)[block].T.copy(), count)
            onwards = np.arange(2**self._depth)[:, None, None] * (count - 2 * count * backwards)
            points = lines[0]
            for done, line in enumerate(lines):
                size, coarse = len(line), points
                places = onwards[: size - 1] + (edges + (size - 1) * count * backwards)
                border = line.reshape(-1, width).take(places, axis=0, mode="clip")
                points = np.empty((size, size, *border.shape[2:]), line.dtype)
                if done:
                    rule = _refine if done <= self._depth else _to_limit
                    between = np.empty((size - 2, *coarse.shape[1:]), line.dtype)
                    rule(coarse, between)
                    rule(between.swapaxes(0, 1), points[1:-1, 1:-1].swapaxes(0, 1))
                for corner, side in enumerate(grids.sides(points)):
                    side[...] = border[:, corner]
            yield block, points

    def _flanks(self, near: Floats) -> Floats:
        left, right = near.take(self._beside, axis=0)
        return left + right

    def _pulled(self, step: int, line: Floats, flanks: Floats, smooth: float) -> Floats:
        """The lines after the curve rule across them."""
        pull = np.full(line.shape[1:], smooth, line.dtype)
        pull[self._sharp_edges] = self._pulls[step][:, None]
        moved = flanks - line
        moved -= line
        moved *= pull
        moved += line
        return moved

    def _vertex_points(self, step: int, vertices: Floats, near: Floats, around: Floats) -> Floats:
        points = vertices.copy()
        items = as_items(points)
        for own, corners, weight, others in self._rings:
            sums = around.take(corners, axis=0, mode="clip").sum(axis=0)
            items[own] = as_items(weight * vertices.take(own, axis=0) + others * sums)
        table = np.concatenate([vertices, near]) if self._blends else vertices
        for rows, smooth, weights in self._blends:
            sharp = np.einsum("kn,knd->nd", weights[:, step], table.take(rows, axis=0))
            points[rows[0]] = smooth[step, :, None] * points.take(rows[0], axis=0) + sharp
        items[self._held] = as_items(vertices.take(self._held, axis=0))
        return points


@dataclass(frozen=True)
class _OnVertices:
    steps: Gridwise
    count: int
    along: Indices  # (n - 1, edges): the new vertices on each edge
    corner_vertex: Indices  # (quads, new corners)
    inner: Indices

    def __call__(self, rows: Floats) -> Floats:
        width = rows.shape[1]
        result = np.empty((self.count, width), rows.dtype)
        result[: len(rows)], lines = self.steps.skeleton(rows)
        items = as_items(result)
        items[self.along.astype(np.intp).ravel()] = as_items(lines[-1][1:-1].reshape(-1, width))
        for block, points in self.steps.filled(lines):
            vertices = self.corner_vertex[block].take(self.inner, axis=1).T.astype(np.intp, "C")
            items[vertices.ravel()] = as_items(points[1:-1, 1:-1].reshape(-1, width))
        return result


def _near(lines: Floats) -> Floats:
    """The point next to each end."""
    return np.concatenate([lines[1], lines[-2]])


def _longer(lines: Floats) -> Floats:
    return np.empty((2 * len(lines) - 1, *lines.shape[1:]), lines.dtype)


def _smooth(points: Floats, mask: tuple[float, float, float], out: Floats) -> None:
    np.add(points[:-2], points[2:], out=out)
    out *= mask[1]
    out += mask[0] * points[1:-1]


def _refine(points: Floats, out: Floats) -> None:
    """A step of the curve rule along the first axis, without the two end points."""
    grids.midpoints(points, out[::2])
    if len(points) > 2:
        _smooth(points, CUBIC, out[1::2])


def _to_limit(points: Floats, out: Floats) -> None:
    _smooth(points, CUBIC_LIMIT, out)


def _pull(sharpness: Floats) -> Floats:
    """The weight that a step gives to each of the two rows beside an edge."""
    return CUBIC[1] * edge_blend(sharpness)[0]


def _limit_pull(sharpness: Floats) -> Floats:
    """The same for all further steps together.

    A step moves a point by its pull times the second difference across the edge, which it
    multiplies by 1/2 - 2 pull. So that halves until the sharpness falls below 1.
    """
    whole, pull = np.floor(sharpness), _pull(sharpness % 1)
    total = 0.5**whole * (pull + (0.5 - 2 * pull) * CUBIC_LIMIT[1])
    return np.where(sharpness < INFINITE_SHARPNESS, total, 0)
