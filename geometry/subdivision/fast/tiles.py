"""Catmull-Clark on large meshes: the last levels of every regular face as one matrix product.

The matrix comes from running the ordinary rules on a small regular mesh, and the faces that are not
regular go through those rules too, on a cut-out. So there is no second copy of any weight.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    blocks,
    columns,
    flags_of,
    gather,
    index_range,
    ranks,
    runs,
    true_indices,
)
from ...mesh import Topology
from ...mesh.topology import uniform_starts
from ..linear import LinearMap, Recorder, as_items, chain, pick
from ..topology.level import SMOOTH, Level
from ..topology.splits import EdgeSplit

# By the number of levels in a tile: the fewest faces, and the largest share of them in the cut-out,
# at which it is quicker than the plain rules. One level pays only together with the limit.
_WORTHWHILE = {3: (400, 0.3), 2: (1500, 0.65), 1: (8000, 0.6)}
# The same for weights that are applied many times, so that setting them up hardly counts.
_WORTH_KEEPING = {3: (100, 0.45), 2: (400, 0.7), 1: (1500, 0.7)}

# The plain rules for some levels, with or without the limit: their weights and their last split.
Plain = Callable[[Level, int, bool], tuple[LinearMap, EdgeSplit]]


def regular_faces(topology: Topology, sharp_vertices: Flags) -> Flags:
    """The quads whose vertices are unmarked, interior, and each in exactly four quads."""
    unfit = sharp_vertices | (topology.vertex_valence != 4)
    other_faces = true_indices(topology.face_sizes != 4)
    unfit[topology.corner_vertex[topology.corners_of(other_faces)]] = True
    unfit[topology.edge_vertices.compress(~topology.edge_is_interior, axis=0)] = True
    return ~topology.faces_around(unfit)


def control_table(topology: Topology, faces: Indices) -> Indices:
    """The (16, n) vertices around regular faces: those of the quads that share only a corner."""
    after = topology.at_previous(topology.corner_twin)
    corners = gather(
        after, gather(after, topology.face_start.take(faces) + index_range(4)[:, None])
    )
    table = np.empty((4, *corners.shape), dtype=np.int32)
    for rows in table:
        gather(topology.corner_vertex, corners, out=rows)
        corners = gather(topology.corner_next, corners)
    return table.reshape(16, -1)


def tiled(
    level: Level, last: EdgeSplit, plain: Plain, depth: int, limit: bool, is_reused: bool
) -> LinearMap | None:
    """The map that `plain` would give for `level`, ending in `last`; None if it would not pay."""
    topology = level.topology
    if depth not in _WORTHWHILE or depth + limit < 2:
        return None
    fewest_faces, largest_cut_out = (_WORTH_KEEPING if is_reused else _WORTHWHILE)[depth]
    if topology.face_count < fewest_faces:
        return None
    regular = regular_faces(topology, level.vertex_class != SMOOTH)
    rest = true_indices(~regular)
    touched = flags_of(topology.corner_vertex[topology.corners_of(rest)], topology.vertex_count)
    kept, loose = topology.faces_around(touched), topology.edge_face_count == 0
    if kept.mean() > largest_cut_out:
        return None

    matrix, tile_corners = _tile(plain, depth, limit)
    faces, spread = true_indices(regular), 4**depth  # corner c has the corners spread * c onwards
    sources = control_table(topology, faces)
    part = topology.subset(kept, loose)
    rest_weights, rest_split = plain(level.subset(part), depth, limit)

    # Each block of faces: its (16, n) control points and its new vertices.
    work = []
    for block in blocks(len(faces), 2 * len(matrix)):
        corners = np.add.outer(tile_corners, spread * topology.face_start[faces[block]])
        work.append((sources[:, block].ravel(), last.corner_vertex.take(corners.ravel())))

    # The cut-out is right only on the faces that are not regular, and on loose edges.
    target = np.full(rest_split.vertex_count, -1, dtype=np.int32)
    whole = topology.corners_of(rest)
    local = ranks(flags_of(part.corners, topology.corner_count))[whole]
    target[rest_split.corner_vertex.reshape(-1, spread)[local]] = last.corner_vertex.reshape(
        -1, spread
    )[whole]
    if loose.any():
        pieces = np.full(np.count_nonzero(loose), 2**depth)
        whole, local = (
            runs(2**depth * true_indices(mask), pieces) for mask in (loose, loose[part.edges])
        )
        target[rest_split.child.edge_vertices[local]] = last.child.edge_vertices[whole]
    right = np.flatnonzero(target >= 0)
    cut_out = chain(pick(part.vertices), rest_weights, pick(as_indices(right)))
    return _Tiles(last.vertex_count, matrix, work, cut_out, target[right].astype(np.intp))


@dataclass(frozen=True)
class _Tiles:
    count: int
    matrix: Floats
    work: list[tuple[Indices, Indices]]
    cut_out: LinearMap
    cut_out_vertices: Indices

    def __call__(self, rows: Floats) -> Floats:
        result = np.empty((self.count, rows.shape[1]), rows.dtype)
        result[: len(rows)] = rows  # for loose vertices
        items, product = as_items(result), self.matrix.astype(rows.dtype)
        items[self.cut_out_vertices] = as_items(self.cut_out(rows))
        for points, vertices in self.work:
            tiles = product @ rows.take(points, axis=0, mode="clip").reshape(16, -1)
            items[vertices.astype(np.intp)] = as_items(tiles.reshape(len(vertices), -1))
        return result

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        result = np.zeros(self.count, np.int32)
        result[: len(names)] = names
        result[self.cut_out_vertices] = recorder.follow(self.cut_out, names)
        points = names.take(np.hstack([points.reshape(16, -1) for points, _ in self.work]))
        vertices = np.hstack([vertices.reshape(len(self.matrix), -1) for _, vertices in self.work])
        # A regular face is a tensor product, so its rows are summed first and then its columns.
        grid = np.argsort(control_table(_torus(), index_range(1)).ravel()).reshape(4, 4)
        stencils = self.matrix[:, grid]
        along, which = np.unique(stencils.sum(axis=1).round(14), axis=0, return_inverse=True)
        rows = points[grid.T].reshape(4, -1)
        summed = [recorder.combine(rows[b != 0], b[b != 0]).reshape(4, -1) for b in along]
        for a, place, targets in zip(stencils.sum(axis=2), which.ravel(), vertices, strict=True):
            result[targets] = recorder.combine(summed[place][a != 0], a[a != 0])
        return result


@cache
def _torus() -> Topology:
    """The smallest regular mesh. Vertex 4 u + v is in row u and column v."""
    u, v = np.divmod(index_range(16), 4)
    quads = columns(*((u + i) % 4 * 4 + (v + j) % 4 for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))))
    return Topology.from_corners(16, uniform_starts(16, 4), quads.ravel())


@cache
def _tile(plain: Plain, depth: int, limit: bool) -> tuple[Floats, Indices]:
    """The matrix from 16 control points to a face's new vertices, and a corner at each of them."""
    torus = _torus()
    weights, last = plain(Level(torus, np.zeros(torus.edge_count), np.zeros(16)), depth, limit)
    vertices, corners = np.unique(last.corner_vertex[: 4 ** (depth + 1)], return_index=True)
    around = control_table(torus, index_range(1)).ravel()
    return weights(np.eye(16))[vertices][:, around], corners
