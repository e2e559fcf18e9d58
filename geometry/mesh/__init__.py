"""Polygon meshes: halfedge connectivity, attributes and validation."""

from .mesh import Attribute, Mesh
from .topology import Topology

__all__ = ["Attribute", "Mesh", "Topology"]
