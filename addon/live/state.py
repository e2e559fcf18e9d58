"""What is remembered about each result while Blender runs."""

from dataclasses import dataclass
from typing import Any

from ..adaptors.snapshot import Snapshot
from .recipe import Move


@dataclass
class State:
    """Holds no Blender data, because references to it die at undo."""

    snapshot: Snapshot | None = None  # of the source at the last build
    stamp: str = ""  # the checksum of `snapshot`
    move: Move | None = None
    vertex_count: int = 0  # that `move` returns
    notes: tuple[str, ...] = ()
    error: str = ""
    held: bool = False  # a large update waits to be confirmed
    outline: tuple[object, object] | None = None  # the mesh's stamps, and its patch borders to draw


# By `session_uid`, which outlasts renaming and undo.
states: dict[int, State] = {}


def state_of(result: Any) -> State:
    return states.setdefault(result.original.session_uid, State())
