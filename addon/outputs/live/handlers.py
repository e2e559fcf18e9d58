"""Notice changes in the scene, and update the results that they affect."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ....geometry import GeometryError
from ....geometry.errors import TooLargeError
from ... import limits
from ...recipes.stored_link import (
    FORMAT_VERSION,
    link_of,
    recipe_of,
    settings_of,
    source_changed,
    source_of,
)
from ...sync import events
from . import edits, placement
from .appearance import follow_materials
from .dependence import upstream
from .links import follow_object
from .state import state_of, states
from .tracker import find, note_changes, scan, tracked_results, tracker
from .update import is_provisional, outdate, update_result

__all__ = ["UNASKED_FACES", "register", "tracked_results", "unregister"]

# In the window, a result grows past this many faces only when the user confirms it.
UNASKED_FACES = 1_000_000
_LONGEST_CHAIN = 64  # of results that depend on each other; it ends the rounds of a cycle
_QUIET_SECONDS = 0.3  # after which edits count as stopped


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
    if result.library:
        return
    if mesh.library:  # of a library override
        result.data = mesh.copy()
    elif mesh.users > 1 and not mesh.is_editmode:
        sharers = (obj for obj in bpy.data.objects if obj.data == mesh)
        if any(inputs(obj) != inputs(result) for obj in sharers):
            result.data = mesh.copy()


@contextmanager
def _keeping_errors(result: Any, *, render: bool) -> Iterator[None]:
    """A failure is kept for the panel and the viewport, and printed once where neither shows."""
    state = state_of(result)
    try:
        yield
    except GeometryError as failure:
        state.error = str(failure)
    except MemoryError:
        state.error = "there is not enough memory; use fewer levels or a lower resolution"
    except Exception as failure:  # noqa: BLE001  one broken link must not stop the others
        state.error = f"the update failed unexpectedly ({failure!r}); please report this"
    if state.error != state.printed and (render or not _has_window() or not state.error):
        state.printed = state.error
        if state.error:
            print(f'Patchsmith: "{result.name}" was not updated: {state.error}')


def _follow(result: Any, depsgraph: bpy.types.Depsgraph) -> bool:
    """Update one result and say whether it changed."""
    render, uid, state = depsgraph.mode == "RENDER", result.session_uid, state_of(result)
    most = limits.max_faces()
    allowance = _face_allowance(result) if _has_window() and not render else most
    changed, final, state.error, state.held = False, uid in tracker.final, "", False
    tracker.final.discard(uid)
    with _keeping_errors(result, render=render):
        _unshare_mesh(result)
        if state.touched and _was_converted(result):
            edits.break_seal(result.data)
        try:
            changed = update_result(
                result, depsgraph, render=render, max_faces=allowance, final=final
            )
        except TooLargeError:
            if allowance == most:
                raise
            state.held = True
        if not result.library:
            follow_materials(result)
    if changed and state.provisional_moves and is_provisional(result):
        _settle_later(uid)
    return changed


def _was_converted(result: Any) -> bool:
    """Object > Convert > Mesh asks for a plain mesh, though it may leave no trace in the data."""
    history = bpy.context.window_manager.operators if _has_window() else ()
    if tracker.rendering or not history or history[-1].bl_idname != "OBJECT_OT_convert":
        return False
    # Each result gets one chance, as Update may follow without an entry in the history.
    state, run = state_of(result), history[-1].as_pointer()
    is_new, state.converted_by = state.converted_by != run, run
    return is_new and result in bpy.context.view_layer.objects.selected.values()


def _settle_later(uid: int) -> None:
    tracker.provisional.add(uid)
    tracker.last_move = time.monotonic()
    if _has_window() and not bpy.app.timers.is_registered(_settle):
        bpy.app.timers.register(_settle, first_interval=_QUIET_SECONDS)


def _settle() -> float | None:
    """A timer that has provisional results built in full, once no drag or playback goes on."""
    is_busy = events.is_moving("TRANSFORM")
    if is_busy or tracker.rendering or time.monotonic() - tracker.last_move < _QUIET_SECONDS:
        return _QUIET_SECONDS
    for result in _take(tracker.provisional):
        tracker.final.add(result.session_uid)
        source_changed(result)
    return None


def _take(waiting: set[int]) -> list[Any]:
    """Empty one of the tracker's sets, and return those of its results that may be changed."""
    uids = sorted(waiting)
    waiting.clear()
    return [result for uid in uids if recipe_of(result := find(uid)) and not result.library]


def _follow_objects() -> None:
    for result in _take(tracker.restyled):
        state = state_of(result)
        state.upstream, error = None, state.error
        with _keeping_errors(result, render=False):
            follow_object(result)
        if state.error != error:  # an update of the mesh would take the message away
            tracker.stale.discard(result.session_uid)


