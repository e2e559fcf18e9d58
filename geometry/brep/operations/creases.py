"""Patches without creases: C0 knots are removed where that is possible, and cut at where not.

A CAD program can pick and fillet only edges, and refuses to offset a surface whose knots allow a
crease, even if it has none. A plane, a cylinder, a cone, a sphere or a torus is written without
knots, so it stays whole.
"""

from itertools import pairwise

import numpy as np

from ...arrays import Floats, Indices, index_range, true_indices
from ...checks import coincidence, extent
from ...progress import checkpoint
from ...spatial.vectors import length, ratio, unit
from ...splines import NurbsCurve, NurbsSurface
from ...splines.change_of_basis import rebase
from .elementary import as_circle, as_rotational, plane_normal, thicknesses, turned_surface

MOST_PIECES = 10_000  # a patch with more creased cells than this stays whole
_SMOOTH = 1e-3  # radians: a greater turn of the control polygon is a crease, however short its legs
_UNEVEN = 1e4  # the greatest ratio by which knot intervals are stretched against each other


def smooth_pieces(surface: NurbsSurface) -> list[NurbsSurface]:
    """A clamped surface in pieces that hide no crease. Those without an area are left out."""
    counts = [len(_joints(surface, axis)) + 1 for axis in (0, 1)]
    if not 1 < counts[0] * counts[1] <= MOST_PIECES:
        return [surface]
    if thicknesses([surface.points])[0, 0] < np.inf and plane_normal(surface) is not None:
        return [surface]
    checkpoint()
    turned = as_rotational(surface)
    if turned and turned_surface(turned):
        return [surface]
    for axis in (1, 0) if turned and not turned.axis else (0, 1):  # the profile first
        surface, direction = _without_smooth_joints(surface, axis), "uv"[axis]
        cuts = np.unique(surface.knots[axis][_joints(surface, axis)]).tolist()
        ends = [surface.domain[axis][0], *cuts, surface.domain[axis][1]]
        if turned and cuts and axis != turned.axis:
            start = surface.domain[turned.axis][0]
            ends = _between_arcs(surface.isocurve(start, direction="uv"[turned.axis]), ends)
        if len(ends) > 2:
            reach = coincidence(surface.points)
            strips = (surface.segment(*span, direction=direction) for span in pairwise(ends))
            wide = [strip for strip in strips if np.ptp(strip.points, axis=axis).max() > reach]
            return [piece for strip in wide for piece in smooth_pieces(strip)]
    return [surface]


def without_smooth_joints(surface: NurbsSurface) -> NurbsSurface:
    """The same shape without the C0 knots across which it is smooth. Parameters may change."""
    return _without_smooth_joints(_without_smooth_joints(surface, 0), 1)


def _joints(surface: NurbsSurface, axis: int) -> Indices:
    """The first place in the knot vector of each inner knot at which there may be a crease.

    There the surface passes through a row of control points: the only one that acts at the knot,
    or several that coincide.
    """
    knots, degree = surface.knots[axis], surface.degree[axis]
    if len(knots) == 2 * degree + 2:
        return index_range(0)
    net = surface.points.swapaxes(0, axis)
    moves = np.r_[0, np.cumsum((net[1:] != net[:-1]).any(axis=(1, 2)), dtype=np.int64)]
    inner = index_range(degree + 1, len(net))
    first = inner[(knots[inner] > knots[inner - 1]) & (knots[inner] < knots[len(net)])]
    acting = np.minimum(knots.searchsorted(knots[first], "right") - degree - 1, first - 1)
    return first[moves[acting] == moves[first - 1]]


def _without_smooth_joints(surface: NurbsSurface, axis: int) -> NurbsSurface:
    """Remove a C0 knot once if its control points all divide their neighbours in one ratio.

    The knot intervals after it are stretched to that ratio, which turns G1 into C1. A knot between
    a straight span and a curved one stays, so that the straight one can become a face of its own.
    """
    knots, degree, first = surface.knots[axis], surface.degree[axis], _joints(surface, axis)
    first = first[knots.searchsorted(knots[first], "right") == first + degree]
    if not len(first):
        return surface
    net, weights = surface.points.swapaxes(0, axis), surface.weights.swapaxes(0, axis)[..., None]
    reach, row = coincidence(net), first - 1
    control = np.concatenate([net - net.mean(axis=(0, 1)), np.full(weights.shape, extent(net))], 2)
    control *= weights / weights.max()
    before, after = control[row] - control[row - 1], control[row + 1] - control[row]
    left, right = (np.sqrt((legs**2).sum(axis=(1, 2))) for legs in (before, after))

    def misses(speeds: Floats) -> Floats:
        return length(speeds[:, None, None] * before - after).max(axis=1) / (1 + speeds)

    given = (knots[first + degree] - knots[first]) / (knots[first] - knots[first - 1])
    needed = np.where(misses(given) <= reach, given, ratio(right, left))
    smooth = (misses(needed) <= np.minimum(reach, _SMOOTH * np.minimum(left, right))) & (needed > 0)
    smooth &= (_bends(net, row - degree, degree) > reach) == (_bends(net, row, degree) > reach)
    growth = np.zeros(len(knots))
    growth[first[smooth]] = np.log(needed[smooth] / given[smooth])
    if np.ptp(growth := growth.cumsum(dtype=np.float64)) > np.log(_UNEVEN):
        smooth &= needed == given
    elif growth.any():
        knots = np.r_[0, np.cumsum(np.diff(knots) * np.exp(growth[:-1]), dtype=np.float64)]
        knots /= knots[-1]
    if not smooth.any():
        return surface
    fewer = np.delete(knots, first[smooth])
    restored = rebase(np.delete(control, row[smooth], axis=0), fewer, knots, 0, False)
    if length(restored - control).max() > 2 * reach:  # slight bends of a polyline add up
        return surface
    return surface._with(axis, np.delete(surface._along(axis), row[smooth], axis=0), fewer)


def _bends(net: Floats, first: Indices, degree: int) -> Floats:
    """How far the control points of the spans that start at these rows are from straight."""
    legs = net[first[:, None] + index_range(degree + 1)] - net[first, None]
    return length(np.cross(legs, unit(legs[:, -1:]))).max(axis=(1, 2))


def _between_arcs(profile: NurbsCurve, ends: list[float]) -> list[float]:
    """The ends of the pieces of a profile, without those at which one circle goes on."""
    circles = np.full((len(ends) - 1, 6), np.nan)
    for row, span in enumerate(pairwise(ends)):
        if found := as_circle(profile.segment(*span)):
            circles[row] = *found[0].frame[0], *found[0].a * found[0].frame[3]
    goes_on = length(np.diff(circles, axis=0)) <= 4 * coincidence(profile.points)
    return np.delete(ends, true_indices(goes_on) + 1).tolist()
