"""Evaluation of tensor-product control points, in blocks that stay in the processor's cache."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Floats, blocks
from .basis import Band, basis

Order = tuple[int, ...]  # how often to differentiate in each direction


def project(homogeneous: Floats) -> Floats:
    """The points (..., dimension) of homogeneous ones (..., dimension + 1)."""
    return homogeneous[..., :-1] / homogeneous[..., -1:]


def scattered(
    control: Floats,
    knots: Sequence[Floats],
    samples: Sequence[Floats],
    orders: Sequence[Order],
    member: Floats | int = 0,
) -> list[Floats]:
    """The derivatives (n, dimension) of the given orders at paired parameters.

    `control` may have a leading axis for a batch, in which `member` picks a spline for each sample.
    """
    counts = control.shape[-len(knots) - 1 : -1]
    degrees = [len(vector) - count - 1 for vector, count in zip(knots, counts, strict=True)]
    bands = [
        {order: basis(vector, degree, t, order) for order in set(wanted)}
        for vector, degree, t, wanted in zip(
            knots, degrees, samples, zip(*orders, strict=True), strict=True
        )
    ]
    corner = member
    for count, band in zip(counts, bands, strict=True):
        corner = corner * count + next(iter(band.values())).first
    dimension = control.shape[-1]
    points = control.reshape(-1, dimension)
    # Each basis value is repeated for every coordinate, so that all sums run along long rows.
    # A product with ones does that three times as fast as `repeat`.
    ones = np.ones((1, dimension))
    factors = [
        {
            order: np.dot(rows.values.reshape(-1, 1), ones).reshape(len(rows.values), -1)
            for order, rows in band.items()
        }
        for band in bands
    ]
    window = np.arange(degrees[-1] + 1, dtype=np.int64)[:, None] + corner
    # One row of control points at a time is summed along the last direction, within the cache.
    height = degrees[0] + 1 if len(knots) == 2 else 1
    sums = {order: np.empty((height, window[0].size * dimension)) for order in factors[-1]}
    near = np.empty((*window.shape, dimension))
    for row in range(height):
        points[row * counts[-1] :].take(window, axis=0, out=near, mode="clip")
        for order, values in factors[-1].items():
            np.einsum("jn,jn->n", values, near.reshape(values.shape), out=sums[order][row])
    if len(knots) == 1:
        return [sums[order][0].reshape(-1, dimension) for (order,) in orders]
    return [
        np.einsum("in,in->n", factors[0][in_u], sums[in_v]).reshape(-1, dimension)
        for in_u, in_v in orders
    ]


def grid(control: Floats, rational: bool, across: Band, along: Band) -> Floats:
    """The points (rows of `across`, rows of `along`, ...) of control points (nu, nv, ...)."""
    low, high = _columns(across)
    partial = np.swapaxes(along.apply(np.swapaxes(control[low:high], 0, 1)), 0, 1)
    numerator = partial[..., :-1] if rational else partial
    result = np.empty((len(across.first), *numerator.shape[1:]))
    if not result.size:
        return result
    rows = result.reshape(len(result), -1)
    # The weight is repeated for each coordinate, because numpy is slow to broadcast over three.
    denominator = np.broadcast_to(partial[..., -1:], numerator.shape) if rational else None
    tables = [
        np.ascontiguousarray(table).reshape(high - low, -1)
        for table in (numerator, denominator)
        if table is not None
    ]
    for block in blocks(len(rows), max(rows.shape[1], high - low)):
        part = Band(across.first[block] - low, across.values[:, block])
        start, stop = _columns(part)
        matrix = Band(part.first - start, part.values).dense(stop - start)
        np.matmul(matrix, tables[0][start:stop], out=rows[block])
        if rational:
            rows[block] /= matrix @ tables[1][start:stop]
    return result


def orders_up_to(highest: Order) -> list[Order]:
    """Every order that is nowhere above `highest`, lower ones first."""
    return list(product(*(range(count + 1) for count in highest)))


def quotient_rule(homogeneous: dict[Order, Floats]) -> dict[Order, Floats]:
    """The derivatives of s = a / w from those of (a, w), by Leibniz's rule for a = w s."""
    result: dict[Order, Floats] = {}
    orders = sorted(homogeneous)
    for order in orders:
        rest = homogeneous[order][..., :-1]
        for part in orders_up_to(order)[1:]:
            factor = float(math.prod(map(math.comb, order, part)))
            other = tuple(whole - taken for whole, taken in zip(order, part, strict=True))
            rest = rest - factor * homogeneous[part][..., -1:] * result[other]
        # Coordinate by coordinate, because numpy is slow to broadcast over three.
        result[order] = np.empty(rest.shape)
        for axis in range(rest.shape[-1]):
            np.divide(rest[..., axis], homogeneous[orders[0]][..., -1], result[order][..., axis])
    return result


def _columns(band: Band) -> tuple[int, int]:
    if not len(band.first):
        return 0, 1
    return int(band.first.min()), int(band.first.max()) + len(band.values)
