"""Notice changes in the scene, and update the results that they affect."""

import threading
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...geometry import GeometryError
from ...geometry.errors import TooLargeError
from .. import limits
from .appearance import follow_materials
from .links import depend_on_source, end_dependence, restore_cage, unparent
from .state import state_of, states
from .storage import cage_of, link_of, recipe_of, settings_of, source_of
from .update import update_result

# In the window, a result grows past this many faces only when the user confirms it.
UNASKED_FACES = 1_000_000
_LONGEST_CHAIN = 8  # of results that are sources in turn


@dataclass
class _Tracker:
    """The links of the open file. Objects go by `session_uid`, as references die at undo."""

    names: dict[int, str] = field(default_factory=dict)  # of the results
    results: dict[int, list[int]] = field(default_factory=dict)  # of each source
    object_count: int = -1  # at the last scan
    stale: set[int] = field(default_factory=set)  # results to check at the next chance
    rendering: bool = False
    busy: bool = False


_tracker = _Tracker()


def _scan() -> None:
    """Find all links, forget those that are gone, and mend what deleting an object left."""
    names, results, cages, in_use = {}, defaultdict(list), [], set()
    for obj in bpy.data.objects:
        if cage_of(obj):
            cages.append(obj)
        link = link_of(obj)
        if link is None or obj.type != "MESH":
            continue
        if link.source and link.attached and obj.users:
            in_use.add(link.source.session_uid)
        if obj.library or obj.data.library or not obj.users:
            continue
        names[obj.session_uid] = obj.name
        if link.source:
            results[link.source.session_uid].append(obj.session_uid)
        elif link.attached:
            link.attached = False
            if obj.parent is None:
                unparent(obj)
    for cage in cages:
        if cage.session_uid not in in_use:
            restore_cage(cage)
    for uid in states.keys() - names.keys():
        del states[uid]
    _tracker.stale = (_tracker.stale & names.keys()) | (names.keys() - _tracker.names.keys())
    _tracker.names, _tracker.results = names, dict(results)
    _tracker.object_count = len(bpy.data.objects)


def _find(uid: int) -> Any:
    """The result with this id, or None."""
    obj = bpy.data.objects.get((_tracker.names.get(uid, ""), None))
    if obj is None or obj.session_uid != uid:  # renamed
        _scan()
        obj = bpy.data.objects.get((_tracker.names.get(uid, ""), None))
    return obj if link_of(obj) else None


def tracked_results() -> list[Any]:
    """The results in the open file. This changes nothing, so it may be called while drawing."""
    return [obj for name in _tracker.names.values() if (obj := bpy.data.objects.get((name, None)))]


def _note_changes(depsgraph: bpy.types.Depsgraph) -> None:
    if depsgraph.id_type_updated("COLLECTION"):
        _scan()
    if not _tracker.names:
        return
    for update in depsgraph.updates:
        if update.is_updated_geometry and isinstance(update.id, bpy.types.Object):
            uid = update.id.original.session_uid
            _tracker.stale.update(_tracker.results.get(uid, ()))
            if uid in _tracker.names:
                _tracker.stale.add(uid)


def _has_window() -> bool:
    return not bpy.app.background


