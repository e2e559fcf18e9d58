"""Finding a place where a closed mesh passes through itself."""

import numpy as np

from ..arrays import Floats, Indices, components, flags_of, offsets
from ..spatial.bvh import BVH
from ..spatial.triangles import edge_triangle_intersections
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
    for pair in tree.overlapping_pairs(np.ones(len(vertices), dtype=bool)):
        first, second = (vertices.T.take(side, axis=1) for side in pair)
        share_no_edge = (first[:, None] == second).sum(axis=(0, 1)) < 2
        a, b = (positions.take(side.T[share_no_edge], axis=0) for side in (first, second))
        if len(places := edge_triangle_intersections(np.r_[a, b], np.r_[b, a], depth)[1]):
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
