"""How far a body is from a mesh that should lie on it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, Indices, blocks, flags_of, index_range, runs, true_indices
from ..mesh import Mesh
from ..mesh.triangulation import triangulate
from ..spatial.hash_grid import within
from ..spatial.vectors import dot, length
from ..splines import NurbsCurve, NurbsSurface
from ..splines.table import SplineTable
from .model import Body

_MOST_POINTS = 40_000  # of the mesh, evenly chosen
_MOST_SAMPLES = 4_000  # of the body
_MOST_STRAYS = 1_000  # points beyond the tolerance whose distance is found
_BULGE = 1.5  # a curved cell lies within this many times the radius of its corners
_ROUNDS = (1, 3, 9, 27, 1000)  # how many cells a point has tried, nearest first, after each round
_ROUNDS_FOR_ALL = 9  # after so many cells, only some of the strays go on
_MOST_CHECKED, _THOROUGH_CELLS = 20, 12  # the farthest points are searched again, in so many cells
_TOWARDS_MIDDLE = np.array([0.01, 0.05, 0.2, 0.5])  # from a cell's corner, for those searches


class Deviation(NamedTuple):
    distance: float
    place: Floats  # where it is greatest


class _Splines:
    """Splines of one kind, with a ball around each cell."""

    def __init__(self, splines: Sequence[NurbsCurve] | Sequence[NurbsSurface]) -> None:
        self.table = SplineTable(splines)
        cells = self.table.cells()
        self.spline = cells.spline[cells.corners[:, 0]]
        self.corners = cells.parameters[cells.corners]
        self.start = self.corners.mean(axis=1)
        self.centres, self.radii = _balls(cells.points[cells.corners])
        self.samples = cells.points

    def _distances(self, points: Floats, cells: Indices, enough: float) -> Floats:
        box = np.zeros(1), np.ones(1)
        return self.table.project(points, self.spline[cells], self.start[cells], box, enough)[1]

    def near(self, points: Floats, tolerance: float) -> Floats:
        """A distance to each point: at most `tolerance` if any is, and perhaps infinite if not.

        Of very many strays, most are given up and get NaN.
        """
        cell, point = within(self.centres, self.radii + tolerance, points)
        order = np.lexsort(
            (length(points[point] - self.centres[cell]) / (self.radii[cell] + tolerance), point)
        )
        cell, point = cell[order], point[order]
        counts = np.bincount(point)
        rank, distance = runs(np.zeros_like(counts), counts), np.full(len(points), np.inf)
        for tried, upto in zip((0, *_ROUNDS), _ROUNDS):
            if tried == _ROUNDS_FOR_ALL:
                strays = true_indices(distance > tolerance)
                distance[np.setdiff1d(strays, _some(strays, _MOST_STRAYS))] = np.nan
            rows = true_indices((rank >= tried) & (rank < upto) & (distance[point] > tolerance))
            found = self._distances(points[point[rows]], cell[rows], tolerance / 2)
            np.minimum.at(distance, point[rows], found)
        return distance

    def far(self, points: Floats) -> Floats:
        """The distance to each of a few points, wherever they are."""
        return self._distances(points, _nearest(points, self.centres), 0)

    def thorough(self, point: Floats) -> float:
        """The distance to one point, from many starts. Beside an extraordinary vertex the
        parameters are so uneven that a search from the middle of a cell can stop short."""
        cells = np.argsort(length(self.centres - point) - self.radii)[:_THOROUGH_CELLS]
        middles, corners = self.start[cells, None], self.corners[cells]
        starts = corners + _TOWARDS_MIDDLE[:, None, None, None] * (middles - corners)
        spline = np.broadcast_to(self.spline[cells, None], starts.shape[:-1]).ravel()
        points, box = np.tile(point, (len(spline), 1)), (np.zeros(1), np.ones(1))
        starts = starts.reshape(len(spline), -1)
        return float(self.table.project(points, spline, starts, box, 0)[1].min())


def deviation(body: Body, mesh: Mesh, tolerance: float, *, faces: bool = False) -> Deviation | None:
    """The greatest distance between the two, or None if it is within `tolerance`.

    The mesh's vertices must lie on the body's splines or straight edges, and with `faces` the
    middles of its triangles too. The other way round, the mesh is taken as a coarse picture: the
    splines need only pass near one of its faces or edges.
    """
    kinds = _spline_kinds(body)
    topology, positions = mesh.topology, mesh.positions.astype(np.float64)
    vertices = positions[flags_of(mesh.edges.ravel(), mesh.vertex_count)]
    if not (len(vertices) and kinds):
        return None
    triangles = topology.corner_vertex[triangulate(positions, topology)]
    points = np.r_[vertices, positions[triangles].mean(axis=1)] if faces else vertices
    if found := _farthest(kinds, points, tolerance):
        return found

    samples = np.concatenate([_some(kind.samples, _MOST_SAMPLES) for kind in kinds])
    wires = mesh.edges[topology.edge_face_count == 0][:, [0, 1, 1]]
    centres, radii = _balls(positions[np.r_[triangles, wires]])
    covered = flags_of(within(centres, radii + tolerance, samples)[1], len(samples))
    extra = _some(samples[~covered], _MOST_STRAYS)
    gaps = length(extra - vertices[_nearest(extra, vertices)])
    return Deviation(float(gaps.max()), extra[gaps.argmax()]) if len(extra) else None


def greatest_distance(body: Body, points: Floats, tolerance: float) -> float:
    """How far the farthest point is from the splines and edges, or 0 if within `tolerance`."""
    found = _farthest(_spline_kinds(body), points.astype(np.float64), tolerance)
    return found.distance if found else 0.0


def off_plane(body: Body) -> Deviation:
    """The vertex that lies farthest from the plane of one of its faces."""
    loops, face = body.loops, body.coedge_face
    points = body.vertices[loops.corner_vertex]
    origins = points[loops.face_start[body.face_loop_start[face]]]
    heights = np.abs(dot(points - origins, body.face_normal[face]))
    return Deviation(float(heights.max()), points[heights.argmax()])


def _farthest(kinds: Sequence[_Splines], points: Floats, tolerance: float) -> Deviation | None:
    points = _some(points, _MOST_POINTS)
    distance = np.full(len(points), np.inf)
    for kind in kinds:
        if len(rows := true_indices(distance > tolerance)):
            distance[rows] = np.minimum(distance[rows], kind.near(points[rows], tolerance))
    strays = _some(true_indices(distance > tolerance), _MOST_STRAYS)
    gaps = np.min([distance[strays], *(kind.far(points[strays]) for kind in kinds)], axis=0)
    checked: set[int] = set()
    while len(checked) < _MOST_CHECKED and gaps.max(initial=0) > tolerance:
        if (worst := int(gaps.argmax())) in checked:
            break
        checked.add(worst)
        gaps[worst] = min(gaps[worst], *(kind.thorough(points[strays[worst]]) for kind in kinds))
    if gaps.max(initial=0) > tolerance:
        return Deviation(float(gaps.max()), points[strays[gaps.argmax()]])
    return None


def sample_points(body: Body) -> Floats:
    """(n, 3): points on the body whose bounding box is close to its own."""
    tables: list[Any] = [[*body.surfaces.values()], [*body.edge_curves.values(), *body.curves]]
    samples = [SplineTable(splines).cells().points for splines in tables if splines]
    return np.concatenate([body.vertices, *samples])


def _spline_kinds(body: Body) -> list[_Splines]:
    """The surfaces, and the curves: free ones, and the edges of planar faces."""
    on_plane = ~flags_of(np.array(list(body.surfaces), dtype=int), body.face_count)
    curves = [
        body.edge_curves.get(edge) or NurbsCurve(body.vertices[body.loops.edge_vertices[edge]], 1)
        for edge in np.unique(body.loops.corner_edge[on_plane[body.coedge_face]]).tolist()
    ]
    curves += body.curves
    surfaces = list(body.surfaces.values())
    return [*([_Splines(surfaces)] if surfaces else []), *([_Splines(curves)] if curves else [])]


def _balls(corners: Floats) -> tuple[Floats, Floats]:
    centres = (corners.min(axis=1) + corners.max(axis=1)) / 2
    return centres, _BULGE * length(corners - centres[:, None]).max(axis=1)


def _some(rows: Floats, most: int) -> Floats:
    """At most so many rows. The choice is random, to miss no pattern, and always the same."""
    if len(rows) <= most:
        return rows
    return rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]


def _nearest(points: Floats, targets: Floats) -> Indices:
    nearest, origin = index_range(len(points)), targets[0]
    targets = targets - origin
    halves = (targets**2).sum(axis=1) / 2
    for block in blocks(len(points), len(targets)):
        nearest[block] = (halves - (points[block] - origin) @ targets.T).argmin(axis=1)
    return nearest