def _follow_moves() -> None:
    for result in _take(tracker.moved):
        with _keeping_errors(result, render=False):
            if placement.observe(result):
                outdate(result)
                tracker.stale.add(result.session_uid)


def _follow_stale(depsgraph: bpy.types.Depsgraph) -> set[int]:
    """Update the stale results that this graph can see, and return those that changed."""
    changed = set()
    for uid in sorted(tracker.stale):
        result = find(uid)
        link, source = link_of(result), source_of(result)
        if link:
            state_of(result).paused = link.paused
        if link and not (link.paused or link.baked):
            if source and not source.evaluated_get(depsgraph).is_evaluated:
                continue  # in another scene, or in an excluded collection
            if _follow(result, depsgraph):
                changed.add(uid)
        tracker.stale.discard(uid)
    return changed


def _downstream(changed: set[int]) -> set[int]:
    """The results whose sources are, or read, one of the changed results."""
    found = set()
    for uid in list(tracker.names) if changed else ():
        if changed == {uid}:
            continue
        state = states.get(uid)
        if state is None or state.upstream is None:
            if (source := source_of(result := find(uid))) is None:
                continue
            state = state_of(result)
            state.upstream = upstream(source) - {uid}
        if not changed.isdisjoint(state.upstream):
            found.add(uid)
    return found


def _may_write(scene: bpy.types.Scene) -> bool:
    """A render's thread would crash Blender by changing a mesh while the window draws it."""
    return not (events.in_thread() and tracker.rendering) or scene.render.use_lock_interface


@persistent
def _before_update(*_arguments: Any) -> None:
    # Before evaluation, the child of a deleted source still knows where it was.
    if not tracker.rendering and tracker.object_count != len(bpy.data.objects):
        scan()


def _update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph, *, by_frame: bool) -> None:
    render = depsgraph.mode == "RENDER"
    if tracker.busy or (tracker.rendering and not render) or not _may_write(scene):
        return
    tracker.busy = True
    try:
        note_changes(depsgraph, by_frame=by_frame)
        if not render:
            _follow_objects()
            _follow_moves()
        # Blender evaluates what a handler has changed, but then calls no handler again.
        for _ in range(min(len(tracker.names), _LONGEST_CHAIN)):
            downstream = _downstream(_follow_stale(depsgraph))
            if not downstream:
                break
            tracker.stale |= downstream
            depsgraph.update()
    finally:
        tracker.busy = False


@persistent
def _after_update(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    _update(scene, depsgraph, by_frame=False)


@persistent
def _after_frame_change(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    _update(scene, depsgraph, by_frame=True)


@persistent
def _render_started(scene: bpy.types.Scene, *_arguments: Any) -> None:
    tracker.rendering = True
    if _may_write(scene):
        scan()
        tracker.restyled.update(tracker.names)  # a script's custom properties tag nothing
        tracker.stale.update(tracker.names)
        _follow_objects()
        if scene.render.use_persistent_data and _downstream(set(tracker.names)):
            events.suspend_persistent_data(scene, "live results")
    elif tracker.names:
        print("Patchsmith: live results do not follow this render; turn on Render > Lock Interface")


@persistent
def _render_ended(scene: bpy.types.Scene, *_arguments: Any) -> None:
    events.restore_persistent_data(scene)
    tracker.rendering = False
    tracker.stale.update(tracker.names)


@persistent
def _data_replaced(*_arguments: Any) -> None:
    """After undo or loading, any result may be out of step with its source."""
    tracker.names, tracker.results, tracker.object_count = {}, {}, -1
    for state in states.values():
        state.look, state.touched = None, True


@persistent
def _loaded(*_arguments: Any) -> None:
    """Upgrade older links at once, while their meshes can still be checked against the sources."""
    scan()
    if any(link_of(result).version < FORMAT_VERSION for result in tracked_results()):
        _after_update(bpy.context.scene, bpy.context.evaluated_depsgraph_get())


@persistent
def _forget(*_arguments: Any) -> None:
    states.clear()
    tracker.rendering = False
    _data_replaced()


_HANDLERS = {
    "depsgraph_update_pre": _before_update,
    "frame_change_pre": _before_update,
    "depsgraph_update_post": _after_update,
    "frame_change_post": _after_frame_change,
    "render_init": _render_started,
    "render_complete": _render_ended,
    "render_cancel": _render_ended,
    "undo_post": _data_replaced,
    "redo_post": _data_replaced,
    "load_pre": _forget,
    "load_post": _loaded,
}


def register() -> None:
    events.listen(_HANDLERS)


def unregister() -> None:
    events.stop_listening(_HANDLERS, _settle)
    _forget()
