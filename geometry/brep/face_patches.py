"""The surfaces under faces, as patches that can be edited."""

from collections.abc import Sequence

import numpy as np

from ..arrays import true_indices
from ..spatial.vectors import length
from ..splines import NurbsSurface
from .curves import frames, to_nurbs
from .model import Body

_SAMPLES = np.linspace(0, 1, 65)


def face_patches(body: Body, faces: Sequence[int]) -> list[NurbsSurface]:
    """An untrimmed patch that covers each face and has its normal. A plane gives a rectangle."""
    patches = []
    for face in faces:
        if face in body.surfaces:
            surface = to_nurbs(body.surfaces[face])
            patches.append(surface.reversed() if body.face_reversed[face] else surface)
            continue
        edges = body.loops.corner_edge[true_indices(body.coedge_face == face)]
        points = body.curve_table.points(edges.repeat(len(_SAMPLES)), np.tile(_SAMPLES, len(edges)))
        chords = np.diff(body.vertices[body.loops.edge_vertices[edges]], axis=1)[:, 0]
        origin, *axes, _ = frames(
            points[0], body.face_normal[face], chords[length(chords).argmax()]
        )
        flat = (points - origin) @ np.transpose(axes)
        corners = np.meshgrid(*zip(flat.min(axis=0), flat.max(axis=0)), indexing="ij")
        patches.append(NurbsSurface(origin + np.stack(corners, axis=2) @ axes, 1))
    return patches
