"""Operators on the link between a source and its result. Either may be the one selected."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty, StringProperty

from ...geometry import GeometryError
from ...geometry.progress import commit, steps
from ..adaptors.stack import StandInBatch
from ..adaptors.users import collections_of, remembering_users
from ..outputs import live
from ..outputs.edits import is_edited
from ..outputs.live import bake
from ..outputs.live.rig import put_on, rig_for
from ..outputs.live.update import is_provisional
from ..outputs.modifier import editing
from ..outputs.modifier.applying import compute_applied, write_applied
from ..recipes.stored_link import known_recipe, live_source
from ..recipes.stored_modifier import chosen_modifier, modifiers_of
from .base import Operator, check_editable, naming, poll_with, selected_objects
from .modifiers import check_takes_modifier, tell_about

_RELATIVE_PATHS: Any = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


def selected_results(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The selected results, and the results of the other selected objects."""
    selected = selected_objects(context) or [*filter(None, [context.active_object])]
    with remembering_users():
        own = [obj for obj in selected if live.link_of(obj)]
        sources = (obj for obj in selected if not live.link_of(obj))
        others = [result for obj in sources for result in live.results_of(obj) if result.users]
    return list(dict.fromkeys((*own, *others)))


def selected_modifiers(context: bpy.types.Context) -> list[Any]:
    """One Patchsmith modifier of each object that has any, of the active and the selected ones."""
    objects = dict.fromkeys((context.active_object, *selected_objects(context)))
    return [modifier for obj in objects if (modifier := chosen_modifier(obj))]


class _LinkOperator(Operator):
    @classmethod
    def check_result(cls, result: Any) -> None:
        """Raise `GeometryError` if the operator cannot work on this result."""
        known_recipe(result)

    @classmethod
    def results(cls, context: bpy.types.Context) -> list[Any]:
        results = selected_results(context)
        if not results:
            raise GeometryError("select a live surface or its source")
        for result in results:
            with naming(result):
                check_editable(result)
                cls.check_result(result)
        return results

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: cls.results(context))


