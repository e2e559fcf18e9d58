"""The part of a body's faces that lies on one side of a plane."""

from itertools import product

import numpy as np

from ...arrays import Floats, index_range
from ...checks import extent
from ...mesh import Mesh
from ...spatial.vectors import length
from ..build.planar_faces import flat_body
from ..curves import frames
from ..meshing.coarse import coarse_triangles
from ..model import Body, Shells
from .boolean import boolean

_BOX = np.array(list(product((-1, 1), (-1, 1), (-2, 0))), dtype=np.float64)
_SIDES = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


def bisected(body: Body, plane: Floats) -> Body:
    """The faces where `plane` (4,) times (x, y, z, 1) is positive. The cut stays open."""
    assert body.shells is not None
    points, (*normal, offset) = coarse_triangles(body).points, plane / length(plane[:3])
    centre = points.mean(axis=0)
    height = centre @ normal + offset
    frame = frames(centre - height * np.array(normal), np.array(normal))
    corners = frame[0] + (2 * extent(points) + abs(height)) * _BOX @ frame[1:]
    count = len(body.shells.closed)
    sheets = Shells(body.shells.face_shell, np.zeros(count, dtype=bool), index_range(count))
    box = flat_body(Mesh.from_faces(corners, _SIDES), np.zeros(len(_SIDES), dtype=np.int32))
    half = boolean(opened := body.replace(shells=sheets), box, "difference")
    return body if half is opened else half
