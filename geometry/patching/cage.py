"""A Catmull-Clark cage of quads, seen as the polynomial pieces of its limit surface."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Flags, Floats, Indices, flags_of, index_range, ranks
from ..subdivision.linear import apply
from ..subdivision.schemes.catmull_clark import RULES
from ..subdivision.topology.level import CORNER, CREASE, INFINITE_SHARPNESS, SMOOTH, Level


@dataclass(frozen=True, eq=False)
class Cage:
    """In a face, u runs along the first edge and v backwards along the last."""

    level: Level
    points: Floats

    def subdivided(self) -> Cage:
        """One step. Child face c comes from corner c and starts at that corner's vertex."""
        split = RULES.split(self.level.topology)
        return Cage(
            self.level.child(split.child), apply(RULES.step(self.level, split), self.points)
        )

    def refined(self, faces: Indices) -> tuple[Cage, Indices]:
        """Subdivide only what `faces` depend on. Also returns the first child of each."""
        topology = self.level.topology
        vertices = topology.corner_vertex.reshape(-1, 4)[flags_of(faces, topology.face_count)]
        kept = topology.faces_around(flags_of(vertices.ravel(), topology.vertex_count))
        part = topology.subset(kept)
        local = Cage(self.level.subset(part), self.points[part.vertices])
        return local.subdivided(), 4 * ranks(kept)[faces]

    @cached_property
    def polynomial_faces(self) -> Flags:
        """The faces whose limit is one bicubic."""
        topology = self.level.topology
        semi_sharp_vertices = flags_of(
            self.level.semi_sharp_vertices(INFINITE_SHARPNESS)[0], topology.vertex_count
        )
        return ~topology.faces_with(
            ~regular_corners(self.level) | semi_sharp_vertices[topology.corner_vertex]
        )

    def limits(self, vertices: Indices) -> Floats:
        """The limit points (..., dimension) of vertices in an array of any shape."""
        wanted = flags_of(vertices.ravel(), self.level.topology.vertex_count)
        return apply(RULES.limit(self.level, wanted), self.points)[ranks(wanted)[vertices]]

    def nets(self, faces: Indices) -> Floats:
        """Bézier nets (n, 4, 4, dimension). Each quarter is exact if its corner is regular.

        This is the change from the B-spline to the Bézier basis. The points beyond a sharp edge,
        which do not exist, are the mirror images that make the border a B-spline curve.
        """
        topology, points = self.level.topology, self.points
        vertex, following = topology.corner_vertex, topology.corner_next
        previous, twin = topology.corner_previous, topology.corner_twin

        def at(corners: Indices) -> Floats:
            return points.take(vertex[corners], axis=0)

        def inner(corners: Indices) -> Floats:
            after = following[corners]
            beside = at(after) + at(previous[corners])
            return (4 * at(corners) + 2 * beside + at(following[after])) / 9

        corners = 4 * faces[:, None] + index_range(4)
        limits = self.limits(vertex[corners])
        middle, before = inner(corners), previous[corners]
        outgoing, incoming = (
            np.where(
                self.level.edge_is_sharp[topology.corner_edge[side]][..., None],
                (2 * at(corners) + at(far)) / 3,
                (middle + inner(across)) / 2,
            )
            for side, far, across in (
                (corners, following[corners], following[twin[corners]]),
                (before, before, twin[before]),
            )
        )
        nets = np.empty((len(faces), 4, 4, points.shape[1]), points.dtype)
        for turn in range(4):
            quarter = np.rot90(nets, -turn, axes=(1, 2))
            quarter[:, 0, 0], quarter[:, 1, 0] = limits[:, turn], outgoing[:, turn]
            quarter[:, 0, 1], quarter[:, 1, 1] = incoming[:, turn], middle[:, turn]
        return nets


def regular_corners(level: Level) -> Flags:
    """The corners with four faces between sharp edges at a smooth vertex, two at a crease, or one
    at a corner."""
    topology = level.topology
    vertex, previous, twin = topology.corner_vertex, topology.corner_previous, topology.corner_twin
    sharp = level.edge_is_sharp[topology.corner_edge]
    sides = sharp.astype(np.int8) + sharp[previous]
    neighbour = np.where(sharp, twin[previous], topology.corner_next[twin])
    kind = level.vertex_class[vertex]
    return (
        ((kind == SMOOTH) & (topology.vertex_valence[vertex] == 4))
        | ((kind == CREASE) & (sides == 1) & (sides[neighbour] == 1))
        | ((kind == CORNER) & (sides == 2))
    )


def settled(level: Level) -> Level:
    """The level with its semi-sharp creases decayed to smooth edges."""
    edges, vertices = level.edge_sharpness, level.vertex_sharpness
    return Level(
        level.topology,
        edges * (edges >= INFINITE_SHARPNESS),
        vertices * (vertices >= INFINITE_SHARPNESS),
    )


def extraordinary_vertices(level: Level) -> Flags:
    """The vertices next to which no amount of subdivision gives a polynomial."""
    topology = level.topology
    return flags_of(topology.corner_vertex[~regular_corners(settled(level))], topology.vertex_count)


def settling_steps(level: Level) -> Indices:
    """For each vertex, the number of steps until no semi-sharp crease is left at it."""
    vertices, sharpness = level.semi_sharp_vertices(INFINITE_SHARPNESS)
    steps = np.zeros(level.topology.vertex_count, dtype=np.int32)
    np.maximum.at(steps, vertices, np.ceil(sharpness).astype(np.int32))
    return steps


def turned(offsets: Floats, turns: Indices) -> Floats:
    """Vectors (n, 2, ...) in a face's parameters, in the frame starting `turns` corners later."""
    turns = (turns & 3).reshape(-1, *[1] * (offsets.ndim - 2))
    u, v = offsets[:, 0], offsets[:, 1]
    odd, sign = turns & 1 == 1, 1 - (turns & 2)
    return np.stack([sign * np.where(odd, v, u), sign * np.where(odd, -u, v)], axis=1)


def into_child(places: Floats) -> tuple[Indices, Floats]:
    """The quarter of a face that each (u, v) lies in, and its parameters in that child."""
    right, upper = (places > 0.5).T
    quarter = 2 * upper.astype(np.int32) + (right ^ upper)
    return quarter, 2 * turned(places - 0.5, quarter) + 1
