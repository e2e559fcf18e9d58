"""Notice the changes that call for a new binding. Motion alone never does: the nodes follow it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...adaptors.motion import sources_of
from ...adaptors.stack import STAND_IN
from ...recipes.stored_modifier import TAG, Inputs, modifiers_of
from ...sync import events
from ..live.handlers import UNASKED_FACES
from ..live.tracker import tracker as links
from .binding import tidy_helpers
from .group import NOTICE
from .rebind_warnings import NEEDS_EXTENSION
from .update import Round, Updater, memories, memory_of, problem_of

_LONGEST_CHAIN = 8  # of objects whose modifiers use one another
_PAUSE = 0.2  # seconds after which a drag counts as ended
_DRAGS = ("TRANSFORM_OT_", "MESH_OT_", "SCULPT_OT_")


@dataclass
class _Tracker:
    """Objects go by `session_uid`, as references die at undo."""

    stale: dict[int, Any] = field(default_factory=dict)  # valid within one update only
    waiting: set[int] = field(default_factory=set)  # to be checked when the user pauses
    sizes: dict[int, int] = field(default_factory=dict)  # evaluated vertices at the last check
    printed: set[tuple[str, str]] = field(default_factory=set)
    counts: tuple[int, int] = (-1, -1)  # of objects and node groups
    in_use: bool = False  # whether the file has any of our node groups
    simplify: object = None
    rendering: bool = False
    busy: bool = False


_tracker = _Tracker()


@contextmanager
def _listening() -> Iterator[None]:
    """Updates of the scene inside only add to the stale objects."""
    was_busy, _tracker.busy = _tracker.busy, True
    try:
        yield
    except Exception:
        _tracker.stale.clear()
        raise
    finally:
        _tracker.busy = was_busy


def _all_owners() -> list[Any]:
    return [
        obj for obj in bpy.data.objects if obj.users and modifiers_of(obj) and not obj.get(STAND_IN)
    ]


def _take_stock() -> bool:
    """After data-blocks came or went, as by deleting or appending. Says if it deleted a helper."""
    if _tracker.counts == (len(bpy.data.objects), len(bpy.data.node_groups)):
        return False
    _tracker.in_use = any(group.get(TAG) for group in bpy.data.node_groups)
    deleted = bool(_tracker.in_use or memories) and tidy_helpers()
    if memories:
        for uid in memories.keys() - {obj.session_uid for obj in bpy.data.objects}:
            del memories[uid]
    _tracker.counts = len(bpy.data.objects), len(bpy.data.node_groups)
    return deleted


def _note_changes(depsgraph: Any) -> None:
    for update in depsgraph.updates:
        is_reshaped = update.is_updated_geometry or update.is_updated_shading
        if is_reshaped and isinstance(update.id, bpy.types.Object):
            obj = update.id.original
            if not obj.get(STAND_IN) and (obj.session_uid in memories or modifiers_of(obj)):
                _tracker.stale[obj.session_uid] = obj
    options = depsgraph.scene_eval.render
    levels = options.simplify_subdivision, options.simplify_subdivision_render
    if (simplify := (options.use_simplify and levels)) != _tracker.simplify:
        _tracker.simplify = simplify
        _tracker.stale |= {obj.session_uid: obj for obj in _all_owners()}


def _evaluated_size(obj: Any, depsgraph: Any) -> int:
    evaluated = obj.evaluated_get(depsgraph)
    try:
        return len(evaluated.to_mesh().vertices) if obj.type == "MESH" else 0
    finally:
        evaluated.to_mesh_clear()


def _can_wait(obj: Any, depsgraph: Any) -> bool:
    """The nodes pass a changed mesh through, so while the size holds, the surface is right."""
    foreseen = any(NEEDS_EXTENSION in Inputs(each)[NOTICE] for each in modifiers_of(obj))
    return not foreseen and _tracker.sizes.get(obj.session_uid) == _evaluated_size(obj, depsgraph)


def update_objects(objects: Iterable[Any], round_: Round) -> None:
    """Bind the objects' modifiers as needed, and then those of the objects that this changes."""
    depsgraph, given = round_.depsgraph, list(objects)
    pending = given
    with _listening():
        for _ in range(_LONGEST_CHAIN):
            changed = {obj for obj in pending if _update_object(obj, round_)}
            if changed and round_.may_update:
                depsgraph.update()
            if not (bpy.app.background or round_.is_apart):
                _tracker.sizes |= {o.session_uid: _evaluated_size(o, depsgraph) for o in pending}
            # Reading a stack may tag objects, which is no change.
            others = dict.fromkeys((*given, *_tracker.stale.values()) if changed else ())
            pending = [obj for obj in others if changed - {obj} and changed & _sources(obj)]
            if not pending:
                break
    _tracker.stale.clear()


