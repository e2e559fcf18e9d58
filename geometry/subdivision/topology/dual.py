r"""The meshes of the corner-cutting schemes, each made from a plain quad-split mesh.

The dual of a mesh has a vertex in each face and a face around each vertex. Its medial mesh has a
vertex on each edge, and a face both around each vertex and inside each face. Around a vertex v:

    +-----+-----+      +-----+-----+      +--o--+--o--+
    |     |     |      |  o--|--o  |      o    >o<    o
    +-----v-----+      +--|--v--|--+      +--o< v >o--+
    |     |     |      |  o--|--o  |      o    >o<    o
    +-----+-----+      +-----+-----+      +--o--+--o--+
      the level           its dual       its medial mesh

Doo-Sabin after k steps, and Midedge after 2k, is the dual of the mesh after k quad splits; Midedge
after 2k + 1 is its medial mesh. So no step works on the mesh of the step before. Attributes travel
through the quad splits, where seams stay exact, and cross over only at the end.

A face is made by walking the fan of corners at a vertex, and taking from each corner some of four
sites: its vertex, the middle of either edge, and its face's centre. Inside the mesh the dual takes
only centres. An open fan is closed through the middles of its two boundary edges, and through the
vertex if that is held, so boundaries and non-manifold edges do not erode.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Flags, Floats, Indices, columns, index_range, ranks, true_indices
from ...mesh import Topology
from ..linear import Weights
from .level import CORNER, Level
from .rings import Fans, corner_after, corner_before, ordered_fans, put_face_means
from .transfer import Transfer, put_sites, same_values

# Places near a corner, as weights of that corner, the next, the previous and the face's centre.
_VERTEX, _OUTGOING, _CENTRE, _INCOMING = range(4)
_SITES = np.array([[2, 0, 0, 0], [1, 1, 0, 0], [0, 0, 0, 2], [1, 0, 1, 0]], dtype=np.int64) / 2


class _Corners(NamedTuple):
    """The child's corners, in order, each at a site of a parent corner."""

    corner: Indices
    site: Indices
    starts_face: Flags
    home: Indices  # the parent corner whose side of any seam the child face takes
    outer: Indices  # the parent corner that the face across the next edge takes


