"""From the coedges that are left on each surface to loops, and from loops to connected faces."""

import math

import numpy as np

from ....arrays import (
    Flags,
    Floats,
    Indices,
    as_indices,
    components,
    cycles,
    flags_of,
    index_range,
    offsets,
    runs,
    true_indices,
)
from ....errors import PlacedError
from ....spatial.vectors import dot, ratio
from ...completion import Edge, Face, trimmed_body
from ...completion.editing import of_faces, separated, with_loops
from ...completion.seams import split_at_poles
from ...curves import frames
from ...model import Body
from ...surfaces import Analytic, Plane
from ...trims import Trims
from .crossings import UNCLEAR

_BESIDE = 0.02  # of an edge: where its direction from a vertex is taken
_FINE = 20  # times the distance of snapping: how closely loops are followed to tell them apart


def faces_of(wires: Body, is_cut: Flags, snap: float) -> Body:
    """The complete body of wires, in which each coedge is a loop of its own."""
    if not len(wires.loop_face):
        return Body.of_curves([])
    order, sizes = cycles(_following(wires))
    edge, forward = wires.loops.corner_edge[order], wires.coedge_forward[order]
    loop_face = wires.loop_face[order[offsets(sizes)[:-1]]]
    body = with_loops(wires, wires.loops.edge_vertices, edge, forward, sizes, loop_face)
    region = body.face_loop_start[body.loop_face]
    if len(crowded := true_indices(is_cut & (np.diff(body.face_loop_start) > 1))):
        rows = true_indices(flags_of(crowded, len(is_cut))[body.loop_face])
        some = separated(of_faces(body, crowded), 0 * crowded)
        region[rows] = rows[_regions(Trims(split_at_poles(some), _FINE * snap))]

    uses = list(zip(body.loops.corner_edge.tolist(), body.coedge_forward.tolist()))
    start, loops = body.loops.face_start.tolist(), dict[int, list[list[tuple[int, bool]]]]()
    for loop, leader in enumerate(region.tolist()):
        loops.setdefault(leader, []).append(uses[start[loop] : start[loop + 1]])
    planes = frames(np.zeros(3), body.face_normal)
    faces = [
        Face(
            body.surfaces.get(face) or Plane(planes[face]),
            own,
            bool(body.face_reversed[face]) and face in body.surfaces,
            int(body.face_material[face]),
        )
        for face, own in zip(body.loop_face[list(loops)].tolist(), loops.values())
    ]
    is_used = flags_of(edge, body.loops.edge_count).tolist()
    edges = [
        Edge(first, last, body.edge_curves.get(row) if is_used[row] else None)
        for row, (first, last) in enumerate(body.loops.edge_vertices.tolist())
    ]
    return trimmed_body(body.vertices, edges, faces, gap=wires.gap)


def has_bad_seam(body: Body) -> bool:
    """Whether an analytic face has found no seam, or one that has cut it in two."""
    faces = as_indices([face for face, each in body.surfaces.items() if isinstance(each, Analytic)])
    if not len(faces := np.sort(faces[np.diff(body.face_loop_start)[faces] > 1])):
        return False
    trims = Trims(separated(of_faces(body, faces), 0 * faces))
    return bool(trims.winding.any() or np.bincount(trims.body.loop_face, trims.areas > 0).max() > 1)


def _following(wires: Body) -> Indices:
    """The next coedge of each. Of several, it is the one that turns farthest to the left."""
    face, edge, forward = wires.loop_face, wires.loops.corner_edge, wires.coedge_forward
    vertex = wires.loops.edge_vertices[edge, np.stack([1 - forward, 1 * forward])]
    tails, tips = face.astype(np.int64) << 32 | vertex
    order = np.argsort(tails, kind="stable")
    first, last = (tails[order].searchsorted(tips, side) for side in ("left", "right"))
    following = order[first.clip(0, len(order) - 1)].astype(np.int32)
    if len(rows := true_indices(last - first > 1)):
        counts, points = (last - first)[rows], wires.vertices[vertex[1, rows]]
        own, other = rows.repeat(counts), order[runs(first[rows], counts)]
        back, ahead = (
            wires.curve_table.points(edge[x], np.where(near_start, _BESIDE, 1 - _BESIDE))
            - points.repeat(counts, axis=0)
            for x, near_start in ((own, ~forward[own]), (other, forward[other]))
        )
        normal = _normals(wires, face[rows], points).repeat(counts, axis=0)
        across: Floats = dot(back, ahead) - dot(back, normal) * dot(ahead, normal)
        angle = np.arctan2(dot(np.cross(ahead, back), normal), across) % math.tau
        angle[(edge[own] == edge[other]) & (forward[own] != forward[other])] = math.tau
        ranked = np.lexsort((angle, own))
        following[rows] = other[ranked[offsets(counts)[:-1]]]
    wrong = (last == first) | (np.bincount(following, minlength=len(face))[following] != 1)
    if wrong.any():
        raise PlacedError(UNCLEAR, wires.vertices[vertex[1, wrong.argmax()]])
    return following


def _normals(wires: Body, face: Indices, points: Floats) -> Floats:
    faces, own = np.unique(face, return_inverse=True)
    some = of_faces(wires, faces)
    normals = some.surface_table.points_and_normals(own, some.surface_table.invert(own, points))[1]
    return normals * some.face_sense[own, None]


def _regions(trims: Trims) -> Indices:
    """For each loop, the first of those that bound the same connected region of its surface.

    A ray from the top of a loop that has its face above it stays in that face up to the next loop.
    So all loops of a region hang together through its uppermost one, or through its pole.
    """
    body, table = trims.body, trims.body.surface_table
    count, face_start = len(body.loop_face), trims.face_start
    is_hole = (trims.areas < 0) & ~trims.winding.any(axis=1)
    is_simple = np.bincount(body.loop_face, ~is_hole) <= 1
    links = [
        (loop, count + body.loop_face[loop]) for loop in true_indices(is_simple[body.loop_face])
    ]
    for loop in true_indices(~is_simple[body.loop_face]).tolist():
        face = body.loop_face[loop]
        rows, period = slice(*face_start[face : face + 2]), table.period[face]
        for up in (1, 0) if period.all() else (1,):
            way = (2 * up - 1) * body.face_sense[face]  # of a loop that has its face above it
            if trims.winding[loop, up] or not (
                is_hole[loop] or trims.winding[loop, 1 - up] * way > 0
            ):
                continue
            ring = trims.uv[slice(*trims.loop_start[loop : loop + 2])]
            offset, step = trims.uv[rows] - ring[ring[:, up].argmax()], trims.step[rows]
            x, dx = offset[:, 1 - up] + 1e-9 * np.ptp(ring[:, 1 - up]), step[:, 1 - up]
            x = x - period[1 - up] * np.round(ratio(x + dx / 2, period[1 - up]))
            y = offset[:, up] - ratio(x, dx) * step[:, up]
            y = y % period[up] if period[up] else y
            hit = ((x > 0) != (x + dx > 0)) & (dx * way < 0) & (y >= 0) & (trims.loop[rows] != loop)
            if hit.any():
                links.append((loop, trims.loop[rows][hit][y[hit].argmin()]))
            elif not period[up]:
                links.append((loop, count + face))
    pairs = np.array(links, dtype=np.int32).reshape(-1, 2).T
    return components(count + body.face_count, *pairs)[index_range(count)]
