"""Closing gaps: between the edges of a loop, and between faces that have edges of their own."""

from collections.abc import Sequence

import numpy as np

from ...arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    components,
    flags_of,
    index_range,
    least_by,
    true_indices,
)
from ...mesh.topology import pair_keys
from ...spatial.hash_grid import within
from ...spatial.vectors import dot, length
from ..model import Body
from ..trims import sample_curves
from .editing import split_edges, with_loops

_WIDE = 100  # times the usual gap: a wider one in a loop is bridged by an edge
_MOST_RIVALS = 8  # edges with the same ends that are compared with each
_PROBE = 0.382  # of an edge: where two different curves are unlikely to cross


def chained(body: Body, gap: float) -> Body:
    """The body in which each coedge starts where the last one ends. Edges shorter than `gap` that
    return to their vertex are dropped, and a face may be left without loops."""
    loops, points, forward = body.loops, body.vertices, body.coedge_forward
    edge, count = loops.corner_edge, loops.edge_count
    probes = body.curve_table.points(index_range(count).repeat(3), np.tile([0, _PROBE, 1], count))
    extents = length(np.diff(probes.reshape(-1, 3, 3), axis=1)).sum(axis=1)
    links = np.stack([loops.edge_vertices[edge, 1 * forward], loops.at_next(loops.corner_vertex)])
    is_near = length(points[links[0]] - points[links[1]]) <= gap
    broken = flags_of(loops.corner_face[~is_near], loops.face_count)
    ends, joins = (
        loops.edge_vertices.tolist() if broken.any() else [],
        [links[:, ~broken[loops.corner_face]]],
    )

    uses, faces, notes = list[list[tuple[int, bool]]](), [], []
    for loop in true_indices(broken).tolist():
        rows = slice(*loops.face_start[loop : loop + 2])
        face = int(body.loop_face[loop])
        for chain in _chains(points, loops.edge_vertices, edge[rows], forward[rows], gap):
            uses.append([])
            faces.append(face)
            for (own, way), (later, later_way) in zip(chain, chain[1:] + chain[:1]):
                uses[-1].append((own, way))
                tip, tail = ends[own][way], ends[later][not later_way]
                if length(points[tip] - points[tail]) <= _WIDE * gap:
                    joins.append(as_indices([[tip], [tail]]))
                else:
                    uses[-1].append((len(ends), True))
                    ends.append([tip, tail])
                    notes.append(
                        f"{body.face_name(face)} has a gap in a loop; it is closed straight"
                    )
    joins.append(loops.edge_vertices[extents <= 1e-3 * gap].T)
    place = components(len(points), *np.concatenate(joins, axis=1))
    merged = place[as_indices(ends) if ends else loops.edge_vertices]
    is_point = flags_of(true_indices(extents <= gap), len(merged)) & (merged[:, 0] == merged[:, 1])

    more, kept = (
        as_indices([use for loop in uses for use in loop]).reshape(-1, 2),
        ~broken[loops.corner_face],
    )
    owner = np.r_[
        loops.corner_face[kept],
        len(broken) + index_range(len(uses)).repeat(as_indices(list(map(len, uses)))),
    ]
    edge, forward = np.r_[edge[kept], more[:, 0]], np.r_[forward[kept], more[:, 1] == 1]
    kept = ~is_point[edge]
    owners, sizes = np.unique(owner[kept], return_counts=True)
    face_of = np.r_[body.loop_face, as_indices(faces)][owners]
    body = body.replace(warnings=(*body.warnings, *dict.fromkeys(notes)))
    return with_loops(body, merged, edge[kept], forward[kept], sizes, face_of)


def _chains(
    points: Floats, ends: Indices, edges: Indices, forward: Flags, gap: float
) -> list[list[tuple[int, bool]]]:
    """The coedges of a broken loop in order, each followed by the nearest that is left."""
    ways = np.stack([forward, ~forward], axis=1)
    tails, cost = points[ends[edges[:, None], 1 - ways]], np.tile([0, gap / 2], (len(edges), 1))
    chains, home, here = list[list[tuple[int, bool]]](), None, tails[0, 0]
    for _ in edges:
        distances = length(tails - here).clip(gap) + cost
        row, turned = divmod(int(distances.argmin()), 2)
        if home is None or length(here - home) <= gap < distances[row, turned] / _WIDE:
            row, turned = int(cost[:, 0].argmin()), 0
            home = tails[row, 0]
            chains.append([])
        chains[-1].append((int(edges[row]), bool(ways[row, turned])))
        here, cost[row] = tails[row, 1 - turned], np.inf
    return chains


