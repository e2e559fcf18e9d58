"""A scheme's stencils inside a grid and along its border, measured on models (`topology.grids`).

No weight is stated here: the scheme's own step is run on each vertex of a model in turn. Only the
rows that a grid or a strip can find by itself are kept.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, by_key, flags_of, index_range, true_indices
from ...mesh import Topology
from ..linear import LinearMap, Weights
from ..topology.grids import along, interpolation, model
from ..topology.level import INFINITE_SHARPNESS, Level
from ..topology.rings import star, vertex_rings
from .decay import before_decay, distinct_columns, smooth_transpose
from .limit import SemiSharpRules


class StripStep(NamedTuple):
    """A step, or the limit, of the *strip* along an edge. Neither sets the ends of its two rows.

    A strip is the *line* of points on the edge, and then the *flank*: the mean of the rows on
    either side of that. The mean will do because the rules treat both sides alike.
    """

    smooth: Weights
    sharp: Weights  # gives only the line, for an infinitely sharp edge


def stages(depth: int, limit: bool) -> list[int]:
    """The number of splits at the start, after each step, and perhaps in the limit."""
    return [*range(depth + 1), *[depth] * limit]


@cache
def inside(rules: SemiSharpRules, depth: int, limit: bool) -> Weights:
    """The map to a face's last grid from its border at each level, and then in the limit.

    A border is the (n, sides) points from each corner up to the one before the next corner.
    """
    size, levels = rules.split.face_size, stages(depth, limit)
    weights = Weights(sum(size << done for done in levels), model(rules.split, depth).vertex_count)
    names, given = index_range(size), size
    for stage, done in enumerate(levels[1:], 1):
        grid, is_last = model(rules.split, done), stage == len(levels) - 1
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
    pair, reached = model(rules.split, done, 2), done + (not to_limit)
    names, later = _strip_rows(rules, done), _strip_rows(rules, reached)
    vertices, points = np.unique(later, return_index=True)[1], 2**reached + 1
    maps = []
    for sharp_edges in (0, 2**done):
        count = points if line_only or sharp_edges else strip_length(rules, reached)
        weights = Weights(strip_length(rules, done), count)
        rows = np.r_[1 : points - 1, points + 1 : count - 1]
        linear = _stage(rules, pair, to_limit, sharp_edges)
        _put_measured(weights, weights.first_output + rows, linear, names, vertices[rows])
        maps.append(weights)
    return StripStep(*maps)


def strip_length(rules: SemiSharpRules, done: int) -> int:
    """Between triangles, a flank has one point less than its line."""
    return int(2 ** (done + 1) + rules.split.face_size - 2)


@cache
def line_stars(rules: SemiSharpRules, done: int) -> Indices:
    """The rows in a strip of the `star` of each inner point of its line, starting along that."""
    pair, rows = model(rules.split, done, 2), _strip_rows(rules, done)
    ((vertices, corners),) = vertex_rings(pair, (rows > 0) & (rows < 2**done))
    first = (pair.corner_edge[corners] < 2**done).argmax(axis=0)
    turned = (index_range(len(corners))[:, None] + first) % len(corners)
    stars = rows[star(pair, vertices, np.take_along_axis(corners, turned, axis=0))]
    return stars[:, stars[0].argsort()]


def crease_limits(rules: SemiSharpRules, sharpness: Floats) -> Floats:
    """The limit stencils on `line_stars` for each semi-sharp edge.

    Only one step blends two rules, so they are linear in the sharpness between whole numbers.
    """
    whole, part = np.divmod(sharpness, 1)
    at_whole, at_half = _crease_limits(rules).take(whole.astype(np.intp), axis=2)
    return at_whole + 2 * part * (at_half - at_whole)


@cache
def _crease_limits(rules: SemiSharpRules) -> Floats:
    valence = 2 * rules.split.face_size // (rules.split.face_size - 2)
    spokes = np.zeros((1 + valence, 2 * int(INFINITE_SHARPNESS)))
    spokes[1 :: valence // 2] = np.arange(0, INFINITE_SHARPNESS, 0.5)
    smooth = rules.smooth_limit(valence)[:, None].repeat(spokes.shape[1], axis=1)
    stencils = before_decay(smooth, spokes, smooth_transpose(rules.split, rules.step, valence))
    return np.array([stencils[:, ::2], stencils[:, 1::2]])


@cache
def _strip_rows(rules: SemiSharpRules, done: int) -> Indices:
    """Number the vertices of the model of two faces row by row, outwards from their common edge."""
    split, size = rules.split, 2**done
    # Along the edge and away from it, for the first face and then the second.
    square = [(0, 0), (1, 0), (1, 1), (0, 1), (0, 1), (1, 1)]
    places = np.array(square if split.face_size == 4 else square[:2] + square[3:5], float)
    x, y = (size * interpolation(split, done, 2)(places)).astype(np.int32).T
    return x + (size + 1) * y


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
    known, which = np.unique(names, return_inverse=True)
    matrix = linear(np.eye(len(known))[which])[outputs]
    order = np.argsort(-matrix, axis=1)[:, : np.count_nonzero(matrix, axis=1).max(initial=1)]
    stencils = np.take_along_axis(matrix, order, axis=1)
    for _, own in by_key(distinct_columns(stencils.T.round(12))[1]):
        weights.put(rows[own], known[order[own].T.copy()], stencils[own[0]])
