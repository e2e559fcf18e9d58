"""Knot vectors. There are always points + degree + 1 knots, periodic or not.

A periodic spline of n distinct points repeats its first `degree` points at the end. The n + 1 knots
of its domain are one period, and those outside continue their spacing.
"""

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Indices
from ..checks import COINCIDENT, ROUNDING, as_count, as_degree, as_floats, check_choice
from ..errors import GeometryError

# Knots that differ by less than this fraction of their domain are the same knot.
SAME_KNOT = 1e-9
_LEAST_CELLS = 512


def make_knots(count: int, degree: int, kind: str = "clamped", periodic: bool = False) -> Floats:
    """Evenly spaced knots for `count` distinct points, with the domain 0 to 1.

    "clamped" reaches the first and last point, "uniform" does not, and "bezier" makes a chain of
    Bézier pieces. Periodic knots have no ends, so the first two are then the same. There are count
    + degree + 1, or `degree` more if periodic. Raises `GeometryError` for an unknown kind, for too
    few points, and for a count that makes no whole Bézier pieces.
    """
    check_choice(kind, "the kind of knots", ("clamped", "uniform", "bezier"))
    count, degree = as_count(count, "the number of points", 0), as_degree(degree)
    check_point_count(count, degree, periodic)
    if kind == "bezier":
        pieces, extra = divmod(count - (not periodic), degree)
        if extra:
            raise GeometryError(
                f"there are {count} points; expected {count - extra or degree} or "
                f"{count - extra + degree} for Bézier pieces of degree {degree}"
            )
        inside = np.repeat(np.linspace(0, 1, pieces + 1), degree)
        return wrap(inside[degree - 1 :], degree) if periodic else np.r_[0.0, inside, 1.0]
    if periodic:
        return wrap(np.linspace(0, 1, count + 1), degree)
    knots = np.arange(-degree, count + 1, dtype=np.int64) / (count - degree)
    return knots if kind == "uniform" else knots.clip(0, 1)


def check_point_count(count: int, degree: int, periodic: bool = False) -> None:
    """Raise `GeometryError` if `count` distinct points are too few for the degree."""
    least = 2 if periodic else degree + 1
    if count < least:
        raise GeometryError(
            f"there are {count} points; expected at least {least} for degree {degree}. "
            "Add points or lower the degree"
        )


def as_knots(values: ArrayLike | None, count: int, degree: int, periodic: bool = False) -> Floats:
    """The full, checked knot vector for `count` distinct points.

    Raises `GeometryError` for a wrong number of knots, falling knots, an empty domain, or a knot
    that occurs more than degree + 1 times.
    """
    if values is None:
        return make_knots(count, degree, periodic=periodic)
    check_point_count(count, degree, periodic)
    knots = as_floats(values, "the knots")
    expected = count + degree + 1 + periodic * degree
    if knots.ndim != 1:
        raise GeometryError(f"the knots have shape {knots.shape}; expected ({expected},)")
    one_period = periodic and len(knots) == count + 1
    if len(knots) != expected and not one_period:
        alternative = f", or {count + 1} for one period" if periodic else ""
        raise GeometryError(
            f"there are {len(knots)} knots; expected {expected} for {count} points "
            f"of degree {degree}{alternative}"
        )
    falling = knots[1:] < knots[:-1]
    if falling.any():
        index = int(falling.argmax()) + 1
        raise GeometryError(
            f"knot {index} is {knots[index]:g}; expected at least {knots[index - 1]:g}, "
            "because knots never decrease"
        )
    if periodic and not one_period and not repeats(knots, degree, COINCIDENT):
        raise GeometryError(
            f"the first knot spacings are {np.diff(knots[: 2 * degree + 1])}; expected "
            f"{np.diff(knots[count:])}, as at the end. Give the {count + 1} knots of one period"
        )
    if periodic:
        knots = wrap(knots if one_period else knots[degree:-degree], degree)
    start, end = domain(knots, degree)
    if not 0 < end - start < np.inf:
        raise GeometryError(
            f"the domain is {start:g} to {end:g}; expected knot {degree} to be less than "
            f"knot {len(knots) - degree - 1}"
        )
    check_multiplicity(knots, degree + 1, degree)
    return knots


def check_multiplicity(knots: Floats, most: int, degree: int) -> None:
    """Raise `GeometryError` if one of the sorted knots occurs more than `most` times."""
    repeated = knots[most:] == knots[:-most]
    if repeated.any():
        value = knots[repeated.argmax()]
        raise GeometryError(
            f"the knot {value:g} would occur {np.count_nonzero(knots == value)} times; "
            f"expected at most {most} for degree {degree}"
        )


def wrap(period: Floats, degree: int) -> Floats:
    """The full vector whose domain holds the knots `period`."""
    start, end = period[0], period[-1]
    knots, before, after = period, period, period
    while len(knots) < len(period) + 2 * degree:
        # Measured from the ends, so that a knot repeated across the seam stays exactly repeated.
        before, after = start - (end - before), end + (after - start)
        before[-1], after[0] = knots[0], knots[-1]
        knots = np.concatenate([before[:-1], knots, after[1:]])
    spare = (len(knots) - len(period)) // 2 - degree
    return np.maximum.accumulate(knots[spare : len(knots) - spare])


