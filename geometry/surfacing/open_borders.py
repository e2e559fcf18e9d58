"""The borders of surfaces at which no other of them goes on."""

from collections.abc import Sequence

import numpy as np

from ..checks import extent
from ..spatial.vectors import length
from ..splines import NurbsCurve, NurbsSurface
from ..splines.projection import Projector
from ..splines.table import SplineTable

_TOUCHING = 1e-5  # of the surfaces' size, which single precision can keep
_SAMPLES = np.array([0.21, 0.5, 0.79])


def border(surface: NurbsSurface, side: int) -> NurbsCurve:
    """Side 0 and 1 are where u is least and greatest, and 2 and 3 likewise for v."""
    axis, end = divmod(side, 2)
    return surface.isocurve(surface.domain[axis][end], direction="uv"[axis])


def open_borders(surfaces: Sequence[NurbsSurface]) -> list[tuple[int, int]]:
    """The (surface, side) of each border that has a length, and lies on no other border."""
    reach = _TOUCHING * extent(np.concatenate([s.points.reshape(-1, 3) for s in surfaces]))
    curves = {
        (index, side): curve
        for index, surface in enumerate(surfaces)
        for side in range(4)
        if not surface.periodic[side // 2]
        and extent((curve := border(surface, side)).points) > reach
    }
    if not curves:
        return []
    points = np.array([c.evaluate(np.interp(_SAMPLES, (0, 1), c.domain)) for c in curves.values()])
    low = np.array([curve.points.min(axis=0) for curve in curves.values()]) - reach
    high = np.array([curve.points.max(axis=0) for curve in curves.values()]) + reach
    is_near = ((points[:, :, None] >= low) & (points[:, :, None] <= high)).all(axis=-1)
    own, sample, other = np.nonzero(is_near & ~np.eye(len(curves), dtype=bool)[:, None])
    is_covered = np.zeros(points.shape[:2], dtype=bool)
    if len(own):
        feet = Projector(SplineTable(list(curves.values()))).closest(points[own, sample], other)
        touches = length(feet.points - points[own, sample]) <= reach
        is_covered[own[touches], sample[touches]] = True
    return [key for key, covered in zip(curves, is_covered.all(axis=1), strict=True) if not covered]
