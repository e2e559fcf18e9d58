"""Changes to the edges and loops of a body that leave its faces and its shape as they are."""

import numpy as np

from ...arrays import Flags, Floats, Indices, as_indices, components, index_range, offsets, runs
from ...mesh import Topology
from ..model import Body
from .elements import part_of

_SAME_CUT = 1e-6  # of an edge


def with_loops(
    body: Body, ends: Indices, edge: Indices, forward: Flags, sizes: Indices, face: Indices
) -> Body:
    """The body with the edge ends (n, 2), and loops of these sizes and faces, in any order."""
    order = np.argsort(face, kind="stable")
    rows, ends = runs(offsets(sizes)[order], sizes[order]), as_indices(ends)
    edge, forward = as_indices(edge[rows]), forward[rows]
    loops = Topology(len(body.vertices), offsets(sizes[order]), ends[edge, 1 - forward], edge, ends)
    return body.replace(loops=loops, coedge_forward=forward, loop_face=as_indices(face[order]))


def split_edges(body: Body, edge: Indices, t: Floats) -> tuple[Body, Indices, Indices]:
    """The body with edges cut at these fractions, the first new coedge of each old one (and the
    total), and for each cut the number of parts of its edge before it."""
    loops, count = body.loops, body.loops.edge_count
    every = index_range(count)
    t = np.where(np.abs(t - 0.5) > 0.5 - _SAME_CUT, np.round(t), t)
    edge, t = np.r_[every, every, edge], np.r_[np.zeros(count), np.ones(count), t]
    order = np.lexsort((t, edge))
    is_new = np.abs(np.diff(t[order], prepend=-1)) >= _SAME_CUT
    mark = np.empty(len(t), dtype=np.int32)
    mark[order] = np.cumsum(is_new, dtype=np.int32) - 1
    first, last, before = mark[:count], mark[count : 2 * count], (mark - mark[edge])[2 * count :]
    edge, t, parts = edge[order[is_new]], t[order[is_new]], last - first
    vertex = np.full(len(t), -1, dtype=np.int32)
    vertex[first], vertex[last] = loops.edge_vertices.T
    inner = vertex < 0
    vertex[inner] = len(body.vertices) + index_range(int(inner.sum()))
    points = np.r_[body.vertices, body.curve_table.points(edge[inner], t[inner])]

    part = runs(first, parts)
    curves = {
        new: body.edge_curves[old] if b - a == 1 else part_of(body.edge_curves[old], a, b)
        for new, (old, a, b) in enumerate(
            zip(*(x.tolist() for x in (edge[part], t[part], t[part + 1])))
        )
        if old in body.edge_curves
    }
    counts = parts[loops.corner_edge]
    own, forward = loops.corner_edge.repeat(counts), body.coedge_forward.repeat(counts)
    rank, start = runs(0 * counts, counts), offsets(counts)
    new = offsets(parts)[own] + np.where(forward, rank, parts[own] - 1 - rank)
    ends, sizes = vertex[np.stack([part, part + 1], axis=1)], np.diff(start[loops.face_start])
    body = body.replace(vertices=points, edge_curves=curves)
    return with_loops(body, ends, new, forward, sizes, body.loop_face), start, before


def separated(body: Body, face_group: Indices) -> Body:
    """The body in which each group of faces has its own edges, and each fan of faces its own
    vertex. Edges and vertices that no face uses are dropped."""
    loops, forward = body.loops, body.coedge_forward
    keys = loops.corner_edge.astype(np.int64) << 32 | face_group[body.coedge_face]
    keys, edge = np.unique(keys, return_inverse=True)
    old = keys >> 32
    fan = components(2 * len(old), 2 * edge + forward, loops.at_next(2 * edge + ~forward))
    fans, ends = np.unique(fan, return_inverse=True)
    curves = body.edge_curves
    body = body.replace(
        vertices=body.vertices[loops.edge_vertices[old].ravel()[fans]],
        edge_curves={new: curves[own] for new, own in enumerate(old.tolist()) if own in curves},
    )
    return with_loops(body, ends.reshape(-1, 2), edge, forward, loops.face_sizes, body.loop_face)


def of_faces(body: Body, faces: Indices) -> Body:
    """The body of some faces, in ascending order, with all its edges and vertices."""
    loops, number = body.loops, np.full(body.face_count, -1, dtype=np.int32)
    number[faces] = index_range(len(faces))
    kept, surfaces = number[body.loop_face] >= 0, body.surfaces
    rows = kept[loops.corner_face]
    some = body.replace(
        face_normal=body.face_normal[faces],
        face_reversed=body.face_reversed[faces],
        face_material=body.face_material[faces],
        face_labels=[body.face_labels[face] for face in faces.tolist()] if body.face_labels else (),
        surfaces={new: surfaces[own] for new, own in enumerate(faces.tolist()) if own in surfaces},
    )
    uses = loops.corner_edge[rows], body.coedge_forward[rows]
    return with_loops(
        some, loops.edge_vertices, *uses, loops.face_sizes[kept], number[body.loop_face[kept]]
    )
