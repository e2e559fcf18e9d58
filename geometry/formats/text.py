"""What the text formats share: decoding, numbers, and errors that give their line."""

import codecs
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..arrays import Floats
from ..errors import GeometryError

MAX_NUMBER = 1e30  # leaves room below float32's limit
# UTF-32 comes first because its mark starts with that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)


def decode(data: bytes) -> str:
    """The text of a file in any Unicode encoding, or else in Windows' Western code page."""
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return data.decode(encoding, errors="replace")
    head = data[:200]
    if head.count(0) > len(head) // 3:
        return data.decode("utf-16-be" if head[0] == 0 else "utf-16-le", errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, stripped, with the numbers that an editor shows."""
    # Files joined end to end have byte-order marks inside, and DOS ended a file with Ctrl-Z.
    lines = re.split(r"\r*\n|\r", text.replace("\ufeff", "").rstrip("\x1a"))
    return [(number, line) for number, raw in enumerate(lines, 1) if (line := raw.strip())]


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Put the line number before the message of any `GeometryError` raised inside."""
    try:
        yield
    except GeometryError as error:
        raise type(error)(f"line {number}: {error}") from error


def quoted(word: str) -> str:
    """A word from a file, made short and printable for a message."""
    return repr(word if len(word) <= 30 else f"{word[:30]}...")


def _as_float(word: str) -> float:
    try:
        return math.nan if "_" in word else float(word)
    except ValueError:
        return math.nan


def parse_numbers(words: Sequence[str]) -> list[float]:
    """The value of each word, or `GeometryError` for one that is no number or too large."""
    numbers = list(map(_as_float, words))
    for word, number in zip(words, numbers):
        if math.isnan(number):
            hint = "; write decimals with a point, and put spaces between numbers" * ("," in word)
            raise GeometryError(f"{quoted(word)} is not a number{hint}")
        if abs(number) > MAX_NUMBER:
            raise GeometryError(f"{quoted(word)} is too large; the limit is {MAX_NUMBER:g}")
    return numbers


def parse_integer(word: str, what: str, least: int, most: int) -> int:
    """A whole number from `least` to `most`, or a `GeometryError` that calls it `what`."""
    number = _as_float(word)
    if not number.is_integer():
        raise GeometryError(f"{what} is {quoted(word)}; expected a whole number")
    if not least <= number <= most:
        raise GeometryError(f"{what} is {number:.12g}; expected {least} to {most}")
    return int(number)


def format_rows(rows: Floats, prefix: str = "") -> str:
    """One line for each row, with the fewest digits that read back exactly."""
    line = prefix + " ".join(["%r"] * rows.shape[1]) + "\n"
    return line * len(rows) % tuple(rows.ravel().tolist())


class Table:
    """A file of counts and rows of numbers, read from top to bottom. `#` starts a comment.

    Each method raises `GeometryError`, with the line, if the text is not what it asks for.
    """

    def __init__(self, text: str, separators: str = "") -> None:
        spaces = str.maketrans(separators, " " * len(separators))
        self._rows = [
            (number, words)
            for number, line in numbered_lines(text)
            if (words := line.partition("#")[0].translate(spaces).split())
        ]
        self._taken = 0

    @contextmanager
    def _row(self, width: int, what: str) -> Iterator[list[str]]:
        if not self._rows:
            raise GeometryError("the file is empty")
        if self._taken == len(self._rows):
            raise GeometryError(f"line {self._rows[-1][0]}: the file ends here; expected {what}")
        number, words = self._rows[self._taken]
        self._taken += 1
        with at_line(number):
            if len(words) != width:
                raise GeometryError(f"found {quoted(' '.join(words))}; expected {what}")
            yield words

    def count(self, what: str) -> int:
        """The next line as a number of things, each of which takes at least a line."""
        with self._row(1, f"the number of {what}") as (word,):
            count = parse_integer(word, f"the number of {what}", 1, 2**31)
            if count > (left := len(self._rows) - self._taken):
                raise GeometryError(f"{count:,} {what} are announced, but {left:,} lines follow")
            return count

    def integers(self, width: int, what: str, most: int) -> list[int]:
        """The next line as `width` integers from 1 to `most`."""
        with self._row(width, f"{width} numbers, each {what}") as words:
            return [parse_integer(word, what, 1, most) for word in words]

    def points(self, count: int) -> Floats:
        """The next `count` lines as points (count, 3)."""
        points = []
        for _ in range(count):
            with self._row(3, "the 3 coordinates of a point") as words:
                points.append(parse_numbers(words))
        return np.array(points)

    @property
    def line(self) -> int:
        """The number of the line read last."""
        return self._rows[self._taken - 1][0]

    def finish(self) -> None:
        """Raise `GeometryError` if lines are left."""
        if self._taken < len(self._rows):
            raise GeometryError(
                f"line {self._rows[self._taken][0]}: the file goes on after all that it "
                "announced; correct the count"
            )
