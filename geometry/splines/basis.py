"""The B-spline basis. One recursion gives its values, its derivatives and its blossom."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..checks import as_count, as_degree, as_floats, as_samples
from ..errors import GeometryError
from .knots import as_knots, domain, find_spans


class Band(NamedTuple):
    """A sparse matrix: row i has values[:, i] in the columns from first[i] on."""

    first: Indices
    values: Floats  # (degree + 1, rows)

    def apply(self, control: Floats) -> Floats:
        """The product (rows, ...) with `control` (columns, ...)."""
        shape = (-1,) + (1,) * (control.ndim - 1)
        result = np.zeros((len(self.first), *control.shape[1:]))
        for step, values in enumerate(self.values):
            result += values.reshape(shape) * control.take(self.first + step, axis=0, mode="clip")
        return result

    def dense(self, count: int) -> Floats:
        """The matrix with `count` columns. Later ones wrap round, as periodic points do."""
        matrix = np.zeros((len(self.first), count))
        rows = np.arange(len(self.first), dtype=np.int64)
        for step, values in enumerate(self.values):
            matrix[rows, (self.first + step) % count] += values
        return matrix


def cox_de_boor(knots: Floats, spans: Indices, arguments: Sequence[Floats | None]) -> Floats:
    """The (degree + 1, n) basis functions that live on each span, one argument for each degree.

    Equal arguments give their values, and different ones their blossom. None differentiates.
    """
    degree = len(arguments)
    near, first = np.empty((2 * degree, len(spans))), spans + (1 - degree)
    for step, row in enumerate(near):
        knots[step:].take(first, out=row, mode="clip")
    values = np.empty((degree + 1, len(spans)))
    values[0] = 1
    previous, beyond = None, near
    for level, argument in enumerate(arguments, 1):
        if argument is not None and argument is not previous:
            previous, beyond = argument, argument - near[:degree]
        passed = near[degree : degree + level] - near[degree - level : degree]
        # The quotient is exactly 0 or 1 at a knot, so end points are reproduced exactly.
        np.divide(level if argument is None else beyond[degree - level :], passed, out=passed)
        passed *= values[:level]
        if argument is None:
            values[:level] = 0
        values[:level] -= passed
        values[1:level] += passed[:-1]
        values[level] = passed[-1]
    return values


def basis(knots: Floats, degree: int, t: Floats, order: int = 0) -> Band:
    """The basis functions, or their derivatives, with a row for each parameter (n,).

    Nothing is checked: outside the domain, the outer spans' polynomials go on.
    """
    spans = find_spans(knots, degree, t)
    if order > degree:
        return Band(spans - degree, np.zeros((degree + 1, len(t))))
    return Band(spans - degree, cox_de_boor(knots, spans, [t] * (degree - order) + [None] * order))


def into_domain(t: Floats, start: float, end: float, periodic: bool = False) -> Floats:
    """Wrap periodic parameters (n,), and clip others that are outside by float32 rounding.

    Raises `GeometryError` for those further out.
    """
    if not t.size or (start <= t.min() and t.max() <= end):
        return t
    inside = t.clip(start, end)
    outside = np.abs(t - inside) > 1e-7 * (end - start) + 1e-15 * np.abs(inside)
    if periodic:
        return np.where(outside, start + (t - start) % (end - start), t).clip(start, end)
    if outside.any():
        raise GeometryError(f"the parameter is {t[outside][0]:g}; expected {start:g} to {end:g}")
    return inside


def basis_functions(knots: ArrayLike, degree: int, t: ArrayLike, order: int = 0) -> Floats:
    """All B-spline basis functions at `t`, or their derivatives: (len(t), points).

    Raises `GeometryError` for too few or falling knots, and for `t` outside their domain.
    """
    degree, vector = as_degree(degree), as_floats(knots, "the knots")
    count = vector.size - degree - 1
    if count <= degree:
        raise GeometryError(
            f"there are {vector.size} knots; expected at least {2 * degree + 2} for degree {degree}"
        )
    vector = as_knots(vector, count, degree)
    samples = into_domain(as_samples(t)[0], *domain(vector, degree))
    return basis(vector, degree, samples, as_count(order, "the order", 0)).dense(count)


def de_boor(control: Floats, knots: Floats, degree: int, t: float) -> list[Floats]:
    """The levels of de Boor's algorithm along the first axis, from degree + 1 points down to one.

    On Bézier knots it is de Casteljau's.
    """
    span = int(find_spans(knots, degree, np.array([t]))[0])
    levels = [control[span - degree : span + 1]]
    for size in range(degree, 0, -1):
        low, high = knots[span - size + 1 : span + 1], knots[span + 1 : span + size + 1]
        ratio = ((t - low) / (high - low)).reshape((-1,) + (1,) * (control.ndim - 1))
        levels.append((1 - ratio) * levels[-1][:-1] + ratio * levels[-1][1:])
    return levels
