"""The pairs of triangles that may meet, refined until they meet as their surfaces do.

Where two faces cross at an angle, so do their triangles. The triangles can mislead only within
their chord error of a degenerate contact: of two faces that are tangent, an edge that is tangent to
a face, two edges, or a vertex and a face. There they are halved, which quarters that error.
"""

import numpy as np

from ....arrays import Flags, Floats, Indices, blocks, flags_of, group, runs, true_indices
from ....errors import PlacedError
from ....progress import checkpoint
from ....spatial.bvh import BVH
from ....spatial.triangles import area_vectors
from ....spatial.vectors import dot, length, unit
from .facets import NEXT, OperandMesh

_ROUNDS = 14
_MOST_PAIRS = 150_000  # that are in doubt
_AROUND = 5  # chord errors from a suspect point
_INSIDE = 1.5  # times the error of its sides: how far the inside of a triangle may be off


def contacts(mesh: OperandMesh, hair: float, suspect: Floats | None) -> tuple[OperandMesh, Indices]:
    """The refined mesh, and its pairs (2, n) of a body's and a cutter's triangle that may meet.

    The length `hair` is how far a point may yet be moved. No error much below that is refined.
    The triangles are also refined round a `suspect` point, at which an earlier attempt has failed.
    """
    pairs = _box_pairs(mesh, 3 * hair)
    for _ in range(_ROUNDS):
        checkpoint()
        reach = _INSIDE * mesh.side_errors.max(axis=1) + 2 * hair
        first, second = mesh.corners[pairs]
        pairs = pairs[:, _are_near(first, second, reach[pairs].sum(axis=0))]
        doubt = _in_doubt(mesh, pairs, hair)
        if suspect is not None:
            corners, errors = mesh.corners[pairs[0]], reach[pairs].sum(axis=0)
            is_near = _are_near(corners, np.broadcast_to(suspect, corners.shape), _AROUND * errors)
            doubt |= is_near & (errors > 5 * hair)
        doubtful = pairs[:, doubt]
        errors = mesh.side_errors * flags_of(doubtful, len(mesh.face))[:, None]
        worst = errors.max(axis=1)
        wanted = np.zeros(len(worst), dtype=bool)
        wanted[doubtful[worst[doubtful] >= worst[doubtful[::-1]] / 3]] = True
        sides = wanted[:, None] & (errors > worst[:, None] / 3)
        if not sides.any():
            break
        if doubtful.shape[1] > _MOST_PAIRS:
            raise PlacedError(
                "has curved faces that lie on each other", mesh.corners[doubtful[0, 0], 0]
            )
        mesh, origin = mesh.halved(sides)
        start, children = group(origin, len(worst))
        for _ in range(2):
            counts = np.diff(start)[pairs[0]]
            pairs = np.stack([pairs[1].repeat(counts), children[runs(start[pairs[0]], counts)]])
    return mesh, pairs


def _box_pairs(mesh: OperandMesh, margin: float) -> Indices:
    reach = _INSIDE * mesh.side_errors.max(axis=1, keepdims=True) + margin
    corners = mesh.corners - mesh.corners[0, 0]
    low, high = corners.min(axis=1) - reach, corners.max(axis=1) + reach
    own, other = true_indices(~mesh.is_cutter), true_indices(mesh.is_cutter)
    for _ in range(2):
        if len(other):
            meets = (low[own] <= high[other].max(axis=0)) & (high[own] >= low[other].min(axis=0))
            own = own[meets.all(axis=1)]
        own, other = other, own
    if not (len(own) and len(other)):
        return np.empty((2, 0), dtype=np.int32)
    # A box is the bounding box of the flat triangle along its diagonal.
    tree = BVH(np.r_[low, high], np.stack([own, own, own + len(low)], axis=1))
    box, triangle = tree.overlapping(low[other], high[other])
    return np.stack([own[triangle], other[box]])