def _face_allowance(result: Any) -> int:
    """How large an update may be that nobody asked for, as when a slider is dragged too far."""
    present = max(len(result.data.polygons), len(result.data.vertices))
    return min(max(UNASKED_FACES, present * 3 // 2), limits.max_faces())


def _unshare_mesh(result: Any) -> None:
    """Linked duplicates may share a mesh only while they would put the same into it."""

    def inputs(obj: Any) -> object:
        link = link_of(obj)
        return recipe_of(obj) and (link.source, link.paused, link.baked, vars(settings_of(obj)))

    mesh = result.data
    if mesh.users > 1 and not mesh.is_editmode:
        sharers = (obj for obj in bpy.data.objects if obj.data == mesh)
        if any(inputs(obj) != inputs(result) for obj in sharers):
            result.data = mesh.copy()


def _follow(result: Any, depsgraph: bpy.types.Depsgraph) -> bool:
    """Update one result and say whether it changed. A failure is kept for the panel."""
    render = depsgraph.mode == "RENDER"
    allowance = _face_allowance(result) if _has_window() and not render else limits.max_faces()
    changed, error, held = False, "", False
    try:
        _unshare_mesh(result)
        changed = update_result(result, depsgraph, render=render, max_faces=allowance)
        follow_materials(result)
    except GeometryError as failure:
        held = isinstance(failure, TooLargeError) and allowance < limits.max_faces()
        error = "" if held else str(failure)
    except MemoryError:
        error = "there is not enough memory; use fewer levels or a lower resolution"
    except Exception as failure:  # noqa: BLE001  one broken link must not stop the others
        error = f"the update failed unexpectedly ({failure!r}); please report this"
    state = state_of(result)
    if error and error != state.error and (render or not _has_window()):  # no panel shows it
        print(f'Patchsmith: "{result.name}" was not updated: {error}')
    state.error, state.held = error, held
    return changed


def _follow_stale(depsgraph: bpy.types.Depsgraph) -> set[int]:
    """Update the stale results that this graph can see, and return those that changed."""
    changed = set()
    for uid in sorted(_tracker.stale):
        result = _find(uid)
        link, source = link_of(result), source_of(result)
        if link and not (link.paused or link.baked):
            if source and not source.evaluated_get(depsgraph).is_evaluated:
                continue  # in another scene, or in an excluded collection
            if _follow(result, depsgraph):
                changed.add(uid)
        _tracker.stale.discard(uid)
    return changed


def _may_write(scene: bpy.types.Scene) -> bool:
    """A render's thread would crash Blender by changing a mesh while the window draws it."""
    in_thread = threading.current_thread() is not threading.main_thread()
    return not (in_thread and _tracker.rendering) or scene.render.use_lock_interface


@persistent
def _before_update(*_arguments: Any) -> None:
    # Before evaluation, the child of a deleted source still knows where it was.
    if not _tracker.rendering and _tracker.object_count != len(bpy.data.objects):
        _scan()


@persistent
def _after_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    render = depsgraph.mode == "RENDER"
    if _tracker.busy or (_tracker.rendering and not render) or not _may_write(scene):
        return
    _tracker.busy = True
    try:
        _note_changes(depsgraph)
        for _ in range(_LONGEST_CHAIN):
            changed = _follow_stale(depsgraph)
            downstream = {uid for source in changed for uid in _tracker.results.get(source, ())}
            if not downstream:
                break
            _tracker.stale |= downstream
            depsgraph.update()
    finally:
        _tracker.busy = False


@persistent
def _render_started(scene: bpy.types.Scene, *_arguments: Any) -> None:
    _tracker.rendering = True
    if _may_write(scene):
        _scan()
        for uid in list(_tracker.names):
            depend_on_source(_find(uid))


@persistent
def _render_ended(scene: bpy.types.Scene, *_arguments: Any) -> None:
    if _may_write(scene):
        for result in filter(None, map(_find, list(_tracker.names))):
            end_dependence(result)
    _tracker.rendering = False
    _tracker.stale.update(_tracker.names)


@persistent
def _data_replaced(*_arguments: Any) -> None:
    """After undo or loading, any result may be out of step with its source."""
    _tracker.names, _tracker.results, _tracker.object_count = {}, {}, -1


@persistent
def _forget(*_arguments: Any) -> None:
    states.clear()
    _tracker.rendering = False
    _data_replaced()


_HANDLERS = {
    "depsgraph_update_pre": _before_update,
    "frame_change_pre": _before_update,
    "depsgraph_update_post": _after_update,
    "frame_change_post": _after_update,
    "render_init": _render_started,
    "render_complete": _render_ended,
    "render_cancel": _render_ended,
    "undo_post": _data_replaced,
    "redo_post": _data_replaced,
    "load_pre": _forget,
}


def register() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(handler)


def unregister() -> None:
    for event, handler in _HANDLERS.items():
        if handler in (handlers := getattr(bpy.app.handlers, event)):
            handlers.remove(handler)
    _forget()
