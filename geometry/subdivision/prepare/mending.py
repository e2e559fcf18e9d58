"""Making a valid mesh of one whose faces or edges repeat a vertex, as files and scripts allow."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array, Flags, Indices, as_indices, group, index_range, offsets, true_indices
from ...mesh import Topology
from ...mesh.topology import pair_keys
from ..linear import Weights
from ..topology.transfer import Transfer


class Mending(Transfer):
    """Split each face into simple loops at its repeated vertices, and drop duplicate edges.

    A loop of fewer than three vertices is dropped, but its edge stays.
    """

    def __init__(self, parent: Topology) -> None:
        self.parent = parent
        start, corners = group(_simple_loops(parent), 0)
        sizes = np.diff(start)
        self._sizes, self._corners = sizes[sizes > 2], corners[np.repeat(sizes > 2, sizes)]
        first, second = parent.edge_vertices.T
        edges = np.sort(np.unique(pair_keys(first, second), return_index=True)[1])
        self._edges = as_indices(edges[first[edges] != second[edges]])

    @cached_property
    def child(self) -> Topology:
        parent = self.parent
        vertices, edges = parent.corner_vertex[self._corners], parent.edge_vertices[self._edges]
        return Topology.from_corners(parent.vertex_count, offsets(self._sizes), vertices, edges)

    def vertex_weights(self) -> Sequence[Weights]:
        return []

    def corner_weights(self, _values: Array) -> Weights:
        weights = Weights(self.parent.corner_count, len(self._corners))
        weights.copy(weights.first_output, self._corners)
        return weights

    def face_parents(self) -> Indices:
        return self.parent.corner_face[self._corners[offsets(self._sizes)[:-1]]]

    def edge_parents(self, _marked: Flags) -> Indices:
        missing = np.full(self.child.edge_count - len(self._edges), self.parent.edge_count)
        return np.concatenate([self._edges, missing])


def _simple_loops(topology: Topology) -> Indices:
    """Label the corners so that those of one label form a loop without a repeated vertex."""
    loop, corners = topology.corner_face.copy(), index_range(topology.corner_count)
    while len(corners):
        keys = loop[corners].astype(np.int64) << 32 | topology.corner_vertex[corners]
        order = np.argsort(keys, kind="stable")
        repeats = true_indices(np.diff(keys[order]) == 0)
        pinched, one = np.unique(loop[corners[order[repeats]]], return_index=True)
        first, last = corners[order[repeats[one]]], corners[order[repeats[one] + 1]]
        corners = corners[np.isin(loop[corners], pinched)]
        which = np.searchsorted(pinched, loop[corners])
        inside = (first[which] <= corners) & (corners < last[which])
        loop[corners[inside]] = loop.max() + 1 + which[inside]
    return loop
