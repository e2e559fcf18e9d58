"""The closest points on trimmed faces.

The closest point is on an edge, or it is the foot of a perpendicular inside a face. The faces that
are tried are those of the nearest edge, and those at the nearest point of a coarse mesh.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, flags_of, true_indices
from ..spatial.bvh import BVH
from ..spatial.vectors import dot, length
from ..splines import NurbsCurve
from ..splines.projection import Projector
from ..splines.table import SplineTable
from .curves import to_nurbs
from .meshing.coarse import COARSE_DISTANCE, coarse_triangles
from .model import Body
from .trims import diagonal

_AT_END = 1e-9  # of an edge or a triangle


class BodyProjection(NamedTuple):
    """For each query the closest point and a face that has it, or -1 on a free curve."""

    face: Indices
    points: Floats
    distances: Floats


def edge_splines(body: Body, edges: Indices) -> list[NurbsCurve]:
    """These edges as NURBS, straight ones too."""
    ends, curves = body.vertices[body.loops.edge_vertices], body.edge_curves
    return [to_nurbs(curves.get(edge)) or NurbsCurve(ends[edge], 1) for edge in edges.tolist()]


class Proximity:
    """A body with an edge or a curve, prepared for any number of queries."""

    def __init__(self, body: Body) -> None:
        self.body, self.mesh, edge = body, coarse_triangles(body), body.loops.corner_edge
        self._edges, first = np.unique(edge, return_index=True)
        last = len(edge) - 1 - np.unique(edge[::-1], return_index=True)[1]
        self._coedges = np.stack([first, last], axis=1)
        splines = [*edge_splines(body, self._edges), *map(to_nurbs, body.curves)]
        self._curves = Projector(SplineTable(splines, 3))
        self._on_edge = flags_of(
            self.mesh.triangles[self.mesh.side_edge >= 0], len(self.mesh.points)
        )
        self._slack = 2 * COARSE_DISTANCE * diagonal(body)
        self._tree = BVH(self.mesh.points, self.mesh.triangles) if len(self.mesh.face) else None

    def closest(self, points: Floats) -> BodyProjection:
        """The closest points to `points` (n, 3).

        Of two faces that are equally far to twice `COARSE_DISTANCE`, either may be taken.
        """
        body, mesh, on_curve = self.body, self.mesh, self._curves.closest(points)
        found = BodyProjection(
            np.full(len(points), -1, dtype=np.int32), on_curve.points, on_curve.distances
        )
        rows = true_indices(on_curve.spline < len(self._edges))
        edge, t = on_curve.spline[rows], on_curve.parameters[rows]
        found.face[rows] = body.coedge_face[self._coedges[edge, 0]]
        if self._tree is None:
            return found
        near = self._tree.closest(points)
        own, is_close = mesh.face[near.triangles], found.distances < near.distances + self._slack
        side = np.where(
            near.weights[:, [2, 0, 1]] < _AT_END, mesh.side_edge[near.triangles], -1
        ).max(axis=1)
        corner = mesh.triangles[near.triangles, near.weights.argmax(axis=1)]
        is_within = (side < 0) & ~((near.weights.max(axis=1) > 1 - _AT_END) & self._on_edge[corner])
        # A triangle may reach beyond an edge.
        faces, is_left = self._try_beside(points, rows, edge, t, found)
        is_own = faces == own[rows]
        is_within[rows] &= ~(is_close[rows] & is_own.any(axis=0) & ~(is_own & is_left).any(axis=0))
        rows = true_indices(is_within)
        start = (near.weights[rows, None] @ mesh.uv[near.triangles[rows]])[:, 0]
        self._try(points, rows, own[rows], start, found)
        if len(rows := true_indices(side >= 0)):
            edge = self._edges.searchsorted(side[rows])
            t = self._curves.closest(points[rows], edge).parameters
            self._try_beside(points, rows, edge, t, found)
        return found

    def _try_beside(
        self, points: Floats, rows: Indices, edge: Indices, t: Floats, found: BodyProjection
    ) -> tuple[Indices, Flags]:
        """Try each face of an edge on whose side of it the point lies. Returns both (2, n), with
        the face -1 at the end of an edge, where there are no sides."""
        body, jets, coedges = self.body, self._curves.table.jets(edge, t), self._coedges[edge].T
        faces = np.where(np.abs(t[:, 0] - 0.5) < 0.5 - _AT_END, body.coedge_face[coedges], -1)
        is_left = faces >= 0
        for side, coedge in enumerate(coedges):
            face = body.coedge_face[coedge]
            uv = body.surface_table.invert(face, jets[:, 0])
            inward = np.cross(body.surface_table.points_and_normals(face, uv)[1], jets[:, 1])
            way = body.face_sense[face] * np.where(body.coedge_forward[coedge], 1.0, -1.0)
            left = is_left[side] = is_left[side] & (
                way * dot(points[rows] - jets[:, 0], inward) > 0
            )
            self._try(points, rows[left], face[left], uv[left], found)
        return faces, is_left

    def _try(
        self, points: Floats, rows: Indices, face: Indices, start: Floats, found: BodyProjection
    ) -> None:
        """Record the feet on these faces where they are closer than those found."""
        table = self.body.surface_table
        feet = table.points(face, table.invert(face, points[rows], start))
        distances = length(feet - points[rows])
        better = distances < found.distances[rows]
        for field, values in zip(found, (face, feet, distances)):
            field[rows[better]] = values[better]
