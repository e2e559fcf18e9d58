"""The size allowance of an update, and how its failure is kept and told."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...geometry import GeometryError, TooLargeError
from .. import limits
from . import events
from .output import Occasion, Round

# In the window, a result grows past this many faces only when the user confirms it.
UNASKED_FACES = 1_000_000

printed: dict[str, str] = {}  # the last failure that went to the console, by its subject


@dataclass
class Status:
    """How the last update of an output ended."""

    error: str = ""
    is_held: bool = False  # it would be larger than its allowance, and waits to be confirmed


def face_allowance(round_: Round, present: int) -> int:
    """The most faces for an output that has `present` now. A slider may be dragged too far."""
    most = limits.max_faces()
    return min(most, max(UNASKED_FACES, present * 3 // 2)) if round_.is_interactive else most


@contextmanager
def keeping_errors(status: Status, *, may_hold: bool = False) -> Iterator[None]:
    """Put any failure into `status`, so that one broken output does not stop the others."""
    try:
        yield
    except GeometryError as failure:
        if may_hold and isinstance(failure, TooLargeError):
            status.is_held = True
        else:
            status.error = str(failure)
    except MemoryError:
        status.error = "there is not enough memory; use fewer levels or a lower resolution"
    except Exception as failure:  # noqa: BLE001
        status.error = f"the update failed unexpectedly ({failure!r}); please report this"


def print_once(round_: Round, subject: str, error: str) -> None:
    """Print a failure where no panel or report shows it: in a render, and in a script."""
    is_seen = events.has_window() or round_.occasion is Occasion.REQUEST
    if not error:
        printed.pop(subject, None)
    elif (round_.is_render or not is_seen) and printed.get(subject) != error:
        printed[subject] = error
        print(f"Patchsmith: {subject}: {error}")
