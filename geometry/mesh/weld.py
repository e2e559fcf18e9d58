"""Joining a mesh that is split at its seams, as glTF and STL files are."""

from collections.abc import Iterable

import numpy as np

from ..arrays import (
    Array,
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
from .coincident_faces import cut_alike, face_layers, uncrossed
from .mesh import Mesh
from .topology import Topology, pair_keys

_SAME_MOVE = 1e-5  # of the mesh's size
_SAME_WEIGHT = 1e-3


def weld(mesh: Mesh, distance: float | None = None) -> Mesh:
    """Merge coincident vertices. Corner attributes are kept, so UV seams stay where they were.

    Vertices within `distance` of each other always merge, and those up to seven times as far apart
    may. The default allows for rounding only. A merged vertex has the data of its first part, and a
    merged edge any marks that its parts had. Faces and edges that shrink to nothing are dropped.

    Vertices stay apart if a shape key (an attribute with the role "position") parts them, or if
    merging would double a face, as on a double-sided card.
    """
    return weld_rigged(mesh, distance)[0]


def weld_rigged(
    mesh: Mesh,
    distance: float | None,
    shapes: Iterable[Floats] = (),
    weights: Iterable[Floats] = (),
) -> tuple[Mesh, Indices]:
    """`weld`, and the old number of each vertex.

    Vertices also stay apart if further `shapes` part them, or if they differ in any of `weights`.
    """
    if distance is not None and not distance >= 0:
        raise GeometryError(f"the distance is {distance!r}; expected None or a number from 0 up")
    if not mesh.vertex_count:
        return mesh, index_range(0)
    topology, label = mesh.topology, coincident(mesh.positions, distance)
    reach = max(_SAME_MOVE * float(np.ptp(mesh.positions, axis=0).max()), distance or 0)
    for shape in (*(a.values for a in mesh.attributes.values() if a.role == "position"), *shapes):
        label = _parted(label, shape - mesh.positions, reach)
    for values in weights:
        label = _parted(label, values, _SAME_WEIGHT)
    label, kept_corners = _without_doubling(mesh, label)
    is_first = label == index_range(mesh.vertex_count)
    if is_first.all():
        return mesh, label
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
    result = Mesh(
        carried("vertex", mesh.positions),
        welded,
        {name: a.with_values(carried(a.domain, a.values)) for name, a in mesh.attributes.items()},
        None if on_edges is None else sharpest(on_edges[edges], new_edge, welded.edge_count),
        None if on_vertices is None else sharpest(on_vertices, new_vertex, welded.vertex_count),
    )
    return result, origins["vertex"]


def _parted(label: Indices, values: Array, tolerance: float) -> Indices:
    """Split the vertices of each label by their values. A label is the first of its vertices."""
    label, rows = label.copy(), values.reshape(len(label), -1)
    others = true_indices(label != index_range(len(label)))
    while len(others := others[(abs(rows[others] - rows[label[others]]) > tolerance).any(axis=1)]):
        _, first, which = np.unique(label[others], return_index=True, return_inverse=True)
        label[others] = others[first][which]
    return label


def _without_doubling(mesh: Mesh, label: Indices) -> tuple[Indices, Flags]:
    """`_merge`, but faces that would lie on each other are welded in separate layers."""
    topology = mesh.topology
    while True:
        label, kept = _merge(topology, label)
        cut, corners = cut_alike(topology, label)
        faces = uncrossed(cut, label, mesh.positions)
        layers = face_layers(faces, label, kept[corners])[cut.corner_face]
        if not layers.any():
            return label, kept
        upper = np.zeros(len(label), np.int32)
        np.maximum.at(upper, cut.corner_vertex, layers)
        parted = _parted(label, upper, 0)
        if np.array_equal(parted, label):  # the layers are tangled, so these stay as they are
            parted = _parted(label, np.where(upper, index_range(len(label)), -1), 0)
        if np.array_equal(parted, label):
            return label, kept
        label = parted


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
