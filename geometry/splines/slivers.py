"""Bézier pieces without the slivers that nearly equal knots, or repeated points, would leave.

A sliver is too thin for single precision or for a CAD program to tell its two borders apart. Its
neighbour is continued over it by its own polynomial, and then made to end exactly where the piece
on the other side does. That moves the shape by about the sliver's width at most, and by far less
where the spline is smooth.
"""

import numpy as np

from ..arrays import Flags, Floats
from ..checks import COINCIDENT, extent
from ..spatial.vectors import length
from .basis import Band, cox_de_boor
from .evaluation import project

_SLIVER = 10 * COINCIDENT  # of the spline's size
# A polynomial is continued by at most this fraction of its span.
_FURTHEST = 1e-2


def bezier_pieces(control: Floats, knots: Floats, rational: bool) -> tuple[Floats, Floats]:
    """The points (pieces, degree + 1, ...) and the domains (pieces, 2) along the first axis.

    The knots must be those of a clamped composite.
    """
    degree = len(knots) - len(control) - 1
    spans = np.flatnonzero(np.diff(knots))
    pieces = control[spans[:, None] + np.arange(-degree, 1, dtype=np.int64)]
    domains = knots[spans[:, None] + np.arange(2, dtype=np.int64)]
    points = project(pieces) if rational else pieces
    thin = _are_slivers(points)
    if not thin.any():
        return pieces, domains

    # Each piece takes the slivers before it, and the last also those after it.
    kept = np.flatnonzero(~thin)
    first, last = np.r_[0, kept[:-1] + 1], np.r_[kept[:-1], len(thin) - 1]
    own, wider = domains[kept], np.stack([domains[first, 0], domains[last, 1]], axis=1)
    ends = np.where(np.abs(wider - own) <= _FURTHEST * np.diff(own), wider, own)
    rows = []
    for row in range(degree + 1):
        arguments = [ends[:, 0]] * (degree - row) + [ends[:, 1]] * row
        band = Band(spans[kept] - degree, cox_de_boor(knots, spans[kept], arguments))
        rows.append(band.apply(control))
    rows[0], rows[-1] = pieces[first, 0], pieces[last, -1]
    result = np.stack(rows, axis=1)
    if rational and (result[..., -1] <= 0).any():  # extreme weights cannot be continued
        result[:, 1:-1] = pieces[kept, 1:-1]
    return result, ends


def _are_slivers(points: Floats) -> Flags:
    """Which thin pieces are slivers: those whose whole run of thin pieces is thin too."""
    widths = length(points - points[:, :1]).reshape(len(points), -1).max(axis=1)
    limit = _SLIVER * extent(points)
    thin = widths <= limit
    run = np.cumsum(~thin, dtype=np.int64)
    thin &= np.bincount(run, widths * thin)[run] <= limit
    return thin & ~thin.all()
