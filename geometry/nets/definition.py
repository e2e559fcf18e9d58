"""A net's definition (kind, degrees, knots), the patch it gives, and the reverse."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Floats
from ..checks import MAX_DEGREE, ROUNDING
from ..errors import GeometryError
from ..splines import (
    BezierTriangle,
    NurbsCurve,
    NurbsSurface,
    Patch,
    interpolate_curve,
    interpolate_surface,
    interpolate_triangle,
    make_knots,
)
from ..splines.knots import SAME_KNOT

# Stored as positions in these tuples, which may therefore only grow.
KINDS = ("BEZIER", "BSPLINE", "NURBS", "TRIANGLE")
KNOT_TYPES = ("CLAMPED", "UNIFORM", "BEZIER", "CUSTOM")
_CHOICES = {"kind": KINDS, "knots_u": KNOT_TYPES, "knots_v": KNOT_TYPES}


@dataclass(frozen=True)
class Definition:
    """The settings of one net. A curve uses only those for U, and a triangle neither U nor V."""

    kind: str = "BSPLINE"
    composite: bool = False  # Bézier pieces of the given degrees instead of one piece
    through_vertices: bool = False
    degree_u: int = 3
    degree_v: int = 3
    knots_u: str = "CLAMPED"
    knots_v: str = "CLAMPED"
    closed_u: bool = False  # a direction in which the mesh is a ring is closed in any case
    closed_v: bool = False

    @property
    def is_weighted(self) -> bool:
        """Whether the weights of the points take effect."""
        return self.kind != "BSPLINE" and not self.through_vertices

    @property
    def has_degrees(self) -> bool:
        """Whether the degrees are chosen, and do not follow from the number of points."""
        return self.kind in ("BSPLINE", "NURBS") or (self.kind == "BEZIER" and self.composite)

    @property
    def has_knots(self) -> bool:
        """Whether the knot types are chosen."""
        return self.kind in ("BSPLINE", "NURBS") and not self.through_vertices

    def along(self, axis: int) -> tuple[int, str, bool]:
        """The degree, knot type and closedness of direction 0 or 1."""
        if axis:
            return self.degree_v, self.knots_v, self.closed_v
        return self.degree_u, self.knots_u, self.closed_u

    def is_custom(self, axis: int) -> bool:
        """Whether direction 0 or 1 uses knots given as numbers."""
        return self.has_knots and self.along(axis)[1] == "CUSTOM"


AS_DRAWN = Definition(degree_u=1, degree_v=1)


def as_nurbs(bezier: Definition, counts: tuple[int, ...], rings: tuple[bool, ...]) -> Definition:
    """The NURBS definition that gives a net the same shape as a Bézier one.

    Raises `GeometryError` if one piece would have too many points.
    """
    settings: dict[str, Any] = {"kind": "NURBS"}
    for axis, (name, count, ring) in enumerate(zip("uv", counts, rings)):
        settings[f"degree_{name}"] = _degree(bezier, axis, count, ring or bezier.along(axis)[2])
        settings[f"knots_{name}"] = "BEZIER"
    return replace(bezier, **settings)


def encode(field: str, value: Any) -> int:
    """The integer that stores one setting."""
    return _CHOICES[field].index(value) if field in _CHOICES else int(value)


def decode(codes: dict[str, int]) -> Definition:
    """The definition with these stored settings.

    Raises `GeometryError` for a code that stands for nothing.
    """
    values: dict[str, Any] = {}
    for field, code in codes.items():
        if field not in _CHOICES:
            values[field] = type(getattr(Definition, field))(code)
        elif 0 <= code < len(_CHOICES[field]):
            values[field] = _CHOICES[field][code]
        else:
            raise GeometryError("the saved definition is damaged; use Clear Net")
    return Definition(**values)


def per_direction(spline: Patch, name: str) -> tuple[Any, ...]:
    """A spline's degree, knots, domain or periodic flag, as one entry for each direction."""
    value = getattr(spline, name)
    return (value,) if isinstance(spline, NurbsCurve) else tuple(value)


