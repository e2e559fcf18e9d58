"""The algorithms of curves and tensor-product surfaces, each written once for one direction."""

from __future__ import annotations

from itertools import product
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import COINCIDENT, MAX_DEGREE, as_count, as_floats, as_number, coincidence, extent
from ..errors import GeometryError, check_size
from . import knots as vectors
from .basis import into_domain
from .change_of_basis import coarsen, differentiate, rebase
from .slivers import bezier_pieces
from .spline import frozen
from .tensor_core import DIRECTIONS, TensorCore

__all__ = ["DIRECTIONS", "TensorSpline"]


class TensorSpline(TensorCore):
    """A NURBS in one or two directions. A curve has only the direction "u".

    Every method raises `GeometryError` for a direction that the spline does not have.
    """

    def insert_knot(self, u: float, times: int = 1, *, direction: str = "u") -> Self:
        """The same shape with the knot `u` added `times` times. Errors as in `insert_knots`."""
        times = as_count(times, "the number of insertions", 0, MAX_DEGREE)
        return self.insert_knots(np.full(times, as_number(u, "the knot")), direction=direction)

    def insert_knots(self, values: ArrayLike, *, direction: str = "u") -> Self:
        """The same shape with the knots (n,) added, and a row of points for each.

        Raises `GeometryError` outside the domain, and if a knot would occur more often than the
        degree.
        """
        axis = self._axis(direction)
        knots, degree, periodic = self._knots[axis], self._degrees[axis], self._periodic[axis]
        added = vectors.snap(self._inside(axis, as_floats(values, "the knots").ravel()), knots)
        if periodic:
            start, end = self._domains[axis]
            added = np.where(added == start, end, added)
            target = vectors.wrap(np.sort(np.r_[knots[degree:-degree], added]), degree)
        else:
            target = np.sort(np.r_[knots, added])
        vectors.check_multiplicity(target[np.isin(target, added)], degree, degree)
        return self._rebased(axis, target, periodic=periodic)

    def refine(self, cuts: int = 1, *, direction: str = "u") -> Self:
        """The same shape with `cuts` evenly spaced knots added to every span.

        Raises `GeometryError` for a negative count, and `TooLargeError` for millions of points.
        """
        cuts, ends = as_count(cuts, "the number of cuts", 0), self.breaks(direction=direction)
        row = self._along(self._axis(direction))[0].size // self._control.shape[-1]
        check_size(cuts * len(ends) * row, what="control points", remedy="use fewer cuts")
        added = np.setdiff1d(vectors.divide(ends, cuts + 1), ends)
        return self.insert_knots(added, direction=direction)

    def remove_knot(
        self, u: float, times: int = 1, tolerance: float | None = None, *, direction: str = "u"
    ) -> Self:
        """Take the knot `u` out `times` times, unless the shape could move by over `tolerance`.

        The default allows only rounding, and `math.inf` removes the knot whatever the change.
        Raises `GeometryError` if it could, if the knot does not occur so often inside the domain,
        or if a weight would not be positive.
        """
        axis = self._axis(direction)
        knots, periodic = self._knots[axis], self._periodic[axis]
        value = float(vectors.snap(np.array([as_number(u, "the knot")]), knots, COINCIDENT)[0])
        target = self._without(axis, value, as_count(times, "the number of removals", 0))
        control = coarsen(self._along(axis), knots, target, periodic)
        if self.rational and (control[..., -1] <= 0).any():
            raise GeometryError(
                f"removing the knot {value:g} needs a weight of {control[..., -1].min():.3g}; "
                "expected more than 0. Make the weights near it more even"
            )
        result = self._with(axis, control, target)
        restored = result._with(axis, rebase(control, target, knots, 0, periodic), knots)
        # Both lie in the convex hull of their points; a change of weights slides them within it.
        change = np.linalg.norm(restored.points - self._points, axis=-1).max()
        change += np.abs(restored.weights / self.weights - 1).max() * extent(self._points)
        if tolerance is None:
            tolerance = coincidence(self._points)
        elif tolerance != np.inf:
            tolerance = as_number(tolerance, "the tolerance")
        if change > tolerance:
            raise GeometryError(
                f"removing the knot {value:g} would move the shape by up to {change:.3g}; "
                f"expected at most {tolerance:.3g}. Raise the tolerance"
            )
        return result

    def elevate_degree(self, by: int = 1, *, direction: str = "u") -> Self:
        """The same shape, with the same smoothness at each knot, in a higher degree.

        Raises `GeometryError` if `by` is negative, or the degree would pass 256.
        """
        axis = self._axis(direction)
        result, periodic = self, self._periodic[axis]
        for _ in range(as_count(by, "the rise in degree", 0, MAX_DEGREE - self._degrees[axis])):
            target = vectors.elevated(result._knots[axis], result._degrees[axis], periodic)
            result = result._rebased(axis, target, 1, periodic)
        return result

    def segment(self, start: float, end: float, *, direction: str = "u") -> Self:
        """The part between two parameters, which it keeps as its domain.

        Raises `GeometryError` unless both are in the domain, and the start is less than the end.
        """
        axis = self._axis(direction)
        knots, (low, high) = self._knots[axis], self._domains[axis]
        ends = np.array([as_number(start, "the start"), as_number(end, "the end")])
        start, end = vectors.snap(into_domain(ends, low, high), knots)
        if start >= end:
            raise GeometryError(f"the start is {start:g}; expected less than the end, {end:g}")
        return self._rebased(axis, vectors.restricted(knots, self._degrees[axis], start, end))

    def split(self, u: float, *, direction: str = "u") -> tuple[Self, Self]:
        """The parts before and after the parameter.

        Raises `GeometryError` unless it is inside the domain, and at neither end.
        """
        start, end = self._domains[self._axis(direction)]
        if not start < (u := as_number(u, "the parameter")) < end:
            raise GeometryError(
                f"the parameter is {u:g}; expected more than {start:g} and less than {end:g}"
            )
        before = self.segment(start, u, direction=direction)
        return before, self.segment(u, end, direction=direction)

    def clamped(self, *, direction: str | None = None) -> Self:
        """The same shape with the end knots repeated, so that it starts and ends on its net.

        Without a direction, all are clamped.
        """
        result = self
        for axis in self._axes(direction):
            knots, degree = self._knots[axis], self._degrees[axis]
            if knots[0] != knots[degree] or knots[-1] != knots[-degree - 1]:
                target = vectors.restricted(knots, degree, *self._domains[axis])
                result = result._rebased(axis, target)
        return result

    def composite(self, *, direction: str | None = None) -> Self:
        """The same shape as one clamped spline whose points are those of its Bézier pieces.

        Without a direction, all are cut.
        """
        result = self
        for axis in self._axes(direction):
            knots, degree = self._knots[axis], self._degrees[axis]
            target = vectors.union(
                vectors.restricted(knots, degree, *self._domains[axis]),
                np.repeat(vectors.breaks(knots, degree), degree),
            )
            result = result._rebased(axis, target)
        return result

    def decompose(self, *, direction: str | None = None) -> list[Self]:
        """The Bézier pieces, each on its own part of the domain, with v running fastest.

        Without a direction, all are cut. A piece thinner than 1e-5 of the spline's size, as between
        two nearly equal knots, is left out, and its neighbours meet in its place.
        """
        whole = self.composite(direction=direction)
        control, knots = whole._control, [[vector] for vector in whole._knots]
        parts = [[slice(None)] for _ in knots]
        for axis in self._axes(direction):
            along, order = np.swapaxes(control, 0, axis), self._degrees[axis] + 1
            pieces, domains = bezier_pieces(along, whole._knots[axis], whole.rational)
            control = np.swapaxes(pieces.reshape(-1, *along.shape[1:]), 0, axis)
            knots[axis] = list(frozen(domains.repeat(order, axis=1)))
            parts[axis] = [slice(i * order, (i + 1) * order) for i in range(len(pieces))]
        return [
            self._from_control(control[part], whole.rational, self._degrees, piece_knots)
            for part, piece_knots in zip(product(*parts), product(*knots), strict=True)
        ]

    def reversed(self, *, direction: str = "u") -> Self:
        """The same shape on the same domain, run backwards. A surface's normal flips."""
        axis = self._axis(direction)
        start, end = self._domains[axis]
        knots = vectors.mapped(self._knots[axis], self._degrees[axis], end, start)
        weights = None if self._weights is None else np.flip(self._weights, axis)
        return self._unchecked(
            np.flip(self._points, axis).copy(), weights, self._degrees, self._swap(axis, knots)
        )

    def reparametrized(self, start: float = 0.0, end: float = 1.0, *, direction: str = "u") -> Self:
        """The same shape on another domain.

        Raises `GeometryError` unless the start is less than the end, and the knots stay distinct.
        """
        axis = self._axis(direction)
        start, end = as_number(start, "the start"), as_number(end, "the end")
        if start >= end:
            raise GeometryError(f"the start is {start:g}; expected less than the end, {end:g}")
        degree = self._degrees[axis]
        knots = vectors.mapped(self._knots[axis], degree, start, end)
        vectors.check_multiplicity(knots, degree + 1, degree)
        return self._unchecked(self._points, self._weights, self._degrees, self._swap(axis, knots))

    def hodograph(self, order: int = 1, *, direction: str = "u") -> Self:
        """The derivative as a spline. Its degree is lower by `order`, but at least 1.

        Raises `GeometryError` for a rational spline, and for a negative order.
        """
        axis = self._axis(direction)
        if self.rational:
            raise GeometryError(
                "the spline is rational; expected weights of 1. Use derivative() instead"
            )
        result = self
        for _ in range(as_count(order, "the order", 0, MAX_DEGREE)):
            result = result.elevate_degree(int(result._degrees[axis] == 1), direction=direction)
            result = result._with(axis, *differentiate(result._along(axis), result._knots[axis]))
        return result

    def _without(self, axis: int, value: float, times: int) -> Floats:
        """The knot vector with `value` taken out."""
        knots, degree, periodic = self._knots[axis], self._degrees[axis], self._periodic[axis]
        start, end = self._domains[axis]
        inner = knots[degree + 1 : -degree - 1]
        found = np.flatnonzero(inner == value)
        if periodic and value in (start, end):
            found = np.flatnonzero((inner == start) | (inner == end))
        if len(found) < times:
            present = ", ".join(f"{knot:g}" for knot in np.unique(inner)[:12]) or "none"
            raise GeometryError(
                f"the knot {value:g} occurs {len(found)} times inside the domain; expected at "
                f"least {times}. The inner knots are: {present}"
            )
        target = np.delete(knots, found[len(found) - times :] + degree + 1)
        if not periodic:
            return target
        vectors.check_point_count(len(target) - 2 * degree - 1, degree, periodic)
        return vectors.wrap(target[degree:-degree], degree)
