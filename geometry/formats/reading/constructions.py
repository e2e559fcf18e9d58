"""Curves and surfaces that files define by a construction, as the kinds that a body holds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from ...arrays import Floats
from ...brep import Cone, Conic, Cylinder, Plane, Revolution, Sphere, Torus, frames
from ...brep.curves import Curve, CurveTable, to_nurbs
from ...brep.surfaces import Surface
from ...checks import extent
from ...errors import GeometryError
from ...splines import NurbsCurve, NurbsSurface
from ...splines.approximation import DEGREE, approximate
from ...splines.compatibility import chained, with_degree
from ...splines.knots import breaks, divide, greville

_FIT = 1e-6  # of its size: how far a fitted curve or surface may lie from the true one
_PARALLEL = 1e-7
_LARGEST_NET = 40_000  # control points of an offset surface


def segment(start: Any, end: Any) -> NurbsCurve:
    """The straight line between two points, from 0 to 1."""
    points = np.array([start, end], dtype=np.float64)
    return NurbsCurve._unchecked(points, None, (1,), (np.array([0.0, 0.0, 1.0, 1.0]),))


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


def joined(curves: Sequence[Curve]) -> Curve:
    """One curve of several, each of which starts where the one before it ends."""
    if len(curves) == 1:
        return curves[0]
    half = len(curves) // 2
    halves = [to_nurbs(joined(own)).clamped() for own in (curves[:half], curves[half:])]
    return reduce(chained, halves)


def fitted(function: Callable[[Floats], Floats], along: NurbsCurve) -> NurbsCurve:
    """The curve of a function on the parameters of `along`, which is smooth between its knots."""
    knots = divide(breaks(along.knots, along.degree), 4)
    size = extent(function(knots))
    if not size:
        return segment(*function(knots[:2]))
    points, full = approximate(lambda t: function(t)[:, None], knots, _FIT * size)
    return NurbsCurve(points[:, 0], DEGREE, full)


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
    if isinstance(curve, NurbsCurve) and len(curve.points) == 2:
        start, end = curve.points
        if (start != end).any() and (found := revolved_line((start + end) / 2, end - start, axis)):
            return found
    return Revolution(curve, axis), False


def axis_frame(start: Floats, direction: Floats, x: Floats | None = None) -> Floats:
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
