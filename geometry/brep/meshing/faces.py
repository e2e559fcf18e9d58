"""The triangles of all faces of a body, by Delaunay refinement in scaled parameters."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Indices, flags_of, index_range, ranks, true_indices
from ...errors import MAX_FACES, check_size
from ...progress import checkpoint, stage
from ...spatial.delaunay import Triangulation, following
from ...spatial.vectors import dot, length
from ..curves import LINE
from ..model import Body
from ..trims import COARSER, Trims
from .criteria import Criteria, Samples
from .outlines import Outlines, first_triangles, forced_triangles, outlines_of, refined

# The middle of a triangle is up to 4/3 as far from the surface as the middles of its sides. Edges
# get a little less, so that the triangles on them need no inner points.
_INNER_DISTANCE, _EDGE_DISTANCE = 0.75, 0.65
_INNER_ANGLE, _EDGE_ANGLE = 0.82, 0.75
_WIDEST_ANGLE = 1.0  # radians: a triangle must not reach round its surface
_PER_CELL = 4  # triangles that refinement leaves in a square of the longest chord, at least
_RETRIES = 4
_MOST_ROUNDS = 80
_REPAIRS = 8  # rounds that halve edges for their triangles' sake


class Triangles(NamedTuple):
    """Triangles that face as their faces do. The first `points` are the body's vertices."""

    points: Floats  # (points, 3)
    triangles: Indices  # (n, 3)
    face: Indices  # (n,)
    uv: Floats  # (n, 3, 2): the parameters of the surface
    normals: Floats  # (n, 3, 3)
    side_edge: Indices  # (n, 3): the body's edge from each corner to the next, or -1
    failed: Indices  # the faces that have no triangles, because their loops bound no region
    edge_samples: tuple[Indices, Indices, Floats]  # point, edge and fraction, in order along edges


def triangulate_body(
    body: Body, distance: float, angle: float, max_faces: int = MAX_FACES
) -> Triangles:
    """Triangles within the length `distance` of the faces, along whose sides the normal turns by
    at most `angle`. Raises `TooLargeError` if there would be more than `max_faces`."""
    if not body.face_count:
        none, corners = index_range(0), np.empty((0, 3), dtype=np.int32)
        uv, normals = np.empty((0, 3, 2)), np.empty((0, 3, 3))
        return Triangles(
            body.vertices, corners, none, uv, normals, corners, none, (none, none, np.empty(0))
        )
    angle = min(angle, _WIDEST_ANGLE)
    with stage("", 0, 0.4):
        trims = Trims(body, _EDGE_DISTANCE * distance, _EDGE_ANGLE * angle, max_faces)
        low, high = trims.boxes(trims.face_start)
        limits = _INNER_DISTANCE * distance, _INNER_ANGLE * angle
        criteria = Criteria(body.surface_table, low, high, *limits)
        cells = np.bincount(body.loop_face, trims.areas) * criteria.scale.prod(
            axis=1, dtype=np.float64
        )
        check_size(
            int(min(_PER_CELL * cells[criteria.is_curved].sum(), 1e18)), max_faces, remedy=COARSER
        )
        trims, outlines, triangles, failed = _bordered(
            refined(trims, criteria, max_faces), criteria
        )

    # A sample's point is the body's vertex at the end of an edge, and else its own.
    point, first = np.full(len(trims.t), -1, dtype=np.int32), trims.edge_start
    point[first[:-1]], point[first[1:] - 1] = body.loops.edge_vertices.T
    is_inner = point < 0
    point[is_inner] = len(body.vertices) + ranks(is_inner)[is_inner]
    points, node_point = np.r_[body.vertices, trims.points[is_inner]], point[outlines.sample]
    with stage("", 0.4, 1):
        nodes = Samples.at(body.surface_table, outlines.face, outlines.uv)
        scaled = (nodes.uv - low[nodes.face]) * criteria.scale[nodes.face] @ np.array([1, 1j])
        mesh = Triangulation(scaled, triangles)
        mesh.make_delaunay(index_range(len(mesh.vertex)))
        nodes = _refine(mesh, nodes, criteria, node_point, max_faces)

    added = len(nodes.face) - len(node_point)
    points = np.r_[points, nodes.points[len(node_point) :]]
    node_point = np.r_[node_point, index_range(len(points) - added, len(points))]
    corners, border = mesh.triangles, true_indices(mesh.twin < 0)
    sense = body.face_sense[nodes.face]
    side_edge = np.full(mesh.twin.shape, -1, dtype=np.int32)
    leading = np.where(sense[mesh.vertex[border]] > 0, border, following(border))
    side_edge[border] = trims.edge[outlines.sample[mesh.vertex[leading]]]
    turned = sense[corners[:, :1]] < 0
    side_edge = np.where(turned, side_edge.reshape(-1, 3)[:, ::-1], side_edge.reshape(-1, 3))
    corners = np.where(turned, corners[:, [0, 2, 1]], corners)
    kept = true_indices(_is_proper(node_point[corners]))
    kept = kept[np.argsort(nodes.face[corners[kept, 0]], kind="stable")]
    corners, normals = corners[kept], nodes.normals * sense[:, None]
    return Triangles(
        points,
        node_point[corners],
        nodes.face[corners[:, 0]],
        nodes.uv[corners],
        normals[corners],
        side_edge[kept],
        true_indices(failed),
        (point, trims.edge, trims.t),
    )


