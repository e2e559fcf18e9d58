"""Control points of the capped limit surface on given knots, found by blossoming.

A B-spline's control point is the blossom, at three consecutive knots in each direction, of any
polynomial piece within its support. So it is enough to find the piece at one place.
"""

import numpy as np

from ..arrays import Floats, Indices, blocks, flags_of, index_range, ranks, true_indices
from ..progress import checkpoint
from .cage import Cage, into_child, turned
from .caps import MAX_DEPTH, Caps

NUDGE = 2.0 ** -(MAX_DEPTH + 3)  # takes a place off a knot, and past no other


def limit_points(cage: Cage, corners: Indices, places: Floats) -> Floats:
    """The exact limit (n, dimension) at `places` (n, 2), in the frames of `corners`."""
    nearest = places.round().astype(np.int32)
    at_vertex = (np.abs(places - nearest) < NUDGE).all(axis=1)
    right, upper = nearest[at_vertex].T
    own = corners[at_vertex]
    own = own - own % 4 + (own + 2 * upper + (right ^ upper)) % 4
    result = np.empty((len(places), cage.points.shape[1]), cage.points.dtype)
    result[at_vertex] = cage.limits(cage.level.topology.corner_vertex[own])
    # Between two pieces, the one towards the middle of the face takes fewer steps to reach.
    back = (2 * nearest[~at_vertex] - 1) * NUDGE
    reach = back[..., None].repeat(3, axis=2)
    result[~at_vertex] = blossoms(cage, None, corners[~at_vertex], places[~at_vertex] - back, reach)
    return result


def blossoms(
    cage: Cage, caps: Caps | None, corners: Indices, places: Floats, reach: Floats
) -> Floats:
    """The blossoms (n, dimension) of the pieces at `places` (n, 2), in the frames of `corners`.

    `reach` (n, 2, 3) holds the arguments, less the place. No place may lie between two pieces.
    Only the faces that hold a place are subdivided, so a sharp crease costs no more than its knots.
    """
    topology, dimension = cage.level.topology, cage.points.shape[1]
    result = np.empty((len(corners), dimension), cage.points.dtype)
    pending, faces, turns = index_range(len(corners)), corners // 4, -corners
    places = turned(places - 0.5, turns) + 0.5

    def finish(done: Indices, nets: Floats, which: Indices, at: Floats, scale: Floats) -> None:
        for block in blocks(len(done), 5 * dimension):
            rows = done[block]
            steps = turned(reach[pending[rows]], turns[rows]) * scale[block, None, None]
            weights = _bernstein_blossom(*np.moveaxis(at[block, :, None] + steps, -1, 0))
            weights = weights.astype(result.dtype, copy=False)
            curves = weights[:, :1] @ nets.reshape(-1, 4, 4 * dimension).take(which[block], axis=0)
            result[pending[rows]] = (weights[:, 1:] @ curves.reshape(-1, 4, dimension))[:, 0]

    depth = 0
    while True:
        checkpoint()
        exact = cage.polynomial_faces[faces]
        done = true_indices(exact)
        used = flags_of(faces[done], cage.level.topology.face_count)
        scale = np.full(len(done), 2.0**depth)
        finish(done, cage.nets(true_indices(used)), ranks(used)[faces[done]], places[done], scale)

        quarter, places = into_child(places)
        turns += quarter
        if caps is not None and not depth:
            corner = 4 * faces + quarter
            cap_scale = 2.0 ** caps.depth[topology.corner_vertex[corner]]
            at = places * cap_scale[:, None]
            done = true_indices((cap_scale > 1) & (at.max(axis=1) < 2) & ~exact)
            piece = at[done].astype(np.int32)
            which = 4 * caps.of_corner[corner[done]] + piece @ (2, 1)
            finish(done, caps.pieces, which, at[done] - piece, 2 * cap_scale[done])
            exact[done] = True
        if exact.all():
            return result
        pending, places, turns = pending[~exact], places[~exact], turns[~exact]
        cage, faces = cage.refined(faces[~exact])
        faces, depth = faces + quarter[~exact], depth + 1


def _bernstein_blossom(a: Floats, b: Floats, c: Floats) -> Floats:
    """The weights (..., 4) of a cubic's Bézier points in its blossom at (a, b, c)."""
    low, middle, high = (1 - a) * (1 - b), a + b - 2 * a * b, a * b
    rest = 1 - c
    return np.stack([low * rest, low * c + middle * rest, middle * c + high * rest, high * c], -1)
