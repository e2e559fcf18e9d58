"""After some quad splits, each quad has become a square grid of points.

The grids of f quads are one array of shape (n + 1, n + 1, f, width), so that whatever is done to a
row of a grid is done to all quads in one pass. Corners 0 to 3 lie at the places (0, 0), (n, 0),
(n, n) and (0, n).
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from ...arrays import Floats, Indices, blocks, index_range
from ..linear import as_items

DEEPEST = 6  # splits in one grid

# Some consecutive quads and their grids.
Block = tuple[slice, Floats]


def grid_blocks(quads: int, depth: int) -> Iterator[slice]:
    return blocks(quads, 2 * (2**depth + 1) ** 2)


def sides(grids: Floats) -> tuple[Floats, ...]:
    """Views of the four borders, each from a corner up to the point before the next corner."""
    return grids[:-1, 0], grids[-1, :-1], grids[:0:-1, -1], grids[0, :0:-1]


@cache
def corner_places(depth: int) -> Indices:
    """For each corner that a quad has after the splits, its place in the flattened grid."""
    size = 2**depth
    places = np.array([[0, size * (size + 1), size * (size + 2), size]])
    for _ in range(depth):
        after, centres = np.roll(places, -1, axis=1), places.sum(axis=1, keepdims=True) // 4
        parts = places, (places + after) // 2, centres, (places + np.roll(places, 1, axis=1)) // 2
        places = np.stack(np.broadcast_arrays(*parts), axis=-1).reshape(-1, 4)
    return places.ravel()


@cache
def inner_corners(depth: int) -> Indices:
    """(n - 1, n - 1): for each point inside a grid, one of the quad's new corners there."""
    corners = np.empty((2**depth + 1,) * 2, np.intp)
    corners.reshape(-1)[corner_places(depth)] = index_range(4 ** (depth + 1))
    return corners[1:-1, 1:-1].copy()


def on_corners(grids: Iterable[Block], quads: int, depth: int, model: Floats) -> Floats:
    """The grids' values at the new corners, in rows like those of `model`."""
    places = corner_places(depth)
    result = np.empty((quads * len(places), model.shape[1]), model.dtype)
    items = as_items(result).reshape(quads, -1)
    for block, points in grids:
        by_quad = as_items(points.reshape(-1, model.shape[1])).reshape(-1, points.shape[2]).T
        by_quad.take(places, axis=1, out=items[block], mode="clip")
    return result


def bilinear(rows: Floats, depth: int) -> Floats:
    """Interpolate rows on the corners of quads, to the corners after the splits."""
    quads, size = rows.reshape(-1, 4, rows.shape[1]), 2**depth

    def filled(block: slice) -> Block:
        grids = np.empty((size + 1, size + 1, *quads[block, 0].shape), rows.dtype)
        for corner, side in enumerate(sides(grids)):
            side[0] = quads[block, corner]
        # Halving gives two quads exactly the same values along an edge that they share.
        for lines in (grids[:, ::size], grids.swapaxes(0, 1)):
            for step in (size >> done for done in range(depth)):
                midpoints(lines[::step], lines[step // 2 :: step])
        return block, grids

    return on_corners(map(filled, grid_blocks(len(quads), depth)), len(quads), depth, rows)


def midpoints(points: Floats, out: Floats) -> None:
    np.add(points[:-1], points[1:], out=out)
    out *= 0.5
