"""The Modifier panel: the settings and the state of the active object's Patchsmith modifier."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..operators.base import property_column
from ..outputs.modifier.editing import face_count, notes_of, notice_of, stored_bytes
from ..outputs.modifier.memory import memory_of, problem_of, troubled
from ..outputs.modifier.rebind_warnings import NEEDS_EXTENSION
from ..recipes.stored_modifier import (
    RENDER_DETAIL,
    Inputs,
    chosen_modifier,
    modifiers_of,
    recipe_of,
    settings_of,
)
from . import notices
from .base import SidebarPanel, draw_message


class _InputLayout:
    """A layout in which a recipe's drawing of its settings draws a modifier's inputs."""

    def __init__(self, layout: Any, inputs: Inputs) -> None:
        vars(self).update(_layout=layout, _inputs=inputs)

    def prop(self, _settings: Any, name: str, **look: Any) -> None:
        self._layout.prop(*self._inputs.path(name), **{"text": self._inputs.label(name), **look})

    def column(self, **look: Any) -> "_InputLayout":
        return _InputLayout(self._layout.column(**look), self._inputs)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._layout, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._layout, name, value)


def _is_readable(modifier: Any) -> bool:
    return bool(recipe_of(modifier)) and not memory_of(modifier, False).is_damaged


def _settings_layout(layout: Any, modifier: Any) -> Any:
    return _InputLayout(property_column(layout), Inputs(modifier))


def _draw_status(layout: Any, context: Any, modifier: Any) -> None:
    if problem := problem_of(modifier):
        box = layout.box()
        draw_message(box, context, f"Passed through: {problem}", "ERROR")
        if memory_of(modifier, False).is_held:
            button = box.operator("patchsmith.update_link", text="Update Anyway")
            button.modifier = modifier.name
    if _is_readable(modifier) and (notice := notice_of(modifier)):
        box = layout.box()
        draw_message(box, context, notice, "ERROR")
        if NEEDS_EXTENSION in notice and not context.scene.render.use_lock_interface:
            box.prop(context.scene.render, "use_lock_interface")


class PATCHSMITH_PT_modifier(SidebarPanel):
    bl_label = "Modifier"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return chosen_modifier(context.active_object) is not None

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        modifier = chosen_modifier(context.active_object)
        if (recipe := recipe_of(modifier)) is None:
            draw_message(layout, context, "Saved by a newer Patchsmith. Update it", "ERROR")
            return
        if len(ours := modifiers_of(modifier.id_data)) > 1:
            column = layout.column(align=True)
            for each in ours:
                button = column.operator(
                    "object.modifier_set_active", text=each.name, depress=each == modifier
                )
                button.modifier = each.name
        _draw_status(layout, context, modifier)
        if not _is_readable(modifier):
            return
        column = _settings_layout(layout, modifier)
        recipe.draw(column, settings_of(modifier))
        column.prop(None, RENDER_DETAIL)
        faces, size = face_count(modifier), stored_bytes(modifier) / 1e6
        stored = f"{size:,.1f} MB" if size >= 1 else f"{1e3 * size:.0f} kB"
        counted = f"{faces:,} faces, " if faces else ""
        draw_message(layout, context, f"{counted}{stored} in the file", "FACESEL")
        for note in notes_of(modifier):
            draw_message(layout, context, note)
        row = layout.row(align=True)
        for name, text, icon in (("apply", "Apply", "CHECKMARK"), ("remove", "Remove", "X")):
            button = row.operator(f"patchsmith.{name}_link", text=text, icon=icon)
            button.modifier = modifier.name


class PATCHSMITH_PT_modifier_advanced(SidebarPanel):
    bl_label = "Advanced"
    bl_parent_id = PATCHSMITH_PT_modifier.__name__
    bl_options = {"DEFAULT_CLOSED"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _is_readable(chosen_modifier(context.active_object))

    def draw(self, context: Any) -> None:
        modifier = chosen_modifier(context.active_object)
        layout = _settings_layout(self.layout, modifier)
        Inputs(modifier).recipe.draw_advanced(layout, settings_of(modifier))


def _notices(_context: bpy.types.Context) -> Iterator[str]:
    return (f'"{name}" is passed through its modifier: {why}' for name, why in troubled())


CLASSES = (PATCHSMITH_PT_modifier, PATCHSMITH_PT_modifier_advanced)


def register() -> None:
    notices.add_provider(_notices)


def unregister() -> None:
    notices.remove_provider(_notices)
