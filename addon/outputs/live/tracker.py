"""The links of the open file, and which of them need a look."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import bpy

from ...recipes.stored_link import cage_of, link_of
from .placement import unparent
from .state import state_of, states
from .visibility import restore_cage


@dataclass
class Tracker:
    """The links of the open file. Objects go by `session_uid`, as references die at undo."""

    # Of each result: its name, and the path of its library or None.
    names: dict[int, tuple[str, str | None]] = field(default_factory=dict)
    results: dict[int, list[int]] = field(default_factory=dict)  # of each source
    object_count: int = -1  # at the last scan
    stale: set[int] = field(default_factory=set)  # results to check at the next chance
    restyled: set[int] = field(default_factory=set)  # whose source's object settings may differ
    moved: set[int] = field(default_factory=set)  # whose matrix may differ
    provisional: set[int] = field(default_factory=set)  # to build in full once edits stop
    final: set[int] = field(default_factory=set)  # those for which that time has come
    last_move: float = 0  # when a result last became provisional
    rendering: bool = False
    busy: bool = False


tracker = Tracker()


def scan() -> None:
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
        if not obj.users:
            continue
        names[obj.session_uid] = obj.name, obj.library.filepath if obj.library else None
        if link.source:
            results[link.source.session_uid].append(obj.session_uid)
        elif link.attached and not obj.library:
            link.attached = False
            if obj.parent is None:
                unparent(obj)
    for cage in cages:
        if cage.session_uid not in in_use:
            restore_cage(cage)
    for uid in states.keys() - names.keys():
        del states[uid]
    new = names.keys() - tracker.names.keys()
    for waiting in (tracker.stale, tracker.restyled, tracker.moved):
        waiting.intersection_update(names)
        waiting.update(new)
    tracker.names, tracker.results = names, dict(results)
    tracker.object_count = len(bpy.data.objects)


def find(uid: int) -> Any:
    """The result with this id, or None."""
    obj = bpy.data.objects.get(tracker.names.get(uid, ""))
    if obj is None or obj.session_uid != uid:  # renamed
        scan()
        obj = bpy.data.objects.get(tracker.names.get(uid, ""))
    return obj if link_of(obj) else None


def tracked_results() -> list[Any]:
    """The results in the open file. This changes nothing, so it may be called while drawing."""
    return [obj for name in tracker.names.values() if (obj := bpy.data.objects.get(name))]


def note_changes(depsgraph: bpy.types.Depsgraph, *, by_frame: bool) -> None:
    """Sort the results that an update of the graph concerns into the tracker's sets."""
    if depsgraph.id_type_updated("COLLECTION"):
        scan()
    if not tracker.names:
        return
    if not by_frame and depsgraph.id_type_updated("ACTION"):  # a property may have got keys
        tracker.restyled.update(tracker.names)
    reshaped, meshes = [], set()
    for update in depsgraph.updates:
        block = update.id
        if isinstance(block, bpy.types.Mesh):
            meshes.add(block.original.session_uid)
        elif isinstance(block, bpy.types.Object):
            uid = block.original.session_uid
            results = tracker.results.get(uid, [])
            if not by_frame:
                tracker.restyled.update(results)
            if uid in tracker.names:
                results = [*results, uid]
                if update.is_updated_transform:
                    tracker.moved.add(uid)
                if update.is_updated_geometry:
                    reshaped.append(block.original)
            if update.is_updated_geometry:
                tracker.stale.update(results)
    for result in reshaped:
        if result.data.session_uid in meshes:
            state_of(result).touched = True
