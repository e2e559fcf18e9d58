"""Sweeping: the surface of a profile that moves along one rail, or between two.

Each control point of the profile rides in the track's frames, and its path is approximated by a
cubic spline. The surface is a weighted mean of those paths, so it is as near as the worst of them.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import as_floats, as_positive, check_choice, coincidence, extent
from ..errors import GeometryError, check_size
from ..progress import checkpoint
from ..spatial.polygons import area_vector
from ..spatial.vectors import length, unit
from ..splines.approximation import COARSEST, DEGREE, approximate, end_to_end
from ..splines.arc_length import Parametrization
from ..splines.bezier_pieces import as_curves, check_length, tidy, with_seam_at
from ..splines.curve import NurbsCurve
from ..splines.surface import NurbsSurface
from .correspondence import MOST_POINTS, SAME_PLACE
from .curve_proximity import closest_approaches, nearest_parameter
from .sweep_frames import Frames, Law, OneRail, Track, TwoRails, frames_between
from .sweep_profile import spread_of, standing_on, stands_across

_PLACEMENTS = ("auto", "in_place", "centered")
_SHARPEST_TURN = math.radians(175)
_SLACK = 0.2  # of the tolerance, which the approximation leaves unused
_NAMES = ("the profile", "the first rail", "the second rail")
_ENDS = np.array([0.0, 1.0])


def sweep(
    profile: NurbsCurve,
    rail: NurbsCurve,
    second_rail: NurbsCurve | None = None,
    *,
    tolerance: float = 1e-4,
    tilt: ArrayLike | Law = 0.0,
    radius: ArrayLike | Law = 1.0,
    placement: str = "auto",
    names: Sequence[str] = _NAMES,
    up: ArrayLike | None = None,
) -> NurbsSurface:
    """The surface that a profile sweeps, within the tolerance. u runs along the profile.

    On one rail the profile turns as little as it can, and closes without a twist. It is turned by
    `tilt` and scaled by `radius`: each is a number, one number for each of the rail's `net_points`,
    or a function of the rail's parameters. The `placement` "in_place" sweeps it from where it is,
    "centered" first stands it on the rail's start, and "auto" does that unless it already stands
    across the rail. Between two rails, which it must meet, it is scaled to their distance.
    Corners are mitred. With a vector `up`, the profile on one rail keeps its bank to that
    direction, as a thread or a handrail does.

    Raises `GeometryError`, which calls the curves by their `names`, if the profile misses one of
    two rails, if a rail doubles back, or if the tolerance cannot be reached.
    """
    curves = as_curves([profile, rail] if second_rail is None else [profile, rail, second_rail])
    tolerance = as_positive(tolerance, "the tolerance")
    check_choice(placement, "the placement", _PLACEMENTS)
    for curve, name in zip(curves, names):
        check_length(curve, name)
    profile, rail = curves[:2]
    track: Track
    if second_rail is None:
        laws = _as_law(tilt, rail, "the tilt"), _as_law(radius, rail, "the radius")
        if placement == "centered" or (placement == "auto" and not stands_across([profile], rail)):
            (profile,) = standing_on([profile], rail)
        spread = spread_of([profile])
        station = np.interp(
            nearest_parameter(rail.reparametrized(), spread.center), _ENDS, rail.domain
        )
        track = OneRail(rail, *laws, float(station), spread.normal, _SLACK * tolerance, _as_up(up))
        home = track.home
    elif callable(tilt) or callable(radius) or np.any(tilt) or np.any(np.not_equal(radius, 1)):
        raise GeometryError("two rails set the tilt and the radius themselves; leave those out")
    else:
        track, home = _between(list(map(tidy, curves)), tolerance, names)
    return _swept(profile, track, home, tolerance, names[1])


def _as_up(values: ArrayLike | None) -> Floats | None:
    if values is None:
        return None
    vector = as_floats(values, "up")
    if vector.shape != (3,) or not vector.any():
        raise GeometryError(f"up is {vector.tolist()}; expected three numbers that are not all 0")
    return unit(vector)


def _as_law(values: ArrayLike | Law, rail: NurbsCurve, name: str) -> Law:
    if callable(values):
        return lambda t: as_floats(values(t), name) * np.ones(len(t))
    numbers, count = as_floats(values, name), len(rail.net_points)
    if numbers.shape not in ((), (count,)):
        raise GeometryError(
            f"{name} has shape {numbers.shape}; expected one number, or {count}, one per point"
        )
    along = rail.with_points(np.resize(numbers, (len(rail.points), 1)))
    return lambda t: along.evaluate(t)[:, 0]


def _between(
    curves: list[NurbsCurve], tolerance: float, names: Sequence[str]
) -> tuple[TwoRails, Frames]:
    """The track of two rails, and the frame in which the profile stands between them."""
    found = closest_approaches(curves)
    gaps, (first, second) = found.gaps[0, 1:, 0], found.points[0, 1:, :1]
    if gaps.max() > tolerance:
        missed = names[1 + int(gaps.argmax())]
        raise GeometryError(
            f"{names[0]} and {missed} do not meet: they are {gaps.max():.3g} "
            f"apart; expected at most {tolerance:.3g}. Move them together, or raise the tolerance"
        )
    if length(second - first)[0] <= coincidence(curves[0].points):
        raise GeometryError(f"{names[0]} meets both rails at one point; move it to where they part")
    rails, stations = curves[1:], found.parameters[1:, 0, 0].tolist()
    halves = [_halves(rail, t, tolerance) for rail, t in zip(rails, stations, strict=True)]
    # Where a rail goes on both ways, it must go the same way as the other.
    for place in (1, 0):
        tangents = [after.tangent(0)[0] for _, after in halves]
        before, after = halves[place]
        if tangents[0] @ tangents[1] < 0 and (before or rails[place].closed):
            halves[place] = (
                (after.reversed(), before.reversed()) if before else (None, after.reversed())
            )
    befores = [before for before, _ in halves if before]
    parts = [befores] * (len(befores) == 2) + [[after for _, after in halves]]
    track = TwoRails(parts, all(rail.closed for rail in rails))
    ahead = track.frames(track.last_start, _ENDS[:1]).axes[:, 2]
    return track, frames_between(first, second - first, second - first, ahead)


def _halves(rail: NurbsCurve, t: float, tolerance: float) -> tuple[NurbsCurve | None, NurbsCurve]:
    """The rail up to the parameter, if any of it, and from there on. An end counts as the start."""
    if rail.closed:
        return None, with_seam_at(rail, t)
    parametrization = Parametrization(rail)
    share = parametrization.fractions(np.array([t]))[0]
    if min(share, 1 - share) <= min(tolerance / parametrization.length, 0.25) + SAME_PLACE**2:
        return None, rail if share < 0.5 else rail.reversed()
    before, after = map(tidy, rail.split(t))
    return before, after


def _swept(
    profile: NurbsCurve, track: Track, home: Frames, tolerance: float, rail_name: str
) -> NurbsSurface:
    if (
        profile.closed
        and area_vector(Parametrization(profile, False).samples()) @ home.axes[0, 2] < 0
    ):
        profile = profile.reversed()  # so that a tube faces outwards
    local = (profile.points - home.origins) @ home.axes[0].T / home.scales
    nearness = min(tolerance, COARSEST * extent(profile.points))
    breaks = np.r_[0, track.lengths.cumsum(dtype=float)] / track.lengths.sum()
    breaks[-1] = 1

    def paths(piece: int, shears: Floats, s: Floats) -> Floats:
        origins, axes, scales = track.frames(piece, s)
        blend = shears[0] + track.shares(piece, s)[:, None, None] * (shears[1] - shears[0])
        return origins[:, None] + scales[:, None, None] * (local @ blend @ axes)

    fits, size = [], 0
    for piece, shears in enumerate(_mitres(track, rail_name)):
        checkpoint()
        control, knots = approximate(partial(paths, piece, shears), _ENDS, nearness)
        fits.append((control, np.interp(knots, _ENDS, breaks[piece : piece + 2])))
        size += control.size // 3
        check_size(size, MOST_POINTS, "control points", "raise the tolerance")
    control, knots = end_to_end(fits)
    if track.closed and length(control[-1] - control[0]).max() <= nearness + _SLACK * tolerance:
        control[-1] = control[0]
    weights = np.outer(profile.weights, np.ones(len(control)))
    net = control.swapaxes(0, 1)
    return NurbsSurface(net, (profile.degree, DEGREE), (profile.knots, knots), weights)


def _mitres(track: Track, name: str) -> Floats:
    """For both ends of each piece, the shear (3, 3) of its frame into the mitre with the next."""
    ends = [track.frames(piece, _ENDS) for piece in range(len(track.lengths))]
    axes = np.array([frames.axes for frames in ends])
    tangents = axes[:, :, 2]
    beyond = np.stack([np.roll(tangents[:, 1], 1, axis=0), np.roll(tangents[:, 0], -1, axis=0)], 1)
    if not track.closed:
        beyond[0, 0], beyond[-1, 1] = tangents[0, 0], tangents[-1, 1]
    sharp = length(tangents + beyond) < 2 * math.cos(_SHARPEST_TURN / 2)
    if sharp.any():
        piece, end = np.argwhere(sharp)[0]
        x, y, z = ends[piece].origins[end]
        raise GeometryError(
            f"{name} doubles back at ({x:.3g}, {y:.3g}, {z:.3g}); round that corner, or split it"
        )
    normals = (axes @ unit(tangents + beyond)[..., None])[..., 0]  # of the mitres, in the frames
    shears = np.tile(np.eye(3), (len(axes), 2, 1, 1))
    shears[..., :2, 2], shears[..., 2, :] = -normals[..., :2] / normals[..., 2:], normals
    return shears
