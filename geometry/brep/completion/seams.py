"""Seams: cutting faces that wrap round their surface, so that their loops close in (u, v).

The cut is an isocurve. Where loops cross it they are split, each stretch of it inside the face
becomes an edge, and the loops turn onto that edge instead of crossing.
"""

import numpy as np

from ...arrays import Flags, Floats, Indices, cycles, flags_of, index_range, true_indices
from ...spatial.vectors import length, ratio
from ..model import Body
from ..surface_table import SPLINE, STRAIGHT
from ..trims import Trims
from .editing import split_edges, with_loops
from .elements import between

_ON_CUT, _BESIDE_CUT = 2e-6, 2e-3  # of the period
_AT_POLE = 1e-5  # of an edge's speed
_TRIED = (0, 0.999, 0.37, 0.63, 0.17, 0.83)  # shares of a face's coedges or rows


def split_at_poles(body: Body) -> Body:
    """The body with a vertex wherever an edge passes through a pole of its face."""
    table, face = body.surface_table, body.coedge_face
    coedge, axis, end = np.nonzero(table.poles[face])
    edge, poles = body.loops.corner_edge[coedge], table.pole_points[face[coedge], axis, end]
    t = body.curve_table.invert(edge, poles)
    jets = body.curve_table.jets(edge, t)
    hits = (length(jets[:, 0] - poles) < _AT_POLE * length(jets[:, 1])) & (np.abs(t - 0.5) < 0.499)
    return split_edges(body, edge[hits], t[hits])[0] if hits.any() else body


def with_seams(trims: Trims, axis: int) -> Body:
    """The body with a seam across the parameter `axis` in each face that needs one."""
    body, table = trims.body, trims.body.surface_table
    count, loop_face = body.face_count, body.loop_face
    is_wound = flags_of(loop_face[trims.winding.any(axis=1)], count)
    needed = ~is_wound & ~flags_of(loop_face[trims.areas >= 0], count)  # it has only holes
    needed |= flags_of(loop_face[trims.winding[:, axis] != 0], count)
    needed &= table.period[:, axis] > 0
    if not needed.any():
        return body
    rows = true_indices(needed[trims.face])
    cut = _best_cuts(trims, rows, axis)
    here, there = _turns(trims, rows, axis, cut)
    crossing = np.floor(here) != np.floor(there)
    rows, here, there = rows[crossing], here[crossing], there[crossing]
    t, height = _roots(trims, rows, axis, here, there)

    face, coedge, other = trims.face[rows], trims.coedge[rows], 1 - axis
    opens = (there > here) == (body.face_sense[face] * (1 - 2 * axis) > 0)  # the face lies above
    period = table.period[face, other]
    order = np.lexsort((height - period * np.floor(ratio(height, period)), face))
    face, coedge, t, opens, wraps = (x[order] for x in (face, coedge, t, opens, period > 0))
    first, last = np.diff(face, prepend=-1) != 0, np.diff(face, append=-1) != 0
    above = np.where(last, face.searchsorted(face), index_range(1, len(face) + 1))
    to_pole, from_pole = last & opens & ~wraps, first & ~opens & ~wraps
    wrong = (opens == opens[above]) & (wraps | ~last)
    wrong |= to_pole & ~table.poles[face, other, 1] | from_pole & ~table.poles[face, other, 0]
    sound = ~flags_of(face[wrong], count)[face]

    split, start, before = split_edges(body, body.loops.corner_edge[coedge], t)
    passed = np.where(body.coedge_forward[coedge], before, np.diff(start)[coedge] - before)
    loops = split.loops
    arriving = np.where(
        passed > 0, start[coedge] + passed - 1, loops.corner_previous[start[coedge]]
    )
    # Each seam leads from a lower crossing to an upper one. -1 is a pole.
    inner, lowest = true_indices(opens & sound), true_indices(from_pole & sound)
    lower = np.r_[arriving[inner], np.full(len(lowest), -1, dtype=np.int32)]
    upper = np.r_[np.where(to_pole, -1, arriving[above])[inner], arriving[lowest]]
    face = face[np.r_[inner, lowest]]
    sides = np.stack([lower, upper], axis=1)
    poles = table.pole_points[face, other][sides < 0]
    ends = loops.corner_tip[sides]
    ends[sides < 0] = len(split.vertices) + index_range(len(poles))
    vertices = np.r_[split.vertices, poles]
    isocurves = {
        row: table.over(own, body.surfaces[own]).isocurve(cut[own], direction="uv"[axis])
        for row, own in enumerate(face.tolist())
        if table.form[own] != STRAIGHT
    }
    curves = {
        loops.edge_count + row: each for row, each in between(isocurves, vertices[ends]).items()
    }

    away = loops.corner_count + index_range(2 * len(face)).reshape(-1, 2)  # from each end
    following = np.r_[
        loops.corner_next, np.where(sides < 0, away, loops.corner_next[sides])[:, ::-1].ravel()
    ]
    following[sides[sides >= 0]] = away[sides >= 0]
    order, sizes = cycles(following.astype(np.int32))
    edge = np.r_[loops.corner_edge, loops.edge_count + index_range(len(face)).repeat(2)][order]
    forward = np.r_[split.coedge_forward, np.tile([True, False], len(face))][order]
    loop_face = np.r_[split.coedge_face, face.repeat(2)][
        order[np.cumsum(sizes, dtype=np.int64) - 1]
    ]
    split = split.replace(vertices=vertices, edge_curves={**split.edge_curves, **curves})
    return with_loops(split, np.r_[loops.edge_vertices, ends], edge, forward, sizes, loop_face)


