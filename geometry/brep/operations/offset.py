"""The offset of a body: the same faces, edges and vertices, at a distance along the normals.

Each surface is moved on its own. Then each vertex and edge is laid where the moved surfaces meet,
so a sharp edge gets a mitre. Where that lies beyond the border of a spline, the spline is extended.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats, Indices, as_indices, group, index_range, runs, sum_by, true_indices
from ...errors import PlacedError
from ...spatial.vectors import dot, length, ratio, unit
from ...splines import NurbsCurve
from ...splines.borders import Borders
from ...splines.displacement import displaced, extended
from ...splines.table import SplineTable
from ..curves import to_nurbs
from ..model import Body
from ..surface_table import SurfaceTable
from ..surfaces import Analytic, Cone, Surface, Torus
from ..trims import Trims

FOLDS = "is thicker than the surface can take, and folds"
_THICKNESS_ERROR = 3e-3  # of the distance, along each direction of a surface
_GAP_SHARE = 0.3  # of that error: how far a border or an edge may stray
_SMOOTH = np.cos(np.radians(3))  # normals that are closer are averaged on a border
_PARALLEL = 0.02  # the damping of tangent planes that differ by less than about 10°
_SHARPEST = 6  # times the distance: the longest mitre, as at an edge of 20°
_STEP = 1e-3  # of an edge, for a difference quotient


class Layer(NamedTuple):
    """The geometry of a body's faces, edges and vertices. `planes` has a frame for every face.

    `mitre` is by how much a sharp edge or corner has moved farther than the faces, at most.
    """

    vertices: Floats
    curves: list[NurbsCurve]
    surfaces: dict[int, Surface]
    planes: Floats
    gap: float  # about how far the edges lie from their faces
    mitre: float = 0.0


class _Preimages(NamedTuple):
    """Rows (point, face, uv): the parameters of each point on each of its faces."""

    point: Indices
    face: Indices
    uv: Floats


class Offsets:
    """Offsets of one body, within 1% of their distance, and closer for a small `tolerance`."""

    def __init__(self, body: Body, tolerance: float) -> None:
        curves = {edge: to_nurbs(curve).clamped() for edge, curve in body.edge_curves.items()}
        self.body, self.tolerance = body.replace(edge_curves=curves), tolerance
        self.table, self.trims = body.surface_table, Trims(self.body)
        chords = enumerate(body.vertices[body.loops.edge_vertices])
        self.curves = [
            curves[edge].reparametrized() if edge in curves else NurbsCurve(ends, 1)
            for edge, ends in chords
        ]
        self.spline_faces = as_indices(
            [face for face, each in body.surfaces.items() if not isinstance(each, Analytic)]
        )
        self.splines = [to_nurbs(body.surfaces[face]) for face in self.spline_faces.tolist()]

    def layer(self, distances: Floats) -> Layer:
        """The offset by a distance for each face, which is the same throughout a shell.

        Raises `PlacedError` at a kink inside a face, at a knife edge, and where an edge or a round
        face would turn inside out. Other folds are not looked for.
        """
        body, loops, planes = self.body, self.body.loops, self.table.frame.copy()
        if not distances.any():
            return Layer(body.vertices, self.curves, dict(body.surfaces), planes, body.gap)
        most = _THICKNESS_ERROR * np.abs(distances[distances != 0]).min()
        allowed = float(np.clip(self.tolerance, most / 4, most))
        corners = _Preimages(
            loops.corner_vertex, body.coedge_face, self.trims.uv[self.trims.start[:-1]]
        )
        mitres = self._mitres(corners, distances, body.vertices)
        trims = self.trims
        slides = self._mitres(
            _Preimages(trims.sample, trims.face, trims.uv), distances, trims.points
        )
        surfaces: dict[int, Surface] = {
            face: _analytic(each, distances[face] * body.face_sense[face])
            for face, each in body.surfaces.items()
            if isinstance(each, Analytic)
        }
        splines = displaced(
            self.splines, lambda own, uv: self._normal_field(own, uv, distances, allowed)
        )
        overhangs = self._overhangs(mitres, slides, distances, allowed)[self.spline_faces]
        for row, axis, end in np.argwhere(overhangs).tolist():
            splines[row] = extended(splines[row], axis, end, overhangs[row, axis, end])
        surfaces.update(zip(self.spline_faces.tolist(), splines))
        planes[:, 0] += distances[:, None] * planes[:, 3]
        moved = SurfaceTable(surfaces, planes)
        vertices = _meeting(moved, corners, body.vertices + mitres)
        curves = self._edges(moved, vertices, distances, _GAP_SHARE * allowed)
        longest = length(np.r_[mitres, slides]).max()
        gap = body.gap + _GAP_SHARE * allowed
        return Layer(vertices, curves, surfaces, planes, gap, longest - np.abs(distances).max())

    def normals(self, face: Indices, uv: Floats) -> tuple[Floats, Floats]:
        """The points and the normals of the body's faces."""
        points, normals = self.table.points_and_normals(face, uv)
        return points, normals * self.body.face_sense[face, None]

    @cached_property
    def _borders(self) -> Borders:
        return Borders.of(SplineTable(self.splines, 3), index_range(len(self.splines)))

    def _normal_field(
        self, spline: Indices, uv: Floats, distances: Floats, allowed: float
    ) -> tuple[Floats, Floats]:
        """The normals times the distance. Only the thickness counts, and on a border the gap.

        Patches meet at up to a degree beside an extraordinary vertex. Their normals are averaged
        there, so that their offsets still meet.
        """
        face, table = self.spline_faces[spline], self.table
        points, normals = self.normals(face, uv)
        gauges = normals[:, None] * normals[:, :, None] / allowed
        at_end = (uv <= table.low[face]) | (uv >= table.high[face])
        rim = true_indices(at_end.any(axis=1))
        reach = 2 * self.body.gap + 1e-6 * self.trims.size
        feet = self._borders.near(points[rim], reach, lambda border, _: border >= 0)
        other, row = self.spline_faces[self._borders.patch[feet.border]], rim[feet.point]
        shares = self._borders.uv(feet.border, feet.fraction)
        beside = self.normals(other, table.low[other] + shares * (table.high - table.low)[other])[1]
        beside *= dot(beside, normals[row])[:, None] > _SMOOTH
        normals = unit(sum_by(row, beside, len(uv)) + 1e-9 * normals)
        along = table.jets(face[rim], uv[rim])[index_range(len(rim)), 1 + at_end[rim, 0]]
        is_shared = np.bincount(row, length(beside), len(uv))[rim] > 1.5
        gauges[rim[is_shared]] = _across(along[is_shared]) / (_GAP_SHARE * allowed)
        return normals * distances[face, None], gauges

    def _mitres(self, contacts: _Preimages, distances: Floats, points: Floats) -> Floats:
        """The vector from each point to where its moved tangent planes meet."""
        normals, heights = self.normals(*contacts[1:])[1], distances[contacts.face]
        vectors = _onto_planes(contacts.point, normals, heights, len(points))
        if len(wild := true_indices(length(vectors) > _SHARPEST * np.abs(distances).max())):
            raise PlacedError("meets an edge that is too sharp for a wall", points[wild[0]])
        return vectors

    def _overhangs(
        self, mitres: Floats, on_edges: Floats, distances: Floats, allowed: float
    ) -> Floats:
        """(faces, 2, 2): by how much each end of each parameter must grow to hold the mitres
        of the vertices and of the samples on edges."""
        trims, table, loops = self.trims, self.table, self.body.loops
        ends = np.r_[trims.start[:-1], trims.start[1:] - 1]
        rows = np.r_[index_range(len(trims.uv)), ends]
        slides = np.r_[on_edges[trims.sample], mitres[np.r_[loops.corner_vertex, loops.corner_tip]]]
        face, uv = trims.face[rows], trims.uv[rows]
        slopes = table.jets(face, uv)[:, 1:]
        # Along each parameter: the unit vector at right angles to the other's lines, and the speed.
        others = unit(slopes[:, ::-1])
        outward = slopes - others * dot(slopes, others)[..., None]
        lengths, speeds = dot(unit(outward), slides[:, None]), length(outward)
        is_clear = (speeds > 0.1 * length(slopes)) & (table.period[face] == 0)
        is_clear &= np.abs(lengths) > np.maximum(allowed, 0.01 * np.abs(distances[face, None]))
        size = table.high[face] - table.low[face]
        reached = uv + (2 * ratio(lengths, speeds) * is_clear).clip(-size, size)
        beyond = np.stack([table.low[face] - reached, reached - table.high[face]], axis=2)
        found = np.zeros((self.body.face_count, 2, 2))
        np.maximum.at(found, face, np.where(is_clear[..., None], beyond, 0))
        return found * ~table.poles

    def _contacts(self, edge: Indices, t: Floats) -> tuple[_Preimages, Floats]:
        """Where the points at fractions of edges lie on their faces, and these points."""
        body, trims = self.body, self.trims
        start, members = group(body.loops.corner_edge, body.loops.edge_count)
        counts = np.diff(start)[edge]
        point, coedge = index_range(len(edge)).repeat(counts), members[runs(start[edge], counts)]
        keys = 2.0 * trims.coedge + trims.t[trims.sample]
        order, wanted = np.argsort(keys), 2.0 * coedge + t[point]
        uv = np.stack([np.interp(wanted, keys[order], each[order]) for each in trims.uv.T], axis=1)
        points, face = body.curve_table.points(edge, t), body.coedge_face[coedge]
        return _Preimages(point, face, self.table.invert(face, points[point], uv)), points

    def _edges(
        self, moved: SurfaceTable, vertices: Floats, distances: Floats, gap: float
    ) -> list[NurbsCurve]:
        """The moved edges. A mitre at the end of one shortens it, or continues it straight."""
        count, ends = self.body.loops.edge_count, self.body.loops.edge_vertices
        edge, side = index_range(count).repeat(2), np.tile([0.0, 1.0], count)
        targets = vertices[ends.ravel()]

        def mitred(edge: Indices, t: Floats) -> tuple[Floats, _Preimages]:
            contacts, points = self._contacts(edge, t)
            return points + self._mitres(contacts, distances, points), contacts

        def jets(t: Floats) -> tuple[Floats, Floats]:
            step = np.where(t < 0.5, _STEP, -_STEP)
            here, there = np.split(mitred(np.r_[edge, edge], np.r_[t, t + step])[0], 2)
            return here, (there - here) / step[:, None]

        places, (tips, tangents) = side.copy(), jets(side)
        reached, slopes = tips, tangents
        is_sliding = length(targets - tips) > 0.02 * np.abs(distances).max()
        for _ in range(4 * bool(is_sliding.any())):
            slide = ratio(dot(targets - reached, slopes), dot(slopes, slopes))
            places += is_sliding * slide.clip(-0.3, 0.3)
            reached, slopes = jets(places.clip(0, 1))
            reached = reached + (places - places.clip(0, 1))[:, None] * slopes
        first, last = places.reshape(-1, 2).T
        if len(turned := true_indices(last <= first)):
            raise PlacedError(FOLDS, vertices[ends[turned[0], 0]])
        rests, tangents = (targets - reached).reshape(-1, 2, 3), tangents.reshape(-1, 2, 3)

        def field(edge: Indices, at: Floats) -> tuple[Floats, Floats]:
            t = at[:, 0]
            place = first[edge] + t * (last - first)[edge]
            points, contacts = mitred(edge, place.clip(0, 1))
            points += (place - place.clip(0, 1))[:, None] * tangents[edge, 1 * (place > 1)]
            # What still parts an end from its vertex fades out quickly along the edge.
            points += (1 - at) ** 3 * rests[edge, 0] + at**3 * rests[edge, 1]
            points, is_end = _meeting(moved, contacts, points), (t <= 0) | (t >= 1)
            points[is_end] = vertices[ends[edge[is_end], 1 * (t[is_end] > 0)]]
            own = self.body.curve_table.jets(edge, t)
            along = self.body.curve_table.jets(edge, place.clip(0, 1))[:, 1]
            return points - own[:, 0], _across(along) / gap

        return displaced(self.curves, field)


