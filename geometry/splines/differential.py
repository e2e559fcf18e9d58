"""Tangents, normals and curvatures, also where a parametrisation is singular."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..checks import ROUNDING
from ..errors import GeometryError
from ..spatial.vectors import dot, length, ratio, unit
from .knots import find_spans
from .spline import Spline

# A derivative below this fraction of the spline's size counts as zero.
_SINGULAR = 1e-7
# Curvature at a singular point is read this fraction of the way to the middle of its span.
_NUDGE = 1e-3
_TAYLOR_TERMS = 6


class CurveFrames(NamedTuple):
    """Unit tangents and normals (n, dimension), curvatures (n,), and where the speed is not 0."""

    tangent: Floats
    normal: Floats
    curvature: Floats
    regular: Flags


class Curvatures(NamedTuple):
    """Curvatures (n,) of a surface. `minimum` and `maximum` are the principal curvatures."""

    gaussian: Floats
    mean: Floats
    minimum: Floats
    maximum: Floats


def curve_frames(curve: Spline, samples: Sequence[Floats]) -> CurveFrames:
    """The curvature vector is the part of c'' across the tangent, divided by |c'|^2."""
    first, second = curve._partials(samples, [(1,), (2,)])
    floor = _SINGULAR * curve._size(samples)
    regular = length(first) * _ranges(curve)[0] > floor
    tangent = unit(first)
    if not regular.all():
        at = [t[~regular] for t in samples]
        step = _inward(curve, at)[0]
        terms = curve._partials(at, [(order + 1,) for order in range(_TAYLOR_TERMS)])
        scale = np.sign(step)[:, None] * _ranges(curve)[0]
        terms = [term * scale**order * abs(scale) for order, term in enumerate(terms)]
        floors = [floor[~regular]] * len(terms)
        tangent[~regular] = _leading(terms, floors, np.eye(curve.dimension)[0])
        first[~regular], second[~regular] = curve._partials(_nudged(curve, at), [(1,), (2,)])
    along, speed = unit(first), length(first)
    across = second - dot(second, along)[:, None] * along
    noise = ROUNDING * (length(second) + np.abs(curve.points).max() / _ranges(curve)[0] ** 2)
    across[length(across) <= noise] = 0
    normal = unit(across - dot(across, tangent)[:, None] * tangent)
    return CurveFrames(tangent, normal, ratio(length(across), speed**2), regular)


def surface_normals(surface: Spline, samples: Sequence[Floats]) -> Floats:
    """Unit normals (n, 3), or their limits. Raises `GeometryError` unless the surface is in 3D."""
    cross, singular = _cross(surface, samples, *surface._partials(samples, [(1, 0), (0, 1)]))
    normals = unit(cross)
    if singular.any():
        normals[singular] = _limit_normals(surface, [t[singular] for t in samples])
    return normals


