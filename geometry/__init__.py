"""Curves, patches and subdivision surfaces in numpy. Nothing here imports Blender."""

from .errors import GeometryError, TooLargeError

__all__ = ["GeometryError", "TooLargeError"]
