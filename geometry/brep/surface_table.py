"""A table that evaluates and inverts any mix of surfaces in one call."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices, as_indices, by_key, index_range, true_indices
from ..spatial.vectors import dot, length, ratio, unit
from ..splines import NurbsSurface
from ..splines.newton import minimize_length
from ..splines.projection import Projector
from ..splines.table import SplineTable, jet_orders
from .curves import to_nurbs
from .surfaces import Analytic, Cone, Cylinder, Extrusion, Plane, Revolution, Sphere, Surface, Torus

SURFACE_KINDS = (Plane, Cylinder, Cone, Sphere, Torus, Extrusion, Revolution, NurbsSurface)
PLANE, STRAIGHT, ROUND, SPLINE = range(4)  # how a kind is evaluated
_FORMS = as_indices([PLANE, STRAIGHT, STRAIGHT, ROUND, ROUND, SPLINE, SPLINE, SPLINE])
_MEETING = 1e-4  # of a spline's length: borders that are closer meet, and a shorter one is a pole
_PROBES = np.array([0, 0.23, 0.5, 0.71, 1])


class SurfaceTable:
    """Surfaces in space. A sample is the index of a surface and its own parameters (u, v).

    `planes` (n, 4, 3) has the frames of the planes, which are those without an entry in `surfaces`.
    `kind` indexes `SURFACE_KINDS`. `low` and `high` (n, 2) are the limits of the parameters, which
    may be infinite. `period` (n, 2) is 0 unless the surface closes, and then a parameter may have
    any value. `poles` (n, 2, 2) says, by parameter and by end, which borders are single points.
    `spans` (n, 2) counts the knot spans of a spline.
    """

    def __init__(
        self,
        surfaces: Mapping[int, Surface | Plane] | Sequence[Surface | Plane],
        planes: Floats | None = None,
    ) -> None:
        given = surfaces if isinstance(surfaces, Mapping) else dict(enumerate(surfaces))
        self.frame = np.zeros((len(given), 4, 3)) if planes is None else planes.copy()
        count = len(self.frame)
        self.kind = np.zeros(count, dtype=np.int32)
        self.kind[list(given)] = [SURFACE_KINDS.index(type(each)) for each in given.values()]
        self.form, self._profile = _FORMS[self.kind], np.zeros((count, 3))
        self.low, self.high = np.full((count, 2), -np.inf), np.full((count, 2), np.inf)
        self.period, self.poles = np.zeros((count, 2)), np.zeros((count, 2, 2), dtype=bool)
        self.spans = np.zeros((count, 2))
        for row, surface in given.items():
            if isinstance(surface, Analytic | Plane):
                self.frame[row] = surface.frame
                self._profile[row] = getattr(surface, "profile", 0)
        self._limit_analytic(true_indices((self.form == STRAIGHT) | (self.form == ROUND)))
        rows = true_indices(self.form == SPLINE)
        self._spline = np.zeros(count, dtype=np.int32)
        self._spline[rows] = index_range(len(rows))
        if len(rows):
            self._splines = SplineTable([to_nurbs(given[row]) for row in rows.tolist()], 3)
            self._limit_splines(rows)

    def _limit_analytic(self, rows: Indices) -> None:
        radius, slope, tube = self._profile[rows].T
        is_ring, is_ball = (tube > 0) & (radius > tube), (tube > 0) & (radius <= tube)
        apex, top = ratio(-radius, slope), np.arccos(ratio(-radius, tube).clip(-1, 1))
        top[is_ring] = math.pi
        self.low[rows, 0], self.high[rows, 0], self.period[rows, 0] = 0, math.tau, math.tau
        self.low[rows, 1] = np.select([tube > 0, slope > 0], [-top, apex], -np.inf)
        self.high[rows, 1] = np.select([tube > 0, slope < 0], [top, apex], np.inf)
        self.period[rows, 1] = math.tau * is_ring
        self.poles[rows, 1] = np.stack([is_ball | (slope > 0), is_ball | (slope < 0)], axis=1)

    def _limit_splines(self, rows: Indices) -> None:
        table, size = self._splines, len(_PROBES)
        box = np.array([spline._domains for spline in table.splines])  # type: ignore[attr-defined]
        self.low[rows], self.high[rows] = box[..., 0], box[..., 1]
        self.spans[rows] = table.knot_measure[2].reshape(2, -1).T
        at = np.stack(np.meshgrid(_PROBES, _PROBES, indexing="ij"), axis=2).reshape(-1, 2)
        grid = table.points(self._spline[rows].repeat(size**2), np.tile(at, (len(rows), 1)))
        grid = grid.reshape(-1, size, size, 3)
        for axis, lines in enumerate([grid.swapaxes(1, 2), grid]):  # along which `axis` varies
            lengths = length(np.diff(lines, axis=2)).sum(axis=2)
            reach = _MEETING * lengths.max(axis=1)
            closes = length(lines[:, :, 0] - lines[:, :, -1]).max(axis=1) < reach
            self.period[rows, axis] = closes * (box[:, axis, 1] - box[:, axis, 0])
            self.poles[rows, 1 - axis] = lengths[:, [0, -1]] < reach[:, None]
        self.period[rows] *= ~self.poles[rows].any(axis=2)

    @cached_property
    def _projector(self) -> Projector:
        return Projector(self._splines)

    @cached_property
    def pole_points(self) -> Floats:
        """(n, 2, 2, 3): where `poles` lie, and infinite elsewhere."""
        surface, axis, end = np.nonzero(self.poles)
        is_high = (axis[:, None] == index_range(2)) & (end[:, None] == 1)
        uv = np.where(is_high, self.high[surface], self.low[surface])
        points = np.full((*self.poles.shape, 3), np.inf)
        points[surface, axis, end] = self.points(surface, uv)
        return points

    def in_spans(
        self, surface: Indices, axis: int, values: Floats, *, back: bool = False
    ) -> Floats:
        """A parameter on a scale that is whole at the knots, or with `back` the reverse.

        An angle counts in eighths of a turn, and a length is always 0.
        """
        result = values * (self.period[surface, axis] > 0) * (math.tau / 8) ** (1 if back else -1)
        if len(rows := true_indices(self.form[surface] == SPLINE)):
            own, ends = surface[rows], self._splines.knot_measure[0]
            low, size = self.low[own, axis], (self.high - self.low)[own, axis]
            spans, shift = (
                self.spans[own, axis],
                2 * (axis * len(self._splines.counts) + self._spline[own]),
            )
            first, numbers = ends.searchsorted(shift), index_range(len(ends))
            if back:
                turns, rest = np.divmod(values[rows], spans)
                result[rows] = low + size * (turns + np.interp(first + rest, numbers, ends) - shift)
            else:
                turns, rest = np.divmod((values[rows] - low) / size, 1)
                result[rows] = turns * spans + np.interp(shift + rest, ends, numbers) - first
        return result

    def over(self, row: int, surface: Surface) -> Analytic | NurbsSurface:
        """The `surface` of this row in a form that has isocurves from limit to limit."""
        if isinstance(surface, Analytic):
            return replace(surface, domain=tuple(zip(self.low[row], self.high[row])))  # type: ignore[arg-type]
        return to_nurbs(surface)

    def points(self, surface: Indices, uv: Floats) -> Floats:
        """(n, 3), from parameters (n, 2)."""
        return self.jets(surface, uv, 0)[:, 0]

    def jets(self, surface: Indices, uv: Floats, order: int = 1) -> Floats:
        """(n, rows, 3): S, then Su and Sv, then Suu, Suv and Svv, up to `order`."""
        orders = jet_orders(2, order)
        result = np.empty((len(surface), len(orders), 3))
        for form, rows in by_key(self.form[surface]):
            own, at = surface[rows], uv[rows]
            if form == SPLINE:
                size = self.high[own] - self.low[own]
                at = (at - self.low[own]) / size
                at = np.where((self.period[own] > 0) & (np.abs(at - 0.5) > 0.5), at % 1, at)
                jets = self._splines.jets(self._spline[own], at.clip(0, 1), order)
                for row, (du, dv) in enumerate(orders[1:], 1):
                    jets[:, row] /= (size[:, 0] ** du * size[:, 1] ** dv)[:, None]
            else:
                frame = self.frame[own]
                jets = _local_jets(form, self._profile[own], at, orders) @ frame[:, 1:]
                jets[:, 0] += frame[:, 0]
            result[rows] = jets
        return result

    def points_and_normals(self, surface: Indices, uv: Floats) -> tuple[Floats, Floats]:
        """The points, and the unit vectors along Su × Sv. At a pole these are the limits."""
        jets = self.jets(surface, uv)
        normals = np.cross(jets[:, 1], jets[:, 2])
        rows = true_indices(self.poles.any(axis=(1, 2))[surface] | (self.form[surface] == SPLINE))
        own, at = surface[rows], uv[rows]
        size = np.nan_to_num(self.high[own] - self.low[own], posinf=1)
        sides = length(jets[rows, 1:]) * size
        weak = (
            length(normals[rows]) * size.prod(axis=1, dtype=float)
            <= 1e-9 * sides.max(axis=1, initial=0) ** 2
        )
        ends = np.stack([at - self.low[own], self.high[own] - at], axis=2) < 1e-7 * size[..., None]
        weak |= (ends & self.poles[own]).any(axis=(1, 2))
        if weak.any():
            inward = np.where(at - self.low[own] < self.high[own] - at, 1.0, -1.0) * size
            beside = self.jets(own[weak], (at + 1e-5 * inward)[weak])
            normals[rows[weak]] = np.cross(beside[:, 1], beside[:, 2])
        return jets[:, 0], unit(normals)

    def invert(
        self, surface: Indices, points: Floats, start: Floats | None = None, enough: float = 0.0
    ) -> Floats:
        """The parameters (n, 2) of the closest point to each of `points` on its surface.

        With `start`, a spline is searched only from there, and a periodic parameter is the one
        nearest to it. Without, the search of a spline may end at a point within `enough`.
        """
        uv = np.empty((len(surface), 2))
        for form, rows in by_key(self.form[surface]):
            own = surface[rows]
            if form == SPLINE:
                uv[rows] = self._invert_splines(
                    own, points[rows], None if start is None else start[rows], enough
                )
                continue
            frame, (radius, slope, _) = self.frame[own], self._profile[own].T
            x, y, z = dot(frame[:, 1:], (points[rows] - frame[:, 0])[:, None]).T
            if form != PLANE:
                out = np.hypot(x, y) - radius
                v = np.arctan2(z, out) if form == ROUND else (z + slope * out) / (1 + slope**2)
                x, y = np.arctan2(y, x) % math.tau, v.clip(self.low[own, 1], self.high[own, 1])
            uv[rows] = np.stack([x, y], axis=1)
        if start is not None:
            uv += self.period[surface] * np.round(ratio(start - uv, self.period[surface]))
        return uv

    def _invert_splines(
        self, surface: Indices, points: Floats, start: Floats | None, enough: float
    ) -> Floats:
        low, high, period = self.low[surface], self.high[surface], self.period[surface]
        if start is None:
            found = self._projector.closest(points, self._spline[surface], enough)
            start = low + found.parameters * (high - low)
            if not enough:
                return start

        def residual(rows: Indices, at: Floats) -> Floats:
            jets = self.jets(surface[rows], at)
            jets[:, 0] -= points[rows]
            return jets

        box = [
            np.where(period > 0, start + way * period, x) for way, x in ((-0.5, low), (0.5, high))
        ]
        noise = 1e-11 * np.abs(points).max()
        uv, gaps = minimize_length(residual, start, *box, enough=noise, precision=1e-3)
        # A search that runs into a pole cannot turn there.
        at_pole = (np.stack([uv == low, uv == high], axis=2) & self.poles[surface]).any(axis=(1, 2))
        if len(rows := true_indices(at_pole & (gaps > noise))):
            uv[rows] = self._invert_splines(surface[rows], points[rows], None, 0)
        return uv


def _local_jets(
    form: int, profile: Floats, uv: Floats, orders: Sequence[tuple[int, ...]]
) -> Floats:
    """The jets of planes or analytic surfaces in their own frames."""
    (u, v), (radius, slope, tube) = uv.T, profile.T
    jets = np.zeros((len(u), len(orders), 3))
    if form == PLANE:
        jets[:, 0, :2], jets[:, 1:3, :2] = uv, np.eye(2)[: len(orders) - 1]
        return jets
    if form == ROUND:
        c, s = tube * np.cos(v), tube * np.sin(v)
        out, up = [radius + c, -s, -c], [s, c, -s]
    else:
        out, up = [radius + slope * v, slope, 0], [v, 1, 0]
    c, s = np.cos(u), np.sin(u)
    turns = [(c, s), (-s, c), (-c, -s)]
    for row, (du, dv) in enumerate(orders):
        jets[:, row, 0], jets[:, row, 1] = out[dv] * turns[du][0], out[dv] * turns[du][1]
        jets[:, row, 2] = 0 if du else up[dv]
    return jets
