"""Curves, patches and subdivision surfaces in numpy. Nothing here imports Blender."""

from .errors import GeometryError, TooLargeError
from .mesh import Attribute, Mesh, Topology
from .subdivision import SCHEMES, Subdivider, count_faces, subdivide

__all__ = [
    "SCHEMES",
    "Attribute",
    "GeometryError",
    "Mesh",
    "Subdivider",
    "TooLargeError",
    "Topology",
    "count_faces",
    "subdivide",
]
