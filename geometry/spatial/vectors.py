"""Operations on arrays of vectors, along the last axis."""

import numpy as np

from ..arrays import Floats, Indices, blocks, index_range


def length(vectors: Floats) -> Floats:
    """The lengths (...) of vectors (..., dimension)."""
    return np.sqrt(dot(vectors, vectors))


def dot(first: Floats, second: Floats) -> Floats:
    """The dot products (...) of vectors (..., dimension)."""
    return np.einsum("...i,...i->...", first, second)


def unit(vectors: Floats) -> Floats:
    """Unit vectors, and zero for zero."""
    return ratio(vectors, length(vectors)[..., None])


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, and zero where the divisor is zero."""
    return np.divide(top, bottom, out=np.zeros(np.broadcast(top, bottom).shape), where=bottom != 0)


def perpendicular(vectors: Floats) -> Floats:
    """Some unit vector at right angles to each vector (..., 3)."""
    return unit(np.cross(np.eye(3)[np.abs(vectors).argmin(axis=-1)], vectors))


def nearest_indices(points: Floats, targets: Floats) -> Indices:
    """For each point (n, d), the row of the nearest target (m, d), by comparing all n m pairs."""
    nearest, origin = index_range(len(points)), targets.mean(axis=0, dtype=np.float64)
    targets = targets - origin
    halves = dot(targets, targets) / 2
    for block in blocks(len(points), len(targets)):
        nearest[block] = (halves - (points[block] - origin) @ targets.T).argmin(axis=1)
    return nearest
