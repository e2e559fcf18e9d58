"""The transforms, curves and surfaces of an IGES file."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...brep import Cone, Conic, Cylinder, Extrusion, Plane, Revolution, Sphere, Torus
from ...brep.curves import Curve, CurveTable, to_nurbs, transformed
from ...brep.surface_table import SurfaceTable
from ...brep.surfaces import Surface
from ...brep.surfaces import _revolved as revolved_spline
from ...checks import as_degree, as_positive
from ...errors import GeometryError
from ...splines import NurbsCurve, NurbsSurface
from ..reading import constructions
from ..reading.graph import built_once
from .parser import IgesFile

CURVES = (142, 102, 130, 100, 104, 106, 110, 112, 126)
SURFACES = (140, 108, 114, 118, 120, 122, 128, 190, 192, 194, 196, 198)
# From the coefficients of 1, s, s² and s³ to Bézier points.
_TO_BEZIER = np.array([[3, 0, 0, 0], [3, 1, 0, 0], [3, 2, 1, 0], [3, 3, 3, 3]], dtype=np.int64) / 3
_RANGE = 1e-6  # of the domain; files round a range differently from its knots

Lift = Callable[[Floats], Floats]


class Carrier(NamedTuple):
    """A surface of the file, in the forms that faces need.

    `surface` is the simplest kind for a face that has its own border, and `opposite` says that its
    normal is opposite to the file's. `whole` has the file's border and normal, if there is one.
    `lift` leads from the file's parameters (n, 2) to points.
    """

    surface: Surface | Plane
    opposite: bool
    whole: Callable[[], NurbsSurface] | None
    lift: Lift

    def transformed(self, matrix: Floats) -> "Carrier":
        surface, flipped = constructions.moved_surface(self.surface, matrix)
        own = self.whole
        whole = (lambda: transformed(own(), matrix)) if own else None

        def lift(uv: Floats) -> Floats:
            return self.lift(uv) @ matrix[:3, :3].T + matrix[:3, 3]

        return Carrier(surface, self.opposite ^ flipped, whole, lift)


class Geometry:
    """Builds geometry whose lengths are multiplied by `scale`, with each entity's own transform."""

    def __init__(self, file: IgesFile, scale: float, flat: "Geometry | None" = None) -> None:
        self.file, self.scale, self.built = file, scale, dict[Any, Any]()
        self.flat = flat or self  # for curves in a surface's parameters

    def placement(self, number: int) -> Floats | None:
        """The 4×4 matrix that an entity's directory entry points to."""
        pointer = self.file.entry(number).matrix
        return self.matrix(pointer) if pointer else None

    @built_once
    def matrix(self, pointer: int) -> Floats:
        """A transformation (124), followed by those that it points to."""
        kind, values = self.file[pointer]
        if kind != 124:
            raise TypeError(kind)
        matrix, outer = np.eye(4), self.placement(pointer)
        matrix[:3] = np.reshape(values[:12], (3, 4)) * [1, 1, 1, self.scale]
        if abs(np.linalg.det(matrix)) < 1e-30:
            raise GeometryError(f"{self.file.label(pointer)} flattens it")
        return matrix if outer is None else outer @ matrix

    def points(self, values: list[float], count: float = 1) -> Floats:
        size = 3 * int(count)
        return np.array(values[:size], dtype=np.float64).reshape(int(count), 3) * self.scale

    def _vector(self, number: int) -> Floats:
        """A point (116) or a direction (123)."""
        kind, values = self.file[number]
        vector, matrix = self.points(values)[0], self.placement(number)
        return vector if matrix is None else matrix[:3] @ [*vector, kind == 116]

    def curve(self, number: int) -> Curve:
        return constructions.joined(self.pieces(number))

    @built_once
    def pieces(self, number: int) -> list[Curve]:
        """The members of a composite curve, or any other curve alone."""
        kind, values = self.file[number]
        if kind == 102:
            members = counted(values, 0)
            found = constructions.gathered(
                self.pieces(m) for m in members if self.file.entry(m).kind not in (116, 132)
            )
        elif kind == 142:
            found = self.pieces(values[3]) if values[3] else self.lifted(values[1], [values[2]])
        else:
            found = [self._curve(kind, self.file.entry(number).form, values)]
        matrix = self.placement(number)
        return found if matrix is None else [transformed(curve, matrix) for curve in found]

    def lifted(self, surface: int, curves: list[int]) -> list[Curve]:
        """Curves in the parameters of a surface, as curves in space."""
        traces = [trace for curve in curves for trace in self.flat.pieces(curve)]
        return [constructions.lifted(trace, self.carrier(surface).lift) for trace in traces]

    def _curve(self, kind: int, form: int, values: list[Any]) -> Curve:
        if kind == 110 and not form:
            return constructions.segment(*self.points(values, 2))
        if kind == 126:
            count, degree = int(values[0]) + 1, as_degree(int(values[1]))
            knots, weights, points, ends = _cut(values[6:], count + degree + 1, count, 3 * count, 2)
            return _within(NurbsCurve(self.points(points, count), degree, knots, weights), ends)
        if kind == 100:
            z, x, y, x0, y0, x1, y1 = (value * self.scale for value in values[:7])
            radius = math.hypot(x0 - x, y0 - y)
            if not radius:
                return constructions.segment((x, y, z), (x, y, z))
            frame = np.array([(x, y, z), (1, 0, 0), (0, 1, 0), (0, 0, 1)], dtype=np.float64)
            turn = _turn(math.atan2(y0 - y, x0 - x), math.atan2(y1 - y, x1 - x))
            return Conic(frame, radius, radius, turn)
        if kind == 104:
            return transformed(_conic(*values[:11]), np.diag([self.scale] * 3 + [1]))
        if kind == 106 and form in (11, 12, 13, 63):
            layout, count = int(values[0]), int(values[1])
            width = {1: 2, 2: 3, 3: 6}[layout]
            rows = np.reshape(_cut(values[2 + (layout == 1) :], width * count)[0], (count, width))
            rows = np.c_[rows, np.full(count, values[2])][:, :3] * self.scale
            is_open = form == 63 and (rows[0] != rows[-1]).any()
            return constructions.polyline(np.r_[rows, rows[: int(is_open)]])
        if kind == 112:
            count = int(values[3])
            breaks, terms = _cut(values[4:], count + 1, 12 * count)
            net = _from_powers(np.reshape(terms, (count, 3, 4)).swapaxes(1, 2), breaks)
            return NurbsCurve(net * self.scale, 3, _bezier_knots(breaks))
        if kind == 130 and values[1] == 1:
            basis = _within(self.curve(values[0]), values[12:14])
            return constructions.offset_curve(basis, values[5] * self.scale, np.array(values[9:12]))
        raise GeometryError(f"curves of type {kind}, form {form} are not read")

    @built_once
    def carrier(self, number: int) -> Carrier:
        kind, values = self.file[number]
        makers = {108: self._plane, 114: self._polynomial, 118: self._ruled, 120: self._revolved}
        makers |= {122: self._extruded, 128: self._spline, 140: self._offset}
        if kind not in SURFACES:
            raise GeometryError(f"surfaces of type {kind} are not read")
        found = makers[kind](values) if kind in makers else self._analytic(kind, values)
        matrix = self.placement(number)
        return found if matrix is None else found.transformed(matrix)

    def _plane(self, values: list[Any]) -> Carrier:
        normal = np.array(values[:3], dtype=np.float64)
        origin = normal * (values[3] * self.scale / (float(normal @ normal) or 1))
        plane = Plane(constructions.axis_frame(origin, normal, np.array([1.0, 0, 0])))
        return Carrier(plane, False, None, _lift(plane, self.scale))

    def _analytic(self, kind: int, values: list[Any]) -> Carrier:
        origin, values, degree = self._vector(values[0]), [*values, 0, 0], math.pi / 180
        z, x = {190: (1, 2), 192: (1, 3), 194: (1, 4), 196: (2, 3), 198: (1, 4)}[kind]
        axis, side = (
            self._vector(values[place]) if values[place] else default
            for place, default in ((z, np.array([0.0, 0, 1])), (x, None))
        )
        frame, size = constructions.axis_frame(origin, axis, side), values[2] * self.scale
        surface: Surface | Plane
        if kind == 190:
            surface, steps = Plane(frame), (self.scale, self.scale)
        elif kind == 192:
            surface, steps = Cylinder(frame, as_positive(size, "a radius")), (degree, self.scale)
        elif kind == 194:
            surface, steps = Cone(frame, size, values[3] * degree), (degree, self.scale)
        else:
            radius = as_positive(values[1 if kind == 196 else 3] * self.scale, "a radius")
            surface = Sphere(frame, radius) if kind == 196 else Torus(frame, size, radius)
            steps = degree, degree
        return Carrier(surface, False, None, _lift(surface, steps))

    def _spline(self, values: list[Any]) -> Carrier:
        nu, nv = int(values[0]) + 1, int(values[1]) + 1
        p, q = as_degree(int(values[2])), as_degree(int(values[3]))
        us, vs, weights, points, box = _cut(
            values[9:], nu + p + 1, nv + q + 1, nu * nv, 3 * nu * nv, 4
        )
        net = self.points(points, nu * nv).reshape(nv, nu, 3).swapaxes(0, 1)
        surface = NurbsSurface(net, (p, q), (us, vs), np.reshape(weights, (nv, nu)).T)

        def whole() -> NurbsSurface:
            return _within(_within(surface, box[:2]), box[2:], "v")

        return Carrier(constructions.simplified(surface), False, whole, _lift(surface))

    def _polynomial(self, values: list[Any]) -> Carrier:
        """Bicubic patches, in rows that each end in one that means nothing."""
        m, n = int(values[2]), int(values[3])
        us, vs, terms = _cut(values[4:], m + 1, n + 1, 48 * (m * (n + 1) - 1))
        patches = np.reshape([*terms, *[0.0] * 48], (m, n + 1, 3, 4, 4))[:, :n]
        rows = _from_powers(patches.transpose(0, 4, 1, 3, 2), us)
        net = _from_powers(np.moveaxis(rows, 0, 2), vs).swapaxes(0, 1) * self.scale
        surface = NurbsSurface(net, 3, (_bezier_knots(us), _bezier_knots(vs)))
        return Carrier(surface, False, lambda: surface, _lift(surface))

    def _ruled(self, values: list[Any]) -> Carrier:
        first, second = self.curve(values[0]), self.curve(values[1])
        second = second.reversed() if values[2] else second
        surface = constructions.ruled(first, second)

        def lift(uv: Floats) -> Floats:
            return _at(first, uv[:, 0]) * (1 - uv[:, 1:]) + _at(second, uv[:, 0]) * uv[:, 1:]

        return Carrier(constructions.simplified(surface), False, lambda: surface, lift)

    def _extruded(self, values: list[Any]) -> Carrier:
        curve = self.curve(values[0])
        vector = self.points(values[1:])[0] - constructions.ends(curve)[0]
        surface = Extrusion(curve, vector)
        return Carrier(
            constructions.simplified(surface),
            False,
            surface.to_nurbs,
            lambda uv: _at(curve, uv[:, 0]) + uv[:, 1:] * vector,
        )

    def _revolved(self, values: list[Any]) -> Carrier:
        """The file's u runs along the curve and its v round the axis, unlike a `Revolution`."""
        (base, top), curve = (
            np.array(constructions.ends(self.curve(values[0]))),
            self.curve(values[1]),
        )
        axis, start, sweep = (
            constructions.axis_frame(base, top - base),
            values[2],
            values[3] - values[2],
        )

        def whole() -> NurbsSurface:
            spline = to_nurbs(curve)
            first = spline.with_points(_turned(spline.points, axis, np.float64(start)))
            return revolved_spline(first, axis, min(sweep, math.tau)).swapped()

        def lift(uv: Floats) -> Floats:
            low, high = curve.domain
            return _turned(_at(curve, (uv[:, 0] - low) / (high - low)), axis, uv[:, 1:])

        surface, opposite = constructions.revolved(curve, axis)
        if isinstance(
            surface, Revolution
        ):  # its own seam and extent tell which side a border means
            return Carrier(whole(), False, whole, lift)
        return Carrier(surface, not opposite, whole, lift)

    def _offset(self, values: list[Any]) -> Carrier:
        basis, distance = self.carrier(values[4]), values[3] * self.scale
        if basis.whole is None:
            surface = constructions.offset_surface(
                basis.surface, distance * (1 - 2 * basis.opposite)
            )
            return Carrier(surface, basis.opposite, None, _no_lift)
        spline = basis.whole()
        middle = np.mean(spline.domain, axis=1)
        distance *= -1 if spline.normal(*middle).ravel() @ values[:3] < 0 else 1
        moved = to_nurbs(constructions.offset_surface(spline, distance))
        has_same_parameters = self.file.entry(values[4]).kind in (114, 128)
        return Carrier(
            moved, False, lambda: moved, _lift(moved) if has_same_parameters else _no_lift
        )


