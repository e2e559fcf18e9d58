"""Several steps of Catmull-Clark as one product for each face, for a result that moves often.

Regular faces are evaluated as tiles. Every other face gets a dense matrix from its support to its
new vertices, which is found by probing the plain steps.
"""

import numpy as np

from ...arrays import Flags, Floats, Indices, by_key, index_range, offsets, runs, true_indices
from ...mesh import Topology
from ..linear import LinearMap
from ..stencils.probing import FaceStencils, Lists
from .tiles import Tile

_COLUMNS = 16  # probed at a time


class Facewise:
    """The map `linear` for float32 rows, from a topology without loose edges to `result`.

    `result` is the vertex count and `corner_vertex` after the steps of `tile`. `supports` are those
    of the faces that are not `regular`.
    """

    def __init__(
        self,
        linear: LinearMap,
        topology: Topology,
        result: tuple[int, Indices],
        tile: Tile,
        regular: Flags,
        supports: Lists,
    ) -> None:
        (count, corner_vertex), inputs = result, topology.vertex_count
        points = _new_vertices(topology, true_indices(~regular), corner_vertex, tile.spread)
        self._others = FaceStencils(linear, inputs, supports, points, _COLUMNS)
        self._tile, self._blocks = tile, []
        # The inputs, the tiles and the other faces fill one table, of which `_order` picks rows.
        self._order, end = np.arange(count + 1, dtype=np.intp), inputs  # loose vertices stay
        for control, vertices in tile.blocks(topology, true_indices(regular), corner_vertex):
            first, end = end, end + len(vertices)
            self._order[vertices] = index_range(first, end)
            self._blocks.append((control.astype(np.intp), slice(first, end)))
        self._first_other, self._size = end, end + len(self._others.points)
        self._order[self._others.points] = index_range(end, self._size)

    def __call__(self, rows: Floats) -> Floats:
        table = np.empty((self._size, rows.shape[1]), rows.dtype)
        table[: len(rows)] = rows
        for control, own in self._blocks:
            self._tile.evaluate(rows, control, table[own])
        self._others.fill(rows, table[self._first_other :])
        return table.take(self._order[:-1], axis=0, mode="clip")


def _new_vertices(topology: Topology, faces: Indices, corner_vertex: Indices, spread: int) -> Lists:
    """The result's vertices in each face, where corner c has the corners from spread * c on."""
    first, sizes = spread * topology.face_start.take(faces), topology.face_sizes.take(faces)
    counts, patterns = np.zeros_like(faces), []
    for size, own in by_key(sizes):
        # Faces of one size are split alike, so one of them tells which corners to read.
        corners = np.unique(corner_vertex[first[own[0]] :][: spread * size], return_index=True)[1]
        counts[own] = len(corners)
        patterns.append((own, corners))
    start = offsets(counts)
    vertices = np.empty(start[-1], np.int32)
    for own, corners in patterns:
        vertices[runs(start[own], counts[own])] = corner_vertex[first[own, None] + corners].ravel()
    return start, vertices
