"""The outputs of the open file: which there are, which are stale, and which depend on which.

Objects go by `session_uid` and are looked up by name, because references to them die at undo.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..adaptors.buffers import read_array
from ..adaptors.dependencies import DependencyWalker
from ..adaptors.stack import STAND_IN
from .output import Change, Output

_FEW = 16

OUTPUTS: list[Output] = []  # those that are registered


@dataclass(eq=False)
class Entry:
    """One output of one object."""

    output: Output
    uid: int
    key: tuple[str, str | None] = ("", None)  # the object's name, and the path of its library
    sources: tuple[int, ...] = ()
    untagged_inputs: object = None
    upstream: frozenset[int] | None = None  # the objects whose shapes it reads, once looked for

    def look_up(self) -> Any:
        """The object, if it still has its name."""
        obj = bpy.data.objects.get(self.key[0])  # much quicker than with the library
        if obj and obj.session_uid != self.uid:
            obj = bpy.data.objects.get(self.key)
        return obj if obj and obj.session_uid == self.uid else None


@dataclass
class Index:
    entries: dict[int, list[Entry]] = field(default_factory=dict)  # of each object
    followers: dict[int, list[Entry]] = field(default_factory=dict)  # of each source
    stale: dict[Entry, Change] = field(default_factory=dict)
    stock: dict[int, int] | None = None  # the user count of each object, when last taken
    group_count: int = 0  # of node groups then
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
        """A quick look at whether data-blocks came or went."""
        counts = len(bpy.data.objects), len(bpy.data.node_groups)
        return self.stock is None or counts != (len(self.stock), self.group_count)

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

    def rescan_if_changed(self) -> bool:
        """Scan and tidy up, unless only unrelated objects came or went. Says if it deleted any."""
        before, now, deleted = self.stock, _user_counts(), []
        if (
            before is None
            or self.group_count != len(bpy.data.node_groups)
            or self._matters(before, now)
        ):
            self.scan()
            deleted = [output.tidy() for output in OUTPUTS]
            now = _user_counts()
        self.stock, self.group_count = now, len(bpy.data.node_groups)
        return any(deleted)

    def _matters(self, before: dict[int, int], now: dict[int, int]) -> bool:
        differing = {uid for uid, _ in before.items() ^ now.items()}
        if any(
            uid in now or uid in self.entries or self.followers.get(uid)
            for uid in differing & before.keys()
        ):
            return True
        new = differing - before.keys()
        objects = (obj for uid, obj in zip(now, bpy.data.objects if new else ()) if uid in new)
        return any(output.concerns(obj) for obj in objects for output in OUTPUTS)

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
            self._compare_untagged(entry, obj)
            self._follow(entry, tuple({source.session_uid for source in output.sources(obj)}))
            self.entries.setdefault(uid, []).append(entry)
            self.is_needed = True
        for entry in known.values():
            self._drop(entry)
            self.stock = None  # so that what it left is tidied up
        return self.entries.get(uid, [])

    def _compare_untagged(self, entry: Entry, obj: Any) -> None:
        if entry.untagged_inputs != (state := entry.output.untagged_inputs(obj)):
            entry.untagged_inputs = state
            self.mark([entry], Change.GEOMETRY)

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

    def _find(self, entry: Entry) -> Any:
        if (obj := entry.look_up()) is None:  # renamed or deleted
            self.scan()
            obj = entry.look_up()
        return obj

    def find_all(self, entries: Collection[Entry]) -> list[tuple[Entry, Any]]:
        """Each entry that still has its object, with that. A lookup by name is a search."""
        if len(entries) > _FEW:
            objects = dict(zip(_user_counts(), bpy.data.objects, strict=True))
            found = [(entry, objects.get(entry.uid)) for entry in entries]
        else:
            found = [(entry, self._find(entry)) for entry in entries]
        return [(entry, obj) for entry, obj in found if obj and entry.output.owns(obj)]

    def note_changes(
        self, depsgraph: Any, *, by_frame: bool, was_undone: bool, by_time_alone: bool
    ) -> set[int]:
        """Mark the outputs that an evaluation of the depsgraph concerns. Returns what it lists."""
        for output in OUTPUTS:
            state = output.scene_state(depsgraph.scene_eval)
            if self.scene_states.setdefault(output, state) != state:
                self.scene_states[output] = state
                self.mark((entry for entry in self if entry.output is output), Change.GEOMETRY)
        if not by_frame and depsgraph.id_type_updated("ACTION"):  # a property may have got keys
            self.mark(self, Change.PROPERTIES)
        idle = set()
        for uid, own in self.entries.items() if by_time_alone else ():
            if not self.followers.get(uid) and all(e.output.ignores_time(uid) for e in own):
                idle.add(uid)
        if idle and len(idle) == len(self.entries):
            return set()
        updates = [(update, update.id.original) for update in depsgraph.updates]
        meshes = {block for _, block in updates if isinstance(block, bpy.types.Mesh)}
        for update, block in updates:
            if isinstance(block, bpy.types.Object) and block.session_uid not in idle:
                self._note_object(block, update, meshes, by_frame, was_undone)
        return {block.session_uid for _, block in updates}

    def _note_object(
        self, obj: Any, update: Any, meshes: set[Any], by_frame: bool, was_undone: bool
    ) -> None:
        uid, is_reshaped = obj.session_uid, update.is_updated_geometry
        own, followers = self.entries.get(uid, []), self.followers.get(uid, [])
        if is_reshaped and not (own and by_frame):
            own = self.track(obj)
        if not (own or followers):
            return
        if is_reshaped:
            change = Change.ALL if was_undone else Change.GEOMETRY
        else:
            change = Change.NONE
            for entry in own if update.is_updated_shading and not by_frame else ():
                self._compare_untagged(entry, obj)
        if update.is_updated_transform:
            change |= Change.TRANSFORM
        if change:
            self.mark(
                own, change | Change.OWN_MESH if is_reshaped and obj.data in meshes else change
            )
        self.mark(followers, change if by_frame else change | Change.PROPERTIES)
        # Blender reports a new relation on all that lies downstream of it.
        if change and not by_frame:
            for entry in (*own, *followers):
                entry.upstream = None

    def find_upstream(self, entries: Iterable[Entry]) -> None:
        """Look for the `upstream` of those that do not know theirs."""
        walker = DependencyWalker()
        for entry, obj in self.find_all([entry for entry in entries if entry.upstream is None]):
            upstream = walker.upstream(entry.output.inputs(obj)) - {obj}
            entry.upstream = frozenset(each.session_uid for each in upstream)

    def downstream(self, changed: Collection[Entry]) -> list[Entry]:
        """The outputs that read what one of these others wrote."""
        uids, found = {entry.uid for entry in changed}, []
        others = [entry for entry in self if len(changed) > (entry in changed)] if changed else []
        self.find_upstream(others)
        for entry in others:
            own = self.entries.get(entry.uid, [])
            is_later = entry in own and any(each in changed for each in own[: own.index(entry)])
            if is_later or not uids.isdisjoint(entry.upstream or ()):
                found.append(entry)
        return found

    def objects_with(self, output: Output) -> Iterator[Any]:
        """This changes nothing, so it may be called while drawing."""
        found = (entry.look_up() for entry in self if entry.output is output)
        return (obj for obj in found if obj and output.owns(obj))


def _user_counts() -> dict[int, int]:
    """Of all objects by `session_uid`, in the order of `bpy.data.objects`."""
    fields = "session_uid", "users"
    uids, users = (read_array(bpy.data.objects, field, "int32").tolist() for field in fields)
    return dict(zip(uids, users, strict=True))


index = Index()
