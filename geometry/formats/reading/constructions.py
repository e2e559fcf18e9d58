"""Curves and surfaces that files define by a construction, as the kinds that a body holds."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Floats, index_range
from ...brep import Cone, Conic, Cylinder, Extrusion, Plane, Revolution, Sphere, Torus, frames
from ...brep.curves import Curve, CurveTable, to_nurbs, transformed
from ...brep.surfaces import Analytic, Surface
from ...checks import extent
from ...errors import GeometryError, TooLargeError
from ...spatial.polygons import area_vector
from ...spatial.vectors import unit
from ...splines import NurbsCurve, NurbsSurface
from ...splines.approximation import DEGREE, approximate
from ...splines.compatibility import chained, with_degree
from ...splines.knots import breaks, divide, greville

MAX_SEGMENTS = 50_000
_FIT = 1e-6  # of its size: how far a fitted curve or surface may lie from the true one
_PARALLEL = 1e-7
_LARGEST_NET = 40_000  # control points of an offset surface


def segment(start: Any, end: Any) -> NurbsCurve:
    """The straight line between two points, from 0 to 1."""
    points = np.array([start, end], dtype=np.float64)
    return NurbsCurve._unchecked(points, None, (1,), (np.array([0.0, 0.0, 1.0, 1.0]),))


def polyline(points: Floats) -> NurbsCurve:
    """The curve that reaches point i at the parameter i."""
    return NurbsCurve(
        points, 1, np.r_[0, np.arange(len(points), dtype=np.float64), len(points) - 1]
    )


def is_straight(curve: object) -> bool:
    return isinstance(curve, NurbsCurve) and len(curve.points) == 2


def ends(curve: Curve) -> list[list[float]]:
    """The first and the last point."""
    if isinstance(curve, Conic):
        if curve.kind != "ellipse":
            return ends(curve.to_nurbs())
        flat = [(1, curve.a * math.cos(t), curve.b * math.sin(t)) for t in curve.domain]
        return (flat @ curve.frame[:3]).tolist()
    if curve.domain == (curve.knots[0], curve.knots[-1]):
        return [curve.points[0].tolist(), curve.points[-1].tolist()]
    return curve.evaluate(curve.domain).tolist()


def parameter_at(curve: Curve, point: Any) -> float:
    """The parameter of a point on the curve."""
    row, (low, high) = np.zeros(1, dtype=np.int32), curve.domain
    share = CurveTable([curve]).invert(row, np.array([point]), bounded=False)[0]
    return float(low + share * (high - low))


def gathered(chains: Iterable[list[Curve]]) -> list[Curve]:
    """The members of a composite curve. Nesting could make them many more than the file lists."""
    found: list[Curve] = []
    for chain in chains:
        found += chain
        if len(found) > MAX_SEGMENTS:
            raise TooLargeError(f"a curve has over {MAX_SEGMENTS:,} segments, which is the limit")
    if not found:
        raise GeometryError("a composite curve is empty")
    return found


def reversed_chain(curves: Sequence[Curve]) -> list[Curve]:
    return [curve.reversed() for curve in curves[::-1]]


def chain_order(curves: Sequence[Curve]) -> list[int]:
    """The order in which each curve is followed by the one that starts nearest to its end."""
    starts, tips = np.array(list(map(ends, curves))).swapaxes(0, 1)
    order = [0]
    for _ in curves[1:]:
        starts[order[-1]] = np.inf
        order.append(int(np.abs(starts - tips[order[-1]]).sum(axis=1).argmin()))
    return order


def signed_area(curves: Sequence[Curve]) -> float:
    """About the area that a loop in the xy plane runs round counter-clockwise."""
    flat = np.concatenate([to_nurbs(curve).clamped().points[:, :2] for curve in curves])
    return float(area_vector(flat @ np.eye(2, 3))[2])


def joined(curves: Sequence[Curve]) -> Curve:
    """One curve of several, each of which starts where the one before it ends."""
    if len(curves) == 1:
        return curves[0]
    half = len(curves) // 2
    first, second = (to_nurbs(joined(own)).clamped() for own in (curves[:half], curves[half:]))
    return chained(first, second)


def fitted(function: Callable[[Floats], Floats], along: NurbsCurve) -> NurbsCurve:
    """The curve of a function on the parameters of `along`, which is smooth between its knots."""
    knots = divide(breaks(along.knots, along.degree), 4)
    size = extent(samples := function(knots))
    if size <= 1e-9 * np.abs(samples).max():  # it runs along a pole
        return segment(samples[0], samples[0])
    points, full = approximate(lambda t: function(t)[:, None], knots, _FIT * size)
    return NurbsCurve(points[:, 0], DEGREE, full)


def lifted(trace: Curve, lift: Callable[[Floats], Floats]) -> NurbsCurve:
    """The curve in space of one in the xy plane, where `lift` leads from (n, 2) to (n, 3)."""
    spline = to_nurbs(trace)
    return fitted(lambda t: lift(spline.evaluate(t)[:, :2]), spline)


def ruled(first: Curve, second: Curve) -> NurbsSurface:
    """The surface of the lines between points at equal fractions of two curves' domains."""
    pair = [to_nurbs(curve).clamped().reparametrized() for curve in (first, second)]
    one, other = pair
    if (
        type(first) is type(second)
        and np.array_equal(one.knots, other.knots)
        and np.allclose(one.weights, other.weights, 1e-9, 0)
    ):
        net, weights = (
            np.stack([one.points, other.points], axis=1),
            one.weights[:, None].repeat(2, 1),
        )
        return NurbsSurface(net, (one.degree, 1), (one.knots, None), weights)
    table = CurveTable([first, second])

    def sections(t: Floats) -> Floats:
        return table.points(np.tile(index_range(2), len(t)), t.repeat(2)).reshape(-1, 2, 3)

    knots = divide(np.unique(np.r_[one.knots, other.knots].round(12)), 4)
    net, knots = approximate(sections, knots, _FIT * extent(np.r_[one.points, other.points]))
    return NurbsSurface(net, (DEGREE, 1), (knots, None))


