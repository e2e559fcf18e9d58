"""Continuity between two curves or patches: enforcing it, testing it, and merging the two.

A spline is continued by its own Taylor series at the seam. With C^r the neighbour takes that series
as it is, and with G^r after the change of parameter that moves the neighbour least.
"""

import math
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ..arrays import Floats
from ..checks import as_positive, as_splines, check_choice, coincidence, extent
from ..errors import GeometryError
from ..spatial.vectors import length
from .basis import basis
from .compatibility import chained, on_common_knots, with_degree
from .curve import NurbsCurve
from .evaluation import project
from .join_orientation import (
    DOUBLED,
    check_leaves_seam,
    face_each_other,
    has_zero_speed,
    seam_samples,
)
from .spline import Spline
from .surface import NurbsSurface
from .triangle import BezierTriangle, parents


def join(
    first: Any, second: Any, continuity: str = "G1", *, move: str = "second"
) -> tuple[Any, Any]:
    """Move the points at the nearest ends or borders so that the two meet smoothly.

    `continuity` is "C0", "G1", "C1", "G2", "C2" and so on; `move` is "second" or "both". Each keeps
    its direction, and gains points where it has too few. With "second", the first is returned as it
    is. Raises `GeometryError` for a curve and a patch, for a spline that is closed all round, if a
    weight would not be positive, and if doubled points at the seam would make a cusp. G1 continues
    a curve with doubled points in the direction in which it reaches them.
    """
    check_choice(move, "move", ("second", "both"))
    geometric, order = _parse(continuity)
    near, far = face_each_other(first, second)
    one, other = _comparable(near.spline, far.spline, order)
    if move == "both":
        for spline in (one, other):
            check_leaves_seam(spline, order, geometric)
        moved = _continued(other, one, order, geometric).homogeneous
        one = _with_homogeneous(one, (one.homogeneous + moved) / 2)
        first = near.restore(one)
    return first, far.restore(_continued(one, other, order, geometric))


def has_continuity(
    first: Any, second: Any, continuity: str = "G1", tolerance: float = 1e-7
) -> bool:
    """Whether the nearest ends or borders meet as `join` asks, to a fraction of their size.

    Patches must run along their seam at the same speed, and are tested up to G2 or for any C. The
    answer is no where `join` refuses doubled points. Raises `GeometryError` for an unknown
    continuity, for a curve and a patch, and for a spline that is closed all round.
    """
    geometric, order = _parse(continuity)
    tolerance = as_positive(tolerance, "the tolerance")
    one, other = (turn.spline for turn in face_each_other(first, second))
    size = max(extent(one.points), extent(other.points))
    if isinstance(one, NurbsCurve) or not (geometric and order):
        one, other = _comparable(one, other, order)
        try:
            moved = _continued(one, other, order, geometric)
        except GeometryError:
            return False
        change = length(moved.points - other.points).max() / size
        return bool(max(change, np.abs(moved.weights / other.weights - 1).max()) <= tolerance)
    if order > 2:
        raise GeometryError(f"the continuity is {continuity}; expected G2 at most for patches")
    # Where the tangent planes agree along a seam, equal mean curvature makes all curvatures equal.
    along = (np.arange(64, dtype=np.int64) + 0.5) / 64
    here, there = seam_samples(one, along), seam_samples(other, along)
    errors = [
        length(one.evaluate(*here) - other.evaluate(*there)) / size,
        length(one.normal(*here) + other.normal(*there)),
        np.abs(one.curvatures(*here).mean + other.curvatures(*there).mean) * size,
    ]
    return bool(np.max(errors[: order + 1]) <= tolerance)


def concatenate(splines: Any) -> Any:
    """One curve or surface of several that touch in turn, as smooth at each joint as they are.

    Raises `GeometryError` if there are none, if they mix curves and patches, or if one does not
    touch those before it.
    """
    if not (pieces := as_splines(splines, Spline, "curve or patch")):
        raise GeometryError("there are 0 splines; expected at least 1")
    whole, *rest = pieces
    for spline in rest:
        whole = _merged(whole.to_surface() if isinstance(whole, BezierTriangle) else whole, spline)
    return whole


def _merged(first: Any, second: Any) -> Any:
    near, far = face_each_other(first, second)
    one, other = _comparable(near.spline, far.spline, -1)
    moved = _continued(one, other, 0, False)
    gap = length(moved.evaluate(*seam_samples(moved)) - other.evaluate(*seam_samples(other))).max()
    if gap > (reach := max(coincidence(one.points), coincidence(other.points))):
        raise GeometryError(f"the gap is {gap:.3g}; expected at most {reach:.3g}. Join them first")
    speeds = [np.linalg.norm(_euclidean(_series(item, 1))[1]) for item in (one, moved)]
    if min(speeds) > 1e-3 * max(speeds):  # at equal speeds, a G1 joint is C1
        moved = moved.reparametrized(0, np.ptp(moved._domains[0]) * speeds[1] / speeds[0])
    whole, joint = chained(one.reversed(), moved), one._domains[0][1]
    with suppress(GeometryError):
        for _ in range(whole._degrees[0]):
            whole = whole.remove_knot(joint, tolerance=1e-10 * extent(whole.points))
    return near.restore(whole.reversed())


def _parse(continuity: str) -> tuple[bool, int]:
    if not (match := re.fullmatch("([CG])([0-9])", str(continuity).upper())):
        raise GeometryError(f"the continuity is {continuity!r}; expected C0, G1, C1, G2, C2, ...")
    return match[1] == "G", int(match[2])


