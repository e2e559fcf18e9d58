"""The points, placements, curves and surfaces of a STEP file (ISO 10303-42)."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...brep import Cone, Conic, Cylinder, Extrusion, Plane, Revolution, Sphere, Torus, frames
from ...brep.completion.elements import part_of
from ...brep.curves import Curve, transformed
from ...brep.surface_table import SurfaceTable
from ...brep.surfaces import Analytic, Surface
from ...checks import as_degree, as_positive
from ...errors import GeometryError
from ...spatial.vectors import length, unit
from ...splines import NurbsCurve, NurbsSurface
from ..reading import constructions
from ..reading.graph import built_once, guarded
from .parser import StepFile

_ON_SURFACE = ("SURFACE_CURVE", "SEAM_CURVE", "INTERSECTION_CURVE", "BOUNDED_SURFACE_CURVE")
_COMPOSITE = (
    *("COMPOSITE_CURVE", "COMPOSITE_CURVE_ON_SURFACE", "BOUNDARY_CURVE", "OUTER_BOUNDARY_CURVE"),
)  # fmt: skip
_SPLINES = ("B_SPLINE_{}_WITH_KNOTS", "BEZIER_{}", "UNIFORM_{}", "QUASI_UNIFORM_{}")
_SPLINE_CURVES, _SPLINE_SURFACES = ([k.format(x) for k in _SPLINES] for x in ("CURVE", "SURFACE"))


class Line(NamedTuple):
    """`point` + t `vector`, without ends."""

    point: Floats
    vector: Floats


def placements(file: StepFile) -> dict[int, Floats]:
    """The frame of each placement, in the file's numbers. Those that are broken have none."""
    rows = {}
    for number in file.all("AXIS2_PLACEMENT_3D", "AXIS1_PLACEMENT", "AXIS2_PLACEMENT_2D"):
        with suppress(ValueError, TypeError):
            kind, (_, origin, *axes) = file[number]
            z, x = [None, *axes] if kind.endswith("2D") else [*axes, None][:2]
            up = [0.0, 0.0, 1.0] if z is None else file.coordinates(z)
            side = [1.0, 0.0, 0.0] if any(up[1:]) else [0.0, 1.0, 0.0]
            if any(up):
                rows[number] = file.coordinates(origin), up, file.coordinates(x) if x else side
    return dict(zip(rows, frames(*np.reshape(list(rows.values()), (-1, 3, 3)).swapaxes(0, 1))))


