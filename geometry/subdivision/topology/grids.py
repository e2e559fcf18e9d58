"""After some edge splits, each face has become a regular grid of points, square or triangular.

All such grids have the same connectivity, so their stencils are computed once, on a *model* of one
face. Values are stored as (points, faces * width), so that each stencil is applied to long rows.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from typing import Protocol

import numpy as np

from ...arrays import Floats, Indices, blocks, index_range
from ...mesh import Topology
from ...mesh.topology import uniform_starts
from ..linear import LinearMap, Weights, as_items, chain

DEEPEST = 5  # splits in one grid

# Some consecutive faces, and the (points, faces * width) values of their grids.
Block = tuple[slice, Floats]


class Split(Protocol):
    """What a grid needs of a split that halves every edge."""

    face_size: int

    def __init__(self, parent: Topology) -> None: ...

    @property
    def child(self) -> Topology: ...

    def vertex_weights(self) -> Sequence[Weights]: ...


@cache
def model(split: type[Split], depth: int, faces: int = 1) -> Topology:
    """One face after some splits. Edge k began at its corner k; a second face shares edge 0."""
    if depth:
        return split(model(split, depth - 1, faces)).child
    size = split.face_size
    corners = np.array([*range(size), 1, 0, *range(size, 2 * size - 2)][: faces * size])
    return Topology.from_corners(int(corners.max()) + 1, uniform_starts(faces, size), corners)


def along(topology: Topology, edges: int, depth: int) -> Indices:
    """(2**depth, edges): the start of each piece of the first `edges` of `depth` splits ago."""
    return topology.edge_vertices[: edges << depth, 0].reshape(edges, 2**depth).T


def face_blocks(faces: int, points: int) -> Iterator[slice]:
    return blocks(faces, 2 * points)


def on_corners(grids: Iterable[Block], faces: int, corner_point: Indices, like: Floats) -> Floats:
    """The grids' values on the corners of their small faces, in the width and type of `like`."""
    width = like.shape[1]
    result = np.empty((faces * len(corner_point), width), like.dtype)
    items = as_items(result).reshape(faces, -1)
    for block, points in grids:
        by_face = as_items(points.reshape(-1, width)).reshape(len(points), -1).T
        by_face.take(corner_point, axis=1, out=items[block], mode="clip")
    return result


def linear_on_corners(rows: Floats, split: type[Split], depth: int) -> Floats:
    """Interpolate corner values through `depth` splits. All faces have the split's size."""
    size, grid, linear = split.face_size, model(split, depth), interpolation(split, depth)
    corners = index_range(len(rows)).reshape(-1, size).T
    grids = (
        (block, linear(rows.take(corners[:, block], axis=0).reshape(size, -1)))
        for block in face_blocks(corners.shape[1], grid.vertex_count)
    )
    return on_corners(grids, corners.shape[1], grid.corner_vertex, rows)


@cache
def interpolation(split: type[Split], depth: int, faces: int = 1) -> LinearMap:
    """Linear interpolation from the vertices of a `model` before its splits to those after."""
    return chain(*(split(model(split, done, faces)).vertex_weights()[0] for done in range(depth)))
