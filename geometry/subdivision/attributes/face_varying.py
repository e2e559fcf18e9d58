"""Face-varying data: values on corners, such as UVs, which may jump from one face to the next.

Cut apart at its seams, such data is vertex data on a mesh of its own: the islands.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    columns,
    flags_of,
    gather,
    index_range,
    ranks,
    true_indices,
)
from ...mesh import Topology
from ..topology.level import INFINITE_SHARPNESS, Level

_JOIN_DISTANCE = 1e-4  # Blender joins UVs that are closer than this


class Islands(NamedTuple):
    """The faces of a level in UV space, and one corner of each of its vertices."""

    level: Level
    corners: Indices


def seams(topology: Topology, uvs: Floats) -> Flags:
    """The edges across which the UVs do not continue. As in Blender, a fold counts too."""
    if not topology.face_count:
        return np.ones(topology.edge_count, dtype=bool)
    uvs = uvs.reshape(len(uvs), -1)
    broken = np.zeros(topology.corner_count, dtype=bool)
    # Column by column, because numpy is slow along a short axis.
    here = np.ascontiguousarray(uvs.T)
    following = [topology.at_next(column) for column in here]
    for own, tip in zip(here, following, strict=True):
        broken |= np.abs(tip - gather(own, topology.corner_twin)) >= _JOIN_DISTANCE
    area = (here[0] - following[0]) * (here[-1] + following[-1])
    mirrored = (np.add.reduceat(area, topology.face_start[:-1]) < 0).repeat(topology.face_sizes)
    broken |= mirrored != gather(mirrored, topology.corner_twin)
    return flags_of(topology.corner_edge[broken], topology.edge_count) | ~topology.edge_is_interior


def cut_open(level: Level, cut: Flags) -> Islands:
    """Split a level's topology along the marked edges, with all boundary vertices as corners.

    Corners keep their numbers, so they still correspond after any number of splits.
    """
    topology, count = level.topology, level.topology.corner_count
    fan = topology.corner_fans(cut)
    is_first = fan == index_range(count)
    corner_vertex, corners = gather(ranks(is_first), fan), true_indices(is_first)

    on_cut = gather(cut, topology.corner_edge)
    owner = np.where(
        on_cut, index_range(count), np.minimum(topology.corner_twin, index_range(count))
    )
    owns_edge = owner == index_range(count)
    owners = true_indices(owns_edge)
    edges = columns(gather(corner_vertex, owners), gather(topology.at_next(corner_vertex), owners))
    opened = Topology(
        len(corners), topology.face_start, corner_vertex, gather(ranks(owns_edge), owner), edges
    )

    edge_sharpness = gather(level.edge_sharpness, gather(topology.corner_edge, owners))
    vertex_sharpness = gather(level.vertex_sharpness, gather(topology.corner_vertex, corners))
    boundary = true_indices(gather(on_cut, owners))
    edge_sharpness[boundary] = vertex_sharpness[edges[boundary]] = INFINITE_SHARPNESS
    return Islands(Level(opened, edge_sharpness, vertex_sharpness), corners)
