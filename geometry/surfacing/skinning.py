"""The splines that run across the sections of a loft, one for each column of control points.

They interpolate at chord-length parameters, which gives straight lines for equal sections however
those are spaced. But a smooth spline carries the slope of a short gap far into a long one. Where
uneven sections would make it swing, its first and second derivatives at each section are limited
(Hyman 1983), along the section's normal and within its plane, so that between two sections it stays
between them. More knots, at the thirds of each gap, then keep the spline C2 (Pruess 1993). The
limit fades in with the unevenness and with its own effect, so that a surface does not jump as a
section moves.
"""

import math

import numpy as np

from ..arrays import Floats, index_range
from ..checks import extent
from ..outlines import without_repeat
from ..spatial.principal_axes import PrincipalAxes
from ..spatial.vectors import dot, length, ratio, unit
from ..splines.basis import basis
from ..splines.curve import NurbsCurve
from ..splines.interpolation import fit_along, parameters_along
from ..splines.knots import wrap

_UNEVEN = (1.2, 1.5)  # the ratio of two neighbouring gaps, over which the limit fades in
_SWING = (0.005, 0.015)  # and likewise its effect, over the size of the largest section
# In gaps' own slopes. With the first no span runs backwards, and with both none leaves its range.
_STEEPEST, _MOST_BENT = 1.8, 4.5
_SLOWING = 6  # the most deceleration, in speeds over the gap, that keeps control points in order


def skin(rows: Floats, points: Floats, degree: int, closed: bool) -> tuple[Floats, Floats]:
    """Distinct control points (n, columns, d) through `rows` (sections, columns, d), and the knots.

    The rows are the `points` (sections, columns, 3), or their homogeneous form. Too few sections
    lower the degree, unless the limit gives the spline points enough.
    """
    if closed:
        points = without_repeat(points)
        rows = rows[: len(points)]
    lowered = degree if closed else min(degree, len(rows) - 1)
    plain = fit_along(rows, None, lowered, closed, "chord", points)
    if lowered == 1:
        return plain
    t = parameters_along(points, closed, "chord")
    normals = _normals(points, closed)
    if not (strength := _fade(_unevenness(points, normals, t, closed), _UNEVEN)):
        return plain

    def jets(fit: tuple[Floats, Floats]) -> Floats:
        control, knots = fit
        control = control[index_range(len(knots) - lowered - 1) % len(control)]
        # The parameter of a closed spline of even degree starts between two sections.
        at = (t[:-1] - t[1] / 2 * (lowered % 2 == 0)) % 1 if closed else t
        return np.stack([basis(knots, lowered, at, order).apply(control) for order in (1, 2)])

    free = jets(plain)
    is_rational = rows.shape[-1] > points.shape[-1]
    bare = jets(fit_along(points, None, lowered, closed, "chord")) if is_rational else free
    limited = _limited(bare, points, normals, t, closed)
    longest = np.maximum(*_beside(np.diff(t), closed))[:, None]
    effect = length(limited[0] - bare[0]) * longest * 4 / 27
    effect += length(limited[1] - bare[1]) * longest**2 / 54
    strength *= _fade(effect.max() / (max(map(extent, points)) or 1), _SWING)
    if not strength:
        return plain
    if is_rational:
        limited = np.concatenate([limited, 0 * limited[..., :1]], axis=-1) * rows[..., -1:]
    return _through_jets(rows, free + strength * (limited - free), t, degree, closed)


def _fade(value: float, ends: tuple[float, float]) -> float:
    return float(np.interp(value, ends, (0, 1)))


def _beside(gaps: Floats, closed: bool) -> tuple[Floats, Floats]:
    """The values of the gap before each section and after it. An end has its one gap twice."""
    if closed:
        return np.roll(gaps, 1, axis=0), gaps
    return np.concatenate([gaps[:1], gaps]), np.concatenate([gaps, gaps[-1:]])


def _chords(points: Floats, closed: bool) -> Floats:
    return np.diff(np.concatenate([points, points[:1]]) if closed else points, axis=0)


