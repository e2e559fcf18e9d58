"""The knots that patches need along each edge of a cage to represent its limit surface.

Regular faces are one bicubic each, and need a knot only where they meet. Towards an extraordinary
vertex or a semi-sharp crease the pieces of the limit surface halve in size, and so does the spacing
of the knots. A cap adds two double knots, at its rim and in its middle.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Indices, components, flags_of, index_range, true_indices
from ..subdivision.topology.level import INFINITE_SHARPNESS, Level
from .cage import extraordinary_vertices, settling_steps
from .caps import MAX_DEPTH

_STEPS = MAX_DEPTH + 1  # a cap has a knot in its middle
HALVES = 2.0 ** -np.arange(_STEPS, 0, -1, dtype=np.int64)


class EdgeKnots(NamedTuple):
    """The knots required along each edge of a cage of quads."""

    at_ends: Indices  # (edge ends, HALVES): how many knots lie that far along the edge from the end
    seamless: Flags  # the edges that need no knot, because one polynomial runs across them
    conforming: bool  # whether all the edges across a strip of faces ask for the same


def own_knots(level: Level, cap_depths: Indices, parent: Level | None) -> EdgeKnots:
    """Only the knots that each edge needs, for the depth of the caps at each vertex.

    `parent` is the level that was split to make these quads, if any.
    """
    vertex = level.topology.edge_vertices.ravel()
    depth = np.maximum(_crease_depths(level), cap_depths[vertex])
    repeats = (index_range(_STEPS) >= _STEPS - depth[:, None]).astype(np.int8)
    capped = true_indices(cap_depths[vertex] > 0)
    for inside in (0, 1):
        repeats[capped, _STEPS - inside - cap_depths[vertex[capped]]] = 2
    seamless = np.zeros(level.topology.edge_count, dtype=bool)
    if parent is not None:
        seamless[2 * parent.topology.edge_count :] = _needless_splits(parent)
    return EdgeKnots(repeats, seamless, False)


def conforming_knots(level: Level, cap_depths: Indices) -> EdgeKnots:
    """Knots that run on along the whole strip of faces in which they start."""
    own, half = own_knots(level, cap_depths, None), level.topology.corner_half
    strip = components(len(own.at_ends), half, half[index_range(len(half)) ^ 2] ^ 1)
    repeats, asks = np.zeros_like(own.at_ends), own.at_ends.any(axis=1)
    np.maximum.at(repeats, strip[asks], own.at_ends[asks])
    return EdgeKnots(repeats[strip], own.seamless, True)


def _needless_splits(level: Level) -> Flags:
    """For each corner, whether the limit is one polynomial across the edge that a step adds there.

    That edge halves the corner's own edge and, in a quad, the opposite one.
    """
    topology, following = level.topology, level.topology.corner_next
    in_quad = (topology.face_sizes == 4)[topology.corner_face]
    rough = extraordinary_vertices(level)
    rough |= flags_of(topology.corner_vertex[~in_quad], topology.vertex_count)
    ends = rough[topology.edge_vertices] | (_crease_depths(level) > 0).reshape(-1, 2)
    halved = ends.any(axis=1)[topology.corner_edge]
    return ~(halved | halved[following[following]])


def _crease_depths(level: Level) -> Indices:
    """For each edge end, how often semi-sharp creases halve the pieces towards it."""
    steps = settling_steps(level)[level.topology.edge_vertices.ravel()]
    return np.where(_along_even_creases(level), 0, steps)


def _along_even_creases(level: Level) -> Flags:
    """The edge ends at which a crease runs straight on, as sharp as before, and meets no other.

    There the rules are a tensor product with a plain cubic along the crease, which needs no knots.
    """
    topology = level.topology
    vertex, count = topology.edge_vertices.ravel(), topology.vertex_count
    sharpness = level.edge_sharpness[topology.corner_edge]
    around = topology.corner_twin[topology.corner_previous]
    even = (
        (sharpness > 0)
        & (sharpness < INFINITE_SHARPNESS)
        & (sharpness == sharpness[around[around]])
    )
    plain = (topology.vertex_valence == 4) & (level.vertex_sharpness == 0)
    plain &= np.bincount(vertex, np.repeat(level.edge_is_sharp, 2), count) == 2
    result = np.zeros(len(vertex), dtype=bool)
    result[topology.corner_half[even & plain[topology.corner_vertex]]] = True
    return result
