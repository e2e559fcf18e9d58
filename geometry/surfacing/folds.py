"""Whether a surface folds over itself, judged by the normals of a grid of small cells."""

import numpy as np

from ..arrays import Floats, Indices
from ..checks import COINCIDENT, extent
from ..spatial.vectors import dot, length, unit
from ..splines.knots import divide
from ..splines.surface import NurbsSurface

_LEAST_CELLS, _MOST_CELLS = 64, 400  # along a direction, though each span gets two
_CELLS_IN_SPAN = 8
_FLIPPED, _REVERSED = -0.5, -0.99  # cosines between the normals of neighbouring cells
_NO_AREA = 1e-9  # of the whole


def cell_corners(surface: NurbsSurface) -> tuple[Floats, list[Indices]]:
    """The corners (nu + 1, nv + 1, 3) of the cells, and the span of each row and each column."""
    samples, spans = [], []
    for direction in "uv":
        breaks = surface.breaks(direction=direction)
        count = len(breaks) - 1
        each = max(min(_CELLS_IN_SPAN, _MOST_CELLS // count), _LEAST_CELLS // count, 2)
        samples.append(divide(breaks, each))
        spans.append(np.arange(count, dtype=np.int64).repeat(each))
    return surface.evaluate_grid(*samples), spans


def cell_areas(grid: Floats) -> Floats:
    """The area vectors (nu, nv, 3) of the cells with these corners."""
    return np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[:-1, 1:] - grid[1:, :-1]) / 2


def _cells(surface: NurbsSurface) -> tuple[Floats, list[Indices]]:
    grid, spans = cell_corners(surface)
    return cell_areas(grid), spans


def has_area(surface: NurbsSurface) -> bool:
    """Whether the surface is more than a curve or a point."""
    return bool(length(_cells(surface)[0]).sum() > COINCIDENT * extent(surface.points) ** 2)


def folds(surface: NurbsSurface) -> bool:
    """Whether the normal flips. Between two spans, only a full reversal is not a sharp edge."""
    areas, spans = _cells(surface)
    normals = unit(areas) * (length(areas) > _NO_AREA * length(areas).sum())[..., None]
    for rows, span in zip((normals, normals.swapaxes(0, 1)), spans, strict=True):
        if (dot(rows[:-1], rows[1:]) < np.where(np.diff(span), _REVERSED, _FLIPPED)[:, None]).any():
            return True
    return False
