"""Newton's method for the least length of many vector functions of one or two parameters."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices, index_range
from ..progress import checkpoint
from ..spatial.vectors import dot, length, ratio

# From the numbers of some problems (n,) and their parameters (n, axes): the vectors and their
# first derivatives, or also their second ones, as (n, rows of `jet_orders`, dimension).
Residual = Callable[[Indices, Floats], Floats]

_LEAST_STEP = 1e-14  # of the box


def minimize_length(
    residual: Residual,
    start: Floats,
    low: ArrayLike = 0.0,
    high: ArrayLike = 1.0,
    *,
    enough: float = 0.0,
    precision: float = 1e-9,
    steps: int = 40,
) -> tuple[Floats, Floats]:
    """A local minimum of each length between `low` and `high`: parameters (n, axes) and lengths.

    Each step goes to the minimum of the quadratic model within the box, and is shortened until the
    length falls, so the result is never worse than `start`. Without second derivatives this is the
    Gauss-Newton method. A search ends when the length is at most `enough`, or when the next step
    would change the vector by less than `precision` times its length.
    """
    lows, highs = (np.broadcast_to(side, start.shape) for side in (low, high))
    best, least = start.clip(lows, highs), np.full(len(start), np.inf)
    trial, active, axes = best.copy(), index_range(len(start)), start.shape[1]
    for _ in range(steps):
        checkpoint()
        if not len(active):
            break
        jets = residual(active, trial)
        found, slopes = length(jets[:, 0]), jets[:, 1 : 1 + axes]
        better = found < least[active] * (1 + 1e-15)
        best[active[better]], least[active[better]] = trial[better], found[better]
        here, below, above = best[active], lows[active], highs[active]
        step = box_step(jets, below - trial, above - trial)
        step = np.where(better[:, None], step, (trial - here) / 4)
        going = (
            (least[active] > enough)
            & (length((step[:, None] @ slopes)[:, 0]) > precision * least[active])
            & (np.abs(step) > _LEAST_STEP * (above - below)).any(axis=1)
        )
        trial, active = (here + step).clip(below, above)[going], active[going]
    return best, least


def box_step(jets: Floats, low: Floats, high: Floats) -> Floats:
    """The step (n, axes) between `low` and `high` to the minimum of a convex model of |r|^2 / 2."""
    axes = low.shape[1]
    slopes = jets[:, 1 : 1 + axes]
    gradient, diagonal = dot(slopes, jets[:, :1]), dot(slopes, slopes)
    mixed = dot(slopes[:, 0], slopes[:, -1])
    if jets.shape[1] > 1 + axes:
        bends = dot(jets[:, 1 + axes :], jets[:, :1])
        diagonal, mixed = np.abs(diagonal + bends[:, ::2]), mixed + bends[:, axes - 1]
    if axes == 1:
        return ratio(-gradient, diagonal).clip(low, high)
    limit = np.sqrt(diagonal[:, 0] * diagonal[:, 1])
    mixed = np.where(np.abs(mixed) < (1 - 1e-13) * limit, mixed, 0.999 * np.sign(mixed) * limit)
    determinant = ((limit - mixed) * (limit + mixed))[:, None]
    step = ratio(mixed[:, None] * gradient[:, ::-1] - diagonal[:, ::-1] * gradient, determinant)
    out = ((step < low) | (step > high) | (determinant == 0)).any(axis=1)
    if out.any():
        # The minimum is on one of the two sides that face the unconstrained one.
        g, d, m, low, high = gradient[out], diagonal[out], mixed[out, None], low[out], high[out]
        held = step[out].clip(low, high)
        free = ratio(-g - m * held[:, ::-1], d).clip(low, high)
        a, b = np.stack([held[:, 0], free[:, 1]], 1), np.stack([free[:, 0], held[:, 1]], 1)
        change = dot(a - b, g + (d * (a + b) + m * (a + b)[:, ::-1]) / 2)
        step[out] = np.where(change[:, None] <= 0, a, b)
    return step