def surface_curvatures(surface: Spline, samples: Sequence[Floats]) -> Curvatures:
    """The eigenvalues of the shape operator, taken in an orthonormal frame to keep them real.

    Raises `GeometryError` unless the surface is in 3D.
    """
    orders = [(1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    partials = surface._partials(samples, orders)
    singular = _cross(surface, samples, *partials[:2])[1]
    if singular.any():
        nudged = _nudged(surface, [t[singular] for t in samples])
        for partial, values in zip(partials, surface._partials(nudged, orders), strict=True):
            partial[singular] = values
    s_u, s_v, s_uu, s_uv, s_vv = partials
    cross = np.cross(s_u, s_v)
    area, inward = length(cross), -unit(cross)
    uu, uv, vv = dot(s_uu, inward), dot(s_uv, inward), dot(s_vv, inward)
    metric = dot(s_u, s_u)
    shear = ratio(dot(s_u, s_v), metric)
    along, twist = ratio(uu, metric), ratio(uv - shear * uu, area)
    across = ratio((vv - 2 * shear * uv + shear**2 * uu) * metric, area**2)
    mean, spread = (along + across) / 2, np.hypot((along - across) / 2, twist)
    return Curvatures(along * across - twist**2, mean, mean - spread, mean + spread)


def _cross(
    surface: Spline, samples: Sequence[Floats], s_u: Floats, s_v: Floats
) -> tuple[Floats, Flags]:
    """s_u x s_v for a unit domain, and where it vanishes."""
    if surface.dimension != 3:
        raise GeometryError(f"the points have {surface.dimension} coordinates; expected 3")
    range_u, range_v = _ranges(surface)
    s_u, s_v = s_u * range_u, s_v * range_v
    cross = np.cross(s_u, s_v)
    floor = _SINGULAR * surface._size(samples)
    return cross, length(cross) <= floor * np.maximum(length(s_u), length(s_v))


def _limit_normals(surface: Spline, samples: Sequence[Floats]) -> Floats:
    """The first term other than 0 in the Taylor series of s_u x s_v along a line inwards."""
    orders = [(i, j) for i in range(_TAYLOR_TERMS + 1) for j in range(_TAYLOR_TERMS + 1 - i)]
    range_u, range_v = _ranges(surface)
    partial = {
        (i, j): values * range_u**i * range_v**j
        for (i, j), values in zip(orders, surface._partials(samples, orders), strict=True)
    }
    heading = unit(np.stack(_inward(surface, samples), axis=1) / (range_u, range_v))

    def series(in_u: int, in_v: int) -> list[Any]:
        return [
            sum(
                partial[i + in_u, power - i + in_v]
                * (heading[:, :1] ** i / math.factorial(i))
                * (heading[:, 1:] ** (power - i) / math.factorial(power - i))
                for i in range(power + 1)
            )
            for power in range(_TAYLOR_TERMS)
        ]

    s_u, s_v = series(1, 0), series(0, 1)
    terms = [
        np.cross(s_u[: power + 1], s_v[power::-1]).sum(axis=0) for power in range(_TAYLOR_TERMS)
    ]
    largest = np.maximum.accumulate(np.maximum(length(np.array(s_u)), length(np.array(s_v))))
    # A patch without area has no normal: any unit vector across it will do.
    line = s_u[0] + s_v[0]
    across = np.cross(line, np.eye(3)[np.abs(line).argmin(axis=1)])
    across[length(across) == 0] = (0, 0, 1)
    size = surface._size(samples)
    floors = _SINGULAR * size * np.maximum(largest, _SINGULAR * size)
    thin = (length(terms[0]) > ROUNDING * size * largest[0])[:, None]
    return _leading(terms, floors, np.where(thin, terms[0], across))


def _leading(terms: Sequence[Floats], floors: Sequence[Floats] | Floats, default: Floats) -> Floats:
    """The direction of the first term that is longer than its floor."""
    result = default
    for term, floor in zip(terms[::-1], floors[::-1], strict=True):
        result = np.where((length(term) > floor)[:, None], term, result)
    return unit(result)


def _inward(spline: Spline, samples: Sequence[Floats]) -> list[Floats]:
    """The step from each sample to a point well inside its polynomial piece."""
    if not spline._knots:
        return [0.32 - samples[0], 0.33 - samples[1]]
    steps = []
    for knots, degree, t in zip(spline._knots, spline._degrees, samples):
        spans = find_spans(knots, degree, t)
        # Off the middle, where symmetric nets have their cusps.
        steps.append(0.47 * knots[spans] + 0.53 * knots[spans + 1] - t)
    return steps


def _nudged(spline: Spline, samples: Sequence[Floats]) -> list[Floats]:
    steps = _inward(spline, samples)
    return [*(t + _NUDGE * step for t, step in zip(samples, steps)), *samples[len(steps) :]]


def _ranges(spline: Spline) -> list[float]:
    pairs = zip(spline._knots, spline._degrees, strict=False)
    return [float(knots[-degree - 1] - knots[degree]) for knots, degree in pairs] or [1.0, 1.0]
