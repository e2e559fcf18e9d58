"""Finding a place where a closed mesh passes through itself."""

import numpy as np

from ..arrays import Floats, Indices, components, flags_of, offsets
from ..progress import checkpoint
from ..spatial.bvh import BVH
from ..spatial.triangles import area_vectors, edge_triangle_intersections
from ..spatial.vectors import dot, unit
from .mesh import Mesh


def self_intersection(
    mesh: Mesh, triangles: Indices, depth: float, *, between_pieces: bool
) -> Floats | None:
    """A point where a closed piece of the mesh passes through itself by more than `depth`.

    `triangles` (n, 3) are corners. With `between_pieces`, passing through another counts too.
    """
    topology, positions = mesh.topology, mesh.positions.astype(np.float64)
    piece = components(mesh.vertex_count, topology.corner_vertex, topology.corner_tip)
    is_open = flags_of(piece[mesh.edges[topology.edge_face_count == 1, 0]], mesh.vertex_count)
    vertices = topology.corner_vertex[triangles]
    vertices = vertices[~is_open[piece[vertices[:, 0]]]]
    if not len(vertices):
        return None
    tree = BVH(_spread_out(positions, piece * (not between_pieces)), vertices)
    corners = positions.take(vertices, axis=0)
    normals = unit(area_vectors(corners))
    levels = dot(normals, corners[:, 0])
    for pair in tree.overlapping_pairs(np.ones(len(vertices), dtype=bool)):
        checkpoint()
        for first, second in (pair, pair[::-1]):
            # Nearly all pairs end here, since the first does not reach through the second's plane.
            heights = np.einsum(
                "nkd,nd->kn", corners.take(first, 0), normals.take(second, 0), order="C"
            )
            heights -= levels.take(second)
            deep = (heights.min(axis=0) < -depth) & (heights.max(axis=0) > depth)
            places = edge_triangle_intersections(
                corners[first[deep]], corners[second[deep]], depth
            )[1]
            if len(places):
                return places[0]
    return None


def _spread_out(positions: Floats, piece: Indices) -> Floats:
    """The positions with each piece scaled into a grid cell of its own.

    One BVH then pairs triangles only within a piece, even in a heap of coincident copies.
    """
    _, piece, sizes = np.unique(piece, return_inverse=True, return_counts=True)
    grouped, starts = positions[np.argsort(piece, kind="stable")], offsets(sizes)[:-1]
    low = np.minimum.reduceat(grouped, starts)
    side = (np.maximum.reduceat(grouped, starts) - low).max(axis=1, keepdims=True)
    cell = np.column_stack(np.unravel_index(piece, (int(np.cbrt(len(sizes))) + 1,) * 3))
    return (positions - low[piece]) / np.where(side, side, 1)[piece] + 2 * cell
