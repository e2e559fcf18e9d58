"""What is remembered about each modifier while Blender runs. It holds no Blender data."""

from dataclasses import dataclass, field
from typing import Any

from ...adaptors.snapshot import Snapshot
from ...recipes.recipe import Move
from ...sync.failures import Status
from .checksums import normals_stamp, stamp_of

_HELD = "the result would be very large; confirm it in the sidebar"


@dataclass
class Memory(Status):
    """What last arrived at a modifier, in the viewport or in renders."""

    snapshot: Snapshot | None = None
    stamp: str = ""
    move: Move | None = None
    children: list[str] = field(default_factory=list)  # that are parented to its vertices
    normals: tuple[str, str] | None = None  # stamps of the pose and of its custom normals
    is_damaged: bool = False  # the node group lacks inputs

    @property
    def problem(self) -> str:
        return _HELD if self.is_held else self.error

    def take_normals(self, mesh: Any, snapshot: Snapshot) -> bool:
        """Note the custom normals. Says if they have changed while the vertices stood still."""
        before, normals = self.normals, normals_stamp(mesh)
        self.normals = now = (stamp_of(snapshot.positions), normals) if normals else None
        return bool(before and now and before[0] == now[0] and before != now)


@dataclass
class OwnerMemory:
    """Of an object that has our modifiers."""

    name: str = ""
    # By the modifier's name, and whether it is for renders.
    modifiers: dict[tuple[str, bool], Memory] = field(default_factory=dict)
    size: int | None = None  # of the evaluated mesh, at the last check
    settled: object = None  # set by a check that leaves nothing to do before saving
    is_steady: bool | None = None  # whether time only moves its vertices; None until asked


memories: dict[int, OwnerMemory] = {}  # by `session_uid`


def owner_memory(obj: Any) -> OwnerMemory:
    if (own := memories.get(uid := obj.original.session_uid)) is None:
        own = memories[uid] = OwnerMemory()
    own.name = obj.name
    return own


def memory_of(modifier: Any, render: bool) -> Memory:
    known, key = owner_memory(modifier.id_data).modifiers, (modifier.name, render)
    return known.get(key) or known.setdefault(key, Memory())


def problem_of(modifier: Any) -> str:
    """Why a modifier passes its input through, in the viewport or in renders; else empty."""
    return _told(*(memory_of(modifier, render).problem for render in (False, True)))


def troubled() -> list[tuple[str, str]]:
    """The name of each object that a modifier passes through, and why. Quick enough to draw."""
    found = []
    for own in memories.values():
        for (name, _), memory in own.modifiers.items():
            if memory.problem:
                both = (own.modifiers.get((name, render)) for render in (False, True))
                found.append((own.name, _told(*(m.problem if m else "" for m in both))))
    return list(dict.fromkeys(found))


def _told(shown: str, rendered: str) -> str:
    return shown or (rendered and f"in renders, {rendered}")
