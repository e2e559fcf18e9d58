"""The Inspect panel."""

from contextlib import suppress
from typing import Any

import bpy

from ...geometry import GeometryError
from ..operators.export.sewing import open_edge_drawings
from ..operators.inspection.shading import shows_zebra
from ..outputs import live
from ..recipes import PATCH
from ..recipes.stored_modifier import modifiers_of, settings_of
from .base import MODEL, SidebarPanel
from .nets import selection_has_patches


def _setting(context: Any, name: str, default: Any) -> Any:
    obj = context.active_object
    if own := modifiers_of(obj, PATCH):
        with suppress(GeometryError):  # the modifier's own panel tells of it
            return getattr(settings_of(own[0]), name)
    return getattr(live.recipe_of(obj) and live.stored_settings(obj), name, default)


def _shows_zebra(context: Any) -> bool:
    shading = getattr(context.space_data, "shading", None)
    return bool(_setting(context, "zebra", False) or (shading and shows_zebra(shading)))


def draw_menu(layout: Any, context: bpy.types.Context) -> None:
    """The buttons of the panel, which the Inspect menu has too."""
    striped, colored = _shows_zebra(context), _setting(context, "curvature", "NONE") != "NONE"
    button = layout.operator("patchsmith.show_curvature", icon="COLOR", depress=colored)
    button.kind = "NONE" if colored else "MEAN"
    layout.operator(
        "patchsmith.show_zebra", icon="ALIGN_JUSTIFY", depress=striped
    ).enable = not striped
    layout.operator("patchsmith.add_combs", icon="IPO_EASE_IN_OUT")
    layout.operator("patchsmith.add_isolines", icon="MESH_GRID")
    layout.operator("patchsmith.add_construction", icon="CURVE_BEZCURVE")
    layout.operator("patchsmith.add_hodograph", icon="ORIENTATION_NORMAL")
    layout.operator("patchsmith.add_convex_hull", icon="MESH_ICOSPHERE")
    layout.operator("patchsmith.add_basis_functions", icon="FCURVE")
    layout.operator("patchsmith.add_marks", icon="EMPTY_AXIS")
    layout.operator("patchsmith.report_seams", icon="DRIVER_DISTANCE")
    row = layout.row(align=True)
    row.operator("patchsmith.show_open_edges", icon="MOD_EDGESPLIT")
    if open_edge_drawings(context):
        row.operator("patchsmith.show_open_edges", text="", icon="X").enable = False


class PATCHSMITH_PT_inspect(SidebarPanel):
    bl_label = "Inspect"
    bl_parent_id = MODEL
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return (
            selection_has_patches(context)
            or _shows_zebra(context)
            or bool(open_edge_drawings(context))
        )

    def draw(self, context: bpy.types.Context) -> None:
        draw_menu(self.layout.column(align=True), context)


CLASSES = (PATCHSMITH_PT_inspect,)
