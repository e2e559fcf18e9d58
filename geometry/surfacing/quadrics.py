"""Exact quadrics and the torus, round the Z axis, with normals pointing away from it."""

import math

import numpy as np

from ..checks import as_number, as_positive
from ..errors import GeometryError
from ..splines.conics import arc, circle, hyperbola
from ..splines.curve import NurbsCurve
from ..splines.surface import NurbsSurface
from .revolving import revolve


def _turned(profile: NurbsCurve) -> NurbsSurface:
    """Revolve a curve whose x is the distance from the axis, and whose y is the height."""
    return revolve(profile.with_points(profile.points[:, :2] @ np.eye(3)[::2]))


def sphere(radius: float = 1.0) -> NurbsSurface:
    """A sphere round the origin."""
    return _turned(arc(radius, -math.pi / 2, math.pi / 2))


def ellipsoid(radius_x: float = 1.0, radius_y: float = 0.6, radius_z: float = 0.4) -> NurbsSurface:
    """An ellipsoid round the origin with these half-axes."""
    names = ("radius_x", "radius_y", "radius_z")
    radii, ball = list(map(as_positive, (radius_x, radius_y, radius_z), names)), sphere()
    return ball.with_points(ball.points * radii)


def cylinder(radius: float = 1.0, depth: float = 2.0) -> NurbsSurface:
    """An open tube with its middle at the origin."""
    return cone(radius, depth, radius)


def cone(radius: float = 1.0, depth: float = 2.0, top_radius: float = 0.0) -> NurbsSurface:
    """A cone without a base, with the middle of its height at the origin."""
    radius, z = as_positive(radius, "the radius"), as_positive(depth, "the depth") / 2
    if (top := as_number(top_radius, "the top radius")) < 0:
        raise GeometryError(f"the top radius is {top:g}; expected at least 0")
    return _turned(NurbsCurve.bezier([(radius, -z), (top, z)]))


def paraboloid(radius: float = 1.0, depth: float = 2.0) -> NurbsSurface:
    """A bowl that stands on the origin, with a rim of this radius at the height `depth`."""
    radius, depth = as_positive(radius, "the radius"), as_positive(depth, "the depth")
    return _turned(NurbsCurve.bezier([(0, 0), (radius / 2, 0), (radius, depth)]))


def hyperboloid(waist_radius: float = 0.5, radius: float = 1.0, depth: float = 2.0) -> NurbsSurface:
    """A hyperboloid of one sheet with its waist round the origin, and `radius` at both ends."""
    waist, radius = as_positive(waist_radius, "the waist radius"), as_positive(radius, "the radius")
    if radius <= waist:
        raise GeometryError(f"the radius is {radius:g}; expected more than the waist's, {waist:g}")
    depth = as_positive(depth, "the depth")
    return _turned(hyperbola(waist, depth / 2 / math.sqrt((radius / waist) ** 2 - 1), depth))


def torus(radius: float = 1.0, minor_radius: float = 0.25) -> NurbsSurface:
    """A ring round the origin. `radius` reaches to the middle of its tube."""
    tube = circle(as_positive(minor_radius, "the minor radius"))
    return _turned(tube.with_points(np.add(tube.points, (as_positive(radius, "the radius"), 0, 0))))
