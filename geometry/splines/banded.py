"""Banded and cyclic banded linear systems, in time and memory proportional to their size.

The matrix is cut into square blocks as wide as its band, which makes it block tridiagonal. Cyclic
reduction (Hockney 1965) then eliminates every second block row at once, and repeats that on the
half that is left. Rows are exchanged only within a block, which suits the matrices of B-splines:
collocation matrices are totally positive, and Gram matrices are positive definite.
"""

import numpy as np

from ..arrays import Floats, index_range
from .basis import Band

_ONE_BLOCK = 48  # unknowns up to which a dense solve is quicker


def solve_banded(matrix: Band, wanted: Floats) -> Floats:
    """The x (n, k) with `matrix.dense(n) @ x == wanted`. Raises `LinAlgError` if singular.

    The entries lie about the diagonal, and may wrap round into the corners.
    """
    count, (step, rows) = len(wanted), matrix.values.nonzero()
    columns, place = (matrix.first[rows] + step) % count, index_range(count)
    if np.abs(columns - rows).max(initial=0) > count // 2:
        # In the order 0, n - 1, 1, n - 2, ... a cyclic band is a plain one of twice the width.
        place = np.minimum(2 * place, 2 * (count - place) - 1)
    row, column = place[rows].astype(np.int64), place[columns]
    size = count if count <= _ONE_BLOCK else int(np.abs(column - row).max(initial=1))
    padded = -(-count // size) * size

    # Each block row holds its lower, diagonal and upper block, and then its right-hand sides.
    table = np.zeros((padded, 3 * size + wanted.shape[1]))
    slots = row * (3 * size) + column - (row // size - 1) * size
    entries = np.bincount(slots, matrix.values[step, rows], padded * 3 * size)
    table[:, : 3 * size], table[place, 3 * size :] = entries.reshape(padded, -1), wanted
    spare = index_range(count, padded)
    table[spare, size + spare % size] = 1
    return _cyclic_reduction(table.reshape(padded // size, size, -1)).reshape(padded, -1)[place]


def _cyclic_reduction(table: Floats) -> Floats:
    """The solution (blocks, size, k) of block rows (blocks, size, 3 size + k)."""
    count, size = table.shape[:2]
    lower, diagonal, upper = (slice(k * size, (k + 1) * size) for k in range(3))
    sides = slice(3 * size, None)
    if count == 1:
        return np.linalg.solve(table[..., diagonal], table[..., sides])
    odd = np.linalg.solve(table[1::2, :, diagonal], table[1::2])
    even = table[::2].copy()
    before = even[1:, :, lower] @ odd[: len(even) - 1]
    after = even[: len(odd), :, upper] @ odd
    even[1:, :, lower], even[: len(odd), :, upper] = -before[..., lower], -after[..., upper]
    even[1:, :, diagonal] -= before[..., upper]
    even[1:, :, sides] -= before[..., sides]
    even[: len(odd), :, diagonal] -= after[..., lower]
    even[: len(odd), :, sides] -= after[..., sides]
    del before, after

    solution = np.zeros((count + 1, size, table.shape[2] - 3 * size))
    solution[:count:2] = _cyclic_reduction(even)
    solution[1:count:2] = (
        odd[..., sides]
        - odd[..., lower] @ solution[: count - 1 : 2]
        - odd[..., upper] @ solution[2::2]
    )
    return solution[:count]
