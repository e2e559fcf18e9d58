"""Cubic splines within a tolerance of a function that is smooth between given breaks.

Between two breaks the spline is C2. It meets the function at its knots, and at two more places so
near the ends that it has the function's tangents there. Spans that stray too far are halved.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..errors import GeometryError
from ..spatial.vectors import length
from .basis import basis

DEGREE = 3
# However large the tolerance, a shape is followed to this fraction of its size.
COARSEST = 1e-3
_NEAR_END = 1e-3  # of the first and the last span
_PROBES = np.arange(1, 8, dtype=np.int64) / 8  # of each span
_MARGIN = 0.8  # of the tolerance, for what lies between the probes
_MOST_ROUNDS = 24
_MOST_SPANS = 1200

Fit = tuple[Floats, Floats]  # control points (n, m, 3) and their knots


def approximate(
    function: Callable[[Floats], Floats], knots: Floats, tolerance: float, probes: ArrayLike = ()
) -> Fit:
    """The fit to a function from parameters (k,) to points (k, m, 3), on at least these knots.

    The error is also checked at the `probes`. Raises `GeometryError` if it stays too large.
    """
    for _ in range(_MOST_ROUNDS):
        widths = np.diff(knots)
        full = np.pad(knots, DEGREE, "edge")
        sites = np.sort(np.r_[knots, knots[[0, -1]] + _NEAR_END * widths[[0, -1]] * (1, -1)])
        checks = np.r_[(knots[:-1, None] + widths[:, None] * _PROBES).ravel(), probes]
        values, wanted = np.split(function(np.r_[sites, checks]), [len(sites)])
        matrix = basis(full, DEGREE, sites).dense(len(sites))
        control = np.linalg.solve(matrix, values.reshape(len(sites), -1)).reshape(values.shape)
        errors = length(basis(full, DEGREE, checks).apply(control) - wanted).max(axis=1)
        if errors.max() <= _MARGIN * tolerance:
            return control, full
        # A halved span makes its neighbours a little worse, so those near the limit go with it.
        strays = checks[errors > _MARGIN * tolerance / 2]
        spans = np.unique((knots.searchsorted(strays, "right") - 1).clip(0, len(widths) - 1))
        knots = np.sort(np.r_[knots, knots[spans] + widths[spans] / 2])
        if len(knots) > _MOST_SPANS:
            break
    raise GeometryError(
        f"the surface stays {errors.max():.3g} from its exact shape; expected at most "
        f"{tolerance:.3g}. Raise the tolerance, or smooth any cusp in the curves"
    )


def end_to_end(fits: Sequence[Fit]) -> Fit:
    """The concatenation of fits, each of which starts where the one before it ends."""
    control = np.concatenate([fits[0][0][:1], *(points[1:] for points, _ in fits)])
    knots = np.concatenate([fits[0][1][:1], *(own[1 : -DEGREE - 1] for _, own in fits)])
    return control, np.r_[knots, fits[-1][1][-DEGREE - 1 :]]