class Geometry:
    """Builds geometry whose lengths are multiplied by `scale`, and its angles by `radians`."""

    def __init__(self, file: StepFile, axes: dict[int, Floats], scale: float, radians: float):
        self.file, self.scale, self.radians = file, scale, radians
        self.built: dict[Any, Any] = {}
        self._axes, self._factors = axes, np.array([[scale], [1], [1], [1]])

    def points(self, numbers: list[int]) -> Floats:
        return np.array(list(map(self.file.coordinates, numbers))) * self.scale

    @built_once
    def point_list(self, number: int) -> Floats:
        """The points of a COORDINATES_LIST."""
        rows = self.file[number][1][2]
        return np.array(rows, dtype=np.float64).reshape(len(rows), 3) * self.scale

    def frame(self, number: int) -> Floats:
        if number not in self._axes:
            for part in filter(None, self.file[number][1][1:]):
                self.file.coordinates(part)
            raise GeometryError(f"{self.file.label(number)} is not a placement with an axis")
        return self._axes[number] * self._factors

    def _size(self, value: float) -> float:
        return as_positive(value * self.scale, "a radius")

    def _vector(self, number: int) -> Floats:
        _, direction, size = self.file[number][1]
        x, y, z = self.file.coordinates(direction)
        return np.array([x, y, z]) * (size * self.scale / (math.hypot(x, y, z) or 1))

    @built_once
    def matrix(self, number: int) -> Floats:
        """The 4×4 matrix of a placement or of a transformation operator."""
        kind, values = self.file[number]
        matrix = np.eye(4)
        if kind.startswith("CARTESIAN_TRANSFORMATION_OPERATOR"):
            x, y, origin, size, z = values[-5:]
            x, y, z = (
                default if own is None else self.file.coordinates(own)
                for own, default in zip((x, y, z), np.eye(3))
            )
            frame = constructions.axis_frame(self.points([origin])[0], z, x)
            frame[2] *= -1 if values[-4] and frame[2] @ y < 0 else 1
            frame[1:] *= as_positive(1.0 if size is None else size, "a scale")
        else:
            frame = self.frame(number)
        matrix[:3] = frame[[1, 2, 3, 0]].T
        return matrix

    def edge_curve(self, number: int) -> Curve | None:
        """The curve of an edge, or None if it is straight."""
        if self.file.kind(number) == "LINE":
            return None
        curve = self.curve(number)
        return None if isinstance(curve, Line) or constructions.is_straight(curve) else curve

    @guarded
    def edge_pieces(self, number: int) -> list[Curve]:
        """The part of its curve that an edge of a wireframe runs along."""
        _, *vertices, curve, forward = self.file[number][1]
        start, end = ([self.file[vertex][1][1]] for vertex in vertices)
        return [self._trimmed(curve, start, end, forward, "")]

    @built_once
    def pieces(self, number: int) -> list[Curve]:
        """The segments of a composite curve, or any other curve alone."""
        kind, values = self.file[number]
        if kind in _ON_SURFACE:
            return self.pieces(values[1])
        if kind not in _COMPOSITE:
            if isinstance(curve := self.curve(number), Line):
                raise GeometryError("a line has no ends")
            return [curve]
        segments = (self.file[member][1][1:3] for member in values[1])
        return constructions.gathered(
            self.pieces(parent) if same_sense else constructions.reversed_chain(self.pieces(parent))
            for same_sense, parent in segments
        )

    @built_once
    def curve(self, number: int) -> Curve | Line:
        kind, (_, *values) = self.file[number]
        match kind:
            case "LINE":
                return Line(self.points(values[:1])[0], self._vector(values[1]))
            case "CIRCLE" | "ELLIPSE":
                return Conic(self.frame(values[0]), self._size(values[1]), self._size(values[-1]))
            case "HYPERBOLA":
                a, b = map(self._size, values[1:])
                return Conic(self.frame(values[0]), a, b, (-1.0, 1.0), "hyperbola")
            case "PARABOLA":
                focus = math.copysign(self._size(abs(values[1])), values[1])
                return Conic(self.frame(values[0]), focus, 2 * focus, (-1.0, 1.0), "parabola")
            case "POLYLINE":
                return constructions.polyline(self.points(values[0]))
            case _ if kind in _SPLINE_CURVES:
                degree, net = as_degree(int(values[0])), self.points(values[1])
                knots = _knots(kind, degree, len(net), *values[5:7])
                weights = self.file.parts(number).get("RATIONAL_B_SPLINE_CURVE", [None])[0]
                return NurbsCurve(net, degree, knots, weights)
            case _ if kind in _ON_SURFACE:
                return self.curve(values[0])
            case _ if kind in _COMPOSITE:
                return constructions.joined(self.pieces(number))
            case "TRIMMED_CURVE":
                return self._trimmed(*values)
            case "CURVE_REPLICA":
                return transformed(
                    constructions.joined(self.pieces(values[0])), self.matrix(values[1])
                )
            case "OFFSET_CURVE_3D":
                basis = constructions.joined(self.pieces(values[0]))
                normal = np.array(self.file.coordinates(values[3]))
                return constructions.offset_curve(basis, values[1] * self.scale, normal)
            case "PCURVE" | "BOUNDED_PCURVE":
                plain = Geometry(self.file, self._axes, 1.0, self.radians)
                (flat,) = self.file[values[1]][1][1]
                return constructions.lifted(
                    constructions.joined(plain.pieces(flat)), self._lift(values[0])
                )
        raise GeometryError(f"{self.file.label(number)} is not a known kind of curve")

    def _trimmed(self, basis: int, first: Any, second: Any, forward: bool, master: str) -> Curve:
        curve = self.curve(basis)
        is_ellipse = isinstance(curve, Conic) and curve.kind == "ellipse"

        def parameter(trims: list[Any]) -> float:
            given = [trim[1][0] for trim in trims if isinstance(trim, tuple)]
            given += [trim for trim in trims if isinstance(trim, float)]
            points = [trim for trim in trims if isinstance(trim, int)]
            # Programs disagree on the parameters of conics, so a point is safer where there is one.
            if given and (
                not points or (master == ".PARAMETER." and isinstance(curve, NurbsCurve))
            ):
                return float(given[0] * (self.radians if is_ellipse else 1))
            point = self.points(points)[0]
            if isinstance(curve, Line):
                return float((point - curve.point) @ curve.vector) / float(
                    curve.vector @ curve.vector
                )
            return constructions.parameter_at(curve, point)

        start, end = parameter(first), parameter(second)
        if isinstance(curve, Line):
            return constructions.segment(*(curve.point + t * curve.vector for t in (start, end)))
        low, high = curve.domain
        start, end = ((t - low) / (high - low) for t in ((start, end) if forward else (end, start)))
        if is_ellipse or (isinstance(curve, NurbsCurve) and curve.closed):
            period = math.tau / (high - low) if is_ellipse else 1.0
            start, end = start % period, start % period + ((end - start - 1e-9) % period + 1e-9)
        elif isinstance(curve, NurbsCurve):
            start, end = np.clip([start, end], 0, 1).tolist()
        piece = part_of(curve, start, end)
        return piece if forward else piece.reversed()

    def _lift(self, number: int) -> Callable[[Floats], Floats]:
        """The function from a surface's parameters in the file (n, 2) to its points."""
        kind, (_, *values) = self.file[number]
        if kind == "RECTANGULAR_TRIMMED_SURFACE":
            return self.file.follow(Geometry._lift, self, values[0])
        surface, factors = self.surface(number, list)[0], [1.0, 1.0]
        if isinstance(surface, Plane):
            factors = [self.scale, self.scale]
        elif isinstance(surface, Analytic) and "OF" not in kind.split("_"):
            factors = [self.radians, self.radians if surface.profile[2] else self.scale]
        elif not isinstance(surface, NurbsSurface):
            raise GeometryError(f"a curve is given only in the parameters of a {kind}")
        table = SurfaceTable([surface])
        return lambda uv: table.points(np.zeros(len(uv), dtype=np.int32), uv * factors)

    @built_once
    def _spline_surface(self, number: int) -> NurbsSurface:
        kind, (_, u_degree, v_degree, rows, *values) = self.file[number]
        net = self.points([point for row in rows for point in row]).reshape(len(rows), -1, 3)
        degrees = [as_degree(int(u_degree)), as_degree(int(v_degree))]
        knots = [_knots(kind, degrees[k], net.shape[k], *values[4 + k : 8 : 2]) for k in (0, 1)]
        weights = self.file.parts(number).get("RATIONAL_B_SPLINE_SURFACE", [None])[0]
        return NurbsSurface(net, degrees, knots, weights)

    @guarded
    def surface(self, number: int, corners: Callable[[], Any]) -> tuple[Surface | Plane, bool]:
        """A surface, and whether its normal is opposite to the one that the file means.

        `corners` gives points of the face, for surfaces whose extent or sheet depends on it.
        """
        if (kind := self.file.kind(number)) in _SPLINE_SURFACES:
            return self._spline_surface(number), False
        _, *values = self.file[number][1]
        match kind:
            case "PLANE":
                return Plane(self.frame(values[0])), False
            case "CYLINDRICAL_SURFACE":
                return Cylinder(self.frame(values[0]), self._size(values[1])), False
            case "SPHERICAL_SURFACE":
                return Sphere(self.frame(values[0]), self._size(values[1])), False
            case "CONICAL_SURFACE":
                angle = values[2] * self.radians
                angle = math.radians(angle) if abs(angle) > math.pi / 2 else angle  # a wrong unit
                return Cone(self.frame(values[0]), values[1] * self.scale, angle), False
            case "TOROIDAL_SURFACE" | "DEGENERATE_TOROIDAL_SURFACE":
                frame, major = self.frame(values[0]), values[1] * self.scale
                minor = self._size(values[2])
                if major <= -minor:
                    return Torus(frame, -major, minor), True
                is_inner = values[3:] == [False]
                if (
                    len(values) == 3
                    and 0 < major < minor
                    and _on_lemon(frame, major, minor, corners())
                ):
                    return Torus(frame, -major, minor), True
                return Torus(frame, -major if is_inner else major, minor), False
        return self._derived(number, kind, values, corners)

    def _derived(
        self, number: int, kind: str, values: list[Any], corners: Callable[[], Any]
    ) -> tuple[Surface | Plane, bool]:
        """`surface`, for those that are made from a curve or from another surface."""
        match kind:
            case "SURFACE_OF_LINEAR_EXTRUSION":
                curve, vector = self.curve(values[0]), self._vector(values[1])
                if isinstance(curve, Line):
                    normal = np.cross(curve.vector, vector)
                    return Plane(constructions.axis_frame(curve.point, normal)), False
                return Extrusion(_reaching(curve, corners), vector), False
            case "SURFACE_OF_REVOLUTION":
                curve, axis = self.curve(values[0]), self.frame(values[1])
                if isinstance(curve, Line):
                    return _revolved_line(curve, axis, np.reshape(corners(), (-1, 3)))
                return Revolution(_reaching(curve, corners), axis), False
            case "RECTANGULAR_TRIMMED_SURFACE":
                basis, flipped = self.surface(values[0], corners)
                return basis, flipped ^ (values[5] != values[6])
            case "CURVE_BOUNDED_SURFACE":
                return self.surface(values[0], corners)
            case "OFFSET_SURFACE":
                basis, flipped = self.surface(values[0], corners)
                distance = values[1] * self.scale * (-1 if flipped else 1)
                if isinstance(basis, Extrusion):
                    curve = constructions.offset_curve(basis.curve, -distance, basis.vector)
                    return Extrusion(curve, basis.vector), flipped
                return constructions.offset_surface(basis, distance), flipped
            case "SURFACE_REPLICA":
                (basis, flipped), matrix = self.surface(values[0], list), self.matrix(values[1])
                image, opposite = constructions.moved_surface(basis, matrix)
                return image, flipped ^ opposite ^ bool(np.linalg.det(matrix) < 0)
        raise GeometryError(f"{self.file.label(number)} is not a known kind of surface")

    @guarded
    def rectangle(self, number: int) -> list[Curve]:
        """The border of a RECTANGULAR_TRIMMED_SURFACE, in the sense of its normal."""
        _, basis, u0, u1, v0, v1, u_sense, v_sense = self.file[number][1]
        turn, lift = math.tau / self.radians, self._lift(basis)
        u1 += turn * (2 * u_sense - 1) * ((u1 > u0) != u_sense)
        v1 += turn * (2 * v_sense - 1) * ((v1 > v0) != v_sense)
        box = np.array([(u0, v0), (u1, v0), (u1, v1), (u0, v1), (u0, v0)])
        return [
            constructions.lifted(side, lift) for side in map(constructions.segment, box, box[1:])
        ]


