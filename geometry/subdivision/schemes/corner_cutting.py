"""The common parts of the corner-cutting (dual) schemes, Doo-Sabin and Midedge.

Their weights map the vertices of one `Dual` to those of the next. Along a boundary both follow
Chaikin's rule, as if the mesh were mirrored there.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Flags, Floats, Indices, index_range
from ..linear import LinearMap, Weights, chain
from ..topology.dual import Dual
from ..topology.level import Level
from ..topology.splits import QuadSplit
from ..topology.transfer import Transfer
from . import catmull_clark
from .refinement import Refinement


def quad_splits(level: Level, count: int) -> tuple[list[QuadSplit], list[Dual]]:
    """`count` quad splits, and the dual of the level after each."""
    splits, duals = [], []
    for _ in range(count):
        splits.append(QuadSplit(level.topology))
        level = level.child(splits[-1].child)
        duals.append(Dual(level, medial=False))
    return splits, duals


def refinement(
    maps: Sequence[LinearMap], splits: list[QuadSplit], last: Dual | None, level: Level, rim: Flags
) -> Refinement:
    """The refinement that ends in the mesh `last`, or that does nothing if that is None."""
    transfers: list[Transfer] = [*splits, last] if last else []

    def smooth_uvs(uvs: Floats) -> Floats:
        smoothed = catmull_clark.DRIVER.smooth_uvs(uvs, level, len(splits), False, rim)
        return last.carry("corner", smoothed) if last else uvs

    return Refinement(chain(*maps), transfers, smooth_uvs)


def cut_boundary(before: Dual, after: Dual) -> tuple[Weights, Indices]:
    """Start a step with Chaikin's rule on the sharp edges.

    Also returns, for each vertex on them, the row of its boundary's point there.
    """
    level, weights = before.level, Weights(before.vertex_count, after.vertex_count)
    vertices, halves = level.creases
    boundary = before.pin_point.copy()
    boundary[vertices] = weights.scratch(before.edge_point[halves // 2], [0.5, 0.5])
    sharp, first = level.sharp_edges, weights.first_output
    ends = level.topology.edge_vertices[sharp].ravel()
    weights.mean(first + after.first_edge, [np.repeat(before.edge_point[sharp], 2), boundary[ends]])
    weights.copy(first + after.first_pin, index_range(before.first_pin, before.vertex_count))
    return weights, boundary


def count_dual_faces(level: Level, splits: int, medial: bool) -> int:
    """The faces of the dual or the medial mesh after some quad splits.

    Old vertices give the same faces at every level, and each new fan of corners one more.
    """
    topology = level.topology
    faces, corners = topology.face_count, topology.corner_count
    edge_fans = corners - int(np.count_nonzero(topology.edge_is_interior))
    fan_faces = Dual(level, medial).face_count - medial * faces
    for _ in range(splits):
        fan_faces += edge_fans + faces
        faces, edge_fans, corners = corners, 2 * edge_fans + corners, 4 * corners
    return fan_faces + medial * faces
