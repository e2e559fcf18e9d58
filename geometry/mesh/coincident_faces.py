"""Faces that welding would lay onto each other, as the two sides of a double-sided card."""

import numpy as np

from ..arrays import (
    Array,
    Flags,
    Floats,
    Indices,
    components,
    group,
    index_range,
    offsets,
    ranks,
    runs,
    true_indices,
)
from .topology import Topology, pair_keys

_MIX = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9], dtype=np.uint64)
_FLAT_QUAD = 0.5  # the cosine between its halves; those of a solid tetrahedron bend further


def cut_alike(topology: Topology, label: Indices) -> tuple[Topology, Indices]:
    """The faces, with each polygon cut up that triangles cover, and each corner's old number.

    A card may have polygons on one side and triangles on the other. Cut alike, they are twins.
    """
    sizes, face = topology.face_sizes, topology.corner_face
    ears = _triangles_in_polygons(topology, label)
    # A triangulation has two triangles less than sides, and one on each side.
    sides = ears[topology.corner_next[ears] == np.roll(ears, -1, axis=1)]
    is_cut = np.bincount(face[ears[:, 0]], minlength=len(sizes)) == sizes - 2
    is_cut[face[np.bincount(sides, minlength=len(face)) != 1]] = False
    if not is_cut.any():
        return topology, index_range(len(face))
    ears = ears[is_cut[face[ears[:, 0]]]]
    corners = np.concatenate([true_indices(~is_cut[face]), ears.ravel()])
    starts = offsets(np.concatenate([sizes[~is_cut], np.full(len(ears), 3, np.int32)]))
    vertex = topology.corner_vertex[corners]
    return Topology.from_corners(topology.vertex_count, starts, vertex), corners


def _triangles_in_polygons(topology: Topology, label: Indices) -> Indices:
    """(n, 3): ascending corners of larger faces, whose labels are those of some triangle."""
    is_triangle, face = topology.face_sizes == 3, topology.corner_face
    if is_triangle.all() or not is_triangle.any():
        return np.empty((0, 3), np.int32)
    labels, corners = label[topology.corner_vertex], true_indices(~is_triangle[face])
    start, members = group(labels[corners], len(label))
    wanted = labels[is_triangle[face]].reshape(-1, 3)
    # Only the polygons at a triangle's least crowded vertex are tried.
    rarest = wanted[index_range(len(wanted)), np.diff(start)[wanted].argmin(axis=1)]
    counts = np.diff(start)[rarest]
    polygon = face[corners[members[runs(start[rarest], counts)]]]
    keys = face[corners].astype(np.int64) << 32 | labels[corners]
    asked = polygon[:, None].astype(np.int64) << 32 | wanted.repeat(counts, axis=0)
    order = np.argsort(keys)
    found = order[keys[order].searchsorted(asked).clip(max=len(keys) - 1)]
    return np.unique(np.sort(corners[found[(keys[found] == asked).all(axis=1)]]), axis=0)


def uncrossed(topology: Topology, label: Indices, positions: Floats) -> Topology:
    """The faces, with one diagonal turned wherever the two sides of a card cut a quad differently.

    If the vertices of one label merged, such a quad would be a flat tetrahedron. With the same
    diagonal on both sides, its triangles are twins.
    """
    start = true_indices((topology.face_sizes == 3)[topology.corner_face])
    tip = topology.corner_next[start]
    apex = topology.corner_next[tip]
    a, b, c = (label[topology.corner_vertex[each]] for each in (start, tip, apex))
    # The two triangles of each edge that has no others. They may be the halves of a quad.
    forward, backward = a.astype(np.int64) << 32 | b, b.astype(np.int64) << 32 | a
    order = np.argsort(forward)
    first, last = (np.searchsorted(forward[order], backward, s) for s in ("left", "right"))
    is_single = last - first == 1
    one = true_indices(is_single & (a < b))
    one = one[is_single[order[first[one]]]]
    other = order[first[one]]
    diagonal, across = pair_keys(a[one], b[one]), pair_keys(c[one], c[other])
    order = np.argsort(diagonal)
    opposite = order[np.searchsorted(diagonal[order], across).clip(max=len(order) - 1)]
    is_crossed = (diagonal[opposite] == across) & (across[opposite] == diagonal)
    one, other, opposite = (
        one[is_crossed],
        other[is_crossed],
        (ranks(is_crossed))[opposite[is_crossed]],
    )

    origin = positions[a[one]].astype(np.float64)
    along = positions[b[one]] - origin
    left, right = (np.cross(along, positions[c[half]] - origin) for half in (one, other))
    lengths = np.linalg.norm(left, axis=1) * np.linalg.norm(right, axis=1)
    is_flat = -(left * right).sum(axis=1) > _FLAT_QUAD * lengths
    is_flat &= is_flat[opposite] & (diagonal < across)[is_crossed]
    faces = topology.corner_face[start[np.stack([one, other])]]
    uses = np.bincount(faces[:, is_flat].ravel(), minlength=topology.face_count)
    is_turned = is_flat & (uses[faces] == 1).all(axis=0)
    if not is_turned.any():
        return topology
    one, other, vertex = one[is_turned], other[is_turned], topology.corner_vertex.copy()
    vertex[tip[one]], vertex[tip[other]] = vertex[apex[other]], vertex[apex[one]]
    return Topology.from_corners(topology.vertex_count, topology.face_start, vertex)


