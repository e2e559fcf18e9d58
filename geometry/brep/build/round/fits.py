"""Cylinders, cones, spheres and tori as signed distances, fitted to points by least squares.

A linear fit gives a first guess, and Gauss-Newton on the true distances ends it (Lukács, Martin
and Marshall 1998).
"""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ....checks import extent
from ....spatial.vectors import dot, length, ratio, unit
from ...curves import frames

CYLINDER, CONE, SPHERE, TORUS, BLEND = range(5)
_STEPS = 12


class Fit(NamedTuple):
    """A profile turned round `axis`: the line through (`radius`, 0) that leans outward by the angle
    `shape`, or for a sphere or a torus the circle of radius `shape` round that point.

    A blend has no surface until its edges are known. It has only a place and a normal.
    """

    kind: int
    origin: Floats
    axis: Floats
    radius: float
    shape: float

    @property
    def is_ruled(self) -> bool:
        return self.kind in (CYLINDER, CONE)

    @property
    def least_radius(self) -> float:
        """That of a cylinder, a sphere or the tube of a torus, or of a cone at its origin."""
        return self.radius if self.is_ruled else self.shape

    @property
    def frame(self) -> Floats:
        """Fits with one axis, in either direction, have the same x axis."""
        return frames(self.origin, self.axis, np.eye(3)[int(abs(self.axis[0]) > 0.9)])

    def meridian(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The distances of points from the axis, their heights, and their directions from it."""
        offsets = points - self.origin
        heights = offsets @ self.axis
        across = offsets - heights[:, None] * self.axis
        radii = length(across)
        return radii, heights, ratio(across, radii[:, None])

    def distances(self, points: Floats) -> tuple[Floats, Floats]:
        """The signed distances (n,) of points, and the normals (n, 3) at their feet."""
        radii, heights, out = self.meridian(points)
        if self.is_ruled:
            cos, sin = math.cos(self.shape), math.sin(self.shape)
            return (radii - self.radius) * cos - heights * sin, cos * out - sin * self.axis
        spokes = (radii - self.radius)[:, None] * out + heights[:, None] * self.axis
        lengths = length(spokes)
        return lengths - self.shape, ratio(spokes, lengths[:, None])

    def turns(self, points: Floats) -> Floats:
        """The angles of points round the axis."""
        origin, x, y, _ = self.frame
        return np.arctan2((points - origin) @ y, (points - origin) @ x)

    def profile_angles(self, points: Floats) -> Floats:
        """The angles of points round the circle of `least_radius`."""
        if self.is_ruled:
            return self.turns(points)
        radii, heights, _ = self.meridian(points)
        return np.arctan2(heights, radii - self.radius)


class Region(NamedTuple):
    """Facets, the surface that their true vertices lie on, and the distance allowed for those."""

    fit: Fit
    faces: list[int]
    tolerance: float
    error: float = 0.0  # how far they are, if that may be more


def refined(fit: Fit, points: Floats, weights: Floats | None = None) -> tuple[Fit, float]:
    """The fit of the same kind that is nearest to the points, and their greatest distance."""
    size, best, least = extent(points), fit, np.inf
    scale = np.ones(len(points)) if weights is None else weights
    for step in range(_STEPS):
        misses, normals = fit.distances(points)
        error = float(length(misses * scale))
        if error < least:
            best = fit
        if not error < (0.7 if step > 2 else np.inf) * least or error < 1e-13 * size:
            break
        least, (radii, heights, out) = min(error, least), fit.meridian(points)
        columns = np.zeros((len(points), 8))
        columns[:, :3] = normals
        if fit.kind != SPHERE:
            columns[:, 3:6] = np.cross(points - fit.origin, normals) / size
            columns[:, 6] = dot(normals, out)
        if fit.kind == CONE:
            along = (radii - fit.radius) * math.sin(fit.shape) + heights * math.cos(fit.shape)
            columns[:, 7] = along / size
        elif not fit.is_ruled:
            columns[:, 7] = 1
        change = np.linalg.lstsq(columns * scale[:, None], misses * scale, rcond=1e-9)[0]
        fit = Fit(
            fit.kind,
            fit.origin + change[:3],
            unit(fit.axis + np.cross(change[3:6] / size, fit.axis)),
            fit.radius + change[6],
            fit.shape + change[7] / (size if fit.is_ruled else 1),
        )
    return best, float(np.abs(best.distances(points)[0]).max())


def centre_of(points: Floats) -> tuple[Floats, float]:
    """The centre and the radius of a circle or a sphere near points in two or three dimensions."""
    middle = points.mean(axis=0)
    offsets = points - middle
    squares = dot(offsets, offsets)
    centre = np.linalg.lstsq(2 * offsets, squares - squares.mean(), rcond=1e-9)[0]
    return middle + centre, float(length(offsets - centre).mean())


def guess_sphere(points: Floats) -> Fit:
    centre, radius = centre_of(points)
    return Fit(SPHERE, centre, np.eye(3)[2], 0.0, radius)


def guess_ruled(kind: int, points: Floats, normals: Floats) -> Fit:
    """A cylinder or a cone. The normals of its facets all make one angle with its axis."""
    spread = normals - normals.mean(axis=0) * (kind == CONE)
    frame = frames(points.mean(axis=0), np.linalg.eigh(spread.T @ spread)[1][:, 0])
    size = extent(points)
    x, y, z = frame[1:] @ (points - frame[0]).T / size
    terms = np.stack([2 * x, 2 * y, 1 + 0 * z, z, z * z][: 5 if kind == CONE else 3], axis=1)
    centre = np.linalg.lstsq(terms, x * x + y * y, rcond=1e-7)[0][:2]
    radii = np.hypot(x - centre[0], y - centre[1])
    lean = math.atan2(radii @ z, z @ z) if kind == CONE else 0.0
    return Fit(kind, frame[0] + size * centre @ frame[1:3], frame[3], size * radii.mean(), lean)


def guess_axis(centres: Floats, normals: Floats) -> Fit:
    """The line that comes nearest to meeting all normals (Pottmann and Randrup 1998)."""
    middle = centres.mean(axis=0)
    moments = np.cross(centres - middle, normals)
    best = np.linalg.lstsq(normals, moments, rcond=1e-9)[0]
    rest = moments - normals @ best
    axis = np.linalg.eigh(rest.T @ rest)[1][:, 0]
    return Fit(CYLINDER, middle - np.cross(axis, best @ axis), axis, 0.0, 0.0)


def guess_torus(points: Floats, about: Fit) -> Fit:
    """A torus with the axis of another fit."""
    (radius, height), tube = centre_of(np.stack(about.meridian(points)[:2], axis=1))
    return Fit(TORUS, about.origin + height * about.axis, about.axis, radius, tube)
