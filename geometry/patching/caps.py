"""Caps: small bicubics that approximate the limit surface at extraordinary vertices.

At a regular vertex the limit surface of Catmull-Clark is bicubic. At an extraordinary one it is an
endless series of rings, each half the size of the last, with three bicubics for each face:

    +-------+-------+
    |       |       |      o  the extraordinary vertex
    |   1   |   1   |      1  the first ring, exact
    +---+---+-------+      2  the second ring, exact
    | 2 | 2 |       |      C  a cap of depth 2, in place of all the further rings
    +---+---+   1   |
    | C | 2 |       |
    o---+---+-------+

A cap is a bicubic of 6 x 6 points. At each depth in turn:

1. Its two outer rows are taken from the ring around it, which it so meets with C1 continuity. Its
   point at the vertex is the limit point.
2. The others are fitted by least squares to the rings that it replaces (`cap_fitting`).
3. The points along and beside the seams are moved until the caps around the vertex have one tangent
   plane. That is a small linear system for their twists (`sectors`).
4. The distance from the limit and the angle across the seams are measured.

Each vertex keeps the first depth at which both are within their limits.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, index_range, true_indices
from ..progress import checkpoint
from .cage import Cage, extraordinary_vertices, settled, settling_steps
from .cap_fitting import RING_POINTS, RINGS, bezier_pieces, fit
from .sectors import Sectors

MAX_DEPTH = 16  # the tip of a cone with 32 sides needs 12; a crease that softens, at most 10

_MARGIN = 0.85  # samples can miss the very worst point, so they must stay this far below the limits
_WORTHWHILE = 0.7  # short of the limits, a deeper cap must cut the error to this share of the best
_DISTANCE_PRIORITY = 1e6  # a cap that is too far away is worse than one with any kink
_BATCH = 3000  # caps fitted at a time, which bounds the working memory


class Caps(NamedTuple):
    """The caps at a cage's extraordinary vertices, each 2 ** -depth of its face wide."""

    of_corner: Indices
    pieces: Floats  # (caps, 2, 2, 4, 4, 3): the Bézier nets
    depth: Indices  # for each vertex of the cage; 0 at regular vertices
    errors: Floats  # (2, vertices): the distance from the limit, and the angle across seams


def fit_caps(cage: Cage, max_distance: float, max_angle: float) -> Caps:
    """Choose each vertex's depth: the least that meets both limits, or else the closest to that."""
    topology = cage.level.topology
    sectors = Sectors.around(settled(cage.level), extraordinary_vertices(cage.level))
    vertex, count = topology.corner_vertex[sectors.corners], topology.vertex_count
    caps = Caps(
        np.zeros(topology.corner_count, np.int32),
        np.empty((len(vertex), 2, 2, 4, 4, 3)),
        np.zeros(count, np.int32),
        np.zeros((2, count)),
    )
    caps.of_corner[sectors.corners] = index_range(len(vertex))
    batch = (np.cumsum(np.bincount(vertex), dtype=np.int64) // _BATCH)[vertex]
    earliest, limits = (
        np.maximum(settling_steps(cage.level), 1),
        np.array([max_distance, max_angle]),
    )
    for number in np.unique(batch):
        _deepen(caps, cage, sectors.subset(batch == number), earliest, limits)
    return caps


def _deepen(caps: Caps, cage: Cage, sectors: Sectors, earliest: Indices, limits: Floats) -> None:
    """Fit the caps of some vertices, subdividing around each until its caps are within limits."""
    vertices, vertex = np.unique(
        cage.level.topology.corner_vertex[sectors.corners], return_inverse=True
    )
    best = np.full(len(vertices), np.inf)
    known = np.zeros((len(vertex), 1 + RING_POINTS * RINGS, 3))
    cage, faces = cage.refined(sectors.corners // 4)
    faces += sectors.corners % 4
    known[:, 0] = cage.limits(cage.level.topology.corner_vertex[4 * faces])
    for depth in range(2 - RINGS, MAX_DEPTH + 1):
        checkpoint()
        cage, faces = cage.refined(faces)
        # The outermost ring gives way to a new innermost one. Row 0 stays the limit point.
        ring = cage.nets((faces[:, None] + index_range(1, 4)).ravel())
        known[:, 1:-RING_POINTS] = known[:, 1 + RING_POINTS :]
        known[:, -RING_POINTS:] = ring.reshape(-1, RING_POINTS, 3)
        ready = earliest[vertices[vertex]] <= depth
        if not ready.any():
            continue
        nets, errors = fit(known[ready], sectors.subset(ready))
        tried, worst = vertex[ready], np.zeros((2, len(vertices)))
        for row, values in zip(worst, errors):
            np.maximum.at(row, tried, values)
        excess = _excess(*(worst[:, tried] / limits[:, None]))
        better = true_indices((excess == 0) | (excess < _WORTHWHILE * best[tried]))
        improved = tried[better]
        caps.pieces[caps.of_corner[sectors.corners[ready][better]]] = bezier_pieces(nets[better])
        caps.depth[vertices[improved]], caps.errors[:, vertices[improved]] = (
            depth,
            worst[:, improved],
        )
        best[improved] = excess[better]
        left = best[vertex] > 0
        if not left.any():
            return
        vertex, faces, known, sectors = vertex[left], faces[left], known[left], sectors.subset(left)


def _excess(distance: Floats, angle: Floats) -> Floats:
    """0 if both ratios to their limits are met."""
    return _DISTANCE_PRIORITY * distance * (distance > _MARGIN) + angle * (angle > _MARGIN)
