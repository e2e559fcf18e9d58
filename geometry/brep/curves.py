"""The curves of edges, and a table that evaluates and inverts any mix of them in one call."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, as_indices, by_key, index_range, true_indices
from ..spatial.vectors import dot, length, perpendicular, ratio, unit
from ..splines import NurbsCurve, make_knots
from ..splines.projection import Projector
from ..splines.table import SplineTable

CURVE_KINDS = ("line", "ellipse", "hyperbola", "parabola", "nurbs")
LINE, ELLIPSE, HYPERBOLA, PARABOLA, NURBS_CURVE = range(5)
SIMILAR = 1e-6  # scales that differ by less than this share are equal: float32 matrices


def frames(origin: ArrayLike, z: ArrayLike, x: ArrayLike | None = None) -> Floats:
    """Right-handed orthonormal frames (..., 4, 3), whose rows are the origin, x, y and z.

    `x` is made perpendicular to `z`. Where it is missing or parallel to `z`, any will do.
    """
    axis = unit(np.asarray(z, dtype=np.float64))
    side = np.cross(axis, axis if x is None else unit(np.asarray(x, dtype=np.float64)))
    side = np.where(length(side)[..., None] > 1e-9, unit(side), perpendicular(axis))
    return np.stack(np.broadcast_arrays(origin, np.cross(side, axis), side, axis), axis=-2)


@dataclass(frozen=True, eq=False)
class Conic:
    """An arc in the xy plane of `frame`, for t in `domain`.

    An "ellipse" is (a cos t, b sin t), and a circle if a == b. A "hyperbola" is (a cosh t,
    b sinh t), and a "parabola" (a t², b t).
    """

    frame: Floats
    a: float
    b: float
    domain: tuple[float, float] = (0.0, math.tau)
    kind: str = "ellipse"

    @property
    def is_circle(self) -> bool:
        return self.kind == "ellipse" and self.a == self.b

    def reversed(self) -> Conic:
        """The same arc, from its end to its start."""
        low, high = self.domain
        return replace(self, frame=self.frame * [[1], [1], [-1], [-1]], domain=(-high, -low))

    def segment(self, start: float, end: float) -> Conic:
        """The arc between two parameters."""
        return Conic(self.frame, self.a, self.b, (start, end), self.kind)

    def to_nurbs(self) -> NurbsCurve:
        """The same arc in rational quadratic pieces, with other parameters."""
        kind, sweep = CURVE_KINDS.index(self.kind), self.domain[1] - self.domain[0]
        count = 2 * max(math.ceil(sweep / (math.pi / 2) - 1e-6), 1) + 1
        t, half = np.linspace(*self.domain, count), sweep / (count - 1)
        points = _unit_jets(kind, t)[:, 0] * (self.a, self.b) @ self.frame[1:3] + self.frame[0]
        weights = np.ones(count)
        weights[1::2] = w = {ELLIPSE: math.cos, HYPERBOLA: math.cosh}.get(kind, lambda _: 1)(half)
        points[1::2] = ((1 + w) * points[1::2] - (points[:-1:2] + points[2::2]) / 2) / w
        return NurbsCurve(points, 2, make_knots(count, 2, "bezier"), weights)

    def transformed(self, matrix: Floats) -> Curve:
        """The image under an affine 4×4 matrix: a conic, or a NURBS if it cannot be named so."""
        origin, x, y, _ = self.frame @ matrix[:3, :3].T
        x, y, turn = self.a * x, self.b * y, 0.0
        if abs(x @ y) > SIMILAR * math.sqrt((x @ x) * (y @ y)):
            if self.kind != "ellipse":
                return transformed(self.to_nurbs(), matrix)
            turn = math.atan2(2 * x @ y, x @ x - y @ y) / 2  # to the principal axes
            x, y = math.cos(turn) * x + math.sin(turn) * y, math.cos(turn) * y - math.sin(turn) * x
        a, b = math.hypot(*x), math.hypot(*y)
        if min(a, b) <= SIMILAR**2 * max(a, b):
            return transformed(self.to_nurbs(), matrix)
        frame = frames(origin + matrix[:3, 3], np.cross(x, y), x)
        domain = self.domain[0] - turn, self.domain[1] - turn
        return Conic(frame, a, a if abs(a - b) <= SIMILAR * a else b, domain, self.kind)


Curve = Conic | NurbsCurve


def to_nurbs(shape: Any) -> Any:
    """Any curve or surface as a NURBS over its domain, with the same direction or normal."""
    return shape.to_nurbs() if hasattr(shape, "to_nurbs") else shape


def transformed(shape: Any, matrix: Floats) -> Any:
    """Any curve or surface after an affine 4×4 transform."""
    if hasattr(shape, "to_nurbs"):
        return shape.transformed(matrix)
    points = shape.points @ matrix[:3, :3].T + matrix[:3, 3]
    return shape._unchecked(points, shape._weights, shape._degrees, shape._knots)


def _unit_jets(kind: int, t: Floats) -> Floats:
    """(n, 3, 2): the point and two derivatives of a line or conic with a = b = 1."""
    zero, one = np.zeros(len(t)), np.ones(len(t))
    if kind == LINE:
        rows = [t, zero, one, zero, zero, zero]
    elif kind == PARABOLA:
        rows = [t * t, t, 2 * t, one, 2 * one, zero]
    else:
        c, s, sign = (np.cos(t), np.sin(t), -1) if kind == ELLIPSE else (np.cosh(t), np.sinh(t), 1)
        rows = [c, s, sign * s, c, sign * c, sign * s]
    return np.stack(rows, axis=1).reshape(-1, 3, 2)


class CurveTable:
    """Curves in space. A sample is the index of a curve and a fraction of its domain.

    `chords` (n, 2, 3) has the ends of the straight lines, which are those without an entry in
    `curves`. `kind` indexes `CURVE_KINDS`, and `period` is a full turn of an ellipse as a fraction
    of its arc, and otherwise 0.
    """

    def __init__(
        self, curves: Mapping[int, Curve] | Sequence[Curve], chords: Floats | None = None
    ) -> None:
        self.curves = curves = curves if isinstance(curves, Mapping) else dict(enumerate(curves))
        chords = np.zeros((len(curves), 2, 3)) if chords is None else chords
        count = len(chords)
        self.kind = np.zeros(count, dtype=np.int32)
        self._origin, self._axes = chords[:, 0].copy(), np.zeros((count, 2, 3))
        self._axes[:, 0] = chords[:, 1] - chords[:, 0]
        self._low, self._sweep = np.zeros(count), np.ones(count)
        conics = {row: curve for row, curve in curves.items() if isinstance(curve, Conic)}
        if rows := list(conics):
            frame = np.array([conic.frame for conic in conics.values()])
            sizes = np.array([(conic.a, conic.b, *conic.domain) for conic in conics.values()])
            self.kind[rows] = [CURVE_KINDS.index(conic.kind) for conic in conics.values()]
            self._origin[rows], self._axes[rows] = frame[:, 0], frame[:, 1:3] * sizes[:, :2, None]
            self._low[rows], self._sweep[rows] = sizes[:, 2], sizes[:, 3] - sizes[:, 2]
        self.period = ratio(math.tau * (self.kind == ELLIPSE), self._sweep)
        splines = {row: curve for row, curve in curves.items() if isinstance(curve, NurbsCurve)}
        self.spline_rows = as_indices(list(splines))
        self.kind[self.spline_rows] = NURBS_CURVE
        self._spline = np.zeros(count, dtype=np.int32)
        self._spline[self.spline_rows] = index_range(len(splines))
        self._nurbs = list(splines.values())

    @cached_property
    def splines(self) -> SplineTable:
        """The table of the NURBS in `spline_rows`, of which there must be one."""
        return SplineTable(self._nurbs, 3)

    @cached_property
    def _projector(self) -> Projector:
        return Projector(self.splines)

    def points(self, curve: Indices, t: Floats) -> Floats:
        """(n, 3), from fractions (n,)."""
        return self.jets(curve, t, 0)[:, 0]

    def jets(self, curve: Indices, t: Floats, order: int = 1) -> Floats:
        """(n, order + 1, 3): each point and its derivatives by the fraction, up to the second."""
        result = np.empty((len(curve), order + 1, 3))
        for kind, rows in by_key(self.kind[curve]):
            own = curve[rows]
            if kind == NURBS_CURVE:
                result[rows] = self.splines.jets(self._spline[own], t[rows, None], order)
                continue
            flat = _unit_jets(kind, self._low[own] + t[rows] * self._sweep[own])[:, : order + 1]
            flat = flat * self._sweep[own, None, None] ** index_range(order + 1)[:, None]
            jets = flat[..., :1] * self._axes[own, :1] + flat[..., 1:] * self._axes[own, 1:]
            jets[:, 0] += self._origin[own]
            result[rows] = jets
        return result

    def invert(self, curve: Indices, points: Floats, *, bounded: bool = True) -> Floats:
        """The fractions (n,) of points on or near the curves.

        Unless `bounded`, a line or conic is followed beyond its domain.
        """
        t = np.empty(len(curve))
        for kind, rows in by_key(self.kind[curve]):
            own = curve[rows]
            if kind == NURBS_CURVE:
                t[rows] = self._projector.closest(points[rows], self._spline[own]).parameters[:, 0]
                continue
            axes, offset = self._axes[own], points[rows] - self._origin[own]
            x, y = ratio(dot(axes, offset[:, None]), dot(axes, axes)).T
            found = {LINE: x, ELLIPSE: np.arctan2(y, x), HYPERBOLA: np.arcsinh(y), PARABOLA: y}
            t[rows] = ratio(found[kind] - self._low[own], self._sweep[own])
        turning = true_indices(self.period[curve] > 0)
        period = self.period[curve[turning]]
        t[turning] -= period * np.round((t[turning] - 0.5) / period)
        return t.clip(0, 1) if bounded else t
