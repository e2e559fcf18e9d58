"""A polygon mesh as it is: a body of true planes."""

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Indices, as_indices, components, index_range, sum_by, true_indices
from ...checks import coincidence
from ...errors import GeometryError
from ...mesh import Mesh, Topology
from ...mesh.rounding import rounding_error
from ...mesh.topology import pair_keys, uniform_starts
from ...mesh.triangulation import triangulate
from ...spatial.hash_grid import coincident, within
from ...spatial.vectors import dot, length, unit
from ..model import Body
from ..shells import FaceTriangles, assemble
from .coplanar_merge import merge_coplanar

_PRECISION = 1e-2  # of the distance at which points coincide, which is the rounding of float32
_NO_AREA = "none of the mesh's faces has an area; give it a size"


def flat_body(
    mesh: Mesh,
    materials: ArrayLike | None = None,
    triangles: Indices | None = None,
    *,
    merge: bool = True,
) -> Body:
    """The mesh's faces as planes, with `materials` (one for each face). Loose edges are left out.

    With `merge`, neighbours in one plane and of one material become one face with its holes. A bent
    face becomes its `triangles` (n, 3), which are corners; by default those of `triangulate`.
    Faces are sewn by the mesh's edges, and where those leave a border, by position. Planes and
    cracks are judged to the precision of the coordinates, as `rounding_error` finds it.
    Raises `GeometryError` if no face has an area.
    """
    topology, points = mesh.topology, mesh.positions.astype(np.float64)
    corners = triangulate(points, topology) if triangles is None else triangles
    if not len(corners):
        raise GeometryError("the mesh has no faces; fill some")
    reach = coincidence(points[topology.corner_vertex])
    place = _places(topology, points, reach)
    vertex = place[topology.corner_vertex[corners]]
    edge, kept = _edges(topology, corners, vertex)
    if not len(kept):
        raise GeometryError(_NO_AREA)
    precision, reach = _PRECISION * reach, max(reach, rounding_error(points, vertex[kept]))
    origin, vertex, edge = _without_t_junctions(points, vertex[kept], edge[kept], reach)
    polygon = topology.corner_face[corners[kept[origin], 0]]
    plane, normals = _planes(points[vertex], polygon, topology.face_count, reach)
    if not normals.any():
        raise GeometryError(_NO_AREA)

    count, tip = len(vertex), np.roll(vertex, -1, axis=1)
    ends = np.zeros((edge.max() + 1, 2), dtype=np.int32)
    ends[edge] = np.stack([np.minimum(vertex, tip), np.maximum(vertex, tip)], axis=-1)
    labels = np.zeros(mesh.face_count) if materials is None else materials
    loose = Body(
        points,
        Topology(len(points), uniform_starts(count, 3), vertex.ravel(), edge.ravel(), ends),
        (vertex < tip).ravel(),
        index_range(count),
        normals,
        np.zeros(count, dtype=bool),
        as_indices(labels)[polygon],
        precision=precision,
    )

    def frames(sides: Indices) -> tuple[Floats, Floats]:
        first, second = points[ends[edge.ravel()[sides]].T]
        return second - first, normals[sides // 3]

    sewn, source = assemble(loose, FaceTriangles(points[vertex], index_range(count)), frames)
    return merge_coplanar(sewn, plane[source], reach, across_polygons=merge)


def _places(topology: Topology, points: Floats, reach: float) -> Indices:
    """One vertex for the two ends of an edge without length, and for border vertices that meet."""
    ends = topology.edge_vertices[topology.edge_face_count > 0]
    links = [ends[length(points[ends[:, 0]] - points[ends[:, 1]]) <= reach]]
    border = np.unique(topology.edge_vertices[topology.edge_face_count == 1])
    if len(border):
        links.append(np.stack([border, border[coincident(points[border], reach / 4)]], axis=1))
    return components(len(points), *np.concatenate(links).T)


def _edges(topology: Topology, corners: Indices, vertex: Indices) -> tuple[Indices, Indices]:
    """The edge on each side of the triangles (n, 3), and the triangles that have three vertices."""
    following = np.roll(corners, -1, axis=1)
    _, diagonal = np.unique(pair_keys(corners, following).ravel(), return_inverse=True)
    edge = topology.edge_count + diagonal.reshape(-1, 3)
    for first, second in ((corners, following), (following, corners)):
        edge = np.where(topology.corner_next[first] == second, topology.corner_edge[first], edge)

    collapsed, count = vertex == np.roll(vertex, -1, axis=1), int(edge.max()) + 1
    # A triangle that has shrunk to a line joins the edges on its two other sides.
    row, side = np.nonzero(collapsed & (collapsed.sum(axis=1) == 1)[:, None])
    edge = components(count, edge[row, side - 1], edge[row, side - 2])[edge]
    return edge, true_indices(~collapsed.any(axis=1))


def _free_sides(edge: Indices) -> Indices:
    return true_indices(np.bincount(edge.ravel())[edge.ravel()] == 1)


def _without_t_junctions(
    points: Floats, vertex: Indices, edge: Indices, reach: float
) -> tuple[Indices, Indices, Indices]:
    """The triangles with their free sides joined where they lie together, and each one's old row.

    A free side is first split at the border vertices on it, so the cracks of a Boolean close.
    """
    origin = index_range(len(vertex))
    while len(free := _free_sides(edge)):
        keys = pair_keys(vertex, np.roll(vertex, -1, axis=1)).ravel()[free]
        edge.flat[free] = edge.max() + 1 + np.unique(keys, return_inverse=True)[1]
        row, side, junction = _junctions(points, vertex, _free_sides(edge), reach)
        if not len(row):
            break
        new = index_range(len(vertex), len(vertex) + len(row))
        first, second, inner = edge.max() + 1 + index_range(3 * len(row)).reshape(3, -1)
        origin, vertex, edge = (np.r_[table, table[row]] for table in (origin, vertex, edge))
        vertex[row, side - 2] = vertex[new, side] = junction
        edge[row, side], edge[new, side] = first, second
        edge[row, side - 2] = edge[new, side - 1] = inner
    return origin, vertex, edge


def _junctions(
    points: Floats, vertex: Indices, free: Indices, reach: float
) -> tuple[Indices, Indices, Indices]:
    """Triangles, one free side of each, and the border vertex on it that is nearest its middle."""
    row, side = np.divmod(free, 3)
    if not len(free):
        return row, side, row
    ends = np.stack([vertex[row, side], vertex[row, side - 2]])
    border, (start, end) = np.unique(ends), points[ends]
    middles, halves = (start + end) / 2, length(end - start) / 2
    own, near = within(middles, (halves - reach).clip(reach / 4), points[border])
    offsets = points[border[near]] - middles[own]
    is_on = length(np.cross(offsets, unit(end - start)[own])) <= reach
    is_on &= (halves[own] > 2 * reach) & (vertex[row[own]] != border[near, None]).all(axis=1)
    hits = true_indices(is_on)
    hits = hits[np.argsort(length(offsets[hits]))]
    hits = hits[np.unique(row[own[hits]], return_index=True)[1]]
    return row[own[hits]], side[own[hits]], border[near[hits]]


def _planes(points: Floats, polygon: Indices, count: int, reach: float) -> tuple[Indices, Floats]:
    """For each triangle, a label that those of a flat polygon share, and the normal of its plane.

    A sliver has the normal zero, unless its polygon gives it one.
    """
    sides = np.roll(points, -1, axis=1) - points
    areas, longest = np.cross(sides[:, 0], sides[:, 1]), length(sides).max(axis=1)
    is_sliver = length(areas) <= reach * longest
    normal = unit(sum_by(polygon, areas, count))[polygon]
    centre = sum_by(polygon, points.mean(axis=1), count)[polygon]
    centre /= np.bincount(polygon)[polygon, None]
    is_off = np.abs(dot(points - centre[:, None], normal[:, None])).max(axis=1) > reach
    is_off |= ~is_sliver & (dot(areas, normal) <= 0)
    is_flat = (np.bincount(polygon, is_off) == 0) & (np.bincount(polygon, ~is_sliver) > 0)
    is_flat = is_flat[polygon]
    own = unit(areas) * ~is_sliver[:, None]
    labels = np.where(is_flat, polygon, count + index_range(len(polygon)))
    return labels, np.where(is_flat[:, None], normal, own)
