"""One coarse mesh for each body, which Booleans, validation and measuring share."""

from ..model import Body
from ..trims import diagonal
from .faces import Triangles, triangulate_body

COARSE_DISTANCE = 3e-3  # of the body's diagonal
_COARSE_ANGLE = 0.6


def coarse_triangles(body: Body) -> Triangles:
    """Triangles within `COARSE_DISTANCE` of the faces. The body keeps them."""
    if "coarse_triangles" not in (kept := vars(body)):
        distance = COARSE_DISTANCE * (diagonal(body) or 1)
        kept["coarse_triangles"] = triangulate_body(body, distance, _COARSE_ANGLE)
    mesh: Triangles = kept["coarse_triangles"]
    return mesh
