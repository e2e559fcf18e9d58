"""What a curve and a tensor-product surface consist of: points, and knots in each direction."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..checks import (
    COINCIDENT,
    ROUNDING,
    as_degree,
    as_number,
    as_samples,
    as_weights,
    check_choice,
    coincidence,
)
from ..errors import GeometryError
from . import knots as vectors
from .basis import basis, de_boor, into_domain
from .change_of_basis import rebase
from .evaluation import Order, project, scattered
from .spline import Spline, frozen

DIRECTIONS = ("u", "v")


class TensorCore(Spline):
    """The definition and the evaluation on which `TensorSpline` builds its algorithms."""

    def _define(
        self,
        points: Floats,
        degrees: Sequence[Any],
        knots: Sequence[ArrayLike | None],
        weights: ArrayLike | None,
        periodic: Sequence[bool],
    ) -> None:
        """Check a definition by distinct points, and repeat them in the periodic directions."""
        factors = as_weights(weights, points)
        checked, full = [], []
        for axis, count in enumerate(points.shape[:-1]):
            try:
                checked.append(as_degree(degrees[axis]))
                full.append(vectors.as_knots(knots[axis], count, checked[axis], periodic[axis]))
            except GeometryError as error:
                if len(degrees) == 1:
                    raise
                raise GeometryError(f"in direction {DIRECTIONS[axis]}, {error}") from None
            if periodic[axis]:
                repeated = np.arange(count + checked[axis], dtype=np.int64) % count
                points = points.take(repeated, axis)
                factors = None if factors is None else factors.take(repeated, axis)
        self._assign(points, factors, tuple(checked), tuple(map(frozen, full)))

    @property
    def _domains(self) -> list[tuple[float, float]]:
        return list(map(vectors.domain, self._knots, self._degrees))

    @cached_property
    def _periodic(self) -> tuple[bool, ...]:
        def wraps(axis: int, degree: int) -> bool:
            knots = self._knots[axis]
            if knots[0] == knots[degree] or len(knots) < 2 * degree + 3:
                return False
            control = self._along(axis)
            slack = ROUNDING * np.abs(control).max()
            same = np.abs(control[:degree] - control[-degree:]).max() <= slack
            return bool(same) and vectors.repeats(knots, degree)

        return tuple(wraps(axis, degree) for axis, degree in enumerate(self._degrees))

    @cached_property
    def _closed(self) -> tuple[bool, ...]:
        def meets(axis: int) -> bool:
            first, last = self._sections(axis, np.array(self._domains[axis]))
            if self.rational:
                ratio = first[..., -1] / last[..., -1]
                if np.ptp(ratio) > COINCIDENT * ratio.max():
                    return False
                first, last = project(first), project(last)
            return bool(np.abs(first - last).max() <= coincidence(self._points))

        return tuple(periodic or meets(axis) for axis, periodic in enumerate(self._periodic))

    @property
    def _net(self) -> tuple[slice, ...]:
        pairs = zip(self._degrees, self._periodic, strict=True)
        return tuple(slice(-degree if periodic else None) for degree, periodic in pairs)

    @property
    def net_points(self) -> Floats:
        """The control points without those that a periodic direction repeats."""
        return self._points[self._net]

    @property
    def net_weights(self) -> Floats:
        """The weights of `net_points`, of shape net_points.shape[:-1]."""
        return self.weights[self._net]

    def breaks(self, *, direction: str = "u") -> Floats:
        """The distinct knots (spans + 1,) of the domain, at which polynomial pieces meet.

        Raises `GeometryError` for a direction that the spline does not have.
        """
        axis = self._axis(direction)
        return vectors.breaks(self._knots[axis], self._degrees[axis])

    def _construction(self, *parameters: float) -> list[Floats]:
        samples = self._samples(*(as_number(t, "the parameter") for t in parameters))
        near, local = self._control, []
        for axis, (knots, degree) in enumerate(zip(self._knots, self._degrees, strict=True)):
            first = int(vectors.find_spans(knots, degree, samples[axis])[0]) - degree
            near = near.take(np.arange(first, first + degree + 1, dtype=np.int64), axis)
            local.append(knots[first : first + 2 * degree + 2])
        levels = [near]
        for axis, (knots, degree) in enumerate(zip(local, self._degrees, strict=True)):
            steps = de_boor(np.swapaxes(levels[-1], 0, axis), knots, degree, samples[axis][0])
            levels += [np.swapaxes(step, 0, axis) for step in steps[1:]]
        return list(map(project, levels)) if self.rational else levels

    def _axis(self, direction: str) -> int:
        check_choice(direction, "the direction", DIRECTIONS[: len(self._degrees)])
        return DIRECTIONS.index(direction)

    def _axes(self, direction: str | None) -> Sequence[int]:
        return range(len(self._degrees)) if direction is None else [self._axis(direction)]

    def _along(self, axis: int) -> Floats:
        return np.swapaxes(self._control, 0, axis)

    def _sections(self, axis: int, t: Floats, order: int = 0) -> Floats:
        """What is left of `_control` when one parameter is fixed at each of the values."""
        return basis(self._knots[axis], self._degrees[axis], t, order).apply(self._along(axis))

    def _swap(self, axis: int, knots: Floats) -> tuple[Floats, ...]:
        return (*self._knots[:axis], frozen(knots), *self._knots[axis + 1 :])

    def _with(self, axis: int, control: Floats, knots: Floats) -> Self:
        """The spline with other knots in one direction, which is the first axis of `control`."""
        degrees = (*self._degrees[:axis], len(knots) - len(control) - 1, *self._degrees[axis + 1 :])
        control = np.swapaxes(control, 0, axis)
        return self._from_control(control, self.rational, degrees, self._swap(axis, knots))

    def _rebased(self, axis: int, target: Floats, by: int = 0, periodic: bool = False) -> Self:
        if not by and np.array_equal(target, self._knots[axis]):
            return self
        control = rebase(self._along(axis), self._knots[axis], target, by, periodic)
        return self._with(axis, control, target)

    def _inside(self, axis: int, t: Floats, extrapolate: bool = False) -> Floats:
        if extrapolate and not self._periodic[axis]:
            return t
        return into_domain(t, *self._domains[axis], self._periodic[axis])

    def _samples(self, *parameters: Any, extrapolate: bool = False) -> list[Floats]:
        samples = as_samples(*parameters)
        return [self._inside(axis, t, extrapolate) for axis, t in enumerate(samples)]

    def _control_partials(self, samples: Sequence[Floats], orders: list[Order]) -> list[Floats]:
        return scattered(self._control, self._knots, samples, orders)
