"""Tensor-product Bézier, B-spline and NURBS surfaces."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import as_number, as_pair, as_points, as_samples, as_vector, as_weights
from .basis import basis
from .bivariate import BivariateSpline
from .curve import NurbsCurve
from .evaluation import grid
from .tensor import TensorSpline


class NurbsSurface(BivariateSpline, TensorSpline):
    """A surface on points (nu, nv, 3), with knots (U, V) that are clamped by default.

    U has nu + degree[0] + 1 knots, and V likewise. Raises `GeometryError` for points that are not
    finite or too few for the degree, for knots that fall or are of the wrong number, and unless the
    weights (nu, nv) are positive.
    """

    def __init__(
        self,
        points: ArrayLike,
        degree: Sequence[int] | int = (3, 3),
        knots: Sequence[Any] | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        self._define_pairs(points, degree, knots, weights, False)

    @classmethod
    def from_net(
        cls,
        points: ArrayLike,
        degree: Sequence[int] | int = (3, 3),
        knots: Sequence[Any] | None = None,
        weights: ArrayLike | None = None,
        periodic: Sequence[bool] | bool = (False, False),
    ) -> Self:
        """A surface on distinct points: a tube if periodic one way, and a torus if both.

        Periodic knots may be just the n + 1 of one period. Shapes and errors are otherwise those of
        the class.
        """
        surface = cls.__new__(cls)
        surface._define_pairs(points, degree, knots, weights, periodic)
        return surface

    @classmethod
    def bezier(
        cls,
        points: ArrayLike,
        weights: ArrayLike | None = None,
        domain: Sequence[Any] = ((0.0, 1.0), (0.0, 1.0)),
    ) -> Self:
        """The Bézier patch of degree (nu - 1, nv - 1) on points (nu, nv, 3).

        Raises `GeometryError` as the class does, and unless the domain is two rising pairs.
        """
        net = as_points(points, "nu", "nv")
        knots = [
            as_vector(ends, "the domain", 2).repeat(count)
            for ends, count in zip(as_pair(domain, "the domain"), net.shape, strict=False)
        ]
        return cls(net, [max(count - 1, 1) for count in net.shape[:2]], knots, weights)

    @classmethod
    def batch(
        cls,
        points: ArrayLike,
        degree: Sequence[int] | int = (3, 3),
        knots: Sequence[Any] | None = None,
        weights: ArrayLike | None = None,
    ) -> list[Self]:
        """Many surfaces with the same knots, from points (count, nu, nv, 3), checked only once.

        The weights are (count, nu, nv). Errors are those of the class.
        """
        nets = as_points(points, "count", "nu", "nv")
        if not len(nets):
            return []
        first = cls(nets[0], degree, knots)
        return cls._batch(nets, as_weights(weights, nets), first._degrees, first._knots)

    def _define_pairs(
        self, points: ArrayLike, degree: Any, knots: Any, weights: ArrayLike | None, periodic: Any
    ) -> None:
        self._define(
            as_points(points, "nu", "nv"),
            as_pair(degree, "the degree"),
            as_pair(knots, "the pair of knot vectors"),
            weights,
            [bool(flag) for flag in as_pair(periodic, "periodic")],
        )

    @property
    def degree(self) -> tuple[int, ...]:
        """The degrees in u and in v."""
        return self._degrees

    @property
    def knots(self) -> tuple[Floats, ...]:
        """The full knot vectors of u and v, each with points + degree + 1 entries."""
        return self._knots

    @property
    def domain(self) -> tuple[tuple[float, float], ...]:
        """The first and the last parameter of u, and those of v."""
        return tuple(self._domains)

    @property
    def periodic(self) -> tuple[bool, ...]:
        """For u and v, whether the last `degree` rows and the knot spacing repeat the first."""
        return self._periodic

    @property
    def closed(self) -> tuple[bool, ...]:
        """For u and v, whether the opposite borders meet."""
        return self._closed

    def evaluate_grid(self, us: ArrayLike, vs: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """The points (len(us), len(vs), 3) at every pair of parameters. Errors as in `evaluate`."""
        if extrapolate:
            u, v = np.meshgrid(as_samples(us)[0], as_samples(vs)[0], indexing="ij")
            return self.evaluate(u, v, extrapolate=True).reshape(*u.shape, self.dimension)
        across, along = (
            basis(self._knots[axis], self._degrees[axis], self._inside(axis, as_samples(t)[0]))
            for axis, t in enumerate((us, vs))
        )
        return grid(self._control, self.rational, across, along)

    def isocurve(self, value: float, *, direction: str = "u") -> NurbsCurve:
        """The curve on which the parameter `direction` has the given value.

        Raises `GeometryError` outside the domain, and unless the direction is "u" or "v".
        """
        axis = self._axis(direction)
        at = self._inside(axis, np.array([as_number(value, "the parameter")]))
        degree, knots = self._degrees[1 - axis], self._knots[1 - axis]
        control = self._sections(axis, at)[0]
        return NurbsCurve._from_control(control, self.rational, (degree,), [knots])

    def borders(self) -> list[NurbsCurve]:
        """The four borders, running counter-clockwise round the normal from the first corner."""
        (u_start, u_end), (v_start, v_end) = self._domains
        return [
            self.isocurve(v_start, direction="v"),
            self.isocurve(u_end),
            self.isocurve(v_end, direction="v").reversed(),
            self.isocurve(u_start).reversed(),
        ]

    def swapped(self) -> Self:
        """The same shape with u and v exchanged. The normal flips."""
        weights = None if self._weights is None else self._weights.T
        points = self._points.swapaxes(0, 1).copy()
        return self._unchecked(points, weights, self._degrees[::-1], self._knots[::-1])

    def construction(self, u: float, v: float) -> list[Floats]:
        """The grids of de Boor's or de Casteljau's algorithm, which shrink in u and then in v.

        Each is (rows, columns, dimension). Raises `GeometryError` unless (u, v) is one place in the
        domain.
        """
        return self._construction(u, v)
