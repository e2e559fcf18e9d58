"""The batch command's line of progress, and Ctrl+C."""

import shutil
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TextIO

from ...geometry.progress import Progress, blocking, watched

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 0.2


@contextmanager
def on_terminal(stream: TextIO, unwatched: str = "") -> Iterator[None]:
    """Show long work inside on one line, which is wiped afterwards. A file or pipe gets nothing.

    Blender would take Ctrl+C in an operator for that operator's failure. So it stops the work at
    the next checkpoint, and `KeyboardInterrupt` is raised only afterwards. Work without checkpoints
    gives its name as `unwatched`, and is broken off at once, unless the signal falls into a
    handler, whose exceptions Blender swallows.
    """
    due, width, signals = time.monotonic() + _QUIET_SECONDS, 0, list[int]()
    is_shown = stream.isatty()

    def show(progress: Progress) -> bool:
        nonlocal due, width
        if is_shown and ((now := time.monotonic()) >= due or progress.will_block):
            line = str(progress)[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{width}}", end="", file=stream, flush=True)
            due, width = now + _SECONDS_BETWEEN_LINES, len(line)
        return bool(signals)

    def interrupt(number: int, _frame: object) -> None:
        signals.append(number)
        if unwatched:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        with watched(show), blocking(unwatched) if unwatched else nullcontext():
            yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler if before is None else before)
        if width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)
        if signals:
            raise KeyboardInterrupt
