"""Fitting one cap to each face at a vertex, and measuring the result.

What is known of the limit surface under a cap is its point at the vertex, and then the Bézier nets
of three faces in each of `RINGS` rings, outermost first. That makes an array
(caps, 1 + RING_POINTS * RINGS, 3).
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, blocks, index_range
from ..progress import checkpoint
from ..spatial.vectors import dot, unit
from ..splines import bernstein
from ..splines.basis import basis
from .cage import into_child
from .deviation import angles, nearest
from .sectors import CAP_KNOTS, Sectors, join_smoothly

RINGS = 5
RING_POINTS = 3 * 16  # under one cap, a ring has three bicubic Bézier nets

_CORRECTIONS = 1
_MEASURED = 6  # the samples of each cap whose true distance is found
_GRID = np.linspace(0, 1, 9)
_ON_GRID = len(_GRID) ** 2
_SEAM_SAMPLES = np.array([1e-5, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3])
_TO_BEZIER = np.insert(np.eye(6), [3, 3], [0, 0, 0.5, 0.5, 0, 0], axis=0)


def fit(known: Floats, sectors: Sectors) -> tuple[Floats, Floats]:
    """The caps' nets (n, 6, 6, 3), and (2, n) their distances from the limit and seam angles."""
    tables, count = _tables(), len(known)
    grid = tables.from_known[:_ON_GRID] @ known
    nets = _both_ways(tables.fit, grid)
    join_smoothly(nets, sectors)
    after, before = sectors.seams()
    # Joining slides points along the surface. Only what it did to their height is worth undoing.
    for _ in range(_CORRECTIONS):
        checkpoint()
        change = np.empty_like(nets)
        for block in blocks(count, 4 * _ON_GRID):
            height, normals = _heights(tables.weights[:, :_ON_GRID], nets[block], grid[block])
            change[block] = _both_ways(tables.inner_fit, height[..., None] * normals)
        nets[:, 1:, 1:] += change[:, 1:, 1:]
        nets[after, :, 0] += change[after, :, 0]
        nets[before, 0] += change[before, 0]
        join_smoothly(nets, sectors)
    angle = np.zeros(count)
    angle[after] = _seam_angles(nets[after, :, :2], nets[before, :2].swapaxes(1, 2))
    return nets, np.stack([_distances(nets, known, after, before), angle])


def bezier_pieces(nets: Floats) -> Floats:
    """The Bézier nets (n, 2, 2, 4, 4, 3) of caps."""
    pieces = _both_ways(_TO_BEZIER, nets).reshape(-1, 2, 4, 2, 4, 3)
    return np.ascontiguousarray(pieces.swapaxes(2, 3))


class _Tables(NamedTuple):
    places: Floats  # of the samples: first the grid, then those that only measure
    from_known: Floats  # the matrix that gives the limit at the places
    weights: Floats  # `_weights` at the places
    fit: Floats  # along one direction, from values on the grid to control points
    inner_fit: Floats  # the same for a change that must leave the last two points


@cache
def _tables() -> _Tables:
    def square(t: Floats) -> Floats:
        return np.stack(np.meshgrid(t, t, indexing="ij"), axis=-1).reshape(-1, 2)

    inner = [square(np.array([0, 0.5, 1]) * size)[1:] for size in (1 / 8, 1 / 16)]
    places = np.concatenate([square(_GRID), square(_GRID[1:] - 1 / 16), *inner])
    in_rings = np.zeros((len(places), RINGS, 3, 4, 4))
    pending, at = index_range(1, len(places)), places[1:]
    for ring in range(RINGS):
        # The nudge keeps a place on a ring's inner border in that ring.
        quarter, at = into_child(at + 1e-12)
        done, at = quarter > 0, at.round(9)
        u, v = (bernstein(3, t) for t in at[done].T)
        in_rings[pending[done], ring, quarter[done] - 1] = u[:, :, None] * v[:, None]
        pending, at = pending[~done], at[~done]
    from_known = np.c_[index_range(len(places)) == 0, in_rings.reshape(len(places), -1)]

    # The first point is the first value. The last two are those of the cubic on the outer half.
    values, identity = _basis(_GRID), np.eye(len(_GRID))
    inner_fit, outer_fit = np.zeros((2, 6, len(_GRID)))
    inner_fit[0, 0] = 1
    inner_fit[1:4] = np.linalg.pinv(values[:, 1:4]) @ (identity - values @ inner_fit)
    outer_fit[4:, 4:] = np.linalg.pinv(bernstein(3, 2 * _GRID[4:] - 1))[2:]
    whole_fit = outer_fit + inner_fit @ (identity - values @ outer_fit)
    return _Tables(places, from_known, _weights(places), whole_fit, inner_fit)


