"""The outputs of the open file: which there are, which are stale, and which depend on which.

Objects go by `session_uid` and are looked up by name, because references to them die at undo.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..adaptors.dependencies import DependencyWalker
from ..adaptors.stack import STAND_IN
from .output import Change, Output

OUTPUTS: list[Output] = []  # those that are registered


@dataclass(eq=False)
class Entry:
    """One output of one object."""

    output: Output
    uid: int
    key: tuple[str, str | None] = ("", None)  # the object's name, and the path of its library
    sources: tuple[int, ...] = ()
    upstream: frozenset[int] | None = None  # the objects whose shapes it reads, once looked for


@dataclass
class Index:
    entries: dict[int, list[Entry]] = field(default_factory=dict)  # of each object
    followers: dict[int, list[Entry]] = field(default_factory=dict)  # of each source
    stale: dict[Entry, Change] = field(default_factory=dict)
    counts: tuple[int, int] | None = None  # of objects and node groups, at the last scan
    scene_states: dict[Output, object] = field(default_factory=dict)
    is_needed: bool = False  # whether any update of a depsgraph may concern an output
    was_undone: bool = False  # since the last update

    def __iter__(self) -> Iterator[Entry]:
        return iter([entry for own in self.entries.values() for entry in own])

    def clear(self) -> None:
        vars(self).update(vars(Index()))
        for output in OUTPUTS:
            output.memory.clear()

    def mark(self, entries: Iterable[Entry], change: Change) -> None:
        """Make these stale, if they react to such a change."""
        for entry in entries:
            if own := change & entry.output.reacts_to:
                self.stale[entry] = self.stale.get(entry, own) | own

    def is_outdated(self) -> bool:
        return self.counts != (len(bpy.data.objects), len(bpy.data.node_groups))

    def scan(self) -> None:
        """Find all outputs, and forget those that are gone. It changes nothing in the file."""
        present = set()
        for obj in bpy.data.objects:
            present.add(obj.session_uid)
            self.track(obj)
        for uid in self.entries.keys() - present:
            for entry in self.entries.pop(uid):
                self._drop(entry)
        for output in OUTPUTS:
            for uid in output.memory.keys() - present:
                del output.memory[uid]
        self.is_needed = bool(self.entries) or any(output.is_offered() for output in OUTPUTS)

    def tidy(self) -> bool:
        """Scan after data-blocks came or went, and tidy up. Says if that deleted any."""
        self.scan()
        deleted = [output.tidy() for output in OUTPUTS]
        self.counts = len(bpy.data.objects), len(bpy.data.node_groups)
        return any(deleted)

    def track(self, obj: Any) -> list[Entry]:
        """Bring the entries of one object up to date, and return them. New ones are stale."""
        uid = obj.session_uid
        outputs = [output for output in OUTPUTS if output.owns(obj)]
        if not (outputs or uid in self.entries):
            return []
        known = {entry.output: entry for entry in self.entries.pop(uid, ())}
        for output in outputs if obj.users and not obj.get(STAND_IN) else ():
            if (entry := known.pop(output, None)) is None:
                self.mark([entry := Entry(output, uid)], Change.ALL)
            entry.key = obj.name, obj.library.filepath if obj.library else None
            self._follow(entry, tuple({source.session_uid for source in output.sources(obj)}))
            self.entries.setdefault(uid, []).append(entry)
            self.is_needed = True
        for entry in known.values():
            self._drop(entry)
            self.counts = None  # so that what it left is tidied up
        return self.entries.get(uid, [])

    def _follow(self, entry: Entry, sources: tuple[int, ...]) -> None:
        if sources != entry.sources:
            for uid in entry.sources:
                self.followers[uid].remove(entry)
            for uid in sources:
                self.followers.setdefault(uid, []).append(entry)
            entry.sources, entry.upstream = sources, None
            self.mark([entry], Change.ALL)

    def _drop(self, entry: Entry) -> None:
        self._follow(entry, ())
        self.stale.pop(entry, None)
        entry.output.memory.pop(entry.uid, None)

    def find(self, entry: Entry) -> Any:
        """The object of an entry, or None if it no longer has that output."""
        obj = bpy.data.objects.get(entry.key)
        if obj is None or obj.session_uid != entry.uid:  # renamed or deleted
            self.scan()
            obj = bpy.data.objects.get(entry.key)
        return obj if entry in self.entries.get(entry.uid, ()) and entry.output.owns(obj) else None

    def note_changes(self, depsgraph: Any, *, by_frame: bool) -> None:
        """Mark the outputs that an evaluation of the depsgraph concerns."""
        for output in OUTPUTS:
            state = output.scene_state(depsgraph.scene_eval)
            if self.scene_states.setdefault(output, state) != state:
                self.scene_states[output] = state
                self.mark((entry for entry in self if entry.output is output), Change.GEOMETRY)
        if not by_frame and depsgraph.id_type_updated("ACTION"):  # a property may have got keys
            self.mark(self, Change.PROPERTIES)
        updates = [(update, update.id.original) for update in depsgraph.updates]
        meshes = {block for _, block in updates if isinstance(block, bpy.types.Mesh)}
        for update, block in updates:
            if isinstance(block, bpy.types.Object):
                self._note_object(block, update, meshes, by_frame)
        self.was_undone = False

    def _note_object(self, obj: Any, update: Any, meshes: set[Any], by_frame: bool) -> None:
        uid, is_reshaped = obj.session_uid, update.is_updated_geometry
        own, followers = self.entries.get(uid, []), self.followers.get(uid, [])
        if is_reshaped and not (own and by_frame):
            own = self.track(obj)
        if not (own or followers):
            return
        change = Change.ALL if self.was_undone else Change.NONE
        for is_set, kind in (
            (is_reshaped, Change.GEOMETRY),
            (update.is_updated_shading, Change.SHADING),
            (update.is_updated_transform, Change.TRANSFORM),
        ):
            if is_set:
                change |= kind
        self.mark(own, change | Change.OWN_MESH if is_reshaped and obj.data in meshes else change)
        self.mark(followers, change if by_frame else change | Change.PROPERTIES)
        if not by_frame:  # Blender reports a new relation on all that lies downstream of it
            for entry in (*own, *followers):
                entry.upstream = None

    def downstream(self, changed: Collection[Entry]) -> list[Entry]:
        """The outputs that read what one of these others wrote."""
        uids, walker, found = {entry.uid for entry in changed}, DependencyWalker(), []
        for entry in self if changed else ():
            if len(changed) == 1 and entry in changed:
                continue
            if entry.upstream is None and (obj := self.find(entry)):
                upstream = walker.upstream(entry.output.inputs(obj)) - {obj}
                entry.upstream = frozenset(each.session_uid for each in upstream)
            own = self.entries.get(entry.uid, [])
            is_later = entry in own and any(each in changed for each in own[: own.index(entry)])
            if is_later or not uids.isdisjoint(entry.upstream or ()):
                found.append(entry)
        return found

    def objects_with(self, output: Output) -> Iterator[Any]:
        """This changes nothing, so it may be called while drawing."""
        found = (bpy.data.objects.get(entry.key) for entry in self if entry.output is output)
        return (obj for obj in found if obj and output.owns(obj))


index = Index()
