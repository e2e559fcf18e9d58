"""The Live Surface panel: the link of the active result or source."""

from collections.abc import Iterator
from typing import Any

import bpy

from ..operators.base import property_column
from ..operators.links import selected_results
from ..outputs import live
from ..outputs.edits import EDITED
from ..outputs.live.links import notes_of
from ..outputs.live.state import state_of, states
from ..recipes.guides import is_guide
from ..recipes.stored_link import render_setting
from ..sync.index import index
from . import notices
from .base import SidebarPanel, draw_message, draw_render_detail, job_of, under_both_jobs


def _shown_result(context: bpy.types.Context) -> Any:
    """The first selected result. A source stands for its surface rather than for a guide."""
    results = selected_results(context)
    return min(results, key=lambda obj: is_guide(obj) and not obj.select_get(), default=None)


def shown_error(context: bpy.types.Context) -> str:
    """The reason for a failure that the Live Surface panel gives, if any."""
    result = _shown_result(context)
    return state_of(result).error if result else ""


def _settings_column(layout: Any, result: Any) -> bpy.types.UILayout:
    column = property_column(layout)
    column.enabled = not live.link_of(result).baked
    return column


def _draw_status(layout: bpy.types.UILayout, context: Any, result: Any) -> None:
    link, state = live.link_of(result), state_of(result)
    if link.source is None or not link.source.users_collection:
        way_out = "Apply keeps this mesh" + ("; Remove brings it back" if link.source else "")
        draw_message(layout, context, f"The source was deleted. {way_out}", "ERROR")
    elif link.baked:
        draw_message(layout, context, "Baked: plays without Patchsmith", "CHECKMARK")
    elif result.mode != "OBJECT":
        mode = result.mode.replace("_", " ").title()
        draw_message(layout, context, f"What you do here in {mode} Mode stops its updates", "ERROR")
    elif state.error:
        box = layout.box()
        box.alert = True
        draw_message(box, context, f"Not updated: {state.error}", "ERROR")
        if state.error == EDITED:
            box.operator("patchsmith.update_link", text="Discard Edits", icon="FILE_REFRESH")
    elif state.is_held:
        box = layout.box()
        draw_message(box, context, "The result would be very large, so it waits for you", "ERROR")
        box.operator("patchsmith.update_link", text="Update Anyway", icon="FILE_REFRESH")
    if not (
        link.paused or link.baked or result.hide_render or context.scene.render.use_lock_interface
    ):
        box = layout.box()
        draw_message(box, context, "Renders follow the source only with a locked window", "ERROR")
        box.prop(context.scene.render, "use_lock_interface")


def _draw_buttons(layout: bpy.types.UILayout, link: Any, *, in_menu: bool = False) -> None:
    def row() -> bpy.types.UILayout:
        return layout if in_menu else layout.row(align=True)

    def button(row: bpy.types.UILayout, name: str, text: str, icon: Any) -> Any:
        text = f"{text} Live Surface" if in_menu else text
        return row.operator(f"patchsmith.{name}", text=text, icon=icon)

    if link.source and link.source.mode != "EDIT":
        layout.operator("patchsmith.edit_source", icon="EDITMODE_HLT")
    first = row()
    if link.baked:
        first.operator("patchsmith.delete_bake", icon="TRASH")
    elif link.paused:
        button(first, "pause_link", "Resume", "PLAY").paused = False
        button(first, "update_link", "Update", "FILE_REFRESH")
    else:
        button(first, "pause_link", "Pause", "PAUSE").paused = True
        button(first, "bake_link", "Bake", "RENDER_ANIMATION")
    second = row()
    button(second, "apply_link", "Apply", "CHECKMARK")
    button(second, "remove_link", "Remove", "X")


class _LinkPanel(SidebarPanel):
    bl_label = "Live Surface"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        result = _shown_result(context)
        return result is not None and job_of(live.recipe_of(result)) == cls.bl_parent_id

    def draw(self, context: bpy.types.Context) -> None:
        layout: Any = self.layout
        result = _shown_result(context)
        link, recipe = live.link_of(result), live.recipe_of(result)
        if recipe is None:
            draw_message(layout, context, "Saved by a newer Patchsmith. Update it", "ERROR")
            return
        source = f" of {link.source.name}" if link.source else ""
        draw_message(layout, context, recipe.label + source, "LINKED")
        _draw_status(layout, context, result)
        column, settings = _settings_column(layout, result), live.stored_settings(result)
        recipe.draw(column, settings)
        if recipe.detail:
            name = render_setting(recipe)
            draw_render_detail(column, settings, name, getattr(settings, name))
        faces, vertices = len(result.data.polygons), len(result.data.vertices)
        layout.label(text=f"{faces:,} faces" if faces else f"{vertices:,} vertices", icon="BLANK1")
        for note in notes_of(result):
            draw_message(
                layout, context, note, "ERROR" if isinstance(note, live.Caution) else "INFO"
            )
        _draw_buttons(layout.column(align=True), link)


class _AdvancedPanel(SidebarPanel):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        recipe = live.recipe_of(_shown_result(context))
        return recipe is not None and type(recipe).draw_advanced is not live.Recipe.draw_advanced

    def draw(self, context: bpy.types.Context) -> None:
        result = _shown_result(context)
        if recipe := live.recipe_of(result):
            column = _settings_column(self.layout, result)
            recipe.draw_advanced(column, live.stored_settings(result))


CLASSES = under_both_jobs("link", _LinkPanel, _AdvancedPanel)


def draw_menu(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    if result := _shown_result(context):
        layout.separator()
        layout.operator_context = "INVOKE_DEFAULT"
        _draw_buttons(layout, live.link_of(result), in_menu=True)


def _notices(context: Any) -> Iterator[str]:
    """Why results of this scene do not show their sources as they are."""
    is_unlocked = not context.scene.render.use_lock_interface
    for entry in index:
        state = states.get(entry.uid)
        if not (is_unlocked or (state and (state.error or state.is_held or state.paused))):
            continue
        result = entry.look_up()
        link = live.link_of(result)
        if not link or link.baked or not (result.library or result.name in context.scene.objects):
            continue
        if link.paused:
            if link.attached:
                yield f'"{result.name}" is paused, and does not follow its source'
        elif state and state.error:
            yield f'"{result.name}" is out of date: {state.error}'
        elif state and state.is_held:
            yield f'"{result.name}" is out of date: it would be very large; use Update Anyway'
        elif is_unlocked and not (result.hide_render or result.library):
            yield "live results follow renders only with Render > Lock Interface"


def register() -> None:
    notices.register()
    notices.add_provider(_notices)


def unregister() -> None:
    notices.remove_provider(_notices)
    notices.unregister()
