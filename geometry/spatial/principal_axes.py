"""The line and the plane that fit some points best."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

_THIN = 0.05  # a curve narrower than this fraction of its length counts as a line


class PrincipalAxes(NamedTuple):
    """The principal axes of some points, as rows from the widest to the thinnest."""

    center: Floats
    axes: Floats
    widths: Floats

    @classmethod
    def of(cls, points: Floats) -> "PrincipalAxes":
        """The principal component analysis of points (n, 3)."""
        offsets = points - points.mean(axis=0)
        axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
        return cls(points.mean(axis=0), axes, np.ptp(offsets @ axes.T, axis=0))

    @property
    def is_line(self) -> bool:
        return bool(self.widths[1] <= _THIN * self.widths[0])

    @property
    def normal(self) -> Floats:
        return self.axes[2]

    def across_line(self, direction: Floats) -> Floats:
        """The part of a vector at right angles to the widest axis."""
        return direction - (direction @ self.axes[0]) * self.axes[0]
