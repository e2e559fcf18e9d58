"""Bernstein polynomials in closed form, on an interval and on a triangle, and the power basis."""

import math
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..checks import MAX_DEGREE, as_count, as_points, as_samples
from ..errors import GeometryError
from .spline import frozen


def bernstein(degree: int, t: ArrayLike) -> Floats:
    """The polynomials C(n, i) t^i (1 - t)^(n - i), as (len(t), degree + 1).

    Raises `GeometryError` unless the degree is 0 to 256 and `t` is finite.
    """
    degree, at = as_count(degree, "the degree", 0, MAX_DEGREE), as_samples(t)[0][:, None]
    power = np.arange(degree + 1, dtype=np.int64)
    return _binomials(degree)[degree] * at**power * (1 - at) ** power[::-1]


def triangle_indices(degree: int) -> Indices:
    """The (i, j, k) of each point of a Bézier triangle: row j = 0 first, i rising in each row.

    The shape is (points, 3). Raises `GeometryError` unless the degree is 0 to 256.
    """
    return _triangle_indices(as_count(degree, "the degree", 0, MAX_DEGREE))


def triangle_bernstein(degree: int, u: ArrayLike, v: ArrayLike) -> Floats:
    """The polynomials n! / (i! j! k!) u^i v^j w^k with w = 1 - u - v, as (len(u), points).

    Raises `GeometryError` unless the degree is 0 to 256, and u and v are finite and broadcast.
    """
    i, j, k = triangle_indices(degree).T
    us, vs = as_samples(u, v)
    powers = [np.vander(t, degree + 1, increasing=True) for t in (us, vs, 1 - us - vs)]
    table = _binomials(degree)
    return (
        table[degree, j]
        * table[degree - j, i]
        * powers[0][:, i]
        * powers[1][:, j]
        * powers[2][:, k]
    )


def horner(points: ArrayLike, t: ArrayLike) -> Floats:
    """The Bézier curve on 0 to 1 in nested form, which takes time linear in the degree.

    Pass homogeneous points for a rational curve, and divide by the last coordinate. From points (n,
    dimension) it gives (len(t), dimension). Raises `GeometryError` unless n is 1 to 257.
    """
    control, at = _polygon(points), as_samples(t)[0][:, None]
    degree = len(control) - 1
    result, power = np.repeat(control[:1], len(at), axis=0), np.ones_like(at)
    for factor, point in zip(_binomials(degree)[degree, 1:], control[1:], strict=True):
        power = power * at
        result = result * (1 - at) + factor * power * point
    return result


def to_power_basis(points: ArrayLike) -> Floats:
    """The coefficients of 1, t, t^2, ... of the Bézier curve on 0 to 1.

    They have the points' shape (n, dimension). Raises `GeometryError` unless n is 1 to 257.
    """
    control = _polygon(points)
    degree = len(control) - 1
    differences = [np.diff(control, order, axis=0)[0] for order in range(degree + 1)]
    return _binomials(degree)[degree, :, None] * differences


def from_power_basis(coefficients: ArrayLike) -> Floats:
    """The Bézier points on 0 to 1 of the polynomial with these coefficients of 1, t, t^2, ...

    Both have the shape (n, dimension). Raises `GeometryError` unless n is 1 to 257.
    """
    terms = _polygon(coefficients)
    table = _binomials(len(terms) - 1)
    return (table / table[-1]) @ terms


def _polygon(points: ArrayLike) -> Floats:
    control = as_points(points, "n")
    if not 1 <= len(control) <= MAX_DEGREE + 1:
        raise GeometryError(f"there are {len(control)} points; expected 1 to {MAX_DEGREE + 1}")
    return control


@cache
def _binomials(degree: int) -> Floats:
    """Pascal's triangle: C(n, i) at [n, i]."""
    sizes = range(degree + 1)
    return frozen(np.array([[float(math.comb(n, i)) for i in sizes] for n in sizes]))


@cache
def _triangle_indices(degree: int) -> Indices:
    j, column = np.triu_indices(degree + 1)
    return frozen(np.stack([column - j, j, degree - column], axis=1))
