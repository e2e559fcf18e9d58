"""What is remembered about each result while Blender runs."""

from dataclasses import dataclass
from typing import Any

from ...adaptors.snapshot import Snapshot
from ...recipes.recipe import Move
from ...sync.failures import Status


@dataclass
class State(Status):
    """Holds no Blender data, because references to it die at undo."""

    snapshot: Snapshot | None = None  # of the source at the last build
    stamp: str = ""  # the checksum of `snapshot`
    move: Move | None = None
    vertex_count: int = 0  # that `move` returns
    provisional_moves: bool = False
    notes: tuple[str, ...] = ()
    paused: bool = False  # as last seen, to spare a search at each redraw
    touched: bool = True  # someone else may have changed the mesh since it was last checked
    converted_by: int = 0  # the run of Object > Convert that was last seen
    look: object = None  # the source's object settings when they were last copied
    outline: tuple[object, object] | None = None  # the mesh's stamps, and its patch borders to draw


# By `session_uid`, which outlasts renaming and undo.
states: dict[int, State] = {}


def state_of(result: Any) -> State:
    return states.setdefault(result.original.session_uid, State())