def face_layers(topology: Topology, label: Indices, kept: Flags) -> Indices:
    """For each face, how many others would lie under it if the vertices of one label merged.

    Only the `kept` corners count. Faces with the same vertices are *twins*. Twins are joined into
    sheets across the edges that two faces walk in opposite directions, and numbered in the order
    of their sheets, so that one side of a card has one number throughout. Faces without a twin
    belong to the first sheet. A face that repeats another even without merging has the number 0.
    """
    layers = np.zeros(topology.face_count, np.int32)
    corners = true_indices(kept)
    face, vertex = topology.corner_face[corners], topology.corner_vertex[corners]
    faces = np.unique(face)
    faces = np.sort(
        faces[np.unique(_set_keys(face, vertex, len(layers))[faces], return_index=True)[1]]
    )
    keys = _set_keys(face, label[vertex], len(layers))
    _, twins, counts = np.unique(keys[faces], return_inverse=True, return_counts=True)
    doubled = faces[counts[twins] > 1]
    if len(doubled):
        sheet = _sheets(topology, label, doubled, keys)[doubled]
        layers[doubled] = _places(keys[doubled], sheet)
    return layers


def _set_keys(face: Indices, vertex: Indices, count: int) -> Array:
    """A 64-bit hash of each face's vertices, in whatever order."""
    mixed = vertex.astype(np.uint64) + _MIX[:1]
    for factor in _MIX:
        mixed = (mixed ^ mixed >> np.uint64(31)) * factor
    keys = np.zeros(count, np.uint64)
    np.add.at(keys, face, mixed ^ mixed >> np.uint64(29))
    return keys


def _places(keys: Array, order: Array) -> Indices:
    """The place of each item among those with its key, by `order`."""
    by_key = np.lexsort((order, keys))
    places = np.empty(len(keys), np.int32)
    places[by_key] = index_range(len(keys)) - np.searchsorted(keys[by_key], keys[by_key])
    return places


def _sheets(topology: Topology, label: Indices, doubled: Indices, keys: Array) -> Indices:
    """Label each face with its sheet, where 0 is that of the faces without a twin."""
    node = np.zeros(topology.face_count, np.int32)
    node[doubled] = doubled + 1
    face = topology.corner_face
    start, tip = (label[v].astype(np.int64) for v in (topology.corner_vertex, topology.corner_tip))
    # Of faces that walk an edge in the same direction, a twin goes with the twin of equal place.
    forward, backward = start << 32 | tip, tip << 32 | start
    place = _places(forward.astype(np.uint64) * _MIX[1] + keys[face], face)
    order = np.argsort(forward, kind="stable")
    own = true_indices(node[face] > 0)
    first, last = (np.searchsorted(forward[order], backward[own], s) for s in ("left", "right"))
    # Two faces lie across an edge inside a card, of which one is the face's own twin.
    own = np.tile(own, 2)
    other = order[np.concatenate([first, last - 1]).clip(0, len(order) - 1)]
    joins = (forward[other] == backward[own]) & (place[own] == place[other])
    joins &= keys[face[own]] != keys[face[other]]
    return components(topology.face_count + 1, node[face[own[joins]]], node[face[other[joins]]])[
        node
    ]
