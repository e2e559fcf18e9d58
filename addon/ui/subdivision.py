"""The main action and the sub-panels of Smooth."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, PointerProperty

from ...geometry import SCHEMES, GeometryError
from .. import limits
from ..adaptors.bodies import has_body
from ..adaptors.nets import has_loose_edges, is_net
from ..operators.base import property_column, selected_objects
from ..operators.subdivision.replacing import ReplacingSettings
from ..operators.subdivision.sizes import is_adaptive, result_size
from ..outputs import live
from ..outputs.modifier.from_subsurf import subdivision_modifiers
from ..recipes.curve import CURVE, CurveSettings
from ..recipes.recipe import declarations
from ..recipes.stored_link import cage_of
from ..recipes.stored_modifier import modifiers_of
from ..recipes.subdivision import SUBDIVISION, SubdivisionSettings
from .base import SMOOTH, SidebarPanel, draw_message

_LIMIT_ON = {**declarations(SubdivisionSettings)["limit"].keywords, "default": True}


class PatchsmithSubdivisionChoices(SubdivisionSettings, ReplacingSettings, bpy.types.PropertyGroup):
    """What the sidebar will pass to the operator."""

    limit: BoolProperty(**_LIMIT_ON)
    result: EnumProperty(
        name="Result",
        description="Where the subdivided surface goes",
        items=[
            ("MODIFIER", "Modifier", "Add a modifier, so that the mesh stays an editable cage"),
            ("ONE_OFF", "One-Off", "Replace the mesh, or in Edit Mode its selected faces"),
            ("LIVE", "Live Object", "Add a second object that follows the mesh"),
        ],
    )


class PatchsmithCurveChoices(CurveSettings, ReplacingSettings, bpy.types.PropertyGroup):
    """What the sidebar will pass to the operator."""


_CHOICES = {
    "patchsmith_subdivision": PatchsmithSubdivisionChoices,
    "patchsmith_curve": PatchsmithCurveChoices,
}


def _draw_button(layout: bpy.types.UILayout, name: str, choices: Any, **look: Any) -> Any:
    button = layout.operator(f"patchsmith.{name}", **look)
    group: type = type(choices)
    for setting in declarations(group):
        if hasattr(button, setting):
            setattr(button, setting, getattr(choices, setting))
    return button


def draw_add_modifier(layout: Any, text: str) -> None:
    """The main button. On a quad cage it gives the look of Blender's own modifier."""
    button = layout.operator("patchsmith.subdivide", text=text, icon="MOD_SUBSURF")
    for name, value in vars(SUBDIVISION.copy_settings(None)).items():
        setattr(button, name, value)
    button.modifier = button.limit = button.automatic = True


def _draw_size(layout: bpy.types.UILayout, context: bpy.types.Context, choices: Any) -> None:
    objects = {obj.data: obj for obj in selected_objects(context) if obj.type == "MESH"}
    some = context.mode == "EDIT_MESH" and choices.only_selected and choices.result == "ONE_OFF"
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