def simplified(surface: NurbsSurface | Extrusion) -> Surface | Plane:
    """The plane or cylinder that a flat bilinear patch or an extruded line or arc lies on."""
    if isinstance(surface, Extrusion) and isinstance(arc := surface.curve, Conic):
        along = unit(surface.vector) @ arc.frame[3]
        return Cylinder(arc.frame, arc.a) if arc.is_circle and along > 1 - 1e-14 else surface
    net = to_nurbs(surface).points
    if net.shape[:2] != (2, 2):
        return surface
    normal = unit(np.cross(net[1, 1] - net[0, 0], net[0, 1] - net[1, 0]))
    is_flat = normal.any() and np.ptp(net @ normal) <= 1e-9 * extent(net)
    return Plane(frames(net[0, 0], normal, net[1, 0] - net[0, 0])) if is_flat else surface


def moved_surface(surface: Surface | Plane, matrix: Floats) -> tuple[Surface | Plane, bool]:
    """The image of a surface, and whether its normal is opposite to Su × Sv of the moved one."""
    if isinstance(surface, Plane):
        origin, x, y, _ = surface.frame @ matrix[:3, :3].T
        return Plane(frames(origin + matrix[:3, 3], np.cross(x, y), x)), False
    image = transformed(surface, matrix)
    return image, isinstance(image, Analytic) and bool(np.linalg.det(matrix) < 0)


def offset_curve(curve: Curve, distance: float, normal: Floats) -> NurbsCurve:
    """The curve moved by `distance` along `normal` × its tangent."""
    spline = to_nurbs(curve)

    def moved(t: Floats) -> Floats:
        side = np.cross(normal, spline.tangent(t))
        return spline.evaluate(t) + distance * side / np.linalg.norm(side, axis=1, keepdims=True)

    return fitted(moved, spline)