def _both_ways(matrix: Floats, grids: Floats) -> Floats:
    """Apply a matrix along both directions of n square grids of points."""
    product = np.kron(matrix, matrix) @ grids.reshape(len(grids), matrix.shape[1] ** 2, 3)
    return product.reshape(len(grids), len(matrix), len(matrix), 3)


def _basis(t: Floats, order: int = 0) -> Floats:
    return basis(CAP_KNOTS, 3, t.ravel(), order).dense(6).reshape(*t.shape, 6)


def _weights(places: Floats) -> Floats:
    """(3, ..., 36): the weights of a cap's points in its value and both its derivatives."""
    (u, du), (v, dv) = ((_basis(t), _basis(t, 1)) for t in np.moveaxis(places, -1, 0))
    products = np.einsum("...i,...j->...ij", np.stack([u, du, u]), np.stack([v, v, dv]))
    return products.reshape(3, *places.shape[:-1], 36)


def _heights(weights: Floats, nets: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """How far each target is above the tangent plane at its place, and that plane's normal."""
    points, du, dv = weights[:, None] @ nets.reshape(-1, 36, 3)
    normals = unit(np.cross(du, dv))
    return dot(targets - points, normals), normals


def _distances(nets: Floats, known: Floats, after: Indices, before: Indices) -> Floats:
    """The greatest distance from the limit to each cap. Heights say which samples to measure."""
    tables, count = _tables(), len(nets)
    worst, targets = np.empty((count, _MEASURED), np.intp), np.empty((count, _MEASURED, 3))
    for block in blocks(count, 4 * len(tables.places)):
        samples = tables.from_known @ known[block]
        height = np.abs(_heights(tables.weights, nets[block], samples)[0])
        worst[block] = np.argpartition(height, -_MEASURED, axis=1)[:, -_MEASURED:]
        targets[block] = np.take_along_axis(samples, worst[block, :, None], axis=1)
    flat = nets.reshape(count, 36, 3)
    distance, places = nearest(_weights, flat, tables.places[worst], targets)

    # A search that ended on a seam goes on in the cap beyond it.
    beyond = np.full((count, 2), -1, dtype=np.int64)
    beyond[before, 0], beyond[after, 1] = after, before
    cap, sample = np.nonzero(((places == 0) & (beyond[:, None] >= 0)).any(axis=2))
    places = places[cap, sample]
    side = ((places[:, 1] == 0) & (beyond[cap, 1] >= 0)).astype(np.intp)
    other = flat[beyond[cap, side]]
    found, _ = nearest(_weights, other, places[:, None, ::-1], targets[cap, sample, None])
    distance[cap, sample] = np.minimum(distance[cap, sample], found[:, 0])
    return distance.max(axis=1)


def _seam_angles(left: Floats, right: Floats) -> Floats:
    """The greatest angle between the normals of two rows (n, 6, 2, 3) on each side of a seam."""
    tangent, values = _basis(_SEAM_SAMPLES, 1) @ left[:, :, 0], _basis(_SEAM_SAMPLES)
    one, other = (values @ (rows[:, :, 1] - rows[:, :, 0]) for rows in (left, right))
    return angles(np.cross(tangent, one), np.cross(other, tangent)).max(axis=1)
