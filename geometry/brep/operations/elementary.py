"""Tests of whether a NURBS is a line, a circle, a plane, a cylinder, a cone, a sphere or a torus.

Planes and lines are told by their control points. Only a rational spline can be a circle, and one
of degree p that meets a circle in more than 2 p points of a span lies on it, so samples decide.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, offsets
from ...checks import COINCIDENT, coincidence
from ...spatial.vectors import dot, length, unit
from ...splines import NurbsCurve, NurbsSurface
from ...splines.knots import breaks, divide
from ..curves import Conic, frames
from ..surfaces import Analytic, Cone, Cylinder, Sphere, Torus

_ROUGHEST = 1e-4  # of a spline's own size: what rounding far from the origin may excuse
_WIDEST = 1e3  # times its own size: the largest radius of an arc


class RotationFit(NamedTuple):
    """A motion round the z axis of `frame` by `sweep`, which the samples miss by `error`."""

    frame: Floats
    sweep: float
    error: float


class Rotational(NamedTuple):
    """A surface whose parameter number `axis` turns `profile`, in the half plane x ≥ 0."""

    axis: int
    turning: RotationFit
    profile: NurbsCurve


def thicknesses(nets: Sequence[Floats]) -> Floats:
    """(n, 2): how far each net is from its best plane and line, or infinity if beyond rounding."""
    if not nets:
        return np.empty((0, 2))
    counts = [net.size // 3 for net in nets]
    points, first = np.concatenate([net.reshape(-1, 3) for net in nets]), offsets(counts)[:-1]
    centres = np.add.reduceat(points, first) / np.array(counts)[:, None]
    points = points - centres.repeat(counts, axis=0)
    axes = np.linalg.eigh(np.add.reduceat(points[:, :, None] * points[:, None], first))[1]
    local = np.einsum("ni,nij->nj", points, axes.repeat(counts, axis=0))
    spread = np.maximum.reduceat(np.abs(local), first)
    size = 2 * length(spread)
    reach = np.minimum(COINCIDENT * np.maximum(size, length(centres) / 4), _ROUGHEST / 10 * size)
    found = np.stack([spread[:, 0], length(spread[:, :2])], axis=1)
    return np.where(found <= reach[:, None], found, np.inf)


def runs_one_way(points: Floats) -> bool:
    """Whether points on a line never turn back."""
    chord = points[-1] - points[0]
    return bool(chord.any() and (np.diff(points @ chord) >= -COINCIDENT * chord @ chord).all())


def plane_normal(surface: NurbsSurface) -> Floats | None:
    """The normal of a surface that lies in a plane, or None if it has no area or folds over."""
    net = surface.points
    areas = np.cross(net[1:, 1:] - net[:-1, :-1], net[:-1, 1:] - net[1:, :-1]).reshape(-1, 3)
    total = areas.sum(axis=0)
    if length(total) <= coincidence(net) * length(np.ptp(net, axis=(0, 1))):
        return None
    return unit(total) if (areas @ total).clip(None, 0).sum() > -0.1 * total @ total else None


def as_circle(curve: NurbsCurve) -> tuple[Conic, float] | None:
    """The arc that a curve is, and its distance from it."""
    if not curve.rational:
        return None
    points = curve.evaluate(_samples(curve.knots, curve.degree))
    if not (turning := _turning(points[:, None])):
        return None
    radius = float(length(points - turning.frame[0]).mean())
    return Conic(turning.frame, radius, radius, (0.0, turning.sweep)), turning.error


def as_rotational(surface: NurbsSurface) -> Rotational | None:
    """The axis and the meridian of a surface on which one family of isocurves are parallels."""
    if not surface.rational:
        return None
    grid = surface.evaluate_grid(*map(_samples, surface.knots, surface.degree))
    for axis, rows in enumerate([grid, grid.swapaxes(0, 1)]):
        if turning := _turning(rows):
            x, y, _ = turning.frame[1:] @ (rows[0] - turning.frame[0]).T
            if max(np.abs(y).max(), -x.min()) <= _reach(grid):
                profile = surface.isocurve(surface.domain[axis][0], direction="uv"[axis])
                return Rotational(axis, turning, profile)
    return None


def turned_surface(found: Rotational) -> tuple[Analytic, bool, float] | None:
    """The analytic surface that a rotational one is, whether its normal is the opposite of the
    spline's, and their distance."""
    (frame, sweep, error), profile, swapped = found.turning, found.profile, found.axis == 1
    (r0, _, z0), (r1, _, z1) = (profile.points[[0, -1]] - frame[0]) @ frame[1:].T
    reach, bend = coincidence(profile.points), thicknesses([profile.points])[0, 1]
    surface: Analytic
    if bend < np.inf and runs_one_way(profile.points) and abs(z1 - z0) > reach:
        base = np.array([frame[0] + (z0 if r0 >= r1 else z1) * frame[3], *frame[1:]])
        heights = sorted([0.0, z1 - z0 if r0 >= r1 else z0 - z1])
        domain = (0.0, sweep), (heights[0], heights[1])
        if abs(r1 - r0) <= reach:
            surface, bend = Cylinder(base, (r0 + r1) / 2, domain=domain), bend + abs(r1 - r0)
        else:
            surface = Cone(base, max(r0, r1), math.atan((r1 - r0) / (z1 - z0)), domain=domain)
        return surface, swapped ^ bool(z1 < z0), error + bend
    if not (fitted := as_circle(profile)):
        return None
    tube, bend = fitted
    major, _, height = frame[1:] @ (tube.frame[0] - frame[0])
    base, falls = np.array([frame[0] + height * frame[3], *frame[1:]]), tube.frame[3] @ frame[2] > 0
    low = math.atan2(z1 - height, r1 - major) if falls else math.atan2(z0 - height, r0 - major)
    domain = (0.0, sweep), (low, low + tube.domain[1])
    if abs(major) <= reach:
        surface, bend = Sphere(base, tube.a, domain=domain), bend + abs(major)
    elif major < 0:
        return None
    else:  # rounding must not make a horn torus cross its axis
        minor = min(tube.a, major * (1 - 1e-9)) if abs(major - tube.a) <= reach else tube.a
        surface, bend = Torus(base, major, minor, domain=domain), bend + tube.a - minor
    return surface, swapped ^ bool(falls), error + bend


