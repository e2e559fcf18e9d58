"""A scheme's stencils inside a grid and along its border, measured on models (`topology.grids`).

No weight is stated here: the scheme's own step is run on each vertex of a model in turn. Only the
rows that a grid or a strip can find by itself are kept.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, by_key, flags_of, index_range, offsets, true_indices
from ...mesh import Topology
from ..linear import LinearMap, Weights
from ..stencils.decay import before_decay, distinct_columns, smooth_transpose
from ..stencils.limit import SemiSharpRules
from ..topology.grids import along, interpolation, model
from ..topology.level import INFINITE_SHARPNESS, Level
from ..topology.rings import star, vertex_rings


class StripStep(NamedTuple):
    """A step, or the limit, of the *strip* along an edge. Neither sets the ends of its two rows.

    A strip is the *line* of points on the edge, and then the *flank*: the mean of the rows on
    either side of that. The mean suffices because the rules treat both sides alike.
    """

    smooth: Weights
    sharp: Weights  # gives only the line, for an infinitely sharp edge


class Inside(NamedTuple):
    weights: Weights
    vertices: Indices  # of the model, one for each output


def stages(depth: int, limit: bool) -> list[int]:
    """The number of splits at the start, after each step, and perhaps in the limit."""
    return [*range(depth + 1), *[depth] * limit]


@cache
def inside(rules: SemiSharpRules, depth: int, limit: bool, with_border: bool) -> Inside:
    """The map to a face's last grid, or only its inner points, from its border at each stage.

    A border is the (n, sides) points from each corner up to the one before the next corner. The
    last one is needed only to be passed on.
    """
    size, levels = rules.split.face_size, stages(depth, limit)
    start = offsets([size << done for done in levels])
    count = model(rules.split, depth).vertex_count - (0 if with_border else size << depth)
    weights, names = Weights(int(start[-1 if with_border else -2]), count), index_range(size)
    for stage, done in enumerate(levels[1:], 1):
        grid = model(rules.split, done)
        border = along(grid, size, done).ravel()
        inner = true_indices(~flags_of(border, grid.vertex_count))
        first = weights.first_output if stage == len(levels) - 1 else weights.reserve(len(inner))
        linear = _stage(rules, model(rules.split, stage - 1), stage > depth)
        # The points are put in the order of their stencils, so that each kind fills a run of rows.
        vertices, given = index_range(0), index_range(start[stage], start[stage + 1])
        for own, sources, stencil in _grouped_stencils(linear, names, inner):
            weights.put(first + len(vertices), sources, stencil)
            vertices = np.append(vertices, own)
        names = np.empty(grid.vertex_count, np.int32)
        names[vertices], names[border] = index_range(first, first + len(inner)), given
    if with_border:
        weights.copy(first + len(inner), given)
    return Inside(weights, np.append(vertices, border)[:count])


@cache
def strip_step(rules: SemiSharpRules, done: int, to_limit: bool, line_only: bool) -> StripStep:
    """The stencils that take a strip from `done` steps to the next step, or to the limit."""
    pair, reached = model(rules.split, done, 2), done + (not to_limit)
    names, later = _strip_rows(rules, done), _strip_rows(rules, reached)
    vertices, points = np.unique(later, return_index=True)[1], 2**reached + 1
    maps = []
    for sharp_edges in (0, 2**done):
        count = points if line_only or sharp_edges else strip_length(rules, reached)
        weights = Weights(strip_length(rules, done), count)
        wanted = vertices[np.r_[1 : points - 1, points + 1 : count - 1]]
        linear = _stage(rules, pair, to_limit, sharp_edges)
        for own, sources, stencil in _grouped_stencils(linear, names, wanted):
            weights.put(weights.first_output + later[own], sources, stencil)
        maps.append(weights)
    return StripStep(*maps)


def strip_length(rules: SemiSharpRules, done: int) -> int:
    """The points in a strip. Between triangles, a flank has one point less than its line."""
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
    """A step or the limit of a model, whose first `sharp_edges` edges are infinitely sharp."""
    sharpness = np.where(topology.edge_is_interior, 0, INFINITE_SHARPNESS)
    sharpness[:sharp_edges] = INFINITE_SHARPNESS
    level = Level(topology, sharpness, np.zeros(topology.vertex_count))
    return rules.limit(level) if to_limit else rules.step(level, rules.split(topology))


def _grouped_stencils(
    linear: LinearMap, names: Indices, outputs: Indices
) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Group outputs by stencil. Yields m outputs, their (k, m) input names, and the k weights."""
    known, which = np.unique(names, return_inverse=True)
    matrix = linear(np.eye(len(known))[which])[outputs]
    order = np.argsort(-matrix, axis=1)[:, : np.count_nonzero(matrix, axis=1).max(initial=1)]
    stencils = np.take_along_axis(matrix, order, axis=1)
    for _, own in by_key(distinct_columns(stencils.T.round(12))[1]):
        yield outputs[own], known[order[own].T.copy()], stencils[own[0]]
