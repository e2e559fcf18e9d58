"""The batch command's line of progress."""

import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from ...geometry.progress import Progress, watched

_QUIET_SECONDS = 1.0
_SECONDS_BETWEEN_LINES = 0.2


@contextmanager
def on_terminal(stream: TextIO) -> Iterator[None]:
    """Show long work inside on one line, which is wiped afterwards. A file or pipe gets nothing."""
    if not stream.isatty():
        yield
        return
    due, width = time.monotonic() + _QUIET_SECONDS, 0

    def show(progress: Progress) -> bool:
        nonlocal due, width
        if (now := time.monotonic()) >= due or progress.will_block:
            line = str(progress)[: shutil.get_terminal_size().columns - 1]
            print(f"\r{line:{width}}", end="", file=stream, flush=True)
            due, width = now + _SECONDS_BETWEEN_LINES, len(line)
        return False

    try:
        with watched(show):
            yield
    finally:
        if width:
            print(f"\r{'':{width}}\r", end="", file=stream, flush=True)
