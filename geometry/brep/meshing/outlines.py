"""The borders of faces as polygons in their parameters, and a first triangulation of them."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Indices, as_indices, flags_of, index_range, runs, true_indices
from ...spatial.delaunay import find_twins
from ...spatial.monotone import triangulate_regions
from ...spatial.polygons import orientation
from ...spatial.triangulation import triangulate_polygons
from ...spatial.vectors import length, nearest_indices
from ..curves import LINE
from ..trims import Trims
from .criteria import Criteria, Samples

_ROUNDS = 8
_OVERLAP = 0.02  # of its area: how far a face whose loops cross may fold over itself


class Outlines(NamedTuple):
    """Trim polygons in (u, v) as linked lists, sorted by face, with the interior on the left."""

    face: Indices
    uv: Floats
    sample: Indices  # of the trims
    loop: Indices
    following: Indices


def refined(trims: Trims, criteria: Criteria, limit: int) -> Trims:
    """The trims with chords short enough for their curves, and for their faces too."""
    body, suspects = trims.body, np.ones(trims.body.loops.edge_count, dtype=bool)
    for _ in range(_ROUNDS):
        rows = trims.segments
        edge, excess = trims.edge[trims.sample[rows]], np.zeros(len(rows))
        some = true_indices(suspects[edge] & (body.curve_table.kind[edge] != LINE))
        ends = trims.sample[np.stack([rows[some], rows[some] + 1])]
        t, own = trims.t[ends], edge[some]
        first, second, middle = (body.curve_table.points(own, at) for at in (*t, t.mean(axis=0)))
        area = length(np.cross(middle - first, second - first))
        excess[some] = np.sqrt(area / (length(second - first) * criteria.distance + 1e-300))
        some = true_indices(suspects[edge] & criteria.is_curved[trims.face[rows]])
        sides = (
            Samples.at(criteria.table, trims.face[row], trims.uv[row])
            for row in (rows[some], rows[some] + 1)
        )
        excess[some] = np.maximum(excess[some], 1.03 * criteria.excess(*sides)[0])
        if not (excess > 1).any():
            break
        suspects = flags_of(edge[excess > 1], len(suspects))
        trims = trims.divided(np.ceil(excess).clip(1, 16).astype(np.int32), limit)
    return trims


def outlines_of(trims: Trims, criteria: Criteria) -> Outlines:
    """A node for each sample of each loop, and a row of them along each pole."""
    counts = np.zeros(len(trims.uv), dtype=np.int32)
    jumps = true_indices(trims.at_pole & trims.at_pole[trims.after])
    face, step = trims.face[jumps], np.abs(trims.step[jumps])
    turns = np.divide(
        step, criteria.table.period[face], where=criteria.table.period[face] > 0, out=0 * step
    )
    needs = np.maximum(step * criteria.scale[face], turns * 2 * np.pi / criteria.angle)
    counts[jumps] = np.ceil(needs.max(axis=1) - 1e-6)
    counts[trims.segments] = 1
    row = index_range(len(counts)).repeat(counts)
    share = runs(0 * counts, counts) / counts[row]
    uv, loop, own = (
        trims.uv[row] + share[:, None] * trims.step[row],
        trims.loop[row],
        index_range(len(row)),
    )
    start, end = loop.searchsorted(loop), loop.searchsorted(loop, "right")
    way = trims.body.face_sense[trims.face[row]].astype(np.int32)
    following = (start + (own - start + way) % (end - start)).astype(np.int32)
    # Where loops touch, their nodes must be equal to the last digit.
    points = trims.points[trims.sample[row]]
    order = np.lexsort(
        (*np.round(uv * criteria.scale[trims.face[row]] * 1e3 + 0.37).T, *points.T, trims.face[row])
    )
    same = (np.diff(points[order], axis=0) == 0).all(axis=1) & (
        np.diff(trims.face[row[order]]) == 0
    )
    same &= length(np.diff(uv[order], axis=0) * criteria.scale[trims.face[row[order[1:]]]]) < 1e-4
    uv[order[1:][same]] = uv[order[:-1][same]]
    return Outlines(trims.face[row], uv, trims.sample[row], loop, following)


def first_triangles(outlines: Outlines, count: int) -> tuple[Indices, Flags]:
    """Triangles of nodes, and which of `count` faces have none because their loops cross."""
    face, uv = outlines.face, outlines.uv
    triangles, following = triangulate_regions(uv, outlines.following, face)
    free = true_indices(find_twins(triangles, len(uv)) < 0)
    tail, tip = triangles.ravel()[free], triangles[:, [1, 2, 0]].ravel()[free]
    failed = flags_of(face[tail[following[tail] != tip]], count)
    failed[face[np.bincount(tail, minlength=len(face)) != 1]] = True
    failed |= _overlaps(outlines, triangles, count) > 1e-7
    return triangles[~failed[face[triangles[:, 0]]]], failed


def forced_triangles(outlines: Outlines, faces: Flags) -> tuple[Indices, Flags]:
    """Triangles that close these faces though their loops cross, and where they overlap too much.

    Each hole is bridged to the nearest node, and the ears of the whole are clipped.
    """
    uv, found = outlines.uv, [np.empty((0, 3), dtype=np.int32)]
    for face in true_indices(faces).tolist():
        nodes = index_range(*outlines.face.searchsorted([face, face + 1]))
        loops = np.split(nodes, true_indices(np.diff(outlines.loop[nodes])) + 1)
        ring, *holes = (n if outlines.following[n[0]] == n[0] + 1 else n[::-1] for n in loops)
        for hole in holes:
            nearest = nearest_indices(uv[hole], uv[ring])
            own = int(length(uv[hole] - uv[ring[nearest]]).argmin())
            ring = np.r_[
                ring[: nearest[own] + 1], hole[own:], hole[: own + 1], ring[nearest[own] :]
            ]
        if len(ring) > 2:
            points = np.c_[(uv[ring] - uv[ring[0]]) / (np.ptp(uv[ring], axis=0) + 1e-300), 0 * ring]
            found.append(
                ring[triangulate_polygons(points, as_indices([len(ring)]), best_shape=True)]
            )
    triangles = np.concatenate(found)
    return triangles, _overlaps(outlines, triangles, len(faces)) > _OVERLAP


def _overlaps(outlines: Outlines, triangles: Indices, count: int) -> Floats:
    """By face, the share of its triangles' area that is turned over."""
    areas, face = orientation(*outlines.uv[triangles.T]), outlines.face[triangles[:, 0]]
    total = np.bincount(face, np.abs(areas), count)
    return np.bincount(face, (-areas).clip(0), count) / np.where(total > 0, total, 1)
