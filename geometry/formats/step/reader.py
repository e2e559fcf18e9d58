"""The products of a STEP file as parts: their units, names, shapes and assemblies.

A product has representations, which hold items in a context of units. It places other products by
usage occurrences, each with a transformation between two representations, or by mapped items.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats
from ...checks import as_positive
from ...errors import GeometryError
from ...model.part import Instance, Part
from ...progress import stage
from ..reading.builder import Color, PartBuilder
from ..reading.graph import MAX_DEPTH, built_once, guarded
from .geometry import Geometry, placements
from .parser import StepFile, string
from .styles import Styles
from .topology import SOLIDS, Items

_PREFIXES = {
    ".PICO.": 1e-12,
    ".NANO.": 1e-9,
    ".MICRO.": 1e-6,
    ".MILLI.": 1e-3,
    ".CENTI.": 1e-2,
    ".DECI.": 0.1,
    None: 1.0,
    ".DECA.": 10.0,
    ".HECTO.": 100.0,
    ".KILO.": 1e3,
    ".MEGA.": 1e6,
}
_PRODUCTS = ("PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS")
_RELATIONS = ("SHAPE_REPRESENTATION_RELATIONSHIP", "REPRESENTATION_RELATIONSHIP")
_PLACED = "REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION"


def loads(text: str, name: str, unit: float, warn: Callable[[str], object]) -> list[Part]:
    """The products that no other holds, in units of `unit` metres. `name` serves where none is."""
    with stage("Parsing", 0, 0.2):
        file = StepFile(text)
    with stage("Building faces", 0.2, 1):
        return file.checked(_Reader(file, name, unit, warn).roots(), warn)


class _Reader:
    """A node is a product definition, or a representation that no product owns."""

    def __init__(self, file: StepFile, name: str, unit: float, warn: Callable[[str], object]):
        self.file, self.built = file, dict[Any, Any]()
        self._name, self._unit, self._warn = name, unit, warn
        self._axes, styles = placements(file), Styles(file)
        self._colors, self._contexts = styles.colors, styles.contexts
        self._geometries: dict[tuple[float, float], Geometry] = {}
        self._shapes: dict[int, list[int]] = defaultdict(list)  # representations, by what they show
        self._aspects: dict[int, list[int]] = defaultdict(list)  # those of a product's features
        self._owner: dict[int, int] = {}  # the product of a representation
        self._related: dict[int, list[int]] = defaultdict(list)
        self._uses: dict[int, list[int]] = defaultdict(list)  # by the node that holds them
        self._relation: dict[int, int] = {}  # what places each usage occurrence
        self._used: set[int] = set()
        self._external: dict[int, str] = {}
        self._placing: set[int] = set()
        for kinds, index in (
            (["SHAPE_DEFINITION_REPRESENTATION"], self._index_shape),
            (["CONTEXT_DEPENDENT_SHAPE_REPRESENTATION"], self._index_placement),
            ([*_RELATIONS, _PLACED], self._index_relation),
            (["NEXT_ASSEMBLY_USAGE_OCCURRENCE"], self._index_use),
            (["APPLIED_DOCUMENT_REFERENCE", _PRODUCTS[1]], self._index_document),
        ):
            for number in file.all(*kinds):
                index(number)

    @guarded
    def _index_shape(self, number: int) -> None:
        definition, shape = self.file[number][1]
        if shape is None or definition is None:
            return
        subject = self.file[definition][1][2]
        if subject is None:
            return
        if (kind := self.file.kind(subject)) == "SHAPE_ASPECT":
            self._aspects[self.file[self.file[subject][1][2]][1][2]].append(shape)
            return
        self._shapes[subject].append(shape)
        if kind in _PRODUCTS:
            self._owner.setdefault(shape, subject)

    @guarded
    def _index_placement(self, number: int) -> None:
        relation, shape = self.file[number][1]
        self._relation[self.file[shape][1][2]] = relation
        self._placing.add(relation)

    @guarded
    def _index_relation(self, number: int) -> None:
        if number in self._placing:
            return
        _, _, first, second, *move = self.file[number][1]
        if None in (first, second):
            return
        if move:
            self._uses[second].append(number)
            self._used.add(self._owner.get(first, first))
        else:
            self._related[first].append(second)
            self._related[second].append(first)

    @guarded
    def _index_use(self, number: int) -> None:
        parent, child = self.file[number][1][3:5]
        self.file.kind(parent), self.file.kind(child)
        self._uses[parent].append(number)
        self._used.add(child)

    @guarded
    def _index_document(self, number: int) -> None:
        kind, values = self.file[number]
        files, users = (values[4], [number]) if kind in _PRODUCTS else (values[:1], values[2])
        for document in files:
            name, title = map(string, self.file[document][1][:2])
            self._external.update(dict.fromkeys(users, name or title))

    def roots(self) -> list[Part]:
        file = self.file
        nodes = list(file.all(*_PRODUCTS))
        if not self._owner:
            kinds = [kind for kind in file.kinds() if kind.endswith("SHAPE_REPRESENTATION")]
            claimed: set[int] = set()
            for shape in file.all(*(kind for kind in kinds if not kind.startswith("CONTEXT"))):
                if shape not in claimed:
                    claimed.update(self._representations(shape))
                    nodes.append(shape)
        parts = {node: self._part(node) for node in nodes}  # all, so that any cycle is found
        for kind in file.kinds():
            if kind in ("DRAUGHTING_CALLOUT", "ANNOTATION_PLANE", "ANNOTATION_CURVE_OCCURRENCE"):
                for number in file.all(kind):
                    file.lose(number, "annotations are not read")
        for _, number in self._contexts.values():
            file.lose(number, "the color of one instance; it has that of its part")
        for number in file.all(*SOLIDS):
            if ("item", number) not in self.built:
                file.lose(number, "no product has this solid")
        return [part for node, part in parts.items() if part and node not in self._used]

    @built_once
    def _representations(self, node: int) -> list[int]:
        """Those that make up a node: its own, and all that are related to them without a move."""
        found = list(self._shapes[node]) if self.file.kind(node) in _PRODUCTS else [node]
        found += [s for s in self._aspects[node] if "BREP" in self.file.kind(s) and not found[1:]]
        seen = set(found)
        for shape in found:
            for other in self._related[shape]:
                if other not in seen and self._owner.get(other, node) == node:
                    seen.add(other)
                    if self.file.kind(other).endswith("SHAPE_REPRESENTATION"):
                        found.append(other)
        return list(dict.fromkeys(found))

    @built_once
    def _title(self, node: int) -> str:
        kind, values = self.file[node]
        if kind not in _PRODUCTS:
            return string(values[0]) or self._name
        code, name = map(string, self.file[self.file[values[2]][1][2]][1][:2])
        return name or code or self._name

    @built_once
    def _part(self, node: int) -> Part | None:
        file, part, shapes = self.file, PartBuilder(), self._representations(node)
        uses = [use for holder in dict.fromkeys([node, *shapes]) for use in self._uses[holder]]
        mapped: dict[int, tuple[int, str]] = {}
        facets: dict[int, Items] = {}
        for shape in shapes:
            self._add_items(shape, part, mapped, facets)
        is_exact = bool(part.faces)
        for item, gathered in facets.items():
            if not is_exact:
                gathered.add(item, None)
            elif not any(isinstance(link, int) for link in file[item][1][2:3]):
                file.lose(item, "the exact faces of its part were taken in place of these facets")
        for use in uses:  # one that has a shape of its own is placed by the mapped item in that
            for shape in self._shapes[use] if use not in self._relation else ():
                for item in file[shape][1][1]:
                    if file.kind(item) == "MAPPED_ITEM":
                        mapped[item] = shape, string(file[use][1][1])
        sources = {item: self._source(item) for item in mapped}
        placed = {file[use][1][4] for use in uses if use in self._relation}
        for item, (shape, name) in mapped.items():
            if sources[item] not in placed:
                with file.skipping(item):
                    self._place(part, item, sources[item], name, self._mapping(item, shape))
        for use in uses:
            with file.skipping(use):
                self._add_use(use, node, part, set(sources.values()))
        result = None
        with file.skipping(node):
            gap = max((self._units(file[shape][1][2])[2] for shape in shapes), default=0.0)
            result = part.part(self._title(node), gap / self._unit, self._warn)
        if node in self._external and not result:
            file.lose(node, f'its shape is in another file, "{self._external[node]}"; import that')
        elif node in self._used and not (result or uses):
            file.lose(node, f'"{self._title(node)}" has no shape that can be read')
        return result

    @guarded
    def _add_items(
        self,
        shape: int,
        part: PartBuilder,
        mapped: dict[int, tuple[int, str]],
        facets: dict[int, Items],
    ) -> None:
        """Add exact items. Mapped ones and facets, which often repeat those, are set aside."""
        items = self.file[shape][1][1]
        gathered = Items(self._geometry(shape), self._colors, part)
        for item in items:
            if (kind := self.file.kind(item)) == "MAPPED_ITEM":
                mapped[item] = shape, string(self.file[item][1][0])
            elif "TESSELLATED" in kind or "TRIANGULATED" in kind:
                facets[item] = gathered
            else:
                self.built["item", item] = True
                gathered.add(item, self._colors.get(shape))

    def _place(self, part: PartBuilder, use: int, child: int, name: str, matrix: Floats) -> None:
        self._used.add(child)
        if found := self._part(child):
            found = self._colored(found, use)
            # Some programs name each use by a counter or by an internal address.
            is_code = name.startswith(("=>", "NAUO", "Next assembly")) or name.isdigit()
            part.children.append(
                Instance(found.name if is_code or not name else name, found, matrix)
            )

    def _colored(self, part: Part, use: int) -> Part:
        """The part in the color of one of its instances, if that has one."""
        color = self._colors.get(use)
        for key in (use, self._relation.get(use), *self._shapes[use]):
            color = self._contexts.pop(key, (color,))[0]
        return self._painted(part, color) if color else part

    def _painted(self, part: Part, color: Color, depth: int = MAX_DEPTH) -> Part:
        if not depth:  # such an assembly is refused in the end
            return part
        if (part, color) not in self.built:
            slots = np.unique(part.body.face_material).tolist() if part.body else []
            self.built[part, color] = replace(
                part,
                colors=dict.fromkeys(slots, color.values),
                material_names=dict.fromkeys(slots * bool(color.name), color.name),
                children=[
                    c._replace(part=self._painted(c.part, color, depth - 1)) for c in part.children
                ],
            )
        return self.built[part, color]

    @guarded
    def _source(self, item: int) -> int:
        shape = self.file[self.file[item][1][1]][1][1]
        return int(self._owner.get(shape, shape))

    @guarded
    def _mapping(self, item: int, holder: int) -> Floats:
        _, source, target = self.file[item][1]
        origin, shape = self.file[source][1]
        inner, outer = self._geometry(shape).matrix(origin), self._geometry(holder).matrix(target)
        return outer @ np.linalg.inv(inner)

    def _add_use(self, use: int, node: int, part: PartBuilder, mapped: set[int]) -> None:
        kind, values = self.file[use]
        if kind == _PLACED:
            child = self._owner.get(values[2], values[2])
            self._place(part, use, child, string(values[0]), self._move(use, node, child))
        elif use in self._relation:
            matrix = self._move(self._relation[use], node, values[4])
            self._place(part, use, values[4], string(values[1]), matrix)
        elif values[4] not in mapped:
            self._place(part, use, values[4], string(values[1]), np.eye(4))

    @guarded
    def _move(self, relation: int, parent: int, child: int) -> Floats:
        """The matrix from a child into its parent. Some programs list the parent first."""
        _, _, first, second, *move = self.file[relation][1]
        if not move:
            return np.eye(4)
        kind, values = self.file[move[0]]
        if kind == "ITEM_DEFINED_TRANSFORMATION":
            start, end = values[2:]
            if self._holds(second, start) and self._holds(first, end) > self._holds(first, start):
                start, end = end, start
            inner, outer = self._geometry(first).matrix(start), self._geometry(second).matrix(end)
            matrix = outer @ np.linalg.inv(inner)
        else:
            matrix = self._geometry(second).matrix(move[0])
        own = self._representations(child)
        return np.linalg.inv(matrix) if second in own and first not in own else matrix

    def _holds(self, shape: int, item: int) -> bool:
        return item in self._members(shape)

    @built_once
    def _members(self, shape: int) -> set[int]:
        return set(self.file[shape][1][1])

    @built_once
    def _geometry(self, shape: int) -> Geometry:
        metres, radians, _ = self._units(self.file[shape][1][2])
        if (metres, radians) not in self._geometries:
            made = Geometry(self.file, self._axes, metres / self._unit, radians)
            self._geometries[metres, radians] = made
        return self._geometries[metres, radians]

    @built_once
    def _units(self, context: int) -> tuple[float, float, float]:
        """The metres in a unit of length, the radians in one of angle, and the uncertainty."""
        parts = self.file.parts(context) if context else {}
        units = dict(map(self._measure, parts.get("GLOBAL_UNIT_ASSIGNED_CONTEXT", [[]])[-1]))
        if ".METRE." not in units:
            self._warn(f"{self.file.label(context)} has no unit of length; took millimetres")
        gap = 0.0
        for number in parts.get("GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT", [[]])[-1]:
            base, size = self._measure(number)
            gap = size if base == ".METRE." else gap
        metres = as_positive(units.get(".METRE.", 1e-3), "the unit of length")
        return metres, as_positive(units.get(".RADIAN.", 1.0), "the unit of angle"), gap

    @built_once
    def _measure(self, number: int) -> tuple[str, float]:
        """The SI unit behind a unit or a measure, and its size in that."""
        parts = self.file.parts(number)
        if "SI_UNIT" in parts:
            prefix, base = parts["SI_UNIT"][-2:]
            if prefix not in _PREFIXES:
                raise GeometryError(f"{self.file.label(number)} has an unknown unit")
            return base, _PREFIXES[prefix]
        if "CONVERSION_BASED_UNIT" in parts:
            name, factor = parts["CONVERSION_BASED_UNIT"][-2:]
            if string(name).upper() in ("DEGREE", "DEGREES"):  # whose factor is often rounded
                return ".RADIAN.", math.pi / 180
            return self._measure(factor)
        kind, values = self.file[number]
        if not kind.endswith("MEASURE_WITH_UNIT"):
            return "", 1.0
        value, unit = values["REPRESENTATION_ITEM" in parts :][:2]
        base, size = self._measure(unit)
        return base, size * (value[1][0] if isinstance(value, tuple) else value)
