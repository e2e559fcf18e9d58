"""The sections of an IGES file: lines of 80 columns, with two for each entity in a directory.

An entity's number is that of its first directory line. Its parameters are decoded when asked for.
"""

import codecs
import re
from contextlib import suppress
from typing import Any, NamedTuple

from ...progress import checkpoint
from ..reading.graph import BrokenFileError, Graph
from ..text import MAX_NUMBER, decode, quoted

_STRING = re.compile(r" *(\d{1,9})[Hh]")
_DELIMITERS = re.compile(r" *(?:1H(.))?.(?: *1H(.))?", re.DOTALL)
_EXPONENTS = str.maketrans("Dd", "EE", " ")


class Entry(NamedTuple):
    """What the directory says of an entity. `line` is where, as an editor counts."""

    kind: int
    form: int
    start: int
    lines: int
    matrix: int
    status: int  # two digits each for: hidden, dependent, use, hierarchy
    color: int
    label: str
    line: int


class IgesFile(Graph):
    """Parameters are floats, with 0 for one that is left out, and strs. `read` has those seen."""

    def __init__(self, data: bytes) -> None:
        super().__init__()
        self.read: set[int] = set()
        sections = _sections(data)
        self._lines = [line[:64] for _, line in sections["P"]]
        header = "".join(line[:72] for _, line in sections["G"])
        found = _DELIMITERS.match(header)
        self._comma, self._end = (found and found[1]) or ",", (found and found[2]) or ";"
        try:
            self.header = [*self._values(header), *[0.0] * 26]
        except ValueError as error:
            raise BrokenFileError(
                f"line {sections['G'][0][0]}: the global section {error}"
            ) from None
        self.entries: dict[int, Entry] = {}
        directory = sections["D"]
        for row in range(0, len(directory), 2):
            (line, first), (_, second) = directory[row], directory[min(row + 1, len(directory) - 1)]
            fields = first[:8], second[32:40], first[8:16], second[24:32], first[48:56]
            fields += first[64:72].replace(" ", "0"), second[16:24], second[:8]  # type: ignore[assignment]
            try:
                *numbers, again = (int(field.strip() or 0) for field in fields)
                if again != numbers[0] or row + 1 == len(directory):
                    raise ValueError(again)
            except ValueError:
                raise BrokenFileError(f"line {line}: this directory entry is damaged") from None
            self.entries[row + 1] = Entry._make([*numbers, _text(second[56:64]), line])

    def label(self, number: int) -> str:
        entry = self.entries.get(number)
        return f"D{number:.0f} (type {entry.kind}, line {entry.line})" if entry else f"D{number}"

    def entry(self, number: float) -> Entry:
        if number not in self.entries:
            user = next((n for _, n in self._path[::-1] if n != number), None)
            where = "" if user is None else f"{self.label(user)}: "
            raise BrokenFileError(f"{where}entity {number:.12g} is used, but is not in the file")
        return self.entries[int(number)]

    def __getitem__(self, number: float) -> tuple[int, list[Any]]:
        """The type and the parameters of an entity."""
        entry = self.entry(number)
        self.read.add(int(number))
        try:
            lines = self._lines[entry.start - 1 : entry.start - 1 + max(entry.lines, 1)]
            kind, *values = self._values("".join(lines))
            if kind != entry.kind:
                raise ValueError("belongs to another type")
        except ValueError as error:
            raise BrokenFileError(f"{self.label(int(number))}: its data {error}") from None
        return entry.kind, values

    def _values(self, text: str) -> list[Any]:
        if self._end not in text:
            raise ValueError("has no end")
        with suppress(ValueError):  # most have only numbers
            words = text.partition(self._end)[0].translate(_EXPONENTS).split(self._comma)
            values: list[Any] = [float(word or 0) for word in words]
            if sum(map(abs, values)) <= MAX_NUMBER:
                return values
        values, place = [], 0
        word = re.compile(f"[^{re.escape(self._comma + self._end)}]*")
        while True:
            value: Any = None
            if counted := _STRING.match(text, place):
                place = counted.end() + int(counted[1])
                value = _text(text[counted.end() : place])
            rest = word.match(text, place)
            assert rest is not None
            values.append(_number(rest[0]) if value is None else value)
            place = rest.end() + 1
            if text[place - 1 : place] != self._comma:
                return values


def _number(word: str) -> float:
    with suppress(ValueError):
        if abs(value := float(word.translate(_EXPONENTS) or 0)) <= MAX_NUMBER:
            return value
    raise ValueError(f"has {quoted(word.strip())} in place of a number")


def _text(field: str) -> str:
    """A string that was read as one character for each byte."""
    try:
        return field.encode("latin-1").decode().strip()
    except UnicodeError:
        return field.strip()


def _sections(data: bytes) -> dict[str, list[tuple[int, str]]]:
    """The lines of each section with their numbers, with one character for each column."""
    data = decode(data).encode() if 0 in data[:8] else data
    data = data.replace(codecs.BOM_UTF8, b"").rstrip(b"\x1a\0 \t\r\n")
    if not data:
        raise BrokenFileError("the file is empty")
    lines = re.sub(rb"\r+\n", b"\n", data).splitlines()
    if len(lines) == 1:
        lines = [data[start : start + 80] for start in range(0, len(data), 80)]
    sections: dict[str, list[tuple[int, str]]] = {letter: [] for letter in "SGDPT"}
    for number, raw in enumerate(lines, 1):
        line = raw.decode("latin-1").rstrip(" \t")
        if len(line) != 80:  # an editor has changed its encoding or its spaces
            line = (decode(raw) if len(line) > 80 else line).rstrip().expandtabs()
            line = line if line[72:73] in sections else line[-80:].rjust(80)
        if line[72] in sections:
            sections[line[72]].append((number, line))
        elif line[72] in "CB" and number == 1:
            raise BrokenFileError("line 1: compressed or binary IGES is not read; save it as text")
        elif line.strip() and not sections["T"]:
            raise BrokenFileError(
                f"line {number}: this is not IGES; column 73 has no section letter"
            )
        if not number % 65536:
            checkpoint()
    if not (sections["T"] and sections["G"]):
        raise BrokenFileError(f"line {len(lines)}: the file stops here; it was cut short")
    return sections
