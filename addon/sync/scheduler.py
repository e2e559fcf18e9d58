"""Update the stale outputs, each after those that it depends on.

Blender evaluates what a handler has changed, but then calls no handler again. So a round goes in
steps: it updates the outputs that wait for no other, has the depsgraph evaluate them all at once,
and goes on with what reads them. The number of evaluations is the length of the longest chain,
however many objects there are.
"""

import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy

from ...geometry.progress import steps, watched
from ..adaptors.stack import evaluate_in_handler
from ..adaptors.users import remembering_users
from . import events, painting
from .index import OUTPUTS, Entry, index
from .output import Change, Occasion, Outcome, Round

_LONGEST_CHAIN = 256  # steps; a last resort against an output that never settles
_QUIET_SECONDS = 0.25  # after which edits count as stopped


@dataclass
class _State:
    is_busy: bool = False  # a round runs, and the depsgraph's updates are its own doing
    is_deferring: bool = False  # changes are noted, for a round that is about to run
    is_rendering: bool = False  # or baking; the viewport's outputs then stay as they are
    awaits_frame: bool = False  # a render was announced, and has not begun its first frame
    postponed: set[Entry] = field(default_factory=set)
    quiet_at: float = 0
    unedited: set[int] = field(default_factory=set)  # depsgraphs, before the last change of frame


state = _State()


def reset() -> None:
    vars(state).update(vars(_State()))
    index.clear()
    painting.reset()
    if bpy.app.timers.is_registered(finish_postponed):
        bpy.app.timers.unregister(finish_postponed)


@contextmanager
def _setting(flag: str) -> Iterator[None]:
    before = getattr(state, flag)
    setattr(state, flag, True)
    try:
        yield
    finally:
        setattr(state, flag, before)


def run(round_: Round, only: Collection[Entry] | None = None, *, evaluate: bool = False) -> None:
    """Update the stale outputs, or `only` some. With `evaluate` the depsgraph is updated first."""
    unseen: dict[Entry, Change] = {}
    causes: dict[Entry, set[int]] = {}
    with _setting("is_busy"), remembering_users():
        if waiting := painting.waiting(round_):
            only = set(index if only is None else only) - waiting
        for step in range(_LONGEST_CHAIN + 1):
            stale = [entry for entry in index.stale if only is None or entry in only]
            if round_.may_update and (evaluate or (step and stale)):
                evaluate_in_handler(round_.depsgraph)
            if not stale or step == _LONGEST_CHAIN:
                break
            changed = _update(_first(stale), round_, unseen)
            evaluate = any([output.flush(round_) for output in OUTPUTS])  # noqa: C419
            round_.reported |= {entry.uid for entry in changed}
            _mark_readers(changed, causes)
    for entry in stale:
        index.stale.pop(entry, None)
    for entry, change in unseen.items():
        index.mark([entry], change)


def _mark_readers(changed: set[Entry], causes: dict[Entry, set[int]]) -> None:
    """Make stale what reads these. `causes` has the objects whose changes have reached each output.

    One that its own change has reached is in a cycle. It gets one more update and no further, since
    each lap would move the shapes again.
    """
    reached: dict[int, set[int]] = {}
    for entry in changed:
        reached.setdefault(entry.uid, {entry.uid}).update(causes.get(entry, ()))
    for entry in index.downstream(changed):
        if entry.uid not in (own := causes.setdefault(entry, set())):
            own.update(*(reached[uid] for uid in entry.upstream or () if uid in reached))
            index.mark([entry], Change.GEOMETRY | Change.TRANSFORM)


def _first(stale: list[Entry]) -> list[Entry]:
    """Those that are not known to read another of them; in a cycle, all."""
    uids = {entry.uid for entry in stale}
    return [entry for entry in stale if uids.isdisjoint(entry.upstream or ())] or stale


def _update(entries: list[Entry], round_: Round, unseen: dict[Entry, Change]) -> set[Entry]:
    """Update each once, and return those that changed."""
    changed, changes = set(), {entry: index.stale.pop(entry) for entry in entries}
    for entry, obj in steps(list(index.find_all(entries)), "Object"):
        change = changes[entry]
        if not (outcome := entry.output.update(obj, change, round_)):
            continue
        if Outcome.CHANGED in outcome:
            changed.add(entry)
        if Outcome.AGAIN in outcome:
            index.mark([entry], Change.GEOMETRY)
        if Outcome.UNSEEN in outcome:
            unseen[entry] = change & ~Change.PROPERTIES
        if Outcome.POSTPONED in outcome:
            postpone([entry])
    return changed


def update_now(objects: Iterable[Any]) -> None:
    """Bring the outputs of these objects up to date, however large. The caller reports failures."""
    with _setting("is_deferring"):
        depsgraph = bpy.context.evaluated_depsgraph_get()
    entries = {entry: None for obj in objects for entry in index.track(obj)}
    index.mark(entries, Change.GEOMETRY)
    run(Round(depsgraph, Occasion.REQUEST), entries)
    with watched(None):  # the caller could not take these back
        run(Round(depsgraph))


def update_all(occasion: Occasion) -> None:
    """Ask every output, whether or not anything has changed."""
    if state.is_busy or state.is_rendering:
        return
    index.scan()
    index.rescan_if_changed()
    if not index.entries:
        return
    with _setting("is_deferring"):
        painting.restore_shapes()
        depsgraph = bpy.context.evaluated_depsgraph_get()
    if occasion is not Occasion.LOAD:
        run(Round(depsgraph))
    index.stale = dict.fromkeys(index, Change.NONE) | index.stale
    run(Round(depsgraph, occasion))


def postpone(entries: Iterable[Entry]) -> None:
    """Have these updated when the user pauses. Timers never fire without a window."""
    state.postponed.update(entries)
    state.quiet_at = time.monotonic() + _QUIET_SECONDS
    timers = bpy.app.timers
    if events.has_window() and not (events.in_thread() or timers.is_registered(finish_postponed)):
        timers.register(finish_postponed, first_interval=_QUIET_SECONDS)


def finish_postponed() -> float | None:
    """The timer. Returns the seconds until it is to be called again, if ever."""
    is_in_use = state.is_rendering or events.has_render_job() or events.is_painting()
    if is_in_use or time.monotonic() < state.quiet_at:
        return _QUIET_SECONDS / 4
    waiting, state.postponed = state.postponed, set()
    depsgraph = bpy.context.evaluated_depsgraph_get()
    index.mark((entry for entry in index if entry in waiting), Change.GEOMETRY)
    run(Round(depsgraph, Occasion.PAUSE))
    return _QUIET_SECONDS if state.postponed else None


def has_chains() -> bool:
    """Whether some round may have to update its depsgraph."""
    entries = set(index)
    takes_steps = any(entry.output.takes_steps(obj) for entry, obj in index.find_all(entries))
    return takes_steps or bool(index.downstream(entries))
