"""One coarse mesh for each body, which Booleans, validation and measuring share."""

from weakref import WeakKeyDictionary

from ..model import Body
from ..trims import diagonal
from .faces import Triangles, triangulate_body

COARSE_DISTANCE = 3e-3  # of the body's diagonal
_COARSE_ANGLE = 0.6
_meshes: WeakKeyDictionary[Body, Triangles] = WeakKeyDictionary()


def coarse_triangles(body: Body) -> Triangles:
    """Triangles within `COARSE_DISTANCE` of the faces. They are kept as long as the body lives."""
    if body not in _meshes:
        _meshes[body] = triangulate_body(
            body, COARSE_DISTANCE * (diagonal(body) or 1), _COARSE_ANGLE
        )
    return _meshes[body]
