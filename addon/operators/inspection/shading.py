"""Operators that show a surface's quality in its shading."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty

from ...outputs import live
from ...outputs.modifier import editing
from ...recipes import CONVERSION, PATCH
from ...recipes.display import CURVATURES
from ...recipes.object_patches import has_patches, net_of
from ...recipes.stored_modifier import modifiers_of
from ..base import Operator, all_or_nothing, naming, selected_objects
from ..modifiers import check_takes_modifier
from ..nets.base import PatchOperator, objects_with_patches

_STRIPES = (
    "check_reflection_horizontal.exr"
    if bpy.app.version >= (5,)
    else "reflection_check_horizontal.exr"
)
_ZEBRA = {"type": "SOLID", "light": "MATCAP", "studio_light": _STRIPES, "color_type": "SINGLE"}
_PLAIN = {"type": "SOLID", "light": "STUDIO", "color_type": "MATERIAL"}
# The shading of each 3D View before the stripes, by its address.
_before_zebra: dict[int, dict[str, Any]] = {}


def _shadings(context: Any) -> list[Any]:
    """Of the 3D View that the operator was started from, or else of all."""
    here = context.area and context.area.type == "VIEW_3D"
    areas = [context.area] if here else [a for screen in bpy.data.screens for a in screen.areas]
    return [area.spaces.active.shading for area in areas if area.type == "VIEW_3D"]


def shows_zebra(shading: Any) -> bool:
    """Whether a 3D View's shading has the striped MatCap."""
    return (shading.type, shading.light, shading.studio_light) == ("SOLID", "MATCAP", _STRIPES)


def _set_zebra(shading: Any, enable: bool) -> None:
    if enable == shows_zebra(shading):
        return
    if enable:
        shading.type, mode = "SOLID", shading.type  # the other values are those of this mode
        _before_zebra[shading.as_pointer()] = {n: getattr(shading, n) for n in _ZEBRA} | {
            "type": mode
        }
    values = _ZEBRA if enable else _before_zebra.pop(shading.as_pointer(), _PLAIN)
    for name in sorted(values, key=lambda name: name == "type"):
        setattr(shading, name, values[name])


def _display(context: Any, objects: list[Any], **changes: Any) -> list[Any]:
    """Change the settings of whatever shows these objects' patches, and return those objects.

    An object that has neither a modifier nor a result for that gets a result.
    """
    results, bound, depsgraph = [], [], context.evaluated_depsgraph_get()
    with all_or_nothing() as undo:
        for obj in objects:
            own = modifiers_of(obj, PATCH)
            shown = [
                r for r in (obj, *live.results_of(obj)) if live.recipe_of(r) in (PATCH, CONVERSION)
            ]
            with naming(obj):
                if own:
                    check_takes_modifier(obj)
                    editing.change_settings(own[0], changes, undo)
                    bound.append(own[0])
                    results.append(obj)
                elif not shown:
                    shown = [live.ensure_link(depsgraph, obj, PATCH, None, True, undo)[0]]
                for result in shown:
                    live.change_settings(depsgraph, result, changes, undo)
            results += shown
        editing.bind(bound)
    return results


def _has_faces(obj: Any) -> bool:
    own = modifiers_of(obj, PATCH)
    return bool(editing.face_count(own[0]) if own else obj.data.polygons)


class PATCHSMITH_OT_show_curvature(PatchOperator):
    """Color the selected patches by their exact curvature: red for positive, blue for negative"""

    bl_idname = "patchsmith.show_curvature"
    bl_label = "Show Curvature"

    kind: EnumProperty(
        name="Curvature", description="Curvature to show", items=CURVATURES, default="MEAN"
    )

    def run(self, context: Any) -> None:
        results = _display(context, objects_with_patches(context), curvature=self.kind, zebra=False)
        live.select_results(context, results)
        if not any(map(_has_faces, results)):
            self.report({"WARNING"}, "Curves have no faces to color; use Curvature Combs")
            return
        for shading in _shadings(context):
            _set_zebra(shading, False)
            if self.kind != "NONE":
                shading.type = "SOLID"
                shading.color_type = "VERTEX"
            elif shading.color_type == "VERTEX":
                shading.color_type = "MATERIAL"


class PATCHSMITH_OT_show_zebra(Operator):
    """Mirror stripes in the surface. They break at a kink, and bend where the curvature jumps"""

    bl_idname = "patchsmith.show_zebra"
    bl_label = "Zebra Stripes"

    enable: BoolProperty(
        name="Enable",
        description="Show the stripes. Turn off to go back",
        default=True,
        options={"SKIP_SAVE"},
    )

    def run(self, context: Any) -> None:
        nets = dict.fromkeys(net_of(obj) for obj in selected_objects(context) if has_patches(obj))
        _display(context, list(nets), zebra=self.enable)
        # Solid shading ignores the material.
        if any(light.name == _STRIPES for light in context.preferences.studio_lights):
            for shading in _shadings(context):
                _set_zebra(shading, self.enable)


CLASSES = (PATCHSMITH_OT_show_curvature, PATCHSMITH_OT_show_zebra)
