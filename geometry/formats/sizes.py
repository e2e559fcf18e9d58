"""Estimates of the size of a STEP file, from what is known before any conversion.

The factors were fitted to files of cages, scans and primitives at the default tolerance.
"""

from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, Indices
from ..mesh import Mesh
from ..spatial.vectors import dot, unit
from ..splines import Patch

_POINT, _FACE, _PLANAR_FACE, _STRAIGHT_EDGE = 64, 1300, 350, 330  # bytes
# Control points that halving knots adds for each face at an extraordinary vertex.
_CAP_POINTS = {"PACKED": 50, "CONFORMING": 150}
_COPLANAR = 1 - 1e-9


def patch_bytes(patches: Sequence[Patch]) -> float:
    return sum(_FACE + _POINT * patch.points.size / 3 for patch in patches)


def cage_bytes(mesh: Mesh, kind: str, layout: str) -> float:
    """The estimated size of the patches of a cage. `kind` and `layout` are in capitals."""
    topology = mesh.topology
    if kind == "TRIANGLE":
        return (topology.corner_count - 2 * topology.face_count) * (_FACE + 16 * _POINT)
    inner = np.bincount(
        topology.edge_vertices[topology.edge_is_interior].ravel(), None, mesh.vertex_count
    )
    is_regular = (topology.vertex_valence == 4) & (inner == 4) | (
        topology.vertex_valence - inner == 2
    ) & (inner == 1)
    others = topology.face_sizes[topology.face_sizes != 4].sum()
    caps = np.count_nonzero(~is_regular[topology.corner_vertex]) + others
    quads = topology.corner_count if others else topology.face_count
    if kind == "BEZIER":
        return float((quads + 16 * caps) * (_FACE + 9 * _POINT))
    return float(min(caps / 2, quads) * _FACE + (quads + caps * _CAP_POINTS[layout]) * _POINT)


def flat_bytes(mesh: Mesh, triangles: Indices) -> float:
    """The estimated size of the planar faces of a mesh. `triangles` (n, 3) are corners."""
    if not len(triangles):
        return _POINT * mesh.edge_count
    vertices = mesh.topology.corner_vertex[triangles]
    a, b, c = np.moveaxis(mesh.positions[vertices].astype(np.float64), 1, 0)
    normals: Floats = unit(np.cross(b - a, c - a)).repeat(3, axis=0)
    ends = np.sort([vertices.ravel(), np.roll(vertices, -1, axis=1).ravel()], axis=0)
    order = np.lexsort(ends)
    is_pair = (np.diff(ends[:, order]) == 0).all(axis=0)
    is_flat = is_pair & (dot(normals[order[1:]], normals[order[:-1]]) > _COPLANAR)
    edges = len(order) - np.count_nonzero(is_pair) - np.count_nonzero(is_flat)
    faces = max(len(triangles) - np.count_nonzero(is_flat), 1)
    return float(faces * _PLANAR_FACE + edges * _STRAIGHT_EDGE)
