"""A scheme's stencils inside a grid and along its border, measured on models (`topology.grids`).

No weight is stated here: the scheme's own step is run on each vertex of a model in turn. Only the
rows that a grid or a strip can find by itself are kept.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Indices, by_key, flags_of, index_range, true_indices
from ...mesh import Topology
from ..linear import LinearMap, Weights
from ..topology.grids import along, model
from ..topology.level import INFINITE_SHARPNESS, Level
from ..topology.rings import star, vertex_rings
from .limit import SemiSharpRules

BESIDE = 4  # points of a strip that lie on other edges: to the left and right of each end


class StripStep(NamedTuple):
    """A step, or the limit, of the *strip* along an edge. Neither sets the ends of the rows.

    A strip is the line of points on the edge, then the `BESIDE` points, then the other points of
    the faces that touch the line.
    """

    smooth: Weights
    sharp: Weights  # gives only the line, for an infinitely sharp edge


@cache
def inside(rules: SemiSharpRules, depth: int, limit: bool) -> Weights:
    """The map to a face's last grid from its border at each level, and then in the limit.

    A border is the (n, sides) points from each corner up to the one before the next corner.
    """
    size, stages = rules.split.face_size, [*range(depth + 1), *[depth] * limit]
    weights = Weights(sum(size << done for done in stages), model(rules.split, depth).vertex_count)
    names, given = index_range(size), size
    for stage, done in enumerate(stages[1:], 1):
        grid, is_last = model(rules.split, done), stage == len(stages) - 1
        border, first = along(grid, size, done).ravel(), weights.first_output
        rows = index_range(grid.vertex_count)
        rows += first if is_last else weights.reserve(grid.vertex_count)
        inner = true_indices(~flags_of(border, grid.vertex_count))
        linear = _stage(rules, model(rules.split, stage - 1), stage > depth)
        _put_measured(weights, rows[inner], linear, names, inner)
        if is_last:
            weights.copy(rows[border], index_range(given, first))
        rows[border] = index_range(given, given + len(border))
        names, given = rows, given + len(border)
    return weights


@cache
def strip_step(rules: SemiSharpRules, done: int, to_limit: bool, line_only: bool) -> StripStep:
    """From the strip after `done` steps."""
    pair, names = model(rules.split, done, 2), _strip_rows(rules, done)
    after, points = _strip(rules, done + (not to_limit)), 2 ** (done + (not to_limit)) + 1
    maps = []
    for sharp_edges in (0, 2**done):
        count = points if line_only or sharp_edges else len(after)
        weights = Weights(len(_strip(rules, done)), count)
        rows = np.r_[1 : points - 1, points + BESIDE : count]
        linear = _stage(rules, pair, to_limit, sharp_edges)
        _put_measured(weights, weights.first_output + rows, linear, names, after[rows])
        maps.append(weights)
    return StripStep(*maps)


@cache
def line_stars(rules: SemiSharpRules, done: int) -> Indices:
    """The rows in a strip of the `star` of each inner point of its line, starting along that."""
    pair, line = model(rules.split, done, 2), _strip(rules, done)[1 : 2**done]
    ((vertices, corners),) = vertex_rings(pair, flags_of(line, pair.vertex_count))
    corners = corners[:, np.argsort(_strip_rows(rules, done)[vertices])]
    first = (pair.corner_edge[corners] < 2**done).argmax(axis=0)
    turned = (index_range(len(corners))[:, None] + first) % len(corners)
    return _strip_rows(rules, done)[star(pair, line, np.take_along_axis(corners, turned, axis=0))]


@cache
def _strip(rules: SemiSharpRules, done: int) -> Indices:
    """The vertices in the model of two faces that form the strip of their common edge."""
    pair, size = model(rules.split, done, 2), rules.split.face_size
    lines = along(pair, 2 * size - 1, done)
    line = np.append(lines[:, 0], 1)
    ends = model(rules.split, 0, 2).edge_vertices[:, 1]
    lines = np.vstack([lines, ends])
    # Of each face, the edge that arrives at the line and the edge that leaves it.
    beside = [lines[-2, size - 1], lines[-2, -1], lines[1, size], lines[1, 1]]
    touching = pair.faces_around(flags_of(line, pair.vertex_count))
    others = np.setdiff1d(pair.corner_vertex.reshape(-1, size)[touching], [*line, *beside])
    return np.concatenate([line, beside, others])


def _strip_rows(rules: SemiSharpRules, done: int) -> Indices:
    strip, rows = _strip(rules, done), np.zeros(model(rules.split, done, 2).vertex_count, np.int32)
    rows[strip] = index_range(len(strip))
    return rows


def _stage(
    rules: SemiSharpRules, topology: Topology, to_limit: bool, sharp_edges: int = 0
) -> LinearMap:
    """A step or the limit of a model, of which so many first edges are infinitely sharp."""
    sharpness = np.where(topology.edge_is_interior, 0, INFINITE_SHARPNESS)
    sharpness[:sharp_edges] = INFINITE_SHARPNESS
    level = Level(topology, sharpness, np.zeros(topology.vertex_count))
    return rules.limit(level) if to_limit else rules.step(level, rules.split(topology))


def _put_measured(
    weights: Weights, rows: Indices, linear: LinearMap, names: Indices, outputs: Indices
) -> None:
    """Set the rows to those outputs of a map, whose inputs are the rows `names`."""
    matrix = linear(np.eye(len(names)))[outputs]
    # Regular points with equally many terms have the same stencil.
    for count, own in by_key(np.count_nonzero(matrix, axis=1)):
        terms = matrix[own].nonzero()[1].reshape(-1, count)
        values = matrix[own[:, None], terms]
        order = values.argsort(axis=1)
        sources = names[np.take_along_axis(terms, order, axis=1).T]
        weights.put(rows[own], np.ascontiguousarray(sources), values[0, order[0]])
