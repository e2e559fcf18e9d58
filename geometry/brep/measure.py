"""The areas of trimmed faces and the volumes that they enclose, by Green's theorem.

The integral of f over a face is that of F dv along its loops, where F(u, v) is the integral of f
from a fixed u. Both integrals are Gauss quadratures.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, blocks, index_range, runs, true_indices
from ..spatial.vectors import dot, length, ratio
from ..splines.bernstein import bernstein
from .model import Body
from .pcurves import fitted_trims
from .surface_table import PLANE
from .trims import Trims

_PRECISION = 1e-7  # of the size: how closely the loops are followed
_MOST_PANELS = 64


class Measures(NamedTuple):
    """By face. The volumes are those of cones from one point, and add up to a closed shell's."""

    area: Floats
    volume: Floats


def face_measures(body: Body) -> Measures:
    """The area and volume of each face, to about 1e-5."""
    if not body.face_count:
        return Measures(np.empty(0), np.empty(0))
    trims = Trims(body)
    trims, cubics, _ = fitted_trims(body, _PRECISION * trims.size)
    table, face = body.surface_table, trims.face[trims.segments]
    rises = np.abs(trims.step[trims.segments, 1])
    panels = _panels(body, face, 1, rises) * (table.form[face] != PLANE)
    if (panels > 1).any():
        trims = trims.divided(panels)
        cubics = trims.cubics()
    t, weights = _gauss(4)
    uv = (bernstein(3, t) @ cubics).reshape(-1, 2)
    rise = (3 * bernstein(2, t) @ np.diff(cubics[..., 1]).T).T * weights
    jumps = true_indices(trims.at_pole & trims.at_pole[trims.after])
    jumps = np.setdiff1d(jumps, trims.segments)
    t, weights = _gauss(24)
    along = trims.uv[jumps, None] + t[:, None] * trims.step[jumps, None]
    return _integrals(
        trims,
        np.r_[trims.face[trims.segments].repeat(4), trims.face[jumps].repeat(24)],
        np.r_[uv, along.reshape(-1, 2)],
        np.r_[rise.ravel(), np.outer(trims.step[jumps, 1], weights).ravel()],
        _MOST_PANELS,
    )


def rough_measures(trims: Trims) -> Measures:
    """The same from the polylines alone, to some percent of the cones' volumes."""
    return _integrals(trims, trims.face, trims.uv + trims.step / 2, trims.step[:, 1], 2)


def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _panels(body: Body, face: Indices, axis: int, widths: Floats) -> Indices:
    """The number of knot spans, or of eighths of a turn, in these widths of a parameter."""
    table = body.surface_table
    pieces = np.maximum(2 * table.spans[face, axis], 8 * (table.period[face, axis] > 0))
    size = (table.high - table.low)[face, axis]
    return (
        np.ceil(ratio(widths, size) * np.maximum(pieces, 4)).clip(1, _MOST_PANELS).astype(np.int32)
    )


def _integrals(trims: Trims, face: Indices, uv: Floats, rise: Floats, most: int) -> Measures:
    body, (low, high) = trims.body, trims.boxes(trims.face_start)
    moving = np.abs(rise) > 1e-13 * (high - low)[face, 1]
    face, uv, rise = face[moving], uv[moving], rise[moving]
    anchor = (low + high)[face, 0] / 2
    panels = np.minimum(_panels(body, face, 0, np.abs(uv[:, 0] - anchor)), most)
    node, rank = index_range(len(face)).repeat(panels), runs(0 * panels, panels)
    width, origin = (uv[:, 0] - anchor) / panels, body.vertices.mean(axis=0)
    area, volume = np.zeros(len(node)), np.zeros(len(node))
    for block in blocks(len(node)):
        own = node[block]
        for t, weight in zip(*_gauss(3)):
            at = np.stack([anchor[own] + (rank[block] + t) * width[own], uv[own, 1]], axis=1)
            point, along_u, along_v = body.surface_table.jets(face[own], at).swapaxes(0, 1)
            normal = np.cross(along_u, along_v)
            area[block] += weight * length(normal)
            volume[block] += weight * dot(point - origin, normal) / 3
    sums = [np.bincount(face[node], f * (width * rise)[node], len(low)) for f in (area, volume)]
    return Measures(sums[0] * body.face_sense, sums[1])
