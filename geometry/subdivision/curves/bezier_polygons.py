"""Bézier subdivision: de Casteljau's algorithm at 1/2 turns one control polygon into two.

The shape stays, and each step brings the polygon four times nearer to it.
"""

from math import comb

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, offsets, runs
from ...checks import MAX_DEGREE
from ...errors import GeometryError
from .lines import Lines


class BezierPolygons(Lines):
    """The linear map that halves Bézier curves, whose control polygons are laid end to end.

    Each polygon is a chain of pieces of its entry in `degrees`, or else one piece. A closed one
    returns to its first point. Raises `GeometryError` for a degree above `MAX_DEGREE`.
    """

    def __init__(
        self,
        sizes: ArrayLike,
        closed: ArrayLike,
        levels: int,
        max_points: int,
        degrees: ArrayLike | None = None,
    ) -> None:
        super().__init__(sizes, closed, levels, max_points)
        self._degrees = self._segments if degrees is None else np.asarray(degrees)
        if self._degrees.max() > MAX_DEGREE:
            raise GeometryError(
                f"one Bézier curve takes up to {MAX_DEGREE} edges, not {self._degrees.max():,}; "
                "use the B-Spline scheme"
            )

    def __call__(self, rows: Floats) -> Floats:
        old, new = offsets(self._old_sizes), offsets(self.sizes)
        result = np.empty((new[-1], rows.shape[1]), rows.dtype)
        result[new[1:] - 1] = rows[old[1:] - 1]
        for degree in np.unique(self._degrees[self._segments > 0]).tolist():
            lines = np.flatnonzero(self._degrees == degree)
            counts = self._segments[lines] // degree
            line = lines.repeat(counts)[:, None]
            place = degree * runs(0 * counts, counts)[:, None] + np.arange(
                degree + 1, dtype=np.int64
            )
            pieces = rows[old[line] + place % self._old_sizes[line]]
            halves = _halves(degree).astype(rows.dtype)
            for _ in range(self._levels):
                pieces = (halves @ pieces).reshape(-1, *pieces.shape[1:])
            written = runs(new[lines], self._segments[lines] * 2**self._levels)
            result[written] = pieces[:, :-1].reshape(-1, rows.shape[1])
        return result


def _halves(degree: int) -> Floats:
    """The matrix (2 degree + 2, degree + 1) that gives the polygons of both halves."""
    orders = range(degree + 1)
    left = np.array([[comb(row, k) / 2**row for k in orders] for row in orders])
    return np.concatenate([left, left[::-1, ::-1]])
