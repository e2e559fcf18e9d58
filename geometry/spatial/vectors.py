"""Operations on arrays of vectors, along the last axis."""

import numpy as np

from ..arrays import Floats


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
