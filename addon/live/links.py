"""Making and ending links."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import bpy
from mathutils import Matrix

from ...geometry import GeometryError
from .appearance import follow_materials
from .recipe import Recipe, open_job
from .state import state_of, states
from .storage import (
    FORMAT_VERSION,
    cage_of,
    link_of,
    recipe_of,
    results_of,
    source_of,
    stored_settings,
)
from .update import remove_stamps, store, take_snapshot, update_result

_DRIVEN = "_patchsmith_needs_source"


def create_link(
    context: Any, source: Any, recipe: Recipe, settings: object, *, live: bool = True
) -> tuple[bpy.types.Object, tuple[str, ...]]:
    """Add the result of a recipe to the scene. Returns it, and the recipe's notes for the user.

    A live result follows its source, which becomes a wire cage. Otherwise the source is left
    alone and the link starts paused. Nothing is added if the recipe raises `GeometryError`.
    """
    values = recipe.copy_settings(settings)
    with open_job(source, values, context.evaluated_depsgraph_get()) as job:
        snapshot = take_snapshot(recipe, job)
        build = recipe.build(job)

    name = f"{source.name} {recipe.suffix}"
    result: Any = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    link = result.patchsmith_link
    link.version, link.recipe, link.source = FORMAT_VERSION, recipe.name, source
    link.paused = not live
    for setting, value in vars(values).items():
        setattr(stored_settings(result), setting, value)
    store(result, build, snapshot)
    follow_materials(result)
    own = [home for home in source.users_collection if not (home.library or home.override_library)]
    for collection in own or [context.scene.collection]:
        collection.objects.link(result)
    if live:
        link.attached, result.parent = True, source
        _show_as_cage(source)
        # A render runs in its own thread, where results may change only if the window is locked.
        context.scene.render.use_lock_interface = True
    result.matrix_world = source.matrix_world
    if live:
        result.matrix_basis = Matrix.Identity(4)
    return result, tuple(build.notes)


def ensure_link(
    context: Any, source: Any, recipe: Recipe, settings: Any, live: bool, undo: ExitStack
) -> tuple[bpy.types.Object, tuple[str, ...]]:
    """`create_link`, unless there is a live result already, which a second would only hide.

    That one takes the settings in `vars(settings)`. `undo` gets the steps that take it all back.
    """
    for result in results_of(source) if live else ():
        if recipe_of(result) is recipe and result.users and link_of(result).attached:
            return result, change_settings(result, vars(settings) if settings else {}, undo)
    result, notes = create_link(context, source, recipe, settings, live=live)
    undo.callback(remove_link, context, result)
    return result, notes


def change_settings(result: Any, changes: Mapping[str, Any], undo: ExitStack) -> tuple[str, ...]:
    """Change some settings and build the result again. Returns the recipe's notes."""
    stored = stored_settings(result)
    for name, value in changes.items():
        undo.callback(setattr, stored, name, getattr(stored, name))
        setattr(stored, name, value)
    return refresh(result)


def attach_as_guide(result: Any) -> None:
    """Let a paused result follow its source, which keeps its look, and keep it out of renders."""
    link = link_of(result)
    link.paused, result.parent, result.hide_render = False, link.source, True
    result.matrix_basis = Matrix.Identity(4)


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


def refresh(result: bpy.types.Object) -> tuple[str, ...]:
    """Build the result again now, even if it is paused or large. Returns the recipe's notes."""
    if link_of(result).baked:
        raise GeometryError("it is baked; use Delete Bake first")
    update_result(result, bpy.context.evaluated_depsgraph_get(), force=True)
    follow_materials(result)
    return state_of(result).notes


def apply_link(result: Any) -> None:
    """Turn a result into a plain mesh. A cage that serves no other result is hidden."""
    link = link_of(result)
    source, attached = link.source, link.attached
    result.property_unset("patchsmith_link")
    states.pop(result.session_uid, None)
    remove_stamps(result.data)
    if source is None or not attached:
        return
    is_moved = source.parent or source.animation_data or source.constraints
    if result.parent == source and not is_moved:
        unparent(result)
    if not _serves_as_cage(source):
        source.property_unset("patchsmith_cage")
        if source.visible_get():
            source.hide_set(True)


def remove_link(context: Any, result: Any) -> bpy.types.Object:
    """Delete a result, and return its source with the look it had before."""
    source, mesh = link_of(result).source, result.data
    if not source.users_collection:  # deleted from the scene, and kept alive by the link
        for collection in result.users_collection or [context.scene.collection]:
            collection.objects.link(source)
    for child in result.children:
        unparent(child)
    states.pop(result.session_uid, None)
    bpy.data.objects.remove(result)
    if not mesh.users:
        bpy.data.meshes.remove(mesh)
    if not _serves_as_cage(source):
        restore_cage(source)
    return source


def unparent(obj: Any) -> None:
    """Clear the parent and leave the object where it was last seen."""
    matrix = obj.matrix_world.copy()
    obj.parent = None
    obj.matrix_world = matrix


def depend_on_source(result: Any) -> None:
    """Make a render evaluate the hidden source of a result that is no longer its child.

    Blender skips a hidden object unless something visible needs it, as a child or a driver does.
    """
    source = source_of(result)
    if source and source.hide_render and result.parent != source and _DRIVEN not in result:
        result[_DRIVEN] = 0.0
        driver = result.driver_add(f'["{_DRIVEN}"]').driver
        driver.type = "SUM"
        target = driver.variables.new().targets[0]
        target.id, target.data_path = source, "dimensions[0]"


def end_dependence(result: Any) -> None:
    """Take away the driver of `depend_on_source`."""
    if _DRIVEN in result:
        result.driver_remove(f'["{_DRIVEN}"]')
        del result[_DRIVEN]


def _serves_as_cage(source: bpy.types.Object) -> bool:
    return any(link_of(result).attached for result in results_of(source))


def _show_as_cage(source: Any) -> None:
    if cage_of(source) or source.library:
        return
    cage = source.patchsmith_cage
    cage.version = FORMAT_VERSION
    cage.display_type, cage.hide_render = source.display_type, source.hide_render
    source.display_type, source.hide_render = "WIRE", True


def restore_cage(source: Any) -> None:
    """Give a cage the look it had before it had a result."""
    if (cage := cage_of(source)) and not source.library:
        source.display_type, source.hide_render = cage.display_type, cage.hide_render
        source.property_unset("patchsmith_cage")
