"""A network of curves: its two families, and the order in which they cross."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..checks import extent
from ..errors import GeometryError
from ..spatial.polygons import area_vector
from ..spatial.vectors import length
from ..splines.arc_length import Parametrization
from ..splines.curve import NurbsCurve
from .curve_proximity import ClosestApproaches, closest_approaches

_ELSEWHERE = 0.02  # two meetings of the same curves are this far apart, over the network's size
_TIGHT = 2e-3  # the gap, over that size, within which curves are first expected to meet
_MOST_NAMED = 3


class Family(NamedTuple):
    """Curves side by side, in order. Curve i is at starts[i] + steps[i] * f along it."""

    members: list[int]
    parametrizations: list[Parametrization]
    starts: Floats
    steps: Floats
    crossings: Floats  # (curves, crossings): the rising values of f
    closed: bool

    def points(self, fractions: Floats) -> Floats:
        """The points (curves, n, 3) at the values (curves, n) of f."""
        places = self.starts[:, None] + self.steps[:, None] * fractions
        places = places % 1 if self.closed else places.clip(0, 1)
        return np.stack(
            [
                parametrization.points(row)
                for parametrization, row in zip(self.parametrizations, places, strict=True)
            ]
        )


def families(
    curves: Sequence[NurbsCurve], in_first: Flags | None, tolerance: float, names: Sequence[str]
) -> tuple[Family, Family]:
    """Sort tidy curves into two families, unless `in_first` does.

    Raises `GeometryError` unless each curve meets each of the other family once, within the
    tolerance, and all in the same order.
    """
    found, size = (
        closest_approaches(curves),
        extent(np.concatenate([curve.points for curve in curves])),
    )
    # On a small network, the tolerance could make neighbours in one family seem to meet.
    if tolerance > _TIGHT * size:
        with suppress(GeometryError):
            return _sorted(curves, found, size, in_first, _TIGHT * size, names)
    return _sorted(curves, found, size, in_first, tolerance, names)


def _sorted(
    curves: Sequence[NurbsCurve],
    found: ClosestApproaches,
    size: float,
    in_first: Flags | None,
    tolerance: float,
    names: Sequence[str],
) -> tuple[Family, Family]:
    elsewhere = length(found.points - found.points[:, :, :1]) > _ELSEWHERE * size + 2 * tolerance
    twice = ((found.gaps <= tolerance) & elsewhere).any(axis=2)
    if in_first is None:
        in_first = _split(np.where(twice | _at_poles(found, tolerance), size, found.gaps[..., 0]))
    groups = np.flatnonzero(in_first), np.flatnonzero(~in_first)
    _check_meeting(found.gaps[..., 0], twice, np.outer(in_first, ~in_first), tolerance, names)
    parametrizations = list(map(Parametrization.smooth, curves))
    places = np.array(
        [r.fractions(row) for r, row in zip(parametrizations, found.parameters[..., 0])]
    )
    first, second = (own[places[other[0], own].argsort()] for own, other in (groups, groups[::-1]))
    return (
        _family(first.tolist(), parametrizations, places[np.ix_(first, second)], names),
        _family(second.tolist(), parametrizations, places[np.ix_(second, first)], names),
    )


def _at_poles(found: ClosestApproaches, tolerance: float) -> Flags:
    """The pairs that meet where a third curve does too, as the meridians of a sphere do."""
    points, meets = found.points[:, :, 0], found.gaps[..., 0] <= tolerance
    np.fill_diagonal(meets, False)
    together = (length(points[:, :, None] - points[:, None]) <= 2 * tolerance) & meets[:, None]
    return meets & (together.sum(axis=2) > 1)


def _split(gaps: Floats) -> Flags:
    """The split into two families, by distance from one curve, with the least mean gap."""
    count = len(gaps)
    rank = (gaps + np.diag(np.full(count, np.inf))).argsort(axis=1).argsort(axis=1)
    sides = (rank[:, None] < np.arange(1, count, dtype=np.int64)[:, None]).reshape(-1, count)
    means = ((sides @ gaps) * ~sides).sum(axis=1) / (sides.sum(axis=1) * (~sides).sum(axis=1))
    best = sides[means.argmin()]
    return best == best[0]


def _check_meeting(
    gaps: Floats, twice: Flags, across: Flags, tolerance: float, names: Sequence[str]
) -> None:
    if (across & twice).any():
        i, j = np.argwhere(across & twice)[0]
        raise GeometryError(
            f"{names[i]} and {names[j]} meet more than once; split one, so that they cross once"
        )
    apart = sorted(np.argwhere(across & (gaps > tolerance)).tolist(), key=lambda p: -gaps[*p])
    if apart:
        pairs = [f"{names[i]} and {names[j]} are {gaps[i, j]:.3g} apart" for i, j in apart]
        rest = len(pairs) - _MOST_NAMED
        listed = ", ".join(pairs[:_MOST_NAMED]) + (f", and {rest} more pair(s)" if rest > 0 else "")
        raise GeometryError(
            f"some curves do not meet: {listed}; expected at most {tolerance:.3g}. "
            "Move them together, or raise the tolerance"
        )


def _family(
    members: list[int], every: list[Parametrization], places: Floats, names: Sequence[str]
) -> Family:
    parametrizations = [every[member] for member in members]
    closed = all(parametrization.curve.closed for parametrization in parametrizations)
    if places.shape[1] > 1 + closed:
        rises = np.diff((places - places[:, :1]) % 1 if closed else places, axis=1)
        steps = np.where(rises[:, -1] < 0, -1, 1).astype(np.int64)
    else:  # so few crossings give no direction, and each curve runs as the one before it does
        rings = [parametrization.samples() for parametrization in parametrizations]
        ways = np.array([area_vector(ring) if closed else ring[-1] - ring[0] for ring in rings])
        steps = np.r_[
            1,
            np.where((ways[:-1] * ways[1:]).sum(axis=1) < 0, -1, 1)
            .astype(np.int64)
            .cumprod(dtype=np.int64),
        ]
    starts = places[:, 0] if closed else (steps < 0) * 1.0
    crossings = (places - starts[:, None]) * steps[:, None]
    crossings = crossings % 1 if closed else crossings
    if (wrong := (np.diff(crossings, axis=1) <= 0).any(axis=1)).any():
        raise GeometryError(
            f"{names[members[wrong.argmax()]]} meets the curves across it in another order than "
            "its neighbours do, or two of them at one point; move them so that they form a grid"
        )
    return Family(members, parametrizations, starts, steps, crossings, closed)
