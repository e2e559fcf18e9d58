"""The Coons surface: both ruled surfaces between opposite borders, less that of the corners."""

from collections.abc import Iterable, Sequence

import numpy as np

from ..arrays import Floats
from ..checks import extent
from ..errors import GeometryError
from ..spatial.vectors import length
from ..splines.bezier_pieces import as_curves
from ..splines.compatibility import on_common_knots
from ..splines.curve import NurbsCurve
from ..splines.knots import greville
from ..splines.surface import NurbsSurface
from .lofting import from_control, loft

_WIDEST_GAP = 0.05  # between two borders, as a fraction of their size


def coons(curves: Iterable[NurbsCurve]) -> NurbsSurface:
    """The Coons surface inside three or four borders, given in any order and direction.

    Two curves give the ruled surface between them. Corners that nearly meet are put together.
    Raises `GeometryError` for a wider gap, or for weights so unequal that the surface would need
    a negative one. The surface folds inside a deeply notched outline; `fill` does not.
    """
    borders = [curve.clamped().reparametrized() for curve in as_curves(curves)]
    if not 2 <= len(borders) <= 4:
        raise GeometryError(f"there are {len(borders)} curves; expected 2, 3 or 4")
    if len(borders) == 2:
        return loft(borders, 1)
    surface = coons_of_loop(closed_loop(borders))
    if surface is None:
        raise GeometryError(
            "the surface would need a weight below 0; make the weights of the curves more alike"
        )
    return surface


def coons_of_loop(loop: list[NurbsCurve]) -> NurbsSurface | None:
    """The surface of three or four borders from `closed_loop`; None if a weight is not positive."""
    if len(loop) == 3:
        loop = [*loop, NurbsCurve.bezier(loop[0].points[[0, 0]])]
    bottom, top = on_common_knots([loop[0], loop[2].reversed()])
    left, right = on_common_knots([loop[3].reversed(), loop[1]])
    rational = any(curve.rational for curve in loop)
    rows = [c.homogeneous if rational else c.points for c in (bottom, top, left, right)]
    control = coons_net(rows, *(greville(curve.knots, curve.degree) for curve in (bottom, left)))
    if rational and control[..., -1].min() <= 0:
        return None
    return from_control(control, rational, [bottom.knots, left.knots])


def coons_net(borders: Sequence[Floats], u: Floats, v: Floats) -> Floats:
    """The net (..., nu, nv, d) inside the rows (..., n, d) of the bottom, top, left and right.

    u and v are the Greville parameters, at which a linear function's values are its control points.
    """
    u, v = u[:, None, None], v[:, None]
    low, high = (row[..., None, :] for row in borders[:2])
    left, right = (
        (row - (1 - v) * row[..., :1, :] - v * row[..., -1:, :])[..., None, :, :]
        for row in borders[2:]
    )
    return (1 - v) * low + v * high + (1 - u) * left + u * right


def closed_loop(borders: list[NurbsCurve]) -> list[NurbsCurve]:
    """Clamped borders on the domain 0 to 1, put head to tail with common ends of weight 1.

    Raises `GeometryError` if two ends are too far apart.
    """
    loop, rest = borders[:1], np.array([curve.points[[0, -1]] for curve in borders])
    rest[0] = np.inf
    for _ in borders[1:]:
        place, end = divmod(int(length(rest - loop[-1].points[-1]).argmin()), 2)
        loop.append(borders[place].reversed() if end else borders[place])
        rest[place] = np.inf
    gap = max(length(a.points[-1] - b.points[0]) for a, b in zip(loop, (*loop[1:], loop[0])))
    widest = _WIDEST_GAP * extent(np.concatenate([curve.points for curve in loop]))
    if gap > widest:
        raise GeometryError(
            f"two of the borders end {gap:.3g} apart; expected at most {widest:.3g}. "
            "Move their ends together"
        )
    joined = []
    for place, curve in enumerate(loop):
        points = curve.points.copy()
        points[0] = (points[0] + loop[place - 1].points[-1]) / 2
        points[-1] = (points[-1] + loop[(place + 1) % len(loop)].points[0]) / 2
        joined.append(_with_unit_ends(curve.with_points(points)))
    return joined


def _with_unit_ends(curve: NurbsCurve) -> NurbsCurve:
    """The same shape after the Möbius change of parameter that makes both end weights 1."""
    first, last = curve.weights[[0, -1]]
    if first == last:
        return curve.with_points(curve.points, curve.weights / first)
    ratio, degree = (last / first) ** (1 / curve.degree), curve.degree
    divisors = 1 + (ratio - 1) * curve.knots
    products = np.lib.stride_tricks.sliding_window_view(divisors[1:-1], degree).prod(
        axis=1, dtype=float
    )
    knots = np.minimum(ratio * curve.knots / divisors, 1)
    knots[-degree - 1 :] = 1
    return NurbsCurve(curve.points, degree, knots, curve.weights / first / products)
