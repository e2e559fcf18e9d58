"""The Subdivide operator."""

from collections.abc import Sequence

import bpy

from ....geometry import Mesh
from ...adaptors.objects import mesh_data
from ...live import Build
from ...live.recipes.subdivision import SUBDIVISION, SubdivisionSettings, subdivided
from ..base import closed_panel
from .replacing import ReplacingOperator
from .sizes import refuse_oversized


class PATCHSMITH_OT_subdivide(SubdivisionSettings, ReplacingOperator):
    """Smooth the selected meshes with a subdivision scheme, keeping all their data"""

    bl_idname = "patchsmith.subdivide"
    bl_label = "Subdivide Surface"

    recipe = SUBDIVISION
    object_types = {"MESH"}
    wanted = "a mesh"
    part = "faces"

    def has_selection(self, obj: bpy.types.Object) -> bool:
        return mesh_data(obj).total_face_sel > 0

    def check_size(self, objects: Sequence[bpy.types.Object], max_size: int, some: bool) -> None:
        refuse_oversized(objects, self, [self.scheme], max_size, some)

    def build_mesh(self, mesh: Mesh, max_size: int, some: bool) -> Build:
        return subdivided(mesh, self, self.scheme, max_size, some)

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        if body := closed_panel(self.layout, "Advanced"):
            self.recipe.draw_advanced(body, self)
