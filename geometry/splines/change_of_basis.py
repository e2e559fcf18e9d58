"""Changes of basis along the first axis of homogeneous control points.

Knot insertion, refinement, clamping, splitting, Bézier decomposition and degree elevation all ask
for the same spline on other knots. Control point j is then the spline's blossom at its inner knots
(the Oslo algorithm: Cohen, Lyche and Riesenfeld 1980), which forms only convex combinations.
"""

import numpy as np

from ..arrays import Floats, Indices
from .basis import Band, cox_de_boor
from .knots import domain


def rebase(control: Floats, knots: Floats, target: Floats, by: int, periodic: bool) -> Floats:
    """The control points on the knots `target`, for a degree higher `by` 0 or 1.

    Within its range, `target` must hold every knot of `knots`, once more if the degree rises.
    """
    degree = len(knots) - len(control) - 1
    count = len(target) - degree - by - 1
    if not periodic:
        return _blossoms(knots, degree, target, by, np.arange(count, dtype=np.int64)).apply(control)
    rows = _period_rows(target, degree + by)
    distinct = _blossoms(knots, degree, target, by, rows).apply(control)
    return distinct[(np.arange(count, dtype=np.int64) - rows[0]) % len(rows)]


def coarsen(control: Floats, knots: Floats, target: Floats, periodic: bool) -> Floats:
    """The control points on `target`, which lacks some knots, that come nearest to the spline.

    Points that insertion would merely copy are kept, and the few others found by least squares.
    """
    degree = len(knots) - len(control) - 1
    count = len(target) - degree - 1
    rows = _period_rows(knots, degree) if periodic else np.arange(len(control), dtype=np.int64)
    distinct = count - periodic * degree
    band = _blossoms(target, degree, knots, 0, rows)
    wanted = control[rows % len(rows)].reshape(len(rows), -1)
    copied = band.values.max(axis=0) > 1 - 1e-14
    known = (band.first + band.values.argmax(axis=0))[copied] % distinct
    result = np.zeros((distinct, wanted.shape[1]))
    result[known] = wanted[copied]
    matrix = Band(band.first[~copied], band.values[:, ~copied]).dense(distinct)
    free = np.setdiff1d(np.arange(distinct, dtype=np.int64), known)
    rest = wanted[~copied] - matrix @ result
    result[free] = np.linalg.lstsq(matrix[:, free], rest, rcond=None)[0]
    return result[np.arange(count, dtype=np.int64) % distinct].reshape(count, *control.shape[1:])


def differentiate(control: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """The control points and knots of the derivative, whose degree is one less."""
    degree = len(knots) - len(control) - 1
    widths = knots[degree + 1 : -1] - knots[1 : -degree - 1]
    kept = widths > 0
    scale = (degree / widths[kept]).reshape((-1,) + (1,) * (control.ndim - 1))
    return np.diff(control, axis=0)[kept] * scale, np.delete(knots[1:-1], np.flatnonzero(~kept))


def _period_rows(knots: Floats, degree: int) -> Indices:
    """One period of control points: those whose support starts inside the domain."""
    first = np.searchsorted(knots, domain(knots, degree)[0])
    return first + np.arange(len(knots) - 2 * degree - 1, dtype=np.int64)


def _blossoms(knots: Floats, degree: int, target: Floats, by: int, rows: Indices) -> Band:
    # Unclamped ends need basis functions beyond the given ones. Their control points are zero.
    padded = np.concatenate([np.full(degree, knots[0]), knots, np.full(degree, knots[-1])])
    spans = np.searchsorted(padded, target[rows], side="right") - 1
    inner = [target[rows + step] for step in range(1, degree + by + 1)]
    # The blossom of one degree more is the mean of those that leave out one argument.
    choices = [inner[:out] + inner[out + 1 :] for out in range(degree + 1)] if by else [inner]
    values = np.mean([cox_de_boor(padded, spans, choice) for choice in choices], axis=0)
    first = spans - 2 * degree
    column = first + np.arange(degree + 1, dtype=np.int64)[:, None]
    values[(column < 0) | (column >= len(knots) - degree - 1)] = 0
    return Band(first, values)