def update_now(obj: Any) -> None:
    """Bind one object's modifiers for the viewport and for renders. The caller reports problems."""
    with _listening():
        depsgraph = bpy.context.evaluated_depsgraph_get()
    _tracker.in_use = True
    others = [other for other in _tracker.stale.values() if other != obj]
    _tracker.stale.clear()
    update_objects([obj], Round(depsgraph, is_reported=True))
    update_objects(others, _viewport_round(depsgraph))


def _sources(obj: Any) -> set[Any]:
    """The other objects that what arrives at an object's modifiers may be made from."""
    ours = modifiers_of(obj)
    return sources_of(obj.modifiers[: obj.modifiers.find(ours[-1].name)] if ours else ()) - {obj}


def _is_chained(obj: Any) -> bool:
    """Whether one of its modifiers takes what Patchsmith makes, which calls for another update."""
    made = (each.session_uid in links.names or modifiers_of(each) for each in _sources(obj))
    return len(modifiers_of(obj)) > 1 or any(made)


def _update_object(obj: Any, round_: Round) -> bool:
    ours, changed = modifiers_of(obj), False
    names, known = {modifier.name for modifier in ours}, memories.get(obj.session_uid, {})
    if (gone := [key for key in known if key[0] not in names]) and round_.may_write:
        for key in gone:
            del known[key]
        changed = round_.may_update and tidy_helpers()
    for modifier in ours:
        if changed and round_.may_update:  # the next modifier takes this one's new result
            round_.depsgraph.update()
        updater = Updater(modifier, round_)
        updater.run()
        changed |= updater.changed
        _print_problem(modifier, round_)
    return changed


def _print_problem(modifier: Any, round_: Round) -> None:
    """A render and a script have no panel to show it."""
    rendered = memory_of(modifier, True).problem
    cause = rendered if round_.is_render else memory_of(modifier, False).problem or rendered
    subject = f'"{modifier.id_data.name}": "{modifier.name}"'
    is_unseen = round_.is_render or (bpy.app.background and not round_.is_reported)
    if cause and is_unseen and (subject, cause) not in _tracker.printed:
        _tracker.printed.add((subject, cause))
        problem = cause if round_.is_render else problem_of(modifier)
        print(f"Patchsmith: {subject} is passed through: {problem}")


def _viewport_round(depsgraph: Any, *, is_idle: bool = False) -> Round:
    """In the window, a render's binding is put off until a render or a save, if that is safe."""
    if bpy.app.background:
        return Round(depsgraph, is_thorough=False)
    is_needed = is_idle and not depsgraph.scene.render.use_lock_interface
    return Round(depsgraph, with_renders=is_needed, unasked_faces=UNASKED_FACES)


def _when_idle() -> float | None:
    if _tracker.rendering or bpy.app.is_job_running("RENDER"):
        return _PAUSE
    waiting, _tracker.waiting = _tracker.waiting, set()
    objects = [obj for obj in bpy.data.objects if obj.session_uid in waiting]
    update_objects(objects, _viewport_round(bpy.context.evaluated_depsgraph_get(), is_idle=True))
    return None


