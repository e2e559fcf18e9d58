"""The CAD Part panel: whether an imported part is still exact, and what can be done with it."""

from typing import Any

import bpy

from ..adaptors.bodies import body_status, has_body
from .base import IMPORT_CAD, SidebarPanel, draw_message


class PATCHSMITH_PT_body(SidebarPanel):
    bl_label = "CAD Part"
    bl_parent_id = IMPORT_CAD

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_body(context.active_object)

    def draw(self, context: bpy.types.Context) -> None:
        layout: Any = self.layout
        is_exact, text = body_status(context.active_object)
        draw_message(layout, context, text, "CHECKMARK" if is_exact else "ERROR")
        column = layout.column(align=True)
        label = "Mesh Again" if is_exact else "Discard Edits and Mesh Again"
        button = column.operator("patchsmith.mesh_again", text=label, icon="MOD_TRIANGULATE")
        button.discard_edits = not is_exact
        if is_exact and context.mode == "EDIT_MESH":
            column.operator("patchsmith.open_faces", icon="MOD_LATTICE")
        elif is_exact:
            draw_message(layout, context, "To open a face as a net, select it in Edit Mode.")


CLASSES = (PATCHSMITH_PT_body,)
