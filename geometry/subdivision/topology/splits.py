"""The two splits that halve every edge. Children are found by arithmetic on the parent.

Child vertices are the old ones, then one for each edge, then any for faces. Edge e becomes the
edges 2e and 2e + 1, in its own direction, and corner c adds the edge 2E + c inside its face.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from ...arrays import Array, Flags, Indices, blocks, index_range
from ...mesh import Topology
from ...mesh.topology import FaceBlock, uniform_starts
from ..linear import Weights, apply
from . import child_rings, grids
from .rings import RingedTopology, Rings, put_face_means
from .transfer import Transfer


class EdgeSplit(Transfer):
    """Each corner of the parent gives four of the child, which are filled in block by block."""

    face_size: int
    within_faces = True
    _rings: staticmethod[[Topology], Rings]
    _stars: staticmethod[[Topology], list[Indices]]

    def __init__(self, parent: Topology) -> None:
        self.parent = parent

    @property
    @abstractmethod
    def vertex_count(self) -> int:
        """The child's number of vertices."""

    @property
    @abstractmethod
    def _children_per_face(self) -> int | Indices: ...

    @abstractmethod
    def _fill_vertices(self, corners: Indices, block: FaceBlock, points: Indices) -> None:
        """Give the children of a block their vertices. `points` are its corners' edge points."""

    @abstractmethod
    def _fill_edges(self, corners: Indices, part: Topology, half: Indices, inner: Indices) -> None:
        """Give them their edges, from the half edge and the inner edge at each parent corner."""

    @abstractmethod
    def _corner_faces(self, corners: Indices) -> Indices:
        """Of the children's corners, a view of the face at each parent corner."""

    @cached_property
    def corner_vertex(self) -> Indices:
        """The child's `corner_vertex`, without building the rest of its topology."""
        table = np.empty((self.parent.corner_count, 4), dtype=np.int32)
        for block in self.parent.face_blocks:
            points = block.topology.corner_edge + self.parent.vertex_count
            self._fill_vertices(table[block.corners], block, points)
        return table.reshape(-1)

    @cached_property
    def child(self) -> Topology:
        parent, first_inner = self.parent, 2 * self.parent.edge_count
        edges = np.empty((first_inner + parent.corner_count, 2), dtype=np.int32)
        halves = edges[:first_inner].reshape(-1, 4)
        middles = index_range(parent.vertex_count, parent.vertex_count + parent.edge_count)
        for rows in blocks(len(halves), 4):
            halves[rows, 0], halves[rows, 3] = parent.edge_vertices[rows].T
            halves[rows, 1] = halves[rows, 2] = middles[rows]

        corner_edge = np.empty((parent.corner_count, 4), dtype=np.int32)
        for part, corners in parent.face_blocks:
            inner = index_range(first_inner + corners.start, first_inner + corners.stop)
            self._fill_edges(corner_edge[corners], part, parent.corner_half[corners], inner)
            # An inner edge joins the second and third vertices of the face at its corner.
            faces = self._corner_faces(self.corner_vertex.reshape(-1, 4)[corners])
            ends = faces[..., 1:3].view(np.int64)
            edges[first_inner:][corners].view(np.int64).reshape(ends.shape)[...] = ends
        starts = uniform_starts(corner_edge.size // self.face_size, self.face_size)
        arrays = starts, self.corner_vertex, corner_edge.reshape(-1), edges
        finders = partial(self._rings, parent), partial(self._stars, parent)
        return RingedTopology(self.vertex_count, *arrays, *finders)

    @property
    def first_edge_row(self) -> int:
        """The row of the first edge point in `new_weights`, after the inputs and vertex points."""
        return 2 * self.parent.vertex_count

    def new_weights(self) -> Weights:
        """Empty weights from the parent's vertices to the child's."""
        return Weights(self.parent.vertex_count, self.vertex_count)

    def vertex_weights(self) -> Sequence[Weights]:
        count, weights = self.parent.vertex_count, self.new_weights()
        weights.copy(count, index_range(count))
        weights.mean(self.first_edge_row, self.parent.edge_vertices.T)
        return [weights]

    def face_parents(self) -> Indices:
        return self.carry("face", index_range(self.parent.face_count))

    def edge_parents(self, _marked: Flags) -> Indices:
        count = self.parent.edge_count
        return self.carry("edge", index_range(-count, 0)) + count

    def carry(self, domain: str, values: Array) -> Array:
        if domain == "face":
            return values.repeat(self._children_per_face, axis=0)
        if domain != "edge":
            return super().carry(domain, values)
        count = 2 * len(values)
        pieces = np.zeros((count + self.parent.corner_count, *values.shape[1:]), values.dtype)
        pieces[:count:2] = pieces[1:count:2] = values
        return pieces

    def carry_on(self, later: Sequence[Transfer], domain: str, values: Array) -> Array:
        are_grids = self.parent.uniform_size == self.face_size and len(later) < grids.DEEPEST
        are_floats = domain == "corner" and values.dtype.kind == "f" and values.size
        if not (are_grids and are_floats and all(type(each) is type(self) for each in later)):
            return super().carry_on(later, domain, values)
        linear = partial(grids.linear_on_corners, split=type(self), depth=1 + len(later))
        return apply(linear, values).astype(values.dtype, copy=False)


class QuadSplit(EdgeSplit):
    """Corner c becomes quad c: its vertex, edge point and face point, and the edge point before."""

    face_size = 4
    _rings, _stars = staticmethod(child_rings.quad_rings), staticmethod(child_rings.quad_stars)

    @property
    def vertex_count(self) -> int:
        return self.parent.vertex_count + self.parent.edge_count + self.parent.face_count

    @property
    def _children_per_face(self) -> int | Indices:
        return self.parent.uniform_size or self.parent.face_sizes

    def _fill_vertices(self, corners: Indices, block: FaceBlock, points: Indices) -> None:
        part, first = block.topology, self.parent.vertex_count + self.parent.edge_count
        corners[:, 0], corners[:, 1] = part.corner_vertex, points
        corners[:, 2] = self.parent.corner_face[block.corners] + first
        corners[:, 3] = part.at_previous(points)

    def _fill_edges(self, corners: Indices, part: Topology, half: Indices, inner: Indices) -> None:
        corners[:, 0], corners[:, 1] = half, inner
        corners[:, 2], corners[:, 3] = part.at_previous(inner), part.at_previous(half ^ 1)

    def _corner_faces(self, corners: Indices) -> Indices:
        return corners

    def vertex_weights(self) -> Sequence[Weights]:
        parent, (weights,) = self.parent, super().vertex_weights()
        first_face = self.first_edge_row + parent.edge_count
        put_face_means(weights, first_face, parent, parent.corner_vertex)
        return [weights]

    def corner_weights(self, _values: Array) -> Weights:
        parent, count = self.parent, self.parent.corner_count
        weights, corners = Weights(count, 4 * count), index_range(count)
        centres = weights.reserve(parent.face_count)
        put_face_means(weights, centres, parent, corners)
        places = [slice(count + place, 5 * count, 4) for place in range(4)]
        weights.copy(places[0], corners)
        weights.mean(places[1], [corners, parent.corner_next])
        weights.copy(places[2], centres + parent.corner_face)
        weights.mean(places[3], [corners, parent.corner_previous])
        return weights


class TriangleSplit(EdgeSplit):
    """Triangle f becomes 4f to 4f + 2 at its corners, and 4f + 3 in its middle."""

    face_size = 3
    _rings = staticmethod(child_rings.triangle_rings)
    _stars = staticmethod(child_rings.triangle_stars)

    @property
    def vertex_count(self) -> int:
        return self.parent.vertex_count + self.parent.edge_count

    @property
    def _children_per_face(self) -> int:
        return 4

    def _fill_vertices(self, corners: Indices, block: FaceBlock, points: Indices) -> None:
        _fill_triangles(corners, block.topology.corner_vertex, points, points)

    def _fill_edges(self, corners: Indices, part: Topology, half: Indices, inner: Indices) -> None:
        _fill_triangles(corners, half, inner, half ^ 1, turn=1)

    def _corner_faces(self, corners: Indices) -> Indices:
        return corners.reshape(-1, 4, 3)[:, :3]

    def corner_weights(self, _values: Array) -> Weights:
        count = self.parent.corner_count
        weights, corners = Weights(count, 4 * count), index_range(count)
        middles = weights.scratch([corners, self.parent.corner_next], [0.5, 0.5])
        sources = np.empty(4 * count, dtype=np.int32)
        _fill_triangles(sources, corners, middles, middles)
        weights.copy(count, sources)
        return weights


def _fill_triangles(
    corners: Indices, first: Indices, second: Indices, third: Indices, turn: int = 0
) -> None:
    """Lay out arrays on the parent's corners as each corner's triangle, then the middle triangle.

    Corner k has first[k], second[k] and third[k - 1]. The middle one has second[k + turn].
    """
    table = corners.reshape(-1, 12)
    for k in range(3):
        table[:, 3 * k], table[:, 3 * k + 1] = first[k::3], second[k::3]
        table[:, 3 * k + 2], table[:, 9 + k] = third[(k - 1) % 3 :: 3], second[(k + turn) % 3 :: 3]
