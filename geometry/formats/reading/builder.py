"""Collects the vertices, edges, faces, curves and colors of one part."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...brep import Body, Conic, Edge, Face, trimmed_body
from ...brep.curves import Curve
from ...checks import extent
from ...errors import GeometryError, TooLargeError
from ...model.part import Instance, Part
from .constructions import ends

Loop = list[tuple[int, bool]]
MAX_EDGES = 5_000_000
_GAPS = 2e-5, 2e-4, 1e-3  # of a part's size


class Color(NamedTuple):
    """sRGB, with alpha as an optional fourth number."""

    values: tuple[float, ...]
    name: str = ""


# In the order of the bits red, green and blue.
NAMED_COLORS = {
    name: Color(tuple(float(code >> bit & 1) for bit in range(3)), name.title())
    for code, name in enumerate(
        ("black", "red", "green", "yellow", "blue", "magenta", "cyan", "white")
    )
}


def backward(loop: Loop) -> Loop:
    return [(edge, not forward) for edge, forward in loop[::-1]]


def _free_edges(body: Body) -> int:
    return int(np.count_nonzero(body.loops.edge_face_count == 1))


def _is_better(body: Body, other: Body) -> bool:
    """Whether a body has the same faces, and fewer free edges or more cavities."""
    ours, theirs = (
        (-_free_edges(each), each.shells.is_void.sum() if each.shells else 0)
        for each in (body, other)
    )
    return body.face_count == other.face_count and bool(ours > theirs)


class PartBuilder:
    def __init__(self) -> None:
        self.vertices: list[Sequence[float] | Floats] = []
        self.edges: list[Edge] = []
        self.faces: list[Face] = []
        self.curves: list[Curve] = []
        self.children: list[Instance] = []
        self.voids: dict[int, int] = {}
        self.has_loose_faces = False  # whether any must be sewn by position
        self._materials: dict[Color | None, int] = {}

    def material(self, color: Color | None) -> int:
        return self._materials.setdefault(color, len(self._materials))

    def add_vertex(self, point: Sequence[float] | Floats) -> int:
        self.vertices.append(point)
        return len(self.vertices) - 1

    def add_edge(self, edge: Edge) -> int:
        if len(self.edges) >= MAX_EDGES:
            raise TooLargeError(f"a part has over {MAX_EDGES:,} edges, which is the limit")
        self.edges.append(edge)
        return len(self.edges) - 1

    def add_loop(self, curves: Sequence[Curve]) -> Loop:
        """A loop of new edges along whole curves. Ends that meet in turn share a vertex."""
        tips = [ends(curve) for curve in curves]
        reach = 1e-9 * max((abs(x) for pair in tips for point in pair for x in point), default=0)
        starts, loop = [self.add_vertex(start) for start, _ in tips], []
        for place, (curve, (start, end)) in enumerate(zip(curves, tips)):
            following = starts[(place + 1) % len(starts)]
            if math.dist(end, self.vertices[following]) > reach:
                following = self.add_vertex(end)
            net = getattr(curve, "points", ())
            if len(net) and math.dist(start, end) <= reach and np.ptp(net, axis=0).max() <= reach:
                continue  # the side of a patch that is a pole
            edge = Edge(starts[place], following, None if len(net) == 2 else curve)
            loop.append((self.add_edge(edge), True))
        if not loop:
            raise GeometryError("a border has no length")
        return loop

    def _body(self, faces: list[Face], sew: float) -> Body:
        points = np.array(self.vertices, dtype=np.float64)
        return trimmed_body(
            points, self.edges, faces, curves=self.curves, voids=self.voids, sew=sew
        )

    def _size(self) -> float:
        """About the diagonal. Long arcs, splines and whole surfaces reach beyond the vertices."""
        shapes: list[Any] = [edge.curve for edge in self.edges]
        shapes += [face.surface for face in self.faces if not all(face.loops or [0])]
        nets: list[Any] = [self.vertices, *(s.points for s in shapes if hasattr(s, "points"))]
        nets += [s.frame[0] for s in shapes if isinstance(s, Conic) and np.ptp(s.domain) > 3]
        points = np.concatenate([np.reshape(net, (-1, 3)) for net in nets])
        return extent(points) if len(points) else 0.0

    def _sewn(self, precision: float) -> Body:
        """Sew each group of faces alone, since solids may touch. Then sew across groups, and over
        wider gaps than the file admits to, where that closes edges or reveals a cavity."""
        size, faces = self._size(), self.faces
        least = min(max(precision, _GAPS[0] * size), _GAPS[-1] * size)
        best = self._body(faces, least)
        if len({face.shell for face in faces}) > 1 and not self.voids:
            together = [face._replace(shell=0) for face in faces]
            if _is_better(joined := self._body(together, least), best):
                best, faces = joined, together
        for gap in (share * size for share in _GAPS if share * size > least):
            if not (_free_edges(best) and _is_better(wider := self._body(faces, gap), best)):
                break
            best = wider
        return best

    def part(self, name: str, precision: float, warn: Callable[[str], object]) -> Part | None:
        """The healed part, or None if it has nothing. `precision` is what its file states."""
        body = None
        if self.faces or self.curves:
            body = self._sewn(precision) if self.has_loose_faces else self._body(self.faces, 0.0)
            for message in body.warnings:
                warn(f'"{name}": {message}')
            body = body.replace(warnings=()) if body.face_count or body.curves else None
        if not (body or self.children):
            return None
        colors = {row: color for color, row in self._materials.items() if color}
        return Part(
            name,
            [],
            body=body,
            colors={row: color.values for row, color in colors.items()},
            material_names={row: color.name for row, color in colors.items() if color.name},
            children=self.children,
        )
