"""Pcurves: each coedge as a curve in the parameters of its surface, and the tolerances of edges."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, index_range, offsets
from ..spatial.vectors import length
from ..splines import NurbsCurve, bernstein
from .model import Body
from .trims import Trims

_ROUNDS = 8
_PROBES = np.array([0.35, 0.65])  # of a segment: where a cubic is compared with its curve
_AT_PROBES = bernstein(3, _PROBES)


class Pcurves(NamedTuple):
    """A curve for each coedge, whose parameter is the fraction of its edge, so in that direction.

    `edge_tolerance` is the farthest that an edge was found from the images of its pcurves, or its
    ends from its vertices.
    """

    curves: list[NurbsCurve]
    edge_tolerance: Floats


def fitted_trims(body: Body, tolerance: float) -> tuple[Trims, Floats, Floats]:
    """Trims, their cubics within `tolerance` of the projected edges, and each edge's tolerance."""
    trims, table = Trims(body), body.surface_table
    for remaining in reversed(range(_ROUNDS)):
        rows, cubics = trims.segments, trims.cubics()
        face, uv = trims.face[rows].repeat(2), (_AT_PROBES @ cubics).reshape(-1, 2)
        edge, t = trims.edge[trims.sample[rows]].repeat(2), trims.t[trims.sample]
        at = t[rows, None] + (t[rows + 1] - t[rows])[:, None] * _PROBES
        probes, images = body.curve_table.points(edge, at.ravel()), table.points(face, uv)
        feet = table.points(face, table.invert(face, probes, uv))
        errors = length(images - feet).reshape(-1, 2).max(axis=1)
        if not (remaining and (errors > tolerance).any()):
            break
        trims = trims.divided(_parts(errors / tolerance))
    edge_count = body.loops.edge_count
    tips = body.curve_table.points(index_range(edge_count).repeat(2), np.tile([0.0, 1], edge_count))
    gaps = length(tips.reshape(-1, 2, 3) - body.vertices[body.loops.edge_vertices]).max(axis=1)
    off = length(table.points(trims.face, trims.uv) - trims.points[trims.sample])
    np.maximum.at(gaps, trims.edge[trims.sample], off)
    np.maximum.at(gaps, edge, length(images - probes))
    return trims, cubics, gaps


def pcurves(body: Body, tolerance: float) -> Pcurves:
    """The pcurves of a body, within the length `tolerance` of the projections of its edges."""
    if not body.face_count:
        return Pcurves([], np.empty(0))
    trims, cubics, gaps = fitted_trims(body, tolerance)
    rows = trims.segments
    coedge, t = trims.coedge[rows], trims.t[trims.sample[np.stack([rows, rows + 1], axis=1)]]
    back, order = ~body.coedge_forward[coedge], np.lexsort((t[:, 0], coedge))
    cubics[back] = cubics[back, ::-1]
    return Pcurves(joined_cubics(coedge, np.sort(t)[order], cubics[order]), gaps)


def _parts(excess: Floats) -> Indices:
    """Into how many parts to cut cubics whose errors are these multiples of the tolerance."""
    return np.where(excess > 1, np.ceil(1.1 * excess**0.25).clip(2, 6), 1).astype(np.int32)


def joined_cubics(owner: Indices, spans: Floats, cubics: Floats) -> list[NurbsCurve]:
    """A curve for each run of cubics: of degree 1 if it is a line, and C1 where the cubics are."""
    start = offsets(np.bincount(owner))
    first, last, widths = start[:-1], start[1:] - 1, np.diff(spans)
    ends = np.stack([cubics[first, 0], cubics[last, 3]], axis=1)
    chords = (ends[:, 1] - ends[:, 0])[owner]
    line = (
        ends[owner, :1]
        + (spans[:, :1] + widths * np.linspace(0, 1, 4))[..., None] * chords[:, None]
    )
    is_bent = np.bincount(owner, length(cubics - line).max(axis=1) > 1e-9 * length(chords)) > 0
    leaving, arriving = (leg / widths for leg in np.diff(cubics, axis=1).swapaxes(0, 1)[::2])
    kept: Flags = np.ones((len(owner), 3), dtype=bool)
    kept[1:, 0] = length(leaving[1:] - arriving[:-1]) > 1e-6 * length(leaving[1:])
    kept[first, 0] = True
    points, knots = cubics[:, :3][kept], spans[:, :1].repeat(3, axis=1)[kept]
    cuts, curves = offsets(kept.sum(axis=1))[start].tolist(), []
    for own, (a, b) in enumerate(pairwise(cuts)):
        net, vector, degree = ends[own], np.array([0.0, 0, 1, 1]), 1
        if is_bent[own]:
            net, degree = np.concatenate([points[a:b], ends[own, 1:]]), 3
            vector = np.concatenate([[0.0], knots[a:b], np.ones(4)])
        curves.append(NurbsCurve._unchecked(net, None, (degree,), (vector,)))
    return curves
