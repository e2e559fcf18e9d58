"""What STEP and IGES share: bodies in millimetres, with no more digits than they need."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, offsets
from ..brep import Body, Cone, Conic, Revolution, Torus, sewn_body
from ..brep.operations.canonical import canonical_body, with_poles_in_holes
from ..brep.operations.cone_seams import with_seams_on_rulings
from ..model.part import Part
from ..spatial.vectors import length
from ..splines import NurbsCurve, NurbsSurface

FORMAT_VERSION = 3
DIRECTION_DIGITS = 12
# A point may move by this share of the way to its neighbours, which turns a normal by about 0.01°.
_LEG_SHARE = 2e-4
_FINEST_DIGITS = 11
_BARE_EXPONENT = re.compile(r"e(?<![\d.]\de)")


def with_points(text: str) -> str:
    """Add the decimal point that both formats demand to reals such as "1e-05"."""
    return _BARE_EXPONENT.sub(".e", text).replace("e", "E") if "e" in text else text


def reals(values: ArrayLike) -> str:
    """The numbers between commas, with the fewest digits that read back exactly."""
    return with_points(",".join(map(repr, np.ravel(values).astype(float).tolist())))


def distinct_rows(rows: Floats) -> tuple[Indices, Indices]:
    """The first of each set of equal rows, and for each row the number of its set."""
    order = np.lexsort(rows.T)
    is_new = np.r_[True, (rows[order[1:]] != rows[order[:-1]]).any(axis=1)][: len(rows)]
    first = order[is_new]
    number = np.empty(len(rows), dtype=np.intp)
    number[order] = np.argsort(np.argsort(first))[np.cumsum(is_new, dtype=np.int64) - 1]
    return np.sort(first), number


def exact(values: ArrayLike) -> Floats:
    """Millimetres or radians without the digits that are only rounding."""
    return np.asarray(values, dtype=np.float64).round(DIRECTION_DIGITS) + 0.0


def standard_form(shape: Any) -> Any:
    """The same curve or surface, with the same direction or normal, as both formats require it.

    An ellipse has its longer axis first, and a cone opens upward from a radius that is not
    negative. A lemon torus is a surface of revolution.
    """
    if isinstance(shape, Conic) and shape.kind == "ellipse" and shape.a < shape.b:
        (origin, x, y, z), (start, end) = shape.frame, np.subtract(shape.domain, math.pi / 2)
        return Conic(np.array([origin, y, -x, z]), shape.b, shape.a, (start, end))
    if isinstance(shape, Cone) and (shape.angle < 0 or shape.radius < 0):
        lift = sum(shape.domain[1]) / 2 if shape.radius < 0 else 0
        sign, (origin, x, y, z) = math.copysign(1, shape.angle), shape.frame
        frame = np.array([origin + lift * z, x, sign * y, sign * z])
        return Cone(frame, shape.radius + lift * math.tan(shape.angle), abs(shape.angle))
    if isinstance(shape, Torus) and shape.major <= 0:
        top = math.acos(-shape.major / shape.minor)
        low, high = np.add(shape.domain[1], (-0.05, 0.05)).clip(-top, top)
        meridian = replace(shape, domain=(shape.domain[0], (low, high))).isocurve(0)
        return Revolution(meridian, shape.frame)
    return shape


def written_body(part: Part, unit: float) -> Body:
    """The part's own shape in its plainest kinds, scaled from units of `unit` metres."""
    body = with_poles_in_holes(canonical_body(part.body or sewn_body(part.patches)))
    body = body.transformed(np.diag([1000 * unit] * 3 + [1]))
    body = _rounded(body) if body.precision and (body.face_count or body.curves) else body
    return with_seams_on_rulings(body)


def _rounded(body: Body) -> Body:
    """The body with its vertices and control points rounded as far as its precision allows."""
    shapes = [*body.surfaces.values(), *body.edge_curves.values(), *body.curves]
    splines = [shape for shape in shapes if isinstance(shape, NurbsCurve | NurbsSurface)]
    nets = [body.vertices, *(spline.points for spline in splines)]
    points = np.concatenate([net.reshape(-1, 3) for net in nets])
    # An edge must stay far longer than the gaps that rounding opens anywhere in the body.
    chords = length(np.diff(body.vertices[body.loops.edge_vertices], axis=1))
    coarsest = min(body.precision, _LEG_SHARE * chords[chords > body.gap].min(initial=np.inf))
    legs = [np.full(len(body.vertices), np.inf), *(_legs(spline.points) for spline in splines)]
    steps = np.minimum(_LEG_SHARE * np.concatenate(legs), coarsest)
    if len(splines) < len(shapes):  # the other shapes stay where they are
        steps[: len(body.vertices)] = 10.0**-_FINEST_DIGITS
    digits = np.ceil(-np.log10(steps)).clip(0, _FINEST_DIGITS)

    # A point that several splines share gets the most digits that any of them asks for.
    first, same = distinct_rows(np.rint(points * (1e4 / coarsest)))
    most = np.zeros(len(first))
    np.maximum.at(most, same, digits)
    scale = 10.0 ** most[:, None]
    rounded = (np.rint(points[first] * scale) / scale + 0.0)[same]
    vertices, *rest = np.split(rounded, offsets([net.size // 3 for net in nets])[1:-1])
    moved: dict[Any, Any] = {
        old: old._unchecked(net.reshape(old.points.shape), old._weights, old._degrees, old._knots)
        for old, net in zip(splines, rest)
    }
    return body.replace(
        vertices=vertices,
        surfaces={face: moved.get(each, each) for face, each in body.surfaces.items()},
        edge_curves={edge: moved.get(each, each) for edge, each in body.edge_curves.items()},
        curves=[moved.get(each, each) for each in body.curves],
        gap=body.gap + float(length(rounded - points).max()),
    )


def _legs(net: Floats) -> Floats:
    """For each control point, the length of its shortest non-zero edge in the control net."""
    least = np.full(net.shape[:-1], np.inf)
    for axis in range(least.ndim):
        legs, view = length(np.diff(net, axis=axis)).swapaxes(0, axis), least.swapaxes(0, axis)
        legs[legs <= 1e-9 * legs.max()] = np.inf
        view[1:] = np.minimum(view[1:], legs)
        view[:-1] = np.minimum(view[:-1], legs)
    return least.ravel()
