"""What the scheduler asks of a kind of output, and what it tells it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, Flag, auto
from functools import cached_property
from typing import Any

from . import events


class Change(Flag):
    """What Blender reported of an object that has an output, or of one of its sources."""

    NONE = 0
    GEOMETRY = auto()
    TRANSFORM = auto()
    PROPERTIES = auto()  # any setting of a source; a change of frame does not count
    OWN_MESH = auto()  # the object's mesh was written by someone else
    ALL = GEOMETRY | TRANSFORM | PROPERTIES | OWN_MESH


class Outcome(Flag):
    """What an update did, and what remains to be done."""

    NONE = 0
    CHANGED = auto()  # so whatever reads the object is stale
    AGAIN = auto()  # go on as soon as the depsgraph has evaluated the change
    POSTPONED = auto()  # finish when the user pauses
    UNSEEN = auto()  # this depsgraph does not evaluate it; try the next


class Occasion(Enum):
    """Why a round is run."""

    UPDATE = auto()  # Blender evaluated a depsgraph, for a viewport, a render or an exporter
    PAUSE = auto()  # edits have stopped
    REQUEST = auto()  # an operator asks, and reports any failure itself
    LOAD = auto()
    SAVE = auto()  # every output is asked, even if nothing changed
    BAKE = auto()  # a job is about to read the scene as a render does, in an unlocked window


@dataclass
class Round:
    """One pass over the stale outputs."""

    depsgraph: Any
    occasion: Occasion = Occasion.UPDATE
    may_update: bool = True  # the depsgraph; an engine that keeps its data would miss changes
    may_write: bool = field(default_factory=events.may_write)
    by_time_alone: bool = False  # the frame changed, and nothing was edited
    reported: set[int] = field(default_factory=set)  # the objects that changed, in any way
    _shared: dict[type, Any] = field(default_factory=dict)

    @cached_property
    def is_render(self) -> bool:
        return bool(self.depsgraph.mode == "RENDER")

    @cached_property
    def is_apart(self) -> bool:
        """Whether the depsgraph is a render's or an exporter's, with a frame of its own."""
        return self.is_render or self.depsgraph != self.depsgraph.view_layer.depsgraph

    @cached_property
    def is_interactive(self) -> bool:
        """Whether the user is at work in the window, and did not ask for this round."""
        is_asked = self.occasion in (Occasion.REQUEST, Occasion.SAVE, Occasion.BAKE)
        return events.has_window() and not (is_asked or self.is_apart or events.in_thread())

    @cached_property
    def is_moving(self) -> bool:
        """Whether a drag or playback goes on."""
        return self.is_interactive and events.is_moving()

    @cached_property
    def is_dragging(self) -> bool:
        return self.is_interactive and events.is_dragging()

    def shared(self, kind: type) -> Any:
        """This round's one instance of a class, in which the updates of an output share work."""
        if kind not in self._shared:
            self._shared[kind] = kind()
        return self._shared[kind]


class Output(ABC):
    """One place where the result of a recipe can go."""

    reacts_to: Change
    # What the output remembers of each object, by `session_uid`, which outlasts renaming and undo.
    # It holds no Blender data. The scheduler drops what belongs to objects that are gone.
    memory: dict[int, Any]

    @abstractmethod
    def owns(self, obj: Any) -> bool:
        """Whether the object has this output."""

    @abstractmethod
    def sources(self, obj: Any) -> Iterable[Any]:
        """The other objects whose changes make it stale."""

    @abstractmethod
    def update(self, obj: Any, change: Change, round_: Round) -> Outcome:
        """Write what is not current. A failure is kept, by `failures.keeping_errors`."""

    def inputs(self, obj: Any) -> Iterable[Any]:
        """The objects or modifiers from which to look for the outputs that come before it."""
        return self.sources(obj)

    def takes_steps(self, obj: Any) -> bool:
        """Whether one update of the object may need the depsgraph evaluated in between."""
        return False

    def scene_state(self, scene: Any) -> object:
        """Plain values for the scene's settings on which all of these outputs depend."""
        return None

    def untagged_inputs(self, obj: Any) -> object:
        """Plain values for what it reads of the object, and Blender reports only as new shading.

        That report comes for every object whenever one is added, so this must be quick.
        """
        return None

    def ignores_time(self, uid: int) -> bool:
        """Whether it stays current while only the frame changes. This is asked on every frame."""
        return False

    def concerns(self, obj: Any) -> bool:
        """Whether there may be something to `tidy` when this object is new in the file."""
        return self.owns(obj)

    def is_offered(self) -> bool:
        """Whether an object could gain this output while no data-block is added to the file."""
        return False

    def prepare_render(self, obj: Any) -> None:  # noqa: B027
        """Set what a render reads of the object before its first depsgraph is built."""

    def tidy(self) -> bool:
        """Mend what adding or deleting data-blocks left. Says if it deleted any itself."""
        return False

    def flush(self, round_: Round) -> bool:
        """Do what the updates left to be done together. Says if the depsgraph must be updated."""
        return False
