"""Several steps of Catmull-Clark or Loop at once, without the connections of the levels between.

The cage's edges divide the result into one regular grid for each face (see `topology.grids`). All
that is irregular lies on the cage's vertices and edges, so that `skeleton` is refined first. The
inside of a grid then needs only its border at each level, and the stencils of `regular`.

These maps cannot be traced, so weights for reuse do not go this way.
"""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np

from ...arrays import Floats, Indices, index_range
from ...mesh import Topology
from ..linear import LinearMap, Weights, as_items
from ..stencils.limit import SemiSharpRules
from ..topology import grids
from ..topology.level import Level
from . import regular
from .skeleton import Skeleton


class Gridwise:
    """`depth` steps and perhaps the limit, from a level whose faces have the scheme's own size."""

    def __init__(self, rules: SemiSharpRules, level: Level, depth: int, limit: bool) -> None:
        self._skeleton = Skeleton(rules, level, depth, limit)
        self._leaving = self._skeleton.leaving.reshape(-1, rules.split.face_size)
        self._inside = partial(regular.inside, rules, depth, limit)
        self._grid, self._side = grids.model(rules.split, depth), _side_rows(depth, limit)
        self._edge_count, self._depth = level.topology.edge_count, depth

    def on_corners(self, rows: Floats) -> Floats:
        """The result's values at its corners, which needs none of its connections."""
        inside, vertices = self._inside(with_border=True)
        filled = self._filled(self._skeleton(rows)[1], inside)
        corner_point = vertices.argsort().take(self._grid.corner_vertex)
        return grids.on_corners(filled, len(self._leaving), corner_point, rows)

    def on_vertices(self, result: Topology) -> LinearMap:
        """The map to the vertices of the result."""
        return partial(self._on_vertices, result.bare())

    def _on_vertices(self, result: Topology, rows: Floats) -> Floats:
        width, (vertices, lines) = rows.shape[1], self._skeleton(rows)
        values = np.empty((result.vertex_count, width), rows.dtype)
        values[: len(rows)], items = vertices, as_items(values)

        def put(targets: Indices, points: Floats) -> None:
            items[targets.astype(np.intp, "C").ravel()] = as_items(points.reshape(-1, width))

        along = grids.along(result, self._edge_count, self._depth)[1:]
        put(along, lines[-1 - len(along) : -1])
        inside, inner = self._inside(with_border=False)
        corner_at = np.empty(self._grid.vertex_count, np.intp)
        corner_at[self._grid.corner_vertex] = index_range(self._grid.corner_count)
        by_face = result.corner_vertex.reshape(len(self._leaving), -1)
        for block, points in self._filled(lines, inside):
            put(by_face[block].take(corner_at[inner], axis=1).T, points)
        return values

    def _filled(self, lines: Floats, inside: Weights) -> Iterator[grids.Block]:
        """The grids that the lines of the skeleton enclose."""
        faces, sides = self._leaving.shape
        first = self._edge_count * self._side[: inside.first_output // sides]
        for block in grids.face_blocks(faces, self._grid.vertex_count):
            backwards, edges = np.divmod(self._leaving[block].T, self._edge_count)
            places = first.take(backwards, axis=1) + edges
            borders = lines.reshape(-1, lines.shape[2]).take(places, axis=0, mode="clip")
            yield block, inside(borders.reshape(inside.first_output, -1))


@cache
def _side_rows(depth: int, limit: bool) -> Indices:
    """(points, 2): the rows of the lines that form a side of a border, forwards and backwards."""
    rows, first = [], 0
    for done in regular.stages(depth, limit):
        line = np.arange(first, first + 2**done + 1, dtype=np.int64)
        rows.append(np.column_stack([line[:-1], line[:0:-1]]))
        first += len(line)
    return np.concatenate(rows)