def _knots(kind: str, degree: int, count: int, repeats: Any = (), values: Any = ()) -> Floats:
    total = count + degree + 1
    if kind.endswith("WITH_KNOTS"):
        if sum(repeats) != total or min(repeats) < 0:
            raise GeometryError(f"a spline has {sum(repeats):g} knots; expected {total}")
        return np.repeat(np.array(values, dtype=np.float64), np.array(repeats, dtype=np.int64))
    steps = np.arange(total, dtype=np.float64) - degree
    if kind.startswith("BEZIER"):
        return np.ceil(steps / degree).clip(0, (count - 1) // degree)
    return steps.clip(0, count - degree) if kind.startswith("QUASI") else steps


def _on_lemon(frame: Floats, major: float, minor: float, corners: Any) -> bool:
    """Whether points lie on the inner sheet of a torus that crosses its axis."""
    x, y, z = frame[1:] @ (np.reshape(corners, (-1, 3)) - frame[0]).T
    inner, outer = (np.hypot(np.hypot(x, y) + own, z) - minor for own in (major, -major))
    return bool(np.abs(inner).sum() + 1e-6 * minor < np.abs(outer).sum())


def _reaching(curve: Curve, corners: Callable[[], Any]) -> Curve:
    """A curve with ends. A hyperbola or parabola gets them well beyond a face's corners."""
    if not isinstance(curve, Conic) or curve.kind == "ellipse" or curve.domain != (-1, 1):
        return curve
    reach = 2 * length(np.reshape(corners(), (-1, 3)) - curve.frame[0]).max(initial=0)
    t = max(reach / abs(curve.b), 1.0)
    t = t if curve.kind == "parabola" else math.asinh(t)
    return curve.segment(-t, t)


def _revolved_line(line: Line, axis: Floats, corners: Floats) -> tuple[Surface | Plane, bool]:
    """The surface of an endless line, on the side of its axis where a face's corners are."""
    along, rise = unit(line.vector), float(unit(line.vector) @ axis[3])
    if not len(corners) or not along.any():
        raise GeometryError("a revolved line has no ends")
    reach = float(length(corners - line.point).max() + length(line.point - axis[0]))
    t = (corners - line.point) @ axis[3] / rise if abs(rise) > 1e-7 else np.array([reach])
    if found := constructions.revolved_line(line.point + t.mean() * along, along, axis):
        return found
    low, high = t.min() - np.ptp(t), t.max() + np.ptp(t)
    return Revolution(
        constructions.segment(*(line.point + s * along for s in (low, high))), axis
    ), False
