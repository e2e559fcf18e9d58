"""The Patches panel: the ways from one form of a shape to another."""

from typing import Any

import bpy

from ..adaptors.nets import is_net
from ..operators.base import selected_objects
from ..operators.nets.base import NET_TYPES
from ..recipes import PATCH
from ..recipes.object_patches import has_patches, net_of
from ..recipes.stored_link import cage_of, link_of
from ..recipes.stored_modifier import modifiers_of
from .base import SidebarPanel


class PATCHSMITH_PT_patches(SidebarPanel):
    bl_label = "Patches"
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: bpy.types.Context) -> None:
        layout: Any = self.layout
        objects = [obj for obj in selected_objects(context)[:100] if obj.type in NET_TYPES]
        plain = [obj for obj in objects if not has_patches(obj)]
        nets = [net_of(obj) for obj in objects if obj not in plain]
        column = layout.column(align=True)
        if plain or not objects:
            column.operator("patchsmith.convert_to_patches", icon="SURFACE_NSPHERE")
        # A net that has its patch has the Modifier or Live Surface panel instead.
        if plain or not objects or not all(map(_shows_patch, objects)):
            draw_make_patch(column)
        if any(obj.type == "MESH" for obj in plain):
            draw_net_faults(column)
            column.operator("patchsmith.fit_cage", icon="MOD_SHRINKWRAP")
        if not all(map(is_net, nets)):
            column.operator("patchsmith.open_as_nets", icon="MOD_LATTICE")
        if any(net.type == "MESH" for net in nets):
            column.operator("patchsmith.convert_to_native", icon="OUTLINER_OB_SURFACE")
        if context.mode == "OBJECT":
            layout.menu("PATCHSMITH_MT_add", text="Add", icon="ADD")


def draw_make_patch(layout: Any, text: str = "Make Patch") -> None:
    layout.operator("patchsmith.make_patch", text=text, icon="SURFACE_NSURFACE").modifier = True


def draw_net_faults(layout: Any) -> None:
    layout.operator("patchsmith.select_net_faults", icon="RESTRICT_SELECT_OFF")


def _shows_patch(obj: Any) -> bool:
    return bool(cage_of(obj) or link_of(obj) or modifiers_of(obj, PATCH))


def draw_menu(layout: bpy.types.UILayout, _context: bpy.types.Context) -> None:
    layout.operator("patchsmith.convert_to_patches", icon="SURFACE_NSPHERE")
    draw_make_patch(layout)
    draw_net_faults(layout)
    layout.operator("patchsmith.fit_cage", icon="MOD_SHRINKWRAP")
    layout.operator("patchsmith.open_as_nets", icon="MOD_LATTICE")
    layout.operator("patchsmith.convert_to_native", icon="OUTLINER_OB_SURFACE")


CLASSES = (PATCHSMITH_PT_patches,)
