"""Where a profile starts on its rail."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import length, perpendicular, unit
from ..splines.arc_length import Parametrization, turned
from ..splines.bezier_pieces import tidy
from ..splines.curve import NurbsCurve
from .curve_proximity import nearest_parameter

_SQUARE = math.cos(math.radians(30))  # between the rail and the normal of a profile that stands
_REACH = 0.75  # how far the rail may pass from its centre, over its width
_BESIDE = np.array([-1e-6, 1e-6])  # to find both tangents at a corner
_PARALLEL = 1e-6


def spread_of(curves: Sequence[NurbsCurve]) -> PrincipalAxes:
    """The principal axes of some curves together."""
    return PrincipalAxes.of(np.concatenate([Parametrization(curve).samples() for curve in curves]))


def stands_across(profiles: Sequence[NurbsCurve], rail: NurbsCurve) -> bool:
    """Whether the profiles already lie on or near the rail, roughly perpendicular to it."""
    spread, rail = spread_of(profiles), tidy(rail)
    t = nearest_parameter(rail, spread.center) + _BESIDE
    t = t % 1 if rail.closed else t.clip(0, 1)
    tangents = rail.tangent(t)
    if spread.is_line:
        squareness = length(np.cross(tangents, spread.axes[0]))
    else:
        squareness = np.abs(tangents @ spread.normal)
    distance = length(rail.evaluate(t[0]) - spread.center)[0]
    return bool(squareness.max() >= _SQUARE and distance <= _REACH * spread.widths[0])


def standing_on(
    profiles: Sequence[NurbsCurve],
    rail: NurbsCurve,
    anchor: ArrayLike | None = None,
    axes: ArrayLike | None = None,
    up: ArrayLike = (0, 0, 1),
) -> list[NurbsCurve]:
    """The profiles moved rigidly to the start of the rail, perpendicular to it.

    The `anchor` (3,), by default their centre, comes onto the rail. They count as drawn in the XY
    plane of the orthonormal rows `axes` (3, 3), by default the world's, and are tipped into it if
    they are not. Their Y then points `up`, as that of a bevel object in Blender does.
    """
    spread, rail = spread_of(profiles), tidy(rail)
    drawn = np.eye(3) if axes is None else np.asarray(axes, dtype=float)
    normal = unit(spread.across_line(drawn[2])) if spread.is_line else spread.normal
    normal = normal if length(normal) else drawn[1]
    # A profile that stands upright is seen from the front or from the right.
    normal = normal * math.copysign(1, normal @ drawn.T @ (_PARALLEL**2, -_PARALLEL, 1))
    source = turned(drawn, drawn[2], normal)
    tangent = rail.tangent(0)[0]
    side = np.cross(tangent, unit(np.asarray(up, dtype=float)))
    side = unit(side) if length(side) > _PARALLEL else -perpendicular(tangent)
    target: Floats = np.stack([side, np.cross(side, tangent), -tangent])
    center = spread.center if anchor is None else np.asarray(anchor)
    start = rail.evaluate(0)[0]
    return [c.with_points((c.points - center) @ source.T @ target + start) for c in profiles]
