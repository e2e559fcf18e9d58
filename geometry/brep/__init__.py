"""The boundary representation that lies between meshes, patches or outlines, and CAD files."""

from .build.planar_faces import flat_body
from .build.prisms import prism_body
from .build.round import round_body
from .completion import Edge, Face, trimmed_body
from .curves import Conic, frames
from .model import Body, Shells
from .operations.sewing import sewn_body
from .surfaces import Cone, Cylinder, Extrusion, Plane, Revolution, Sphere, Torus

__all__ = [
    "Body",
    "Cone",
    "Conic",
    "Cylinder",
    "Edge",
    "Extrusion",
    "Face",
    "Plane",
    "Revolution",
    "Shells",
    "Sphere",
    "Torus",
    "flat_body",
    "frames",
    "prism_body",
    "round_body",
    "sewn_body",
    "trimmed_body",
]
