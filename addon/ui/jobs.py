"""The sidebar's four panels, one for each job. Every other panel is a part of one of them.

Each shows the one action that fits the selection. Settings of what the selection already has are
in open sub-panels, and all other actions in closed ones.
"""

from typing import Any

import bpy

from ..operators.base import selected_objects
from . import conversion, files, nets, subdivision
from .base import SidebarPanel, draw_message
from .following import has_following_nets


class PATCHSMITH_PT_smooth(SidebarPanel):
    bl_label = "Smooth"

    def draw(self, context: bpy.types.Context) -> None:
        subdivision.draw_main_action(self.layout, context)


class PATCHSMITH_PT_model(SidebarPanel):
    bl_label = "Model"

    def draw(self, context: bpy.types.Context) -> None:
        layout: Any = self.layout
        if not (curves := nets.selected_outlines(context)):
            conversion.draw_main_action(layout, context)
        elif not has_following_nets(context):
            nets.draw_surface_tool(layout, "loft" if len(curves) > 1 else "revolve")
        if context.mode == "OBJECT":
            layout.menu("PATCHSMITH_MT_add", text="Add Patch or Curve", icon="ADD")


class PATCHSMITH_PT_send(SidebarPanel):
    bl_label = "Send to CAD"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator(files.EXPORT, text="Export STEP or IGES...", icon="EXPORT")
        if not selected_objects(context):
            draw_message(self.layout, context, "Select what to export")


class PATCHSMITH_PT_import(SidebarPanel):
    bl_label = "Import CAD"

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.operator(files.IMPORT, text="Import STEP or IGES...", icon="IMPORT")


CLASSES = (PATCHSMITH_PT_smooth, PATCHSMITH_PT_model, PATCHSMITH_PT_send, PATCHSMITH_PT_import)
