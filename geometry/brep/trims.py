"""The loops of a body as polylines in the parameters of their surfaces.

Each edge is sampled once, and its samples are inverted on each of its faces. Along a loop, every
step in a periodic parameter is taken the short way, which puts the two uses of a seam a period
apart. At a pole the loop steps along the collapsed border, with the face on its left.
"""

import copy
from functools import cached_property

import numpy as np

from ..arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    index_range,
    offsets,
    runs,
    sum_by,
    true_indices,
)
from ..errors import MAX_FACES, check_size
from ..spatial.polygons import points_in_polygon
from ..spatial.vectors import dot, length, ratio, unit
from .curves import LINE, NURBS_CURVE, CurveTable
from .model import Body

COARSER = "use a larger tolerance or angle"
_COARSE_ANGLE = 0.7
_INTERVALS = 12  # a curve's bending is measured on at least so many
_SHORTEST = 1e-4  # of a curve: a hook that is smaller gets no chords for its angle
_WIDEST_STEP = 0.26  # of a period
_KINK = 0.02  # radians
_AT_POLE = 2e-4  # of an edge's length
_INSIDE = 1e-9  # of an interval: where a one-sided tangent is taken


def sample_curves(
    table: CurveTable, distance: float, angle: float, limit: int = MAX_FACES
) -> tuple[Indices, Floats]:
    """The curve and the fraction of samples whose chords keep about to a distance and an angle.

    A chord of length L under a turn θ is L θ / 8 from its arc. The chords that this asks for are
    summed along each curve, and spread evenly between its ends and kinks.
    """
    curve = true_indices((table.kind != LINE) & (table.kind != NURBS_CURVE))
    low, high = np.zeros(len(curve)), np.ones(len(curve))
    if len(table.spline_rows):
        spline, first, last = table.splines.spans()
        curve = np.r_[curve, table.spline_rows[spline]]
        low, high = np.r_[low, first[:, 0]], np.r_[high, last[:, 0]]
    cuts = np.maximum(-(-_INTERVALS // np.bincount(curve)[curve]), 2)
    width = ((high - low) / cuts).repeat(cuts)
    curve, low = curve.repeat(cuts), low.repeat(cuts) + runs(0 * cuts, cuts) * width
    start, end = (table.jets(curve, low + share * width) for share in (_INSIDE, 1 - _INSIDE))
    chord, leaving, arriving = end[:, 0] - start[:, 0], unit(start[:, 1]), unit(end[:, 1])
    turn = length(leaving - unit(chord)) + length(arriving - unit(chord))
    size = length(chord)
    room = ratio(size, _SHORTEST * np.bincount(curve, size)[curve])
    need = np.maximum(np.minimum(turn / angle, room), np.sqrt(size * turn / (8 * distance))) + 1e-7
    check_size(int(min(need.sum(), 1e18)), limit, "points on its edges", COARSER)

    begins = np.diff(curve, prepend=-1) != 0
    begins[1:] |= length(leaving[1:] - arriving[:-1]) > _KINK
    begins[1:] &= (np.minimum(room[1:], room[:-1]) > 0.1) | (np.diff(curve) != 0)
    piece, total = true_indices(begins), np.r_[0, np.cumsum(need, dtype=np.float64)]
    needs = np.diff(total[np.r_[piece, len(need)]])
    counts = np.maximum(np.ceil(needs - 1e-2), 1 + (needs > 1e-2)).astype(np.int32)
    goal = total[piece].repeat(counts) + runs(0 * counts, counts) * (needs / counts).repeat(counts)
    at = total.searchsorted(goal, "right") - 1
    t = low[at] + width[at] * (goal - total[at]) / need[at]
    lines, every = true_indices(table.kind == LINE), index_range(len(table.kind))
    curve, t = np.r_[curve[at], lines, every], np.r_[t, np.zeros(len(lines)), np.ones(len(every))]
    order = np.lexsort((t, curve))
    return curve[order], t[order]


def diagonal(body: Body) -> float:
    """The diagonal of the box round samples of a body, which is a little less than its own."""
    points = [body.vertices]
    for table in (body.curve_table, CurveTable(body.curves)):
        curve = true_indices(table.kind > 0)
        points.append(table.points(curve.repeat(9), np.tile(np.linspace(0, 1, 9), len(curve))))
    # Faces that are closed all round reach far beyond their seams.
    surfaces = body.surface_table
    face = true_indices(2 * body.seam_counts == np.bincount(body.coedge_face))
    face = face[np.isfinite(surfaces.high[face] - surfaces.low[face]).all(axis=1)].repeat(81)
    grid = np.tile(np.argwhere(np.ones((9, 9))) / 8, (len(face) // 81, 1))
    uv = surfaces.low[face] + grid * (surfaces.high - surfaces.low)[face]
    every = np.concatenate([*points, surfaces.points(face, uv)])
    return float(length(np.ptp(every, axis=0))) if len(every) else 0.0


class Trims:
    """Samples of the edges, and a row for each use of a sample by a coedge, in loop order.

    Of each sample: `edge`, its fraction `t`, and `points`. Of each row: `coedge`, `face`, `loop`,
    `sample`, `uv`, whether it is `at_pole`, and the `step` in (u, v) to the row `after` it. A
    coedge has the rows from `start[c]` to `start[c + 1]`, with both its ends. `winding` (loops, 2)
    counts the periods by which a loop fails to close.
    """

    def __init__(
        self,
        body: Body,
        distance: float = np.inf,
        angle: float = _COARSE_ANGLE,
        limit: int = MAX_FACES,
    ) -> None:
        self.body = body
        self._lay_out(*sample_curves(body.curve_table, distance, angle, limit))
        table, points = body.surface_table, self.points[self.sample]
        self.uv = table.invert(self.face, points, enough=max(1e-6 * self.size, 2 * body.gap))
        self._pole_ends = self._find_poles()
        self._unwrap()
        for _ in range(12):  # beside a pole, the short way round may be the wrong one
            shares = np.abs(ratio(self.step, table.period[self.face]))[self.segments].max(axis=1)
            if not (shares > _WIDEST_STEP).any():
                break
            vars(self).update(vars(self.divided(1 + as_indices(shares > _WIDEST_STEP))))
        self._align_loops()

    def _lay_out(self, edge: Indices, t: Floats) -> None:
        body, loops = self.body, self.body.loops
        self.edge, self.t = edge, t
        self.edge_start = first = offsets(np.bincount(edge, minlength=loops.edge_count))
        self.points = body.curve_table.points(edge, t)
        self.points[first[:-1]], self.points[first[1:] - 1] = body.vertices[loops.edge_vertices.T]
        counts = np.diff(first)[loops.corner_edge]
        self.start, self.coedge = offsets(counts), index_range(len(counts)).repeat(counts)
        rank, own = runs(0 * counts, counts), loops.corner_edge[self.coedge]
        forward = body.coedge_forward[self.coedge]
        self.sample = np.where(forward, first[own] + rank, first[own + 1] - 1 - rank)
        self.face, self.loop = body.coedge_face[self.coedge], loops.corner_face[self.coedge]
        self.loop_start = self.start[loops.face_start]
        self.after = index_range(1, len(rank) + 1)
        self.after[self.loop_start[1:] - 1] = self.loop_start[:-1]
        self.segments = true_indices(self.coedge[1:] == self.coedge[:-1])  # each by its first row

    @cached_property
    def size(self) -> float:
        """The diagonal of the box round the edges."""
        return float(length(np.ptp(self.points, axis=0)))

    @property
    def edge_lengths(self) -> Floats:
        chords = length(np.diff(self.points, axis=0)) * (self.edge[1:] == self.edge[:-1])
        return np.bincount(self.edge[1:], chords)

    @property
    def areas(self) -> Floats:
        """(loops,): the area in (u, v): positive for an outer loop, and negative for a hole."""
        u = self.uv[:, 0] - self.uv[self.loop_start[self.loop], 0] + self.step[:, 0] / 2
        sense = self.body.face_sense[self.body.loop_face]
        return np.bincount(self.loop, u * self.step[:, 1]) * sense

    def boxes(self, start: Indices) -> tuple[Floats, Floats]:
        """The least and greatest (u, v) of the runs of rows with these starts."""
        return np.minimum.reduceat(self.uv, start[:-1]), np.maximum.reduceat(self.uv, start[:-1])

    @property
    def face_start(self) -> Indices:
        return self.loop_start[self.body.face_loop_start]

    def divided(self, counts: Indices, limit: int = MAX_FACES) -> "Trims":
        """The trims with each of `segments` in at least so many equal parts."""
        parts, many = np.ones(len(self.t), dtype=np.int32), counts > 1
        rows = self.segments[many]
        np.maximum.at(parts, np.minimum(self.sample[rows], self.sample[rows + 1]), counts[many])
        check_size(int(parts.sum(dtype=np.int64)), limit, "points on its edges", COARSER)
        rank, width = runs(0 * parts, parts), np.diff(self.t, append=1) / parts
        finer = copy.copy(self)
        finer._lay_out(self.edge.repeat(parts), self.t.repeat(parts) + rank * width.repeat(parts))
        old, new = true_indices(rank[finer.sample] == 0), true_indices(rank[finer.sample] > 0)
        every = index_range(len(finer.sample))
        finer.uv = np.stack([np.interp(every, old, values) for values in self.uv.T], axis=1)
        points = finer.points[finer.sample[new]]
        finer.uv[new] = self.body.surface_table.invert(finer.face[new], points, finer.uv[new])
        finer._unwrap()
        return finer

    def _find_poles(self) -> tuple[Indices, ...]:
        """The coedges that start at a pole of their face, with that pole's axis and end."""
        body, loops = self.body, self.body.loops
        coedge = true_indices(body.surface_table.poles.any(axis=(1, 2))[body.coedge_face])
        poles = body.surface_table.pole_points[body.coedge_face[coedge]]
        gaps = length(poles - body.vertices[loops.corner_vertex[coedge], None, None]).reshape(-1, 4)
        lengths = self.edge_lengths[loops.corner_edge]
        found = (
            gaps.min(axis=1) < _AT_POLE * np.minimum(lengths, loops.at_previous(lengths))[coedge]
        )
        return coedge[found], *np.divmod(gaps.argmin(axis=1)[found], 2)

    def _unwrap(self) -> None:
        body, table, uv = self.body, self.body.surface_table, self.uv
        coedge, axis, end = self._pole_ends
        leaving, arriving = (
            self.start[coedge],
            self.start[body.loops.corner_previous[coedge] + 1] - 1,
        )
        face, along = self.face[leaving], 1 - axis
        uv[leaving, along], uv[arriving, along] = uv[leaving + 1, along], uv[arriving - 1, along]
        border = np.where(end, table.high[face, axis], table.low[face, axis])
        uv[leaving, axis] = uv[arriving, axis] = border
        self.at_pole: Flags = np.zeros(len(uv), dtype=bool)
        self.at_pole[leaving] = self.at_pole[arriving] = True

        period, step = table.period[self.face], uv[self.after] - uv
        turns = -np.round(ratio(step, period))
        way = np.where(axis == end, -1.0, 1.0) * body.face_sense[face]
        across = way * ratio(step[arriving, along], period[arriving, along])
        turns[arriving, along] = way * (1 - np.ceil(across - 1e-5))
        turns *= period > 0
        self.step, total = step + turns * period, np.cumsum(turns, axis=0, dtype=np.float64) - turns
        self.uv = uv + (total - total[self.loop_start[self.loop]]) * period
        self.winding = sum_by(self.loop, turns, body.loops.face_count).astype(np.int32)

    def _align_loops(self) -> None:
        """Move each outer loop by whole periods into the domain, and the others into it."""
        body, table, face = self.body, self.body.surface_table, self.body.loop_face
        period, outer = table.period[face], body.face_loop_start[face]
        low, high = self.boxes(self.loop_start)
        middle = (low + high) / 2
        shift = -np.floor(ratio(middle - np.nan_to_num(table.low[face], neginf=0), period)) * period
        shift = np.round(ratio((middle + shift)[outer] - middle, period)) * period
        self.uv += shift[self.loop]
        reach = np.ceil(ratio(high - low, period)[outer] - 1.001).clip(0).astype(np.int32)
        is_hole = (outer != index_range(len(face))) & ~self.winding[outer].any(axis=1)
        for loop in true_indices(
            reach.any(axis=1) & is_hole
        ).tolist():  # in a face of several turns
            ring, hole = (self.uv[slice(*self.loop_start[k : k + 2])] for k in (outer[loop], loop))
            moves = np.argwhere(np.ones(2 * reach[loop] + 1)) - reach[loop]
            inside = points_in_polygon(ring, hole[1] + moves * period[loop])
            hole += (moves[inside.argmax()] * period[loop]) * inside.any()

    def cubics(self) -> Floats:
        """(segments, 4, 2): Bézier points in (u, v) that follow the tangents of the edges."""
        rows, table = self.segments, self.body.surface_table
        t, face, step = self.t[self.sample], self.face[rows], self.step[rows]
        width, legs = t[rows + 1] - t[rows], []
        for row, share in ((rows, _INSIDE), (rows + 1, 1 - _INSIDE)):
            jets = self.body.curve_table.jets(self.edge[self.sample[rows]], t[rows] + share * width)
            slopes = table.jets(face, self.uv[row])[:, 1:]
            pull, squares = dot(slopes, jets[:, 1:]) * width[:, None], dot(slopes, slopes)
            mixed = dot(slopes[:, 0], slopes[:, 1])[:, None]
            determinant = squares[:, :1] * squares[:, 1:] - mixed**2
            leg = ratio(pull * squares[:, ::-1] - pull[:, ::-1] * mixed, determinant)
            scale = np.sqrt(squares.sum(axis=1, keepdims=True) * 1e-6 + squares)
            is_wild = length((leg - step) * scale) > 2 * length(step * scale)
            legs.append(np.where((is_wild | self.at_pole[row])[:, None], step, leg) / 3)
        first, last = self.uv[rows], self.uv[rows + 1]
        return np.stack([first, first + legs[0], last - legs[1], last], axis=1)