def _bordered(trims: Trims, criteria: Criteria) -> tuple[Trims, Outlines, Indices, Flags]:
    """The first triangles. Where chords cross though their curves do not, they are halved."""
    body = trims.body
    is_open = flags_of(body.loop_face[trims.winding.any(axis=1)], body.face_count)
    for remaining in reversed(range(_RETRIES + 1)):
        checkpoint()
        outlines = outlines_of(trims, criteria)
        triangles, failed = first_triangles(outlines, body.face_count)
        rows = trims.segments
        is_bent = body.curve_table.kind[trims.edge[trims.sample[rows]]] != LINE
        halved = (failed & ~is_open)[trims.face[rows]] & is_bent
        if not (remaining and halved.any()):
            break
        trims = trims.divided(1 + halved.astype(np.int32))
    forced, hopeless = forced_triangles(outlines, failed & ~is_open)
    triangles, failed = np.r_[triangles, forced], hopeless | is_open
    return trims, outlines, triangles[~failed[outlines.face[triangles[:, 0]]]], failed


def _is_proper(triangles: Indices) -> Flags:
    """Whether a triangle has three different points, which one along a pole has not."""
    a, b, c = triangles.T
    return (a != b) & (b != c) & (c != a)


def _refine(
    mesh: Triangulation, nodes: Samples, criteria: Criteria, node_point: Indices, limit: int
) -> Samples:
    """Halve inner edges until all meet the criteria. Returns the nodes with the new ones."""
    repairs = _REPAIRS
    for _ in range(_MOST_ROUNDS):
        checkpoint()
        is_curved = criteria.is_curved[nodes.face[mesh.vertex[::3]]]
        edges = mesh.inner_edges(_sides(true_indices(mesh.changed & is_curved)))
        mesh.changed[:] = False
        excess, middles = _excess(mesh, nodes, criteria, edges)
        edges, middles = edges[excess > 1], middles.take(true_indices(excess > 1))
        if not len(edges) and repairs:
            faults = np.r_[_doubled(mesh, node_point), _folds(mesh, nodes, criteria, is_curved)]
            edges, repairs = mesh.inner_edges(faults[is_curved[faults // 3]]), repairs - 1
            middles = _excess(mesh, nodes, criteria, edges)[1]
        if not len(edges):
            break
        check_size(len(mesh.changed) + len(edges), limit, remedy=COARSER)
        sides = mesh.points[mesh.vertex[edges]] - mesh.points[mesh.vertex[mesh.twin[edges]]]
        nodes = nodes.extended(middles.take(mesh.split(edges, np.abs(sides) ** 4)))
    return nodes


def _sides(triangles: Indices) -> Indices:
    return (3 * triangles[:, None] + index_range(3)).ravel()


def _excess(
    mesh: Triangulation, nodes: Samples, criteria: Criteria, halfedges: Indices
) -> tuple[Floats, Samples]:
    return criteria.excess(*(nodes.take(mesh.vertex[h]) for h in (halfedges, following(halfedges))))


def _folds(mesh: Triangulation, nodes: Samples, criteria: Criteria, is_curved: Flags) -> Indices:
    """Of each sliver that stands up on its surface or lies upside down, the longest side."""
    triangles = true_indices(is_curved)
    a, b, c = (nodes.points.take(corner, axis=0) for corner in mesh.triangles[triangles].T)
    facing, normals = np.cross(b - a, c - a), nodes.normals.take(mesh.vertex[3 * triangles], axis=0)
    rows = true_indices(dot(facing, normals) < np.cos(2 * criteria.angle) * length(facing))
    sides = length(np.stack([b[rows] - a[rows], c[rows] - b[rows], a[rows] - c[rows]]))
    is_sliver = sides.min(axis=0) > 1e-3 * sides.max(axis=0)  # and not a needle along a pole
    return (3 * triangles[rows] + sides.argmax(axis=0).astype(np.int32))[is_sliver]


def _doubled(mesh: Triangulation, node_point: Indices) -> Indices:
    """The halfedges that join the same two points in space as another edge does."""
    count = int(node_point.max()) + 1
    point = np.r_[node_point, index_range(count, count + len(mesh.points) - len(node_point))]
    touching = true_indices((mesh.triangles < len(node_point)).any(axis=1))
    touching = touching[_is_proper(point[mesh.triangles[touching]])]
    halfedges = _sides(touching)
    ends = np.sort(point[mesh.vertex[np.stack([halfedges, following(halfedges)])]], axis=0)
    keys = ends[0].astype(np.int64) << 32 | ends[1]
    _, edge, counts = np.unique(keys, return_inverse=True, return_counts=True)
    return halfedges[counts[edge] > 2]
