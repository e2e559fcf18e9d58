"""Filling an outline in space that has any number of sides, and treating them all alike.

The fill is one smooth function on a regular polygon, or on a disc for an outline without corners.
It is the mean value interpolant of samples of the outline (Floater 2003), which stays within their
convex hull. For given tangent planes it is a polyharmonic spline (Duchon 1977), in which each
sample has a twin just outside the domain, on the surface there. The function is then interpolated
by a patch at each corner, which reaches to the middles of two sides and to the centre; or by one
patch with a pole in the centre. Their outer borders are the outline itself.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats, index_range
from ..errors import check_size
from ..spatial.vectors import dot, length, unit
from ..splines.arc_length import Parametrization
from ..splines.banded import solve_banded
from ..splines.basis import basis
from ..splines.compatibility import on_common_knots, with_degree
from ..splines.curve import NurbsCurve
from ..splines.knots import greville
from ..splines.surface import NurbsSurface
from .correspondence import MOST_POINTS
from .lofting import from_control
from .open_borders import Surroundings

_SAMPLES = 240  # of the whole outline, about
_LEAST_SPANS = 8  # along a patch
_TWIN = 1e-3  # how far outside the unit domain a sample's twin lies
_INSIDE = 0.9998  # of the radius; the polygon of the samples holds that much of the domain
_Function = Callable[[Floats], Floats]


def fill_polygon(sides: Sequence[NurbsCurve], around: Surroundings | None) -> list[NurbsSurface]:
    """A patch for each corner of a `closed_loop`, tangent to the surfaces `around` it, if any."""
    count, rational = len(sides), any(side.rational for side in sides)
    angles = index_range(count + 1) * (math.tau / count)
    corners = np.stack([np.cos(angles), np.sin(angles)], axis=1)
    middles = (corners[:-1] + corners[1:]) / 2
    # Each half runs from a corner to the middle of a side.
    halves = [h for side in sides for h in (side.segment(0, 0.5), side.segment(0.5, 1).reversed())]
    halves = on_common_knots([_refined(half.reparametrized()) for half in halves])
    knots, degree = halves[0].knots, halves[0].degree
    sites = greville(knots, degree)
    check_size(count * len(sites) ** 2, MOST_POINTS // 10, "control points", "use simpler curves")

    def rows(curve: NurbsCurve) -> Floats:
        return curve.homogeneous if rational else curve.points

    s = np.linspace(0, 1, 2 * max(_SAMPLES // (2 * count), 2) + 1)[:-1]
    places = corners[:-1, None] + s[:, None] * np.diff(corners, axis=0)[:, None]
    values = np.array([basis(side.knots, side.degree, s).apply(rows(side)) for side in sides])
    outward = np.broadcast_to(unit(middles)[:, None], places.shape) * (s > 0)[:, None]
    function = _spanning(
        places.reshape(-1, 2), outward.reshape(-1, 2), np.vstack([*values]), around
    )

    u, v, matrix = sites[:, None, None], sites[:, None], basis(knots, degree, sites)
    patches = []
    for corner in range(count):
        near = (1 - u) * corners[corner] + u * middles[corner]
        grid = function((1 - v) * near + v * (1 - u) * middles[corner - 1])
        grid[:, 0], grid[0] = (matrix.apply(rows(halves[2 * corner - k])) for k in (0, 1))
        control = _interpolated(knots, degree, _interpolated(knots, degree, grid))
        patches.append(from_control(control, rational, [knots, knots]))
    return patches


def fill_disc(outline: NurbsCurve, around: Surroundings | None) -> NurbsSurface:
    """One surface inside a tidy, closed curve, tangent to the surfaces `around` it, if any."""
    outline = _refined(outline.clamped(), 4 * _LEAST_SPANS)
    parametrization, shares = Parametrization.smooth(outline), index_range(_SAMPLES) / _SAMPLES
    places = _on_circle(shares)
    function = _spanning(places, places, parametrization.points(shares), around)
    sites, radial = (
        greville(outline.knots, outline.degree),
        np.pad(np.linspace(0, 1, _LEAST_SPANS + 1), 3, "edge"),
    )
    grid = function(
        _on_circle(parametrization.fractions(sites))[:, None] * (1 - greville(radial, 3))[:, None]
    )
    # The function may miss the outline between its samples. That is shared out along the radius.
    misses = outline.evaluate(sites) - grid[:, 0]
    grid += (
        misses[:, None] * ((1 + 2 * greville(radial, 3)) * (1 - greville(radial, 3)) ** 2)[:, None]
    )
    weights = basis(outline.knots, outline.degree, sites).apply(outline.weights[:, None])
    control = _interpolated(
        radial, 3, _interpolated(outline.knots, outline.degree, grid * weights[:, None])
    )
    points = control / outline.weights[:, None, None]
    return NurbsSurface(
        points,
        (outline.degree, 3),
        (outline.knots, radial),
        np.outer(outline.weights, np.ones(points.shape[1])),
    )


def _on_circle(shares: Floats) -> Floats:
    return np.stack([np.cos(math.tau * shares), np.sin(math.tau * shares)], axis=1)


def _refined(curve: NurbsCurve, spans: int = _LEAST_SPANS) -> NurbsCurve:
    """At least cubic, and with about so many spans or more, on the domain 0 to 1."""
    even = index_range(1, spans) / spans
    is_new = np.abs(even[:, None] - curve.breaks()).min(axis=1) > 0.3 / spans
    return with_degree(curve, 3).insert_knots(even[is_new])


def _interpolated(knots: Floats, degree: int, grid: Floats) -> Floats:
    """The control points for values at the Greville sites of the first axis. It swaps the axes."""
    matrix = basis(knots, degree, greville(knots, degree))
    return solve_banded(matrix, grid.reshape(len(grid), -1)).reshape(grid.shape).swapaxes(0, 1)


def _spanning(
    places: Floats, outward: Floats, values: Floats, around: Surroundings | None
) -> _Function:
    """The function with these values, homogeneous or not, at the places on its domain's border."""
    if around is None:
        return lambda at: np.stack([_mean_value_weights(places, row) @ values for row in at])
    weights = values[:, 3:] if values.shape[1] > 3 else 1.0
    points = values[:, :3] / weights
    onward, to_centre = around.frames(points)[0], points.mean(axis=0) - points
    # The speed of a cubic that is nearest to a circle's arc.
    speed = 2 / (1 + dot(onward, unit(to_centre)).clip(0)) * length(to_centre).mean()
    twins = values.copy()
    twins[:, :3] -= _TWIN * speed[:, None] * onward * weights
    has_twin = onward.any(axis=1) & outward.any(axis=1)
    places = np.concatenate([places, (places + _TWIN * outward)[has_twin]])
    values = np.concatenate([values, twins[has_twin]])

    def terms(at: Floats) -> Floats:
        return np.column_stack([length(at[:, None] - places) ** 3, np.ones(len(at)), at])

    top = terms(places)
    matrix = np.concatenate([top, np.column_stack([top[:, -3:].T, np.zeros((3, 3))])])
    factors = np.linalg.solve(matrix, np.concatenate([values, 0 * values[:3]]))
    return lambda at: np.stack([terms(row) @ factors for row in at])


def _mean_value_weights(polygon: Floats, points: Floats) -> Floats:
    """The coordinates (n, corners) of points (n, 2) inside a convex polygon round the origin."""
    arms = polygon - _INSIDE * points[:, None]
    ways = unit(arms)
    ahead = np.roll(ways, -1, axis=1)
    tangents = length(ahead - ways) / length(ahead + ways)  # of the half angles
    weights = (tangents + np.roll(tangents, 1, axis=1)) / length(arms)
    return weights / weights.sum(axis=1, keepdims=True, dtype=float)
