"""The Hausdorff distance between a body and a mesh that should lie on it, from samples."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats, flags_of, true_indices
from ..mesh import Mesh
from ..mesh.triangulation import triangulate
from ..progress import checkpoint
from ..spatial.hash_grid import within
from ..spatial.vectors import dot, length, nearest_indices
from ..splines.projection import Projector
from ..splines.table import SplineTable
from .curves import to_nurbs
from .meshing.coarse import coarse_triangles
from .model import Body
from .proximity import Proximity, edge_splines

# The distances of points from a part of a body. A search may end within the given distance.
_Search = Callable[[Floats, float], Floats]

_MOST_POINTS = 40_000  # of the mesh, evenly chosen
_MOST_SAMPLES = 4_000  # of the body
_MOST_STRAYS = 1_000  # points beyond the tolerance whose distance is found
_ROUNDS = (100, 2_000)  # after so many points, the greatest distance so far is taken up
_BULGE = 1.5  # a face's ball is this many times as large as its corners need


class Deviation(NamedTuple):
    distance: float
    place: Floats  # where it is greatest


def deviation(body: Body, mesh: Mesh, tolerance: float, *, faces: bool = False) -> Deviation | None:
    """The greatest distance between the two, or None if it is within `tolerance`.

    The mesh's vertices must lie on the body's splines or straight edges, and with `faces` the
    middles of its triangles too. The other direction is tested loosely: samples of the splines
    need only lie in the bounding ball of one of the mesh's faces or edges. Of a `trimmed` body,
    all faces count, and only within their loops.
    """
    topology, positions = mesh.topology, mesh.positions.astype(np.float64)
    vertices = positions[flags_of(mesh.edges.ravel(), mesh.vertex_count)]
    if not (len(vertices) and (body.face_count or body.curves)):
        return None
    triangles = topology.corner_vertex[triangulate(positions, topology)]
    points = np.r_[vertices, positions[triangles].mean(axis=1)] if faces else vertices
    searches, sampled = _searches(body)
    if found := _farthest(searches, points, tolerance):
        return found

    samples = np.concatenate([_some(each, _MOST_SAMPLES) for each in sampled])
    wires = mesh.edges[topology.edge_face_count == 0][:, [0, 1, 1]]
    centres, radii = _balls(positions[np.r_[triangles, wires]])
    covered = flags_of(within(centres, radii + tolerance, samples)[1], len(samples))
    extra = _some(samples[~covered], _MOST_STRAYS)
    gaps = length(extra - vertices[nearest_indices(extra, vertices)])
    return Deviation(float(gaps.max()), extra[gaps.argmax()]) if len(extra) else None


def greatest_distance(body: Body, points: Floats, tolerance: float) -> float:
    """The one-sided Hausdorff distance from points to the body, or 0 if within `tolerance`."""
    found = _farthest(_searches(body)[0], points.astype(np.float64), tolerance)
    return found.distance if found else 0.0


def off_plane(body: Body) -> Deviation:
    """The vertex that lies farthest from the plane of one of its faces."""
    loops, face = body.loops, body.coedge_face
    points = body.vertices[loops.corner_vertex]
    origins = points[loops.face_start[body.face_loop_start[face]]]
    heights = np.abs(dot(points - origins, body.face_normal[face]))
    return Deviation(float(heights.max()), points[heights.argmax()])


def _farthest(searches: Sequence[_Search], points: Floats, tolerance: float) -> Deviation | None:
    """The one-sided Hausdorff distance from the points to the body, if above `tolerance`."""
    points, worst = _some(points, _MOST_POINTS), None
    # A point within the greatest distance so far cannot raise it, and its search ends early.
    for part in np.split(np.random.default_rng(0).permutation(points), _ROUNDS):
        checkpoint()
        enough, gaps = worst.distance if worst else tolerance, np.full(len(part), np.inf)
        for search in searches:
            if len(rows := true_indices(gaps > enough)):
                gaps[rows] = np.minimum(gaps[rows], search(part[rows], enough))
        if gaps.max(initial=0) > enough:
            worst = Deviation(float(gaps.max()), part[gaps.argmax()])
    return worst


def sample_points(body: Body) -> Floats:
    """(n, 3): points on the body whose bounding box is close to its own."""
    tables: list[Any] = [[*body.surfaces.values()], [*body.edge_curves.values(), *body.curves]]
    if body.has_trims:
        return np.r_[coarse_triangles(body).points, sample_points(Body.of_curves(body.curves))]
    samples = [
        SplineTable(list(map(to_nurbs, splines))).cells().points for splines in tables if splines
    ]
    return np.concatenate([body.vertices, *samples])


def _searches(body: Body) -> tuple[list[_Search], Iterable[Floats]]:
    """The searches that together cover the body, and samples of what each covers.

    Whole patches need no mesh: they are searched as they are, and so are the edges of planar faces.
    """
    if body.has_trims:
        near = Proximity(body)
        samples = np.r_[near.mesh.points, sample_points(Body.of_curves(body.curves))]
        return [lambda points, _: near.closest(points).distances], [samples]
    on_plane = ~flags_of(np.array(list(body.surfaces), dtype=np.int64), body.face_count)
    edges = np.unique(body.loops.corner_edge[on_plane[body.coedge_face]])
    groups: list[Any] = [[*body.surfaces.values()], [*edge_splines(body, edges), *body.curves]]
    tables = [SplineTable(list(map(to_nurbs, splines))) for splines in groups if splines]

    def search(projector: Projector) -> _Search:
        return lambda points, enough: projector.closest(points, enough=enough).distances

    return [search(Projector(table)) for table in tables], (t.cells().points for t in tables)


def _balls(corners: Floats) -> tuple[Floats, Floats]:
    centres = (corners.min(axis=1) + corners.max(axis=1)) / 2
    return centres, _BULGE * length(corners - centres[:, None]).max(axis=1)


def _some(rows: Floats, most: int) -> Floats:
    """At most so many rows. The choice is random, to miss no pattern, and always the same."""
    if len(rows) <= most:
        return rows
    return rows[np.random.default_rng(0).choice(len(rows), most, replace=False)]
