"""The faces of a body as whole patches, for formats that have no trimmed faces."""

import numpy as np

from ..arrays import flags_of, true_indices
from ..mesh.triangulation import triangulate
from ..spatial.vectors import dot
from ..splines import NurbsSurface, Patch
from .curves import to_nurbs
from .model import Body


def untrimmed_patches(body: Body) -> tuple[list[Patch], int]:
    """The patches and curves, and the number of faces that have holes or curved edges instead.

    A convex quad is one bilinear patch, and any other polygon is one for each of its triangles.
    """
    loops, face = body.loops, body.loop_face
    is_plane = ~flags_of(np.array(list(body.surfaces), dtype=np.int64), body.face_count)
    curved = flags_of(np.array(list(body.edge_curves), dtype=np.int64), loops.edge_count)
    is_trimmed = is_plane & (np.diff(body.face_loop_start) > 1)
    is_trimmed |= is_plane & flags_of(body.coedge_face[curved[loops.corner_edge]], body.face_count)
    polygons = (is_plane & ~is_trimmed)[face]

    points = body.vertices[loops.corner_vertex]
    turns = np.cross(points - points[loops.corner_previous], points[loops.corner_next] - points)
    is_concave = loops.faces_with(dot(turns, body.face_normal[body.coedge_face]) <= 0)
    is_quad = polygons & (loops.face_sizes == 4) & ~is_concave
    quads = loops.corners_of(true_indices(is_quad)).reshape(-1, 4)
    triangles = triangulate(body.vertices, loops, polygons & ~is_quad)
    nets = points[np.r_[quads[:, [0, 3, 1, 2]], triangles[:, [0, 2, 1, 2]]]].reshape(-1, 2, 2, 3)
    surfaces = [
        to_nurbs(surface).reversed() if body.face_reversed[own] else to_nurbs(surface)
        for own, surface in body.surfaces.items()
    ]
    return [*surfaces, *NurbsSurface.batch(nets, 1), *map(to_nurbs, body.curves)], int(
        is_trimmed.sum()
    )
