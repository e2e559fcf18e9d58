"""The directions and seams that keep a loft from twisting.

Each section is compared with the one before it. That one is first turned as a bent pipe would turn
it, and both are centred and scaled to one size. Their correlation, as a function of where the seam
lies, is a Fourier series, whose highest point Newton's method finds to rounding.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..progress import checkpoint
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import length, ratio, unit
from ..splines.arc_length import SAMPLES, Parametrization, turned
from ..splines.bezier_pieces import with_seam_at
from ..splines.curve import NurbsCurve
from .correspondence import SAME_PLACE, common_corners, have_same_breaks

_TIE = 1e-9
_NEWTON_STEPS = 6
# A seam at a knot adds no control points, so it may fit this many times worse than the best. The
# larger allowance is for edited copies of one curve, whose points belong together.
_KNOT_ALLOWANCE, _COPY_ALLOWANCE = 1.02, 1.5
_SEAM_STEPS = 1024  # in a span; equal curves then get equal knots, not nearly equal ones
_FACING = 0.2  # the least cosine between a section's normal and the way to its neighbour


class _Section(NamedTuple):
    parametrization: Parametrization
    corners: Floats  # the only parameters allowed as the seam, if there are any
    start: float = 0.0  # the seam, on the parametrization
    step: int = 1  # -1 runs backwards

    def samples(self) -> Floats:
        return self.parametrization.samples(self.start, self.step)

    def curve(self, step: int) -> NurbsCurve:
        curve = self.parametrization.curve
        if curve.closed:
            curve = with_seam_at(
                curve, self.parametrization.parameters(np.array([self.start % 1]))[0]
            )
        return curve if self.step == step else curve.reversed()


def aligned(curves: Sequence[NurbsCurve], ring: bool) -> list[NurbsCurve]:
    """Tidy curves, reversed and with their seams moved. The first keeps its direction.

    If those with corners all have the same number, their seams are put on corners. In a `ring`,
    the twist that is left between the last and the first is shared out evenly.
    """
    count = len(curves)
    sections = list(map(_Section, map(Parametrization.smooth, curves), common_corners(curves)))
    first = next((place for place, s in enumerate(sections) if len(s.corners)), 0)
    if len((lead := sections[first]).corners) and curves[first].closed:
        sections[first] = lead._replace(start=lead.parametrization.fractions(lead.corners)[0])
    onward = np.arange(first + 1, count + first * ring, dtype=np.int64) % count
    for place in onward.tolist():
        sections[place] = _following(sections[place], sections[place - 1])
    for place in range(0 if ring else first)[::-1]:
        sections[place] = _following(sections[place], sections[place + 1])
    if ring and all(curve.closed for curve in curves) and not len(lead.corners):
        sections = _untwisted(sections)
    return [section.curve(sections[0].step) for section in sections]


def _untwisted(sections: list[_Section]) -> list[_Section]:
    closing = _following(sections[0], sections[-1])
    twist = (closing.start + 0.5) % 1 - 0.5
    if closing.step < 0 or abs(twist) < SAME_PLACE:
        return sections
    return [
        section._replace(start=section.start - section.step * twist * place / len(sections))
        for place, section in enumerate(sections)
    ]


def _following(section: _Section, model: _Section) -> _Section:
    """The section reversed and with its seam moved to match the `model` section best."""
    parametrization, curve = section.parametrization, section.parametrization.curve
    own = parametrization.samples()
    other = _carried(model.samples(), own, curve.closed and model.parametrization.curve.closed)
    own, other = (unit((p - p.mean(axis=0)).ravel()).reshape(p.shape) for p in (own, other))
    is_copy = have_same_breaks([curve, model.parametrization.curve])
    knots = parametrization.fractions(
        section.corners if len(section.corners) else curve.breaks()[:-1]
    )
    choices = []
    for step in (1, -1):
        checkpoint()
        series = _Correlation(own, other[::step])
        start, misfit = series.best_of(knots if curve.closed else np.zeros(1))
        if curve.closed and model.parametrization.curve.closed and not len(section.corners):
            free, least = series.best()
            allowance = _COPY_ALLOWANCE if is_copy else _KNOT_ALLOWANCE
            near = abs((free - start + 0.5) % 1 - 0.5) < SAME_PLACE
            if misfit > allowance * least + _TIE and not near:
                steps = _SEAM_STEPS * len(knots)
                start, misfit = (
                    free if parametrization.by_length else round(free * steps) / steps,
                    least,
                )
        choices.append((misfit + _TIE * (step < 0), section._replace(start=start, step=step)))
    return min(choices, key=lambda choice: choice[0])[1]


class _Correlation:
    """The misfit 1 - sum of own(f + shift) . other(f), for two rings of samples of norm 1."""

    _rates = 2j * np.pi * np.fft.fftfreq(SAMPLES, 1 / SAMPLES)

    def __init__(self, own: Floats, other: Floats) -> None:
        products = np.fft.fft(own, axis=0) * np.fft.fft(other, axis=0).conj()
        self._terms = products.sum(axis=1) / SAMPLES

    def _sum(self, shifts: Floats, order: int = 0) -> Floats:
        return (np.exp(np.outer(shifts, self._rates)) @ (self._terms * self._rates**order)).real

    def best_of(self, shifts: Floats) -> tuple[float, float]:
        """The first of the best shifts, and its misfit."""
        misfits = 1 - self._sum(shifts)
        place = (misfits <= misfits.min() + _TIE).argmax()
        return float(shifts[place]), float(misfits[place])

    def best(self) -> tuple[float, float]:
        shift = np.array([np.fft.ifft(self._terms).real.argmax() / SAMPLES])
        for _ in range(_NEWTON_STEPS):
            step = ratio(self._sum(shift, 1), np.abs(self._sum(shift, 2)))
            shift += step.clip(-0.5 / SAMPLES, 0.5 / SAMPLES)
        return self.best_of(shift % 1)


def _carried(model: Floats, own: Floats, closed: bool) -> Floats:
    """The model's samples, turned to face as `own` do if each lies beyond the other's plane."""
    spreads = PrincipalAxes.of(model), PrincipalAxes.of(own)
    way = spreads[1].center - spreads[0].center
    normals = [_facing(spread, unit(way), closed) for spread in spreads]
    for normal, neighbour in zip(normals, (own, model), strict=True):
        if normal @ way <= np.ptp(neighbour @ normal) / 4:
            return model
    return turned(model, normals[0], normals[1])


def _facing(spread: PrincipalAxes, way: Floats, closed: bool) -> Floats:
    """The section's normal on the side of the unit vector `way`, or 0 if it lies along it."""
    if not spread.is_line and abs(spread.normal @ way) > _FACING:
        return spread.normal * np.sign(spread.normal @ way)
    across = spread.across_line(way)
    return unit(across) if not closed and length(across) > _FACING else 0 * way