def spline_from_net(
    points: Floats, weights: Floats | None, directions: list[tuple[int, Floats, bool]]
) -> NurbsCurve | NurbsSurface:
    """A curve or surface from distinct points and each direction's (degree, knots, periodic).

    The points are (n, 3) or (nu, nv, 3). Raises `GeometryError` if the knots do not fit them.
    """
    if len(directions) == 1:
        degree, knots, periodic = directions[0]
        return NurbsCurve.from_net(points, degree, knots, weights, periodic)
    degrees, vectors, flags = zip(*directions, strict=True)
    return NurbsSurface.from_net(points, degrees, vectors, weights, flags)


def on_unit_domain(patch: Patch) -> Patch:
    """The same shape with parameters from 0 to 1, as all knot types but custom ones have."""
    if not isinstance(patch, BezierTriangle):
        for direction, domain in zip("uv", per_direction(patch, "domain")):
            patch = patch if domain == (0, 1) else patch.reparametrized(direction=direction)
    return patch


def as_rings(patch: Patch) -> Patch:
    """The same shape without the row of points that a clamped, closed direction has twice."""
    if isinstance(patch, BezierTriangle):
        return patch
    points, weights, directions = patch.net_points, patch.net_weights, []
    for axis, (degree, knots, periodic) in enumerate(_directions(patch)):
        is_clamped = knots[0] == knots[degree] and knots[-1] == knots[-degree - 1]
        if is_clamped and points.shape[axis] > max(3, degree + 1) and ends_meet(patch, axis):
            kept = range(points.shape[axis] - 1)
            points, weights = points.take(kept, axis), weights.take(kept, axis)
            directions.append((degree, knots[degree:-1], True))
        else:
            directions.append((degree, knots, periodic))
    return spline_from_net(points, weights, directions)


def ends_meet(spline: NurbsCurve | NurbsSurface, axis: int) -> bool:
    """Whether the first and the last row have the same points and weights."""
    ends = spline.homogeneous.take([0, -1], axis)
    return bool(np.ptp(ends, axis=axis).max() <= ROUNDING * abs(spline.homogeneous).max())


def _directions(spline: Patch) -> list[tuple[int, Floats, bool]]:
    return list(zip(*(per_direction(spline, name) for name in ("degree", "knots", "periodic"))))


def check_kind(kind: str, is_triangle: Collection[bool]) -> None:
    """Raise `GeometryError` if the kind suits no net; `is_triangle` has an entry for each."""
    if (kind == "TRIANGLE") not in is_triangle:
        raise GeometryError(
            "a Bézier triangle needs a triangular grid, not quads or edges; choose another kind, "
            "or use Convert to Patches, which takes any mesh"
            if kind == "TRIANGLE"
            else "a triangular grid is the net of a Bézier triangle; choose the kind Triangle, "
            "or use Convert to Patches, which takes any mesh"
        )


def build_patch(
    definition: Definition,
    points: Floats,
    weights: Floats | None,
    rings: tuple[bool, ...],
    custom_knots: tuple[Floats | None, ...] = (None, None),
) -> Patch:
    """The patch of points in net order. `rings` has an entry per direction, none for a triangle.

    The points are (n, 3) or (nu, nv, 3). Raises `GeometryError` if the definition does not fit
    them.
    """
    check_kind(definition.kind, {not rings})
    weights = weights if definition.is_weighted else None
    if not rings:
        through = definition.through_vertices
        return interpolate_triangle(points) if through else BezierTriangle(points, weights=weights)
    closed = [ring or definition.along(axis)[2] for axis, ring in enumerate(rings)]
    degrees = [_degree(definition, axis, points.shape[axis], c) for axis, c in enumerate(closed)]
    if definition.through_vertices:
        return _interpolate(definition, points, degrees, closed)
    directions = []
    for axis, (degree, periodic) in enumerate(zip(degrees, closed, strict=True)):
        knots = custom_knots[axis]
        if knots is None:
            kind = definition.along(axis)[1] if definition.has_knots else "BEZIER"
            knots = _automatic_knots(kind, points.shape[axis], degree, periodic, "UV"[axis])
        directions.append((degree, knots, periodic))
    return spline_from_net(points, weights, directions)