def _samples(knots: Floats, degree: int) -> Floats:
    return divide(breaks(knots, degree), 2 * degree + 1)


def _reach(points: Floats) -> float:
    return min(coincidence(points), _ROUGHEST * float(length(np.ptp(points, axis=(0, 1)))))


def _turning(rows: Floats) -> RotationFit | None:
    """The rotation that takes the first of `rows` (n, m, 3) to each of the others in turn.

    Every chord from a point to its image is normal to the axis, and so is its bisecting plane to
    the chord. The x axis of the frame points at the outermost point of the first row.
    """
    middle, reach = rows.mean(axis=(0, 1)), _reach(rows)
    rows = rows - middle
    chords, sums = (rows - rows[0]).reshape(-1, 3), (rows + rows[0]).reshape(-1, 3)
    spread, axes = np.linalg.eigh(chords.T @ chords)
    if np.abs(chords @ axes[:, 0]).max() > reach or spread[1] <= len(chords) * reach**2:
        return None
    axis, plane = axes[:, 0], axes[:, 1:]
    centre = plane @ (dot(chords, sums) / 2 @ chords @ plane / spread[1:])
    rows = rows - centre
    frame = frames(middle + centre, axis, rows[0, length(np.cross(rows[0], axis)).argmax()])
    places = rows @ frame[1] + 1j * (rows @ frame[2])
    angles = np.unwrap(np.angle((places * places[0].conj()).sum(axis=1)))
    error = float(np.abs(places - np.exp(1j * angles)[:, None] * places[0]).max())
    radius, sweep = np.abs(places).max(), abs(float(angles[-1]))
    if (
        error > reach
        or sweep * _WIDEST < 1
        or (sweep - math.tau) * radius > reach
        or (np.diff(angles) * angles[-1] <= 0).any()
    ):
        return None
    sweep = math.tau if (math.tau - sweep) * radius <= reach else sweep
    return RotationFit(frame if angles[-1] > 0 else frame * [[1], [1], [-1], [-1]], sweep, error)
