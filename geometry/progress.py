"""Lets long work be watched and stopped.

Work marks its parts with `stage` and `steps`, and calls `checkpoint` in other long loops. Each of
these may raise `Cancelled`. They do nothing unless the same thread is inside `watched`.
"""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TypeVar

_Item = TypeVar("_Item")


class Cancelled(BaseException):
    """The work was stopped. Like `KeyboardInterrupt`, it passes `except Exception`."""


@dataclass(eq=False)
class _Stage:
    """Work under way, which takes the enclosing stage from the share `start` to `end`."""

    name: str
    start: float
    end: float


@dataclass
class Progress:
    """What a watcher sees of the work."""

    watcher: Callable[["Progress"], bool]
    can_stop: bool = True
    _stages: list[_Stage] = field(default_factory=list)

    @property
    def stages(self) -> list[str]:
        """The names of the stages under way, the outermost first."""
        return [part.name for part in self._stages if part.name]

    @property
    def share(self) -> float:
        """How much is done, from 0 to 1."""
        done = 0.0
        for part in reversed(self._stages):
            done = part.start + done * (part.end - part.start)
        return done


_current: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def watched(watcher: Callable[[Progress], bool] | None) -> Iterator[None]:
    """Call `watcher` at every checkpoint inside. It returns True to stop the work.

    None hides the work inside from any watcher outside.
    """
    token = _current.set(Progress(watcher) if watcher else None)
    try:
        yield
    finally:
        _current.reset(token)


def is_watched() -> bool:
    """Whether checkpoints reach a watcher."""
    return _current.get() is not None


def checkpoint() -> None:
    """Tell the watcher how far the work is, and raise `Cancelled` if it says to stop."""
    progress = _current.get()
    if progress and progress.watcher(progress) and progress.can_stop:
        progress.can_stop = False  # so that cleaning up is not stopped in turn
        raise Cancelled


def commit() -> None:
    """The last chance to stop. Call it before the first change that cannot be taken back."""
    checkpoint()
    if progress := _current.get():
        progress.can_stop = False


@contextmanager
def stage(name: str = "", start: float = 0.0, end: float = 1.0) -> Iterator[None]:
    """Name the work inside, which takes the enclosing stage from the share `start` to `end`."""
    progress, part = _current.get(), _Stage(name, start, end)
    stages = progress._stages if progress else []
    stages.append(part)
    try:
        checkpoint()
        yield
    finally:
        stages.remove(part)


def steps(items: Collection[_Item], name: str = "") -> Iterator[_Item]:
    """Yield the items, each in a stage with an equal share of the enclosing one."""
    if not is_watched():
        yield from items
        return
    count = len(items)
    for done, item in enumerate(items):
        label = f"{name} {done + 1} of {count}" if name and count > 1 else ""
        with stage(label, done / count, (done + 1) / count):
            yield item
