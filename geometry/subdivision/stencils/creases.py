"""The curve rules that all schemes use along boundaries and creases."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Flags, Floats, Indices, by_key, flags_of, group, index_range, true_indices
from ..linear import Weights
from ..topology.level import CORNER, CREASE, Level

CUBIC = (6 / 8, 1 / 8, 1 / 8)  # the cubic B-spline's mask on a vertex and its two neighbours
_USUAL_SPOKES = 4  # vertices with up to this many sharp edges are handled together


def put_sharp_vertices(
    weights: Weights, level: Level, mask: tuple[float, float, float] = CUBIC
) -> None:
    """Fix corners, and give crease vertices `mask` on themselves and their two neighbours."""
    corners = true_indices(level.vertex_class == CORNER)
    weights.copy(weights.first_output + corners, corners)
    if len(level.sharp_edges):
        vertices = level.creases[0]
        weights.put(weights.first_output + vertices, [vertices, *level.crease_neighbours], mask)


def edge_blend(sharpness: Floats) -> tuple[Floats, Floats]:
    """The weights in an edge point of the smooth rule's point, and of each end of the edge.

    A sharpness below 1 blends the sharp and smooth rules (DeRose, Kass and Truong 1998).
    """
    share = np.minimum(sharpness, 1)
    return 1 - share, share / 2


def vertex_blend(sharpness: Floats) -> tuple[Floats, Floats]:
    """The weights in a vertex point of the smooth rule's point, and of the vertex and k neighbours.

    `sharpness` is (1 + k, ...): that of the vertex and then of its spokes, the edges at it. A
    vertex blends its rule before the step with its rule after it, by the mean sharpness that runs
    out.
    """
    before, after = sharpness > 0, sharpness > 1
    ending = before & ~after
    share = (sharpness * ending).sum(axis=0) / np.maximum(ending.sum(axis=0), 1)
    smooth, weights = np.zeros(share.shape), np.zeros(sharpness.shape)
    for sharp, part in ((before, share), (after, 1 - share)):
        vertex_class = np.where(sharp[0], CORNER, sharp.sum(axis=0))
        crease = part * (vertex_class == CREASE)
        smooth += part * (vertex_class < CREASE)
        weights[0] += part * (vertex_class >= CORNER) + CUBIC[0] * crease
        weights[1:] += sharp[1:] * (CUBIC[1] * crease)
    return smooth, weights


def sharp_spokes(
    level: Level, chosen: Flags, names: Indices | None = None
) -> Iterator[tuple[Indices, Floats]]:
    """Groups of m chosen vertices, each followed by its neighbours along sharp edges.

    Yields those (1 + k, m) vertices and the sharpness of the vertex or the edge to each. Spare
    places repeat the vertex with no sharpness, so that there are few groups. `names` may take the
    place of the edge list, to say what stands for the neighbour at each end of each edge.
    """
    names = level.topology.edge_vertices if names is None else names
    vertices, own = true_indices(chosen), chosen.take(level.sharp_ends[1])
    halves, ends = (values[own] for values in level.sharp_ends)
    start, order = group(np.searchsorted(vertices, ends), len(vertices))
    halves, counts = np.append(halves.take(order), 0), start[1:] - start[:-1]
    for size, members in by_key(np.maximum(counts, _USUAL_SPOKES)):
        place, centres = index_range(size)[:, None], vertices.take(members)
        used = place < counts.take(members)
        spokes = halves.take(start.take(members) + place, mode="clip")
        tips, sharpness = np.tile(centres, (size + 1, 1)), np.zeros((size + 1, len(members)))
        tips[1:][used] = names.take(spokes[used] ^ 1)
        sharpness[1:][used] = level.edge_sharpness.take(spokes[used] // 2)
        sharpness[0] = level.vertex_sharpness.take(centres)
        yield tips, sharpness


def put_semi_sharp(weights: Weights, level: Level) -> None:
    """Overwrite the smooth vertex and edge points with the sharp and semi-sharp rules."""
    if not (len(level.sharp_edges) or len(level.sharp_vertices)):
        return
    topology, first = level.topology, weights.first_output
    rows, ends = first + topology.vertex_count + level.sharp_edges, level.sharp_ends[1]
    ends, soft = ends.reshape(-1, 2).T, level.semi_sharp_vertices(max_sharpness=1)[0]
    if not len(soft):
        weights.mean(rows, ends)
        put_sharp_vertices(weights, level)
        return
    smooth, end = edge_blend(level.edge_sharpness.take(level.sharp_edges))
    part = smooth > 0
    weights.mean(rows[~part], ends[:, ~part])
    weights.put(rows[part], [rows[part], *ends[:, part]], [smooth[part], end[part], end[part]])

    blended = []
    for tips, sharpness in sharp_spokes(level, flags_of(soft, topology.vertex_count)):
        smooth, own = vertex_blend(sharpness)
        # A vertex without a closed ring has no smooth point, and never a share of one.
        smooth_rows = np.where(smooth > 0, first + tips[0], tips[0])
        blended.append((first + tips[0], weights.scratch([smooth_rows, *tips], [smooth, *own])))
    put_sharp_vertices(weights, level)
    for rows, points in blended:
        weights.copy(rows, points)


def points_behind(weights: Weights, level: Level, halves: Indices) -> Indices:
    """For each edge end, the row of the point that continues the edge beyond that end.

    A sharp edge continues along its crease. Any other edge is mirrored in its end.
    """
    ends = level.topology.edge_vertices
    vertex, far = ends.take(halves), ends.take(halves ^ 1)
    continues = (level.vertex_class[vertex] == CREASE) & level.edge_is_sharp[halves // 2]
    behind = np.empty(len(halves), dtype=np.int32)
    behind[~continues] = weights.scratch([vertex[~continues], far[~continues]], [2, -1])
    which = np.searchsorted(level.creases[0], vertex[continues])
    behind[continues] = level.crease_neighbours[:, which].sum(axis=0) - far[continues]
    return behind


def edge_windows(weights: Weights, level: Level, edges: Indices) -> list[Indices]:
    """The rows of four consecutive points, of which each edge joins the middle two."""
    behind = points_behind(weights, level, (2 * edges + index_range(2)[:, None]).ravel())
    return [behind[: len(edges)], *level.topology.edge_vertices[edges].T, behind[len(edges) :]]
