"""The Subdivide operator."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty

from ....geometry import Mesh
from ....geometry.progress import steps
from ...adaptors.objects import leaving_edit_mode, mesh_data
from ...outputs.live import Build
from ...outputs.modifier.editing import bind, face_count
from ...recipes.automatic import settings_for_mesh, settings_for_object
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
    automatic: BoolProperty(
        name="Automatic",
        description="For each object, choose Loop for triangles, weld split vertices, "
        "and keep the hard edges of imported normals",
        options={"SKIP_SAVE"},
    )

    def run_within(self, context: bpy.types.Context, max_size: int) -> int:
        if not self.modifier:
            return super().run_within(context, max_size)
        objects, added = targets(context, self.object_types, self.wanted), []
        self.check_size(objects, max_size, False)
        with leaving_edit_mode(context), all_or_nothing() as undo:
            depsgraph, chosen = context.evaluated_depsgraph_get(), {}
            for obj in objects:
                with naming(obj):
                    chosen[obj] = self.settings_for(obj, depsgraph)
            for obj in steps(objects, "Object"):
                with naming(obj):
                    settings, notes = chosen[obj]
                    notes += subdivided_twice(obj)
                    new = add_modifier(context, obj, SUBDIVISION, vars(settings), undo)
                    added.append((new, notes))
            bind([new for new, _ in added])
        for report in added:
            tell_about(self, *report)
        return sum(face_count(new) for new, _ in added)

    def has_selection(self, obj: bpy.types.Object) -> bool:
        return mesh_data(obj).total_face_sel > 0

    def check_size(self, objects: Sequence[bpy.types.Object], max_size: int, some: bool) -> None:
        refuse_oversized(objects, self, [self.scheme], max_size, some)

    def build_mesh(self, mesh: Mesh, max_size: int, some: bool) -> Build:
        asked = SUBDIVISION.copy_settings(self)
        settings, notes = settings_for_mesh(mesh, {}, asked, automatic=self.automatic)
        build = subdivided(mesh, settings, settings.scheme, max_size, some)
        return replace(build, notes=(*notes, *build.notes))

    def settings_for(self, obj: Any, depsgraph: Any) -> tuple[Any, list[str]]:
        asked = SUBDIVISION.copy_settings(self)
        return settings_for_object(obj, depsgraph, asked, automatic=self.automatic)

    def draw(self, context: bpy.types.Context) -> None:
        if self.modifier:
            column = property_column(self.layout)
            self.recipe.draw(column, self)
            self.draw_guard(column)
        else:
            super().draw(context)
        for name in ("automatic", "modifier"):
            property_column(self.layout).prop(self, name)
        if body := closed_panel(self.layout, "Advanced"):
            self.recipe.draw_advanced(body, self)
