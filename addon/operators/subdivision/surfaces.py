"""The Subdivide operator."""

from collections.abc import Sequence

import bpy

from ....geometry import Mesh
from ....geometry.progress import steps
from ...adaptors.objects import leaving_edit_mode, mesh_data
from ...outputs.live import Build
from ...outputs.modifier.editing import bind, face_count
from ...recipes.cautions import subdivided_twice
from ...recipes.subdivision import SUBDIVISION, SubdivisionSettings, subdivided
from ..base import all_or_nothing, closed_panel, naming, property_column, targets
from ..modifiers import add_modifier, modifier_property, tell_about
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

    modifier: modifier_property()

    def run_within(self, context: bpy.types.Context, max_size: int) -> int:
        if not self.modifier:
            return super().run_within(context, max_size)
        objects, added = targets(context, self.object_types, self.wanted), []
        self.check_size(objects, max_size, False)
        changes = vars(SUBDIVISION.copy_settings(self))
        with leaving_edit_mode(context), all_or_nothing() as undo:
            for obj in steps(objects, "Object"):
                with naming(obj):
                    warnings = subdivided_twice(obj)
                    added.append((add_modifier(context, obj, SUBDIVISION, changes, undo), warnings))
            bind([new for new, _ in added])
        for report in added:
            tell_about(self, *report)
        return sum(face_count(new) for new, _ in added)

    def has_selection(self, obj: bpy.types.Object) -> bool:
        return mesh_data(obj).total_face_sel > 0

    def check_size(self, objects: Sequence[bpy.types.Object], max_size: int, some: bool) -> None:
        refuse_oversized(objects, self, [self.scheme], max_size, some)

    def build_mesh(self, mesh: Mesh, max_size: int, some: bool) -> Build:
        return subdivided(mesh, self, self.scheme, max_size, some)

    def draw(self, context: bpy.types.Context) -> None:
        if self.modifier:
            column = property_column(self.layout)
            self.recipe.draw(column, self)
            self.draw_guard(column)
        else:
            super().draw(context)
        property_column(self.layout).prop(self, "modifier")
        if body := closed_panel(self.layout, "Advanced"):
            self.recipe.draw_advanced(body, self)
