"""Where the borders of sampled patches meet.

Neighbours need not have the same knots, directions or ends. A sample that lies on the border of
another patch, between two of its samples, is added to that border. Both then have the same edges.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    columns,
    components,
    index_range,
    true_indices,
)
from ..mesh.topology import pair_keys
from ..spatial.hash_grid import coincident, within
from ..spatial.vectors import dot, length, ratio
from ..splines.batch import Patchwork
from .sampling import Sheets

_NEWTON_STEPS = 16
_STARTS = np.array([0.1, 0.5, 0.9])  # along an edge, whose curve may turn back on itself


class Contacts(NamedTuple):
    """How some rim edges and the ends of curves touch. A place is the first sample found there."""

    edge_places: Indices  # (edges, 2)
    end_places: Indices
    loose: Flags  # the edges that have no equal
    # The places that lie inside loose edges, in order along each.
    hit_edge: Indices
    hit_place: Indices
    hit_fraction: Floats

    def same_as(self, other: "Contacts") -> bool:
        return all(map(np.array_equal, self[:-1], other[:-1])) and np.allclose(
            self.hit_fraction, other.hit_fraction, rtol=0, atol=1e-3
        )


def find_contacts(
    patches: Patchwork, sheets: Sheets, positions: Floats, edges: Indices, reach: float
) -> Contacts:
    """The contacts, within `reach`, among the rim `edges` (n, 2) and among the ends of curves."""
    places = _places(positions, edges, reach)
    _, kind, repeats = np.unique(pair_keys(*places.T), return_inverse=True, return_counts=True)
    loose = (repeats[kind] == 1) & (places[:, 0] != places[:, 1])
    edge, place, fraction = _hits(patches, sheets, positions, edges[loose], places[loose], reach)
    order = np.lexsort((fraction, edge))
    ends = _places(positions, sheets.wire_ends, reach)
    return Contacts(
        places, ends, loose, true_indices(loose)[edge[order]], place[order], fraction[order]
    )


def sew(sheets: Sheets, contacts: Contacts) -> Indices:
    """The first sample that each sample, and after them each hit, is welded to.

    Patches are welded along edges only: a touch at one point leaves them apart.
    """
    count, hits = len(sheets.uv), contacts.hit_edge

    def pieces(ends: Indices, added: Indices) -> Indices:
        starts = np.insert(ends[:, 0], hits + 1, added)
        return columns(starts, np.insert(ends[:, 1], hits, added))

    nodes = pieces(sheets.rim_samples, index_range(count, count + len(hits)))
    places = pieces(contacts.edge_places, contacts.hit_place)
    nodes = np.where(places[:, :1] > places[:, 1:], nodes[:, ::-1], nodes)
    _, first, kind = np.unique(pair_keys(*places.T), return_index=True, return_inverse=True)
    collapsed = nodes[places[:, 0] == places[:, 1]]
    return components(
        count + len(hits),
        np.concatenate([nodes.ravel(), collapsed[:, 0], sheets.wire_ends]),
        np.concatenate([nodes[first[kind]].ravel(), collapsed[:, 1], contacts.end_places]),
    )


def _places(positions: Floats, samples: Indices, reach: float) -> Indices:
    if not samples.size:
        return samples
    distinct, index = np.unique(samples.ravel(), return_inverse=True)
    return distinct[coincident(positions[distinct], reach)][index].reshape(samples.shape)


def _hits(
    patches: Patchwork,
    sheets: Sheets,
    positions: Floats,
    edges: Indices,
    places: Indices,
    reach: float,
) -> tuple[Indices, Indices, Floats]:
    """Each edge and place where the place is on the edge's curve, and how far along it."""
    if not len(edges):
        return index_range(0), index_range(0), np.empty(0)
    patch, start = sheets.sample_patch[edges[:, 0]], sheets.uv[edges[:, 0]]
    step = sheets.uv[edges[:, 1]] - start
    uv = start[:, None] + _STARTS[:, None] * step[:, None]
    starts = patches.points(patch.repeat(len(_STARTS)), uv.reshape(-1, 2))
    starts = starts.reshape(-1, len(_STARTS), 3)
    ends, middle = positions[edges], starts[:, len(_STARTS) // 2]
    # A place may lie further than `reach` from the samples that it stands for.
    candidates, first = np.unique(edges, return_index=True)
    radii = 1.25 * length(ends - middle[:, None]).max(axis=1)
    edge, near = within(middle, radii, positions[candidates])
    sample, place = candidates[near], places.ravel()[first[near]]
    apart = (places[edge] != place[:, None]).all(axis=1)
    edge, sample, place = edge[apart], sample[apart], place[apart]

    fraction = _STARTS[length(starts[edge] - positions[sample, None]).argmin(axis=1)]
    active, distance = index_range(len(edge)), np.empty(len(edge))
    for _ in range(_NEWTON_STEPS):
        at, old = edge[active], fraction[active]
        jets = patches.table.jets(patch[at], start[at] + old[:, None] * step[at])
        offset, slope = positions[sample[active]] - jets[:, 0], (step[at, None] @ jets[:, 1:])[:, 0]
        distance[active] = length(offset)
        # Short steps, because a border may come to a halt at its ends.
        fraction[active] = (old + ratio(dot(offset, slope), dot(slope, slope))).clip(
            old / 8, (7 + old) / 8
        )
        active = active[np.abs(fraction[active] - old) * length(slope) > reach / 16]
        if not len(active):
            break
    hit = true_indices(distance <= reach)
    hit = hit[np.unique(edge[hit].astype(np.int64) << 32 | place[hit], return_index=True)[1]]
    return edge[hit], place[hit], fraction[hit]
