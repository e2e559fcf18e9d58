"""Blender's own splines, whose knots follow from an order and three flags."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..errors import GeometryError
from ..splines import BezierTriangle, NurbsCurve, NurbsSurface, Patch, make_knots
from ..splines.knots import SAME_KNOT
from .definition import ends_meet, per_direction, spline_from_net

MAX_ORDER = 64
_PULL = 0.71 / 3  # of Blender's cardinal spline
# The left handle, anchor and right handle, from the values before, at and after a point.
_BLENDS = {
    "LINEAR": [[1 / 3, 2 / 3, 0], [0, 1, 0], [0, 2 / 3, 1 / 3]],
    "EASE": [[0, 1, 0], [0, 1, 0], [0, 1, 0]],
    "CARDINAL": [[_PULL, 1, -_PULL], [0, 1, 0], [-_PULL, 1, _PULL]],
    "BSPLINE": [[1 / 3, 2 / 3, 0], [1 / 6, 2 / 3, 1 / 6], [0, 2 / 3, 1 / 3]],
}


class Flags(NamedTuple):
    """One direction of a native NURBS."""

    order: int
    cyclic: bool
    endpoint: bool
    bezier: bool


def native_knots(count: int, flags: Flags) -> Floats | None:
    """The full knot vector that Blender gives `count` points, or None if it draws nothing."""
    order, cyclic, endpoint, bezier = flags
    degree = order - 1
    if count < order or (bezier and cyclic and count % degree):
        return None
    if bezier and not cyclic and not endpoint and count == order:
        return None
    repeats = degree if bezier else 1
    leading = order if endpoint else min(2, repeats)
    index = np.arange(count + order + degree * cyclic, dtype=np.int64)

    def level(at: Floats) -> Floats:
        rising = np.maximum((at - leading) // repeats + 1.0, 0)
        # A cyclic spline's repeated end knot follows a single one.
        return rising + (at > 0) if cyclic and endpoint else rising

    if cyclic:
        return level(index % count) + index // count * level(np.array(count))
    return level(np.minimum(index, count) if endpoint else index)


def from_native(points: Floats, weights: Floats, flags: list[Flags]) -> Patch | None:
    """The curve or surface that Blender draws, on the domain 0 to 1; None if it draws nothing.

    The points are (n, 3) or (nu, nv, 3). Raises `GeometryError` unless the weights are positive.
    """
    directions = []
    for axis, direction in enumerate(flags):
        count, degree = points.shape[axis], direction.order - 1
        knots = native_knots(count, direction)
        if knots is None:
            return None
        start, end = knots[degree], knots[-degree - 1]
        if start == end:
            return None
        if not direction.cyclic:
            # Points left over after the last whole Bézier piece have no influence.
            used = np.flatnonzero((knots[degree + 1 :] > start) & (knots[:count] < end))
            points, weights = points.take(used, axis), weights.take(used, axis)
            knots = knots[used[0] : used[-1] + degree + 2]
        directions.append((degree, (knots - start) / (end - start), direction.cyclic))
    return spline_from_net(points.astype(np.float64), weights.astype(np.float64), directions)


def from_bezier(anchors: Floats, handles: Floats, cyclic: bool) -> NurbsCurve:
    """The composite cubic through `anchors` (n, 3) with left and right `handles` (n, 2, 3)."""
    points = np.stack([anchors, handles[:, 1], np.roll(handles[:, 0], -1, axis=0)], axis=1)
    points = points.reshape(-1, 3)[: None if cyclic else -2].astype(np.float64)
    return NurbsCurve.from_net(
        points, 3, make_knots(len(points), 3, "bezier", cyclic), None, cyclic
    )


def bezier_with_values(
    anchors: Floats, handles: Floats, cyclic: bool, values: Floats, blending: tuple[str, str]
) -> NurbsCurve:
    """`from_bezier` with `values` (n, 2) as two more coordinates, in Blender's `blending`."""
    padded = np.pad(values, ((1, 1), (0, 0)), "wrap" if cyclic else "edge")
    near = np.stack([padded[:-2], values, padded[2:]])
    blended = np.zeros((len(values), 3, 3))
    blended[..., :2] = np.einsum("chk,knc->nhc", [_BLENDS[name] for name in blending], near)
    shape = from_bezier(anchors, handles, cyclic)
    along = from_bezier(blended[:, 1], blended[:, ::2], cyclic)
    return shape.with_points(np.column_stack([shape.points, along.points[:, :2]]))


def to_bezier(points: Floats, cyclic: bool) -> tuple[Floats, Floats]:
    """The anchors and handles of a composite cubic. Open ends get a mirrored outer handle.

    They are (n, 3) and (n, 2, 3).
    """
    if not cyclic:
        points = np.vstack([points, 2 * points[-1] - points[-2], 2 * points[0] - points[1]])
    return points[::3], np.stack([np.roll(points[2::3], 1, axis=0), points[1::3]], axis=1)


def to_native(patch: Patch) -> tuple[Floats, Floats, list[Flags]]:
    """Points, weights and flags of the same shape; Bézier pieces where no flags give the knots.

    Raises `GeometryError` for a degree that Blender cannot hold.
    """
    spline = patch.to_surface() if isinstance(patch, BezierTriangle) else patch
    flags = []
    for axis, degree in enumerate(per_direction(spline, "degree")):
        if degree >= MAX_ORDER:
            raise GeometryError(
                f"the degree is {degree}, and Blender's splines end at {MAX_ORDER - 1}; "
                "use a B-spline or a composite of lower degree"
            )
        found = _matching_flags(spline, axis)
        if found is None:
            spline = spline.composite(direction="uv"[axis])
            closed = ends_meet(spline, axis) and spline.points.shape[axis] > degree + 2
            found = Flags(degree + 1, closed, True, True)
        flags.append(found)
    points, weights = spline.points, spline.weights
    for axis, (knots, direction) in enumerate(
        zip(per_direction(spline, "knots"), flags, strict=True)
    ):
        is_clamped = knots[0] == knots[direction.order - 1]
        repeated = direction.cyclic * (1 if is_clamped else direction.order - 1)
        kept = range(points.shape[axis] - repeated)
        points, weights = points.take(kept, axis), weights.take(kept, axis)
    return points, weights, flags


def _matching_flags(spline: NurbsCurve | NurbsSurface, axis: int) -> Flags | None:
    degree, knots, periodic, (start, end) = (
        per_direction(spline, name)[axis] for name in ("degree", "knots", "periodic", "domain")
    )
    cyclic = bool(periodic and knots[0] < start)
    for bezier, endpoint in product((False, True), (not cyclic, cyclic)):
        flags = Flags(degree + 1, cyclic, endpoint, bezier)
        theirs = native_knots(spline.points.shape[axis] - degree * cyclic, flags)
        if theirs is not None and (length := theirs[-degree - 1] - theirs[degree]):
            # The outermost knots have no effect on the shape.
            difference = (theirs - theirs[degree]) / length - (knots - start) / (end - start)
            if abs(difference[1:-1]).max() < SAME_KNOT:
                return flags
    return None