def _normals(points: Floats, closed: bool) -> Floats:
    """Of each section's plane; for a line or a point, the way to its neighbours."""
    ways = sum(map(unit, _beside(_chords(points.mean(axis=1), closed), closed)))
    normals = []
    for section, way in zip(points, np.asarray(ways), strict=True):
        spread = PrincipalAxes.of(section)
        is_point = spread.widths[0] <= 1e-9 * extent(points)
        normals.append(
            way if is_point else spread.across_line(way) if spread.is_line else spread.normal
        )
    return unit(np.array(normals))[:, None]


def _unevenness(points: Floats, normals: Floats, t: Floats, closed: bool) -> float:
    """The greatest ratio of two neighbouring gaps, by their chords or along the normal."""
    rises = (
        np.abs(dot(each, normals)).mean(axis=1) for each in _beside(_chords(points, closed), closed)
    )
    floor = 1e-3 * extent(points)
    pairs = np.concatenate([np.maximum(list(rises), floor), _beside(np.diff(t), closed)], axis=1)
    return float((pairs.max(axis=0) / pairs.min(axis=0)).max())


def _limited(jets: Floats, points: Floats, normals: Floats, t: Floats, closed: bool) -> Floats:
    """The first and second derivatives (2, sections, columns, 3), within their limits."""
    widths = np.diff(t)[:, None, None]
    slopes = np.stack(_beside(_chords(points, closed) / widths, closed))
    beside = np.stack(_beside(widths, closed))[..., 0]
    limited = np.zeros_like(jets)
    for is_along in (True, False):
        (before, after), (first, second) = (
            dot(each, normals)[..., None] * normals - (0 if is_along else each)
            for each in (slopes, jets)
        )
        # The lesser slope if both go the same way, and 0 where the sections turn back.
        least = ratio(dot(before, after).clip(0), np.maximum(length(before), length(after)))
        onward = unit(before + after)
        first = first - dot(first, onward).clip(None, 0)[..., None] * onward
        most_bent = _MOST_BENT * (length(np.stack([before, after])) / beside).min(axis=0)
        part = np.stack([_shortened(first, _STEEPEST * least), _shortened(second, most_bent)])
        if is_along:
            # At a ledge the spline is slow, and a bend from the short gap would turn it back.
            speed, bend = dot(part, onward)
            kept = bend.clip(-_SLOWING * speed / beside[1], _SLOWING * speed / beside[0])
            is_passed = least > 0
            is_passed[[0, -1]] &= closed
            part[1] += ((kept - bend) * is_passed)[..., None] * onward
        limited += part if is_along else -part
    return limited


def _shortened(vectors: Floats, most: Floats) -> Floats:
    return unit(vectors) * np.minimum(length(vectors), most)[..., None]


def _through_jets(
    rows: Floats, jets: Floats, t: Floats, degree: int, closed: bool
) -> tuple[Floats, Floats]:
    """The spline with these derivatives at `t`. Each control point is a blossom of one jet."""
    own = min(degree, 3)
    breaks = np.interp(index_range(own * (len(t) - 1) + 1) / own, index_range(len(t)), t)
    knots = wrap(breaks, own) if closed else np.pad(breaks, own, "edge")
    windows = np.lib.stride_tricks.sliding_window_view(knots[1:-1], own)
    count = len(breaks) - 1 if closed else len(windows)
    section = index_range(count) // own  # the one among the knots of each control point
    offsets = windows[:count] - t[section, None]
    sums = offsets.sum(axis=1)
    factors = sums / own, (sums**2 - (offsets**2).sum(axis=1)) / (4 * math.comb(own, 2))
    first, second = jets[:, section] * np.array(factors)[..., None, None]
    control = rows[section] + first + second * (own == 3)
    if degree == own:
        return control, knots
    flat = control.reshape(count, -1)
    curve = NurbsCurve.from_net(flat, own, knots, None, closed).elevate_degree(degree - own)
    return curve.net_points.reshape(-1, *control.shape[1:]), curve.knots
