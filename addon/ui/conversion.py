"""The Convert panel: the ways from one form of a shape to another."""

from typing import Any

import bpy

from ...geometry import GeometryError
from ..adaptors.bodies import has_body
from ..adaptors.nets import is_net, read_nets
from ..operators.base import selected_objects
from ..operators.nets.base import NET_TYPES
from ..outputs.modifier.from_subsurf import subdivision_modifiers
from ..outputs.modifier.memory import memory_of
from ..recipes import PATCH
from ..recipes.object_patches import has_patches, net_of
from ..recipes.stored_link import cage_of, link_of
from ..recipes.stored_modifier import modifiers_of
from .base import MODEL, SidebarPanel

_LARGEST_GRID = 5_000  # vertices; looking for a net in a larger mesh would slow every redraw
_DENSE = 20_000  # faces, from which a mesh counts as a scan or a sculpt


def _candidates(context: bpy.types.Context) -> list[Any]:
    return [obj for obj in selected_objects(context)[:100] if obj.type in NET_TYPES]


def _is_grid(obj: Any) -> bool:
    """Whether Make Patch may take the mesh. In Edit Mode, finding out would mean a copy of it."""
    if obj.data.is_editmode:
        return True
    try:
        return len(obj.data.vertices) <= _LARGEST_GRID and bool(read_nets(obj).nets)
    except GeometryError:
        return False


def draw_main_action(layout: Any, context: bpy.types.Context) -> None:
    """The one way to patches that fits the first selected object, if it needs any."""
    obj = next(iter(_candidates(context)), None)
    if obj is None or has_body(obj):
        return
    if has_patches(obj):
        if any(memory_of(each, False).error for each in modifiers_of(obj, PATCH)):
            draw_net_faults(layout)
        elif not _shows_patch(obj):
            draw_make_patch(layout)
        return
    if obj.data.is_editmode:
        return
    is_smoothed = _shows_patch(obj) or modifiers_of(obj) or subdivision_modifiers(obj)
    if not is_smoothed and _is_grid(obj):
        draw_make_patch(layout)
    elif not is_smoothed and len(obj.data.polygons) >= _DENSE:
        layout.operator("patchsmith.fit_cage", icon="MOD_SHRINKWRAP")
    else:
        layout.operator("patchsmith.convert_to_patches", icon="SURFACE_NSPHERE")


class PATCHSMITH_PT_convert(SidebarPanel):
    bl_label = "Convert"
    bl_parent_id = MODEL
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(_candidates(context))

    def draw(self, context: bpy.types.Context) -> None:
        layout: Any = self.layout
        objects = _candidates(context)
        plain = [obj for obj in objects if not has_patches(obj)]
        nets = [net_of(obj) for obj in objects if obj not in plain]
        column = layout.column(align=True)
        if plain:
            column.operator("patchsmith.convert_to_patches", icon="SURFACE_NSPHERE")
        # A net that has its patch has the Modifier or Live Surface panel instead.
        if any(_is_grid(obj) if obj in plain else not _shows_patch(obj) for obj in objects[:1]):
            draw_make_patch(column)
        if any(obj.type == "MESH" for obj in plain):
            draw_net_faults(column)
            column.operator("patchsmith.fit_cage", icon="MOD_SHRINKWRAP")
        if not all(map(is_net, nets)):
            column.operator("patchsmith.open_as_nets", icon="MOD_LATTICE")
        if any(net.type == "MESH" for net in nets):
            column.operator("patchsmith.convert_to_native", icon="OUTLINER_OB_SURFACE")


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


CLASSES = (PATCHSMITH_PT_convert,)
