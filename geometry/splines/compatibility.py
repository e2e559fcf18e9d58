"""Changes that leave the shapes of splines as they are, and let them be combined."""

from collections.abc import Sequence
from functools import reduce
from typing import TypeVar

import numpy as np

from ..errors import GeometryError
from . import knots as vectors
from .knots import SAME_KNOT
from .spline import Spline
from .tensor import DIRECTIONS, TensorSpline

AnySpline = TypeVar("AnySpline", bound=Spline)
Tensor = TypeVar("Tensor", bound=TensorSpline)


def in_space(spline: AnySpline) -> AnySpline:
    """The spline with three coordinates; a plane one lies at z = 0.

    Raises `GeometryError` if it has more.
    """
    if spline.dimension > 3:
        raise GeometryError(f"the points have {spline.dimension} coordinates; expected 2 or 3")
    if spline.dimension == 3:
        return spline
    return spline.with_points(spline.points @ np.eye(spline.dimension, 3))


def with_degree(spline: Tensor, least: int, axis: int = 0) -> Tensor:
    """The same shape, with a degree of at least `least` along an axis."""
    rise = max(least - spline._degrees[axis], 0)
    return spline.elevate_degree(rise, direction=DIRECTIONS[axis])


def on_common_knots(splines: Sequence[Tensor], axis: int = 0) -> list[Tensor]:
    """The splines with one degree, and knots that differ only in their domain, along an axis."""
    direction, degree = DIRECTIONS[axis], max(spline._degrees[axis] for spline in splines)
    splines = [with_degree(spline, degree, axis) for spline in splines]

    def unit_knots() -> list[np.ndarray]:
        return [vectors.mapped(spline._knots[axis], degree, 0, 1) for spline in splines]

    first, *others = unit_knots()
    if all(len(k) == len(first) and np.abs(k - first).max() <= SAME_KNOT for k in others):
        return list(splines)
    splines = [spline.clamped(direction=direction) for spline in splines]
    union = reduce(lambda a, b: vectors.union(a, vectors.snap(b, a, SAME_KNOT)), unit_knots())
    matched = []
    for spline, own in zip(splines, unit_knots()):
        on_union = spline._swap(axis, vectors.snap(own, union, SAME_KNOT))
        moved = spline._unchecked(spline._points, spline._weights, spline._degrees, on_union)
        refined = moved._rebased(axis, union)
        matched.append(refined.reparametrized(*spline._domains[axis], direction=direction))
    return matched


def chained(first: Tensor, second: Tensor) -> Tensor:
    """One spline of two that are clamped and meet along u. The second's domain is moved on."""
    degree = max(first._degrees[0], second._degrees[0])
    first, second = with_degree(first, degree), with_degree(second, degree)
    head, tail = first.homogeneous, second.homogeneous
    tail = tail * (head[-1, ..., -1].mean() / tail[0, ..., -1].mean())
    later = second._knots[0][degree + 1 :] - second._knots[0][0] + first._knots[0][-1]
    knots = first._swap(0, np.r_[first._knots[0][:-1], later])
    control = np.concatenate([head, tail[1:]])
    return first._from_control(control, True, first._degrees, knots)
