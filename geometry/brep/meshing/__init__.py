"""From trimmed faces to triangles.

Each edge is sampled once and its points are shared, so a solid's mesh is closed by construction.
All faces are triangulated together in their parameters, and refined where they bend.
"""

from .faces import Triangles, triangulate_body
from .output import mesh_body

__all__ = ["Triangles", "mesh_body", "triangulate_body"]
