"""What a mesh from an exchange format tells of how it should be subdivided."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats
from ...mesh import Mesh, Topology
from ...spatial.hash_grid import coincident
from ..topology.level import INFINITE_SHARPNESS

_BREAK = np.cos(np.radians(5))  # a smaller step in the normals hardly shows, and a crease would
_FLAT = np.cos(np.radians(1))
_FLAT_ALL_OVER = 0.99  # of the faces


class Shading(NamedTuple):
    is_flat: bool  # all over, so that its normals say nothing about which edges are meant as hard
    has_breaks: bool


def is_mostly_triangles(topology: Topology) -> bool:
    return 2 * np.count_nonzero(topology.face_sizes == 3) > topology.face_count


def open_edges(topology: Topology) -> int:
    return int(np.count_nonzero(topology.edge_face_count == 1))


def may_be_split(mesh: Mesh) -> bool:
    """Whether two boundary vertices coincide. It is much quicker than welding."""
    ends = np.unique(mesh.edges[mesh.topology.edge_face_count == 1])
    if not len(ends):
        return False
    box = mesh.positions.min(axis=0), mesh.positions.max(axis=0)  # which sets the tolerance
    label = coincident(np.vstack([mesh.positions[ends], *box]), None)[: len(ends)]
    return len(np.unique(label)) < len(ends)


def normal_breaks(topology: Topology, normals: Floats) -> Flags:
    """The interior edges whose two faces have different corner normals at either end."""
    if not topology.face_count:
        return np.zeros(topology.edge_count, bool)
    one, other = topology.edge_corners.T
    is_opposed = topology.corner_vertex[one] != topology.corner_vertex[other]
    after_one, after_other = topology.corner_next[one], topology.corner_next[other]
    breaks = _differ(normals[one], normals[np.where(is_opposed, after_other, other)], _BREAK)
    breaks |= _differ(normals[after_one], normals[np.where(is_opposed, other, after_other)], _BREAK)
    return breaks & topology.edge_is_interior


def with_breaks_creased(mesh: Mesh, normals: Floats) -> Mesh:
    """The mesh with a full crease on each edge at which these corner normals break."""
    breaks = normal_breaks(mesh.topology, normals)
    others = 0 if mesh.edge_sharpness is None else mesh.edge_sharpness
    creased = mesh.replace(edge_sharpness=np.where(breaks, INFINITE_SHARPNESS, others))
    return creased if breaks.any() else mesh


def shading_of(topology: Topology, normals: Floats) -> Shading:
    """What the corner normals of a welded mesh show."""
    curved = topology.faces_with(_differ(normals, normals[topology.corner_next], _FLAT))
    is_flat = np.count_nonzero(~curved) >= _FLAT_ALL_OVER * topology.face_count
    return Shading(bool(is_flat), bool(normal_breaks(topology, normals).any()))


def _differ(first: Floats, second: Floats, cosine: float) -> Flags:
    lengths = np.linalg.norm(first, axis=1) * np.linalg.norm(second, axis=1)
    return (first * second).sum(axis=1) < cosine * lengths
