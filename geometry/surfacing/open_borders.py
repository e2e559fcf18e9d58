"""The borders of surfaces at which no other of them goes on."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from ..arrays import Flags, Floats, index_range
from ..checks import extent
from ..spatial.hash_grid import within
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import dot, length, unit
from ..splines import NurbsCurve, NurbsSurface
from ..splines.projection import Projector
from ..splines.table import SplineTable

_TOUCHING = 1e-5  # of the surfaces' size, which single precision can keep
_MEETING = 1e-3  # of the size of an opening: how near to a border its outline must lie
_FILLING = 0.7  # the mean cosine at which a surface runs out from the middle of an outline
_OFF_END = 1e-6  # of a border, whose corner may have no normal
_SAMPLES = np.array([0.21, 0.5, 0.79])


def border(surface: NurbsSurface, side: int) -> NurbsCurve:
    """Side 0 and 1 are where u is least and greatest, and 2 and 3 likewise for v."""
    axis, end = divmod(side, 2)
    return surface.isocurve(surface.domain[axis][end], direction="uv"[axis])


def open_borders(surfaces: Sequence[NurbsSurface]) -> list[tuple[int, int]]:
    """The (surface, side) of each border that lies neither on itself nor on other borders."""
    reach = _TOUCHING * extent(np.concatenate([s.points.reshape(-1, 3) for s in surfaces]))
    curves = {
        (index, side): curve
        for index, surface in enumerate(surfaces)
        for side in range(4)
        if not surface.periodic[side // 2] and not _is_shut(curve := border(surface, side), reach)
    }
    return list(compress(curves, uncovered(list(curves.values()), reach))) if curves else []


def _is_shut(curve: NurbsCurve, reach: float) -> bool:
    """Whether a border is a point, or comes back the way it went, as at the stem of a hull."""
    points = curve.points
    if length(points - points[::-1]).max() <= reach:
        return True
    return bool(
        length(points[0] - points[-1]) <= reach and PrincipalAxes.of(points).widths[1] <= reach
    )


def uncovered(curves: Sequence[NurbsCurve], reach: float | None = None) -> Flags:
    """Which curves do not lie on the others all along, to within `reach`."""
    reach = reach or _TOUCHING * extent(np.concatenate([curve.points for curve in curves]))
    points = np.array([c.evaluate(np.interp(_SAMPLES, (0, 1), c.domain)) for c in curves])
    low = np.array([curve.points.min(axis=0) for curve in curves]) - reach
    high = np.array([curve.points.max(axis=0) for curve in curves]) + reach
    other, point = within((low + high) / 2, length(high - low) / 2, points.reshape(-1, 3))
    own, sample = np.divmod(point, len(_SAMPLES))
    is_near = ((points[own, sample] >= low[other]) & (points[own, sample] <= high[other])).all(
        axis=1
    )
    own, sample, other = (each[is_near & (own != other)] for each in (own, sample, other))
    is_covered = np.zeros(points.shape[:2], dtype=bool)
    if len(own):
        feet = Projector(SplineTable(curves)).closest(points[own, sample], other)
        touches = length(feet.points - points[own, sample]) <= reach
        is_covered[own[touches], sample[touches]] = True
    return ~is_covered.all(axis=1)


class Surroundings:
    """The surfaces that lie round an opening, by the borders at which they end."""

    def __init__(self, borders: Sequence[tuple[NurbsSurface, int]]) -> None:
        self._surfaces = SplineTable([surface for surface, _ in borders])
        self._sides = np.array([side for _, side in borders], dtype=np.int32)
        curves = [border(surface, side) for surface, side in borders]
        self._projector = Projector(SplineTable(curves))
        self._reach = _MEETING * extent(np.concatenate([curve.points for curve in curves]))

    def frames(self, points: Floats) -> tuple[Floats, Floats]:
        """At points (n, 3), the unit direction in which a surface runs out across its border, and
        its unit normal. Both are 0 for a point that is on no border."""
        feet = self._projector.closest(points)
        axis, end = np.divmod(self._sides[feet.spline], 2)
        along = feet.parameters[:, 0].clip(_OFF_END, 1 - _OFF_END)
        uv = np.where(axis[:, None], np.stack([along, end], 1), np.stack([end, along], 1))
        _, by_u, by_v = self._surfaces.jets(feet.spline, uv, 1).swapaxes(0, 1)
        across, tangents = np.where(axis[:, None], (by_v, by_u), (by_u, by_v))
        across = across - dot(across, unit(tangents))[:, None] * unit(tangents)
        meets = (feet.distances <= self._reach)[:, None]
        return unit(across) * (2.0 * end[:, None] - 1) * meets, unit(np.cross(by_u, by_v)) * meets

    def surrounds(self, outline: Floats) -> bool:
        """Whether the surfaces end at some of an outline's points (n, 3), and do not fill it."""
        onward = self.frames(outline)[0]
        meets = onward.any(axis=1)
        outwardness = dot(onward, unit(outline - outline.mean(axis=0)))
        return bool(meets.any() and not (meets.all() and outwardness.mean() > _FILLING))

    def agreement(self, surfaces: Sequence[NurbsSurface]) -> float:
        """Above 0 if the surfaces' fronts continue those around them, below if not, else 0.

        Two faces agree if they run along their common border in opposite directions.
        """
        curves = [curve for surface in surfaces for curve in surface.borders()]
        middles = [(curve, sum(curve.domain) / 2) for curve in curves]
        onward, normals = self.frames(np.concatenate([curve.evaluate(t) for curve, t in middles]))
        steps = np.concatenate([curve.derivative(t) for curve, t in middles])
        return float(dot(unit(steps), np.cross(onward, normals)).sum())

    def widest_angle(self, surfaces: Sequence[NurbsSurface]) -> float:
        """The greatest angle between the surfaces' tangent planes and those around them."""
        table, along = SplineTable(surfaces), np.linspace(0.03, 0.97, 16)
        uv = np.concatenate([np.stack([along, 0 * along + end], 1) for end in (0, 1)])
        uv = np.concatenate([uv, uv[:, ::-1]])
        jets = table.jets(
            index_range(len(surfaces)).repeat(len(uv)), np.tile(uv, (len(surfaces), 1)), 1
        )
        sines = length(np.cross(unit(np.cross(jets[:, 1], jets[:, 2])), self.frames(jets[:, 0])[1]))
        return float(np.arcsin(sines.max().clip(0, 1)))
