"""The areas of trimmed faces and the volumes that they enclose, by Green's theorem.

The integral of f over a face is that of F dv along its loops, where F(u, v) is the integral of f
from a fixed u. Both integrals are Gauss quadratures, the inner one on each knot span.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, blocks, runs, true_indices
from ..spatial.vectors import dot, length
from ..splines.bernstein import bernstein
from .model import Body
from .pcurves import fitted_trims
from .surface_table import ROUND
from .trims import Trims, diagonal

_PRECISION = 1e-7  # of the size: how closely the loops are followed
_RISE = 0.05  # the most of a knot span, or of a radian, that one piece of a loop covers in v


class Measures(NamedTuple):
    """By face. The volumes are those of cones from one point, and add up to a closed shell's."""

    area: Floats
    volume: Floats


def face_measures(body: Body) -> Measures:
    """The area and volume of each face, to 1e-4 or better."""
    if not body.face_count:
        return Measures(np.empty(0), np.empty(0))
    trims, table = fitted_trims(body, _PRECISION * diagonal(body))[0], body.surface_table
    rise = np.abs(trims.step[:, 1]) * (table.form[trims.face] == ROUND)
    ends = [
        table.in_spans(trims.face, 1, trims.uv[:, 1] + share * trims.step[:, 1]) for share in (0, 1)
    ]
    parts = np.ceil(np.maximum(rise, np.abs(ends[1] - ends[0])) / _RISE).clip(1).astype(np.int32)
    jumps = _jumps(trims)
    counts = parts[jumps]
    jumps, rank = jumps.repeat(counts), runs(0 * counts, counts)
    step = trims.step[jumps] / parts[jumps, None]
    lines = (
        trims.uv[jumps, None] + (rank[:, None] + np.linspace(0, 1, 4))[..., None] * step[:, None]
    )
    finer = trims.divided(parts[trims.segments])
    face, cubics = (
        np.r_[finer.face[finer.segments], trims.face[jumps]],
        np.r_[finer.cubics(), lines],
    )
    return _along(trims, face, cubics)


def quick_measures(trims: Trims) -> Measures:
    """The same from the trims as they are, to about 1e-3 of the cones' volumes."""
    jumps = _jumps(trims)
    lines = trims.uv[jumps, None] + np.linspace(0, 1, 4)[:, None] * trims.step[jumps, None]
    return _along(trims, trims.face[np.r_[trims.segments, jumps]], np.r_[trims.cubics(), lines])


def rough_measures(trims: Trims) -> Measures:
    """The same from the polylines alone, to some percent of the cones' volumes."""
    return _integrals(
        trims, trims.face, trims.uv + trims.step / 2, trims.step[:, 1], by_spans=False
    )


def _jumps(trims: Trims) -> Indices:
    """The rows whose steps run along a pole."""
    return np.setdiff1d(true_indices(trims.at_pole & trims.at_pole[trims.after]), trims.segments)


def _along(trims: Trims, face: Indices, cubics: Floats) -> Measures:
    """The integrals along cubics (n, 4, 2) that make up the loops."""
    t, weights = _gauss(3)
    rises = np.diff(cubics[..., 1]) @ bernstein(2, t).T * 3 * weights
    uv = (bernstein(3, t) @ cubics).reshape(-1, 2)
    return _integrals(trims, face.repeat(len(t)), uv, rises.ravel(), by_spans=True)


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def _integrals(
    trims: Trims, face: Indices, uv: Floats, rise: Floats, *, by_spans: bool
) -> Measures:
    """The sums of F(u, v) times `rise` at these places on the loops."""
    body, (low, high) = trims.body, trims.boxes(trims.face_start)
    moving, table = np.abs(rise) > 1e-13 * (high - low)[face, 1], body.surface_table
    face, (u, v), rise = face[moving], uv[moving].T, rise[moving]
    anchor = (low + high)[face, 0] / 2
    start, end, rise = np.minimum(u, anchor), np.maximum(u, anchor), rise * np.sign(u - anchor)
    if by_spans:
        first = np.floor(table.in_spans(face, 0, start))
        counts = np.ceil(table.in_spans(face, 0, end) - first).clip(1).astype(np.int32)
        face, v, rise, start, end, first = (
            x.repeat(counts) for x in (face, v, rise, start, end, first)
        )
        rank = runs(0 * counts, counts)
        inner = true_indices(rank > 0)
        start[inner] = end[inner - 1] = table.in_spans(
            face[inner], 0, (first + rank)[inner], back=True
        )
    origin, area, volume = body.vertices.mean(axis=0), np.zeros(len(face)), np.zeros(len(face))
    for block in blocks(len(face)):
        for t, weight in zip(*_gauss(4)):
            at = np.stack([(1 - t) * start[block] + t * end[block], v[block]], axis=1)
            point, along_u, along_v = table.jets(face[block], at).swapaxes(0, 1)
            normal = np.cross(along_u, along_v)
            area[block] += weight * length(normal)
            volume[block] += weight * dot(point - origin, normal) / 3
    sums = [np.bincount(face, f * (end - start) * rise, len(low)) for f in (area, volume)]
    return Measures(sums[0] * body.face_sense, sums[1])
