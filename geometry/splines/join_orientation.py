"""Reorienting two splines so that their nearest ends or borders lie where u starts."""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats
from ..checks import as_splines, coincidence, extent
from ..errors import GeometryError
from ..spatial.vectors import dot, length, unit
from .curve import NurbsCurve
from .spline import Spline
from .triangle import BezierTriangle

# Points are doubled if their distance is below this fraction of that to the points that follow.
DOUBLED = 1e-3
_ALONG = np.linspace(0, 1, 9)
_BEHIND = np.linspace(0, 0.25, 9)  # fractions of the first span
_HAIRPIN = -0.5  # the cosine of a turn of 120°


class SeamAligned(NamedTuple):
    """A spline whose seam is where u starts, or a triangle whose seam is where v starts."""

    spline: Any
    restore: Callable[[Any], Any]  # turns a spline like it back


def face_each_other(first: Spline, second: Spline) -> tuple[SeamAligned, SeamAligned]:
    """Reorient both so that u runs away from their common seam, and v the same way along it.

    A triangle beside a tensor surface becomes one itself. Raises `GeometryError` for a curve and a
    patch, for unequal dimensions, and if one is closed all round.
    """
    pair = as_splines([first, second], Spline, "curve or patch")
    if isinstance(first, NurbsCurve) != isinstance(second, NurbsCurve):
        raise GeometryError("found a curve and a patch; expected two curves or two patches")
    if first.dimension != second.dimension:
        raise GeometryError(
            f"the second has {second.dimension} coordinates; expected {first.dimension}"
        )
    if type(first) is not type(second):
        pair = [item.to_surface() if isinstance(item, BezierTriangle) else item for item in pair]
    ours, theirs = ([(turn, _seam(turn.spline)) for turn in _turns(item)] for item in pair)
    if not (ours and theirs):
        raise GeometryError("one of them is closed all round; expected an end or a border to join")
    # Two patches with a common pole touch there, but their seam is elsewhere.
    ours, theirs = (
        [side for side in sides if extent(side[1]) > coincidence(item.points)] or sides
        for sides, item in zip((ours, theirs), pair)
    )
    near, far = min(
        product(ours, theirs), key=lambda both: np.square(both[0][1] - both[1][1]).sum()
    )
    return near[0], far[0]


def _turns(spline: Any) -> list[SeamAligned]:
    if isinstance(spline, BezierTriangle):
        return [_turned_triangle(spline, *way) for way in product(range(3), (False, True))]
    if isinstance(spline, NurbsCurve):
        return [_turned(spline, False, flips) for flips in ("", "u") if not spline.closed]
    ways = product((False, True), ("", "u", "v", "uv"))
    return [_turned(spline, swap, flips) for swap, flips in ways if not spline.closed[swap]]


def _turned(spline: Any, swap: bool, flips: str) -> SeamAligned:
    def flipped(item: Any) -> Any:
        for direction in flips:
            item = item.reversed(direction=direction)
        return item

    if swap:
        return SeamAligned(flipped(spline.swapped()), lambda item: flipped(item).swapped())
    return SeamAligned(flipped(spline), flipped)


def _turned_triangle(triangle: BezierTriangle, steps: int, mirror: bool) -> SeamAligned:
    def mirrored(item: BezierTriangle) -> BezierTriangle:
        return item.reversed() if mirror else item

    return SeamAligned(
        mirrored(triangle).rotated(steps), lambda item: mirrored(item.rotated(-steps))
    )


def seam_samples(spline: Any, along: Floats = _ALONG) -> list[Floats]:
    """The parameters of points on the seam of a turned spline."""
    if isinstance(spline, BezierTriangle):
        return [along, 0 * along]
    start = np.full(len(along), spline._domains[0][0])
    return [start, *(np.interp(along, (0, 1), domain) for domain in spline._domains[1:])]


def _seam(spline: Any) -> Floats:
    return spline.evaluate(*seam_samples(spline))


def has_zero_speed(spline: Any) -> Flags:
    """For points along the seam of a turned spline, whether it has no speed away from the seam.

    Points on a border that is collapsed to a pole, and so goes nowhere, are left out.
    """
    at = seam_samples(spline)
    across: tuple[int, ...]
    if isinstance(spline, BezierTriangle):
        at = seam_samples(spline, _ALONG[1:-1])
        span, across, along = 1.0, (0, 1), (1, 0)
        beyond = spline.points[-1]
    else:
        start, end = spline.breaks()[:2]
        span, across, along = end - start, (1, 0)[: len(at)], (0, 1)
        beyond = spline.evaluate(np.linspace(start, end, 5)[1:, None] + 0 * at[0], *at[1:])
        beyond = beyond.reshape(4, -1, spline.dimension)
    speed = spline._partials(at, [across])[0]
    if len(at) == 2:
        tangent = unit(spline.derivative(*at, along))
        speed = speed - dot(speed, tangent)[:, None] * tangent
    travel = np.atleast_2d(length(beyond - spline.evaluate(*at))).max(axis=0)
    moves = travel > DOUBLED * travel.max() + coincidence(spline.points) / 8
    return (length(speed) * span <= DOUBLED * travel)[moves]


def check_leaves_seam(spline: Any, order: int, geometric: bool) -> None:
    """Raise `GeometryError` if continuing a turned spline beyond its seam would give a cusp.

    With doubled points the first derivative is zero, so an equal one decides no direction, and an
    equal second derivative sends the neighbour back the way that the spline came.
    """
    halted = has_zero_speed(spline) if order else np.zeros(1, dtype=bool)
    if isinstance(spline, NurbsCurve):
        if halted.all() and not (geometric and order == 1 and len(halted)):
            raise GeometryError(
                "the end to join to has doubled points, so this join would have a kink or a cusp; "
                "move its last two points apart, or use G1"
            )
    elif halted.all() or (order > 1 and halted.any()):
        raise GeometryError(
            "the border to join to has doubled points, so this join would have a kink or a cusp; "
            "move its last two rows of points apart, or use C0"
        )


def turns_back(first: Spline, second: Spline) -> bool:
    """Whether either of two joined splines makes a hairpin right behind their seam.

    Equal second derivatives do that if the last step of one net is much shorter than the one
    before. Errors as in `face_each_other`.
    """
    for turned, _ in face_each_other(first, second):
        spline = turned.to_surface().swapped() if isinstance(turned, BezierTriangle) else turned
        start, end = spline.breaks()[:2]
        _, *along = seam_samples(spline, _ALONG[1:-1])  # a pole has no heading
        at = spline._samples(start + (end - start) * _BEHIND[:, None], *along)
        headings = unit(spline._partials(at, [(1, 0)[: len(at)]])[0])
        headings = headings.reshape(len(_BEHIND), -1, spline.dimension)
        if (dot(headings[0], headings) < _HAIRPIN).any():
            return True
    return False
