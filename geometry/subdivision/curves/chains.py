"""Curve subdivision on the loose edges of a mesh. Ends, junctions and faces stay as they are."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import (
    Array,
    Flags,
    Floats,
    Indices,
    columns,
    components,
    flags_of,
    index_range,
    offsets,
    ranks,
    stable_order,
    true_indices,
)
from ...checks import coincidence
from ...errors import GeometryError
from ...mesh import Mesh, Topology
from ...outlines import LEAST_RING
from ..linear import Weights
from ..schemes.refinement import Outcome
from ..topology.transfer import Transfer, carry_mesh
from .polylines import CurveScheme


def subdivide_chains(
    mesh: Mesh, scheme: CurveScheme, levels: int, max_points: int, edges: Flags | None = None
) -> Outcome:
    """Subdivide the chains of loose edges, or of those among the marked `edges`.

    A vertex with a crease is held in place, as a junction is. The last vertex of a ring is left
    out if it lies on the first. Raises `GeometryError` if there is no such edge, and
    `TooLargeError` rather than make more than `max_points`.
    """
    chosen = (mesh.topology.edge_face_count == 0) & (True if edges is None else edges)
    if not chosen.any():
        which = "edges" if edges is None else "selected edges"
        raise GeometryError(f"it has no {which} without a face; use Subdivide for a surface")
    count = mesh.vertex_count
    inner = np.bincount(mesh.edges[chosen].ravel(), minlength=count) == 2
    inner &= mesh.topology.vertex_valence == 2
    if mesh.vertex_sharpness is not None:
        inner &= ~(mesh.vertex_sharpness > 0)
    chains = _Chains(mesh, chosen, inner, scheme, levels, max_points)
    return Outcome(carry_mesh(mesh, [chains], chains.positions), chains.positions)


def _trace(edges: Indices, inner: Flags) -> tuple[Indices, Indices, Flags]:
    """Sort edges into chains that run on through the `inner` vertices.

    Returns the first end of each edge, chain by chain, as an index into the flat edge list; the
    number of edges in each chain; and which chains are closed.
    """
    ends, count = edges.ravel(), len(inner)
    label = components(count, *edges[inner[edges].all(axis=1)].T)
    anchored = flags_of(label[edges[~inner[edges].all(axis=1)]].ravel(), count)
    ring_start = inner & (label == index_range(count)) & ~anchored

    passing = true_indices((inner & ~ring_start)[ends])
    pairs = passing[stable_order(ends[passing])].reshape(-1, 2)
    head, rank = index_range(len(ends)), flags_of(passing, len(ends)).astype(np.int32)
    head[pairs] = pairs[:, ::-1] ^ 1
    while (further := rank[head]).any():  # pointer doubling
        rank, head = rank + further, head[head]
    forward = true_indices(head < head[index_range(len(ends)) ^ 1])
    order = forward[np.lexsort((rank[forward], head[forward]))]
    first = true_indices(rank[order] == 0)
    return order, np.diff(first, append=len(order)), ring_start[ends[order[first]]]


def _without_repeats(
    mesh: Mesh, edges: Indices, halves: Indices, lengths: Indices, closed: Flags
) -> tuple[Indices, Indices]:
    """Traced chains, with a ring's closing edge removed if it has zero length."""
    start = offsets(lengths)
    # A ring is traced from its first vertex, in either direction.
    either = np.stack([start[:-1], start[1:] - 1])
    closing = np.choose(edges[halves[either] // 2].max(axis=2).argmax(axis=0), either)
    repeats = closed & (lengths > LEAST_RING) & has_no_length(mesh, edges[halves[closing] // 2])
    return np.delete(halves, closing[repeats]), lengths - repeats


def has_no_length(mesh: Mesh, edges: Indices) -> Flags:
    """Whether the two vertices of each of the edges (n, 2) coincide."""
    first, second = mesh.positions[edges.T]
    return np.abs(first - second).max(axis=1) <= coincidence(mesh.positions)


class _Chains(Transfer):
    """The child has the vertices and edges that stay, in order, and then the new ones."""

    def __init__(
        self,
        mesh: Mesh,
        chosen: Flags,
        inner: Flags,
        scheme: CurveScheme,
        levels: int,
        max_points: int,
    ) -> None:
        self.parent, self._chosen, self._inner = mesh.topology, chosen, inner
        ends = mesh.edges[chosen]
        halves, lengths, closed = _trace(ends, inner)
        halves, lengths = _without_repeats(mesh, ends, halves, lengths, closed)
        # Each open chain has one point more than it has edges: the tip of its last edge.
        after = offsets(lengths)[1:][~closed]
        halves = np.insert(halves, after, halves[after - 1] ^ 1)
        self._point_vertex, self._point_edge = ends.take(halves), true_indices(chosen)[halves // 2]
        self._lines = scheme(lengths + ~closed, closed, levels, max_points)
        self._before, self._after, self._share = self._lines.parameters()

        start = offsets(self._lines.sizes)
        self._first, self._last = start[:-1], start[1:] - 1
        tips = np.concatenate([self._first[~closed], self._last[~closed]])
        self._is_new = ~flags_of(tips, len(self._share))
        self._starts_edge = ~flags_of(self._last[~closed], len(self._share))

    def positions(self, rows: Floats) -> Floats:
        fine = self._lines(rows[self._point_vertex])
        return np.concatenate([rows[~self._inner], fine[self._is_new]])

    @cached_property
    def child(self) -> Topology:
        parent, kept_vertex = self.parent, ranks(~self._inner)
        kept = int(np.count_nonzero(~self._inner))
        nearest = self._point_vertex[np.where(self._share < 0.5, self._before, self._after)]
        vertex = np.where(self._is_new, kept + ranks(self._is_new), kept_vertex[nearest])
        following = np.roll(vertex, -1)
        following[self._last] = vertex[self._first]
        edges = columns(vertex, following)[self._starts_edge]
        return Topology(
            kept + int(np.count_nonzero(self._is_new)),
            parent.face_start,
            kept_vertex[parent.corner_vertex],
            ranks(~self._chosen)[parent.corner_edge],
            np.concatenate([kept_vertex[parent.edge_vertices[~self._chosen]], edges]),
        )

    def vertex_weights(self) -> Sequence[Weights]:
        kept, share = true_indices(~self._inner), self._share[self._is_new]
        before = self._point_vertex[self._before[self._is_new]]
        after = np.where(share > 0, self._point_vertex[self._after[self._is_new]], before)
        weights = Weights(self.parent.vertex_count, len(kept) + len(share))
        weights.copy(weights.first_output, kept)
        weights.put(weights.first_output + len(kept), [before, after], [1 - share, share])
        return [weights]

    def vertex_marks(self, values: Floats) -> Floats:
        """A mark on an inner vertex goes to the first new vertex that is not before it."""
        before = self._point_vertex[self._before[self._is_new]]
        leads = self._inner[before] & (np.diff(before, prepend=-1) != 0)
        return np.concatenate([values[~self._inner], values[before] * leads])

    def corner_weights(self, _values: Array) -> Weights:
        count = self.parent.corner_count
        weights = Weights(count, count)
        weights.copy(count, index_range(count))
        return weights

    def face_parents(self) -> Indices:
        return index_range(self.parent.face_count)

    def edge_parents(self, _marked: Flags) -> Indices:
        pieces = self._point_edge[self._before[self._starts_edge]]
        return np.concatenate([true_indices(~self._chosen), pieces])
