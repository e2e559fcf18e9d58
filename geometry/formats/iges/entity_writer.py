"""The entities of an IGES file as they are written, and those of curves and surfaces."""

import math
import re
from typing import Any

import numpy as np

from ...arrays import Floats
from ...brep import Cone, Conic, Cylinder, Plane, Revolution, Sphere, Torus
from ...brep.curves import Curve, to_nurbs
from ...brep.operations.canonical import is_line
from ...checks import coincidence
from ...errors import GeometryError
from ...progress import checkpoint
from ...spatial.polygons import area_vector
from ...spatial.principal_axes import PrincipalAxes
from ...splines import NurbsCurve, NurbsSurface
from ..cad import exact, reals, standard_form

# The status of an entity: to what it belongs, and whether it lies in space.
INDEPENDENT, MEMBER, DEPENDENT = "00000000", "00020000", "00010000"
DEFINITION, PARAMETRIC = "00000200", "00010500"
_MOST_LINES = 9_999_999  # a line's number has seven columns
_ARC, _LINE, _POINT, _DIRECTION, _MATRIX, _CURVE, _SURFACE = 100, 110, 116, 123, 124, 126, 128
_REVOLUTION = 120
_ELEMENTARY = {Plane: 190, Cylinder: 192, Cone: 194, Sphere: 196, Torus: 198}


class Entities:
    def __init__(self) -> None:
        self.directory: list[str] = []
        self.parameters: list[str] = []

    def add(
        self,
        kind: int,
        values: str,
        status: str = DEPENDENT,
        *,
        color: int = 0,
        form: int = 0,
        matrix: int = 0,
    ) -> int:
        """Add an entity, and return the number by which others point to it."""
        number, lines = len(self.directory) + 1, wrap(f"{kind},{values};", 64)
        if number % 2000 == 1:
            checkpoint()
        self.directory += [
            f"{kind:8}{len(self.parameters) + 1:8}{'       0' * 4}{matrix:8}{0:8}{status}",
            f"{kind:8}{0:8}{-color:8}{len(lines):8}{form:8}{'':24}{0:8}",
        ]
        self.parameters += [f"{line:64}{number:8}" for line in lines]
        if max(number + 1, len(self.parameters)) > _MOST_LINES:
            raise GeometryError(f"IGES holds at most {_MOST_LINES:,} lines; export STEP instead")
        return number

    def add_line(self, ends: Floats, status: str = DEPENDENT) -> int:
        """A line between two points (2, 3)."""
        return self.add(_LINE, reals(ends), status)

    def add_curve(self, curve: Curve, status: str = DEPENDENT) -> int:
        """A line, a circular arc, or else a NURBS."""
        if isinstance(curve, Conic) and curve.is_circle:
            start, end = curve.domain
            end = start if end - start > math.tau - 1e-9 else end
            ends = [curve.a * f(angle) for angle in (start, end) for f in (math.cos, math.sin)]
            matrix = self.add(_MATRIX, reals(exact(np.roll(curve.frame, -1, axis=0).T)))
            return self.add(_ARC, reals(exact([0, 0, 0, *ends])), status, matrix=matrix)
        if is_line(spline := to_nurbs(curve).clamped()):
            return self.add_line(spline.points, status)
        return self.add(_CURVE, _curve(spline), status)

    def add_surface(self, surface: Any, status: str = DEPENDENT, color: int = 0) -> int:
        """Any surface but an extrusion or a torus that crosses its axis."""
        if isinstance(surface, NurbsSurface):
            return self.add(_SURFACE, _surface(surface), status, color=color)
        surface = standard_form(surface)
        if isinstance(surface, Revolution):
            # The angle is the second parameter here, so the opposite axis keeps the normal.
            axis = self.add_line(exact(surface.frame[0] - np.outer([0, 1], surface.frame[3])))
            return self.add(_REVOLUTION, f"{axis},{self.add_curve(surface.curve)},0.,{math.tau}")
        origin, x, _, z = exact(surface.frame)
        point = self.add(_POINT, f"{reals(origin)},0")
        axis, reference = (self.add(_DIRECTION, reals(vector)) for vector in (z, x))
        sizes = [
            reals(exact(math.degrees(size) if key == "angle" else size))
            for key, size in vars(surface).items()
            if key not in ("frame", "domain")
        ]
        middle = [*sizes, axis] if isinstance(surface, Sphere) else [axis, *sizes]
        values = ",".join(map(str, [point, *middle, reference]))
        return self.add(_ELEMENTARY[type(surface)], values, form=1)


def integers(*values: int) -> str:
    return ",".join(str(int(value)) for value in values)


def text(words: str) -> str:
    """A Hollerith string, with one character for each byte."""
    data = re.sub(r"[\x00-\x1f\x7f]", " ", words or " ").encode(errors="replace")
    return f"{len(data)}H{data.decode('latin-1')}"


def wrap(text: str, width: int) -> list[str]:
    """Lines that end after a value. Only a string may run on, and then it fills its lines."""
    if "H" not in text:
        return re.findall(f".{{0,{width - 1}}}[,;]", text)
    lines, place = [""], 0
    while place < len(text):
        counted = re.compile(r"(\d+)H").match(text, place)
        end = counted.end() + int(counted[1]) if counted else place
        end = next(i for i in range(end, len(text)) if text[i] in ",;") + 1
        value, place = text[place:end], end
        if len(lines[-1]) + len(value) <= width:
            lines[-1] += value
        else:
            lines += [value[i : i + width] for i in range(0, len(value), width)]
    return lines


def _surface(surface: NurbsSurface) -> str:
    counts = [count - 1 for count in surface.weights.shape]
    flags = [*surface.closed, not surface.rational, False, False]
    arrays: list[Any] = [
        *surface.knots,
        surface.weights.T,
        surface.points.swapaxes(0, 1),
        surface.domain,
    ]
    return ",".join([integers(*counts, *surface.degree, *flags), *map(reals, arrays)])


def _curve(curve: NurbsCurve) -> str:
    normal = _plane_normal(curve.points)
    flags = bool(normal.any()), curve.closed, not curve.rational, False
    arrays: list[Any] = [curve.knots, curve.weights, curve.points, curve.domain, normal]
    return ",".join([integers(len(curve.points) - 1, curve.degree, *flags), *map(reals, arrays)])


def _plane_normal(points: Floats) -> Floats:
    """The unit normal round which the points run anticlockwise, or zero if no plane holds them."""
    plane = PrincipalAxes.of(points)
    if plane.widths[2] > 2 * coincidence(points):
        return np.zeros(3)
    return exact(plane.normal if area_vector(points) @ plane.normal >= 0 else -plane.normal)
