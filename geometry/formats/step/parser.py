"""The exchange structure of ISO 10303-21.

One regular expression cuts the text into entities. Their parameters are decoded only when asked
for, since much of a file is annotation and administration.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...progress import checkpoint
from ..reading.graph import BrokenFileError, Graph
from ..text import MAX_NUMBER, quoted

# Every piece matches to the end of the text if it must, so that no search is ever repeated.
_COMMENT = r"/\*.*?(?:\*/|\Z)"
_GAP = rf"(?:\s+|{_COMMENT})*"
_STATEMENT = re.compile(
    rf"{_GAP}(?:#(\d{{1,18}}){_GAP}={_GAP})?([\w-]*)((?:[^;'/]+|'[^']*'?|{_COMMENT}|/)*)(;?)",
    re.DOTALL,
)
_TOKEN = re.compile(rf"[()]|'[^']*(?:''[^']*)*'|{_COMMENT}|[^\s,()'/]+|[/']", re.DOTALL)
_ESCAPE = re.compile(
    r"\\X([24])\\((?:[0-9A-F]{4})+)\\X0\\|\\X\\([0-9A-F]{2})|\\S\\(.)|\\P([A-I])\\|\\(\\)",
    re.IGNORECASE,
)
_WORDS = {".T.": True, ".F.": False, "$": None, "*": None}
_SECTIONS = {"HEADER", "DATA", "ENDSEC", "ISO-10303-21", "ANCHOR", "REFERENCE", "SIGNATURE"}
# A complex entity lists its types in alphabetical order, each with its own parameters. In this
# order of supertypes before subtypes, they are those of a simple entity of the last type.
_INHERITANCE = [
    "REPRESENTATION_ITEM",
    "REPRESENTATION",
    "SHAPE_REPRESENTATION",
    "REPRESENTATION_RELATIONSHIP",
    "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION",
    "B_SPLINE_CURVE",
    "B_SPLINE_SURFACE",
    "B_SPLINE_CURVE_WITH_KNOTS",
    "B_SPLINE_SURFACE_WITH_KNOTS",
    "BEZIER_CURVE",
    "BEZIER_SURFACE",
    "UNIFORM_CURVE",
    "UNIFORM_SURFACE",
    "QUASI_UNIFORM_CURVE",
    "QUASI_UNIFORM_SURFACE",
    "SURFACE_CURVE",
    "COMPOSITE_CURVE",
    "MANIFOLD_SOLID_BREP",
    "BREP_WITH_VOIDS",
    "STYLED_ITEM",
    "OVER_RIDING_STYLED_ITEM",
    "MAPPED_ITEM",
    "PRODUCT_DEFINITION",
    "PRODUCT_DEFINITION_RELATIONSHIP",
    "NEXT_ASSEMBLY_USAGE_OCCURRENCE",
    "MEASURE_WITH_UNIT",
]


class StepFile(Graph):
    """Parameters are floats, ints for references, bools, None, lists, and strs as they are spelt.

    A typed value such as LENGTH_MEASURE(2.) is the tuple ("LENGTH_MEASURE", [2.0]).
    """

    def __init__(self, text: str) -> None:
        super().__init__()
        self._text = text
        self._entities: dict[int, tuple[str, str]] = {}
        self._numbers: dict[str, list[int]] = defaultdict(list)
        # A line may break anywhere, even within a number.
        flat = text.replace("\r", "").replace("\n", "").replace("\ufeff", " ")
        statements = _STATEMENT.finditer(flat)
        if not flat.strip():
            raise BrokenFileError("the file is empty")
        if not next(statements)[2].upper().startswith("ISO-10303-21"):
            raise BrokenFileError("line 1: this is not STEP, which starts with ISO-10303-21;")
        section = ""
        for count, match in enumerate(statements):
            digits, kind, body, end = match.groups()
            kind = kind.upper()
            if kind == "END-ISO-10303-21" or (not end and section == "ENDSEC" and self._entities):
                break
            if not end:
                raise self._error(match, "the file stops here; it was cut short, or a ' is missing")
            if digits:
                if self._entities.setdefault(number := int(digits), own := (kind, body)) != own:
                    raise self._error(match, f"#{number} is defined twice")
                self._numbers[kind].append(number)
            elif kind in _SECTIONS:
                section = kind
            elif section == "DATA" and (kind or body):
                raise self._error(match, f"found {quoted(kind + body)}; expected an entity")
            if not count % 16384:
                checkpoint()
        for number in self._numbers.pop("", ()):
            if "B_SPLINE" not in self._entities[number][1]:  # many, and never looked up by type
                self._numbers[self[number][0]].append(number)

    def _error(self, match: re.Match[str], message: str) -> BrokenFileError:
        left, line = match.start(2), 0
        for line, content in enumerate(re.split(r"\r*\n|\r", self._text.rstrip()), 1):  # noqa: B007
            if (left := left - len(content)) < 0:
                break
        return BrokenFileError(f"line {line}: {message}")

    def label(self, number: int) -> str:
        kind = self._entities.get(number, ("",))[0] if isinstance(number, int) else ""
        return f"#{number} ({kind[:60]})" if kind else f"#{str(number)[:20]}"

    def _entity(self, number: int) -> tuple[str, str]:
        if type(number) is not int:
            raise TypeError(number)
        if number not in self._entities:
            user = next((n for _, n in self._path[::-1] if n != number), None)
            where = "" if user is None else f"{self.label(user)}: "
            raise BrokenFileError(f"{where}#{number} is used, but is not in the file")
        return self._entities[number]

    def __getitem__(self, number: int) -> tuple[str, list[Any]]:
        """The type and the parameters of an entity."""
        kind, body = self._entity(number)
        if kind:
            return kind, self._decoded(number, body)
        parts = self.parts(number)
        kinds = [each for each in _INHERITANCE if each in parts] or list(parts)
        return (kinds or [""])[-1], [value for each in kinds for value in parts[each]]

    def kind(self, number: int) -> str:
        return self._entity(number)[0] or self[number][0]

    def parts(self, number: int) -> dict[str, list[Any]]:
        """The parameters of each type of a complex entity, or of the one type of any other."""
        kind, body = self._entity(number)
        values = self._decoded(number, body)
        if not kind and not all(isinstance(value, tuple) for value in values):
            raise BrokenFileError(f"{self.label(number)} has no type")
        return {kind: values} if kind else dict(values)

    def all(self, *kinds: str) -> Iterator[int]:
        """The entities of some types."""
        return (number for kind in kinds for number in self._numbers.get(kind, ()))

    def kinds(self) -> list[str]:
        return list(self._numbers)

    def coordinates(self, number: int) -> list[float]:
        """The three numbers of a point or direction. These are most of a file: a short cut."""
        kind, body = self._entity(number)
        if kind in ("CARTESIAN_POINT", "DIRECTION"):
            try:
                x, y, z = map(float, body[body.rfind("(") + 1 :].rstrip(") \t").split(","))
                if abs(x) + abs(y) + abs(z) <= MAX_NUMBER:
                    return [x, y, z]
            except ValueError:
                pass
        _, values = self[number][1]
        if not (0 < len(values) <= 3 and all(type(value) is float for value in values)):
            raise BrokenFileError(f"{self.label(number)} is not a point or direction")
        return [*values, 0.0, 0.0][:3]

    def _decoded(self, number: int, body: str) -> list[Any]:
        values: list[Any] = []
        outer, name, token = [], "", body
        with suppress(ValueError, IndexError):
            for token in _TOKEN.findall(body):
                first = token[0]
                if first == "#":
                    values.append(int(token[1:]))
                elif first == "(":
                    inner: list[Any] = []
                    values.append((name, inner) if name else inner)
                    outer.append(values)
                    values, name = inner, ""
                elif first == ")":
                    values = outer.pop()
                elif first in "'\"":
                    values.append(token)
                elif token in _WORDS:
                    values.append(_WORDS[token])
                elif first == "." and token[1].isalpha():
                    values.append(_WORDS.get(token.upper(), token.upper()))
                elif first.isalpha() or first == "!":
                    if name:
                        break
                    name = token.upper()
                elif not token.startswith("/*"):
                    values.append(value := float(token))
                    if not abs(value) <= MAX_NUMBER:
                        break
            else:
                if len(values) == 1 and isinstance(values[0], list) and not (outer or name):
                    return values[0]
        raise BrokenFileError(f"{self.label(number)} cannot be read at {quoted(name or token)}")


def string(value: Any) -> str:
    """The text of a string parameter. Anything else, and a placeholder for no name, is empty."""
    if not (isinstance(value, str) and value.startswith("'")):
        return ""
    page = "iso8859-1"

    def character(match: re.Match[str]) -> str:
        nonlocal page
        width, codes, byte, shifted, alphabet, backslash = match.groups()
        if alphabet:
            page = f"iso8859-{ord(alphabet.upper()) - ord('A') + 1}"
        if shifted:
            return bytes([ord(shifted) & 127 | 128]).decode(page, "replace")
        if codes:
            return bytes.fromhex(codes).decode(f"utf-{8 * int(width)}-be", "replace")
        return chr(int(byte, 16)) if byte else backslash or ""

    text = _ESCAPE.sub(character, value[1:-1].replace("''", "'")).strip()
    return "" if text.upper() == "NONE" else text
