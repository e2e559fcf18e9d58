"""Joining a mesh that is split at its seams, as glTF and STL files are."""

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    flags_of,
    index_range,
    offsets,
    ranks,
    true_indices,
)
from ..errors import GeometryError
from ..spatial.hash_grid import coincident
from .mesh import Mesh
from .topology import Topology, pair_keys


def weld(mesh: Mesh, distance: float | None = None) -> Mesh:
    """Merge coincident vertices. Corner attributes are kept, so UV seams stay where they were.

    Vertices within `distance` of each other always merge, and those up to seven times as far apart
    may. The default allows for rounding only. A merged vertex has the data of its first part, and a
    merged edge any marks that its parts had. Faces and edges that shrink to nothing are dropped.
    """
    if distance is not None and not distance >= 0:
        raise GeometryError(f"the distance is {distance!r}; expected None or a number from 0 up")
    if not mesh.vertex_count:
        return mesh
    topology = mesh.topology
    label, kept_corners = _merge(topology, coincident(mesh.positions, distance))
    is_first = label == index_range(mesh.vertex_count)
    if is_first.all():
        return mesh
    new_vertex = ranks(is_first)[label]

    sizes = np.bincount(topology.corner_face[kept_corners], minlength=topology.face_count)
    faces, corners = true_indices(sizes), true_indices(kept_corners)
    ends = new_vertex[topology.edge_vertices]
    edges = true_indices(ends[:, 0] != ends[:, 1])
    welded = Topology.from_corners(
        int(is_first.sum()),
        offsets(sizes[faces]),
        new_vertex[topology.corner_vertex[corners]],
        ends[edges],
    )
    keys = pair_keys(*welded.edge_vertices.T)
    order = np.argsort(keys)
    new_edge = order[np.searchsorted(keys, pair_keys(*ends[edges].T), sorter=order)]
    origins = {"vertex": true_indices(is_first), "face": faces, "corner": corners}

    def carried(domain: str, values: Floats) -> Floats:
        if domain != "edge":
            return values[origins[domain]]
        merged = np.zeros((welded.edge_count, *values.shape[1:]), values.dtype)
        marked = (values[edges] != 0).any(axis=tuple(range(1, values.ndim)))
        merged[new_edge[marked]] = values[edges[marked]]
        return merged

    def sharpest(values: Floats, target: Indices, count: int) -> Floats:
        merged = np.zeros(count, values.dtype)
        np.maximum.at(merged, target, values)
        return merged

    on_edges, on_vertices = mesh.edge_sharpness, mesh.vertex_sharpness
    return Mesh(
        carried("vertex", mesh.positions),
        welded,
        {name: a.with_values(carried(a.domain, a.values)) for name, a in mesh.attributes.items()},
        None if on_edges is None else sharpest(on_edges[edges], new_edge, welded.edge_count),
        None if on_vertices is None else sharpest(on_vertices, new_vertex, welded.vertex_count),
    )


def _merge(topology: Topology, label: Indices) -> tuple[Indices, Flags]:
    """The labels that leave every face valid, and the corners that remain.

    Vertices stay apart where merging them would make a face touch itself.
    """
    while True:
        vertex = label[topology.corner_vertex]
        kept = vertex != vertex[topology.corner_next]
        sizes = np.bincount(topology.corner_face[kept], minlength=topology.face_count)
        kept &= (sizes >= 3)[topology.corner_face]
        keys = np.sort(topology.corner_face[kept].astype(np.int64) << 32 | vertex[kept])
        pinched = keys[1:][keys[1:] == keys[:-1]].astype(np.int32)
        apart = flags_of(pinched, len(label))[label] & (label != index_range(len(label)))
        if not apart.any():
            return label, kept
        label = np.where(apart, index_range(len(label)), label)
