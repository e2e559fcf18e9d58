r"""The topology of a √3 step, and attributes across its flipped edges.

A step puts a centre in each triangle, joins it to the three corners by spokes, and flips each old
edge so that it joins the centres on its two sides. The halfedge a-b, with the centre p on its left
and q on its right, becomes the triangle (a, q, p), and its twin becomes (b, p, q):

        c                c                 c
       / \              /|\                |
      /   \            / p \              .p.
     a-----b    ->    a-'-'-b    ->     a: | :b
      \   /            \ q /              'q'
       \ /              \|/                |
        d                d                 d

A boundary or a crease cannot be flipped. Such a kept edge is halved at every step, or left whole at
one step and cut in three at the next, as Kobbelt does.

A face made by a flip straddles two parent faces, but after a second step each face lies inside one
grandparent again. Attributes are therefore passed on two steps at a time, which keeps seams and
material outlines exactly in place at even levels. At odd levels they zigzag by half a triangle.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Array, Flags, Indices, columns, index_range, ranks, true_indices
from ...mesh import Topology
from ...mesh.topology import uniform_starts
from ..linear import Weights
from .transfer import Transfer, put_sites, same_values

# Places in a triangle, as weights of the start, tip and opposite corner of one of its halfedges.
# The ghost is the centre of the triangle mirrored across that halfedge.
_START, _TIP, _OPPOSITE, _MIDDLE, _THIRD, _TWO_THIRDS, _CENTRE, _GHOST = range(8)
_SITES = (
    np.array(
        [[6, 0, 0], [0, 6, 0], [0, 0, 6], [3, 3, 0], [4, 2, 0], [2, 4, 0], [2, 2, 2], [4, 4, -2]],
        dtype=np.int64,
    )
    / 6
)


class Sqrt3Split(Transfer):
    """Insert centres and flip all edges but the `kept` ones, which are cut into 1, 2 or 3 pieces.

    Halfedge h becomes triangle h; halved edges add one triangle for each side after those. With 3
    pieces, a face on a kept edge gets no centre and uses the two new edge points instead.
    Child vertices: old, centres, edge points. Child edges: the pieces come first.
    """

    def __init__(self, parent: Topology, kept: Flags, pieces: int) -> None:
        self.parent, self.kept, self.pieces = parent, kept, pieces
        self.kept_edges = true_indices(kept)
        self.flips = ~kept.take(parent.corner_edge)
        self.sides = true_indices(~self.flips)
        self.has_centre = np.ones(parent.face_count, dtype=bool)
        if pieces == 3:
            self.has_centre[self.sides // 3] = False
        self.first_point = parent.vertex_count + int(np.count_nonzero(self.has_centre))
        self.vertex_count = self.first_point + (pieces - 1) * len(self.kept_edges)
        self.origin = index_range(parent.corner_count)  # the halfedge that makes each child face
        if pieces == 2:
            self.origin = np.concatenate([self.origin, self.sides])

    def _along(self, place: int, count: int) -> Indices:
        """Of `count` items on each kept edge, the one at `place` from the start of each side."""
        edge, backward = np.divmod(self.parent.corner_half[self.sides], 2)
        return count * ranks(self.kept)[edge] + np.where(backward, count - 1 - place, place)

    def _point(self, place: int) -> Indices:
        return self.first_point + self._along(place, self.pieces - 1)

    @cached_property
    def centre(self) -> Indices:
        """The vertex that each halfedge takes as the centre of its face."""
        parent = self.parent
        centre = np.repeat(parent.vertex_count + ranks(self.has_centre), 3)
        if self.pieces == 3:
            centre[parent.corner_previous[self.sides]] = self._point(0)
            centre[parent.corner_next[self.sides]] = self._point(1)
        return centre

    @cached_property
    def crossing(self) -> Indices:
        """The child edge that replaces each flipped edge."""
        return self.pieces * len(self.kept_edges) + ranks(~self.kept)

    @cached_property
    def spokes(self) -> tuple[Indices, Indices]:
        """The child edges from the start and from the tip of each halfedge to its centre."""
        parent = self.parent
        first = (self.pieces - 1) * len(self.kept_edges) + parent.edge_count
        outward = first + (
            ranks(self.flips) if self.pieces == 3 else index_range(parent.corner_count)
        )
        inward = outward.take(parent.corner_next)
        if self.pieces == 3:
            following = parent.corner_next[self.sides]
            inward[following] = outward[following]
            outward[following] = self._along(2, 3)
            inward[parent.corner_previous[self.sides]] = self._along(0, 3)
        return outward, inward

    @cached_property
    def child(self) -> Topology:
        parent, sides, pieces, centre = self.parent, self.sides, self.pieces, self.centre
        outward, inward = self.spokes
        twin, tip = parent.corner_twin, parent.corner_tip[sides]
        vertices = columns(parent.corner_vertex, centre.take(twin), centre)
        edges = columns(inward.take(twin), self.crossing.take(parent.corner_edge), outward)
        edge_count = (pieces - 1) * len(self.kept_edges) + parent.edge_count + parent.corner_count
        if pieces == 1:
            vertices[sides, 1] = tip
            edges[sides, :2] = columns(self._along(0, 1), inward[sides])
        elif pieces == 2:
            ribs = edge_count + index_range(len(sides))
            edge_count += len(sides)
            vertices[sides, 1] = self._point(0)
            edges[sides, :2] = columns(self._along(0, 2), ribs)
            vertices = np.vstack([vertices, columns(self._point(0), tip, centre[sides])])
            edges = np.vstack([edges, columns(self._along(1, 2), inward[sides], ribs)])
        else:
            edge_count -= len(sides)
            before, after = parent.corner_previous[sides], parent.corner_next[sides]
            vertices[sides] = columns(self._point(0), self._point(1), parent.corner_vertex[before])
            edges[sides] = columns(self._along(1, 3), inward[after], outward[before])

        ends = np.empty((edge_count, 2), dtype=np.int32)
        ends[:, 0][edges], ends[:, 1][edges] = vertices, np.roll(vertices, -1, axis=1)
        first, last = parent.edge_vertices[self.kept_edges].T
        inner = self.first_point + (pieces - 1) * index_range(len(first))
        path = columns(first, *(inner + place for place in range(pieces - 1)), last)
        ends[: pieces * len(first)] = columns(path[:, :-1], path[:, 1:]).reshape(-1, 2)
        starts = uniform_starts(len(vertices), 3)
        return Topology(self.vertex_count, starts, vertices.ravel(), edges.ravel(), ends)

    def vertex_weights(self) -> Sequence[Weights]:
        parent, count = self.parent, self.parent.vertex_count
        weights = Weights(count, self.vertex_count)
        weights.copy(count, index_range(count))
        weights.mean(2 * count, parent.corner_vertex.reshape(-1, 3)[self.has_centre].T)
        for place in range(1, self.pieces):
            share = place / self.pieces
            ends = parent.edge_vertices[self.kept_edges].T
            weights.put(self.point_rows(place - 1), ends, [1 - share, share])
        return [weights]

    def point_rows(self, place: int) -> slice:
        """The rows, in weights of this split, of one of the new points of every kept edge."""
        first = self.parent.vertex_count
        return slice(first + self.first_point + place, first + self.vertex_count, self.pieces - 1)

    def sites(self, far: Flags | None = None) -> tuple[Indices, Indices]:
        """Each child corner as a parent halfedge and a site in its triangle.

        By default that is the triangle in which it lies. Given `far`, a mask of halfedges, all
        corners of a flipped face refer to one triangle: the halfedge's, or where far its twin's.
        """
        parent, sides, count = self.parent, self.sides, self.parent.corner_count
        frames = columns(self.origin, self.origin, self.origin)
        sites = np.tile(np.array([_START, _CENTRE, _CENTRE]), (len(self.origin), 1))
        if far is not None:
            sites[:count, 1] = _GHOST
            turned = true_indices(far & self.flips)
            frames[turned], sites[turned] = (
                parent.corner_twin[turned, None],
                (_TIP, _CENTRE, _GHOST),
            )
        else:
            if self.pieces == 3:
                for others, site in (
                    (parent.corner_previous, _THIRD),
                    (parent.corner_next, _TWO_THIRDS),
                ):
                    frames[others[sides], 2], sites[others[sides], 2] = sides, site
            for table in (frames, sites):
                table[:count, 1] = table[:, 2].take(parent.corner_twin)
        on_kept = [
            (_START, _TIP, _CENTRE),
            (_START, _MIDDLE, _CENTRE),
            (_THIRD, _TWO_THIRDS, _OPPOSITE),
        ]
        frames[sides], sites[sides] = sides[:, None], on_kept[self.pieces - 1]
        sites[count:] = (_MIDDLE, _TIP, _CENTRE)
        return frames.ravel(), sites.ravel()

    def corner_weights(self, values: Array) -> Weights:
        parent, twin = self.parent, self.parent.corner_twin
        frames, sites = self.sites(far=twin < index_range(len(twin)))
        joined = same_values(values.take(parent.corner_next, axis=0), values.take(twin, axis=0))
        ghosts = true_indices(sites == _GHOST)
        continues = (joined & joined.take(twin))[frames[ghosts]]
        frames[ghosts[continues]] = twin[frames[ghosts[continues]]]
        sites[ghosts] = np.where(continues, _CENTRE, _MIDDLE)
        weights = Weights(parent.corner_count, len(frames))
        put_sites(weights, weights.first_output, _triangles(parent, frames), sites, _SITES)
        return weights

    def face_parents(self) -> Indices:
        twin = np.where(self.flips[self.origin], self.parent.corner_twin[self.origin], self.origin)
        return np.minimum(self.origin, twin) // 3

    def edge_parents(self, marked: Flags) -> Indices:
        parent = self.parent
        parents = np.full(self.child.edge_count, parent.edge_count, dtype=np.int32)
        flipped = true_indices(marked & ~self.kept)
        far_side = parent.edge_corners[flipped].max(axis=1)
        for spokes in self.spokes:
            parents[spokes[far_side]] = flipped
        parents[: self.pieces * len(self.kept_edges)] = np.repeat(self.kept_edges, self.pieces)
        return parents


class Sqrt3Pair(Transfer):
    """Two steps as one, in which every old edge returns as three."""

    def __init__(self, first: Sqrt3Split, second: Sqrt3Split) -> None:
        self.first, self.second, self.parent = first, second, first.parent

    @property
    def child(self) -> Topology:
        return self.second.child

    def vertex_weights(self) -> Sequence[Weights]:
        return [*self.first.vertex_weights(), *self.second.vertex_weights()]

    def corner_weights(self, _values: Array) -> Weights:
        count, middle = self.parent.corner_count, self.first.child
        weights = Weights(count, self.child.corner_count)
        layers = []  # the middle level's corners, as seen from the near and from the far side
        for far in (False, True):
            frames, sites = self.first.sites(np.full(count, far))
            layers.append(weights.reserve(len(frames)))
            put_sites(weights, layers[-1], _triangles(self.parent, frames), sites, _SITES)
        frames, sites = self.second.sites()
        is_near = self.first.origin.take(frames // 3) // 3 == np.repeat(self.face_parents(), 3)
        layer = np.where(is_near, *layers)
        sources = [layer + corners for corners in _triangles(middle, frames)]
        put_sites(weights, weights.first_output, sources, sites, _SITES)
        return weights

    def face_parents(self) -> Indices:
        face, place = np.divmod(self.second.origin, 3)
        halfedge = self.first.origin.take(face)
        far = self.first.flips.take(halfedge) & (place < 2)
        return np.where(far, self.parent.corner_twin.take(halfedge), halfedge) // 3

    def edge_parents(self, _marked: Flags) -> Indices:
        first, second = self.first, self.second
        parents = np.full(self.child.edge_count, self.parent.edge_count, dtype=np.int32)
        halfedges = true_indices(first.flips)
        edges = self.parent.corner_edge[halfedges]
        parents[second.spokes[0][3 * halfedges]] = edges
        parents[second.crossing[first.crossing[edges]]] = edges
        pieces = np.repeat(first.kept_edges, first.pieces * second.pieces)
        parents[: len(pieces)] = pieces
        return parents


def _triangles(topology: Topology, corners: Indices) -> list[Indices]:
    return [corners, topology.corner_next.take(corners), topology.corner_previous.take(corners)]
