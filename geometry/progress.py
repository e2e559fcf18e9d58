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
    share: float = 0.0  # how much is done, from 0 to 1; it never falls
    will_block: bool = False  # the next checkpoint may be far off
    _stages: list[_Stage] = field(default_factory=list)

    @property
    def stages(self) -> list[str]:
        """The names of the stages under way, the outermost first."""
        return [part.name for part in self._stages if part.name]

    def __str__(self) -> str:
        return f"{self.share:.0%}  {': '.join(self.stages)}"

    def _advance(self) -> None:
        done = 0.0
        for part in reversed(self._stages):
            done = part.start + done * (part.end - part.start)
        self.share = max(self.share, done)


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


@contextmanager
def reporting_to(callback: Callable[[float], object]) -> Iterator[None]:
    """Call `callback` with the share that is done whenever it grows, and with 1 at the end."""
    told = 0.0

    def tell(progress: Progress) -> bool:
        nonlocal told
        if progress.share > told:
            callback(told := progress.share)
        return False

    with watched(tell):
        yield
    callback(1.0)


def is_watched() -> bool:
    """Whether checkpoints reach a watcher."""
    return _current.get() is not None


def checkpoint() -> None:
    """Tell the watcher how far the work is, and raise `Cancelled` if it says to stop."""
    progress = _current.get()
    if progress and progress.watcher(progress) and progress.can_stop:
        progress.can_stop = False  # so that cleaning up is not stopped in turn
        raise Cancelled


def commit(*, at_once: bool = False) -> None:
    """The last chance to stop. Call it before the first change that cannot be taken back.

    `at_once` gives no such chance, for when that change has been made.
    """
    if not at_once:
        checkpoint()
    if progress := _current.get():
        progress.can_stop = False


@contextmanager
def stage(name: str = "", start: float = 0.0, end: float = 1.0) -> Iterator[None]:
    """Name the work inside, which takes the enclosing stage from the share `start` to `end`."""
    progress, part = _current.get(), _Stage(name, start, end)
    stages = progress._stages if progress else []
    stages.append(part)
    if progress:
        progress._advance()
    try:
        checkpoint()
        yield
    finally:
        stages.remove(part)


def advance(share: float) -> None:
    """A checkpoint that says how much of the enclosing stage is done."""
    with stage(start=share):
        pass


@contextmanager
def blocking(name: str) -> Iterator[None]:
    """A stage for a long call that has no checkpoints. Watchers show it at once."""
    progress = _current.get() or Progress(bool)
    progress.will_block = True
    with stage(name):
        progress.will_block = False
        yield
    checkpoint()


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
