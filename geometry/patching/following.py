"""Points on patches that follow their cage, without a new conversion.

Caps are fitted to the shape, but the limit surface under them is a linear map of the cage. A point
of it depends only on the support of its face: the vertices of the faces that touch that one. To
find the stencils, the vertices are coloured so that no support has a colour twice, and the limit is
evaluated once with a coordinate for each colour (Curtis, Powell and Reid 1974).
"""

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Floats,
    Indices,
    flags_of,
    group,
    index_range,
    ranks,
    runs,
    true_indices,
)
from ..errors import check_size
from ..mesh import Topology
from ..mesh.supports import face_supports
from ..subdivision.topology.level import Level
from .blossoms import limit_points
from .cage import Cage
from .layout import Rectangles

_TILE = 32  # points of one face whose stencils make one matrix
_TERMS = 8  # stencils are padded to a multiple of this, so that few shapes of matrix occur
_MOST_WEIGHTS = 100_000_000


class Chart(NamedTuple):
    """Where bicubic patches lie on their cage."""

    level: Level  # the cage as it was given. Unless it has only quads, `layout` is on its child.
    layout: Rectangles
    rectangle: Indices  # of each patch
    origins: Floats  # (patches, 2): where each starts in its rectangle, counted in faces
    spans: Floats


class Follower:
    """The map from the cage's positions to the limit surface at some places of its patches.

    A place is a `patch` (n,) and a row of `uv` (n, 2), in fractions of its domain. Raises
    `TooLargeError` if the stencils would take too much memory.
    """

    def __init__(self, chart: Chart, patch: Indices, uv: Floats) -> None:
        topology, rectangle = chart.level.topology, chart.rectangle[patch]
        places = chart.origins[patch] + uv * chart.spans[patch]
        cells = np.minimum(places.astype(np.int32), chart.layout.sizes[rectangle] - 1)
        corners = chart.layout.corner(rectangle, *cells.T)
        start, support = _supports(topology)
        check_size(len(patch) * int(np.diff(start).max()), _MOST_WEIGHTS, "weights")
        colour = _colours(start, support, topology.vertex_count)
        check_size(len(patch) * int(colour.max() + 1), _MOST_WEIGHTS, "weights")

        cage, face = (
            Cage(chart.level, np.eye(colour.max() + 1, dtype=np.float32)[colour]),
            corners // 4,
        )
        if topology.uniform_size != 4:
            cage, face = cage.subdivided(), topology.corner_face[face]
        weights = limit_points(cage, corners, places - cells)

        first, order = group(face, topology.face_count)
        tile_counts, sizes = -(-np.diff(first) // _TILE), np.diff(start)
        widths = -(-sizes // _TERMS) * _TERMS
        self._tiles: list[tuple[Floats, Indices]] = []
        self._rows, done = np.empty(len(patch), np.intp), 0
        for width in np.unique(widths):
            faces = true_indices(widths == width)
            counts = tile_counts[faces]
            own = faces.repeat(counts)[:, None]
            rows = first[own] + _TILE * runs(0 * counts, counts)[:, None] + index_range(_TILE)
            points = order[np.minimum(rows, first[own + 1] - 1)]
            terms = support[start[own] + np.minimum(index_range(width), sizes[own] - 1)]
            matrices = weights[points[:, :, None], colour[terms][:, None]]
            matrices *= (index_range(width) < sizes[own])[:, None]
            self._tiles.append((matrices, terms))
            self._rows[points.ravel()] = done + index_range(points.size)
            done += points.size

    def __call__(self, positions: Floats) -> Floats:
        """The points (n, 3), in float32, for positions (vertices, 3) of the cage."""
        # About the centre, the rounding of the weights stays small beside the cage's size.
        centre = positions.mean(axis=0).astype(np.float32)
        local = np.ones((len(positions), 4), np.float32)
        local[:, :3] = positions - centre
        tiles = [matrices @ local.take(terms, axis=0) for matrices, terms in self._tiles]
        points = np.concatenate(tiles).reshape(-1, 4).take(self._rows, axis=0)
        return points[:, :3] + centre


def _supports(topology: Topology) -> tuple[Indices, Indices]:
    return face_supports(
        topology,
        index_range(topology.face_count),
        lambda faces: check_size(4 * faces, _MOST_WEIGHTS, "weights"),
        lambda vertices: check_size(vertices, _MOST_WEIGHTS, "weights"),
    )


def _colours(start: Indices, support: Indices, count: int) -> Indices:
    """A colour for each of `count` vertices, different for all those of one support.

    Each colour takes, round by round, the free vertices that come first in all their supports, in
    an order that is shuffled once (Luby 1986).
    """
    priority = np.random.default_rng(0).permutation(count)
    colour, number = np.zeros(count, np.int32), 0
    face = index_range(len(start) - 1).repeat(np.diff(start))
    while len(support):
        faces, vertices, taken = face, support, np.zeros(count, dtype=bool)
        while len(vertices):
            heads = np.diff(faces, prepend=-1) != 0
            own = priority[vertices]
            best = np.minimum.reduceat(own, true_indices(heads))[ranks(heads)]
            wins = ~flags_of(vertices[own > best], count)[vertices]
            taken[vertices[wins]] = True
            full = flags_of(faces[wins], len(start))[faces]
            free = ~flags_of(vertices[full], count)[vertices]
            faces, vertices = faces[free], vertices[free]
        colour[taken], number = number, number + 1
        face, support = face[~taken[support]], support[~taken[support]]
    return colour
