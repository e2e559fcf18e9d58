"""The triangles of two bodies as one mesh that can be refined locally."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....arrays import Flags, Floats, Indices, flags_of, index_range, ranks, true_indices
from ....errors import GeometryError
from ....mesh.topology import pair_keys
from ....spatial.vectors import dot, length
from ...meshing.coarse import coarse_triangles
from ...model import Body
from ..joining import joined

NEXT = [1, 2, 0]


@dataclass(eq=False)
class OperandMesh:
    """Triangles on the faces of `body`, of which those from `first_cutter_face` are the cutter's.

    Side k of a triangle leads from corner k to the next, and the sides that join the same two
    points are one link. A chord is a link that stands for a part of an edge of the body.
    """

    body: Body
    first_cutter_face: int
    points: Floats
    triangles: Indices  # (n, 3)
    face: Indices
    uv: Floats  # (n, 3, 2)
    normals: Floats  # (n, 3, 3): those of the faces
    chord_points: Indices  # (chords, 2), in the direction of the edge
    chord_edge: Indices
    chord_t: Floats  # (chords, 2): fractions of the edge

    @classmethod
    def of(cls, body: Body, cutter: Body) -> OperandMesh:
        """The coarse triangles of both."""
        parts, starts = [], (0, 0, 0)
        for each in (body, cutter):
            mesh, (point, face, edge) = coarse_triangles(each), starts
            if len(mesh.failed):
                raise GeometryError(f"meets an invalid {each.face_name(int(mesh.failed[0]))}")
            sample_point, sample_edge, t = mesh.edge_samples
            rows = true_indices(sample_edge[1:] == sample_edge[:-1])[:, None] + index_range(2)
            faces = mesh.points, mesh.triangles + point, mesh.face + face, mesh.uv, mesh.normals
            parts.append(
                (*faces, sample_point[rows] + point, sample_edge[rows[:, 0]] + edge, t[rows])
            )
            starts = len(mesh.points), each.face_count, each.loops.edge_count
        return cls(joined([body, cutter]), body.face_count, *map(np.concatenate, zip(*parts)))

    @cached_property
    def corners(self) -> Floats:
        return self.points[self.triangles]

    @cached_property
    def is_cutter(self) -> Flags:
        return self.face >= self.first_cutter_face

    @cached_property
    def side_keys(self) -> Indices:
        """(n, 3): a number that the sides of one link share."""
        return pair_keys(self.triangles, self.triangles[:, NEXT])

    @cached_property
    def side_chord(self) -> Indices:
        """(n, 3): the chord on each side, or -1."""
        keys = pair_keys(*self.chord_points.T)
        order = np.argsort(keys)
        chord = order[keys[order].searchsorted(self.side_keys).clip(0, len(keys) - 1)]
        return np.where(keys[chord] == self.side_keys, chord, -1)

    @cached_property
    def is_vertex(self) -> Flags:
        """Which points are vertices of the body."""
        return flags_of(self.chord_points[self.chord_t % 1 == 0], len(self.points))

    @cached_property
    def chord_bends(self) -> Floats:
        """(chords, 3): the way from the middle of each chord to its edge, at a right angle."""
        start, end = self.points[self.chord_points.T]
        bends = self.body.curve_table.points(self.chord_edge, self.chord_t.mean(axis=1)) - start
        along = (end - start) / (length(end - start)[:, None] + 1e-300)
        return bends - dot(bends, along)[:, None] * along

    @cached_property
    def side_sags(self) -> Floats:
        """(n, 3): how far each side lies under its surface, if that is a parabola along it."""
        sides = self.corners[:, NEXT] - self.corners
        slopes = np.abs([dot(sides, self.normals), dot(sides, self.normals[:, NEXT])])
        return slopes.max(axis=0) / 4

    @cached_property
    def side_errors(self) -> Floats:
        """(n, 3): how far each side lies from its surface, or from its edge if that is more."""
        return np.maximum(self.side_sags, np.r_[length(self.chord_bends), 0][self.side_chord])

    def halved(self, sides: Flags) -> tuple[OperandMesh, Indices]:
        """The mesh with the links of these sides (n, 3) halved, and each triangle's old row."""
        body, keys = self.body, np.unique(self.side_keys[sides])
        link = keys.searchsorted(self.side_keys).clip(0, len(keys) - 1)
        row, side = np.nonzero(keys[link] == self.side_keys)
        link, chord, face = link[row, side], self.side_chord[row, side], self.face[row]
        on_edge, t = chord >= 0, self.chord_t.mean(axis=1)
        targets = (self.corners[row, side] + self.corners[row, side - 2]) / 2
        own = chord[on_edge]
        targets[on_edge] = body.curve_table.points(self.chord_edge[own], t[own])
        uv = (self.uv[row, side] + self.uv[row, side - 2]) / 2
        uv = body.surface_table.invert(face, targets, uv)
        feet, normals = body.surface_table.points_and_normals(face, uv)
        points = np.empty((len(keys), 3))
        points[link] = np.where(on_edge[:, None], targets, feet)
        middles = len(self.points) + link, uv, normals * body.face_sense[face, None]
        points = np.r_[self.points, points]

        waiting = np.full(sides.shape, -1, dtype=np.int32)
        waiting[row, side] = index_range(len(row))
        origin, tables = index_range(len(waiting)), [self.triangles, self.uv, self.normals]
        while len(row := true_indices((waiting >= 0).any(axis=1))):
            corners = points[tables[0][row]]
            side = (length(corners[:, NEXT] - corners) * (waiting[row] >= 0)).argmax(axis=1)
            side = np.where(waiting[row, side] < 0, waiting[row].argmax(axis=1), side)
            new, middle = index_range(len(origin), len(origin) + len(row)), waiting[row, side]
            origin, waiting, *tables = (np.r_[x, x[row]] for x in (origin, waiting, *tables))
            for table, values in zip(tables, middles):
                table[row, side - 2] = table[new, side] = values[middle]
            waiting[row, side] = waiting[row, side - 2] = -1
            waiting[new, side] = waiting[new, side - 1] = -1

        is_cut, middle = flags_of(own, len(t)), np.zeros(len(t), dtype=np.int32)
        middle[own] = middles[0][on_edge]
        chords = [np.r_[x, x[is_cut]] for x in (self.chord_points, self.chord_edge, self.chord_t)]
        for table, values in ((chords[0], middle), (chords[2], t)):
            table[true_indices(is_cut), 1] = values[is_cut]
            table[len(t) + ranks(is_cut)[is_cut], 0] = values[is_cut]
        triangles, uv, normals = tables
        faces = points, triangles, self.face[origin], uv, normals
        return OperandMesh(body, self.first_cutter_face, *faces, *chords), origin