class Dual(Transfer):
    """A face for each fan of corners, and if `medial` one inside each face as well.

    Child vertices are the faces (none if medial), then the sharp edges (all edges if medial), then
    the corner vertices of the level.
    """

    within_faces = True

    def __init__(self, level: Level, medial: bool) -> None:
        self.level, self.parent, self.medial = level, level.topology, medial
        self.pinned = level.vertex_class == CORNER
        self.has_point = level.edge_is_sharp | medial
        self.first_edge = 0 if medial else self.parent.face_count
        self.first_pin = self.first_edge + int(np.count_nonzero(self.has_point))
        self.vertex_count = self.first_pin + int(np.count_nonzero(self.pinned))
        self.edge_point = self.first_edge + ranks(self.has_point)
        self.pin_point = self.first_pin + ranks(self.pinned)

    @cached_property
    def fans(self) -> Fans:
        return ordered_fans(self.parent)

    @cached_property
    def _fan_corners(self) -> _Corners:
        parent, (start, corner, closed) = self.parent, self.fans
        sizes, heads, tails = np.diff(start), corner[start[:-1]], corner[start[1:] - 1]
        pinned = self.pinned[parent.corner_vertex[heads]]
        around = parent.corner_edge[heads] == parent.corner_edge[parent.corner_previous[tails]]
        flat = (sizes == 2) & (around if self.medial else closed) | (sizes == 1) & self.medial
        fan = np.repeat(index_range(len(sizes)), sizes)
        is_head, is_tail, is_open = corner == heads[fan], corner == tails[fan], ~closed[fan]
        # A fan that goes all the way round a held vertex becomes triangles that meet in it.
        burst, ends = (pinned & around)[fan], is_tail & is_open
        after = np.where(ends, corner, corner_after(parent, corner))
        home = np.where(burst, corner, np.minimum.reduceat(corner, start[:-1])[fan])

        used = np.stack(
            [
                is_head & is_open & (not self.medial),
                np.ones_like(ends),
                ends | burst,
                pinned[fan] & (is_tail | burst),
            ],
            axis=1,
        )
        used[flat[fan]] = False
        starts = np.zeros_like(used)
        starts[:, 0], starts[:, 1] = used[:, 0], (is_head | burst) & ~used[:, 0]
        if self.medial:
            corners, outer = columns(corner, corner, corner, corner), corner
            sites = np.broadcast_to([_OUTGOING, _OUTGOING, _INCOMING, _VERTEX], used.shape)
        else:
            corners, outer = columns(corner, corner, after, corner), np.minimum(corner, after)
            sites = columns(_OUTGOING, _CENTRE, np.where(ends, _INCOMING, _CENTRE), _VERTEX)
        slots = np.flatnonzero(used)
        outers = columns(corner, outer, home, home)
        return _Corners(
            corners.take(slots),
            sites[used],
            starts.take(slots),
            home[slots // 4],
            outers.take(slots),
        )

    @cached_property
    def _corners(self) -> _Corners:
        parent = self.parent
        if not parent.face_count:
            none = index_range(0)
            return _Corners(none, none, none == 0, none, none)
        if not self.medial:
            return self._fan_corners
        sharp = self.level.edge_is_sharp.take(parent.corner_edge)
        keeps_vertex = (
            sharp & sharp.take(parent.corner_previous) & self.pinned[parent.corner_vertex]
        )
        corner, site = np.nonzero(np.stack([keeps_vertex, np.ones_like(sharp)], axis=1))
        starts = np.diff(parent.corner_face[corner], prepend=-1) > 0
        inner = _Corners(corner, site, starts, corner, corner)
        return _Corners(*map(np.concatenate, zip(inner, self._fan_corners, strict=True)))

    @property
    def face_count(self) -> int:
        return int(np.count_nonzero(self._corners.starts_face))

    @cached_property
    def child(self) -> Topology:
        parent, (corner, site, starts_face, _, _) = self.parent, self._corners
        outgoing = self.edge_point[parent.corner_edge]
        at_site = columns(
            self.pin_point[parent.corner_vertex],
            outgoing,
            parent.corner_face,
            outgoing[parent.corner_previous],
        )
        face_start = np.append(true_indices(starts_face), len(corner))
        vertices = at_site.take(4 * corner + site)
        return Topology.from_corners(self.vertex_count, face_start, vertices, self._loose_edges())

    def _loose_edges(self) -> Indices:
        parent, (_, halves) = self.parent, self.level.creases
        loose = parent.edge_face_count == 0
        through = self.edge_point[halves[:, loose[halves[0] // 2]] // 2].T
        edge, end = np.nonzero(loose[:, None] & self.pinned[parent.edge_vertices])
        held = columns(self.edge_point[edge], self.pin_point[parent.edge_vertices[edge, end]])
        return np.concatenate([through, held])

    def vertex_weights(self) -> Sequence[Weights]:
        parent, first = self.parent, self.parent.vertex_count
        weights = Weights(first, self.vertex_count)
        if not self.medial:
            put_face_means(weights, first, parent, parent.corner_vertex)
        weights.mean(first + self.first_edge, parent.edge_vertices[self.has_point].T)
        weights.copy(first + self.first_pin, true_indices(self.pinned))
        return [weights]

    def vertex_marks(self, values: Floats) -> Floats:
        """Copy each vertex's value to the child vertices that replace it."""
        return -self.vertex_weights()[0].least(-values) + 0

    def corner_weights(self, values: Array) -> Weights:
        """Interpolate corner values, clamped to seams so that no face spans two islands."""
        parent, (corner, site, _, home, _) = self.parent, self._corners
        corner, site = corner.copy(), site.copy()
        foreign = true_indices(~same_values(values.take(corner, axis=0), values.take(home, axis=0)))
        own, own_site, own_home = corner[foreign], site[foreign], home[foreign]
        corner[foreign], site[foreign] = own_home, _VERTEX
        for neighbour, between, near_site, far_site in (
            (corner_before(parent, own), own, _OUTGOING, _INCOMING),
            (corner_after(parent, own), parent.corner_previous[own], _INCOMING, _OUTGOING),
        ):
            fits = (own_site == near_site) | (own_site == _CENTRE)
            fits &= parent.edge_is_interior[parent.corner_edge[between]]
            fits &= same_values(values[neighbour], values[own_home])
            corner[foreign[fits]], site[foreign[fits]] = neighbour[fits], far_site

        weights = Weights(parent.corner_count, len(corner))
        centres = weights.reserve(parent.face_count)
        put_face_means(weights, centres, parent, index_range(parent.corner_count))
        steps = (parent.corner_next, parent.corner_previous, centres + parent.corner_face)
        sources = [corner, *(rows.take(corner) for rows in steps)]
        put_sites(weights, weights.first_output, sources, site, _SITES)
        return weights

    def face_parents(self) -> Indices:
        return self.parent.corner_face[self._corners.home[self._corners.starts_face]]

    def edge_parents(self, marked: Flags) -> Indices:
        """A marked edge becomes a strip of faces; its mark runs along one side of the strip."""
        parent, child, corners = self.parent, self.child, self._corners
        parents = np.full(child.edge_count, parent.edge_count, dtype=np.int32)
        wedge = parent.corner_fans(cut=marked)
        wall = np.zeros(parent.corner_count, dtype=np.int32)
        edges = true_indices(marked & parent.edge_is_interior)
        for side in parent.edge_corners[edges].T:
            wall[wedge[side]] = wall[wedge[parent.corner_next[side]]] = edges
        crosses = wedge[corners.home] != wedge[corners.outer]
        parents[child.corner_edge[crosses]] = wall[wedge[corners.outer[crosses]]]

        sharp = self.level.sharp_edges
        source = np.full(self.vertex_count, parent.edge_count, dtype=np.int32)
        source[self.edge_point[sharp]] = sharp
        on_curve = (source < parent.edge_count) | (index_range(self.vertex_count) >= self.first_pin)
        along = on_curve[child.edge_vertices[:, 0]] & on_curve[child.edge_vertices[:, 1]]
        parents[along] = source[child.edge_vertices[along]].min(axis=1)
        return parents