def _are_near(first: Floats, second: Floats, reach: Floats) -> Flags:
    """Whether no separating axis keeps two triangles (n, 3, 3) apart by more than `reach`.

    A triangle may be as flat as a segment or a point.
    """
    near = np.ones(len(first), dtype=bool)
    for block in blocks(len(first), 8):
        rows = true_indices(near[block]) + block.start
        for stage in range(3):
            one, other = first[rows], second[rows]
            sides = [x[:, NEXT] - x for x in (one, other)]
            normals = np.stack([area_vectors(one), area_vectors(other)], axis=1)
            if stage == 0:
                axes = normals
            elif stage == 1:
                axes = np.concatenate([np.cross(normals[:, k, None], sides[k]) for k in (0, 1)], 1)
            else:
                axes = np.cross(sides[0][:, :, None], sides[1][:, None]).reshape(-1, 9, 3)
            (a, b, c), (d, e, f) = (np.einsum("nkd,nad->kna", x, axes) for x in (one, other))
            gaps = np.maximum(
                np.minimum(np.minimum(a, b), c) - np.maximum(np.maximum(d, e), f),
                np.minimum(np.minimum(d, e), f) - np.maximum(np.maximum(a, b), c),
            )
            apart = (gaps > reach[rows, None] * length(axes)).any(axis=1)
            near[rows[apart]], rows = False, rows[~apart]
    gaps = np.maximum(
        first.min(axis=1) - second.max(axis=1), second.min(axis=1) - first.max(axis=1)
    )
    return near & (gaps.max(axis=1, initial=0) <= reach)


def _in_doubt(mesh: OperandMesh, pairs: Indices, hair: float) -> Flags:
    """Whether each pair lies within its chord error of a degenerate contact."""
    least, count = hair / 2, pairs.shape[1]
    sag = _INSIDE * mesh.side_sags[pairs].max(axis=2)
    normal = unit(mesh.normals[pairs].sum(axis=2))
    spread = length(mesh.normals[pairs] - normal[:, :, None]).max(axis=2)
    doubt = (length(np.cross(*normal)) < spread.sum(axis=0)) & (sag.sum(axis=0) > least)

    # An edge lies within the triangle of the control points of the parabola through its chord.
    start, end = mesh.points[mesh.chord_points.T]
    hulls = np.stack([start, (start + end) / 2 + 2 * mesh.chord_bends, end], axis=1)
    chords, bend = mesh.side_chord[pairs], length(mesh.chord_bends)
    tests = []
    for own, other in ((0, 1), (1, 0)):
        row, side = np.nonzero(chords[own] >= 0)
        chord, facing = chords[own][row, side], normal[other, row]
        rises = dot(unit(np.diff(hulls[chord], axis=1)), facing[:, None])
        limit = spread[other, row]
        is_tangent = (rises.min(axis=1) <= limit) & (rises.max(axis=1) >= -limit)
        is_tangent &= np.abs(dot(mesh.chord_bends[chord], facing)) + sag[other, row] > least
        row, chord = row[is_tangent], chord[is_tangent]
        tests.append((row, hulls[chord], mesh.corners[pairs[other, row]], sag[other, row]))

        is_vertex = mesh.is_vertex[mesh.triangles[pairs[own]]]
        row, corner = np.nonzero(is_vertex & (sag[other] > least)[:, None])
        points = mesh.corners[pairs[own, row], corner][:, None].repeat(3, axis=1)
        tests.append((row, points, mesh.corners[pairs[other, row]], sag[other, row]))
    row, one, two = np.nonzero((chords[0, :, :, None] >= 0) & (chords[1, :, None] >= 0))
    one, two = chords[0, row, one], chords[1, row, two]
    errors = sag[:, row].sum(axis=0) + bend[one] + bend[two]
    tests.append(tuple(x[errors > least] for x in (row, hulls[one], hulls[two], errors)))
    row, first, second, reach = map(np.concatenate, zip(*tests))
    return doubt | flags_of(row[_are_near(first, second, reach + 2 * hair)], count)
