"""Wavefront OBJ's free-form Bézier, B-spline and cardinal curves and surfaces.

Control points are listed with u running fastest, and are not multiplied by their weights.
"""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import MAX_DEGREE
from ...errors import GeometryError
from ...model.part import Part
from ...spatial.vectors import ratio
from ...splines import NurbsCurve, NurbsSurface
from ..text import at_line, numbered_lines, parse_integer, parse_numbers, quoted
from .cubics import SUPERSEDED, cardinal_to_bezier, superseded_element
from .trims import Trimmed, as_part
from .writer import FORMAT_VERSION, HEADER

_BASES = ("bezier", "bspline", "cardinal")
_OTHER_BASES = ("bmatrix", "taylor")
_POLYGONS = "polygons, lines and points were left out; read them with a mesh importer"
_LOSSES = {
    "scrv": "special curves on surfaces were left out",
    "sp": "special points were left out",
    "con": "connections between surfaces were left out",
    "f": _POLYGONS,
    "fo": _POLYGONS,
    "l": _POLYGONS,
    "p": _POLYGONS,
    "vt": "texture coordinates were left out; UVs follow each patch's parameters",
    "usemtl": "materials were left out",
    "call": "included files were not read",
    "csh": "shell commands were not run",
}
# Hints for display, and data that only the statements above would use.
_IGNORED = {
    *("vn", "bmat", "step", "s", "mg", "mtllib", "maplib", "usemap", "ctech", "stech"),
    *("bevel", "c_interp", "d_interp", "lod", "shadow_obj", "trace_obj", "res"),
}
# Files often round the range of an element differently from its knots.
_RANGE_TOLERANCE = 1e-6


def has_free_form(text: str) -> bool:
    """Whether an OBJ file has any free-form curve or surface."""
    keywords = "|".join(("curv", "surf", *SUPERSEDED))
    return re.search(rf"(?im)(?:^|[\r\ufeff])[^\S\r\n]*(?:{keywords})\b", text) is not None


def loads(text: str, name: str, warn: Callable[[str], object]) -> list[Part]:
    """One part for each object or group; `name` serves for what comes before the first.

    `warn` is told of each kind of content that is left out. Raises `GeometryError`, with the line
    and the cause, for a malformed file or one without curves and surfaces.
    """
    header = re.search(rf"{HEADER}([0-9]{{1,9}})", text[:100])
    if header and int(header[1]) > FORMAT_VERSION:
        raise GeometryError(f"line 1: format {header[1]} needs a newer Patchsmith")
    if not has_free_form(text):
        if not numbered_lines(text):
            raise GeometryError("the file is empty")
        raise GeometryError(
            "there is no free-form curve or surface ('curv' or 'surf'); "
            "for polygons use File > Import > Wavefront (.obj)"
        )
    reader = _Reader(name)
    for line, keyword, rest in _statements(text):
        with at_line(line):
            reader.read(line, keyword, rest)
    if reader.element:
        raise GeometryError(f"line {reader.element.line}: the file stops before this one's 'end'")
    losses = [f"line {line}: {loss}" for loss, line in reader.losses.items()]
    if not any(patches for _, patches in reader.parts):
        raise GeometryError("; ".join(["there is no Bézier or B-spline curve or surface", *losses]))
    for loss in losses:
        warn(loss)
    parts = [as_part(name, shapes, warn) for name, shapes in reader.parts]
    if not (filled := [part for part in parts if part.patches or part.body]):
        raise GeometryError("no surface is left within its trim loops")
    return filled


def _statements(text: str) -> Iterator[tuple[int, str, str]]:
    """The first line, keyword and remainder of each statement, with continued lines joined."""
    first, pieces = 0, list[str]()
    for number, line in numbered_lines(text):
        # A name may have a # in it.
        is_name = not pieces and line.split(maxsplit=1)[0].lower() in ("o", "g")
        code = line if is_name else line.partition("#")[0].rstrip()
        if not code:
            continue
        first = first if pieces else number
        pieces.append(code.removesuffix("\\"))
        if not code.endswith("\\"):
            keyword, *rest = " ".join(pieces).split(maxsplit=1)
            yield first, keyword.lower(), "".join(rest)
            pieces = []
    if pieces:
        raise GeometryError(f"line {first}: the file stops inside this continued statement")


@dataclass
class _Element:
    """A curve or surface between its first statement and its `end`."""

    line: int
    basis: str | None = None  # None for one that is passed over
    degrees: Sequence[int] = ()
    ranges: Sequence[Sequence[float]] = ()
    controls: Floats = field(default_factory=lambda: np.empty((0, 4)))
    parameters: dict[str, list[float]] = field(default_factory=dict)
    is_trace: bool = False  # a curve in a surface's parameters, which only trimming uses
    regions: list[list[list[NurbsCurve]]] = field(default_factory=list)


