"""Evaluation of tensor-product control points, in blocks that stay in the processor's cache."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..arrays import Floats, blocks
from .basis import Band, basis

Order = tuple[int, ...]  # how often to differentiate in each direction


def project(homogeneous: Floats) -> Floats:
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
    corner, window = member, np.zeros(1, dtype=np.intp)
    for axis, (count, degree) in enumerate(zip(counts, degrees, strict=True)):
        corner = corner * count + bands[axis][orders[0][axis]].first
        window = (window[:, None] * count + np.arange(degree + 1)).ravel()
    near = control.reshape(-1, control.shape[-1]).take(np.add.outer(corner, window), axis=0)
    results = []
    for order in orders:
        weights = bands[0][order[0]].values
        if len(order) == 2:
            weights = (weights[:, None] * bands[1][order[1]].values).reshape(len(window), -1)
        results.append((np.ascontiguousarray(weights.T)[:, None] @ near)[:, 0])
    return results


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
        result[order] = rest / homogeneous[orders[0]][..., -1:]
    return result


def _columns(band: Band) -> tuple[int, int]:
    if not len(band.first):
        return 0, 1
    return int(band.first.min()), int(band.first.max()) + len(band.values)
