"""Splines moved by a vector field, and surfaces continued beyond their borders.

The field is interpolated at the Greville parameters, with the spline's own knots and weights. So
the result has few more control points than the spline, and the offset of a circle is a circle.
"""

from collections.abc import Callable, Sequence
from math import prod

import numpy as np

from ..arrays import Floats, Indices, as_indices, offsets
from ..errors import PlacedError
from ..progress import checkpoint
from ..spatial.vectors import length
from .banded import solve_banded
from .basis import Band, basis
from .compatibility import Tensor, with_degree
from .knots import greville
from .surface import NurbsSurface
from .tensor import DIRECTIONS

# From splines (n,) and their parameters (n, axes) to vectors (n, 3) and gauges (n, 3, 3).
Field = Callable[[Indices, Floats], tuple[Floats, Floats]]

_ROUNDS = 10
_PATIENCE = 3  # rounds in which an error must halve
_BEARABLE = 3  # an error that halving does not lessen may be so large
_MOST_GROWTH = 20_000  # control points that a spline may gain


def displaced(splines: Sequence[Tensor], field: Field) -> list[Tensor]:
    """Each of the curves, or of the surfaces, plus the field. All degrees become at least 3.

    Spans are halved until each error e has a length of at most 1 after the field's gauge, `gauge @
    e`. At a jump in the field that does not happen; raises `PlacedError` if it stays above 3.
    """
    found = [spline.clamped() for spline in splines]
    for axis in range(len(found[0]._knots) if found else 0):
        found = [with_degree(spline, 3, axis) for spline in found]
    active = list(range(len(found)))
    history = np.full((_PATIENCE, len(found)), np.inf)
    for remaining in reversed(range(_ROUNDS)):
        if not active:
            break
        grids = [grid for own in active for grid in _grids(found[own])]
        each = len(grids) // len(active)
        sizes = as_indices([prod(map(len, grid)) for grid in grids])
        at = [np.stack(np.meshgrid(*g, indexing="ij"), -1).reshape(-1, len(g)) for g in grids]
        values = field(as_indices(active).repeat(each).repeat(sizes), np.concatenate(at))
        vectors, gauges = (np.split(part, offsets(sizes)[1:-1]) for part in values)
        unfinished = []
        for place, own in enumerate(active):
            checkpoint()
            rows = slice(place * each, (place + 1) * each)
            moved, finer, error, stray = _attempt(
                found[own], grids[rows], vectors[rows], gauges[rows]
            )
            is_last = not remaining or error > history[remaining % _PATIENCE, own] / 2
            is_last |= finer.weights.size > _MOST_GROWTH + splines[own].weights.size
            history[remaining % _PATIENCE, own] = error
            if is_last and error > _BEARABLE:
                raise PlacedError("meets a fold or a tip that has no smooth offset", stray)
            found[own] = moved if is_last or error <= 1 else finer
            unfinished += [own] * (found[own] is finer)
        active = unfinished
    return found


def _grids(spline: Tensor) -> list[list[Floats]]:
    """The Greville parameters, and for each axis the same with the middles between its own."""
    sites = [
        greville(knots, degree).clip(*knots[[0, -1]])
        for knots, degree in zip(spline._knots, spline._degrees)
    ]
    for own, knots in zip(sites, spline._knots):
        own[[0, -1]] = knots[[0, -1]]
    return [sites] + [
        [(t[1:] + t[:-1]) / 2 if other == axis else t for other, t in enumerate(sites)]
        for axis in range(len(sites))
    ]


def _attempt(
    spline: Tensor, grids: list[list[Floats]], vectors: list[Floats], gauges: list[Floats]
) -> tuple[Tensor, Tensor, float, Floats]:
    """The moved spline, the given one with the knots that it lacks, the error and its place."""
    weights = spline.weights[..., None]
    bands = [list(map(basis, spline._knots, spline._degrees, grid)) for grid in grids]
    shift = vectors[0].reshape(spline.points.shape) * _values(bands[0], weights)
    for axis, matrix in enumerate(bands[0]):
        rows = shift.swapaxes(0, axis)
        solved = solve_banded(matrix, rows.reshape(len(rows), -1))
        shift = solved.reshape(rows.shape).swapaxes(0, axis)
    finer, worst, stray = spline, 0.0, np.zeros(3)
    for axis, (band, wanted, gauge) in enumerate(zip(bands[1:], vectors[1:], gauges[1:])):
        moves = _values(band, shift) / _values(band, weights)
        errors = length(np.einsum("nij,nj->ni", gauge, moves.reshape(-1, 3) - wanted))
        if errors.max() <= 1:
            continue
        if errors.max() > worst:
            worst, stray = (
                errors.max(),
                _values(band, spline.points).reshape(-1, 3)[errors.argmax()],
            )
        errors = errors.reshape(moves.shape[:-1]).swapaxes(0, axis).reshape(moves.shape[axis], -1)
        ends = spline.breaks(direction=DIRECTIONS[axis])
        span = np.unique(ends.searchsorted(grids[axis + 1][axis][errors.max(axis=1) > 1]))
        finer = finer.insert_knots((ends[span - 1] + ends[span]) / 2, direction=DIRECTIONS[axis])
    return spline.with_points(spline.points + shift / weights), finer, worst, stray


def _values(bands: Sequence[Band], control: Floats) -> Floats:
    for axis, band in enumerate(bands):
        control = band.apply(control.swapaxes(0, axis)).swapaxes(0, axis)
    return control


def extended(surface: NurbsSurface, axis: int, end: int, width: float) -> NurbsSurface:
    """A clamped surface of degree 2 or more that goes on along its tangents at one border.

    The domain grows by `width` at the start (0) or `end` (1) of an axis. The joint is C1.
    """
    order, degree = slice(None, None, 2 * end - 1), surface.degree[axis]
    knots, control = surface.knots[axis][order], surface.homogeneous.swapaxes(0, axis)[order]
    share = width / abs(knots[-1] - knots[-degree - 2])
    leg = (control[-1] - control[-2]) * share
    # The weights stay those of the border, since a straight continuation could make them negative.
    leg -= leg[..., 3:] / control[-1][..., 3:] * control[-1]
    beyond = [control[-1] + step * leg for step in range(1, degree + 1)]
    is_plain = np.allclose(control[-1, :, 3], control[-2, :, 3], rtol=1e-12, atol=0)
    control = np.concatenate([control[: len(control) - is_plain], beyond])
    knots = np.r_[knots[: -1 - is_plain], np.full(degree + 1, knots[-1] + (2 * end - 1) * width)]
    net, vectors = control[order].swapaxes(0, axis), surface._swap(axis, knots[order].copy())
    return surface._from_control(net, True, surface.degree, vectors)
