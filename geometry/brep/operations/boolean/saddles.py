"""Vertices where two surfaces are tangent and their intersection crosses itself.

Two drills of one radius whose axes meet are the usual case. The grown cutter parts the crossing
into two branches of a hyperbola, which would touch again on the true surfaces. So both are cut
there, at the saddle point of the height between the surfaces.
"""

import numpy as np

from ....arrays import Floats, Indices, index_range, least_by, true_indices
from ....spatial.vectors import dot, length
from ...curves import frames
from ...model import Body
from .crossings import Chains, Hits

_STEPS = 5
_WIDTH = 10  # times the distance of snapping: the step of a difference quotient
_SLIGHT = 1e-3  # the least ratio of the two curvatures of a saddle


def split_at_saddles(body: Body, chains: Chains, snap: float) -> Chains:
    """The chains, cut where they pass a saddle. A hit at a saddle gets the tangent 0."""
    chain, count = chains.chain, len(chains.chain)
    # The tail and then the tip of each segment, so that they follow each other along a chain.
    hits = Hits(*map(np.concatenate, zip(*chains[1:]))).take(
        index_range(2 * count).reshape(2, -1).T.ravel()
    )
    starts = np.diff(chain, prepend=-1) != 0
    is_end, sines = np.c_[starts, np.roll(starts, -1)].ravel(), length(hits.tangents)
    is_shallow = sines < 0.999  # the others have been normalised
    if not len(rows := true_indices(is_shallow)):
        return chains
    run = np.cumsum(~is_shallow | is_end & (index_range(2 * count) % 2 == 0), dtype=np.int32)
    flattest = rows[least_by(run[rows], sines[rows])]
    rows = np.union1d(flattest, rows[is_end[rows]])
    points, found = _saddles(body, hits.take(rows), snap)
    rows, points = rows[found], points[found]
    # An edge that runs through the saddle has cut the chain there already.
    kept = is_end[rows] | ~np.isin(run[rows], run[rows[is_end[rows]]])
    rows, points = rows[kept], points[kept]
    twins = np.where(is_end[rows], rows, rows + (2 * (rows % 2) - 1))
    for own in (rows, twins):
        hits.points[own], hits.tangents[own] = points, 0
    starts[np.maximum(rows, twins)[~is_end[rows]] // 2] = True
    tails, tips = (hits.take(index_range(count) * 2 + side) for side in (0, 1))
    return Chains(np.cumsum(starts, dtype=np.int32) - 1, tails, tips)


def _saddles(body: Body, hits: Hits, snap: float) -> tuple[Floats, Indices]:
    """Newton's method on the slope of the height between two surfaces, and where it has found a
    saddle at which they touch."""
    table, face, uv, points = body.surface_table, hits.face, hits.uv, hits.points
    axes = frames(points, table.points_and_normals(face[:, 0], uv[:, 0])[1])[:, 1:]

    def between(at: Floats) -> tuple[Floats, Floats]:
        """The feet (n, 2, 3) on both surfaces, and the slope (n, 2) of the height."""
        own = face.ravel()
        found = table.points_and_normals(own, table.invert(own, at.repeat(2, 0), uv.reshape(-1, 2)))
        feet, normals = (each.reshape(-1, 2, 3) for each in found)
        local = np.einsum("nsd,nad->nsa", normals, axes)
        slopes = local[..., :2] * np.sign(local[..., 2:])
        return feet, slopes[:, 0] - slopes[:, 1]

    for _ in range(_STEPS):
        (feet, slope), width = between(points), _WIDTH * snap
        beside = [between(points + width * axes[:, k])[1] - slope for k in range(2)]
        hessian = np.stack(beside, axis=2) / width
        move = np.einsum("nab,nb,nad->nd", np.linalg.pinv(hessian), slope, axes[:, :2])
        points = feet.mean(axis=1) - move
    curvature = np.abs(hessian).max(axis=(1, 2))
    is_saddle = np.linalg.det(hessian) < -_SLIGHT * curvature**2
    is_saddle &= (length(move) < snap / 10) & (length(feet[:, 0] - feet[:, 1]) < snap / 4)
    away = points - hits.points
    return points, true_indices(is_saddle & (dot(away, away) * curvature < 100 * snap))
