"""Bézier, B-spline and NURBS curves."""

from __future__ import annotations

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import MAX_DEGREE, as_count, as_points, as_positive, as_vector, extent
from ..errors import check_size
from .change_of_basis import rebase
from .differential import CurveFrames, curve_frames
from .evaluation import project
from .tensor import TensorSpline


class NurbsCurve(TensorSpline):
    """A curve on points (n, dimension), with n + degree + 1 knots that are clamped by default.

    Methods take an array of parameters and return one row for each. Raises `GeometryError` for
    points that are not finite or too few for the degree, for knots that fall or are of the wrong
    number, and unless the weights (n,) are positive.
    """

    def __init__(
        self,
        points: ArrayLike,
        degree: int = 3,
        knots: ArrayLike | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        self._define(as_points(points, "n"), [degree], [knots], weights, [False])

    @classmethod
    def from_net(
        cls,
        points: ArrayLike,
        degree: int = 3,
        knots: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        periodic: bool = False,
    ) -> Self:
        """A curve on n distinct points. Periodic knots may be just the n + 1 of one period.

        Shapes and errors are otherwise those of the class.
        """
        curve = cls.__new__(cls)
        curve._define(as_points(points, "n"), [degree], [knots], weights, [bool(periodic)])
        return curve

    @classmethod
    def bezier(
        cls, points: ArrayLike, weights: ArrayLike | None = None, domain: ArrayLike = (0.0, 1.0)
    ) -> Self:
        """The Bézier curve of degree n - 1 on points (n, dimension), with weights (n,).

        Raises `GeometryError` as the class does, and unless the domain is a rising pair.
        """
        net = as_points(points, "n")
        knots = as_vector(domain, "the domain", 2).repeat(len(net))
        return cls(net, max(len(net) - 1, 1), knots, weights)

    @property
    def degree(self) -> int:
        """The degree of each polynomial piece."""
        return self._degrees[0]

    @property
    def knots(self) -> Floats:
        """The full knot vector, of shape (len(points) + degree + 1,)."""
        return self._knots[0]

    @property
    def domain(self) -> tuple[float, float]:
        """The first and the last parameter."""
        return self._domains[0]

    @property
    def periodic(self) -> bool:
        """Whether the last `degree` points and the knot spacing repeat the first."""
        return self._periodic[0]

    @property
    def closed(self) -> bool:
        """Whether the ends meet."""
        return self._closed[0]

    def evaluate(self, t: ArrayLike, *, extrapolate: bool = False) -> Floats:
        """Points of shape (len(t), dimension). A periodic curve repeats beyond its domain.

        Any other raises `GeometryError` there, unless `extrapolate` continues its first and last
        piece. That fails only where the weight of a rational piece has fallen to 0 or below.
        """
        return self.derivative(t, 0, extrapolate=extrapolate)

    def derivative(self, t: ArrayLike, order: int = 1, *, extrapolate: bool = False) -> Floats:
        """Derivatives (len(t), dimension); at a knot, of the span that starts there.

        Raises `GeometryError` as `evaluate` does, and for a negative order.
        """
        return self._derivative([t], (as_count(order, "the order", 0, MAX_DEGREE),), extrapolate)

    def tangent(self, t: ArrayLike) -> Floats:
        """Unit tangents (len(t), dimension). Errors as in `evaluate`.

        Where the derivative vanishes, they are the limit from inside the span.
        """
        return self._frames(t).tangent

    def normal(self, t: ArrayLike) -> Floats:
        """Principal normals (len(t), dimension). Errors as in `evaluate`.

        They are unit vectors towards the centre of curvature, or zero where the curve is straight.
        """
        return self._frames(t).normal

    def curvature(self, t: ArrayLike) -> Floats:
        """Curvatures (len(t),), which are never negative. Errors as in `evaluate`."""
        return self._frames(t).curvature

    def is_regular(self, t: ArrayLike) -> Floats:
        """(len(t),): whether the derivative is not zero. Errors as in `evaluate`."""
        return self._frames(t).regular

    def osculating_circle(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """Centres (len(t), dimension) and radii (len(t),). Errors as in `evaluate`.

        Where the curve is straight, the radius is infinite and the centre on the curve.
        """
        frames = self._frames(t)
        bent = frames.curvature > 0
        radii = np.divide(1, frames.curvature, out=np.zeros(len(bent)), where=bent)
        return self.evaluate(t) + radii[:, None] * frames.normal, np.where(bent, radii, np.inf)

    def construction(self, t: float) -> list[Floats]:
        """The levels of de Boor's or de Casteljau's algorithm: degree + 1 points down to one.

        Each is (points, dimension). Raises `GeometryError` unless `t` is one number in the domain.
        """
        return self._construction(t)

    def flatten(self, tolerance: float) -> Floats:
        """The points of a polyline within `tolerance` of the curve, found by repeated splitting.

        The shape is (n, dimension). Raises `GeometryError` unless the tolerance is positive, and
        `TooLargeError` if it calls for millions of segments.
        """
        tolerance, degree = as_positive(tolerance, "the tolerance"), self.degree
        # A piece's distance from its chord falls with the square of its length.
        estimate = int(min(np.sqrt(extent(self._points) / tolerance), 1e18))
        check_size(estimate, what="segments", remedy="use a larger tolerance")
        ends, halves = np.repeat([0.0, 1.0], degree + 1), np.repeat([0, 0.5, 1], degree + 1)
        halve = rebase(np.eye(degree + 1), ends, halves, 0, False)
        whole = self.composite()
        spans = np.flatnonzero(np.diff(whole.knots))
        pieces = whole.homogeneous[spans[:, None] + np.arange(-degree, 1, dtype=np.int64)]
        while (bent := _deviation(project(pieces)) > tolerance).any():
            split = (halve @ pieces[bent]).reshape(-1, *pieces.shape[1:])
            pieces = pieces.repeat(1 + bent, axis=0)
            pieces[bent.repeat(1 + bent)] = split
        return project(np.concatenate([pieces[:, 0], pieces[-1:, -1]]))

    def _frames(self, t: ArrayLike) -> CurveFrames:
        return curve_frames(self, self._samples(t))


def _deviation(polygons: Floats) -> Floats:
    """How far each control polygon, and so its curve, strays from the segment between its ends."""
    offsets = polygons - polygons[:, :1]
    chord = offsets[:, -1:]
    along = (offsets * chord).sum(axis=2) / np.maximum((chord * chord).sum(axis=2), 1e-300)
    return np.linalg.norm(offsets - along.clip(0, 1)[..., None] * chord, axis=2).max(axis=1)
