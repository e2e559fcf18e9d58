"""Triangulation of a mesh's faces, concave ones included."""

from ..arrays import Flags, Floats, Indices, gather, index_range, true_indices
from ..spatial.triangulation import triangulate_polygons
from .topology import Topology


def triangulate(
    positions: Floats, topology: Topology, faces: Flags | None = None, *, best_shape: bool = False
) -> Indices:
    """(triangles, 3) corner indices for the marked faces, as `triangulate_polygons` cuts them."""
    chosen = index_range(topology.face_count) if faces is None else true_indices(faces)
    corners, sizes = topology.corners_of(chosen), topology.face_sizes[chosen]
    points = gather(positions, gather(topology.corner_vertex, corners))
    return gather(corners, triangulate_polygons(points, sizes, best_shape=best_shape))
