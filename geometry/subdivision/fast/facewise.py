"""Several steps of Catmull-Clark as one product for each face, for a result that moves often.

Regular faces are evaluated as tiles. Every other face gets a dense matrix from its support to its
new vertices, which is found by probing the plain steps.
"""

import numpy as np

from ...arrays import Flags, Floats, Indices, group, index_range, true_indices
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
        # A new vertex belongs to one irregular face. The others go to a spare face, at the end.
        others, owner = true_indices(~regular), np.full(count, np.count_nonzero(~regular), np.int32)
        by_corner = corner_vertex.reshape(-1, tile.spread)[topology.corners_of(others)]
        owner[by_corner] = index_range(len(others)).repeat(topology.face_sizes[others])[:, None]
        start, members = group(owner, len(others) + 1)
        points = start[:-1], members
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