def counted(values: list[Any], place: int, width: int = 1) -> list[Any]:
    """The parameters whose number, in rows of `width`, stands at `place`."""
    return _cut(values[place + 1 :], width * int(values[place]))[0]


def _cut(values: list[Any], *sizes: int) -> list[list[Any]]:
    """Consecutive runs of these sizes."""
    if min(sizes) < 0 or sum(sizes) > len(values):
        raise IndexError(sizes)
    return [values[sum(sizes[:k]) : sum(sizes[: k + 1])] for k in range(len(sizes))]


def _within(shape: Any, ends: list[float], direction: str = "u") -> Any:
    """The part of a spline between two parameters."""
    if isinstance(shape, Conic):
        return shape
    low, high = shape._domains["uv".index(direction)]
    start, end, slack = max(ends[0], low), min(ends[1], high), _RANGE * (high - low)
    is_part = slack < end - start < high - low - slack
    return shape.segment(start, end, direction=direction) if is_part else shape


def _lift(surface: Surface | Plane, steps: Any = 1.0) -> Lift:
    return lambda uv: SurfaceTable([surface]).points(np.zeros(len(uv), dtype=np.int32), uv * steps)


def _no_lift(_uv: Floats) -> Floats:
    raise GeometryError("a curve is given only in the parameters of an offset surface")