def repeats(knots: Floats, degree: int, tolerance: float = ROUNDING) -> bool:
    """Whether the knots round the end of the domain are spaced as those round its start."""
    shift = knots[-2 * degree - 1 :] - knots[: 2 * degree + 1]
    return bool(np.ptp(shift) <= tolerance * max(abs(knots[0]), abs(knots[-1])) < shift[0])


def domain(knots: Floats, degree: int) -> tuple[float, float]:
    """The first and the last parameter of a full knot vector."""
    return float(knots[degree]), float(knots[-degree - 1])


def breaks(knots: Floats, degree: int) -> Floats:
    """The distinct knots of the domain."""
    return np.unique(knots[degree:-degree])


def divide(ends: Floats, counts: Indices | int) -> Floats:
    """Cut interval i of the rising values `ends` into counts[i] equal parts."""
    steps = np.r_[0, np.cumsum(np.broadcast_to(counts, len(ends) - 1), dtype=np.int64)]
    return np.interp(np.arange(steps[-1] + 1, dtype=np.int64), steps, ends)


def find_spans(knots: Floats, degree: int, t: Floats) -> Indices:
    """For each of `t` (n,), the i with knots[i] <= t < knots[i + 1].

    The domain's end, and whatever lies outside the domain, belongs to the nearest span inside.
    """
    start, end = knots[degree], knots[-degree - 1]
    first, last = knots.searchsorted(start, "right"), knots.searchsorted(end)
    return first - 1 + _count_up_to(knots[first:last], t)


def _count_up_to(values: Floats, t: Floats) -> Indices:
    """How many of the sorted values are at most each t.

    Bisection is slow on unsorted t, whose branches the processor cannot foresee. So many samples
    are put into even cells, and only those that share a cell with a value are searched for.
    """
    cells = t.size // 2
    if cells < max(_LEAST_CELLS, 2 * len(values)) or len(values) < 2 or t.ndim != 1:
        return values.searchsorted(t, "right")
    low, high = float(values[0]), float(values[-1])
    if not 0 < (scale := cells / (high - low or np.inf)) < np.inf:
        return values.searchsorted(t, "right")

    def cell(at: Floats) -> Indices:
        return ((at - low) * scale + 1).clip(0, cells + 2).astype(np.intp)

    held = np.bincount(cell(values), minlength=cells + 3)
    counts = np.where(held, -1, held.cumsum(dtype=np.int64)).take(
        cell(t.astype(np.float64, copy=False))
    )
    unsure = np.flatnonzero(counts < 0)
    counts[unsure] = values.searchsorted(t[unsure], "right")
    return counts


def snap(values: Floats, knots: Floats, tolerance: float = 1e-15) -> Floats:
    """Replace each value that is a knot but for rounding with that knot."""
    above = np.searchsorted(knots, values).clip(1, len(knots) - 1)
    nearest = knots[above - (values - knots[above - 1] < knots[above] - values)]
    return np.where(np.abs(values - nearest) <= tolerance * np.abs(nearest), nearest, values)


def union(first: Floats, second: Floats) -> Floats:
    """The sorted knots of both, each as often as in the vector that has it most."""
    occurrence = np.arange(len(second), dtype=np.int64) - np.searchsorted(second, second)
    present = np.searchsorted(first, second, side="right") - np.searchsorted(first, second)
    return np.sort(np.concatenate([first, second[occurrence >= present]]))


def elevated(knots: Floats, degree: int, periodic: bool) -> Floats:
    """The knots on which degree + 1 has the same smoothness: every value once more."""
    if periodic:
        return wrap(np.sort(np.r_[knots[degree:-degree], breaks(knots, degree)[1:]]), degree + 1)
    start, end = domain(knots, degree)
    raised = np.sort(np.r_[knots, np.unique(knots)])
    first, last = np.searchsorted(raised, start, side="right"), np.searchsorted(raised, end)
    return raised[first - degree - 2 : last + degree + 2]


def restricted(knots: Floats, degree: int, start: float, end: float) -> Floats:
    """The clamped knots of the part from `start` to `end`."""
    inside = knots[(knots > start) & (knots < end)]
    return np.concatenate([np.full(degree + 1, start), inside, np.full(degree + 1, end)])


def mapped(knots: Floats, degree: int, start: float, end: float) -> Floats:
    """The knots under the linear map that takes their domain exactly to `start` and `end`."""
    old_start, old_end = domain(knots, degree)
    moved = start + (knots - old_start) / (old_end - old_start) * (end - start)
    moved[knots == old_end] = end
    return np.sort(moved)


def greville(knots: Floats, degree: int) -> Floats:
    """The parameter that belongs to each control point: the mean of its inner knots."""
    return np.lib.stride_tricks.sliding_window_view(knots[1:-1], degree).mean(axis=1)
