"""The curve in which two fitted surfaces meet, from the polygon in which their facets do."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, index_range
from ....spatial.vectors import length, unit
from ....splines import NurbsCurve
from ....splines.interpolation import interpolate_curve
from ...curves import Conic, Curve, frames
from .fits import CONE, CYLINDER, SPHERE, TORUS, Fit, centre_of

_GRAZING = 1e-3  # surfaces whose normals span less than this, squared, only touch
_MOST_POINTS = 400


class Flat(NamedTuple):
    origin: Floats
    normal: Floats

    def distances(self, points: Floats) -> tuple[Floats, Floats]:
        """The signed distances (n,) of points, and the normals (n, 3) at their feet."""
        return (points - self.origin) @ self.normal, np.broadcast_to(self.normal, points.shape)


Carrier = Fit | Flat


def miss(surfaces: Sequence[Carrier], points: Floats) -> Floats:
    """The distance of each point from the farthest of the surfaces."""
    return np.abs([surface.distances(points)[0] for surface in surfaces]).max(axis=0)


def projected(surfaces: Sequence[Carrier], points: Floats, tolerance: float) -> Floats:
    """Points moved the shortest way onto all the surfaces, by Newton."""
    for _ in range(12):
        misses, normals = (
            np.stack(x, axis=1) for x in zip(*(s.distances(points) for s in surfaces))
        )
        values, axes = np.linalg.eigh(normals.swapaxes(1, 2) @ normals)
        pulls = (
            (misses[:, None] @ normals @ axes)[:, 0] * (values > _GRAZING) / values.clip(_GRAZING)
        )
        steps = (axes @ pulls[..., None])[..., 0]
        points = points - steps
        if np.abs(steps).max() < tolerance / 100:
            break
    return points


def meeting_curve(
    surfaces: Sequence[Carrier], polygon: Floats, tolerance: float, loose: float
) -> tuple[Curve | None, float]:
    """The plainest curve on the surfaces that follows a polygon, and its distance from them.

    None is the straight line between the polygon's ends, which must lie on the surfaces. A closed
    curve may start elsewhere than its polygon. A conic may be as far as `loose` from them.
    """
    is_closed = bool((polygon[0] == polygon[-1]).all())
    chord = np.linspace(polygon[0], polygon[-1], 5)
    points = projected(surfaces, polygon, tolerance)
    tolerance = max(tolerance, min(2 * float(miss(surfaces, points).max()), loose))
    aside = length(np.cross(points - points[0], unit(chord[-1] - chord[0]))).max()
    if not is_closed and max(error := miss(surfaces, chord).max(), aside / 10) <= tolerance:
        return None, float(error)
    if len(points) < 5:
        points = _doubled(surfaces, points, tolerance)
    for conic in _conics(surfaces, points):
        x, y, z = conic.frame[1:] @ (points - conic.frame[0]).T
        angles = np.unwrap(np.arctan2(y / conic.b, x / conic.a))
        off = np.hypot(np.hypot(x - conic.a * np.cos(angles), y - conic.b * np.sin(angles)), z)
        # The points that were added lie only roughly on a curve along which the surfaces touch.
        if (off if len(points) == len(polygon) else off[::2]).max() > max(
            10 * tolerance, 2 * loose
        ):
            continue
        t = np.linspace(angles[0], angles[-1], 17)
        samples = (
            np.c_[conic.a * np.cos(t), conic.b * np.sin(t)] @ conic.frame[1:3] + conic.frame[0]
        )
        if (error := miss(surfaces, samples).max()) <= loose:
            ends = (0.0, math.tau) if is_closed else sorted(angles[[0, -1]].tolist())
            arc = conic.segment(*ends)
            return (arc if angles[-1] > angles[0] else arc.reversed()), float(error)
    return _spline(surfaces, points, tolerance)


def _doubled(surfaces: Sequence[Carrier], points: Floats, tolerance: float) -> Floats:
    middles = projected(surfaces, (points[1:] + points[:-1]) / 2, tolerance)
    return np.insert(points, index_range(1, len(points)), middles, axis=0)


def _conics(surfaces: Sequence[Carrier], points: Floats) -> Iterator[Conic]:
    """Guesses: a parallel or a meridian of either surface, a plane's section of a cylinder, and the
    circle through the points."""
    fits = sorted((s for s in surfaces if isinstance(s, Fit)), key=lambda fit: -fit.kind)
    for fit in fits:
        if fit.kind != SPHERE:
            radii, heights, out = fit.meridian(points if len(points) > 8 else points[[0, -1]])
            if radius := float(np.median(radii)):
                frame = fit._replace(origin=fit.origin + np.median(heights) * fit.axis).frame
                yield Conic(frame, radius, radius)
        if fit.kind == TORUS:
            centre = fit.origin + fit.radius * out[0]
            yield Conic(frames(centre, np.cross(out[0], fit.axis), out[0]), fit.shape, fit.shape)
    middle = points.mean(axis=0)
    normal = np.linalg.eigh((points - middle).T @ (points - middle))[1][:, 0]
    plane = next((s for s in surfaces if isinstance(s, Flat)), Flat(middle, normal))
    for fit in fits:
        if fit.kind == CYLINDER and abs(slant := float(fit.axis @ plane.normal)) > 0.02:
            centre = fit.origin + fit.axis * ((plane.origin - fit.origin) @ plane.normal / slant)
            yield Conic(frames(centre, plane.normal, fit.axis), fit.radius / abs(slant), fit.radius)
    if any(fit.kind > CONE for fit in fits):
        frame = frames(middle, plane.normal)
        centre, radius = centre_of((points - middle) @ frame[1:3].T)
        if radius:
            placed = Fit(SPHERE, middle + centre @ frame[1:3], plane.normal, 0, 0)
            yield Conic(placed.frame, radius, radius)


def _spline(
    surfaces: Sequence[Carrier], points: Floats, tolerance: float
) -> tuple[NurbsCurve, float]:
    """A cubic through points of the surfaces, with more of them until it is near enough."""
    along = np.r_[0, np.cumsum(length(np.diff(points, axis=0)), dtype=np.float64)]
    even = np.linspace(0, along[-1], max(min(len(points), 65), 5))  # a Boolean's are very uneven
    points = projected(
        surfaces, np.stack([np.interp(even, along, x) for x in points.T], 1), tolerance
    )
    while True:
        t = np.r_[0, np.cumsum(length(np.diff(points, axis=0)), dtype=np.float64)]
        curve, t = interpolate_curve(points, spacing="chord"), t / t[-1]
        middles = curve.evaluate((t[1:] + t[:-1]) / 2)
        errors = miss(surfaces, middles)
        if errors.max() <= tolerance / 2 or len(points) > _MOST_POINTS:
            return curve, float(errors.max())
        rough = np.convolve(errors > tolerance / 2, np.ones(3), "same") > 0
        better = projected(surfaces, middles[rough], tolerance)
        if (worst := miss(surfaces, better).max()) > tolerance:  # the surfaces do not meet here
            return curve, float(max(worst, errors.max()))
        points = np.insert(points, index_range(1, len(points))[rough], better, axis=0)