def _at(curve: Curve, fractions: Floats) -> Floats:
    return CurveTable([curve]).points(np.zeros(len(fractions), dtype=np.int32), fractions)


def _turned(points: Floats, axis: Floats, angles: Any) -> Floats:
    across = np.cross(axis[3], points - axis[0])
    return points + np.sin(angles) * across + (1 - np.cos(angles)) * np.cross(axis[3], across)


def _turn(start: float, end: float) -> tuple[float, float]:
    """The angles of a counter-clockwise arc. One without length is a full turn."""
    start = (start + 1e-9) % math.tau - 1e-9
    return start, start + ((end - start - 1e-9) % math.tau + 1e-9)


@np.errstate(divide="raise", invalid="raise")
def _conic(*values: float) -> Curve:
    """An arc of A x² + B x y + C y² + D x + E y + F = 0, from these, its z and its two ends."""
    a, b, c, d, e, f, z, *tips = values
    sizes, axes = np.linalg.eigh([[a, b / 2], [b / 2, c]])
    order = np.argsort(np.abs(sizes))
    (p, q), (x, y) = sizes[order].tolist(), axes.T[order]
    if is_parabola := abs(p) <= 1e-10 * abs(q):  # q v² + g u + h v + f = 0 along x and y
        g, h = float(x @ (d, e)), float(y @ (d, e))
        centre, radii = (
            (h * h / (4 * q) - f) / g * x - h / (2 * q) * y,
            (-g / (4 * q), -g / (2 * q)),
        )
    else:
        centre = -float(x @ (d, e)) / (2 * p) * x - float(y @ (d, e)) / (2 * q) * y
        level = -f - float(centre @ (d, e)) / 2
        if level / p < 0:
            p, q, x, y = q, p, y, x
        radii = math.sqrt(level / p), math.sqrt(abs(level / q))
    ends = np.reshape(tips, (2, 2)) - centre
    kind = "parabola" if is_parabola else "ellipse" if p * q > 0 else "hyperbola"
    x = -x if (ends[0] @ x if kind == "hyperbola" else x.sum()) < 0 and not is_parabola else x
    u, v = ends @ x / radii[0], ends @ (-x[1], x[0]) / radii[1]
    frame = constructions.axis_frame(np.r_[centre, z], np.array([0.0, 0, 1]), np.r_[x, 0])
    if kind == "ellipse":
        return Conic(frame, *radii, _turn(*np.arctan2(v, u).tolist()))
    start, end = (v if is_parabola else np.arcsinh(v)).tolist()
    arc = Conic(frame, *radii, (min(start, end), max(start, end)), kind)
    return arc if start < end else arc.reversed()


def _from_powers(terms: Floats, breaks: list[float]) -> Floats:
    """The Bézier points (3 n + 1, ...) of n cubics with coefficients (n, 4, ...)."""
    powers = np.diff(breaks)[:, None] ** np.arange(4, dtype=np.int64)
    points = np.einsum("ij,nj,nj...->ni...", _TO_BEZIER, powers, terms)
    return np.concatenate([*points[:, :3], points[-1, 3:]])


def _bezier_knots(breaks: list[float]) -> Floats:
    return np.pad(np.repeat(breaks, 3), 1, mode="edge")
