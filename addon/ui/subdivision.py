"""The Subdivide panels."""

from typing import Any

import bpy
from bpy.props import PointerProperty

from ...geometry import SCHEMES, GeometryError
from .. import limits, live
from ..adaptors.nets import has_loose_edges, is_net
from ..live.recipe import declarations
from ..live.recipes.curve import CURVE, CurveSettings
from ..live.recipes.subdivision import SUBDIVISION, SubdivisionSettings
from ..live.storage import cage_of
from ..operators.base import property_column, selected_objects
from ..operators.subdivision.replacing import ReplacingSettings
from ..operators.subdivision.sizes import is_adaptive, result_size
from .base import SidebarPanel, draw_message


class PatchsmithSubdivisionChoices(SubdivisionSettings, ReplacingSettings, bpy.types.PropertyGroup):
    """What the sidebar will pass to the operator."""


class PatchsmithCurveChoices(CurveSettings, ReplacingSettings, bpy.types.PropertyGroup):
    """What the sidebar will pass to the operator."""


_CHOICES = {
    "patchsmith_subdivision": PatchsmithSubdivisionChoices,
    "patchsmith_curve": PatchsmithCurveChoices,
}


def _draw_choices(
    layout: bpy.types.UILayout, context: bpy.types.Context, recipe: live.Recipe, choices: Any
) -> None:
    column = property_column(layout)
    recipe.draw(column, choices)
    column.prop(choices, "live")
    if context.mode.startswith("EDIT") and not choices.live:
        column.prop(choices, "only_selected")


def _draw_button(layout: bpy.types.UILayout, name: str, choices: Any, **look: Any) -> None:
    button = layout.operator(f"patchsmith.{name}", **look)
    group: type = type(choices)
    for setting in declarations(group):
        if hasattr(button, setting):
            setattr(button, setting, getattr(choices, setting))


def _draw_size(layout: bpy.types.UILayout, context: bpy.types.Context, choices: Any) -> None:
    objects = {obj.data: obj for obj in selected_objects(context) if obj.type == "MESH"}
    if not objects:
        draw_message(layout, context, "Select a mesh")
        return
    some = context.mode == "EDIT_MESH" and choices.only_selected and not choices.live
    try:
        faces, exact = result_size(list(objects.values()), choices, choices.scheme, some)
    except GeometryError as error:
        draw_message(layout, context, str(error), "ERROR")
        return
    adaptive = is_adaptive(choices, choices.scheme)
    text = f"{'Up to ' if adaptive else '' if exact else 'About '}{faces:,} faces"
    if faces > limits.max_faces() and not adaptive:
        draw_message(layout, context, f"{text}: above the limit in the preferences", "ERROR")
    else:
        draw_message(layout, context, text, "FACESEL")


def _is_chain(obj: Any) -> bool:
    """Whether an object is a curve, or a mesh that has edges without faces."""
    if obj.type != "MESH":
        return obj.type == "CURVE"
    return has_loose_edges(obj.data)


def _is_surface(obj: Any) -> bool:
    return obj.type == "MESH" and (obj.mode == "EDIT" or len(obj.data.polygons) > 0)


def _plain_selection(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selection but for results, nets and cages, which have panels of their own."""
    objects = selected_objects(context)[:100]
    return [obj for obj in objects if not (live.link_of(obj) or cage_of(obj) or is_net(obj))]


class PATCHSMITH_PT_subdivide(SidebarPanel):
    bl_label = "Subdivide Surface"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        fitting = [o for o in selected_objects(context) if o.type in {"MESH", "CURVE", "SURFACE"}]
        return not fitting or any(map(_is_surface, _plain_selection(context)))

    def draw(self, context: Any) -> None:
        layout, choices = self.layout, context.window_manager.patchsmith_subdivision
        _draw_choices(layout, context, SUBDIVISION, choices)
        kind = SCHEMES[choices.scheme.lower()].description.partition(".")[0]
        draw_message(layout, context, kind)
        _draw_size(layout, context, choices)
        buttons = layout.column(align=True)
        _draw_button(buttons, "subdivide", choices, text="Subdivide", icon="MOD_SUBSURF")
        _draw_button(buttons, "compare_schemes", choices, icon="IMGDISPLAY")


class PATCHSMITH_PT_subdivide_advanced(SidebarPanel):
    bl_label = "Advanced"
    bl_parent_id = PATCHSMITH_PT_subdivide.__name__
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        choices = context.window_manager.patchsmith_subdivision
        SUBDIVISION.draw_advanced(property_column(self.layout), choices)


class PATCHSMITH_PT_subdivide_curve(SidebarPanel):
    bl_label = "Subdivide Curve"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return any(map(_is_chain, _plain_selection(context)))

    def draw(self, context: Any) -> None:
        choices = context.window_manager.patchsmith_curve
        _draw_choices(self.layout, context, CURVE, choices)
        _draw_button(self.layout, "subdivide_curve", choices, icon="SPHERECURVE")


CLASSES = (
    *_CHOICES.values(),
    PATCHSMITH_PT_subdivide,
    PATCHSMITH_PT_subdivide_advanced,
    PATCHSMITH_PT_subdivide_curve,
)


def draw_menu(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    layout.operator_context = "INVOKE_REGION_WIN"
    if context.mode in {"OBJECT", "EDIT_MESH"}:
        layout.operator("patchsmith.subdivide", icon="MOD_SUBSURF")
        layout.operator("patchsmith.compare_schemes", icon="IMGDISPLAY")
    if context.mode != "EDIT_SURFACE":
        layout.operator("patchsmith.subdivide_curve", icon="SPHERECURVE")


def register() -> None:
    for name, group in _CHOICES.items():
        setattr(bpy.types.WindowManager, name, PointerProperty(type=group))


def unregister() -> None:
    for name in _CHOICES:
        delattr(bpy.types.WindowManager, name)
