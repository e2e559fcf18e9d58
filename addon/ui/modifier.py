"""The Modifier panel: the settings and the state of the active object's Patchsmith modifier."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..adaptors.stack import is_sculpted_apart
from ..operators.base import property_column
from ..operators.links import selected_modifiers
from ..operators.settings import alike_modifiers
from ..outputs.modifier.editing import face_count, notes_of, notice_of, stored_bytes
from ..outputs.modifier.memory import memory_of, problem_of, troubled
from ..outputs.modifier.rebind_warnings import NEEDS_EXTENSION
from ..recipes.stored_modifier import (
    RENDER_DETAIL,
    Inputs,
    modifiers_of,
    recipe_of,
    settings_of,
)
from ..sync import painting
from ..sync.index import index
from . import notices
from .base import SidebarPanel, draw_message, draw_render_detail, job_of, under_both_jobs
from .cages import cage_hiders

_ASIDE = "the modifier steps aside while the paint mask is on; renders and files keep the surface"
_ON_CAGE = "On Cage hides the cage, because Geometry Nodes lose track of its vertices; turn it off"
_SCULPTED = "Multires, Dyntopo and Use Deform Only pause Patchsmith until you leave Sculpt Mode"


class _InputLayout:
    """A layout in which a recipe's drawing of its settings draws a modifier's inputs.

    A setting in which one of the `others` differs gets a button that copies it to them.
    """

    def __init__(self, layout: Any, inputs: Inputs, others: list[Inputs]) -> None:
        vars(self).update(_layout=layout, _inputs=inputs, _others=others)

    def prop(self, _settings: Any, name: str, **look: Any) -> None:
        if name not in self._inputs:
            return
        differs = any(each[name] != self._inputs[name] for each in self._others if name in each)
        layout = self._layout.row(align=True) if differs else self._layout
        layout.prop(*self._inputs.path(name), **{"text": self._inputs.label(name), **look})
        if differs:
            layout.operator("patchsmith.copy_settings", text="", icon="DUPLICATE").setting = name

    def column(self, **look: Any) -> "_InputLayout":
        return _InputLayout(self._layout.column(**look), self._inputs, self._others)

    def split(self, **look: Any) -> "_InputLayout":
        return _InputLayout(self._layout.split(**look), self._inputs, self._others)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._layout, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._layout, name, value)


def _is_readable(modifier: Any) -> bool:
    return bool(recipe_of(modifier)) and not memory_of(modifier, False).is_damaged


def _shown_modifier(context: Any) -> Any:
    """The active object's, or else that of another selected one, as when a rig is active."""
    return next(iter(selected_modifiers(context)), None)


def _settings_layout(layout: Any, context: Any) -> Any:
    first, *others = map(Inputs, filter(_is_readable, alike_modifiers(context)))
    return _InputLayout(property_column(layout), first, others)


def _mode_note(context: Any, obj: Any) -> str:
    """Why the object's present mode does not show its surface or its cage; else empty."""
    if obj.session_uid in painting.aside:
        return _ASIDE
    if obj.mode == "EDIT" and cage_hiders(obj):
        return _ON_CAGE
    uid, depsgraph = obj.session_uid, context.view_layer.depsgraph
    is_used = uid in index.entries or index.followers.get(uid)
    return _SCULPTED if is_used and depsgraph and is_sculpted_apart(obj, depsgraph) else ""


def _draw_buttons(layout: Any, context: Any, modifier: Any) -> None:
    """Apply and Remove for the active object, and for all selected ones if that is more."""
    count = len(selected_modifiers(context))
    buttons = (("apply", "Apply", "CHECKMARK"), ("remove", "Remove", "X"))
    if is_active := modifier.id_data == context.active_object:
        row = layout.row(align=True)
        for name, text, icon in buttons:
            row.operator(f"patchsmith.{name}_link", text=text, icon=icon).modifier = modifier.name
    if count > is_active:
        column = layout.column(align=True)
        column.label(text="All Selected")
        column.operator("patchsmith.copy_settings", text="Copy Settings", icon="DUPLICATE")
        row = column.row(align=True)
        for name, text, icon in buttons:
            row.operator(f"patchsmith.{name}_link", text=f"{text} All", icon=icon)


