"""Measuring how far patches are from the true surface, and how they meet."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats
from ..spatial.vectors import dot, length, ratio

# From parameters (..., 2): the points and both partial derivatives, as (3, ..., 3).
Frames = Callable[[Floats], Floats]

_NEWTON_STEPS = 3
_LONGEST_STEP = 0.25


def angles(first: Floats, second: Floats) -> Floats:
    """The angles between vectors of any length, accurate near 0; 0 if either has no length."""
    return np.arctan2(length(np.cross(first, second)), dot(first, second))


def nearest(
    frames: Frames, places: Floats, targets: Floats, margin: float = 0.0
) -> tuple[Floats, Floats]:
    """The distance from each target to its patch, by Gauss-Newton steps, and where they ended.

    Parameters stay within `margin` of the unit square.
    """
    least = np.full(targets.shape[:-1], np.inf)
    for _ in range(_NEWTON_STEPS + 1):
        points, du, dv = frames(places)
        gap = targets - points
        least = np.minimum(least, dot(gap, gap))
        uu, uv, vv = dot(du, du), dot(du, dv), dot(dv, dv)
        damping = 1e-6 * (uu + vv)
        uu, vv, along_u, along_v = uu + damping, vv + damping, dot(gap, du), dot(gap, dv)
        step = np.stack([vv * along_u - uv * along_v, uu * along_v - uv * along_u], axis=-1)
        step = ratio(step, (uu * vv - uv * uv)[..., None]).clip(-_LONGEST_STEP, _LONGEST_STEP)
        places = (places + step).clip(-margin, 1 + margin)
    return np.sqrt(least), places
