"""Measuring how far patches are from the true surface, and how they meet."""

from collections.abc import Callable

import numpy as np

from ..arrays import Floats, Indices
from ..spatial.vectors import dot, length
from ..splines.newton import minimize_length

_EVALUATIONS = 4  # the starts are close, and a distance that is left too large is safe


def angles(first: Floats, second: Floats) -> Floats:
    """The angles between vectors of any length, accurate near 0; 0 if either has no length."""
    return np.arctan2(length(np.cross(first, second)), dot(first, second))


def nearest(
    weights: Callable[[Floats], Floats],
    nets: Floats,
    places: Floats,
    targets: Floats,
    margin: float = 0.0,
) -> tuple[Floats, Floats]:
    """The distances from targets (n, k, 3) to their nets' patches, from `places`, and the feet.

    `weights` gives, for parameters (m, 2), the weights (3, m, points) of the point and of both
    partial derivatives. Parameters stay within `margin` of the unit square.
    """
    shape, flat = targets.shape[:2], targets.reshape(-1, 3)

    def residual(rows: Indices, at: Floats) -> Floats:
        jets = np.stack(list(weights(at)), axis=1) @ nets[rows // shape[1]]
        jets[:, 0] -= flat[rows]
        return jets

    start = np.broadcast_to(places, (*shape, 2)).reshape(-1, 2)
    at, distance = minimize_length(
        residual, start, -margin, 1 + margin, precision=1e-2, steps=_EVALUATIONS
    )
    return distance.reshape(shape), at.reshape(*shape, 2)
