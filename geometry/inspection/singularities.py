"""Finding the singular points of curves and patches, and where a curve crosses itself.

Both are zeros of a vector function of one or two parameters. Every span is cut into cells, those
that could hold a zero are kept, and Gauss-Newton steps that stay inside the cell decide.
"""

from collections.abc import Callable, Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, blocks, index_range, true_indices
from ..checks import COINCIDENT, ROUNDING, as_splines, sizes
from ..errors import check_size
from ..spatial.hash_grid import coincident, within
from ..spatial.vectors import length
from ..splines import NurbsCurve, Patch
from ..splines.batch import Batch, SplineBatches
from ..splines.knots import divide
from ..splines.newton import minimize_length

# Speeds and distances below this fraction of the size are zero: single precision, with a margin.
_ZERO = 10 * COINCIDENT
_ONE_PLACE = 100 * _ZERO  # finds nearer than this fraction of the size are one
_CELLS_PER_DEGREE = {1: 8, 2: 2}  # along each span, by the number of parameters
_MAX_CELLS = 20_000_000

# From parameters (n, k) and the numbers of their cells: values (n, 3) and derivatives (n, 3, k).
_Function = Callable[[Floats, Indices], tuple[Floats, Floats]]


class Places(NamedTuple):
    """Points on curves or patches, one row for each."""

    patch: Indices  # (n,)
    parameters: Floats  # (n, 2)
    points: Floats  # (n, 3)


def singular_points(patches: Patch | Iterable[Patch]) -> Places:
    """Where a curve has no speed, or a patch no tangent plane, to 1e-5 of its size.

    These are cusps, doubled control points, poles and folds. A whole line of them gives a row of
    points. The parameters are (u, v), or (t, t) on a curve. Raises `GeometryError` for anything but
    curves and patches of up to 3 dimensions, and `TooLargeError` for millions of spans.
    """
    return _gathered(SplineBatches(patches), _singular)


def self_intersections(curves: NurbsCurve | Iterable[NurbsCurve]) -> Places:
    """Where each curve passes through a point twice, to 1e-5 of its size, and both parameters.

    The joint of a closed curve does not count, nor do crossings of different curves. Raises
    `GeometryError` for anything but curves of up to 3 dimensions, and `TooLargeError` for millions
    of spans.
    """
    return _gathered(SplineBatches(as_splines(curves, NurbsCurve, "curve")), _crossings)


def _gathered(work: SplineBatches, find: Callable[[Batch], Places]) -> Places:
    found = [Places(index_range(0), np.empty((0, 2)), np.empty((0, 3)))]
    for batch, patches in zip(work.batches, work.batch_patches):
        member, parameters, points = find(batch)
        if len(member):
            # In units of each member's size, and with the members set well apart.
            origins = batch.points.reshape(len(batch), -1, 3)[member, 0]
            local = (points - origins) / _sizes(batch)[member, None]
            local[:, 0] += 4 * member
            first = coincident(local, _ONE_PLACE) == index_range(len(member))
            found.append(Places(patches[member[first]], parameters[first], points[first]))
    places = Places(*map(np.concatenate, zip(*found)))
    order = np.lexsort((places.parameters[:, 0], places.patch))
    return Places(*(field[order] for field in places))


def _sizes(batch: Batch) -> Floats:
    return sizes(batch.points).clip(min=1e-100)


def _cells(batch: Batch) -> tuple[Indices, Floats, Floats]:
    """The member, and the least and greatest parameters, of every cell. No cell reaches a knot."""
    directions = len(batch.domains)
    cuts = [_CELLS_PER_DEGREE[directions] * degree for degree in batch._degrees]
    grids = list(map(divide, batch.breaks, cuts)) * (1 + batch.is_triangle)
    count = len(batch) * int(np.prod([len(grid) - 1.0 for grid in grids]))
    check_size(count, _MAX_CELLS, "cells to search", "inspect a part of it")
    low, high = (
        np.stack(np.meshgrid(*(grid[part] for grid in grids)), axis=-1).reshape(-1, directions)
        for part in (np.s_[:-1], np.s_[1:])
    )
    if batch.is_triangle:
        low, high = (corner[low.sum(axis=1) < 1 - _ZERO] for corner in (low, high))
    each = len(batch), 1
    member = index_range(len(batch)).repeat(len(low))
    return member, np.tile(low, each), np.tile(np.nextafter(high, low), each)


def _zeros(
    function: _Function, cells: Indices, start: Floats, low: Floats, high: Floats, simplex: bool
) -> Floats:
    """The parameters between `low` and `high` at which the function is least in each cell."""

    def inside(at: Floats) -> Floats:
        return at / at.sum(axis=1, keepdims=True).clip(min=1) if simplex else at

    def residual(rows: Indices, at: Floats) -> Floats:
        values, slopes = function(inside(at), cells[rows])
        return np.concatenate([values[:, None], slopes.swapaxes(1, 2)], axis=1)

    return inside(minimize_length(residual, start, low, high, precision=1e-4)[0])


