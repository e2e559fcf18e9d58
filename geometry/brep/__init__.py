"""The boundary representation that lies between meshes, patches or outlines, and CAD files."""

from .build.planar_faces import flat_body
from .build.prisms import prism_body
from .model import Body, Shells
from .operations.sewing import sewn_body

__all__ = ["Body", "Shells", "flat_body", "prism_body", "sewn_body"]
