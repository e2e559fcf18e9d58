"""Bézier triangles for any mesh: PN triangles, and the limit surface of Loop's scheme."""

from functools import cache

import numpy as np

from ..arrays import Flags, Floats, Indices, blocks, index_range, sum_by, true_indices
from ..mesh import Attribute, Mesh
from ..spatial.vectors import dot, unit
from ..splines.bernstein import triangle_bernstein, triangle_indices
from ..splines.triangle import parents, side_points
from ..subdivision import subdivide
from .deviation import angles, nearest

_SEAM_SAMPLES = np.linspace(0.001, 0.999, 13)
_SAME_NORMAL = 1e-3  # the sine below which normals count as equal; Blender rounds its custom ones


def corner_normals(mesh: Mesh, sharp: Flags) -> Floats:
    """For each corner, the angle-weighted normal of the faces that it reaches by smooth edges."""
    topology, points = mesh.topology, mesh.positions
    here = points[topology.corner_vertex]
    ahead = points[topology.corner_tip] - here
    origin = here[topology.face_start[topology.corner_face]]
    areas = sum_by(topology.corner_face, np.cross(here - origin, ahead), topology.face_count)
    weights = angles(ahead, -ahead[topology.corner_previous])[:, None]
    fans = topology.corner_fans(sharp)
    return unit(sum_by(fans, weights * unit(areas)[topology.corner_face], len(fans)))[fans]


def pn_nets(mesh: Mesh, normals: Floats) -> tuple[Floats, Flags]:
    """Cubic nets (n, 10, 3) for triangles with a normal per corner (Vlachos and others 2001).

    Where an edge's faces disagree on the normal, its curve starts along the line that both tangent
    planes share, so there is still one curve. Also returns which edges have one normal at each end.
    """
    topology, points = mesh.topology, mesh.positions
    outgoing, previous = topology.corner_half, topology.corner_previous
    half = np.concatenate([outgoing, outgoing[previous] ^ 1])
    both = np.concatenate([normals, normals])
    first, last = np.zeros((2, 2 * topology.edge_count, 3))
    first[half[::-1]], last[half] = both[::-1], both

    ends = points[topology.edge_vertices]
    chord = (ends[:, ::-1] - ends).reshape(-1, 3) / 3
    mean, line = unit(first + last), np.cross(first, last)
    split = dot(line, line) > _SAME_NORMAL**2
    flat, line = chord - dot(chord, mean)[:, None] * mean, unit(line)
    along = dot(chord, line)[:, None] * line
    # Planes that are nearly the same meet in a line that can point anywhere.
    use_line = split & (4 * dot(along, along) > dot(flat, flat))
    handles = ends.reshape(-1, 3) + np.where(use_line[:, None], along, flat)

    nets = np.empty((topology.face_count, 10, 3))
    sides, half = side_points(3), outgoing.reshape(-1, 3)
    corners = points[topology.corner_vertex].reshape(-1, 3, 3)
    nets[:, sides[:, 0]], nets[:, sides[:, 1]] = corners, handles[half]
    nets[:, sides[:, 2]] = handles[half ^ 1]
    nets[:, 5] = 1.5 * nets[:, sides[:, 1:3].ravel()].mean(axis=1) - 0.5 * corners.mean(axis=1)
    return nets, ~split.reshape(-1, 2).any(axis=1)


def loop_nets(mesh: Mesh, boundary: str, max_faces: int) -> tuple[Floats, Floats]:
    """Quartic nets (n, 15, 3) of the Loop limit surface, and each one's distance from it.

    Each interpolates the limit at the 15 vertices of two steps, so it is exact wherever the limit
    is a quartic, and its borders depend on nothing but the limit curves of its edges. The distance
    is measured at the vertices of the third step.
    """
    count = mesh.face_count
    tags = {
        "place": Attribute("corner", np.tile([(0.0, 0.0), (8.0, 0.0), (0.0, 8.0)], (count, 1))),
        "face": Attribute("face", index_range(count)),
    }
    fine = subdivide(
        mesh.replace(attributes=tags), "loop", 3, limit=True, boundary=boundary, max_faces=max_faces
    )
    i, j = np.rint(fine.attributes["place"].values).astype(np.int32).T
    vertex = np.zeros((count, 9, 9), dtype=np.int32)
    vertex[np.repeat(fine.attributes["face"].values, 3), i, j] = fine.topology.corner_vertex

    nodes, samples = triangle_indices(4)[:, :2], triangle_indices(8)[:, :2]
    inverse = np.linalg.inv(triangle_bernstein(4, *(nodes.T / 4)))
    nets = inverse @ fine.positions[vertex[:, 2 * nodes[:, 0], 2 * nodes[:, 1]]]
    _share_sides(nets, mesh)
    distance = np.empty(count)
    for block in blocks(count, 256):
        targets = fine.positions[vertex[block, samples[:, 0], samples[:, 1]]]
        distance[block] = _distance(nets[block], samples / 8, targets)
    return nets, distance


def seam_angles(nets: Floats, degree: int, mesh: Mesh, smooth: Flags) -> tuple[Indices, Floats]:
    """The smooth interior edges, and the greatest angle between the patches' normals along each."""
    edges = true_indices(smooth & mesh.topology.edge_is_interior)
    corners, result = mesh.topology.edge_corners[edges], np.empty(len(edges))
    du, dv = _side_slopes(degree)
    for block in blocks(len(edges), 256):
        face, side = np.divmod(corners[block], 3)
        normals = np.cross(du[side] @ nets[face], dv[side] @ nets[face])
        result[block] = angles(normals[:, 0], normals[:, 1, ::-1]).max(axis=1)
    return edges, result


def _share_sides(nets: Floats, mesh: Mesh) -> None:
    """Make the copies of each border point, which differ by rounding, equal to the last bit."""
    topology, sides = mesh.topology, side_points(4)
    half = topology.corner_half.reshape(-1, 3)
    for step, keys in enumerate((topology.corner_vertex.reshape(-1, 3), half, half // 2)):
        shared = np.empty((max(topology.vertex_count, 2 * topology.edge_count), 3))
        shared[keys] = nets[:, sides[:, step]]
        if step == 1:
            shared[half ^ 1] = nets[:, sides[:, 3]]
            nets[:, sides[:, 3]] = shared[half ^ 1]
        nets[:, sides[:, step]] = shared[keys]


def _weights(degree: int, places: Floats) -> tuple[Floats, Floats, Floats]:
    """The weights of the control points in the point and both derivatives at places (..., 2)."""
    lower = triangle_bernstein(degree - 1, *places.reshape(-1, 2).T).reshape(*places.shape[:-1], -1)
    count = (degree + 1) * (degree + 2) // 2
    by_u, by_v, by_w = (lower @ np.eye(count)[rows] for rows in parents(degree))
    u, v = places[..., :1], places[..., 1:]
    return u * by_u + v * by_v + (1 - u - v) * by_w, degree * (by_u - by_w), degree * (by_v - by_w)


@cache
def _side_slopes(degree: int) -> tuple[Floats, Floats]:
    corners, t = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])[:, None], _SEAM_SAMPLES[:, None]
    return _weights(degree, (1 - t) * corners + t * np.roll(corners, -1, axis=0))[1:]


def _distance(nets: Floats, places: Floats, targets: Floats) -> Floats:
    """The distance to patches that are extended slightly, as the foot may lie across a seam."""
    found, _ = nearest(lambda at: np.stack(_weights(4, at)), nets, places, targets, margin=0.1)
    return found.max(axis=1)
