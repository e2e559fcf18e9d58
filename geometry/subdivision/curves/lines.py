"""The base of the curve schemes: concatenated polylines, whose edges double at each level."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Flags, Floats, Indices, index_range, offsets, runs
from ...checks import as_count
from ...errors import check_size

_MOST_LEVELS = 64


class Lines(ABC):
    """A linear map from polylines of the given `sizes` to finer ones, of `self.sizes`.

    A scheme that `cuts` corners puts its points between the old ones, and adds the ends of an open
    polyline to them. Raises `TooLargeError` rather than make more than `max_points`.
    """

    def __init__(
        self, sizes: ArrayLike, closed: ArrayLike, levels: int, max_points: int, cuts: bool = False
    ) -> None:
        self._levels = as_count(levels, "levels", 0, _MOST_LEVELS)
        self._cuts = cuts and self._levels > 0
        self.closed: Flags = np.asarray(closed, dtype=bool)
        self._old_sizes = np.asarray(sizes, dtype=np.int32)
        self._segments = self._old_sizes - ~self.closed
        extra = ~self.closed * (1 + self._cuts)
        total = int(self._segments.sum()) * 2**self._levels + int(extra.sum())
        check_size(total, max_points, "points")
        self.sizes: Indices = self._segments * 2**self._levels + extra

    @abstractmethod
    def __call__(self, rows: Floats) -> Floats:
        """The new points (sum of `self.sizes`, dim) of the old ones."""

    def parameters(self) -> tuple[Indices, Indices, Floats]:
        """For each new point: the old points before and after it, and how far between it lies."""
        line = np.repeat(index_range(len(self.sizes)), self.sizes)
        shift = self._cuts * (self.closed - 0.5)
        along = (runs(0 * self.sizes, self.sizes) + shift[line]) / 2**self._levels
        along = along.clip(0, self._segments[line])
        segment = np.minimum(along.astype(np.int32), self._segments[line] - 1)
        first = offsets(self._old_sizes)[line]
        return first + segment, first + (segment + 1) % self._old_sizes[line], along - segment