def _turns(trims: Trims, rows: Indices, axis: int, cut: Floats) -> tuple[Floats, Floats]:
    """The periods from the cut to these rows and to the next ones, exactly whole on the cut."""
    face = trims.face[rows]
    at = trims.uv[rows, axis] - cut[face] + np.outer([0, 1], trims.step[rows, axis])
    at /= trims.body.surface_table.period[face, axis]
    here, there = np.where(np.abs(at - np.round(at)) < _ON_CUT, np.round(at), at)
    return here, there


def _best_cuts(trims: Trims, rows: Indices, axis: int) -> Floats:
    """For each face the cut that crosses fewest loops, at vertices if it can, and grazes none."""
    body, table = trims.body, trims.body.surface_table
    face, values = trims.face[rows], trims.uv[:, axis]
    coedges, own = body.loops.face_start[body.face_loop_start], trims.face_start
    tried = [np.where(table.form == SPLINE, table.low[:, axis], values[own[:-1]])]
    chosen = coedges[:-1] + np.outer(_TRIED, np.diff(coedges)).astype(np.int32)
    tried += list(values[trims.start[chosen]])
    for share in _TRIED[2:]:
        row = own[:-1] + (share * np.diff(own)).astype(np.int32)
        tried.append(values[row] + 0.43 * trims.step[row, axis])
    at_vertex: Flags = flags_of(np.r_[trims.start[:-1], trims.start[1:] - 1], len(values))[rows]
    on_edge, costs = flags_of(trims.segments, len(values))[rows], []
    for cut in tried:
        here, there = _turns(trims, rows, axis, cut)
        crosses, off = np.floor(here) != np.floor(there), np.abs(here - np.round(here))
        on_vertex = at_vertex & (off == 0)
        at_end = on_vertex | at_vertex[(rows.searchsorted(trims.after[rows]))] & (there % 1 == 0)
        grazes = at_vertex & (off > 0) & (off < _BESIDE_CUT)
        grazes |= (here == there) & on_edge & (off == 0)  # an edge runs along the cut
        crossings, cuts, touches, near = (
            np.bincount(face, weights, body.face_count)
            for weights in (
                crosses,
                crosses & ~at_end,
                on_vertex - 2.0 * (crosses & at_end),
                grazes,
            )
        )
        costs.append(3 * crossings + cuts + 20 * (np.abs(touches) + near) + 1e3 * (crossings == 0))
    costs[0] -= 15 * (table.form == SPLINE)  # other programs expect a spline's own seam
    cut, low = (
        np.choose(np.argmin(costs, axis=0), tried),
        np.nan_to_num(table.low[:, axis], neginf=0),
    )
    return cut - table.period[:, axis] * np.floor(ratio(cut - low, table.period[:, axis]))


def _roots(
    trims: Trims, rows: Indices, axis: int, here: Floats, there: Floats
) -> tuple[Floats, Floats]:
    """Where the steps from these rows cross: the fraction of the edge, and the other parameter."""
    body, goal = trims.body, np.maximum(np.floor(here), np.floor(there))
    face, edge, share = (
        trims.face[rows],
        trims.edge[trims.sample[rows]],
        (goal - here) / (there - here),
    )
    on_edge = flags_of(trims.segments, len(trims.uv))[rows]
    low, high = trims.t[trims.sample[np.stack([rows, rows + on_edge])]]
    uv = trims.uv[rows] + share[:, None] * trims.step[rows]
    some, target = true_indices(on_edge & (share > 0) & (share < 1)), uv[:, axis].copy()
    bracket, misses = np.array([[0.0, 1]] * len(some)), (np.stack([here, there]) - goal).T[some]
    for _ in range(12 * bool(len(some))):  # regula falsi
        points = body.curve_table.points(edge[some], (low + share * (high - low))[some])
        uv[some] = body.surface_table.invert(face[some], points, uv[some])
        miss = (uv[:, axis] - target)[some] / body.surface_table.period[face[some], axis]
        if np.abs(miss).max() < 1e-12:
            break
        side = index_range(len(some)), 1 * (miss * misses[:, 1] > 0)
        bracket[side], misses[side] = share[some], miss
        share[some] = (
            bracket[:, 0] - ratio(misses[:, 0], np.diff(misses)[:, 0]) * np.diff(bracket)[:, 0]
        )
    return low + share * (high - low), uv[:, 1 - axis]
