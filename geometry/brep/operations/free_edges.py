"""The edges that have only one face: sewing them to each other, and finding the widest gap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, blocks, index_range, runs, true_indices
from ...checks import coincidence
from ...progress import checkpoint
from ...spatial.vectors import dot, length, ratio, unit
from ..completion.gaps import sewn
from ..model import Body

_PROBES = (0.382, *np.linspace(0, 1, 17))  # the places at which two edges must run together
_GROWTH = 8  # of the distance, from one round of sewing to the next
_CHOSEN = 1e-3  # of the size: the distance that is sewn if none is given
_ACROSS = 0.2  # the greatest cosine between an edge and a line across the gap beside it
_OVER_FACE = 0.9  # and the least between such a line and the way into the edge's own face
_MOST_PAIRS = 2_000_000  # of dashes that are compared


class FreeSegments(NamedTuple):
    """Short tangent segments that make up the free edges. All are (n, 3)."""

    middles: Floats
    steps: Floats  # from the start of each to its end
    inward: Floats  # the unit direction into its face

    def moved(self, rigid: Floats) -> "FreeSegments":
        middles, steps, inward = (vectors @ rigid[:3, :3].T for vectors in self)
        return FreeSegments(middles + rigid[:3, 3], steps, inward)


class Gap(NamedTuple):
    width: float
    place: Floats  # on a free edge


def free_coedges(body: Body) -> Indices:
    edge = body.loops.corner_edge
    return true_indices(np.bincount(edge)[edge] == 1)


def paired_count(body: Body) -> int:
    """The number of coedges that are not free."""
    return body.loops.corner_count - len(free_coedges(body))


def free_polylines(body: Body, segments: int) -> Floats:
    """(free edges, segments + 1, 3): points along each."""
    edges, t = body.loops.corner_edge[free_coedges(body)], np.linspace(0, 1, segments + 1)
    points = body.curve_table.points(edges.repeat(len(t)), np.tile(t, len(edges)))
    return points.reshape(-1, len(t), 3)


def with_gaps_sewn(body: Body, distance: float, size: float) -> tuple[Body, float]:
    """The body with one edge wherever two free ones run together, and the widest gap so closed.

    Its shells are then out of date. Narrow gaps are closed first, so that a wide `distance` does
    not swallow details that fit. 0 chooses a share of `size`, but less than any free edge.
    """
    reach, widest = 4 * coincidence(body.vertices), 0.0
    group = np.zeros(body.face_count, dtype=np.int32)
    while len(free_coedges(body)):
        checkpoint()
        reach = min(reach, distance or reach)
        tried = sewn(body.replace(gap=0.0), group, reach, _PROBES)
        if paired_count(tried) > paired_count(body):
            widest = max(widest, tried.gap)
            body = tried.replace(gap=max(body.gap, tried.gap))
        lengths = length(np.diff(free_polylines(body, 4), axis=1)).sum(axis=1)
        limit = distance or min(_CHOSEN * size, lengths.min(initial=np.inf) / 4)
        if not 0 < reach < limit:
            break
        reach = min(_GROWTH * reach, limit)
    return body, widest


def free_segments(body: Body, count: int) -> FreeSegments:
    """About `count` dashes of equal length, and at least one for each free edge."""
    lengths = length(np.diff(free_polylines(body, 4), axis=1)).sum(axis=1)
    cuts = np.ceil(count * ratio(lengths, lengths.sum())).clip(1).astype(np.int32)
    coedge, share = free_coedges(body).repeat(cuts), 1 / cuts.repeat(cuts)
    at = (runs(0 * cuts, cuts) + 0.5) * share
    points, tangents = body.curve_table.jets(body.loops.corner_edge[coedge], at).swapaxes(0, 1)
    face, table = body.coedge_face[coedge], body.surface_table
    normals = table.points_and_normals(face, table.invert(face, points))[1]
    way = body.face_sense[face] * np.where(body.coedge_forward[coedge], 1.0, -1.0)
    inward = unit(np.cross(normals, tangents)) * way[:, None]
    return FreeSegments(points, tangents * share[:, None], inward)


def widest_gap(rims: Sequence[FreeSegments]) -> Gap | None:
    """Where a free edge is farthest from the nearest one that lies across from it.

    One that lies beyond the edge's own face does not count, so a flat sheet has no gap.
    """
    middles, steps, inward = map(np.concatenate, zip(*rims))
    if not len(middles):
        return None
    asked = index_range(len(middles))[:: len(middles) // max(_MOST_PAIRS // len(middles), 8) + 1]
    widths = np.empty(len(asked))
    for block in blocks(len(asked), len(middles)):
        own = asked[block]
        offsets = middles - middles[own, None]
        offsets -= ratio(dot(offsets, steps), dot(steps, steps)).clip(-0.5, 0.5)[..., None] * steps
        distances = length(offsets)
        is_across = np.abs(dot(offsets, unit(steps[own, None]))) <= _ACROSS * distances
        is_across &= dot(offsets, inward[own, None]) < _OVER_FACE * distances
        is_across |= distances < length(steps[own, None]) / 4
        is_across[index_range(len(own)), own] = False
        widths[block] = np.where(is_across, distances, np.inf).min(axis=1)
    widths[np.isinf(widths)] = -1
    return Gap(float(widths.max()), middles[asked[widths.argmax()]]) if widths.max() >= 0 else None