def _across(tangents: Floats) -> Floats:
    """(n, 3, 3): the projections that take away what lies along the tangents."""
    along = unit(tangents)
    return np.eye(3) - along[:, None] * along[:, :, None]


def _analytic(surface: Any, distance: float) -> Surface:
    """The offset of a cylinder, cone, sphere or torus along its own normal."""
    name = "minor" if isinstance(surface, Torus) else "radius"
    angle, frame = surface.angle if isinstance(surface, Cone) else 0.0, surface.frame.copy()
    radius = getattr(surface, name) + distance / np.cos(angle)
    if radius <= 0 and not angle:
        raise PlacedError(FOLDS, frame[0])
    if radius < 0:  # the frame of a cone moves to its apex
        frame[0], radius = frame[0] - radius / np.tan(angle) * frame[3], 0.0
    return replace(surface, frame=frame, **{name: float(radius)})


def _onto_planes(point: Indices, normals: Floats, heights: Floats, count: int) -> Floats:
    """For each point, the shortest vector that has these heights along its normals.

    It is a damped least-squares solution, since tangent planes that nearly agree meet anywhere.
    """
    products = (normals[:, None] * normals[:, :, None]).reshape(-1, 9)
    values, vectors = np.linalg.eigh(sum_by(point, products, count).reshape(-1, 3, 3))
    pulls = np.einsum("nij,ni->nj", vectors, sum_by(point, normals * heights[:, None], count))
    return np.einsum("nij,nj->ni", vectors, pulls * values**3 / (values**4 + _PARALLEL**4))


def _meeting(table: SurfaceTable, contacts: _Preimages, points: Floats) -> Floats:
    """The points, moved to where their surfaces meet, by Newton's method."""
    point, face, uv = contacts
    for _ in range(3):
        uv = table.invert(face, points[point], uv)
        feet, normals = table.points_and_normals(face, uv)
        heights = dot(feet - points[point], normals)
        points = points + _onto_planes(point, normals, heights, len(points))
    return points
