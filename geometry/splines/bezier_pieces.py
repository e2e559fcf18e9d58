"""Curves as rows of Bézier pieces: nets (count, degree + 1, 4) of homogeneous points."""

import math
from collections.abc import Iterable

import numpy as np

from ..arrays import Floats
from ..checks import as_splines, coincidence
from ..errors import GeometryError
from ..spatial.vectors import dot, length, unit
from .compatibility import chained, in_space
from .curve import NurbsCurve
from .evaluation import project
from .knots import wrap

# Outlines of fonts and drawings have kinks of a degree or two that are meant to be smooth.
_CORNER = math.radians(5)
_SAME_SPEED = 1e-4
_AT_KNOT = 1e-7


def as_curves(values: NurbsCurve | Iterable[NurbsCurve]) -> list[NurbsCurve]:
    """Curves in space, from one or several. Raises `GeometryError` for anything else."""
    return list(map(in_space, as_splines(values, NurbsCurve, "curve")))


def tidy(curve: NurbsCurve) -> NurbsCurve:
    """The same shape on the domain 0 to 1, with zero-length spans removed."""
    nets, moves = bezier_nets(curve), moving_spans(curve)
    if moves.all() or not moves.any():
        return curve.reparametrized()
    widths = np.diff(curve.breaks())[moves]
    return from_nets(nets[moves], np.r_[0, widths.cumsum(dtype=float)]).reparametrized()


def moving_spans(curve: NurbsCurve) -> Floats:
    """For each span, whether its length is not zero."""
    return np.ptp(project(bezier_nets(curve)), axis=1).max(axis=1) > coincidence(curve.points)


def check_length(curve: NurbsCurve, name: str) -> None:
    """Raise `GeometryError` if the curve is only a point."""
    if not moving_spans(curve).any():
        raise GeometryError(f"{name} has no length; move its points apart")


def bezier_nets(curve: NurbsCurve) -> Floats:
    """The net of each span."""
    whole = curve.composite()
    spans = np.flatnonzero(np.diff(whole.knots))
    return whole.homogeneous[spans[:, None] + np.arange(-curve.degree, 1, dtype=np.int64)]


def in_standard_form(nets: Floats) -> Floats:
    """The same shapes with end weights of 1. Equal arcs then have equal nets."""
    share = np.linspace(0, 1, nets.shape[1])[:, None]
    return nets / (nets[:, :1, -1:] ** (1 - share) * nets[:, -1:, -1:] ** share)


def from_nets(nets: Floats, breaks: Floats) -> NurbsCurve:
    """One curve of pieces that follow each other, between the `breaks` (count + 1,)."""
    nets, degree = in_standard_form(nets), nets.shape[1] - 1
    rows = np.concatenate([nets[:, :-1].reshape(-1, 4), nets[-1:, -1]])
    knots = np.r_[breaks[0], breaks.repeat(degree), breaks[-1]]
    return NurbsCurve(project(rows), degree, knots, rows[:, -1].round(15))


def corners(curve: NurbsCurve, angle: float = _CORNER) -> Floats:
    """The parameters at which a tidy curve turns by more than the angle. A seam counts as 0."""
    points = project(bezier_nets(curve))
    leaving, arriving = _first_step(points), -_first_step(points[:, ::-1])
    is_corner = dot(np.roll(arriving, 1, axis=0), leaving) < math.cos(angle)
    is_corner[0] &= curve.closed
    return curve.breaks()[:-1][is_corner]


def _first_step(polygons: Floats) -> Floats:
    """The direction in which each polygon leaves its first point."""
    steps = polygons[:, 1:] - polygons[:, :1]
    far = length(steps) > coincidence(polygons)
    return unit(steps[np.arange(len(steps), dtype=np.int64), far.argmax(axis=1)])


def is_c1_polynomial(curve: NurbsCurve) -> bool:
    """Whether the curve has no weights, and a velocity without jumps."""
    if curve.rational:
        return False
    velocities = np.diff(bezier_nets(curve), axis=1) / np.diff(curve.breaks())[:, None, None]
    jumps = length(velocities[:, 0] - np.roll(velocities[:, -1], 1, axis=0))[not curve.closed :]
    return bool((jumps <= _SAME_SPEED * length(velocities).max()).all())


def with_seam_at(curve: NurbsCurve, t: float) -> NurbsCurve:
    """A closed curve on the domain 0 to 1, started at the parameter t."""
    breaks = curve.breaks()
    place = int(np.abs(breaks - t).argmin())
    at_knot = abs(breaks[place] - t) < _AT_KNOT
    if at_knot and place in (0, len(breaks) - 1):
        return curve
    if at_knot and curve.periodic and np.diff(curve.knots).all():
        period = np.r_[breaks[place:-1], breaks[: place + 1] + 1]
        points, weights = (
            np.roll(a, -place, axis=0) for a in (curve.net_points, curve.net_weights)
        )
        knots = wrap(period, curve.degree)
        return NurbsCurve.from_net(points, curve.degree, knots, weights, True).reparametrized()
    return chained(*curve.split(breaks[place] if at_knot else t)[::-1]).reparametrized()
