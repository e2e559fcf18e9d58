"""Cutting a quad mesh into rectangles of faces, each of which becomes one patch."""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Flags,
    Indices,
    columns,
    components,
    flags_of,
    index_range,
    offsets,
    runs,
    true_indices,
)
from ..mesh import Topology
from ..progress import checkpoint
from ..subdivision.topology.level import CORNER, SMOOTH, Level
from .cage import extraordinary_vertices, settled

SIDE_STARTS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], dtype=np.int64)
SIDE_DIRECTIONS = np.roll(SIDE_STARTS, -1, axis=0) - SIDE_STARTS


class Rectangles(NamedTuple):
    """Rectangles of faces. A face is named by its corner nearest to its rectangle's origin."""

    sizes: Indices  # (rectangles, 2): the number of faces along u and v
    start: Indices
    corners: Indices

    def corner(self, rectangle: Indices, i: Indices | int, j: Indices | int) -> Indices:
        """The corner that names face (i, j) of each rectangle."""
        return self.corners[self.start[rectangle] + i * self.sizes[rectangle, 1] + j]

    def places(self) -> tuple[Indices, Indices, Indices]:
        """For each of `corners`: its rectangle, and its face's place i and j in that."""
        rectangle = np.repeat(index_range(len(self.sizes)), np.diff(self.start))
        within = index_range(len(rectangle)) - self.start[rectangle]
        i, j = np.divmod(within, self.sizes[rectangle, 1])
        return rectangle, i, j

    def outline(self, topology: Topology) -> "Outline":
        """The edges round all the rectangles."""
        lengths = np.tile(self.sizes, 2).ravel()
        rectangle, side = np.divmod(np.repeat(index_range(len(lengths)), lengths), 4)
        step, sizes = runs(0 * lengths, lengths), self.sizes[rectangle]
        places = SIDE_STARTS[side] * sizes + SIDE_DIRECTIONS[side] * step[:, None]
        first = self.corner(rectangle, *(places - SIDE_STARTS[side]).T)
        corners = topology.face_start[first // 4] + (first + side) % 4
        return Outline(rectangle, side, places, corners)


class Outline(NamedTuple):
    """A row for each edge on the border of each rectangle, anticlockwise from its origin."""

    rectangle: Indices
    side: Indices  # 0 at v = 0, 1 at the last u, 2 at the last v, 3 at u = 0
    places: Indices  # (edges, 2): the (u, v) at which the edge starts, counted in faces
    corners: Indices


def single_faces(topology: Topology) -> Rectangles:
    """A rectangle for each quad."""
    count = topology.face_count
    return Rectangles(np.ones((count, 2), np.int32), index_range(count + 1), 4 * index_range(count))


def conforming_rectangles(level: Level, regions: Indices) -> Rectangles:
    """Rectangles that meet corner to corner: each needed cut runs the length of its edge loop.

    `regions` has a label for each face. Tubes and tori are opened along one loop in each closed
    direction.
    """
    topology, level = level.topology, settled(level)
    edge, previous = topology.corner_edge, topology.corner_previous
    cut, ends = needed_cuts(level, regions)
    loop = edge_loops(level, ends)
    while True:
        checkpoint()
        cut = flags_of(loop[cut], len(loop))[loop]
        endless = endless_corners(topology, cut)
        if not len(endless):
            return rectangles_between(topology, cut)
        # One cut opens a whole stack of tubes, so make one at a time in each connected piece.
        pieces = components(topology.face_count, *(topology.edge_corners // 4).T)
        endless = endless[np.argsort(~cut[edge[previous[endless]]], kind="stable")]
        cut[edge[endless[np.unique(pieces[endless // 4], return_index=True)[1]]]] = True


def needed_cuts(level: Level, regions: Indices) -> tuple[Flags, Flags]:
    """The edges that no patch may span, and the vertices that are a corner of all their patches.

    The vertices are the extraordinary and the pinned ones of a settled level. The edges are theirs,
    the sharp ones, and those between faces of different `regions`.
    """
    topology = level.topology
    ends = extraordinary_vertices(level) | (level.vertex_class == CORNER)
    sides = regions[topology.edge_corners // 4]
    cut = level.edge_is_sharp | ends[topology.edge_vertices].any(axis=1)
    return cut | (sides[:, 0] != sides[:, 1]), ends


def endless_corners(topology: Topology, cut: Flags) -> Indices:
    """The corners across whose edge a strip of faces closes up without meeting a cut."""
    return true_indices(~cut[topology.corner_edge[_walk_to_cuts(topology, cut)[0]]])


def rectangles_between(topology: Topology, cut: Flags) -> Rectangles:
    """The rectangles that the `cut` edges enclose. They must leave no other shape."""
    last, steps = _walk_to_cuts(topology, cut)
    previous = topology.corner_previous
    # From each corner, walk back along u and then along v to a corner of the rectangle.
    origins = last[topology.corner_next[last[previous]]].reshape(-1, 4)
    corners = 4 * index_range(topology.face_count) + origins.argmin(axis=1).astype(np.int32)
    first, rectangle = np.unique(origins.min(axis=1), return_inverse=True)
    following = topology.corner_next
    sizes = 1 + columns(steps[following[first]], steps[following[following[first]]])
    start, ordered = offsets(sizes.prod(axis=1, dtype=np.int64)), np.empty_like(corners)
    i, j = steps[previous[corners]], steps[corners]
    ordered[start[rectangle] + i * sizes[rectangle, 1] + j] = corners
    return Rectangles(sizes, start, ordered)


def edge_loops(level: Level, ends: Flags) -> Indices:
    """Label the smooth edges by their loop. A loop runs on across creases, and stops at `ends`."""
    topology = level.topology
    vertex, edge = topology.corner_vertex, topology.corner_edge
    passing = ~ends[vertex] & ~level.edge_is_sharp[edge]
    smooth = true_indices(passing & (level.vertex_class[vertex] == SMOOTH))
    creased = true_indices(passing & (level.vertex_class[vertex] != SMOOTH))
    beyond = edge[topology.corner_next[topology.corner_twin[smooth]]]
    return components(
        topology.edge_count + topology.vertex_count,
        np.concatenate([edge[topology.corner_previous[smooth]], edge[creased]]),
        np.concatenate([beyond, topology.edge_count + vertex[creased]]),
    )[: topology.edge_count]


def _walk_to_cuts(topology: Topology, cut: Flags) -> tuple[Indices, Indices]:
    """Leave each face across each corner's edge and go straight on, by pointer doubling.

    Returns the corner whose edge is the first cut met, and the number of edges crossed before it.
    """
    stopped = cut[topology.corner_edge]
    last = np.where(stopped, index_range(topology.corner_count), topology.corner_twin ^ 2)
    steps = (~stopped).astype(np.int64)
    for _ in range(topology.corner_count.bit_length()):
        if stopped[last].all():
            break
        steps, last = steps + steps[last], last[last]
    return last, steps
