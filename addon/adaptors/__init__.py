"""The only code that moves data between Blender and geometry.

The names below are the public ones. The modules that they come from may change.
"""

from .mesh_api import read_bmesh, read_mesh, write_bmesh, write_mesh

__all__ = ["read_bmesh", "read_mesh", "write_bmesh", "write_mesh"]