def _draw_status(layout: Any, context: Any, modifier: Any) -> None:
    obj = modifier.id_data
    if note := _mode_note(context, obj):
        box = layout.box()
        draw_message(box, context, note)
        for each in cage_hiders(obj) if note == _ON_CAGE else ():
            box.prop(each, "show_on_cage", text=each.name)
    if problem := problem_of(modifier):
        box = layout.box()
        draw_message(box, context, f"Passed through: {problem}", "ERROR")
        if memory_of(modifier, False).is_held:
            button = box.operator("patchsmith.update_link", text="Update Anyway")
            button.modifier = modifier.name if obj == context.active_object else ""
    if _is_readable(modifier) and (notice := notice_of(modifier)):
        box = layout.box()
        draw_message(box, context, notice, "ERROR")
        if NEEDS_EXTENSION in notice and not context.scene.render.use_lock_interface:
            box.prop(context.scene.render, "use_lock_interface")


class _ModifierPanel(SidebarPanel):
    bl_label = "Modifier"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        modifier = _shown_modifier(context)
        return modifier is not None and job_of(recipe_of(modifier)) == cls.bl_parent_id

    def draw(self, context: Any) -> None:
        layout: Any = self.layout
        modifier = _shown_modifier(context)
        if (recipe := recipe_of(modifier)) is None:
            draw_message(layout, context, "Saved by a newer Patchsmith. Update it", "ERROR")
            return
        if modifier.id_data != context.active_object:
            layout.label(text=modifier.id_data.name, icon="OBJECT_DATA")
        elif len(ours := modifiers_of(modifier.id_data)) > 1:
            column = layout.column(align=True)
            for each in ours:
                is_troubled = problem_of(each) or (_is_readable(each) and notice_of(each))
                button = column.operator(
                    "object.modifier_set_active",
                    text=each.name,
                    icon="ERROR" if is_troubled else "NONE",
                    depress=each == modifier,
                )
                button.modifier = each.name
        _draw_status(layout, context, modifier)
        if not _is_readable(modifier):
            return
        column = _settings_layout(layout, context)
        recipe.draw(column, settings_of(modifier))
        draw_render_detail(column, None, RENDER_DETAIL, Inputs(modifier)[RENDER_DETAIL])
        faces, size = face_count(modifier), stored_bytes(modifier) / 1e6
        stored = f"{size:,.1f} MB" if size >= 1 else f"{1e3 * size:.0f} kB"
        counted = f"{faces:,} faces, " if faces else ""
        draw_message(layout, context, f"{counted}{stored} in the file", "FACESEL")
        for note in notes_of(modifier):
            draw_message(layout, context, note)
        _draw_buttons(layout, context, modifier)


class _AdvancedPanel(SidebarPanel):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return _is_readable(_shown_modifier(context))

    def draw(self, context: Any) -> None:
        modifier = _shown_modifier(context)
        layout = _settings_layout(self.layout, context)
        Inputs(modifier).recipe.draw_advanced(layout, settings_of(modifier))


CLASSES = under_both_jobs("modifier", _ModifierPanel, _AdvancedPanel)


def _notices(context: Any) -> Iterator[str]:
    yield from (f'"{name}" is passed through its modifier: {why}' for name, why in troubled())
    for obj in () if context.mode == "OBJECT" else context.objects_in_mode:
        if note := _mode_note(context, obj):
            yield f'"{obj.name}": {note}'


def register() -> None:
    notices.add_provider(_notices)


def unregister() -> None:
    notices.remove_provider(_notices)