def _comparable(one: Any, other: Any, order: int) -> list[Any]:
    """Both with equal knots along the seam, refined so that a join spares their far ends."""
    if isinstance(one, BezierTriangle):
        degree = max(one.degree, other.degree, order + 1)
        return [item.elevate_degree(degree - item.degree) for item in (one, other)]
    pair = [with_degree(item.clamped(direction="u"), order) for item in (one, other)]
    pair = [item.elevate_degree(max(order + 2 - len(item.points), 0)) for item in pair]
    return on_common_knots(pair, 1) if isinstance(one, NurbsSurface) else pair


def _with_homogeneous(spline: Any, control: Floats) -> Any:
    weights = control[..., -1]
    if weights.min() <= 0:
        raise GeometryError(
            f"the join needs a weight of {weights.min():.3g}; expected more than 0. "
            "Make the weights at the seam more alike"
        )
    return spline.with_points(project(control), np.where(np.abs(weights - 1) < 1e-12, 1, weights))


def _continued(model: Any, spline: Any, order: int, geometric: bool) -> Any:
    """`spline` with its first rows replaced, so that it continues the model beyond their seam."""
    check_leaves_seam(model, order, geometric)
    if isinstance(model, BezierTriangle):
        return _continued_triangle(model, spline, order, geometric)
    own, wanted = _series(spline, order), _series(model, order)
    if geometric and order:
        own, wanted = _moving(spline, own), _moving(model, wanted)
    change = (
        _best_change(wanted, own)
        if geometric
        else -1.0 * (np.arange(order + 1, dtype=np.int64) == 1)
    )
    wanted = _composed(wanted, change)
    # A common factor leaves the shape alone. This one keeps the spline's weights where it can.
    factor = _quotient(*(s[..., -1].reshape(order + 1, -1).mean(axis=1) for s in (own, wanted)))
    wanted = np.tensordot(_times(factor), wanted, 1)
    control = spline.homogeneous.copy()
    control[: order + 1] = np.tensordot(np.linalg.inv(_series_matrix(spline, order)), wanted, 1)
    return _with_homogeneous(spline, control)


def _series_matrix(spline: Any, order: int) -> Floats:
    """The matrix from a clamped spline's first rows to its Taylor coefficients at the start."""
    knots, degree = spline._knots[0], spline._degrees[0]
    rows = [basis(knots, degree, knots[:1], k).values[: order + 1, 0] for k in range(order + 1)]
    return np.array([row / math.factorial(k) for k, row in enumerate(rows)])


def _series(spline: Any, order: int) -> Floats:
    return np.tensordot(_series_matrix(spline, order), spline.homogeneous[: order + 1], 1)


def _moving(spline: Any, series: Floats) -> Floats:
    """The Taylor series of a spline without speed at its seam, from its first non-zero step."""
    if not has_zero_speed(spline).all():
        return series
    steps = spline.points - spline.points[0]
    reach = length(steps).reshape(len(steps), -1).max(axis=1)
    step = steps[np.argmax(reach > DOUBLED * reach[: spline._degrees[0] + 1].max())]
    series = series.copy()
    series[1] = 0
    series[1, ..., :-1] = _series_matrix(spline, 1)[1, 1] * series[0, ..., -1:] * step
    return series


def _times(series: Floats) -> Floats:
    """The matrix that multiplies other truncated series by this one."""
    index = np.arange(len(series), dtype=np.int64)
    return np.tril(series[index[:, None] - index])


def _quotient(top: Floats, bottom: Floats) -> Floats:
    terms: list[Floats] = []
    for k in range(len(top)):
        terms.append((top[k] - sum(bottom[k - j] * terms[j] for j in range(k))) / bottom[0])
    return np.array(terms)


def _euclidean(series: Floats) -> Floats:
    return _quotient(series[..., :-1], series[..., -1:])


def _composed(series: Floats, inner: Floats) -> Floats:
    powers = [np.linalg.matrix_power(_times(inner), k)[:, 0] for k in range(len(inner))]
    return np.tensordot(np.transpose(powers), series, 1)


def _best_change(model: Floats, own: Floats) -> Floats:
    """The change of parameter that keeps the speed and all other terms along the tangent."""
    model, own, change = _euclidean(model), _euclidean(own), np.zeros(len(model))
    if len(model) > 1:
        if not (speed := np.linalg.norm(model[1])):
            raise GeometryError("the one to join to has no size; move its points apart")
        change[1] = -np.linalg.norm(own[1]) / speed or -1
    for k in range(2, len(model)):
        change[k] = np.vdot(own[k] - _composed(model, change)[k], model[1]) / speed**2
    return change


def _continued_triangle(
    model: BezierTriangle, triangle: BezierTriangle, order: int, geometric: bool
) -> BezierTriangle:
    """Row r is the first row of the model's de Casteljau level r, at the triangle's far corner.

    For C^r the two domains form a parallelogram. For G^r that corner is fitted to the triangle.
    """
    degree, level = model.degree, model.homogeneous
    control, corner = triangle.homogeneous.copy(), np.array([1.0, -1.0, 1.0])
    if geometric and order:
        by_u, by_v, by_w = model.points[parents(degree)[:, :degree]]
        steps = np.stack([(by_u - by_w).ravel(), (by_v - by_w).ravel()], axis=1)
        second_row = triangle.points[degree + 1 : 2 * degree + 1] - triangle.points[:degree]
        u, v = np.linalg.lstsq(steps, second_row.ravel(), rcond=None)[0]
        corner = np.array([u, v, 1 - u - v]) if v < -0.05 else corner
    start = 0
    for size in range(degree + 1, degree - order, -1):
        control[start : start + size] = level[:size]
        level, start = np.tensordot(corner, level[parents(size - 1)], 1), start + size
    return _with_homogeneous(triangle, control)
