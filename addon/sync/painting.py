"""Objects whose evaluated mesh is not their true shape while they are painted or sculpted.

A modifier may have stepped aside for a paint mask, and Multires and Dyntopo keep the sculpted mesh
to themselves. What is made from such an object waits, until the user leaves the mode or something
needs the true shape.
"""

from collections.abc import Collection
from typing import Any

import bpy

from ..adaptors.stack import is_sculpted_apart
from . import events
from .index import Entry, index
from .output import Change, Occasion, Round

_POLL_SECONDS = 0.1

aside: set[int] = set()  # the `session_uid` of each object whose modifiers have stepped aside


def waiting(round_: Round) -> set[Entry]:
    """The outputs that this round must leave stale."""
    if round_.is_apart or round_.occasion not in (Occasion.UPDATE, Occasion.PAUSE):
        return set()
    return made_from(aside | _sculpted(round_.depsgraph))


def made_from(uids: Collection[int]) -> set[Entry]:
    """The outputs of these objects, and those that read them."""
    if not uids:
        return set()
    index.find_upstream(index)
    return {e for e in index if e.uid in uids or not (e.upstream or frozenset()).isdisjoint(uids)}


def come_back(uids: Collection[int]) -> None:
    """Have the next evaluation take the modifiers of these objects as they are in the file."""
    for obj in bpy.data.objects if uids else ():
        if obj.session_uid in uids:
            obj.update_tag(refresh={"DATA"})
    aside.difference_update(list(uids))


def restore_shapes() -> None:
    """Make the true shapes readable, for an operator or a save."""
    come_back(aside)
    if uids := _sculpted(bpy.context.view_layer.depsgraph):
        index.mark(made_from(uids), Change.GEOMETRY)  # Blender reports no stroke there
        bpy.ops.ed.flush_edits()


def notice_strokes(depsgraph: Any) -> None:
    """Blender reports a sculpt stroke on a bare mesh, or its undo, only as new shading."""
    obj = depsgraph.view_layer.objects.active
    if not (obj and obj.mode == "SCULPT" and index.followers.get(obj.session_uid)):
        return
    if events.in_thread() or not events.has_window() or is_sculpted_apart(obj, depsgraph):
        return
    own = (update for update in depsgraph.updates if update.id.original == obj)
    is_unreported = any(each.is_updated_shading and not each.is_updated_geometry for each in own)
    if is_unreported and not bpy.app.timers.is_registered(_report_strokes):
        bpy.app.timers.register(_report_strokes)


def _report_strokes() -> float | None:
    """A timer that has the sculpted mesh evaluated once the stroke has ended."""
    if events.is_dragging():
        return _POLL_SECONDS
    obj: Any = bpy.context.view_layer.objects.active
    if obj and obj.mode == "SCULPT":
        obj.data.update_tag()
    return None


def reset() -> None:
    come_back(aside)
    if bpy.app.timers.is_registered(_report_strokes):
        bpy.app.timers.unregister(_report_strokes)


def _sculpted(depsgraph: Any) -> set[int]:
    active = depsgraph and depsgraph.view_layer.objects.active
    return {active.session_uid} if active and is_sculpted_apart(active, depsgraph) else set()
