"""The invariants of a mesh, written once."""

import numpy as np

from ..arrays import Array, Floats, Indices, index_range
from ..errors import GeometryError
from .topology import Topology, pair_keys


def check_finite(positions: Floats) -> None:
    if not np.isfinite(positions).all():
        _refuse(
            ~np.isfinite(positions).all(axis=1),
            "vertex {} has a coordinate that is not a finite number; move or delete it",
        )


def check_faces(
    vertex_count: int, face_start: Indices, corner_vertex: Indices, edges: Indices
) -> None:
    """Faces have three or more corners, and all the vertices of faces and edges exist."""
    sizes = np.diff(face_start)
    _refuse(sizes < 3, "face {} has fewer than 3 vertices")
    if face_start[0] != 0 or face_start[-1] != len(corner_vertex):
        raise GeometryError(
            f"the faces span corners {face_start[0]} to {face_start[-1]}; "
            f"expected 0 to {len(corner_vertex)}"
        )
    corner_face = np.repeat(index_range(len(sizes)), sizes)
    missing = f"uses a vertex that does not exist; expected 0 to {vertex_count - 1}"
    _refuse(
        (corner_vertex < 0) | (corner_vertex >= vertex_count), "face {} " + missing, corner_face
    )
    _refuse(((edges < 0) | (edges >= vertex_count)).any(axis=1), "edge {} " + missing)


def check_topology(topology: Topology) -> None:
    check_faces(
        topology.vertex_count, topology.face_start, topology.corner_vertex, topology.edge_vertices
    )
    check_links(topology)


def check_links(topology: Topology) -> None:
    """Given `check_faces`: nothing is repeated, and each corner lies on the edge that it names."""
    edges, corner_edge = topology.edge_vertices, topology.corner_edge
    corner_face = topology.corner_face
    keys = np.sort(corner_face.astype(np.int64) << 32 | topology.corner_vertex)
    _refuse(keys[1:] == keys[:-1], "face {} uses a vertex twice; split or delete it", corner_face)
    _refuse(edges[:, 0] == edges[:, 1], "edge {} joins a vertex to itself; delete it")
    if len(corner_edge) != topology.corner_count:
        raise GeometryError(
            f"there are {len(corner_edge)} corner edges; expected {topology.corner_count}"
        )
    _refuse((corner_edge < 0) | (corner_edge >= len(edges)), "corner {} is on no edge")
    keys = pair_keys(edges[:, 0], edges[:, 1])
    _refuse(
        keys[corner_edge] != pair_keys(topology.corner_vertex, topology.corner_tip),
        "the edge of corner {} does not lead to the next corner",
    )
    if not np.diff(np.sort(keys)).all():
        order = np.argsort(keys, kind="stable")
        _refuse(np.diff(keys[order]) == 0, "edge {} repeats another edge; delete it", order[1:])


def _refuse(broken: Array, message: str, element: Indices | None = None) -> None:
    if broken.any():
        first = int(np.argmax(broken))
        raise GeometryError(message.format(first if element is None else element[first]))