class _Reader:
    """The state that OBJ statements set for those that follow."""

    def __init__(self, name: str) -> None:
        self.parts: list[tuple[str, list[NurbsCurve | Trimmed]]] = [(name, [])]
        self.losses: dict[str, int] = {}
        self.element: _Element | None = None
        self._vertices: list[list[float]] = []
        self._places: list[list[float]] = []  # points in a surface's parameters
        self._traces: list[_Element] = []
        self._basis = ""
        self._rational = False
        self._degrees: list[int] = []
        self._object_is_new = False

    def read(self, line: int, keyword: str, rest: str) -> None:
        words = rest.lower().split()
        match keyword:
            case "v":
                self._add_vertex(parse_numbers(words))
            case "vp":
                u, v, weight = [*parse_numbers(words), *[0.0, 0.0, 1.0][len(words) :]][:3]
                self._places.append([u, v, 0.0, weight])
            case "trim" | "hole":
                self._add_loop(line, keyword, words)
            case "o" | "g":
                self._start_part(keyword, rest)
            case "cstype":
                self._set_type(words)
            case "deg":
                self._degrees = [parse_integer(word, "the degree", 1, MAX_DEGREE) for word in words]
            case "curv" | "curv2" | "surf":
                self._open(line, keyword, words)
            case "parm":
                self._add_parameters(words)
            case "end":
                self._close()
            case _ if keyword in SUPERSEDED:
                self._add_superseded(line, keyword, words)
            case _ if keyword in _LOSSES:
                self._object_is_new &= keyword not in ("f", "fo", "l", "p")
                self.losses.setdefault(_LOSSES[keyword], line)
            case _ if keyword not in _IGNORED:
                raise GeometryError(f"{quoted(keyword)} is not an OBJ statement")

    def _add_vertex(self, numbers: list[float]) -> None:
        if len(numbers) not in (3, 4, 6, 7):  # 6 or 7 are a point and its colour
            raise GeometryError(f"the vertex has {len(numbers)} numbers; expected x y z or x y z w")
        self._vertices.append(numbers if len(numbers) == 4 else [*numbers[:3], 1.0])

    def _start_part(self, keyword: str, name: str) -> None:
        """An object's name wins over that of a group which starts along with it."""
        if keyword == "o" or not self._object_is_new:
            self.parts.append((name or self.parts[0][0], []))
            self._object_is_new = keyword == "o"

    def _set_type(self, words: list[str]) -> None:
        self._rational = words[:1] == ["rat"]
        self._basis = " ".join(words[self._rational :])
        if self._basis not in _BASES + _OTHER_BASES:
            raise GeometryError(f"the type is {quoted(self._basis)}; expected bezier or bspline")

    def _open(self, line: int, keyword: str, words: list[str]) -> None:
        self._check_ended()
        self.element = _Element(line, is_trace=keyword == "curv2")
        if self.element.is_trace:
            self._traces.append(self.element)
        if self._basis in _OTHER_BASES:
            self.losses.setdefault(f"elements of type {self._basis} were left out", line)
            return
        directions = 2 if keyword == "surf" else 1
        if not self._basis:
            raise GeometryError(f"'cstype' must come before '{keyword}'")
        degrees = [3, 3] if self._basis == "cardinal" else self._degrees  # whatever 'deg' says
        if len(degrees) < directions:
            raise GeometryError(f"'deg' must give a degree for each direction before '{keyword}'")
        element = self.element
        bounds, points = (0, self._places) if element.is_trace else (2 * directions, self._vertices)
        if len(words) <= bounds:
            raise GeometryError(f"expected {bounds} parameters and then control points")
        element.ranges = np.reshape(parse_numbers(words[:bounds]), (-1, 2)).tolist()
        element.controls = np.array([_listed(points, word) for word in words[bounds:]])
        if not self._rational:
            element.controls[:, 3] = 1
        element.basis, element.degrees = self._basis, degrees[:directions]

    def _add_loop(self, line: int, keyword: str, words: list[str]) -> None:
        """A 'trim' starts a region, and a 'hole' belongs to the last one."""
        if not self.element or len(self.element.degrees) == 1:
            raise GeometryError(f"'{keyword}' must follow 'surf'")
        try:
            if not words or len(words) % 3:
                raise GeometryError("it takes two parameters and the number of each curve")
            traces = [_listed(self._traces, word, "'curv2'") for word in words[2::3]]
            if not all(trace.basis for trace in traces):
                raise GeometryError("it has a curve of another type")
            ranges = zip(parse_numbers(words[::3]), parse_numbers(words[1::3]))
            loop: list[Any] = [_spline(replace(t, ranges=[r])) for t, r in zip(traces, ranges)]
        except GeometryError as error:
            self.losses.setdefault(f"a trim loop was left out, because {error}", line)
            return
        regions = self.element.regions
        if keyword == "trim" or not regions:
            regions.append([] if keyword == "trim" else [[]])
        regions[-1].append(loop)

    def _check_ended(self) -> None:
        if self.element:
            raise GeometryError(f"the element of line {self.element.line} has no 'end'")

    def _add_superseded(self, line: int, keyword: str, words: list[str]) -> None:
        self._check_ended()
        listed = np.array([[*_listed(self._vertices, word)[:3], 1.0] for word in words])
        controls, parameters = superseded_element(keyword, listed)
        degrees = [3] * len(parameters)
        self.element = _Element(line, SUPERSEDED[keyword], degrees, (), controls, parameters)
        self._close()

    def _add_parameters(self, words: list[str]) -> None:
        if not self.element:
            raise GeometryError("'parm' must follow 'curv' or 'surf'")
        if words[:1] not in (["u"], ["v"]):
            raise GeometryError("'parm' must be followed by u or v")
        self.element.parameters.setdefault(words[0], []).extend(parse_numbers(words[1:]))

    def _close(self) -> None:
        element, self.element = self.element, None
        if not element:
            raise GeometryError("'end' must follow 'curv' or 'surf'")
        if element.basis and not element.is_trace:
            try:
                self.parts[-1][1].append(_shape(element))
            except GeometryError as error:
                raise GeometryError(f"in the element of line {element.line}, {error}") from error
            self._object_is_new = False