def _degree(definition: Definition, axis: int, count: int, closed: bool) -> int:
    """The degree in use: as in Blender's own splines, too few points lower it."""
    if not definition.has_degrees:
        if count > MAX_DEGREE:
            raise GeometryError(
                f"one Bézier piece takes up to {MAX_DEGREE} points in a row, not {count}; "
                "turn on Composite or use a B-spline"
            )
        return count - 1 + (closed and not definition.through_vertices)
    degree = definition.along(axis)[0]
    return degree if closed and not definition.through_vertices else min(degree, count - 1)


def _automatic_knots(kind: str, count: int, degree: int, closed: bool, direction: str) -> Floats:
    if kind == "CUSTOM":
        raise GeometryError("custom knots need a mesh net; use Open as Nets first")
    if kind == "BEZIER" and (spare := (count - (not closed)) % degree):
        raise GeometryError(
            f"Bézier pieces of degree {degree} need {count - spare} or {count - spare + degree} "
            f"points along {direction}, not {count}; change the degree or the number of rows"
        )
    return make_knots(count, degree, kind.lower(), closed)


def _interpolate(
    definition: Definition, points: Floats, degrees: list[int], closed: list[bool]
) -> Patch:
    spline: NurbsCurve | NurbsSurface
    if len(degrees) == 1:
        spline = interpolate_curve(points, degrees[0], closed[0])
    else:
        spline = interpolate_surface(points, (degrees[0], degrees[1]), (closed[0], closed[1]))
    return spline.composite() if definition.kind == "BEZIER" else spline


class Description(NamedTuple):
    """A patch as the data of a net; `build_patch(*description)` is the patch again."""

    definition: Definition
    points: Floats
    weights: Floats
    rings: tuple[bool, ...]
    custom_knots: tuple[Floats | None, ...]


def describe(patch: Patch, kind: str = "BEZIER") -> Description:
    """The simplest definition of a patch that is no simpler than `kind`."""
    if isinstance(patch, BezierTriangle):
        return Description(Definition("TRIANGLE"), patch.points, patch.weights, (), ())
    points, weights, rings = patch.points, patch.weights, []
    settings: dict[str, Any] = {}
    custom_knots, all_bezier, composite = [], True, False
    for axis, (degree, knots, periodic) in enumerate(_directions(patch)):
        count = points.shape[axis] - degree
        # A ring needs three vertices, and more than the degree to hold custom knots.
        ring = periodic and count >= 3
        ring = ring and (count > degree or len(_knot_types(knots, count, degree, True)) > 1)
        if ring:
            points, weights = (array.take(range(count), axis) for array in (points, weights))
        count = points.shape[axis]
        fitting = _knot_types(knots, count, degree, ring)
        settings |= {f"degree_{'uv'[axis]}": degree, f"knots_{'uv'[axis]}": fitting[0]}
        rings.append(ring)
        custom_knots.append(knots if fitting[0] == "CUSTOM" else None)
        all_bezier &= "BEZIER" in fitting
        composite |= count + ring > degree + 1
    definition = Definition("NURBS" if kind == "NURBS" or patch.rational else "BSPLINE", **settings)
    if all_bezier and kind == "BEZIER":
        definition = replace(definition, kind="BEZIER", composite=composite)
    return Description(definition, points, weights, tuple(rings), tuple(custom_knots))


def _knot_types(knots: Floats, count: int, degree: int, closed: bool) -> list[str]:
    """The knot types that give these knots; "CUSTOM" always does."""
    is_piece = count == degree + 1 and not closed
    if is_piece and knots[0] == knots[degree] == 0 and knots[-1] == knots[count] == 1:
        return ["CLAMPED", "BEZIER"]  # Most patches of a large model take this short cut.
    in_pieces = (count - (not closed)) % degree == 0
    return [
        kind
        for kind in KNOT_TYPES[: 2 + in_pieces]
        if abs(make_knots(count, degree, kind.lower(), closed) - knots).max() < SAME_KNOT
    ] + ["CUSTOM"]