class _LinkOrModifierOperator(_LinkOperator):
    """Also works on the Patchsmith modifier of a selected object that is in no link."""

    modifier: StringProperty(
        name="Modifier",
        description="Name of the one Patchsmith modifier of the active object to work on",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(selected_modifiers(context)) or super().poll(context)

    def check_modifier(self, modifier: Any) -> None:
        check_takes_modifier(modifier.id_data)

    def chosen(self, context: Any) -> tuple[list[Any], list[Any]]:
        """The live results and the modifiers to work on."""
        if self.modifier:
            results = []
            modifiers = [m for m in modifiers_of(context.active_object) if m.name == self.modifier]
            if not modifiers:
                raise GeometryError(
                    f'the active object has no Patchsmith modifier named "{self.modifier}"'
                )
        else:
            results = selected_results(context)
            linked = {*results, *map(live.source_of, results)}
            objects = selected_objects(context) or [context.active_object]
            modifiers = [m for obj in objects if obj not in linked and (m := chosen_modifier(obj))]
            results = self.results(context) if results or not modifiers else []
        for modifier in modifiers:
            with naming(modifier.id_data):
                self.check_modifier(modifier)
        return results, modifiers


class PATCHSMITH_OT_update_link(_LinkOrModifierOperator):
    """Build the result again now, even if it is paused, very large or was edited by hand"""

    bl_idname = "patchsmith.update_link"
    bl_label = "Update Live Surface"

    def run(self, context: bpy.types.Context) -> None:
        results, modifiers = self.chosen(context)
        depsgraph = context.evaluated_depsgraph_get()
        for result in steps(results, "Object"):
            if live.link_of(live.source_of(result)):  # which may just have changed
                depsgraph.update()
            with naming(result):
                self.tell(result, live.refresh(depsgraph, result, discard_edits=True))
            commit(at_once=True)
        commit()
        editing.bind(modifiers)
        for modifier in modifiers:
            tell_about(self, modifier)


class PATCHSMITH_OT_edit_source(_LinkOperator):
    """Select the cage or net that the result is made from, and enter Edit Mode"""

    bl_idname = "patchsmith.edit_source"
    bl_label = "Edit Source"

    @classmethod
    def check_result(cls, result: Any) -> None:
        source = live_source(result)
        check_editable(source)
        if source.hide_viewport or source.hide_select or not collections_of(source):
            raise GeometryError("its source is disabled or deleted; enable it in the Outliner")

    def run(self, context: Any) -> None:
        sources = [live_source(result) for result in self.results(context)]
        for source in sources:
            if source.name in context.view_layer.objects:
                source.hide_set(False)
        if not any(source.visible_get() for source in sources):
            raise GeometryError("the source is in a hidden collection; show that in the Outliner")
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        live.select_results(context, sources)
        bpy.ops.object.mode_set(mode="EDIT")


class PATCHSMITH_OT_pause_link(_LinkOperator):
    """Stop or resume following the source"""

    bl_idname = "patchsmith.pause_link"
    bl_label = "Pause Live Surface"

    paused: BoolProperty(
        name="Pause",
        description="Keep the result as it is. Turn off to resume",
        default=True,
        options={"SKIP_SAVE"},
    )

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        if properties.paused:
            return "Keep the result as it is while the source or the settings change"
        return "Let the result follow its source and settings again"

    def run(self, context: bpy.types.Context) -> None:
        for result in self.results(context):
            live.link_of(result).paused = self.paused


class PATCHSMITH_OT_apply_link(_LinkOrModifierOperator):
    """Keep the result as a plain mesh with its rig and shape keys. A separate cage is hidden"""

    bl_idname = "patchsmith.apply_link"
    bl_label = "Apply Live Surface"

    def check_modifier(self, modifier: Any) -> None:
        check_editable(modifier.id_data)

    def run(self, context: Any) -> None:
        results, modifiers = self.chosen(context)
        if context.mode != "OBJECT":
            commit()
            bpy.ops.object.mode_set(mode="OBJECT")
        applied = {}
        with StandInBatch(depsgraph := context.evaluated_depsgraph_get()) as batch:
            batch.expect(modifier.id_data for modifier in modifiers)
            for modifier in steps(modifiers, "Object"):
                with naming(modifier.id_data):
                    applied[modifier.id_data] = compute_applied(modifier, depsgraph)
        rigs = []
        for result in results:
            with naming(result):
                if is_provisional(result) and not is_edited(result):
                    live.refresh(depsgraph, result)
                rigs.append(rig_for(context, result))
        commit()
        for result, rig in zip(results, rigs, strict=True):
            put_on(result, rig)
            live.apply_link(result)
            self.tell(result, rig.notes)
        for obj, notes in write_applied(applied).items():
            self.tell(obj, notes)
        if results:
            live.select_results(context, [*results, *applied])


class PATCHSMITH_OT_remove_link(_LinkOrModifierOperator):
    """Delete the result or the modifier, and give the source back as it was"""

    bl_idname = "patchsmith.remove_link"
    bl_label = "Remove Live Surface"

    @classmethod
    def check_result(cls, result: Any) -> None:
        known_recipe(result)
        live_source(result)
        if dependent := next(iter(live.results_of(result) if result.users > 1 else ()), None):
            raise GeometryError(f'"{dependent.name}" is made from it; apply or remove that first')

    def check_modifier(self, modifier: Any) -> None:
        super().check_modifier(modifier)
        if modifier.id_data.override_library and modifier.is_override_data:
            raise GeometryError("its modifier comes from a library; remove it there, or hide it")

    def run(self, context: Any) -> None:
        results, modifiers = self.chosen(context)
        owners = [modifier.id_data for modifier in modifiers]
        editing.remove_modifiers(modifiers)
        if any(result.mode != "OBJECT" for result in results):
            bpy.ops.object.mode_set(mode="OBJECT")
        sources = live.remove_links(results)
        context.view_layer.update()
        if sources:
            live.select_results(context, [*sources, *owners])


class PATCHSMITH_OT_bake_link(_LinkOperator):
    """Store the result's motion at render detail, so that it plays without Patchsmith"""

    bl_idname = "patchsmith.bake_link"
    bl_label = "Bake Live Surface"

    frame_start: IntProperty(
        name="Frame Start",
        description="First frame to bake. The scene's, unless given",
        default=1,
        min=-1_048_574,
        max=1_048_574,
        options={"SKIP_SAVE"},
    )
    frame_end: IntProperty(
        name="End",
        description="Last frame to bake. The scene's, unless given",
        default=250,
        min=-1_048_574,
        max=1_048_574,
        options={"SKIP_SAVE"},
    )
    cache_folder: StringProperty(
        name="Cache Folder",
        description="Folder for a point cache file. If empty, the bake is kept in the .blend file "
        "as shape keys",
        subtype="DIR_PATH",
        options=_RELATIVE_PATHS,
    )

    @classmethod
    def check_result(cls, result: Any) -> None:
        known_recipe(result)
        live_source(result)

    def _default_to_scene(self, scene: Any) -> None:
        for name in ("frame_start", "frame_end"):
            if not self.properties.is_property_set(name):
                setattr(self, name, getattr(scene, name))

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        self._default_to_scene(context.scene)
        return context.window_manager.invoke_props_dialog(self, confirm_text="Bake")

    def run(self, context: bpy.types.Context) -> None:
        self._default_to_scene(context.scene)
        frames = range(self.frame_start, self.frame_end + 1)
        if not frames:
            raise GeometryError("the last frame comes before the first; check the frame range")
        if self.cache_folder.startswith("//") and not bpy.data.filepath:
            raise GeometryError("the cache folder is relative to an unsaved file; save it first")
        folder = Path(bpy.path.abspath(self.cache_folder)).absolute() if self.cache_folder else None
        results = [result for result in self.results(context) if not live.link_of(result).baked]
        if not results:
            raise GeometryError("the selection is baked already; use Delete Bake first")
        failed = bake.bake(context, results, frames, folder)
        failures = [f'"{result.name}": {error}' for result, error in failed.items()]
        if len(failures) == len(results):
            raise GeometryError(failures[0])
        for failure in failures:
            self.report({"WARNING"}, failure)


class PATCHSMITH_OT_delete_bake(_LinkOperator):
    """Drop the baked motion, and let the result follow its source again"""

    bl_idname = "patchsmith.delete_bake"
    bl_label = "Delete Bake"

    def run(self, context: bpy.types.Context) -> None:
        baked = [result for result in self.results(context) if live.link_of(result).baked]
        if not baked:
            raise GeometryError("nothing in the selection is baked")
        for result in baked:
            with naming(result):
                bake.delete_bake(result)


CLASSES = (
    PATCHSMITH_OT_update_link,
    PATCHSMITH_OT_edit_source,
    PATCHSMITH_OT_pause_link,
    PATCHSMITH_OT_apply_link,
    PATCHSMITH_OT_remove_link,
    PATCHSMITH_OT_bake_link,
    PATCHSMITH_OT_delete_bake,
)
