"""Curves, patches and subdivision surfaces in numpy. Nothing here imports Blender."""

from .errors import GeometryError, TooLargeError
from .mesh import Attribute, Mesh, Topology

__all__ = ["Attribute", "GeometryError", "Mesh", "TooLargeError", "Topology"]
