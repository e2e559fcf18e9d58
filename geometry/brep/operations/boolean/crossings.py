"""The chains of segments in which the triangles of a body and of a cutter cross."""

from typing import NamedTuple

import numpy as np

from ....arrays import (
    Flags,
    Floats,
    Indices,
    components,
    flags_of,
    index_range,
    skip_to,
    steps_to,
    sum_by,
    true_indices,
)
from ....errors import PlacedError
from ....spatial.triangles import area_vectors
from ....spatial.vectors import dot, length, ratio, unit
from .facets import NEXT, OperandMesh

_SHIFT = np.array([0.083, 0.127, 0.061])  # hairs, in a direction that no model has
_JITTER = 0.02  # hairs
UNCLEAR = "meets the shape in a way that cannot be traced"


class Hits(NamedTuple):
    """Places where a side of one triangle of a pair passes through the other."""

    pair: Indices
    node: Indices  # equal for the hits of one link on one triangle
    starts: Flags  # whether the pair's segment starts here
    points: Floats
    face: Indices  # (n, 2): the body's and the cutter's
    uv: Floats  # (n, 2, 2)
    tangents: Floats
    owner: Indices  # 0 if the side is the body's, and 1 if it is the cutter's
    edge: Indices  # the one that the side stands for, or -1
    t: Floats  # the fraction of that edge
    enters: Flags  # whether that edge runs into the other body

    def take(self, rows: Indices) -> "Hits":
        return Hits(*(field[rows] for field in self))


class Chains(NamedTuple):
    """Segments from `tails` to `tips`, in order along their chains, which are ascending.

    The part of the body's face that lies outside the cutter is on their left.
    """

    chain: Indices
    tails: Hits
    tips: Hits


def perturbed(mesh: OperandMesh, hair: float) -> Floats:
    """The points in general position, with each face of the cutter moved out by about `hair`."""
    rows = true_indices(mesh.is_cutter)
    sides = unit(mesh.corners[rows][:, NEXT] - mesh.corners[rows])
    angles = np.arccos(-dot(sides, sides[:, [2, 0, 1]]).clip(-1, 1)).reshape(-1, 1)
    normals, point = mesh.normals[rows].reshape(-1, 3), mesh.triangles[rows].ravel()
    # The least-squares solution of normal · move = 1, over the corners at each point.
    products = (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    sums = sum_by(point, np.c_[products, normals] * (angles + 0.1), len(mesh.points))
    moves = np.linalg.solve(sums[:, :9].reshape(-1, 3, 3) + 0.05 * np.eye(3), sums[:, 9:, None])
    moves = moves[..., 0] + _SHIFT * flags_of(point, len(sums))[:, None]
    moves += np.random.default_rng(0).uniform(-_JITTER, _JITTER, moves.shape)
    return mesh.points + hair * moves


def crossings(mesh: OperandMesh, moved: Floats, pairs: Indices) -> Chains:
    """The chains in which these pairs cross when the points are `moved`."""
    hits = Hits(*map(np.concatenate, zip(*(_hits(mesh, moved, pairs, own) for own in (0, 1)))))
    hits = hits._replace(node=np.unique(hits.node, return_inverse=True)[1])
    tails, tips = (hits.take(true_indices(hits.starts == wanted)) for wanted in (True, False))
    for keys, is_free in ((hits.pair, False), (hits.node, hits.edge >= 0)):
        balance = np.bincount(keys, hits.starts - 0.5)[keys]
        if (wrong := (np.bincount(keys)[keys] > 2) | (balance != 0) & ~np.array(is_free)).any():
            raise PlacedError(UNCLEAR, hits.points[wrong.argmax()])
    tails, tips = (each.take(np.argsort(each.pair)) for each in (tails, tips))

    own = index_range(len(tails.pair))
    arriving = np.zeros(len(hits.node), dtype=np.int32)
    arriving[tips.node] = own
    is_first = tails.edge >= 0
    previous = np.where(is_first, own, arriving[tails.node])
    label = components(len(own), own, previous)
    is_first |= (label == own) & ~flags_of(label[is_first], len(own))  # a ring within two faces
    head = skip_to(previous, is_first)
    order = np.lexsort((steps_to(previous, is_first), head))
    chain = np.unique(head[order], return_inverse=True)[1]
    return Chains(chain, tails.take(order), tips.take(order))


def _hits(mesh: OperandMesh, moved: Floats, pairs: Indices, owner: int) -> Hits:
    own, other = pairs[owner], pairs[1 - owner]
    corners, walls = moved[mesh.triangles[own]], moved[mesh.triangles[other]]
    heights = dot(corners - walls[:, :1], area_vectors(walls)[:, None])
    pair, side = np.nonzero((heights > 0) != (heights[:, NEXT] > 0))
    spokes = walls[pair] - corners[pair, side, None]
    along = corners[pair, side - 2] - corners[pair, side]
    volumes = dot(np.cross(spokes[:, NEXT], spokes[:, [2, 0, 1]]), along[:, None])
    inside = (volumes > 0).all(axis=1) | (volumes < 0).all(axis=1)
    pair, side, volumes = pair[inside], side[inside], volumes[inside]
    own, other, above = own[pair], other[pair], heights[pair, side]
    share = (above / (above - heights[pair, side - 2]))[:, None]
    weights = ratio(volumes, volumes.sum(axis=1, keepdims=True))

    def on_side(values: Floats) -> Floats:
        return values[own, side] * (1 - share) + values[own, side - 2] * share

    def on_both(values: Floats) -> Floats:
        found = on_side(values), np.einsum("nk,nkd->nd", weights, values[other])
        return np.stack(found[:: 1 - 2 * owner], axis=1)

    chord, normals = mesh.side_chord[own, side], on_both(mesh.normals)
    is_along = mesh.chord_points[chord, 0] == mesh.triangles[own, side]
    low, high = mesh.chord_t[chord].T
    link = np.unique(mesh.side_keys[own, side], return_inverse=True)[1].astype(np.int64)
    tangents = np.cross(normals[:, 1], normals[:, 0])
    return Hits(
        pair,
        link * len(mesh.face) + other,
        (above > 0) == (owner == 0),
        on_side(mesh.corners),
        mesh.face[pairs[:, pair].T],
        on_both(mesh.uv),
        tangents / np.maximum(length(tangents), 0.05)[:, None],
        np.full(len(pair), owner, dtype=np.int32),
        np.where(chord < 0, -1, mesh.chord_edge[chord]),
        low + (high - low) * np.where(is_along, share[:, 0], 1 - share[:, 0]),
        (above > 0) == is_along,
    )
