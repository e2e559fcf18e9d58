"""The faces, solids and curves of an IGES file as parts.

A subfigure, a named group and a solid outside these are each a part. Everything else is one part
that is named after the file. Loose faces are sewn.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...brep import Edge, Face, Sphere, Torus
from ...brep.curves import Curve, transformed
from ...checks import as_positive
from ...errors import GeometryError
from ...model.part import Instance, Part
from ...progress import stage
from ...splines import NurbsSurface
from ..reading import constructions
from ..reading.builder import NAMED_COLORS, Color, Loop, PartBuilder, backward
from ..reading.graph import built_once, guarded
from .geometry import CURVES, SURFACES, Carrier, Geometry, counted
from .parser import IgesFile

_UNITS = {
    "IN": 0.0254,
    "MM": 1e-3,
    "": 0.0,
    "FT": 0.3048,
    "MI": 1609.344,
    "M": 1.0,
    "KM": 1e3,
    "MIL": 2.54e-5,
    "UM": 1e-6,
    "CM": 1e-2,
    "UIN": 2.54e-8,
}  # in metres, in the order of their flags
_MOST_SCALE = 1e12
_COLORS = ("black", "red", "green", "blue", "yellow", "magenta", "cyan", "white")
_GROUP, _SUBFIGURE, _SOLID, _SHELL = 402, 308, 186, 514
_GROUP_FORMS = (1, 7, 14, 15)
_INSTANCES = (408, 430, 184)
# Those that use others come first, since some programs mark every entity as independent.
_ORDER = (*_INSTANCES, _GROUP, _SOLID, _SHELL, 510, 144, 143, *SURFACES, *CURVES)
_AUXILIARY = (0, 123, 124, 402, 404, 406, 410, 422, 502, 504, *range(300, 400))
_LOSSES = {
    116: "single points are not read",
    416: "it is in another file; import that",
    **dict.fromkeys(range(200, 300), "annotations are not read"),
}


def loads(data: bytes, name: str, unit: float, warn: Callable[[str], object]) -> list[Part]:
    """The parts of a file, in units of `unit` metres. `name` serves where none is."""
    with stage("Parsing", 0, 0.1):
        file = IgesFile(data)
    flag, word = file.header[13:15]
    word = str(word).upper().replace("INCH", "IN")
    metres = dict[Any, float](enumerate(_UNITS.values(), 1)).get(flag) or _UNITS.get(
        word, 0 if flag else 0.0254
    )
    if not metres:
        raise GeometryError(f"its unit of length, {flag} or {word[:30]!r}, is unknown")
    scale = file.header[12] or 1.0  # of the file's lengths to the real ones
    if not (isinstance(scale, float) and 1 / _MOST_SCALE <= scale <= _MOST_SCALE):
        warn(f"its model scale, {str(scale)[:30]}, makes no sense and was not applied")
    elif scale != 1:
        metres /= scale
        warn(
            f"its lengths were divided by its model scale of {scale:g}, which some programs ignore"
        )
    with stage("Building faces", 0.1, 1):
        return file.checked(_Reader(file, name, metres / unit, warn).roots(), warn)


class _Reader:
    def __init__(self, file: IgesFile, name: str, scale: float, warn: Callable[[str], object]):
        self.file, self.built, self._name, self._warn = file, dict[Any, Any](), name, warn
        self._geometry = Geometry(file, scale, Geometry(file, 1.0))
        resolution = file.header[18]
        self._resolution = resolution * scale if isinstance(resolution, float) else 0.0

    def roots(self) -> list[Part]:
        entries, part = self.file.entries, PartBuilder()
        holders = [number for number in entries if self._members(number)]
        members = {member for holder in holders for member in self._members(holder)}
        for holder in holders:
            self._height(holder)
        self.file.read -= set(holders)
        free = [
            number
            for number, entry in entries.items()
            if number not in members and not entry.status // 10_000 % 2
        ]
        self._add_all(free, part, None, None, 0)
        if not (part.faces or part.curves or part.children):  # a library that places nothing
            for number in holders:
                if entries[number].kind == _SUBFIGURE and number not in members:
                    self._place(part, number, np.eye(4), None)
        with self.file.skipping(1):
            root = part.part(self._name, self._resolution, self._warn)
            unmoved = {c.part: None for c in part.children if (c.matrix == np.eye(4)).all()}
            is_needed = root and (root.body or len(unmoved) < len(root.children))
            return [root] if root and is_needed else list(unmoved)
        return []

    @built_once
    def _members(self, number: int) -> list[int]:
        """What a group or subfigure holds."""
        entry = self.file.entry(number)
        if entry.kind == _SUBFIGURE or (entry.kind == _GROUP and entry.form in _GROUP_FORMS):
            listed = counted(self.file[number][1], 2 * (entry.kind == _SUBFIGURE))
            return list(dict.fromkeys(map(int, filter(None, listed))))
        return []

    @built_once
    def _height(self, number: int) -> int:
        """How deeply an entity nests others. This finds the cycles that nothing else leads to."""
        is_instance = self.file.entry(number).kind == 408
        inside = self.file[number][1][:1] if is_instance else self._members(number)
        self.file.read.discard(number)
        return 1 + max(map(self._height, inside), default=0)

    @built_once
    def _title(self, number: int) -> str:
        """The name of a subfigure, or the name property or the label of any other entity."""
        kind, values = self.file[number]
        if kind == _SUBFIGURE and values[1]:
            return str(values[1])
        # The pointers to properties follow those to associativities, after the entity's own data.
        own = {_GROUP: lambda: 1 + values[0], _SOLID: lambda: 3 + 2 * values[2], 408: lambda: 5}
        rest = values[int(own[kind]()) :] if kind in own else []
        rest = rest[1 + int(rest[0]) :] if rest else []
        for pointer in counted(rest, 0) if rest else ():
            if self.file.entry(pointer)[:2] == (406, 15):
                return str(self.file[pointer][1][1])
        return "" if kind == _GROUP else self.file.entry(number).label

    def _color(self, number: int, inherited: Color | None) -> Color | None:
        code = self.file.entry(number).color
        if code < 0 and -code in self.file.entries:
            return self._defined_color(-code) or inherited
        return NAMED_COLORS[_COLORS[code - 1]] if 0 < code <= len(_COLORS) else inherited

    @built_once
    def _defined_color(self, number: int) -> Color | None:
        kind, values = self.file[number]
        if kind != 314:
            return None
        red, green, blue = (min(max(value / 100, 0.0), 1.0) for value in values[:3])
        return Color((red, green, blue), next((v for v in values[3:4] if isinstance(v, str)), ""))

    def _add_all(self, numbers: Sequence[int], part: PartBuilder, *context: Any) -> None:
        rank = {kind: place for place, kind in enumerate(_ORDER)}
        is_top = not context[-1]
        for number in sorted(numbers, key=lambda n: rank.get(self.file.entry(n).kind, len(rank))):
            if not (is_top and number in self.file.read) and (part, number) not in self.built:
                with self.file.skipping(number):
                    self._add(number, part, *context)
                self.built[part, number] = True

    @guarded
    def _add(self, number: int, part: PartBuilder, color: Any, outer: Any, shell: int) -> None:
        """Add an entity, with the color, the matrix and the number of what holds it."""
        entry, color = self.file.entry(number), self._color(number, color)
        kind, matrix = entry.kind, _product(outer, self._geometry.placement(number))
        if kind in _INSTANCES:
            self._add_instances(number, part, color, _product(np.eye(4), matrix))
        elif kind == _SOLID and shell and self._title(shell) and not self._title(number):
            self._add_solid(number, part, color, matrix)  # it is the shape of what holds it
        elif kind == _SOLID or (kind == _GROUP and self._members(number) and self._title(number)):
            self._place(part, number, _product(np.eye(4), outer), color)
        elif kind == _GROUP:
            self._add_all(self._members(number), part, color, matrix, number)
        elif kind in (_SHELL, 510):
            self._add_shell(number, part, color, matrix, True)
        elif kind in (143, 144, *SURFACES):
            self._add_face(number, part, color, matrix if kind in (143, 144) else outer, shell)
        elif kind in CURVES:
            if entry.status // 1_000_000 or entry.status // 100 % 100 in (1, 5, 6):
                raise GeometryError(
                    "hidden curves, annotations and construction lines are not read"
                )
            part.curves += _moved(self._geometry.pieces(number), outer)
        elif kind not in _AUXILIARY:
            raise GeometryError(_LOSSES.get(kind, "such entities are not read"))

    def _add_instances(self, number: int, part: PartBuilder, color: Any, matrix: Floats) -> None:
        kind, values = self.file[number]
        if kind == 184:
            listed = counted(values, 0, 2)
            for member, pointer in zip(listed, listed[len(listed) // 2 :]):
                own = self._geometry.matrix(pointer) if pointer else None
                self._place(part, int(member), _product(matrix, own), color)
            return
        own = np.eye(4)
        if kind == 408:
            x, y, z, size = [*values, 0, 0, 0, 0][1:5]
            own[:3] *= as_positive(size or 1, "a subfigure's scale")
            own[:3, 3] = self._geometry.points([x, y, z])[0]
        self._place(part, int(values[0]), matrix @ own, color, self._title(number))

    def _place(
        self, part: PartBuilder, number: int, matrix: Floats, color: Any, name: str = ""
    ) -> None:
        if (key := ("part", number, color)) not in self.built:
            self.built[key] = self._part(number, color)
        if found := self.built[key]:
            part.children.append(Instance(name or found.name, found, matrix))

    @guarded
    def _part(self, number: int, color: Color | None) -> Part | None:
        part, kind = PartBuilder(), self.file[number][0]
        color, matrix = self._color(number, color), self._geometry.placement(number)
        if kind == _SOLID:
            self._add_solid(number, part, color, matrix)
        elif kind in (_GROUP, _SUBFIGURE):
            self._add_all(self._members(number), part, color, matrix, number)
        else:
            self._add_all([number], part, color, None, number)
        return part.part(self._title(number) or self._name, self._resolution, self._warn)

    def _add_solid(self, number: int, part: PartBuilder, color: Any, matrix: Any) -> None:
        values = self.file[number][1]
        shells = [*values[:2], *counted(values, 2, 2)]
        for shell, agrees in zip(map(int, shells[::2]), shells[1::2]):
            self._add_shell(shell, part, color, matrix, bool(agrees))
        part.voids |= dict.fromkeys(map(int, shells[2::2]), int(shells[0]))

    def _add_face(
        self, number: int, part: PartBuilder, color: Any, matrix: Any, shell: int
    ) -> None:
        """Add a trimmed (144) or bounded (143) surface, or one that has only its own border."""
        kind, values = self.file[number]
        base, borders, is_whole = number, [], True
        if kind == 144:
            base, is_whole = values[0], not (values[1] and values[3])
            borders = values[3:][is_whole : 1 + int(values[2])]
        elif kind == 143:
            base, borders, is_whole = values[1], counted(values, 2), not values[2]
        color, carrier = (
            self._color(base, None) if color is None else color,
            self._geometry.carrier(base),
        )
        found = [self._border(border, base, carrier) for border in borders]
        # On a closed surface only its direction tells which side a border means, and IGES does not
        # prescribe one. In the parameters the largest is the outer one, whatever the file calls it.
        outer = None if is_whole else max(found, key=lambda border: abs(border[1]))
        outlines = [
            constructions.reversed_chain(own[0])
            if own[1] * (1 if own is outer else -1) < 0
            else own[0]
            for own in found
        ]
        if is_whole and self.file.entry(base).kind == 108 and (rim := self.file[base][1][4]):
            outline = _moved(self._geometry.pieces(rim), self._geometry.placement(base))
            outlines, is_whole = [outline, *outlines], False
        carrier = carrier if matrix is None else carrier.transformed(matrix)
        surface, opposite = _surface(carrier, is_whole)
        loops = [part.add_loop(_moved(outline, matrix)) for outline in outlines]
        loops = [[], *loops] if is_whole else loops
        part.faces.append(Face(surface, loops, opposite, part.material(color), shell, f"D{number}"))
        part.has_loose_faces = True

    @guarded
    def _border(self, number: int, base: int, carrier: Carrier) -> tuple[list[Curve], float]:
        """The curves of a boundary (141) or of a curve on a surface (142).

        On a closed surface also the signed area that they enclose in its parameters, and else 0.
        """
        kind, values = self.file[number]
        if kind == 141:
            curves, traces, place = [], list[Any](), 4
            for _ in range(int(values[3])):
                pointer, sense, own = *values[place : place + 2], counted(values, place + 2)
                found = (
                    self._geometry.pieces(pointer) if pointer else self._geometry.lifted(base, own)
                )
                curves += constructions.reversed_chain(found) if sense == 2 and pointer else found
                traces, place = traces + own, place + 3 + len(own)
            curves = _moved(curves, self._geometry.placement(number))
        else:
            curves, traces = self._geometry.pieces(number), values[2:3] * (kind == 142)
        self.file.read.update(map(int, traces))
        surface = carrier.surface
        closed = getattr(
            surface, "closed", [isinstance(surface, k) for k in (Sphere | Torus, Torus)]
        )
        if not (any(traces) and any(closed)):
            return curves, 0.0
        flat = [piece for trace in traces for piece in self._geometry.flat.pieces(trace)]
        if all(closed) and len(curves) == len(flat):  # in space, the sides of two seams look alike
            order = constructions.chain_order(flat)
            curves, flat = ([own[place] for place in order] for own in (curves, flat))
        return curves, constructions.signed_area(flat)

    @guarded
    def _add_shell(
        self, number: int, part: PartBuilder, color: Any, matrix: Any, agrees: bool
    ) -> None:
        kind, values = self.file[number]
        color, known = self._color(number, color), dict[Any, int]()
        listed = counted(values, 0, 2) if kind == _SHELL else [number, 1]
        for face, own in dict(zip(map(int, listed[::2]), listed[1::2])).items():
            with self.file.skipping(face):
                surface, loops, flipped = self._shell_face(face, part, matrix, known)
                if bool(own) != agrees:
                    loops, flipped = list(map(backward, loops)), not flipped
                material = part.material(self._color(face, color))
                part.faces.append(Face(surface, loops, flipped, material, number, f"D{face}"))

    @guarded
    def _shell_face(self, number: int, part: PartBuilder, matrix: Any, known: Any) -> Any:
        base, count, _, *pointers = self.file[number][1]
        carrier = self._geometry.carrier(base)
        carrier = carrier if matrix is None else carrier.transformed(matrix)
        loops = [self._loop(pointer, part, matrix, known) for pointer in pointers[: int(count)]]
        surface, opposite = _surface(carrier, not any(loops))
        return surface, list(filter(None, loops)), opposite

    @built_once
    def _rows(self, number: int) -> list[Any]:
        """The points of a vertex list (502), or the rows of an edge list (504), from 1."""
        kind, values = self.file[number]
        if kind == 502:
            return [None, *self._geometry.points(values[1:], values[0])]
        return [None, *np.reshape(counted(values, 0, 5), (-1, 5)).astype(np.int64).tolist()]

    @guarded
    def _loop(self, number: int, part: PartBuilder, matrix: Any, known: dict[Any, int]) -> Loop:
        def vertex(*key: int) -> int:
            if key not in known:
                point = self._rows(key[0])[key[1]]
                known[key] = part.add_vertex(point if matrix is None else matrix[:3] @ [*point, 1])
            return known[key]

        values, place, loop = self.file[number][1], 1, []
        for _ in range(int(values[0])):
            is_vertex, table, row, forward, traces = map(int, values[place : place + 5])
            place += 5 + 2 * max(traces, 0)
            if is_vertex:
                continue
            if (table, row) not in known:
                pointer, *ends = self._rows(table)[row]
                (curve,) = _moved([self._geometry.curve(pointer)], matrix)
                own = None if constructions.is_straight(curve) else curve
                known[table, row] = part.add_edge(Edge(vertex(*ends[:2]), vertex(*ends[2:]), own))
            loop.append((known[table, row], bool(forward)))
        return loop


def _surface(carrier: Carrier, is_whole: bool) -> tuple[Any, bool]:
    """The surface for a face, and whether the face is reversed on it."""
    if is_whole and carrier.whole:
        return carrier.whole(), False
    if is_whole and not isinstance(carrier.surface, Sphere | Torus | NurbsSurface):
        raise GeometryError("a surface has no border")
    return carrier.surface, carrier.opposite


def _product(outer: Any, inner: Any) -> Any:
    """The product of two matrices, of which either may be None."""
    return inner if outer is None else outer if inner is None else outer @ inner


def _moved(curves: list[Curve], matrix: Floats | None) -> list[Curve]:
    return curves if matrix is None else [transformed(curve, matrix) for curve in curves]
