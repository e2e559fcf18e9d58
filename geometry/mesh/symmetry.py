"""Reflections, joining a mesh to its mirror image, and clipping it at a plane."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, Flags, Floats, Indices, index_range, offsets, ranks, true_indices
from .mesh import Attribute, Mesh
from .topology import Topology, pair_keys


@dataclass(frozen=True, eq=False)
class Mirror:
    """The reflection that negates one coordinate of a frame, which may be scaled or sheared."""

    to_frame: Floats  # (4, 4), invertible
    axis: int

    def heights(self, points: Floats) -> Floats:
        """The signed distance of each of the points (n, 3) from the plane."""
        row = self.to_frame[self.axis]
        return (points @ row[:3] + row[3]) / np.linalg.norm(row[:3])

    def to_plane(self, points: Floats) -> Floats:
        """The vector from each of the points (n, 3) to the plane, towards its image."""
        row, along = self.to_frame[self.axis], np.linalg.inv(self.to_frame)[:3, self.axis]
        return -np.outer(points @ row[:3] + row[3], along)

    def reflect(self, points: Floats) -> Floats:
        """The images of points (n, 3)."""
        return (points + 2 * self.to_plane(points)).astype(points.dtype)

    def gaps(self, points: Floats) -> Floats:
        """The distance from each of the points (n, 3) to its image."""
        return 2 * np.linalg.norm(self.to_plane(points), axis=1)


def reflection(frame: Floats, axis: int) -> Floats:
    """The 4×4 matrix that negates one coordinate of a frame, given by its own 4×4 matrix."""
    return frame @ np.diag(1 - 2 * np.eye(4)[axis]) @ np.linalg.pinv(frame)


def onto_plane(mesh: Mesh, mirror: Mirror, seam: Flags) -> Mesh:
    """Put the `seam` vertices on the plane. Shape keys move by as much."""
    shift = mirror.to_plane(mesh.positions) * seam[:, None]
    attributes = {
        name: a.with_values((a.values + shift).astype(a.values.dtype)) if _is_shape(a) else a
        for name, a in mesh.attributes.items()
    }
    positions = (mesh.positions + shift).astype(mesh.positions.dtype)
    return mesh.replace(positions=positions, attributes=attributes)


def _is_shape(attribute: Attribute) -> bool:
    return attribute.role == "position"


def doubled(mesh: Mesh, mirror: Mirror, seam: Flags) -> Mesh:
    """The mesh and then its image, which shares the `seam` vertices and what lies between them.

    Positions and shape keys are reflected, and other data is repeated.
    """
    half = mesh.topology
    vertices, is_own_edge = true_indices(~seam), ~seam[half.edge_vertices].all(axis=1)
    edges, faces = true_indices(is_own_edge), true_indices(half.faces_around(~seam))
    image_vertex = np.where(seam, index_range(len(seam)), len(seam) + ranks(~seam))
    image_edge = np.where(
        is_own_edge, half.edge_count + ranks(is_own_edge), index_range(half.edge_count)
    )
    # A face's image starts at the same corner and runs the other way, as in Blender.
    corners = half.corners_of(faces)
    face = half.corner_face[corners]
    first = half.face_start[face]
    corners = first + (first - corners) % half.face_sizes[face]
    whole = Topology(
        len(seam) + len(vertices),
        offsets(np.concatenate([half.face_sizes, half.face_sizes[faces]])),
        np.concatenate([half.corner_vertex, image_vertex[half.corner_vertex[corners]]]),
        np.concatenate(
            [half.corner_edge, image_edge[half.corner_edge[half.corner_previous[corners]]]]
        ),
        np.concatenate([half.edge_vertices, image_vertex[half.edge_vertices[edges]]]),
    )
    rows = {"vertex": vertices, "edge": edges, "face": faces, "corner": corners}

    def twice(domain: str, values: Array, is_shape: bool = False) -> Array:
        image = values[rows[domain]]
        return np.concatenate([values, mirror.reflect(image) if is_shape else image])

    return Mesh(
        twice("vertex", mesh.positions, True),
        whole,
        {
            name: a.with_values(twice(a.domain, a.values, _is_shape(a)))
            for name, a in mesh.attributes.items()
        },
        None if mesh.edge_sharpness is None else twice("edge", mesh.edge_sharpness),
        None if mesh.vertex_sharpness is None else twice("vertex", mesh.vertex_sharpness),
    )


def clipped(mesh: Mesh, side: Floats) -> tuple[Mesh, Flags]:
    """The part where `side` (vertices,) is not negative, and which of its vertices have it zero.

    Edges and faces on which it changes sign are cut. The vertices of those cuts come last.
    """
    old, is_kept = mesh.topology, side >= 0
    ends = side[old.edge_vertices]
    is_cut = (ends.min(axis=1) < 0) & (ends.max(axis=1) > 0)
    new_vertex, cut_vertex = ranks(is_kept), np.count_nonzero(is_kept) + ranks(is_cut)

    edges = true_indices(is_cut | (ends >= 0).all(axis=1))
    pairs = np.where(ends >= 0, new_vertex[old.edge_vertices], cut_vertex[:, None])[edges]
    distinct = np.sort(np.unique(pair_keys(*pairs.T), return_index=True)[1])
    has_face = old.faces_around(side > 0) | ~old.faces_around(side < 0)
    # Each corner may give two: itself, and a cut of the edge that leaves it.
    gives = np.column_stack([is_kept[old.corner_vertex], is_cut[old.corner_edge]])
    corners, is_on_edge = np.nonzero(gives & has_face[old.corner_face, None])
    corner_vertex = np.where(
        is_on_edge, cut_vertex[old.corner_edge[corners]], new_vertex[old.corner_vertex[corners]]
    )
    sizes = np.bincount(old.corner_face[corners], minlength=old.face_count)[has_face]
    kept, cuts = true_indices(is_kept), old.edge_vertices[is_cut]
    part = Topology.from_corners(
        len(kept) + len(cuts), offsets(sizes), corner_vertex, pairs[distinct]
    )
    spans = {
        "vertex": np.concatenate([np.column_stack([kept, kept]), cuts]),
        "corner": np.column_stack(
            [corners, np.where(is_on_edge, old.corner_next[corners], corners)]
        ),
    }

    def carried(domain: str, values: Array, is_mark: bool = False) -> Array:
        if domain == "face":
            return values[has_face]
        if domain == "edge":
            blank = np.zeros((part.edge_count - len(distinct), *values.shape[1:]), values.dtype)
            return np.concatenate([values[edges[distinct]], blank])
        sides = side if domain == "vertex" else side[old.corner_vertex]
        result = _where_zero(values, sides, spans[domain])
        if is_mark:
            result[len(kept) :] = 0
        return result

    result = Mesh(
        carried("vertex", mesh.positions),
        part,
        {
            name: a.with_values(carried(a.domain, a.values, a.role == "mark"))
            for name, a in mesh.attributes.items()
        },
        None if mesh.edge_sharpness is None else carried("edge", mesh.edge_sharpness),
        None if mesh.vertex_sharpness is None else carried("vertex", mesh.vertex_sharpness, True),
    )
    return result, np.concatenate([side[kept] == 0, np.ones(len(cuts), bool)])


def _where_zero(values: Array, side: Floats, spans: Indices) -> Array:
    """`values` interpolated to the zero of `side` between pairs of rows; integers are copied."""
    first, second = spans.T
    result = values[np.where(side[first] < 0, second, first)]
    if values.dtype.kind == "f":
        between = true_indices(first != second)
        start, end = first[between], second[between]
        share = (side[start] / (side[start] - side[end])).reshape(-1, *[1] * (values.ndim - 1))
        result[between] = values[start] + share * (values[end] - values[start])
    return result