def _listed(items: Sequence[Any], reference: str, what: str = "vertex") -> Any:
    """The item with a number that counts from 1, or if negative back from the last."""
    number = parse_integer(reference.partition("/")[0], f"a {what} number", -(2**31), 2**31)
    if not 0 < abs(number) <= len(items):
        raise GeometryError(f"there is no {what} {number}; {len(items)} have been given so far")
    return items[number - 1 if number > 0 else number]


def _shape(element: _Element) -> NurbsCurve | Trimmed:
    spline = _spline(element)
    if isinstance(spline, NurbsCurve):
        return spline
    # A range that runs backward has reversed the surface, so its loops are mirrored too.
    mirror = np.eye(4)
    for axis, (start, end) in enumerate(element.ranges):
        if start > end:
            mirror[axis, [axis, 3]] = -1, sum(spline.domain[axis])
    regions = [[[c.transformed(mirror) for c in loop] for loop in own] for own in element.regions]
    return Trimmed(spline, regions, element.line)


def _spline(element: _Element) -> NurbsCurve | NurbsSurface:
    degrees = element.degrees
    knots = [_knots(element, name, degree) for name, degree in zip("uv", degrees)]
    counts = [max(len(vector) - degree - 1, 0) for vector, degree in zip(knots, degrees)]
    if element.basis == "cardinal":
        counts = [len(element.parameters[name]) + 2 for name in "uv"[: len(degrees)]]
    if math.prod(counts) != len(element.controls):
        raise GeometryError(
            f"there are {len(element.controls)} control points, but 'deg' and 'parm' call for "
            + " × ".join(map(str, counts))
        )
    net = element.controls.reshape(*counts[::-1], 4).swapaxes(0, -2)
    if element.basis == "cardinal":
        net = _from_cardinal(net)
    spline: NurbsCurve | NurbsSurface
    if len(degrees) == 1:
        spline = NurbsCurve(net[..., :3], degrees[0], knots[0], net[..., 3])
    else:
        u_knots, v_knots = knots
        spline = NurbsSurface(
            net[..., :3], (degrees[0], degrees[1]), (u_knots, v_knots), net[..., 3]
        )
    for name, degree, vector, (start, end) in zip("uv", degrees, knots, element.ranges):
        low, high = vector[degree], vector[-degree - 1]
        # Blender before 4.5 gives the range 0 to 1 whatever the domain.
        first, last = np.clip(sorted((start, end)), low, high)
        slack = _RANGE_TOLERANCE * (high - low)
        if last - first <= slack:
            raise GeometryError(
                f"the {name} range {start:g} to {end:g} covers nothing of the knots' "
                f"{low:g} to {high:g}"
            )
        if first - low > slack or high - last > slack:
            spline = spline.segment(first, last, direction=name)
        if start > end:
            spline = spline.reversed(direction=name)
    return spline


def _from_cardinal(net: Floats) -> Floats:
    """The Bézier net of a cardinal one. Both have a point and then its weight on the last axis."""
    net = np.concatenate([net[..., :3] * net[..., 3:], net[..., 3:]], axis=-1)
    for axis in range(net.ndim - 1):
        net = cardinal_to_bezier(net.swapaxes(0, axis)).swapaxes(0, axis)
    return np.concatenate([ratio(net[..., :3], net[..., 3:]), net[..., 3:]], axis=-1)


def _knots(element: _Element, direction: str, degree: int) -> Floats:
    """A B-spline lists its knots, and any other element the parameters between its pieces."""
    values = element.parameters.get(direction)
    if not values:
        raise GeometryError(f"'parm {direction}' is missing")
    if element.basis == "bspline":
        return np.array(values)
    return np.pad(np.repeat(values, degree), 1, mode="edge")
