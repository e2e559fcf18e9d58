"""Exact conics, as quadratic curves in the XY plane of space."""

import math

import numpy as np

from ..checks import ROUNDING, as_number, as_positive
from ..errors import GeometryError
from .curve import NurbsCurve
from .knots import make_knots


def arc(radius: float = 1.0, start: float = 0.0, end: float = math.pi / 2) -> NurbsCurve:
    """A circular arc round the origin between two angles, in pieces of at most a quarter turn."""
    radius, start = as_positive(radius, "the radius"), as_number(start, "the start")
    sweep = as_number(end, "the end") - start
    if not 0 < abs(sweep) <= math.tau + ROUNDING:
        raise GeometryError(f"the angle is {sweep:g}; expected up to a full turn, and not 0")
    count = 2 * max(math.ceil(abs(sweep) / (math.pi / 2) - 1e-6), 1) + 1
    angles, weights = start + np.linspace(0, sweep, count), np.ones(count)
    weights[1::2] = math.cos(sweep / (count - 1))
    points = np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1) / weights[:, None]
    if abs(sweep) >= math.tau - ROUNDING:
        points[-1] = points[0]
    return NurbsCurve(radius * points, 2, make_knots(count, 2, "bezier"), weights)


def circle(radius: float = 1.0) -> NurbsCurve:
    """A circle round the origin, running counter-clockwise from the X axis."""
    return arc(radius, 0, math.tau)


def ellipse(radius_x: float = 1.0, radius_y: float = 0.5) -> NurbsCurve:
    """An ellipse round the origin with these half-axes."""
    radii = as_positive(radius_x, "radius_x"), as_positive(radius_y, "radius_y"), 0
    return circle().with_points(circle().points * radii)


def parabola(focus: float = 0.25, width: float = 2.0) -> NurbsCurve:
    """The part of y = x² / (4 focus) whose ends are `width` apart."""
    x = as_positive(width, "the width") / 2
    y = x * x / (4 * as_positive(focus, "the focus"))
    return NurbsCurve.bezier([(-x, y, 0), (0, -y, 0), (x, y, 0)])


def hyperbola(radius_x: float = 1.0, radius_y: float = 1.0, width: float = 2.0) -> NurbsCurve:
    """The part of (x / radius_x)² - (y / radius_y)² = 1, x > 0, whose ends are `width` apart."""
    a, y = as_positive(radius_x, "radius_x"), as_positive(width, "the width") / 2
    cosh = math.hypot(1, y / as_positive(radius_y, "radius_y"))
    return NurbsCurve.bezier([(a * cosh, -y, 0), (a / cosh, 0, 0), (a * cosh, y, 0)], [1, cosh, 1])
