"""Making and ending links."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import bpy

from ....geometry import GeometryError
from ....geometry.progress import Cancelled
from ...adaptors.users import children_of, collections_of
from ...recipes import SUBDIVISION
from ...recipes.cautions import Caution, about_cage, subdivided_twice
from ...recipes.recipe import Recipe, open_job, take_snapshot
from ...recipes.stored_link import FORMAT_VERSION, link_of, recipe_of, results_of, stored_settings
from .. import edits
from ..relations import depend_on
from . import placement
from .appearance import follow_materials
from .placement import unparent
from .properties import COPIED, follow_properties, follow_texture_space
from .state import last_conversion, state_of, states
from .update import build_result, remove_stamps, rest_stamp_of, store, update_result
from .visibility import keep_hidden, restore_cage, show_as_cage

NEEDS_SOURCE = "_patchsmith_needs_source"


def create_link(
    depsgraph: Any, source: Any, recipe: Recipe, settings: object, *, live: bool = True
) -> tuple[bpy.types.Object, tuple[str, ...]]:
    """Add the result of a recipe to the scene. Returns it, and the recipe's notes for the user.

    A live result follows its source, which becomes a wire cage. Otherwise the source is left
    alone and the link starts paused. Nothing is added if the recipe raises `GeometryError`.
    One evaluated `depsgraph` serves for any number of links.
    """
    values = recipe.copy_settings(settings)
    with open_job(source, values, depsgraph, to_build=recipe) as job:
        snapshot = take_snapshot(recipe, job)
        build = build_result(recipe, job, attached=live)

    name = f"{source.name} {recipe.suffix}"
    result: Any = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    link = result.patchsmith_link
    link.version, link.recipe, link.source = FORMAT_VERSION, recipe.name, source
    link.paused = not live
    for setting, value in vars(values).items():
        setattr(stored_settings(result), setting, value)
    store(result, build, snapshot, rest_stamp_of(recipe, source, values, depsgraph))
    state_of(result).converted_by = last_conversion()
    follow_materials(result)
    for collection in _homes(depsgraph.scene, source):
        collection.objects.link(result)
    result.matrix_world = source.matrix_world
    if live:
        link.attached = True
        show_as_cage(source)
        placement.place_on_source(result)
        follow_object(result)
        # A render runs in its own thread, where results may change only if the window is locked.
        depsgraph.scene.render.use_lock_interface = True
    return result, notes_of(result)


def _homes(scene: Any, source: Any) -> list[Any]:
    """The source's collections, but for another file's and those that make rigid bodies."""
    worlds = {each.rigidbody_world.collection for each in bpy.data.scenes if each.rigidbody_world}
    homes = (home for home in collections_of(source) if home not in worlds)
    own = [home for home in homes if not (home.library or home.override_library)]
    return own or [scene.collection]


def follow_object(result: Any) -> None:
    """Bring up to date all that ties a result to its source but the mesh."""
    link = link_of(result)
    if link.attached or not link.paused:
        depend_on(result, [link.source] if link.source else [], NEEDS_SOURCE)
    if link.source is None:
        return
    placement.pin_if_needed(result)
    if link.attached:
        keep_hidden(link.source)
        follow_properties(result)
        follow_texture_space(result)


def notes_of(result: Any) -> tuple[str, ...]:
    """The recipe's notes on the last build, and then any `Caution` about the source."""
    link = link_of(result)
    cautions: list[Caution] = []
    if link.source and recipe_of(result) is SUBDIVISION:
        cautions += subdivided_twice(link.source)
    if link.source and link.attached:
        cautions += about_cage(link.source)
    return (*state_of(result).notes, *cautions)


