"""Submeshes for partial refinement: the chosen faces, their rim and their support."""

from ...arrays import Flags, flags_of
from ...mesh import Mesh, Topology
from ...mesh.topology import Subset
from ..topology.transfer import all_data, with_data

_REACH = 4  # rings of faces beyond which no scheme's stencils look


def rim_edges(topology: Topology, chosen: Flags) -> Flags:
    """The edges between chosen faces and others."""
    inside = chosen[topology.corner_face]
    edges, count = topology.corner_edge, topology.edge_count
    return flags_of(edges[inside], count) & flags_of(edges[~inside], count)


def surroundings(topology: Topology, chosen: Flags) -> Subset:
    """The chosen faces and all that their refinement depends on."""
    for _ in range(_REACH):
        touched = flags_of(
            topology.corner_vertex[chosen[topology.corner_face]], topology.vertex_count
        )
        chosen = topology.faces_around(touched)
    loose = (topology.edge_face_count == 0) & touched[topology.edge_vertices].any(axis=1)
    return topology.subset(chosen, loose)


def cut_out(mesh: Mesh, part: Subset) -> Mesh:
    """The submesh `part` as a `Mesh`, with all its attributes."""
    data = all_data(mesh).items()
    arrays = {key: item.values[part.elements(item.domain)] for key, item in data}
    return with_data(mesh, part.topology, arrays)
