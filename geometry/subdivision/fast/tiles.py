"""Catmull-Clark on regular faces, as uniform bicubic B-splines.

A *tile* is the grid of vertices that some steps make of a regular face. It is a tensor product of
the face's 4 × 4 control points. Its basis is read off the plain rules on a small torus, and the
irregular faces go through those rules too, so no weight is stated twice.
"""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    blocks,
    columns,
    flags_of,
    gather,
    index_range,
    ranks,
    runs,
    true_indices,
)
from ...mesh import Topology
from ...mesh.topology import uniform_starts
from ..linear import LinearMap, Recorder, as_items, chain, pick
from ..topology.level import SMOOTH, Level
from ..topology.splits import EdgeSplit

# The plain rules for some levels, with or without the limit: their weights and their last split.
Plain = Callable[[Level, int, bool], tuple[LinearMap, EdgeSplit]]


def regular_faces(level: Level) -> Flags:
    """The quads whose vertices are smooth, interior, and each in exactly four quads."""
    topology = level.topology
    unfit = (level.vertex_class != SMOOTH) | (topology.vertex_valence != 4)
    other_faces = true_indices(topology.face_sizes != 4)
    unfit[topology.corner_vertex[topology.corners_of(other_faces)]] = True
    unfit[topology.edge_vertices.compress(~topology.edge_is_interior, axis=0)] = True
    return ~topology.faces_around(unfit)


class Tile:
    """`depth` steps of a regular face, and perhaps the limit."""

    def __init__(self, plain: Plain, depth: int, limit: bool) -> None:
        self.plain, self.depth, self.limit = plain, depth, limit
        self.spread = 4**depth  # corner c has the result's corners from spread * c on
        # Vertex 4 u + v is in row u and column v, and face 0 lies in the middle of them.
        u, v = np.divmod(index_range(16), 4)
        steps = (1, 1), (2, 1), (2, 2), (1, 2)
        quads = columns(*((u + i) % 4 * 4 + (v + j) % 4 for i, j in steps))
        torus = Topology.from_corners(16, uniform_starts(16, 4), quads.ravel())
        self._grid_order = _surrounding(torus, index_range(1)).ravel().argsort()

        weights, last = plain(Level(torus, np.zeros(torus.edge_count), np.zeros(16)), depth, limit)
        vertices, corners = np.unique(last.corner_vertex[: 4 * self.spread], return_index=True)
        stencils = weights(np.eye(16))[vertices]
        order = np.lexsort([(stencils @ each).round(6) for each in (v, u)])
        self._corners = corners[order]  # one at each vertex of the tile, row by row
        self.basis = stencils[order[: 2**depth + 1]].reshape(-1, 4, 4).sum(axis=1)

    def blocks(
        self, topology: Topology, faces: Indices, corner_vertex: Indices
    ) -> Iterator[tuple[Indices, Indices]]:
        """Regular faces, n at a time: their (16, n) control points, and their new vertices.

        `corner_vertex` is the result's. The vertices are in the order of `evaluate`.
        """
        control = _surrounding(topology, faces)
        for block in blocks(len(faces), 2 * len(self._corners)):
            corners = np.add.outer(self._corners, self.spread * topology.face_start[faces[block]])
            yield control[self._grid_order, block], corner_vertex.take(corners.ravel())

    def evaluate(self, rows: Floats, control: Indices, out: Floats) -> Floats:
        """Fill the contiguous `out` with a block's tiles: along their rows, then their columns.

        These forms of `einsum` run in SIMD loops with any numpy, which `matmul` does only by BLAS.
        """
        basis = self.basis.astype(rows.dtype)
        points = rows.take(control, axis=0, mode="clip").reshape(4, 4, -1)
        curves = np.empty((4, len(basis), points.shape[2]), rows.dtype)
        for row, curve in zip(points, curves, strict=True):
            np.einsum("jk,kn->jn", basis, row, out=curve)
        np.einsum("ik,kn->in", basis, curves.reshape(4, -1), out=out.reshape(len(basis), -1))
        return out


tile_of = cache(Tile)


def _surrounding(topology: Topology, faces: Indices) -> Indices:
    """The (16, n) vertices around regular faces: those of the quads that share only a corner."""
    after = topology.at_previous(topology.corner_twin)
    corners = gather(
        after, gather(after, topology.face_start.take(faces) + index_range(4)[:, None])
    )
    table = np.empty((4, *corners.shape), dtype=np.int32)
    for rows in table:
        gather(topology.corner_vertex, corners, out=rows)
        corners = gather(topology.corner_next, corners)
    return table.reshape(16, -1)


class Tiled:
    """The steps of `tile` from `level` to the child of `last`, with tiles on the `regular` faces.

    The other faces take the plain rules on a submesh, `kept`: all faces that touch one of them.
    """

    def __init__(
        self, tile: Tile, level: Level, last: EdgeSplit, regular: Flags, kept: Flags
    ) -> None:
        topology, spread, pieces = level.topology, tile.spread, 2**tile.depth
        self._tile, self._count = tile, last.vertex_count
        self._blocks = list(tile.blocks(topology, true_indices(regular), last.corner_vertex))
        loose = topology.edge_face_count == 0
        part = topology.subset(kept, loose)
        weights, split = tile.plain(level.subset(part), tile.depth, tile.limit)

        # The submesh's result is right only on the irregular faces and on loose edges.
        target = np.full(split.vertex_count, -1, dtype=np.int32)
        whole = topology.corners_of(true_indices(~regular))
        local = ranks(flags_of(part.corners, topology.corner_count))[whole]
        sources, targets = (each.corner_vertex.reshape(-1, spread) for each in (split, last))
        target[sources[local]] = targets[whole]
        if loose.any():
            counts = np.full(np.count_nonzero(loose), pieces)
            whole, local = (
                runs(pieces * true_indices(mask), counts) for mask in (loose, loose[part.edges])
            )
            target[split.child.edge_vertices[local]] = last.child.edge_vertices[whole]
        right = np.flatnonzero(target >= 0)
        self._others = chain(pick(part.vertices), weights, pick(as_indices(right)))
        self._other_vertices = target[right].astype(np.intp)

    def __call__(self, rows: Floats) -> Floats:
        result = np.empty((self._count, rows.shape[1]), rows.dtype)
        result[: len(rows)] = rows  # for loose vertices
        items = as_items(result)
        items[self._other_vertices] = as_items(self._others(rows))
        for control, vertices in self._blocks:
            tiles = np.empty((len(vertices), rows.shape[1]), rows.dtype)
            items[vertices.astype(np.intp)] = as_items(self._tile.evaluate(rows, control, tiles))
        return result

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        """See `Recorder.follow`."""
        result, basis = np.zeros(self._count, np.int32), self._tile.basis
        result[: len(names)] = names
        result[self._other_vertices] = recorder.follow(self._others, names)
        points = names.take(np.hstack([control for control, _ in self._blocks]))
        rows = points.reshape(4, 4, -1).swapaxes(0, 1).reshape(4, -1)
        curves = [recorder.combine(rows[b != 0], b[b != 0]).reshape(4, -1) for b in basis]
        vertices = np.hstack([own.reshape(len(basis) ** 2, -1) for _, own in self._blocks])
        for a, row in zip(basis, vertices.reshape(len(basis), len(basis), -1), strict=True):
            for curve, targets in zip(curves, row, strict=True):
                result[targets] = recorder.combine(curve[a != 0], a[a != 0])
        return result
