"""Limit stencils at vertices whose sharpness has yet to decay.

A step takes the star of a vertex (see `rings.star`) to the star of its child, so it is a small
matrix S. That depends on the sharpness of the vertex and its spokes, which is 1 less at each step.
After k steps only infinite sharpness is left and the limit stencil l is known, so the stencil on
the first star is the row l S[k-1] ... S[0]. It is multiplied out from the left, for all vertices at
once.

No weight is stated here. The smooth part of S is measured by running the scheme's own step on a
model of one star, and the blends are those that the step uses.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Indices, columns, flags_of, index_range
from ...mesh import Topology
from ...mesh.topology import uniform_starts
from ..linear import LinearMap, Weights
from ..topology.level import INFINITE_SHARPNESS, Level, decayed
from ..topology.rings import star, vertex_rings
from ..topology.splits import EdgeSplit
from .creases import edge_blend, vertex_blend

Step = Callable[[Level, EdgeSplit], Weights]


def before_decay(stencils: Floats, sharpness: Floats, smooth: LinearMap) -> Floats:
    """Pull (r, m) stencils on m stars back through the steps in which their sharpness decays.

    `sharpness` is (1 + n, m), for the first rows of the stars. `smooth` does the same as this
    function for a single step without sharpness.
    """
    steps = int(np.ceil(sharpness[sharpness < INFINITE_SHARPNESS].max(initial=0)))
    if not steps:
        return stencils
    by_step, size = decayed(sharpness[:, None], index_range(steps)[:, None]), len(sharpness)
    kept = np.ones((len(stencils), *by_step.shape[1:]))
    kept[0], from_vertex = vertex_blend(by_step)
    kept[1:size], from_edges = edge_blend(by_step[1:])
    for step in reversed(range(steps)):
        earlier = smooth(kept[:, step] * stencils)
        ends = from_edges[:, step] * stencils[1:size]
        earlier[:size] += from_vertex[:, step] * stencils[0]
        earlier[1:size] += ends
        earlier[0] += ends.sum(axis=0)
        stencils = earlier
    return stencils


def distinct_columns(table: Floats) -> tuple[Floats, Indices]:
    """The unique columns of a table, and for each column its index among them."""
    order = np.lexsort(table)
    ordered, is_new = table.take(order, axis=1), np.ones(len(order), dtype=bool)
    is_new[1:] = (ordered[:, 1:] != ordered[:, :-1]).any(axis=0)
    place = np.empty_like(order)
    place[order] = is_new.cumsum(dtype=np.int64) - 1
    return ordered[:, is_new], place


@lru_cache(maxsize=64)
def smooth_transpose(split_type: type[EdgeSplit], step: Step, valence: int) -> LinearMap:
    """The map from stencils on a star after a smooth step to stencils on the star before it.

    All neighbours act alike, and so do all opposite vertices, each on a few points near it. One
    column of S for each kind therefore describes it, and the cost is linear in the valence.
    """
    ring = 1 + index_range(valence)
    opposite = [valence + ring] * (split_type.face_size - 3)
    faces = columns(0, ring, *opposite, np.roll(ring, -1))
    count = 1 + valence * (1 + len(opposite))
    model = Topology.from_corners(count, uniform_starts(*faces.shape), faces.ravel())
    split = split_type(model)
    before, after = (
        star(mesh, *vertex_rings(mesh, flags_of(index_range(1), mesh.vertex_count))[0])[:, 0]
        for mesh in (model, split.child)
    )
    impulses = (index_range(count)[:, None] == [before[0], *before[1::valence]]).astype(float)
    weights = step(Level(model, np.zeros(model.edge_count), np.zeros(count)), split)
    responses = weights(impulses)[after].T

    reached = np.flatnonzero(responses[1:].any(axis=0))[:, None]
    place = (reached - 1) % valence
    turned = np.where(reached > 0, reached - place + (place + index_range(valence)) % valence, 0)
    centre, taps = responses[0], responses[1:, reached[:, 0]]

    def transpose(stencils: Floats) -> Floats:
        earlier = np.empty_like(stencils)
        earlier[0] = centre @ stencils
        around = taps @ stencils.take(turned, axis=0).reshape(len(turned), -1)
        earlier[1:] = around.reshape(count - 1, -1)
        return earlier

    return transpose
