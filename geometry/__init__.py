"""Curves, patches and subdivision surfaces in numpy. Nothing here imports Blender."""

from .conversion.part import Part
from .errors import GeometryError, TooLargeError
from .formats import read_patches, write_patches
from .mesh import Attribute, Mesh, Topology
from .subdivision import SCHEMES, Subdivider, count_faces, subdivide

__all__ = [
    "SCHEMES",
    "Attribute",
    "GeometryError",
    "Mesh",
    "Part",
    "Subdivider",
    "TooLargeError",
    "Topology",
    "count_faces",
    "read_patches",
    "subdivide",
    "write_patches",
]
