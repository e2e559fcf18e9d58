"""Bézier triangles, rational or not."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..checks import (
    MAX_DEGREE,
    as_count,
    as_degree,
    as_number,
    as_points,
    as_samples,
    as_weights,
    check_choice,
)
from ..errors import GeometryError
from .basis import into_domain
from .bernstein import triangle_bernstein, triangle_indices
from .bivariate import BivariateSpline
from .curve import NurbsCurve
from .evaluation import Order, project
from .knots import make_knots
from .spline import frozen
from .surface import NurbsSurface
from .tensor import DIRECTIONS


class BezierTriangle(BivariateSpline):
    """A triangle of degree n on (n + 1)(n + 2) / 2 points, in the order of `triangle_indices`.

    The parameters are u, v >= 0 with u + v <= 1. The corners (0, 0), (1, 0) and (0, 1) are the
    points 0, n and -1, which run counter-clockwise round the normal. Raises `GeometryError` unless
    there are so many finite points (points, dimension), and the weights (points,) are positive.
    """

    def __init__(
        self, points: ArrayLike, degree: int | None = None, weights: ArrayLike | None = None
    ) -> None:
        net = as_points(points, "n")
        fitting = max((math.isqrt(8 * len(net) + 1) - 3) // 2, 1)
        degrees = [fitting, fitting + 1] if degree is None else [as_degree(degree)]
        if len(net) != point_count(degrees[0]):
            expected = " or ".join(f"{point_count(n)} for degree {n}" for n in degrees)
            raise GeometryError(f"there are {len(net)} points; expected {expected}")
        self._assign(net, as_weights(weights, net), (as_degree(degrees[0]),), ())

    @classmethod
    def batch(cls, points: ArrayLike, weights: ArrayLike | None = None) -> list[Self]:
        """Many triangles from points (count, n, 3), checked only once.

        The weights are (count, n). Errors are those of the class.
        """
        nets = as_points(points, "count", "n")
        if not len(nets):
            return []
        return cls._batch(nets, as_weights(weights, nets), cls(nets[0])._degrees, ())

    @property
    def degree(self) -> int:
        """The total degree in u and v."""
        return self._degrees[0]

    @property
    def knots(self) -> None:
        """A triangle has none."""
        return None

    @property
    def domain(self) -> tuple[tuple[float, float], ...]:
        """The ranges of u and v, whose sum is at most 1."""
        return (0.0, 1.0), (0.0, 1.0)

    def elevate_degree(self, by: int = 1) -> Self:
        """The same shape in a higher degree.

        Raises `GeometryError` if `by` is negative, or the degree would pass 256.
        """
        control = self._control
        by = as_count(by, "the rise in degree", 0, MAX_DEGREE - self.degree)
        for degree in range(self.degree + 1, self.degree + by + 1):
            shares = triangle_indices(degree) / degree
            raised = np.zeros((len(shares), control.shape[1]))
            for axis, places in enumerate(parents(degree)):
                raised[places] += shares[places, axis, None] * control
            control = raised
        return self._from_control(control, self.rational, (self.degree + by,), ())

    def construction(self, u: float, v: float) -> list[Floats]:
        """The nets of de Casteljau's algorithm, from the triangle's own down to one point.

        Each is (points, dimension). Raises `GeometryError` unless (u, v) is one place in the
        domain.
        """
        levels = self._de_casteljau(u, v)
        return list(map(project, levels)) if self.rational else levels

    def split(self, u: float = 1 / 3, v: float = 1 / 3) -> tuple[Self, ...]:
        """Three triangles, one on each border, whose last corner is the point (u, v).

        Raises `GeometryError` unless the point is inside, and on no border.
        """
        levels = self._de_casteljau(u, v)
        if min(u, v, 1 - u - v) <= 0:
            raise GeometryError(
                f"the point ({u:g}, {v:g}) is on the border; expected u > 0, v > 0 and u + v < 1"
            )
        nets = (
            [level[side_points(self.degree - row)[side]] for row, level in enumerate(levels)]
            for side in range(3)
        )
        return tuple(
            self._from_control(np.concatenate(rows), self.rational, self._degrees, ())
            for rows in nets
        )

    def reversed(self) -> Self:
        """The same shape with u and v exchanged. The normal flips."""
        i, j, _ = triangle_indices(self.degree).T
        return self._reordered(place(self.degree, j, i))

    def rotated(self, steps: int = 1) -> Self:
        """The same shape and normal, starting from the border `steps` further on.

        Raises `GeometryError` unless `steps` is a whole number from -3 on.
        """
        steps = as_count(steps, "the number of steps", -3) % 3
        i, j, _ = np.roll(triangle_indices(self.degree), steps, axis=1).T
        return self._reordered(place(self.degree, i, j))

    def hodograph(self, order: int = 1, *, direction: str = "u") -> Self:
        """The derivative as a triangle. Its degree is lower by `order`, but at least 1.

        Raises `GeometryError` for a rational triangle, a negative order, or a direction other than
        "u" or "v".
        """
        check_choice(direction, "the direction", DIRECTIONS)
        if self.rational:
            raise GeometryError(
                "the triangle is rational; expected weights of 1. Use derivative() instead"
            )
        order = as_count(order, "the order", 0, MAX_DEGREE)
        orders = (order, 0) if direction == "u" else (0, order)
        net, degree = differences(self._points, self.degree, orders)
        return type(self)(net if degree else net.repeat(3, axis=0))

    def to_surface(self) -> NurbsSurface:
        """The exact tensor patch S(s, t) = T(s (1 - t), t). Its side t = 1 is the last corner."""
        degree = self.degree
        rows = np.split(self._control, place(degree, 0, np.arange(1, degree + 1, dtype=np.int64)))
        raised = [matrix @ row for matrix, row in zip(_elevations(degree), rows, strict=True)]
        knots = [make_knots(degree + 1, degree)] * 2
        return NurbsSurface._from_control(np.stack(raised, 1), self.rational, (degree,) * 2, knots)

    def isocurve(self, value: float, *, direction: str = "u") -> NurbsCurve:
        """The curve across the triangle on which `direction` has the value, on 0 to 1.

        Raises `GeometryError` unless the value is 0 to 1, and the direction "u" or "v".
        """
        check_choice(direction, "the direction", DIRECTIONS)
        turned = self.reversed() if direction == "u" else self
        return turned.to_surface().isocurve(value, direction="v")

    def borders(self) -> list[NurbsCurve]:
        """The three borders, running counter-clockwise round the normal from the first corner."""
        sides = side_points(self.degree)
        return [NurbsCurve.bezier(self._points[side], self.weights[side]) for side in sides]

    def _reordered(self, order: Indices) -> Self:
        return self._unchecked(self._points[order], self.weights[order], self._degrees, ())

    def _de_casteljau(self, u: float, v: float) -> list[Floats]:
        (u,), (v,) = self._samples(as_number(u, "u"), as_number(v, "v"))
        levels = [self._control]
        for degree in range(self.degree, 0, -1):
            along_u, along_v, along_w = levels[-1][parents(degree)]
            levels.append(u * along_u + v * along_v + (1 - u - v) * along_w)
        return levels

    def _samples(self, *parameters: Any, extrapolate: bool = False) -> list[Floats]:
        if extrapolate:
            return as_samples(*parameters)
        u, v = (into_domain(t, 0.0, 1.0) for t in as_samples(*parameters))
        if len(u) and (largest := (u + v).max()) > 1 + 1e-6:
            raise GeometryError(f"u + v is {largest:g}; expected at most 1")
        return [u, v]

    def _control_partials(self, samples: Sequence[Floats], orders: list[Order]) -> list[Floats]:
        nets = [differences(self._control, self.degree, order) for order in orders]
        bases = {n: triangle_bernstein(n, *samples) for n in {degree for _, degree in nets}}
        return [bases[degree] @ net for net, degree in nets]


def differences(net: Floats, degree: int, order: Order) -> tuple[Floats, int]:
    """The net (..., points, dimension) and the degree of a derivative."""
    if sum(order) > degree:
        return np.zeros_like(net[..., :1, :]), 0
    for axis in [0] * order[0] + [1] * order[1]:
        ahead, behind = (net.take(places, axis=-2) for places in parents(degree)[[axis, 2]])
        net, degree = degree * (ahead - behind), degree - 1
    return net, degree


def point_count(degree: int) -> int:
    """The number of control points of a triangle of this degree."""
    return (degree + 1) * (degree + 2) // 2


def place(degree: int, i: Any, j: Any) -> Indices:
    """Where the point (i, j) stands in the net."""
    return np.asarray(i + j * (2 * degree + 3 - j) // 2)


def parents(degree: int) -> Indices:
    """(3, n): for each point ijk of degree - 1, the points (i+1)jk, i(j+1)k and ij(k+1)."""
    i, j, _ = triangle_indices(degree - 1).T
    return place(degree, np.stack([i + 1, i, i]), np.stack([j, j + 1, j]))


def side_points(degree: int) -> Indices:
    """(3, degree + 1): the points along each border, counter-clockwise."""
    up = np.arange(degree + 1, dtype=np.int64)
    return place(degree, np.stack([up, up[::-1], 0 * up]), np.stack([0 * up, up, up[::-1]]))


@cache
def _elevations(degree: int) -> list[Floats]:
    """For each row of a net, the matrix that raises it to the degree of the first."""
    curves = (NurbsCurve.bezier(np.eye(degree + 1 - row)) for row in range(degree))
    matrices = [curve.elevate_degree(row).points for row, curve in enumerate(curves)]
    return [*matrices, frozen(np.ones((degree + 1, 1)))]
