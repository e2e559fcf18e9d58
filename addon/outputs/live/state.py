"""What is remembered about each result while Blender runs."""

from dataclasses import dataclass
from typing import Any

import bpy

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


def last_conversion() -> int:
    """Identifies the run of Object > Convert if that was the last operator, and else is 0."""
    history = bpy.context.window_manager.operators
    return (
        history[-1].as_pointer() if history and history[-1].bl_idname == "OBJECT_OT_convert" else 0
    )


def was_converted(result: Any) -> bool:
    """Object > Convert > Mesh asks for a plain mesh, though it may leave no trace in the data."""
    # Each result gets one chance, as Update may follow without an entry in the history.
    state, run = state_of(result), last_conversion()
    is_new, state.converted_by = run not in (0, state.converted_by), run
    return is_new and result in bpy.context.view_layer.objects.selected.values()
