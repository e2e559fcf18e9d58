"""The fast path of Catmull-Clark: the last two levels of every regular face as one matrix product.

The matrix comes from running the ordinary rules on a small regular mesh, and the faces that are not
regular go through those rules too, on a cut-out. So there is no second copy of any weight.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..arrays import (
    Floats,
    Indices,
    Mask,
    blocks,
    columns,
    gather,
    index_range,
    mask_of,
    ranks,
    runs,
    where,
)
from ..mesh import Topology
from ..mesh.topology import uniform_starts
from .level import SMOOTH, Level
from .rings import corner_after
from .splits import EdgeSplit
from .weights import LinearMap, gather_chunks

DEPTH = 2
_CORNERS = 4**DEPTH  # corner c has the descendants _CORNERS * c onwards
_EDGES = 2**DEPTH
_FEWEST_FACES = 256  # below this, and above the share, the plain rules are as fast
_LARGEST_CUT_OUT = 0.7

# The plain rules for DEPTH levels, with or without the limit: their weights and their last split.
Plain = Callable[[Level, bool], tuple[LinearMap, EdgeSplit]]


def regular_faces(topology: Topology, sharp_vertex_mask: Mask) -> Mask:
    """The quads whose vertices are unmarked, interior, and each in exactly four quads."""
    odd_corner = (topology.face_sizes != 4).take(topology.corner_face)
    irregular = sharp_vertex_mask | (topology.vertex_valence != 4)
    irregular[topology.corner_vertex[odd_corner]] = True
    irregular[topology.edge_vertices[~topology.edge_is_interior]] = True
    return ~topology.faces_around(irregular)


def control_points(topology: Topology, faces: Indices) -> Indices:
    """The (n, 4, 4) vertices around regular faces; u runs along each face's first edge."""
    points = np.empty((len(faces), 4, 4), dtype=np.int32)
    for turn in range(4):
        corner = corner_after(topology, corner_after(topology, topology.face_start[faces] + turn))
        for u, v in ((1, 1), (0, 1), (0, 0), (1, 0)):
            np.rot90(points, -turn, axes=(1, 2))[:, u, v] = topology.corner_vertex.take(corner)
            corner = topology.corner_next.take(corner)
    return points


def tiled(level: Level, last: EdgeSplit, plain: Plain, limit: bool) -> LinearMap | None:
    """The map that `plain` would give for `level`, ending in `last`; None if it would not pay."""
    topology = level.topology
    if topology.face_count < _FEWEST_FACES:
        return None
    regular = regular_faces(topology, level.vertex_class != SMOOTH)
    rest = where(~regular)
    touched = mask_of(topology.corner_vertex[topology.corners_of(rest)], topology.vertex_count)
    kept, loose = topology.faces_around(touched), topology.edge_face_count == 0
    if kept.mean() > _LARGEST_CUT_OUT:
        return None

    matrix, tile_corners = _tile(plain, limit)
    faces = where(regular)
    sources = np.ascontiguousarray(control_points(topology, faces).reshape(-1, 16).T)
    part = topology.subset(kept, loose)
    rest_weights, rest_split = plain(level.subset(part), limit)

    # Rows of the table: the inputs (for loose vertices), the cut-out's results, then the tiles.
    first_rest = topology.vertex_count
    first_tile = first_rest + rest_split.vertex_count
    row = index_range(last.vertex_count)
    first_rows = first_tile + len(faces) * index_range(len(matrix))
    for block in blocks(len(faces), len(matrix)):
        corners = np.add.outer(_CORNERS * topology.face_start[faces[block]], tile_corners)
        own = index_range(block.start, block.start + len(corners))
        row[last.corner_vertex.take(corners).astype(np.intp)] = np.add.outer(own, first_rows)
    whole = topology.corners_of(rest)
    local = ranks(mask_of(part.corners, topology.corner_count))[whole]
    row[last.corner_vertex.reshape(-1, _CORNERS)[whole]] = (
        first_rest + rest_split.corner_vertex.reshape(-1, _CORNERS)[local]
    )
    if loose.any():
        pieces = np.full(np.count_nonzero(loose), _EDGES)
        whole, local = (runs(_EDGES * where(mask), pieces) for mask in (loose, loose[part.edges]))
        row[last.child.edge_vertices[whole]] = first_rest + rest_split.child.edge_vertices[local]
    rest_vertices, size = part.vertices, first_tile + len(faces) * len(matrix)

    def evaluate(rows: Floats) -> Floats:
        width = rows.shape[1]
        table = np.empty((size, width), rows.dtype)
        table[:first_rest] = rows
        table[first_rest:first_tile] = rest_weights(rows.take(rest_vertices, axis=0))
        tiles, product = table[first_tile:].reshape(len(matrix), -1), matrix.astype(rows.dtype)
        for span, points in gather_chunks(rows, sources):
            target = tiles[:, span.start * width : span.stop * width]
            np.matmul(product, points.reshape(16, -1), out=target)
        return gather(table, row)

    return evaluate


@cache
def _tile(plain: Plain, limit: bool) -> tuple[Floats, Indices]:
    """The matrix from 16 control points to a face's new vertices, and a corner at each of them."""
    u, v = np.divmod(index_range(16), 4)
    quads = columns(*((u + i) % 4 * 4 + (v + j) % 4 for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))))
    torus = Topology.from_corners(16, uniform_starts(16, 4), quads.ravel())
    weights, last = plain(Level(torus, np.zeros(torus.edge_count), np.zeros(16)), limit)
    vertices, corners = np.unique(last.corner_vertex[: 4 * _CORNERS], return_index=True)
    around = control_points(torus, index_range(1)).ravel()
    return weights(np.eye(16))[vertices][:, around], corners