def ensure_link(
    depsgraph: Any, source: Any, recipe: Recipe, settings: Any, live: bool, undo: ExitStack
) -> tuple[bpy.types.Object, tuple[str, ...]]:
    """`create_link`, unless there is a live result already, which a second would only hide.

    That one takes the settings in `vars(settings)`. `undo` gets the steps that take it all back.
    """
    for result in results_of(source) if live else ():
        if recipe_of(result) is recipe and result.users and link_of(result).attached:
            changes = vars(settings) if settings else {}
            return result, change_settings(depsgraph, result, changes, undo)
    result, notes = create_link(depsgraph, source, recipe, settings, live=live)
    undo.callback(remove_links, [result])
    return result, notes


def change_settings(
    depsgraph: Any, result: Any, changes: Mapping[str, Any], undo: ExitStack
) -> tuple[str, ...]:
    """Change some settings and build the result again. Returns the recipe's notes."""
    stored = stored_settings(result)
    for name, value in changes.items():
        undo.callback(setattr, stored, name, getattr(stored, name))
        setattr(stored, name, value)
    return refresh(depsgraph, result)


def attach_as_guide(result: Any) -> None:
    """Let a paused result follow its source, which keeps its look, and keep it out of renders."""
    link = link_of(result)
    link.paused, result.hide_render = False, True
    placement.place_on_source(result)
    follow_object(result)


def select_results(context: Any, results: Sequence[bpy.types.Object]) -> None:
    """Make the results the selection, unless the user is still editing the source."""
    visible = [result for result in results if result.visible_get()]
    if context.mode != "OBJECT" or not visible:
        return
    for obj in context.selected_objects:
        obj.select_set(False)
    for result in visible:
        result.select_set(True)
    context.view_layer.objects.active = visible[0]


def refresh(depsgraph: Any, result: Any, *, discard_edits: bool = False) -> tuple[str, ...]:
    """Build the result again now, even if it is paused or large. Returns the recipe's notes.

    Work on the result's own mesh raises `EditedError`, unless it is to be discarded.
    """
    if link_of(result).baked:
        raise GeometryError("it is baked; use Delete Bake first")
    notes: tuple[str, ...] = ()
    try:
        update_result(result, depsgraph, force=True)
    except edits.EditedError:
        if not discard_edits:
            raise
        notes = (Caution("the edits to its own mesh were discarded; undo to get them back"),)
        edits.seal(result)
        try:
            update_result(result, depsgraph, force=True)
        except (Exception, Cancelled):
            edits.break_seal(result.data)
            raise
    follow_materials(result)
    return (*notes_of(result), *notes)


def apply_link(result: Any) -> None:
    """Turn a result into a plain mesh. A cage that serves no other result is hidden."""
    link = link_of(result)
    source, attached = link.source, link.attached
    is_on_source = placement.is_on_source(result)
    for block in (result, result.data):
        depend_on(block, (), NEEDS_SOURCE)
    placement.forget(result)
    result.pop(COPIED, None)
    result.property_unset("patchsmith_link")
    states.pop(result.session_uid, None)
    remove_stamps(result.data)
    if source is None or not attached:
        return
    is_moved = source.parent or source.animation_data or source.constraints
    if is_on_source and not is_moved and result.parent in (source, None):
        unparent(result)
    if not _serves_as_cage(source):
        source.property_unset("patchsmith_cage")
        if source.visible_get():
            source.hide_set(True)


def remove_links(results: Sequence[Any]) -> list[bpy.types.Object]:
    """Delete results, and return their sources with the look that they had before."""
    sources = [link_of(result).source for result in results]
    for source, result in dict(zip(sources, results, strict=True)).items():
        if not collections_of(source):  # deleted from the scene, and kept alive by the link
            for collection in collections_of(result) or [bpy.context.scene.collection]:
                collection.objects.link(source)
    for result in results:
        for child in children_of(result):
            unparent(child)
        states.pop(result.session_uid, None)
    meshes = {result.data for result in results}
    bpy.data.batch_remove(results)
    bpy.data.batch_remove([mesh for mesh in meshes if not mesh.users])
    for source in sources:
        if not _serves_as_cage(source):
            restore_cage(source)
    return sources


def _serves_as_cage(source: bpy.types.Object) -> bool:
    return any(link_of(result).attached for result in results_of(source))
