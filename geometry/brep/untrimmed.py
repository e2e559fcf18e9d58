"""The faces of a body as whole patches, for formats that have no trimmed faces."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Flags, Indices, as_indices, flags_of, offsets, true_indices
from ..checks import coincidence
from ..mesh.triangulation import triangulate
from ..spatial.vectors import dot
from ..splines import NurbsCurve, NurbsSurface, Patch
from .curves import to_nurbs
from .hausdorff import sample_points
from .model import Body
from .pcurves import pcurves

_ON_BORDER = 1e-4  # of the range of a parameter


def whole_faces(body: Body, trims: Sequence[NurbsCurve]) -> Flags:
    """Which faces cover their whole NURBS. `trims` has the pcurve of each coedge."""
    table, face = body.surface_table, body.coedge_face
    uv, first = np.concatenate([c.points for c in trims]), offsets([len(c.points) for c in trims])
    least, most = (extreme.reduceat(uv, first[:-1]) for extreme in (np.minimum, np.maximum))
    splines = [row for row, each in body.surfaces.items() if isinstance(each, NurbsSurface)]
    is_spline = flags_of(as_indices(splines), body.face_count)
    low, high = (np.where(is_spline[:, None], ends, 0)[face] for ends in (table.low, table.high))
    offset = [np.maximum(np.abs(least - end), np.abs(most - end)) for end in (low, high)]
    on_border = (np.minimum(*offset) <= _ON_BORDER * (high - low)).any(axis=1)
    return is_spline & ~flags_of(face[~on_border], body.face_count)


def untrimmed_patches(body: Body) -> tuple[list[Patch], int]:
    """The patches and curves, and the number of faces that are left out as trimmed."""
    patches, _, lost = whole_patches(body)
    return [*patches, *map(to_nurbs, body.curves)], lost


def whole_patches(body: Body) -> tuple[list[Patch], Indices, int]:
    """The patches of the faces that are not trimmed, the face of each, and the number of others.

    A convex quad is one bilinear patch, and any other polygon is one for each of its triangles.
    """
    body = body.to_nurbs()
    if not body.face_count:
        return [], as_indices([]), 0
    loops, face = body.loops, body.loop_face
    is_plane = ~flags_of(as_indices(list(body.surfaces)), body.face_count)
    curved = flags_of(as_indices(list(body.edge_curves)), loops.edge_count)
    is_trimmed = np.diff(body.face_loop_start) > 1
    is_trimmed |= flags_of(body.coedge_face[curved[loops.corner_edge]], body.face_count)
    if body.surfaces:
        trims = pcurves(body, max(body.gap, coincidence(sample_points(body)))).curves
        is_trimmed = np.where(is_plane, is_trimmed, ~whole_faces(body, trims))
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
        if not is_trimmed[own]
    ]
    faces = [own for own in body.surfaces if not is_trimmed[own]]
    faces += body.coedge_face[np.r_[quads[:, 0], triangles[:, 0]]].tolist()
    return [*surfaces, *NurbsSurface.batch(nets, 1)], as_indices(faces), int(is_trimmed.sum())