def _singular(batch: Batch) -> Places:
    member, low, high = _cells(batch)
    ranges = np.ptp(batch.domains, axis=1)

    def derivatives(at: Floats, cells: Indices, *orders: tuple[int, ...]) -> list[Floats]:
        found = batch._partials([*at.T, member[cells]], orders)
        return [
            values * np.prod(ranges**order, dtype=float) for values, order in zip(found, orders)
        ]

    def function(at: Floats, cells: Indices) -> tuple[Floats, Floats]:
        """c' or s_u x s_v for a unit domain."""
        if batch.is_curve:
            first, second = derivatives(at, cells, (1,), (2,))
            return first, second[..., None] / ranges
        u, v, uu, uv, vv = derivatives(at, cells, (1, 0), (0, 1), (2, 0), (1, 1), (0, 2))
        slopes = np.cross(uu, v) + np.cross(u, uv), np.cross(uv, v) + np.cross(u, vv)
        return np.cross(u, v), np.stack(slopes, axis=2) / ranges

    def magnitude(at: Floats, cells: Indices) -> Floats:
        if batch.is_curve:
            return length(derivatives(at, cells, (1,))[0])
        u, v = derivatives(at, cells, (1, 0), (0, 1))
        return length(np.cross(u, v))

    size, hopeful, starts = _sizes(batch), [], []
    for block in blocks(len(member)):
        cells = index_range(block.start, min(block.stop, len(member)))
        # The middle and the corners of each cell. Poles and doubled points are at such corners.
        corners = product((False, True), repeat=len(ranges))
        tried = np.array(
            [
                (low[block] + high[block]) / 2,
                *(np.where(c, high[block], low[block]) for c in corners),
            ]
        )
        if batch.is_triangle:
            tried /= tried.sum(axis=2, keepdims=True).clip(min=1)
        values = np.array([magnitude(at, cells) for at in tried])
        noise = _ZERO * size[member[cells]] ** len(ranges)
        near = true_indices(values.min(axis=0) <= 2 * np.ptp(values, axis=0) + noise)
        hopeful.append(cells[near])
        starts.append(tried[values.argmin(axis=0)[near], near])
    cells = np.concatenate(hopeful)
    at = _zeros(function, cells, np.concatenate(starts), low[cells], high[cells], batch.is_triangle)
    floor = _ZERO * size[member[cells]]
    if not batch.is_curve:
        speeds = np.maximum(*map(length, derivatives(at, cells, (1, 0), (0, 1))))
        floor = floor * np.maximum(speeds, floor)
    zero = magnitude(at, cells) <= floor
    at, cells = at[zero], cells[zero]
    return Places(member[cells], at[:, [0, -1]], derivatives(at, cells, (0,) * len(ranges))[0])


def _crossings(batch: Batch) -> Places:
    member, low, high = _cells(batch)
    size = _sizes(batch)[member]

    def curve(t: Floats, cells: Indices, order: int = 0) -> Floats:
        return batch._partials([t, member[cells]], [(order,)])[0]

    every = index_range(len(member))
    start, middle, end = (curve(t[:, 0], every) for t in (low, (low + high) / 2, high))
    before, after = length(middle - start), length(end - middle)
    # Two cells can only meet if the middle of one is within twice the radius of the larger.
    radii = 2.5 * np.maximum(before, after) + _ZERO * size
    moving = true_indices(before + after > ROUNDING * size)
    a, b = moving[within(middle[moving], radii[moving], middle[moving])]
    pairs = np.stack([np.minimum(a, b), np.maximum(a, b)], axis=1)[member[a] == member[b]]
    pairs = np.unique(pairs[pairs[:, 1] > pairs[:, 0] + 1], axis=0)

    def function(at: Floats, rows: Indices) -> tuple[Floats, Floats]:
        here, there = ((at[:, side], pairs[rows, side]) for side in range(2))
        return curve(*here) - curve(*there), np.stack([curve(*here, 1), -curve(*there, 1)], axis=2)

    rows = index_range(len(pairs))
    at = _zeros(function, rows, ((low + high) / 2)[pairs, 0], low[pairs, 0], high[pairs, 0], False)
    points, (a, b) = curve(at[:, 0], pairs[:, 0]), pairs.T
    meet = length(points - curve(at[:, 1], b)) <= _ZERO * size[a]
    # The curve must go somewhere between its two visits, and a closed one both ways round.
    travelled = np.cumsum(before + after, dtype=float)
    between = travelled[b - 1] - travelled[a] + length(end[a] - points) + length(start[b] - points)
    around = np.bincount(member, before + after)[member[a]] - between
    meet &= np.minimum(between, around) > _ONE_PLACE * size[a]
    return Places(member[a[meet]], at[meet], points[meet])
