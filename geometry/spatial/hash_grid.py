"""Close pairs of points, found on uniform grids (spatial hashing)."""

from itertools import product

import numpy as np

from ..arrays import Array, Floats, Indices, components, runs, true_indices
from .vectors import length

_RELATIVE_DISTANCE = 2e-7  # of the bounding box's diagonal: float32 rounding
_FINEST_CELL = 1e-12  # of the points' extent, so that a cell's index fits an integer
_CELL_HASH = np.array([0x2545F4914F6CDD1D, 0x1B03738712FAD5C9, 0x369DEA0F31A53F85], dtype=np.int64)
_NEAR_CELLS = np.array(list(product((0, 1), repeat=3))) @ _CELL_HASH


def within(centres: Floats, radii: Floats, points: Floats) -> Array:
    """(2, n): each ball and a point inside it. Balls of like size search one hashed grid."""
    found = [np.empty((2, 0), dtype=np.int32)]
    farthest = np.abs(np.concatenate([points, centres]) - points[:1]).max(initial=0.0)
    levels = np.frexp(np.maximum(2 * radii, _FINEST_CELL * farthest))[1]
    for level in np.unique(levels):
        balls, size = true_indices(levels == level), 2.0**level
        keys = np.floor((points - points[0]) / size).astype(np.int64) @ _CELL_HASH
        order = np.argsort(keys)
        lowest = centres[balls] - radii[balls, None] - points[0]
        cells = np.add.outer(np.floor(lowest / size).astype(np.int64) @ _CELL_HASH, _NEAR_CELLS)
        first, last = (np.searchsorted(keys[order], cells.ravel(), s) for s in ("left", "right"))
        ball, point = balls.repeat(8).repeat(last - first), order[runs(first, last - first)]
        found.append(
            np.stack([ball, point])[:, length(points[point] - centres[ball]) <= radii[ball]]
        )
    return np.concatenate(found, axis=1)


def coincident(positions: Floats, distance: float | None) -> Indices:
    """Label each point with the first that it merges with.

    Of four grids shifted along the diagonal, one has any two close points in the same cell.
    """
    points = positions.astype(np.float64) - positions.min(axis=0)
    size = float(np.linalg.norm(points.max(axis=0)))
    reach = max(_RELATIVE_DISTANCE * size if distance is None else distance, 1e-15 * size, 1e-300)
    links = []
    for shift in np.arange(4, dtype=np.int64) / 4:
        cells = np.floor(points / (4 * reach) + shift)
        order = np.lexsort(cells.T)
        same = (np.diff(cells[order], axis=0) == 0).all(axis=1)
        links.append(np.stack([order[:-1][same], order[1:][same]]))
    first, second = np.concatenate(links, axis=1)
    return components(len(points), first, second)