def _unsmoothed(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected surfaces whose settings are not in the Modifier or Live Surface panel."""
    surfaces = filter(_is_surface, _plain_selection(context))
    return [obj for obj in surfaces if not modifiers_of(obj, SUBDIVISION)]


def draw_main_action(layout: Any, context: bpy.types.Context) -> None:
    """The button that smooths the selection, unless that is smooth already."""
    objects = _plain_selection(context)
    if any(_is_surface(obj) and subdivision_modifiers(obj) for obj in objects):
        layout.operator("patchsmith.replace_subdivision", icon="MOD_SUBSURF")
    elif objects and all(map(has_body, objects)):
        draw_message(layout, context, "Mesh Again, below, refines a CAD part")
    elif _unsmoothed(context):
        draw_add_modifier(layout, "Add Subdivision Modifier")
    elif not any(map(_is_chain, objects)) and not any(
        map(_has_settings, (context.active_object, *selected_objects(context)[:100]))
    ):
        draw_message(layout, context, "Select a mesh to smooth")


def _has_settings(obj: Any) -> bool:
    """Whether the Modifier or Live Surface panel of Smooth is about the object."""
    if obj is None:
        return False
    results = (obj, *live.results_of(obj)) if cage_of(obj) else (obj,)
    is_live = any(live.recipe_of(each) in (SUBDIVISION, CURVE) for each in results)
    return is_live or bool(modifiers_of(obj, SUBDIVISION))


class PATCHSMITH_PT_subdivide_choices(SidebarPanel):
    bl_label = "Other Schemes and Results"
    bl_parent_id = SMOOTH
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        """Never beside a modifier's settings, which these would be taken for."""
        smoothed = (modifiers_of(obj, SUBDIVISION) for obj in selected_objects(context)[:100])
        return bool(_unsmoothed(context)) and not any(smoothed)

    def draw(self, context: Any) -> None:
        layout, choices = self.layout, context.window_manager.patchsmith_subdivision
        column, scheme = property_column(layout), SCHEMES[choices.scheme.lower()]
        SUBDIVISION.draw(column, choices)
        column.prop(choices, "result")
        if context.mode.startswith("EDIT") and choices.result == "ONE_OFF":
            column.prop(choices, "only_selected")
        draw_message(layout, context, scheme.description.partition(".")[0])
        _draw_size(layout, context, choices)
        buttons = layout.column(align=True)
        button = _draw_button(buttons, "subdivide", choices, text="Subdivide", icon="MOD_SUBSURF")
        button.modifier, button.live = choices.result == "MODIFIER", choices.result == "LIVE"
        button.limit = choices.limit and scheme.has_limit
        _draw_button(buttons, "compare_schemes", choices, icon="IMGDISPLAY")


class PATCHSMITH_PT_subdivide_advanced(SidebarPanel):
    bl_label = "Advanced"
    bl_parent_id = PATCHSMITH_PT_subdivide_choices.__name__
    bl_options = {"DEFAULT_CLOSED"}

    def draw(self, context: Any) -> None:
        choices = context.window_manager.patchsmith_subdivision
        SUBDIVISION.draw_advanced(property_column(self.layout), choices)


class PATCHSMITH_PT_subdivide_curve(SidebarPanel):
    bl_label = "Subdivide Curve"
    bl_parent_id = SMOOTH
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return any(map(_is_chain, _plain_selection(context)))

    def draw(self, context: Any) -> None:
        choices = context.window_manager.patchsmith_curve
        column = property_column(self.layout)
        CURVE.draw(column, choices)
        column.prop(choices, "live")
        if context.mode.startswith("EDIT") and not choices.live:
            column.prop(choices, "only_selected")
        _draw_button(self.layout, "subdivide_curve", choices, icon="SPHERECURVE")


CLASSES = (
    *_CHOICES.values(),
    PATCHSMITH_PT_subdivide_choices,
    PATCHSMITH_PT_subdivide_advanced,
    PATCHSMITH_PT_subdivide_curve,
)


def draw_menu(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    layout.operator_context = "INVOKE_REGION_WIN"
    if context.mode in {"OBJECT", "EDIT_MESH"}:
        draw_add_modifier(layout, "Add Subdivision Modifier")
        layout.operator("patchsmith.replace_subdivision", icon="BLANK1")
        button = layout.operator("patchsmith.subdivide", text="Subdivide Once", icon="BLANK1")
        button.live = False
        layout.operator("patchsmith.compare_schemes", icon="IMGDISPLAY")
    if context.mode != "EDIT_SURFACE":
        layout.operator("patchsmith.subdivide_curve", icon="SPHERECURVE")


def register() -> None:
    for name, group in _CHOICES.items():
        setattr(bpy.types.WindowManager, name, PointerProperty(type=group))


def unregister() -> None:
    for name in _CHOICES:
        delattr(bpy.types.WindowManager, name)
