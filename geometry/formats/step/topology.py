"""The solids, shells, faces, facets and free curves of a STEP file, gathered into parts."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from ...brep import Edge, Face
from ...errors import GeometryError
from ...splines import NurbsSurface
from ..reading.builder import Color, Loop, PartBuilder, backward
from ..reading.graph import guarded
from .geometry import Geometry

SOLIDS = ("MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP")
_SHELLS = ("CLOSED_SHELL", "OPEN_SHELL", "CONNECTED_FACE_SET", "CONNECTED_FACE_SUB_SET")
_FACES = ("ADVANCED_FACE", "FACE_SURFACE", "FACE", "ORIENTED_FACE")
_SETS = (
    *("SHELL_BASED_SURFACE_MODEL", "FACE_BASED_SURFACE_MODEL", "GEOMETRIC_SET"),
    *("GEOMETRIC_CURVE_SET", "EDGE_BASED_WIREFRAME_MODEL", "CONNECTED_EDGE_SET"),
    *("TESSELLATED_SOLID", "TESSELLATED_SHELL", "TESSELLATED_GEOMETRIC_SET"),
)
_CURVES = ("CURVE", "KNOTS", "LINE", "CIRCLE", "ELLIPSE", "REPLICA", "3D")  # how their names end
# Items that help to place or describe a shape, and are no part of it.
_HELPERS = ("AXIS", "DESCRIPTIVE", "MEASURE", "VALUE", "DIRECTION", "STYLED", "OVER_RIDING")


class Items:
    """Adds the items of one representation to a part."""

    def __init__(self, geometry: Geometry, colors: Mapping[int, Color], part: PartBuilder) -> None:
        self.file, self.geometry, self.colors, self.part = geometry.file, geometry, colors, part
        self._seen: set[int] = set()
        self._shell = -1
        self._vertices: dict[Any, int] = {}
        self._edges: dict[Any, int] = {}

    def add(self, number: int, color: Color | None) -> None:
        """Add an item, or record why it is left out. `color` is that of what holds it."""
        if number not in self._seen:
            with self.file.skipping(number):
                self._item(number, self.colors.get(number, color))
            self._seen.add(number)

    def _start_shell(self) -> int:
        self._shell, self._vertices, self._edges = len(self.part.faces), {}, {}
        return self._shell

    @guarded
    def _item(self, number: int, color: Color | None) -> None:
        kind, (_, *values) = self.file[number]
        if kind in SOLIDS:
            outer = self._add_shell(values[0], color, False)
            for void in values[1] if kind == "BREP_WITH_VOIDS" else ():
                if (inner := self._add_shell(void, color, False)) not in (
                    outer,
                    len(self.part.faces),
                ):
                    self.part.voids[inner] = outer
        elif kind.removeprefix("ORIENTED_") in _SHELLS:
            self._add_shell(number, color, False)
        elif kind in _SETS:
            self._start_shell()
            for member in values[0]:
                self.add(member, color)
        elif kind in _FACES:
            self._add_face(number, color, False)
        elif "TRIANGULATED" in kind:
            self._add_triangles(number, kind, values, color)
        elif "SURFACE" in kind and "CURVE" not in kind.replace("CURVE_BOUNDED", ""):
            self._add_surface(number, kind, values, color)
        elif kind == "EDGE_CURVE":
            self.part.curves += self.geometry.edge_pieces(number)
        elif kind.endswith(_CURVES) and not kind.startswith((*_HELPERS, "TESSELLATED")):
            self.part.curves += self.geometry.pieces(number)
        elif not kind.startswith(_HELPERS):
            raise GeometryError(
                f"{'single points' if 'POINT' in kind else 'such items'} are not read"
            )

    @guarded
    def _add_shell(self, number: int, color: Color | None, flipped: bool) -> int:
        kind, values = self.file[number]
        color = self.colors.get(number, color)
        if kind.startswith("ORIENTED"):
            return self._add_shell(values[2], color, flipped == values[3])
        if kind not in _SHELLS:
            raise TypeError(kind)
        first = self._start_shell()
        for face in dict.fromkeys(values[1]):
            with self.file.skipping(face):
                self._add_face(face, color, flipped)
        uses = Counter(
            e for face in self.part.faces[first:] for loop in face.loops for e, _ in loop
        )
        if kind == "CLOSED_SHELL" and 1 in uses.values():  # each face has edges of its own
            self.part.has_loose_faces = True
        return first

    @guarded
    def _add_face(self, number: int, color: Color | None, flipped: bool) -> None:
        kind, (_, bounds, *values) = self.file[number]
        color = self.colors.get(number, color)
        if kind == "ORIENTED_FACE":
            self._add_face(values[0], color, flipped == values[1])
            return
        if kind not in _FACES:
            raise GeometryError("this kind of face is not read")
        loops, tips = [], list[int]()
        for bound in bounds:
            _, outline, forward = self.file[bound][1]
            if loop := self._loop(outline, tips):
                loops.append(loop if forward != flipped else backward(loop))

        def corners() -> list[Any]:
            ends = [end for loop in loops for edge, _ in loop for end in self.part.edges[edge][:2]]
            return [self.part.vertices[vertex] for vertex in ends + tips]

        surface, opposite = self.geometry.surface(values[0], corners) if values else (None, False)
        is_reversed = bool(values) and (opposite == values[1]) != flipped
        self._append(number, surface, loops, is_reversed, color)

    def _append(self, number: int, surface: Any, loops: Any, flip: bool, color: Any) -> None:
        face = Face(surface, loops, flip, self.part.material(color), self._shell, f"#{number}")
        self.part.faces.append(face)

    @guarded
    def _loop(self, number: int, tips: list[int]) -> Loop:
        """The edges of a loop. One that is a single vertex is added to `tips` instead."""
        kind, (_, members) = self.file[number]
        if kind == "VERTEX_LOOP":
            tips.append(self._vertex(members))
            return []
        if kind == "POLY_LOOP":
            return self._polygon(self.geometry.points(members).tolist())
        return [self._use(member) for member in members]

    def _polygon(self, points: list[list[float]]) -> Loop:
        """Straight edges, which are shared with other polygons that have the same points."""
        corners = []
        for point in map(tuple, points):
            if point not in self._vertices:
                self._vertices[point] = self.part.add_vertex(point)
            corners.append(self._vertices[point])
        loop = []
        for start, end in zip(corners, corners[1:] + corners[:1]):
            if start != end:
                if (key := (min(start, end), max(start, end))) not in self._edges:
                    self._edges[key] = self.part.add_edge(Edge(*key))
                loop.append((self._edges[key], start < end))
        return loop if len(loop) > 2 else []

    @guarded
    def _use(self, number: int) -> tuple[int, bool]:
        if number not in self._edges:
            kind, (_, start, end, curve, *forward) = self.file[number]
            if kind == "ORIENTED_EDGE":
                edge, sense = self._use(curve)
                return edge, sense == forward[0]
            if kind != "EDGE_CURVE":
                raise GeometryError(f"{self.file.label(number)} is not a known kind of edge")
            ends = self._vertex(start), self._vertex(end)
            whole = Edge(*ends, self.geometry.edge_curve(curve), forward[0] is not False)
            self._edges[number] = self.part.add_edge(whole)
        return self._edges[number], True

    def _vertex(self, number: int) -> int:
        if number not in self._vertices:
            _, point = self.file[number][1]
            (x, y, z), scale = self.file.coordinates(point), self.geometry.scale
            self._vertices[number] = self.part.add_vertex((x * scale, y * scale, z * scale))
        return self._vertices[number]

    def _add_surface(self, number: int, kind: str, values: list[Any], color: Color | None) -> None:
        """Add a surface that has its own border, and no topology."""
        borders = []
        if kind == "CURVE_BOUNDED_SURFACE":
            borders = [self.geometry.pieces(curve) for curve in values[1]]
        elif kind == "RECTANGULAR_TRIMMED_SURFACE":
            borders = [self.geometry.rectangle(number)]
        first = len(self.part.vertices)
        loops = [self.part.add_loop(border) for border in borders]
        surface, opposite = self.geometry.surface(number, lambda: self.part.vertices[first:])
        if kind == "CURVE_BOUNDED_SURFACE" and values[2] is True:
            loops.append([])
        if not (loops or isinstance(surface, NurbsSurface) or kind.startswith(("SPHER", "TOR"))):
            raise GeometryError("a surface has no border")
        self._append(number, surface, loops, opposite, color)
        self.part.has_loose_faces = True

    def _add_triangles(
        self, number: int, kind: str, values: list[Any], color: Color | None
    ) -> None:
        """Add a face for each triangle of a tessellated face or surface set."""
        listed = self.geometry.point_list(values[0])
        if kind.startswith("COMPLEX"):
            picked, strips, fans = values[-3:]
            rows = [
                (strip[k + k % 2], strip[k + 1 - k % 2], strip[k + 2])
                for strip in strips
                for k in range(len(strip) - 2)
            ]
            rows += [(fan[0], *pair) for fan in fans for pair in pairwise(fan[1:])]
        else:
            picked, rows = values[-2:]
        triangles = np.array(rows, dtype=np.int64).reshape(len(rows), 3) - 1
        lookup = np.array(picked, dtype=np.int64) - 1
        if min(triangles.min(initial=0), lookup.min(initial=0)) < 0:
            raise IndexError(number)
        for corners in listed[lookup[triangles] if picked else triangles].tolist():
            if loop := self._polygon(corners):
                self._append(number, None, [loop], False, color)
