"""Curves, patches and subdivision surfaces in numpy. Nothing here imports Blender."""

from .conversion.part import Part
from .errors import GeometryError, TooLargeError
from .formats import read_patches, write_patches
from .mesh import Attribute, Mesh, Topology
from .mesh.weld import weld
from .subdivision import SCHEMES, Subdivider, count_faces, subdivide
from .subdivision.curves import subdivide_curve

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
    "subdivide_curve",
    "weld",
    "write_patches",
]
