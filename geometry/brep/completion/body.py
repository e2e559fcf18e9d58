"""The steps that complete a body, in their order."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import as_indices, components, index_range, true_indices
from ...checks import as_floats
from ..curves import Curve
from ..model import Body, Shells
from .elements import Edge, Face, loose_body


def trimmed_body(
    vertices: ArrayLike,
    edges: Sequence[Edge],
    faces: Sequence[Face],
    *,
    curves: Sequence[Curve] = (),
    voids: Mapping[int, int] | None = None,
    sew: float = 0.0,
) -> Body:
    """The body of faces whose loops run along `edges`, between `vertices` (n, 3)."""
    points = as_floats(vertices, "the vertices").reshape(-1, 3)
    if not faces:
        return Body.of_curves(curves)
    body, _ = loose_body(points, edges, faces)
    edge, face = body.loops.corner_edge, body.coedge_face
    owner = index_range(body.loops.edge_count)
    owner[edge] = face
    shell = as_indices(
        np.unique(components(body.face_count, face, owner[edge]), return_inverse=True)[1]
    )
    closed = np.ones(shell.max() + 1, dtype=bool)
    closed[shell[face[true_indices(np.bincount(edge)[edge] != 2)]]] = False
    return body.replace(curves=curves, shells=Shells(shell, closed, index_range(len(closed))))
