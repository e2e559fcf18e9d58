"""Operators that set the modifiers of several objects at once."""

from collections.abc import Mapping
from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from ...geometry import GeometryError
from ..limits import PACKAGE
from ..outputs import live
from ..outputs.modifier.editing import all_settings
from ..outputs.modifier.memory import problem_of
from ..recipes import SUBDIVISION
from ..recipes.stored_modifier import (
    Inputs,
    modifiers_of,
    recipe_of,
)
from .base import Operator, naming, poll_with
from .links import selected_modifiers
from .modifiers import check_takes_modifier


def alike_modifiers(context: Any) -> list[Any]:
    """The modifier that the panel shows, and then those of its kind on other selected objects."""
    modifiers = selected_modifiers(context)
    recipe = recipe_of(modifiers[0]) if modifiers else None
    return [each for each in modifiers if recipe and recipe_of(each) is recipe]


def _change(operator: Operator, context: Any, changes: Mapping[Any, Mapping[str, Any]]) -> None:
    """Set the inputs of each modifier as if in its panel, so that a huge result waits."""
    for modifier, own in changes.items():
        with naming(modifier.id_data):
            check_takes_modifier(modifier.id_data)
            Inputs(modifier).numbers()
            Inputs(modifier).check(own)
    for modifier, own in changes.items():
        Inputs(modifier).change(own)
    context.view_layer.update()
    for modifier in changes:
        if problem := problem_of(modifier):
            operator.tell(modifier.id_data, [live.Caution(problem)])


class PATCHSMITH_OT_copy_settings(Operator):
    """Give the Patchsmith modifiers of all selected objects the settings of this one"""

    bl_idname = "patchsmith.copy_settings"
    bl_label = "Copy Settings to Selected"

    setting: StringProperty(
        name="Setting",
        description="Name of the one setting to copy, such as levels. If empty, all are copied",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        one = "Other selected objects differ in this setting. Give them this value"
        return one if properties.setting else ""

    @classmethod
    def modifiers(cls, context: Any) -> list[Any]:
        if len(modifiers := alike_modifiers(context)) < 2:
            raise GeometryError("select two or more objects with the same Patchsmith modifier")
        return modifiers

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: cls.modifiers(context))

    def run(self, context: Any) -> None:
        first, *others = self.modifiers(context)
        with naming(first.id_data):
            values = all_settings(first)
            if self.setting and self.setting not in values:
                raise GeometryError(
                    f'its modifier has no setting "{self.setting}"; use one of {", ".join(values)}'
                )
        wanted = {self.setting: values[self.setting]} if self.setting else values
        _change(self, context, dict.fromkeys(others, wanted))


def _levelled_modifiers(context: Any) -> list[Any]:
    """Of each selected object, the modifier whose level is meant. Sculpting prefers Multires."""
    objects = context.selected_editable_objects
    if context.mode == "SCULPT":
        active = context.active_object
        objects = [] if any(each.type == "MULTIRES" for each in active.modifiers) else [active]
    stacks = (modifiers_of(obj, SUBDIVISION) or modifiers_of(obj) for obj in objects)
    return [next((each for each in ours if each.is_active), ours[-1]) for ours in stacks if ours]


class PATCHSMITH_OT_set_level(Operator):
    """Set the level of the selected objects: in Patchsmith's modifier, or else in Blender's"""

    bl_idname = "patchsmith.set_level"
    bl_label = "Set Subdivision Level"

    level: IntProperty(
        name="Level",
        description="Number of times to subdivide. Each level doubles the resolution of a patch",
        default=1,
        min=0,
        max=11,
        soft_max=6,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select an object with a Patchsmith modifier")
        return bool(_levelled_modifiers(context))

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        addon = context.preferences.addons.get(PACKAGE)
        if getattr(addon and addon.preferences, "use_level_keys", True):
            return self.execute(context)
        return {"PASS_THROUGH"}  # to Blender's own shortcut

    def run(self, context: Any) -> None:
        modifiers = _levelled_modifiers(context)
        subdivision, patch = {"levels": self.level}, {"resolution": 2**self.level}
        changes = {m: subdivision if recipe_of(m) is SUBDIVISION else patch for m in modifiers}
        _change(self, context, changes)
        for modifier in modifiers if self.level == 0 else ():
            if changes[modifier] is subdivision and Inputs(modifier)["limit"]:
                self.tell(modifier.id_data, ["to see the cage as it is, turn off Limit Surface"])
        owners = {modifier.id_data for modifier in modifiers}
        # Blender's operator warns of an object that takes no modifiers, such as a character's rig.
        others = [
            obj
            for obj in context.selected_editable_objects
            if obj not in owners and obj.type in ("MESH", "CURVE", "SURFACE", "FONT")
        ]
        if others and context.mode != "SCULPT":
            with context.temp_override(selected_editable_objects=others):
                bpy.ops.object.subdivision_set(level=self.level, relative=False)


CLASSES = (PATCHSMITH_OT_copy_settings, PATCHSMITH_OT_set_level)