def sewn(
    body: Body, face_group: Indices, distance: float, probes: Sequence[float] = (_PROBE,)
) -> Body:
    """The body with one edge wherever two free ones of a group run together within `distance`.

    That is tested at the fractions `probes` of an edge, and its direction at the first of them.
    """
    body = _paired(body, face_group, distance, probes)
    free = np.bincount(body.loops.corner_edge, minlength=body.loops.edge_count) == 1
    if not free.any():
        return body
    return _paired(split_at_vertices(body, free, distance), face_group, distance, probes)


def split_at_vertices(body: Body, free: Flags, distance: float) -> Body:
    """The body with each `free` edge cut where an end of another lies within `distance` of it."""
    table, ends = body.curve_table, body.loops.edge_vertices
    edge, t = sample_curves(table, np.inf, 0.5)
    rows = true_indices((edge[1:] == edge[:-1]) & free[edge[1:]])
    first, second = (table.points(edge[rows], t[at]) for at in (rows, rows + 1))
    corners = body.vertices[np.unique(ends[free])]
    chord, corner = within((first + second) / 2, 0.6 * length(second - first) + distance, corners)
    a, b, points = first[chord], second[chord], corners[corner]
    is_near = length(np.cross(points - a, b - a)) <= length(b - a) * (
        0.2 * length(b - a) + distance
    )
    edge = edge[rows[chord]]
    is_near &= length(body.vertices[ends[edge]] - points[:, None]).min(axis=1) > distance
    edge, points = edge[is_near], points[is_near]
    t = table.invert(edge, points)
    on_edge = true_indices(length(table.points(edge, t) - points) <= distance)
    on_edge = on_edge[np.lexsort((t[on_edge], edge[on_edge]))]
    edge, t, points = edge[on_edge], t[on_edge], points[on_edge]
    once = np.r_[True, (np.diff(edge) != 0) | (length(np.diff(points, axis=0)) > distance)][
        : len(t)
    ]
    return split_edges(body, edge[once], t[once])[0] if len(t) else body


def _paired(body: Body, face_group: Indices, distance: float, at: Sequence[float]) -> Body:
    """Join free edges that have the same ends. Of several, those of faces with close numbers are
    joined, since a file lists solids that touch one after the other."""
    loops, table = body.loops, body.curve_table
    coedge = true_indices(np.bincount(loops.corner_edge)[loops.corner_edge] == 1)
    if not len(coedge):
        return body
    edge, face = loops.corner_edge[coedge], body.coedge_face[coedge]
    used, ends = np.unique(loops.edge_vertices[edge].ravel(), return_inverse=True)
    points = body.vertices[used]
    ends = components(len(used), *within(points, np.full(len(used), distance), points))[
        ends
    ].reshape(-1, 2)
    keys = pair_keys(*ends.T)
    order = np.lexsort((face, face_group[face], keys))
    a, b = np.concatenate(
        [[order[:-step], order[step:]] for step in range(1, _MOST_RIVALS)], axis=1
    )
    alike = (keys[a] == keys[b]) & (face_group[face[a]] == face_group[face[b]])
    a, b = a[alike], b[alike]
    probes, others = (
        table.jets(edge[a].repeat(len(at)), np.tile(at, len(a))),
        edge[b].repeat(len(at)),
    )
    feet = table.jets(others, table.invert(others, probes[:, 0]))
    gaps = length(feet[:, 0] - probes[:, 0]).reshape(-1, len(at)).max(axis=1)
    probes, feet, met = probes[:: len(at)], feet[:: len(at)], gaps <= distance
    body = body.replace(gap=gaps[met].max(initial=body.gap))
    agrees = np.where(
        ends[a, 0] == ends[a, 1], dot(feet[:, 1], probes[:, 1]) > 0, ends[a, 0] == ends[b, 0]
    )
    a, b, agrees = a[met], b[met], agrees[met]
    corner_edge, forward = loops.corner_edge.copy(), body.coedge_forward.copy()
    while len(a):
        cost = np.abs(face[a] - face[b]) + index_range(len(a)) / len(a)
        wins = np.bincount(least_by(np.r_[a, b], np.tile(cost, 2)) % len(a), minlength=len(a)) == 2
        corner_edge[coedge[b[wins]]] = edge[a[wins]]
        forward[coedge[b[wins]]] ^= ~agrees[wins]
        taken = flags_of(np.r_[a[wins], b[wins]], len(edge))
        a, b, agrees = (values[~(taken[a] | taken[b])] for values in (a, b, agrees))
    return with_loops(
        body, loops.edge_vertices, corner_edge, forward, loops.face_sizes, body.loop_face
    )