def _wait_for_pause(objects: Iterable[Any]) -> None:
    _tracker.waiting.update(obj.session_uid for obj in objects)
    if bpy.app.timers.is_registered(_when_idle):
        bpy.app.timers.unregister(_when_idle)
    bpy.app.timers.register(_when_idle, first_interval=_PAUSE)


@persistent
def _after_update(scene: Any, depsgraph: Any) -> None:
    is_render = depsgraph.mode == "RENDER"
    if _tracker.rendering and not is_render:
        return
    # A render's thread would crash Blender by changing data while the window draws it.
    may_write = not (events.in_thread() and _tracker.rendering) or scene.render.use_lock_interface
    may_update = not (_tracker.rendering and scene.render.use_persistent_data)
    # The updates are read first, because they may list a helper that is about to be deleted.
    if was_in_use := _tracker.in_use or _tracker.busy:
        _note_changes(depsgraph)
    is_outdated = may_write and not (_tracker.busy or is_render) and _take_stock()
    if _tracker.in_use and not was_in_use:
        _tracker.stale |= {obj.session_uid: obj for obj in _all_owners()}
    # Live results were just updated, and Blender calls no handler for what depends on them.
    is_outdated |= _tracker.in_use and bool(links.names) and not (_tracker.busy or links.busy)
    if is_outdated and may_write and may_update:
        with _listening():
            depsgraph.update()
    if _tracker.busy or not _tracker.stale:
        return
    objects = list(_tracker.stale.values())
    _tracker.stale.clear()
    if (apart := Round(depsgraph, may_write=may_write, may_update=may_update)).is_apart:
        objects = [obj for obj in objects if obj.evaluated_get(depsgraph).is_evaluated]
        update_objects(objects, apart)
        return
    if not (bpy.app.background or events.in_thread()):
        is_moving = events.is_moving(*_DRAGS)
        if is_moving or not scene.render.use_lock_interface:
            _wait_for_pause(objects)
        objects = [obj for obj in objects if not (is_moving and _can_wait(obj, depsgraph))]
    update_objects(objects, _viewport_round(depsgraph))


@persistent
def _update_all(*_arguments: Any) -> None:
    """A saved file must render without Patchsmith, and a loaded one may have been edited so."""
    _tracker.counts = -1, -1
    _take_stock()
    if _tracker.in_use and not (_tracker.busy or _tracker.rendering):
        update_objects(_all_owners(), Round(bpy.context.evaluated_depsgraph_get()))


@persistent
def _render_started(scene: Any, *_arguments: Any) -> None:
    _tracker.rendering, _tracker.simplify = True, None  # which has every modifier checked
    _tracker.in_use = any(group.get(TAG) for group in bpy.data.node_groups)
    _tracker.printed.clear()
    if (
        _tracker.in_use
        and scene.render.use_persistent_data
        and any(map(_is_chained, _all_owners()))
    ):
        events.suspend_persistent_data(scene, "modifiers")


@persistent
def _render_ended(scene: Any, *_arguments: Any) -> None:
    events.restore_persistent_data(scene)
    _tracker.rendering, _tracker.simplify, _tracker.counts = False, None, (-1, -1)


@persistent
def _forget(*_arguments: Any) -> None:
    memories.clear()
    vars(_tracker).update(vars(_Tracker()))


_HANDLERS = {
    "depsgraph_update_post": _after_update,
    "frame_change_post": _after_update,
    "render_init": _render_started,
    "render_complete": _render_ended,
    "render_cancel": _render_ended,
    "save_pre": _update_all,
    "load_post": _update_all,
    "load_pre": _forget,
}


def register() -> None:
    events.listen(_HANDLERS)


def unregister() -> None:
    events.stop_listening(_HANDLERS, _when_idle)
    _forget()
