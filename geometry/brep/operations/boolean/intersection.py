"""Exact intersections from approximate ones: of an edge with a surface, and of two surfaces."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Indices, index_range, offsets, runs, true_indices
from ....errors import PlacedError
from ....progress import checkpoint
from ....spatial.vectors import dot, length, ratio, unit
from ...curves import Conic, Curve, frames
from ...model import Body
from ...pcurves import joined_cubics
from ...surface_table import PLANE, SPLINE, SurfaceTable
from .crossings import UNCLEAR, Chains, Hits

_STEPS = 24
_HALVINGS = 16
_TURN = 0.3  # radians between the first points of a curve
_TANGENT = 1e-3  # the sine of an angle at which two surfaces give no direction


class IntersectionPoints(NamedTuple):
    """Points on two faces each, with the cross product of their normals."""

    face: Indices  # (n, 2)
    uv: Floats  # (n, 2, 2)
    points: Floats
    tangents: Floats

    def take(self, rows: Indices) -> "IntersectionPoints":
        return IntersectionPoints(*(field[rows] for field in self))


def edge_crossings(body: Body, hits: Hits, precision: float, allowed: float) -> Floats:
    """The fractions at which the edges of these hits pass through the other face's surface.

    Newton's method stops at the length `precision`, and must come within `allowed`.
    """
    table, other = body.surface_table, (index_range(len(hits.t)), 1 - hits.owner)
    face, uv, t = hits.face[other], hits.uv[other], hits.t.copy()
    rows, best, least = other[0], t.copy(), np.full(len(t), np.inf)
    for _ in range(_STEPS):
        curve, jets = (
            body.curve_table.jets(hits.edge[rows], t[rows]),
            table.jets(face[rows], uv[rows]),
        )
        normal, gap = unit(np.cross(jets[:, 1], jets[:, 2])), jets[:, 0] - curve[:, 0]
        better = length(gap) < least[rows]
        best[rows[better]], least[rows[better]] = t[rows[better]], length(gap[better])
        step = ratio(dot(gap, normal), dot(curve[:, 1], normal)).clip(-0.1, 0.1)
        step = (t[rows] + step).clip(0, 1) - t[rows]
        t[rows] += step
        uv[rows] = _moved(table, face[rows], uv[rows], jets, curve[:, 1] * step[:, None] - gap)
        if not len(rows := rows[length(gap) > precision]):
            break
    # At a saddle the root is double, and Newton's method stops well short of it.
    rows = true_indices(~hits.tangents.any(axis=1))
    t = body.curve_table.invert(hits.edge[rows], hits.points[rows])
    is_on = length(body.curve_table.points(hits.edge[rows], t) - hits.points[rows]) <= allowed
    best[rows[is_on]], least[rows[is_on]] = t[is_on], 0
    if (least > allowed).any():
        raise PlacedError(UNCLEAR, hits.points[least.argmax()])
    return best


def onto_intersection(
    body: Body, face: Indices, uv: Floats, points: Floats, precision: float
) -> IntersectionPoints:
    """The points on the intersection of two surfaces that are nearest to some points near it."""
    table, uv, points = body.surface_table, uv.copy(), points.copy()
    rows, tangents = index_range(len(face)), np.zeros((len(face), 3))
    for _ in range(_STEPS):
        own, at = face[rows].ravel(), uv[rows].reshape(-1, 2)
        jets = table.jets(own, at)
        normals = unit(np.cross(jets[:, 1], jets[:, 2])) * body.face_sense[own, None]
        normals, gaps = normals.reshape(-1, 2, 3), jets[:, 0].reshape(-1, 2, 3) - points[rows, None]
        tangents[rows] = np.cross(normals[:, 1], normals[:, 0])
        going = length(gaps).max(axis=1) > precision
        if not going.any():
            break
        # The least move onto both tangent planes.
        heights, cosine = dot(gaps, normals), dot(normals[:, 0], normals[:, 1])[:, None]
        amounts = (heights - cosine * heights[:, ::-1]) / np.maximum(1 - cosine**2, _TANGENT**2)
        move = np.einsum("nk,nkd->nd", amounts, normals) * going[:, None]
        points[rows] += move
        uv[rows] = _moved(table, own, at, jets, (move[:, None] - gaps).reshape(-1, 3)).reshape(
            -1, 2, 2
        )
        rows = rows[going]
    return IntersectionPoints(face, uv, points, tangents)


def _moved(table: SurfaceTable, face: Indices, uv: Floats, jets: Floats, move: Floats) -> Floats:
    """The parameters after a small move in space, kept within their limits."""
    slopes = jets[:, 1:]
    pull, squares = dot(slopes, move[:, None]), dot(slopes, slopes)
    squares = squares + 1e-14 * squares[:, ::-1]
    mixed = dot(slopes[:, 0], slopes[:, 1])[:, None]
    determinant = squares[:, :1] * squares[:, 1:] - mixed**2
    moved = uv + ratio(pull * squares[:, ::-1] - pull[:, ::-1] * mixed, determinant)
    moved = np.where(table.period[face] > 0, moved, moved.clip(table.low[face], table.high[face]))
    rows = true_indices(table.form[face] != SPLINE)  # these have a closed form, also at poles
    moved[rows] = table.invert(face[rows], jets[rows, 0] + move[rows], uv[rows])
    return moved


def chain_curves(
    body: Body, chains: Chains, ends: Floats, tolerance: float, snap: float
) -> dict[int, Curve]:
    """The curve of each chain between its exact `ends` (n, 2, 3), unless it is straight or a point.

    It is a circle, or cubics through points of the intersection with its tangents, which are halved
    until they lie within `tolerance` of it. What is shorter than `snap` is a point.
    """
    chain, tails, tips = chains
    start, steps = offsets(np.bincount(chain)), length(tips.points - tails.points)
    lengths, spans = np.bincount(chain, steps), length(ends[:, 1] - ends[:, 0])
    is_bent = (body.surface_table.form[tails.face[start[:-1]]] != PLANE).any(axis=1)
    bent = true_indices(is_bent & ((spans > snap) | (lengths > 30 * snap)))
    if not len(bent):
        return {}
    # The first stations share out each chain's turning and its length.
    need = length(tips.tangents - tails.tangents) / _TURN + 2 * ratio(steps, lengths[chain]) + 1e-9
    total = np.r_[0, np.cumsum(need, dtype=np.float64)]
    needs = np.diff(total[start])[bent]
    counts = np.where(lengths[bent] > 30 * snap, np.ceil(needs - 0.9), 1).astype(np.int32)
    owner, rank = bent.repeat(counts + 1), runs(0 * counts, counts + 1)
    goal = total[start[owner]] + rank * (needs / counts).repeat(counts + 1)
    row = (total.searchsorted(goal) - 1).clip(start[owner], start[owner + 1] - 1)
    share = ((goal - total[row]) / need[row]).clip(0, 1)[:, None]
    points = tails.points[row] * (1 - share) + tips.points[row] * share
    uv = tails.uv[row] * (1 - share[..., None]) + tips.uv[row] * share[..., None]
    first = offsets(counts + 1)
    outer = np.stack([first[:-1], first[1:] - 1], axis=1)
    # The stations move with the ends, or an end could pass the one next to it.
    moves = (ends[bent] - points[outer]).repeat(counts + 1, axis=0)
    share = (rank / counts.repeat(counts + 1))[:, None]
    points += moves[:, 0] * (1 - share) + moves[:, 1] * share
    stations = onto_intersection(body, tails.face[row], uv, points, tolerance / 10)
    stations.points[outer] = ends[bent]

    curves: dict[int, Curve] = {}
    is_free = np.ones(len(ends), dtype=bool)
    for own in true_indices((body.surface_table.form[stations.face[first[:-1]]] != SPLINE).all(1)):
        rows = index_range(first[own], first[own + 1])
        is_simple, circle = _line_or_circle(body, stations.take(rows), tolerance)
        is_free[bent[own]] = not is_simple
        curves |= {int(bent[own]): circle} if circle else {}
    rows = true_indices((owner[1:] == owner[:-1]) & is_free[owner[1:]])
    if len(rows):
        before, after = stations.take(rows), stations.take(rows + 1)
        curves |= _cubic_splines(body, owner[rows], before, after, tolerance, snap)
    return curves


def _line_or_circle(
    body: Body, stations: IntersectionPoints, tolerance: float
) -> tuple[bool, Conic | None]:
    """Whether the stations of one chain and the way between lie on a line or a circle, and that."""
    face, uv, points, tangents = stations
    middles = onto_intersection(
        body, face[1:], uv[1:], (points[1:] + points[:-1]) / 2, tolerance / 10
    ).points
    every = np.insert(points, index_range(1, len(points)), middles, axis=0) - points[0]
    if length(np.cross(every, unit(every[-1]))).max() <= tolerance < length(every[-1]):
        return True, None
    b, c = every[max(len(every) // 3, 1)], every[max(2 * len(every) // 3, 2)]
    if length(every[-1]) > length(every).max() / 8:  # not nearly closed, so it can meet both ends
        b, c = every[len(every) // 2], every[-1]
    axis = np.cross(b, c)
    centre = ratio(np.cross((b @ b) * c - (c @ c) * b, axis), np.array(2 * axis @ axis))
    radius, frame = float(length(centre)), frames(points[0] + centre, axis, -centre)
    x, y, z = frame[1:] @ (every - centre).T
    errors = np.hypot(np.hypot(x, y) - radius, z)
    if len(every) < 5 or not errors.max() <= tolerance or tangents[1] @ (every[3] - every[1]) < 0:
        return False, None
    sweep = min(float(np.unwrap(np.arctan2(y, x))[-1]), math.tau)
    return True, Conic(frame, radius, radius, (0.0, sweep))


def _cubic_splines(
    body: Body,
    owner: Indices,
    first: IntersectionPoints,
    last: IntersectionPoints,
    tolerance: float,
    snap: float,
) -> dict[int, Curve]:
    place, done = index_range(len(owner)) * 1.0, []
    for depth in range(1, _HALVINGS + 1):
        checkpoint()
        chord = last.points - first.points
        size, ways = length(chord), np.stack([first.tangents, last.tangents], axis=1)
        is_clear, ways = length(ways) > _TANGENT, unit(ways)
        is_back = is_clear & (dot(ways, chord[:, None]) < 0)
        if (wrong := is_back.all(axis=1) & (size > snap)).any():
            raise PlacedError(UNCLEAR, first.points[wrong.argmax()])
        ways = np.where((is_clear & ~is_back)[..., None], ways, unit(chord)[:, None])
        # This speed makes the cubic of a circular arc pass through its middle.
        speed = size * 2 / (1 + length(ways.sum(axis=1)) / 2)
        legs = ways * speed[:, None, None] / 3
        cubics = np.stack(
            [first.points, first.points + legs[:, 0], last.points - legs[:, 1], last.points], axis=1
        )
        guess = np.array([1.0, 3, 3, 1]) / 8 @ cubics
        middle = onto_intersection(body, first.face, first.uv, guess, tolerance / 10)
        swerve = np.cross(unit(middle.tangents), np.array([-1.0, -1, 1, 1]) @ cubics)
        errors = length(middle.points - guess) + length(swerve) / 10
        errors *= np.minimum(length(middle.tangents) * 10, 1)  # what counts is the way off a face
        if (wrong := ~(length(middle.points - guess) < size + snap)).any():
            raise PlacedError(UNCLEAR, guess[wrong.argmax()])
        is_coarse = (errors > tolerance) & (size > snap) & (depth < _HALVINGS)
        done.append(tuple(x[~is_coarse] for x in (place, owner, speed, cubics)))
        if not len(rows := true_indices(is_coarse)):
            break
        if len(rows) > 100_000:
            raise PlacedError(UNCLEAR, guess[rows[0]])
        first, middle, last = (each.take(rows) for each in (first, middle, last))
        first, last = (
            IntersectionPoints(*map(np.concatenate, zip(*x)))
            for x in ((first, middle), (middle, last))
        )
        place, owner = np.r_[place[rows], place[rows] + 0.5**depth], np.tile(owner[rows], 2)
    place, *found = map(np.concatenate, zip(*done))
    owner, speed, cubics = (x[np.argsort(place)] for x in found)
    chains, owner = np.unique(owner, return_inverse=True)
    speed = np.maximum(speed, 1e-3 * tolerance)
    speed /= np.bincount(owner, speed)[owner]
    ends = np.cumsum(speed, dtype=np.float64) - owner
    spans = np.stack([ends - speed, ends], axis=1).clip(0, 1)
    return dict(zip(chains.tolist(), joined_cubics(owner, spans, cubics)))