def revolved_line(
    point: Floats, along: Floats, axis: Floats
) -> tuple[Surface | Plane, bool] | None:
    """The plane, cylinder or cone of a line that turns round the z of the frame `axis`.

    The flag says that its normal is opposite to that of the `Revolution`. A cone is the half that
    `point` is on. A skew line gives None.
    """
    x, y, height = axis[1:] @ (point - axis[0])
    dx, dy, rise = axis[1:] @ along / np.linalg.norm(along)
    radius = math.hypot(x, y)
    frame = np.array([axis[0] + height * axis[3], *axis[1:]])
    if abs(rise) < _PARALLEL:
        return Plane(frame), x * dx + y * dy > 0
    if not radius or abs(x * dy - y * dx) > 100 * _PARALLEL * radius:
        return None
    slope = (x * dx + y * dy) / radius / rise
    if abs(slope) < _PARALLEL:
        return Cylinder(frame, radius), rise < 0
    return Cone(frame, radius, math.atan(slope)), rise < 0


def revolved(curve: Curve, axis: Floats) -> tuple[Surface | Plane, bool]:
    """A `Revolution`, or for a straight line what `revolved_line` gives."""
    if is_straight(curve):
        start, end = np.array(ends(curve))
        if (start != end).any() and (found := revolved_line((start + end) / 2, end - start, axis)):
            return found
    return Revolution(curve, axis), False


def axis_frame(start: Floats, direction: Any, x: Any = None) -> Floats:
    """A frame whose z is an axis."""
    if not np.any(direction):
        raise GeometryError("an axis has no direction")
    return frames(start, direction, x)


def offset_surface(surface: Surface | Plane, distance: float) -> Surface | Plane:
    """The surface moved by `distance` along its normal: exactly if it is analytic."""
    if isinstance(surface, Plane | Cone):
        angle = getattr(surface, "angle", -math.pi / 2)
        frame = surface.frame.copy()
        frame[0] -= distance * math.sin(angle) * frame[3]
        if isinstance(surface, Plane):
            return Plane(frame)
        return Cone(frame, surface.radius + distance * math.cos(angle), angle)
    if isinstance(surface, Cylinder | Sphere | Torus):
        field = "minor" if isinstance(surface, Torus) else "radius"
        if (radius := getattr(surface, field) + distance) <= 0:
            raise GeometryError("an offset surface passes its own centre")
        return replace(surface, **{field: radius})
    return _offset_spline(to_nurbs(surface).clamped(), distance)


def _offset_spline(surface: NurbsSurface, distance: float) -> NurbsSurface:
    """Interpolate the offset at the Greville points, and halve the knot spans until it fits.

    The weights and parameters stay, so that circles stay circles and parameter curves still apply.
    """
    surface = with_degree(with_degree(surface, 3, 0), 3, 1)

    def exact(us: Floats, vs: Floats) -> Floats:
        u, v = (grid.ravel() for grid in np.meshgrid(us, vs, indexing="ij"))
        moved = surface.evaluate(u, v) + distance * surface.normal(u, v)
        return moved.reshape(len(us), len(vs), 3)

    while True:
        axes = list(zip(surface.knots, surface.degree))
        at = [greville(knots, degree).clip(knots[0], knots[-1]) for knots, degree in axes]
        across, along = (
            NurbsCurve(np.eye(len(t)), degree, knots).evaluate(t)
            for t, (knots, degree) in zip(at, axes)
        )
        weighted = exact(*at) * (across @ surface.weights @ along.T)[..., None]
        net = np.linalg.pinv(across) @ np.moveaxis(weighted, 2, 0) @ np.linalg.pinv(along).T
        result = surface.with_points(np.moveaxis(net / surface.weights, 0, 2))
        between = [(t[1:] + t[:-1]) / 2 for t in at]
        errors = [
            np.abs(result.evaluate_grid(*grid) - exact(*grid)).max() / extent(result.points)
            for grid in ((between[0], at[1]), (at[0], between[1]))
        ]
        is_full = 4 * surface.weights.size > _LARGEST_NET or max(surface.weights.shape) > 300
        if max(errors) <= _FIT * (100 if is_full else 1):
            return result
        if is_full:
            raise GeometryError("an offset surface is not smooth")
        for direction, error in zip("uv", errors):
            surface = surface.refine(direction=direction) if error > _FIT else surface
