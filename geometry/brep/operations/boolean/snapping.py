"""Merging the vertices and edges that a Boolean has made to coincide.

The bodies here are wires: each coedge is a loop of its own, and a face may have none.
"""

import numpy as np

from ....arrays import Flags, Indices, components, flags_of, index_range, true_indices
from ....mesh.topology import pair_keys
from ....spatial.hash_grid import within
from ....spatial.vectors import dot, length
from ...completion.editing import with_loops
from ...completion.gaps import split_at_vertices
from ...model import Body
from ...surfaces import Analytic

_PROBE = 0.382  # of an edge: where two different curves are unlikely to cross
_MOST_RIVALS = 6  # edges with the same ends that are compared with each
_COPLANAR = 1e-5  # radians


def snapped(wires: Body, is_cut: Flags, first_new_edge: int, snap: float, *, seams: bool) -> Body:
    """The wires with one vertex and one edge wherever those of cut faces lie within `snap`.

    Two coedges of a face that run against each other cancel, so a face without area loses all.
    The seam of a spline stays, and with `seams` that of any face. Neighbours in one plane merge.
    """
    edge, face = wires.loops.corner_edge, wires.loop_face
    is_seam = _repeats(face, edge) & (edge < first_new_edge)
    # A face of a wire needs no geometry, so its number can carry this flag through the splits.
    wires = wires.replace(loop_face=2 * face + is_seam)
    wires = _with_vertices_merged(wires, _active(wires, is_cut), snap)
    if _active(wires, is_cut).any():
        split = split_at_vertices(wires, _active(wires, is_cut), snap)
        if split is not wires:
            wires = _with_vertices_merged(split, _active(split, is_cut), snap)
        wires = _with_edges_merged(wires, _active(wires, is_cut), snap)

    edge, forward = wires.loops.corner_edge, wires.coedge_forward
    face, is_seam = np.divmod(wires.coedge_face, 2)
    is_active, kept = _active(wires, is_cut)[edge], _uncancelled(face, edge, forward)
    is_curved = flags_of(np.array(list(wires.surfaces), dtype=np.int32), len(is_cut))
    is_spline = flags_of(
        np.array(
            [k for k, each in wires.surfaces.items() if not isinstance(each, Analytic)],
            dtype=np.int32,
        ),
        len(is_cut),
    )
    needs_seam = seams | is_spline | ~(is_cut & flags_of(face[kept], len(is_cut)))
    use = np.unique(_keys(face, edge), return_inverse=True)[1]
    kept |= needs_seam[face] & (np.bincount(use)[use] == 2) & (np.bincount(use, is_seam)[use] == 2)

    flat = true_indices(kept & is_active & ~is_curved[face])
    flat = flat[np.argsort(edge[flat], kind="stable")]
    a, b = face[np.stack([flat[:-1], flat[1:]])[:, np.diff(edge[flat]) == 0]]
    alike = length(wires.face_normal[a] - wires.face_normal[b]) < _COPLANAR
    alike &= wires.face_material[a] == wires.face_material[b]
    face = components(len(is_cut), a[alike], b[alike])[face]
    kept[flat] = _uncancelled(face[flat], edge[flat], forward[flat])
    return _wires(wires, wires.loops.edge_vertices, edge[kept], forward[kept], face[kept])


def _wires(body: Body, ends: Indices, edge: Indices, forward: Flags, face: Indices) -> Body:
    return with_loops(body, ends, edge, forward, np.ones(len(edge), dtype=np.int32), face)


def _active(wires: Body, is_cut: Flags) -> Flags:
    loops = wires.loops
    return flags_of(loops.corner_edge[is_cut[wires.coedge_face // 2]], loops.edge_count)


def _keys(face: Indices, edge: Indices) -> Indices:
    return face.astype(np.int64) << 32 | edge


def _repeats(face: Indices, edge: Indices) -> Flags:
    _, use, counts = np.unique(_keys(face, edge), return_inverse=True, return_counts=True)
    return counts[use] > 1


def _uncancelled(face: Indices, edge: Indices, forward: Flags) -> Flags:
    """One coedge for each edge that a face follows more often one way than the other."""
    use, way = np.unique(_keys(face, edge), return_inverse=True)[1], forward * 2.0 - 1
    rows = true_indices(np.bincount(use, way)[use] * way > 0)
    return flags_of(rows[np.unique(use[rows], return_index=True)[1]], len(face))


def _with_vertices_merged(wires: Body, is_active: Flags, snap: float) -> Body:
    """The wires with one vertex for those that are close, and without edges that this shrinks."""
    ends, edge = wires.loops.edge_vertices, wires.loops.corner_edge
    if not len(used := np.unique(ends[is_active])):
        return wires
    points = wires.vertices[used]
    pairs = used[within(points, np.full(len(used), snap, dtype=np.float64), points)]
    ends = components(len(wires.vertices), *pairs)[ends]
    rings = true_indices(ends[:, 0] == ends[:, 1])
    probes = wires.curve_table.points(rings, np.full(len(rings), _PROBE))
    is_point = length(probes - wires.vertices[ends[rings, 0]]) < 2 * snap
    kept = ~flags_of(rings[is_point], len(ends))[edge]
    return _wires(wires, ends, edge[kept], wires.coedge_forward[kept], wires.coedge_face[kept])


def _with_edges_merged(wires: Body, is_active: Flags, snap: float) -> Body:
    """The wires in which the first of the edges that run together stands for them all."""
    ends, table, rows = wires.loops.edge_vertices, wires.curve_table, true_indices(is_active)
    keys = pair_keys(*ends.T)
    rows = rows[np.argsort(keys[rows], kind="stable")]
    a, b = np.concatenate([[rows[:-n], rows[n:]] for n in range(1, _MOST_RIVALS)], axis=1)
    a, b = a[keys[a] == keys[b]], b[keys[a] == keys[b]]
    probes = table.jets(b, np.full(len(b), _PROBE))
    feet = table.jets(a, table.invert(a, probes[:, 0]))
    is_ring = ends[a, 0] == ends[a, 1]
    opposed = np.where(is_ring, dot(feet[:, 1], probes[:, 1]) < 0, ends[a, 0] != ends[b, 0])
    met = true_indices(length(feet[:, 0] - probes[:, 0]) <= snap)
    met = met[np.argsort(-a[met], kind="stable")]  # so the first edge is written last
    leader, is_turned = index_range(len(ends)), np.zeros(len(ends), dtype=bool)
    leader[b[met]], is_turned[b[met]] = a[met], opposed[met]
    edge = wires.loops.corner_edge
    return _wires(
        wires, ends, leader[edge], wires.coedge_forward ^ is_turned[edge], wires.coedge_face
    )
