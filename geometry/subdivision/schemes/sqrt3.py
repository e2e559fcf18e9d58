"""Kobbelt's √3 scheme (2000), with either rule for boundaries and creases.

A new vertex is the centroid of its triangle, and an old one of valence n takes `_beta(n)` of each
neighbour. `topology.sqrt3_split` shows how they are joined.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, Flags, Floats, Indices, flags_of, index_range, sum_by, true_indices
from ...progress import checkpoint
from ..attributes.face_varying import seams
from ..linear import LinearMap, Weights, chain, pick
from ..options import Options
from ..stencils.creases import CUBIC, edge_windows, put_sharp_vertices
from ..stencils.limit import decayed_limit
from ..topology.level import DART, INFINITE_SHARPNESS, SMOOTH, Level
from ..topology.rings import covering_stars, umbrella
from ..topology.sqrt3_split import Sqrt3Pair, Sqrt3Split
from ..topology.transfer import padded
from . import loop
from .refinement import Refinement
from .scheme import Scheme

# By the number of pieces that a step cuts a sharp edge into: the cubic B-spline's vertex mask.
_SHARP_VERTEX = {1: (1, 0, 0), 2: CUBIC, 3: (19 / 27, 4 / 27, 4 / 27)}
# And its mask on four consecutive points, for the point a third of the way along the middle edge.
_FIRST_THIRD = np.array([1, 16, 10, 0], dtype=np.int64) / 27


def refine(level: Level, levels: int, options: Options, rim: Flags) -> Refinement:
    """Edges marked in `rim` are halved, by smooth rules, so that no face crosses them.

    The end of a crease is held in place: its valence grows with each step, so no smooth rule fits.
    """
    ends = np.where(level.vertex_class == DART, INFINITE_SHARPNESS, level.vertex_sharpness)
    stages = [Level(level.topology, level.edge_sharpness, ends)]
    trisect, kept = options.sqrt3_boundary == "trisect", level.edge_is_sharp | rim
    # The limit stencils hold only after the second step of a trisection.
    extra = options.limit and trisect and levels % 2
    splits, maps = [], list[LinearMap]()
    for done in range(levels + extra):
        checkpoint()
        split = Sqrt3Split(stages[-1].topology, kept, (1, 3)[done % 2] if trisect else 2)
        splits.append(split)
        maps.append(_step(stages[-1], split))
        stages.append(stages[-1].child(split.child, split.pieces, split.kept_edges))
        kept = index_range(split.child.edge_count) < split.pieces * len(split.kept_edges)
    if options.limit:
        maps.append(decayed_limit(stages[-1], _smooth_limit))
    if extra:
        maps.append(pick(index_range(splits.pop().parent.vertex_count)))
    transfers = [
        Sqrt3Pair(*splits[done : done + 2]) if done + 1 < levels else splits[done]
        for done in range(0, levels, 2)
    ]

    def smooth_uvs(uvs: Floats) -> Floats:
        for number, transfer in enumerate(transfers):
            uvs = _smooth_uvs(uvs, transfer, *stages[2 * number : 2 * number + 2])
        if options.limit:
            topology = stages[levels].topology
            held = topology.edge_vertices[seams(topology, uvs) | kept[: topology.edge_count]]
            uvs = uvs + _uv_shift(stages[levels], uvs, held, _limit_weight)[topology.corner_vertex]
        return uvs

    return Refinement(chain(*maps), transfers, smooth_uvs)


def _beta(n: Array | int) -> Array:
    """The weight of each neighbour of a vertex of valence n."""
    return (4 - 2 * np.cos(2 * np.pi / n)) / (9 * n)


def _limit_weight(n: Array | int) -> Array:
    return 3 * _beta(n) / (1 + 3 * n * _beta(n))


def _smooth_limit(n: int) -> Floats:
    return umbrella(np.full(n, _limit_weight(n)))


def _step(level: Level, split: Sqrt3Split) -> Weights:
    topology, (weights,) = level.topology, split.vertex_weights()
    for rows in covering_stars(topology):
        n = len(rows) - 1
        weights.put(weights.first_output + rows[0], rows, umbrella(np.full(n, _beta(n))))
    put_sharp_vertices(weights, level, _SHARP_VERTEX[split.pieces])
    if split.pieces == 3:
        windows = edge_windows(weights, level, split.kept_edges)
        weights.put(split.point_rows(0), windows, _FIRST_THIRD)
        weights.put(split.point_rows(1), windows, _FIRST_THIRD[::-1])
    elif len(smooth := true_indices(~level.edge_is_sharp[split.kept_edges])):
        sources = [rows[split.kept_edges[smooth]] for rows in loop.edge_sources(topology)]
        weights.put(weights.first_output + split.first_point + smooth, sources, loop.EDGE_MASK)
    return weights


def _uv_shift(level: Level, uvs: Floats, held: Indices, weight: Callable[[Array], Array]) -> Floats:
    """The UV displacement by the vertex rule, for each smooth vertex that is not `held`."""
    topology, count = level.topology, level.topology.vertex_count
    free = (level.vertex_class == SMOOTH) & ~flags_of(held, count)
    spokes = uvs.take(topology.corner_next, axis=0) - uvs
    share = np.where(free, weight(np.maximum(topology.vertex_valence, 1)), 0)
    return (share[:, None] * sum_by(topology.corner_vertex, spokes, count)).astype(uvs.dtype)


def _smooth_uvs(
    uvs: Floats, transfer: Sqrt3Split | Sqrt3Pair, level: Level, middle: Level
) -> Floats:
    """Linear UVs after one or two steps, moved by the scheme's own rules away from the seams."""
    first = transfer.first if isinstance(transfer, Sqrt3Pair) else transfer
    cut, between = seams(level.topology, uvs) | first.kept, middle.topology
    moves = padded(
        _uv_shift(level, uvs, level.topology.edge_vertices[cut], _beta), between.vertex_count
    )
    once = first.carry("corner", uvs) + moves[between.corner_vertex]
    if not isinstance(transfer, Sqrt3Pair):
        return once
    on_cut = cut[level.topology.corner_edge[first.origin]]
    moves += _uv_shift(middle, once, between.corner_vertex.reshape(-1, 3)[on_cut], _beta)
    vertex, count = transfer.child.corner_vertex, transfer.child.vertex_count
    centres = transfer.second.centre[::3][~on_cut]
    values = padded(moves, count)
    values[centres] = (once[::3] + once[1::3] + once[2::3])[~on_cut] / 3
    linear = np.where(flags_of(centres, count)[vertex, None], 0, transfer.carry("corner", uvs))
    return linear + values[vertex]


def _count(level: Level, levels: int, options: Options) -> int:
    """Each step triples the faces, and adds one for each side of a halved edge."""
    topology = level.topology
    sides = int(topology.edge_face_count[level.sharp_edges].sum())
    extra = sides * (3**levels - 2**levels) if options.sqrt3_boundary == "midpoint" else 0
    return int(topology.face_count * 3**levels + extra)


SCHEME = Scheme(
    "√3",
    "Three times the faces at each level, not four",
    refine,
    _count,
    triangles=True,
    adaptive=True,
    growth=3,
    needs_distinct_faces=True,
    own_options=("sqrt3_boundary",),
    whole_mesh_options={
        "sqrt3_boundary": "borders are halved, not trisected, when only some faces are refined"
    },
)
