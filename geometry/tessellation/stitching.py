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
    components,
    index_range,
    least_by,
    true_indices,
)
from ..mesh.topology import pair_keys
from ..spatial.hash_grid import coincident
from ..splines.batch import SplineBatches
from ..splines.borders import Borders, split_rows
from .sampling import Sheets


class Stitches(NamedTuple):
    """Where rim edges and the ends of curves coincide. A place is named by its first sample."""

    edge_places: Indices  # (edges, 2)
    end_places: Indices
    loose: Flags  # the edges that have no equal
    # The places that lie inside loose edges, in order along each.
    hit_edge: Indices
    hit_place: Indices
    hit_fraction: Floats

    def same_as(self, other: "Stitches") -> bool:
        return all(map(np.array_equal, self[:-1], other[:-1])) and np.allclose(
            self.hit_fraction, other.hit_fraction, rtol=0, atol=1e-3
        )


def find_stitches(
    patches: SplineBatches, sheets: Sheets, positions: Floats, edges: Indices, reach: float
) -> Stitches:
    """What coincides, within `reach`, among the rim `edges` (n, 2) and among the ends of curves."""
    places = _places(positions, edges, reach)
    _, kind, repeats = np.unique(pair_keys(*places.T), return_inverse=True, return_counts=True)
    loose = (repeats[kind] == 1) & (places[:, 0] != places[:, 1])
    edge, place, fraction = _hits(patches, sheets, positions, edges[loose], places[loose], reach)
    ends = _places(positions, sheets.wire_ends, reach)
    return Stitches(places, ends, loose, true_indices(loose)[edge], place, fraction)


def sew(sheets: Sheets, stitches: Stitches) -> Indices:
    """The first sample that each sample, and after them each hit, is welded to.

    Patches are welded along edges only: a touch at one point leaves them apart.
    """
    count, hits = len(sheets.uv), stitches.hit_edge

    nodes = split_rows(sheets.rim_samples, hits, index_range(count, count + len(hits)))
    places = split_rows(stitches.edge_places, hits, stitches.hit_place)
    nodes = np.where(places[:, :1] > places[:, 1:], nodes[:, ::-1], nodes)
    _, first, kind = np.unique(pair_keys(*places.T), return_index=True, return_inverse=True)
    collapsed = nodes[places[:, 0] == places[:, 1]]
    return components(
        count + len(hits),
        np.concatenate([nodes.ravel(), collapsed[:, 0], sheets.wire_ends]),
        np.concatenate([nodes[first[kind]].ravel(), collapsed[:, 1], stitches.end_places]),
    )


def _places(positions: Floats, samples: Indices, reach: float) -> Indices:
    if not samples.size:
        return samples
    distinct, index = np.unique(samples.ravel(), return_inverse=True)
    return distinct[coincident(positions[distinct], reach)][index].reshape(samples.shape)


def _hits(
    patches: SplineBatches,
    sheets: Sheets,
    positions: Floats,
    edges: Indices,
    places: Indices,
    reach: float,
) -> tuple[Indices, Indices, Floats]:
    """The T-junctions: each edge, a place inside its curve, and how far along it that is."""
    if not len(edges):
        return index_range(0), index_range(0), np.empty(0)
    patch, start = sheets.sample_patch[edges[:, 0]], sheets.uv[edges[:, 0]]
    borders = Borders(patches.table, patch, start, sheets.uv[edges[:, 1]] - start)
    # A place may lie further than `reach` from the samples that it stands for.
    samples, first = np.unique(edges, return_index=True)
    place = places.ravel()[first]
    feet = borders.near(
        positions[samples], reach, lambda edge, end: (places[edge] != place[end, None]).all(axis=1)
    )
    keys = feet.border.astype(np.int64) << 32 | place[feet.point]
    feet = feet.take(np.sort(least_by(keys, feet.distance)))
    return feet.border, place[feet.point], feet.fraction
