"""A topology with its sharpness, and the classes of its vertices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Flags, Floats, Indices, flags_of, gather, index_range, scatter, true_indices
from ...mesh import Mesh, Topology
from ...mesh.topology import Subset

INFINITE_SHARPNESS = 10.0  # sharpness from which a crease never softens

SMOOTH, DART, CREASE, CORNER = range(4)  # also the number of sharp edges that makes a vertex so


def decayed(sharpness: Floats, steps: int | Indices = 1) -> Floats:
    """The sharpness that is left after some steps."""
    return np.where(sharpness >= INFINITE_SHARPNESS, sharpness, np.maximum(sharpness - steps, 0))


@dataclass(frozen=True, eq=False)
class Level:
    """A topology with the sharpness of its edges and vertices, which determines a step's weights.

    Boundaries, non-manifold features and kept corners are infinitely sharp here, so that each
    scheme has one set of rules for all of them.
    """

    topology: Topology
    edge_sharpness: Floats
    vertex_sharpness: Floats

    @classmethod
    def of(cls, mesh: Mesh, boundary: str) -> Level:
        topology = mesh.topology
        pinned = singular_vertices(topology) | boundary_corners(topology, boundary)
        edges, vertices = mesh.edge_sharpness, mesh.vertex_sharpness
        return cls(
            topology,
            np.where(
                topology.edge_is_interior, 0.0 if edges is None else edges, INFINITE_SHARPNESS
            ),
            np.where(pinned, INFINITE_SHARPNESS, 0.0 if vertices is None else vertices),
        )

    def subset(self, part: Subset) -> Level:
        """The level on part of the topology. Results near the cut are finite but meaningless."""
        return Level(
            part.topology, self.edge_sharpness[part.edges], self.vertex_sharpness[part.vertices]
        )

    def bare(self) -> Level:
        """A copy without the cached arrays, so that their memory can be freed."""
        return Level(self.topology.bare(), self.edge_sharpness, self.vertex_sharpness)

    def child(self, topology: Topology, pieces: int = 2, parents: Indices | None = None) -> Level:
        """The next level. Its first edges are the pieces of `parents`, by default all edges."""
        split = self.edge_sharpness if parents is None else self.edge_sharpness[parents]
        sharp = self.sharp_edges if parents is None else true_indices(split > 0)
        child = Level(topology, np.zeros(topology.edge_count), np.zeros(topology.vertex_count))
        edges = vertices = index_range(0)
        if len(sharp):
            edges, left = _lasting(sharp, split)
            edges = (pieces * edges).repeat(pieces)
            for piece in range(1, pieces):
                edges[piece::pieces] += piece
            scatter(child.edge_sharpness, edges, left.repeat(pieces))
        if len(self.sharp_vertices):
            vertices, left = _lasting(self.sharp_vertices, self.vertex_sharpness)
            scatter(child.vertex_sharpness, vertices, left)
        # Told what is sharp, the child need not search its arrays, which are mostly zero.
        vars(child).update(sharp_edges=edges, sharp_vertices=vertices)
        return child

    @cached_property
    def edge_is_sharp(self) -> Flags:
        return self.edge_sharpness > 0

    @cached_property
    def sharp_edges(self) -> Indices:
        return true_indices(self.edge_is_sharp)

    @cached_property
    def sharp_vertices(self) -> Indices:
        """The vertices with a sharpness of their own."""
        return true_indices(self.vertex_sharpness > 0)

    @cached_property
    def sharp_ends(self) -> tuple[Indices, Indices]:
        """Both ends of each sharp edge: their places in the flat edge list, and their vertices."""
        halves = (2 * self.sharp_edges).repeat(2)
        halves[1::2] += 1
        return halves, self.topology.edge_vertices.take(halves)

    @cached_property
    def vertex_class(self) -> Indices:
        return self._classes(self.sharp_ends[1], self.sharp_vertices)

    @cached_property
    def creases(self) -> tuple[Indices, Indices]:
        """The n crease vertices, and (2, n) their ends of sharp edges in the flat edge list."""
        is_crease = self.vertex_class == CREASE
        vertices, on_crease = true_indices(is_crease), is_crease.take(self.sharp_ends[1])
        halves, ends = (values[on_crease] for values in self.sharp_ends)
        # One of each vertex's two ends wins the first write, and the other is written second.
        slot = np.empty(len(is_crease), dtype=np.int32)
        scatter(slot, ends, halves)
        one, lost = slot.take(vertices), slot.take(ends) != halves
        scatter(slot, ends[lost], halves[lost])
        other = slot.take(vertices)
        return vertices, np.array([np.minimum(one, other), np.maximum(one, other)])

    @property
    def crease_neighbours(self) -> Indices:
        """(2, n): the vertices before and after each crease vertex."""
        return self.topology.edge_vertices.take(self.creases[1] ^ 1)

    def final_class(self) -> Indices:
        """The class of each vertex once all semi-sharp features have decayed."""
        halves, ends = self.sharp_ends
        lasting = ends[self.edge_sharpness.take(halves // 2) >= INFINITE_SHARPNESS]
        held = self.vertex_sharpness.take(self.sharp_vertices) >= INFINITE_SHARPNESS
        return self._classes(lasting, self.sharp_vertices[held])

    def _classes(self, sharp_ends: Indices, held: Indices) -> Indices:
        classes = np.zeros(self.topology.vertex_count, dtype=np.int8)
        if len(sharp_ends):
            counts = np.bincount(sharp_ends)
            classes[: len(counts)] = np.minimum(counts, CORNER, out=counts)
        classes[held] = CORNER
        return classes

    def semi_sharp_vertices(self, max_sharpness: float) -> tuple[Indices, Floats]:
        """The vertex and sharpness of each vertex or edge end with 0 < sharpness < the maximum."""
        sharpness = self.edge_sharpness.take(self.sharp_edges).repeat(2)
        ends = sharpness < max_sharpness
        vertices = self.sharp_vertices[
            self.vertex_sharpness.take(self.sharp_vertices) < max_sharpness
        ]
        return (
            np.concatenate([self.sharp_ends[1][ends], vertices]),
            np.concatenate([sharpness[ends], self.vertex_sharpness.take(vertices)]),
        )


def _lasting(sharp: Indices, sharpness: Floats) -> tuple[Indices, Floats]:
    """Those of the sharp elements that stay sharp after a step, and their sharpness then."""
    left = decayed(sharpness.take(sharp))
    return sharp[left > 0], left[left > 0]


def singular_vertices(topology: Topology) -> Flags:
    """The non-manifold vertices that lie on no single curve. They are treated as corners.

    These are loose vertices, bow-ties, and the ends and junctions of loose or non-manifold edges.
    """
    count, vertex = topology.vertex_count, topology.corner_vertex
    curves = np.bincount(
        topology.edge_vertices.compress(~topology.edge_is_interior, axis=0).ravel(), minlength=count
    )
    fan = topology.corner_fans()
    fans = np.bincount(vertex[fan == index_range(len(fan))], minlength=count)

    # On a curve, every fan runs from one of its two edges to the other.
    heads = true_indices(gather(~topology.edge_is_interior, topology.corner_edge))
    last_edge = np.empty_like(fan)
    last_edge[fan[topology.corner_next[heads]]] = topology.corner_edge[heads]
    across = heads[last_edge[fan[heads]] != topology.corner_edge[heads]]
    on_curve = (curves == 2) & (fans == np.bincount(vertex[across], minlength=count))
    return ~(on_curve | (curves == 0) & (fans == 1))


def boundary_vertices(topology: Topology) -> Flags:
    ends = topology.edge_vertices[topology.edge_face_count == 1]
    return flags_of(ends.ravel(), topology.vertex_count)


def boundary_corners(topology: Topology, boundary: str) -> Flags:
    """The boundary vertices that a boundary mode holds in place."""
    if boundary == "smooth":
        return np.zeros(topology.vertex_count, dtype=bool)
    if boundary == "fixed":
        return boundary_vertices(topology)
    return np.bincount(topology.corner_vertex, minlength=topology.vertex_count) == 1
