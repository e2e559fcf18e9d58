"""The handlers by which the scheduler hears of edits, frames, renders, bakes, undo and files."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...geometry.progress import watched
from ..adaptors.stack import is_standing_in
from . import events, failures, painting, scheduler
from .index import index
from .output import Change, Occasion, Round
from .scheduler import state

_without_persistent_data: set[int] = set()  # the scenes that get it back after their render


def _may_tidy() -> bool:
    return not (state.is_busy or state.is_rendering or events.in_thread() or is_standing_in())


def _notice_failed_render() -> None:
    """An animation that cannot start, as when its movie cannot be written, reports no end."""
    if state.awaits_frame and state.is_rendering and not events.has_render_job():
        _stop_rendering()


@persistent
def _before_update(*_arguments: Any) -> None:
    _notice_failed_render()
    # Before evaluation, the child of a deleted source still knows where it was.
    if index.is_outdated() and _may_tidy():
        index.rescan_if_changed()


@persistent
def _before_frame_change(scene: Any, *_arguments: Any) -> None:
    _before_update()
    state.unedited = set() if state.is_rendering else events.unedited_depsgraphs(scene)


@watched(None)  # a handler can be neither stopped nor drawn from
def _update(scene: Any, depsgraph: Any, *, by_frame: bool) -> None:
    is_render = depsgraph.mode == "RENDER"
    if state.is_busy or (state.is_rendering and not is_render):
        return
    # The updates are read before tidying, because they may list an object that it deletes.
    was_undone, index.was_undone = index.was_undone, False
    by_time_alone = by_frame and not was_undone and depsgraph.as_pointer() in state.unedited
    reported: set[int] = set()
    if index.is_needed:
        reported = index.note_changes(
            depsgraph, by_frame=by_frame, was_undone=was_undone, by_time_alone=by_time_alone
        )
    is_restocked = index.is_outdated() or was_undone or depsgraph.id_type_updated("COLLECTION")
    deleted = is_restocked and not is_render and _may_tidy() and index.rescan_if_changed()
    if deleted or (index.stale and not state.is_deferring):
        may_update = not (state.is_rendering and scene.render.use_persistent_data)
        round_ = Round(depsgraph, may_update=may_update and events.may_write())
        round_.by_time_alone, round_.reported = by_time_alone, reported
        scheduler.run(round_, () if state.is_deferring else None, evaluate=deleted)


@persistent
def _after_update(scene: Any, depsgraph: Any) -> None:
    if not state.is_busy:
        painting.notice_strokes(depsgraph)
    _update(scene, depsgraph, by_frame=False)


@persistent
def _after_frame_change(scene: Any, depsgraph: Any) -> None:
    _update(scene, depsgraph, by_frame=True)


def _start_rendering() -> None:
    state.is_rendering = True
    failures.printed.clear()
    index.scan()
    index.mark(index, Change.GEOMETRY | Change.PROPERTIES)  # a script's properties tag nothing


def _stop_rendering() -> None:
    state.is_rendering, index.stock = False, None
    index.mark(index, Change.GEOMETRY)


def _restore_persistent_data() -> None:
    for scene in bpy.data.scenes:
        if scene.session_uid in _without_persistent_data:
            scene.render.use_persistent_data = True
    _without_persistent_data.clear()


@persistent
def _render_started(scene: Any, *_arguments: Any) -> None:
    _start_rendering()
    state.awaits_frame = True
    if not events.may_write():
        return
    for entry, obj in index.find_all(list(index)):
        entry.output.prepare_render(obj)
    # Updating the depsgraph again forgets what changed, so an engine must not rely on that.
    if scene.render.use_persistent_data and scheduler.has_chains():
        print("Patchsmith: results depend on each other, so Persistent Data is not used")
        scene.render.use_persistent_data = False
        _without_persistent_data.add(scene.session_uid)


@persistent
def _before_rendered_frame(*_arguments: Any) -> None:
    if state.awaits_frame and not state.is_rendering:  # another add-on updated the scene meanwhile
        _start_rendering()
    state.awaits_frame = False


@persistent
def _render_ended(*_arguments: Any) -> None:
    state.awaits_frame = False
    _restore_persistent_data()
    _stop_rendering()


@persistent
def _bake_started(*_arguments: Any) -> None:
    """Nothing may be written from the bake's thread, so its meshes are written beforehand."""
    _notice_failed_render()
    scheduler.update_all(Occasion.BAKE)
    state.awaits_frame = False
    _start_rendering()


@persistent
def _bake_ended(*_arguments: Any) -> None:
    state.is_rendering = False
    scheduler.postpone(index)


@persistent
def _undone(*_arguments: Any) -> None:
    """What the step brought back may be out of step with its source in any way."""
    index.was_undone = True


@persistent
def _before_save(*_arguments: Any) -> None:
    """A saved file must render without Patchsmith."""
    _notice_failed_render()
    if not state.is_rendering:
        _restore_persistent_data()
    scheduler.update_all(Occasion.SAVE)


@persistent
def _loaded(*_arguments: Any) -> None:
    """The file may have been edited without Patchsmith, or saved by an older version."""
    scheduler.update_all(Occasion.LOAD)


@persistent
def _forget(*_arguments: Any) -> None:
    failures.printed.clear()
    scheduler.reset()


_HANDLERS = {
    "depsgraph_update_pre": _before_update,
    "frame_change_pre": _before_frame_change,
    "depsgraph_update_post": _after_update,
    "frame_change_post": _after_frame_change,
    "render_init": _render_started,
    "render_pre": _before_rendered_frame,
    "render_complete": _render_ended,
    "render_cancel": _render_ended,
    "object_bake_pre": _bake_started,
    "object_bake_complete": _bake_ended,
    "object_bake_cancel": _bake_ended,
    "undo_post": _undone,
    "redo_post": _undone,
    "save_pre": _before_save,
    "load_pre": _forget,
    "load_post": _loaded,
}


def register() -> None:
    events.listen(_HANDLERS)


def unregister() -> None:
    events.stop_listening(_HANDLERS)
    _forget()
