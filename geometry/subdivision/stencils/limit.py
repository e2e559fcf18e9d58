"""Exact limit positions, from a scheme's limit stencils once semi-sharp creases have decayed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Flags, Floats, flags_of, index_range, true_indices
from ..linear import LinearMap, Weights, chain, pick
from ..topology.level import CREASE, DART, INFINITE_SHARPNESS, SMOOTH, Level
from ..topology.rings import covering_stars, star, vertex_rings
from ..topology.splits import EdgeSplit
from .creases import put_sharp_vertices, sharp_spokes
from .decay import Step, before_decay, distinct_columns, smooth_transpose

# The weights on the star of a vertex (see `rings.star`), given its valence.
StarStencil = Callable[[int], Floats]

_CUBIC_LIMIT = (4 / 6, 1 / 6, 1 / 6)


@dataclass(frozen=True)
class SemiSharpRules:
    """A scheme that halves edges and honours semi-sharp creases.

    A dart is a vertex with one sharp edge. In `dart_limit` that leads to the first neighbour.
    """

    split: type[EdgeSplit]
    step: Step
    smooth_limit: StarStencil
    dart_limit: StarStencil
    # By valence: in a step, the weight of a smooth vertex and of each neighbour and new face point.
    vertex_mask: Callable[[int], tuple[float, float]]

    def limit(self, level: Level, wanted: Flags | None = None) -> LinearMap:
        """The map from the level's vertices to the limit of the wanted ones, by default all.

        Each is one stencil on the vertex's star. Only a level with faces of another size than the
        scheme makes needs a step first.
        """
        topology = level.topology
        if topology.face_count and topology.uniform_size != self.split.face_size:
            return self._after_a_step(level, wanted)
        weights = decayed_limit(level, self.smooth_limit, wanted)
        special = level.vertex_class == DART
        special[level.semi_sharp_vertices(INFINITE_SHARPNESS)[0]] = True
        if wanted is not None:
            special &= wanted
        if special.any():
            final_class = level.final_class()
            self._put_closed_stars(weights, level, special & (final_class < CREASE))
            _put_creases(weights, level, special & (final_class == CREASE))
        return weights if wanted is None else chain(weights, pick(true_indices(wanted)))

    def _put_closed_stars(self, weights: Weights, level: Level, chosen: Flags) -> None:
        """Set the limit stencils of the vertices that decay to smooth vertices or darts."""
        topology = level.topology
        for vertices, corners in vertex_rings(topology, chosen):
            if (n := len(corners)) < 2:
                continue  # only where a mesh has been cut
            spokes = level.edge_sharpness.take(topology.corner_edge.take(corners))
            sharpness, which = distinct_columns(
                np.concatenate([level.vertex_sharpness.take(vertices)[None], spokes])
            )
            stencils = self.smooth_limit(n)[:, None].repeat(sharpness.shape[1], axis=1)
            spoke, darts = (sharpness[1:] >= INFINITE_SHARPNESS).nonzero()
            if len(darts):
                dart, turned = self.dart_limit(n), (index_range(n)[:, None] - spoke) % n
                stencils[0, darts] = dart[0]
                stencils[1:, darts] = dart[1:].reshape(-1, n)[:, turned].reshape(-1, len(darts))
            stencils = before_decay(stencils, sharpness, smooth_transpose(self.split, self.step, n))
            rows = star(topology, vertices, corners)
            weights.put(weights.first_output + vertices, rows, stencils.take(which, axis=1))

    def _after_a_step(self, level: Level, wanted: Flags | None) -> LinearMap:
        """The limit by way of one step: a vertex and its child have the same limit."""
        split = self.split(level.topology)
        old = index_range(level.topology.vertex_count) if wanted is None else true_indices(wanted)
        limit = self.limit(level.child(split.child), flags_of(old, split.vertex_count))
        return chain(self.step(level, split), limit)


def _put_creases(weights: Weights, level: Level, chosen: Flags) -> None:
    """Set the B-spline limit stencil of the vertices with two infinitely sharp edges."""
    for tips, spokes in sharp_spokes(level, chosen) if chosen.any() else ():
        sharpness, which = distinct_columns(spokes)
        stencils = _CUBIC_LIMIT[1] * (sharpness >= INFINITE_SHARPNESS)
        stencils[0] = _CUBIC_LIMIT[0]
        stencils = before_decay(stencils, sharpness, np.zeros_like)
        weights.put(weights.first_output + tips[0], tips, stencils.take(which, axis=1))


def decayed_limit(level: Level, smooth_limit: StarStencil, wanted: Flags | None = None) -> Weights:
    """Limit weights for the wanted smooth vertices, by default all, and for creases and corners.

    They are right where no sharpness has yet to decay.
    """
    topology, count = level.topology, level.topology.vertex_count
    weights = Weights(count, count)
    if wanted is None:
        stars = covering_stars(topology)
    else:
        rings = vertex_rings(topology, wanted & (level.vertex_class == SMOOTH))
        stars = [star(topology, *ring) for ring in rings]
    for rows in stars:
        valence = (len(rows) - 1) // (topology.uniform_size - 2)
        weights.put(count + rows[0], rows, smooth_limit(valence))
    put_sharp_vertices(weights, level, _CUBIC_LIMIT)
    return weights


def dart_profile(valence: int, diagonal: float) -> Floats:
    """Solve diagonal * b[j] - b[j - 1] - b[j + 1] = diagonal - 2 with b[0] = b[valence] = 0.

    The left eigenvector of a step at a dart obeys this recurrence around the ring: it is the smooth
    stencil, damped towards the sharp edge.
    """
    ratio, j = (diagonal - np.sqrt(diagonal**2 - 4)) / 2, np.arange(valence, dtype=np.int64)
    return 1 - (ratio**j + ratio ** (valence - j)) / (1 + ratio**valence)
