"""The weights of vertex groups, which Blender reads and writes only vertex by vertex."""

from collections import deque
from collections.abc import Mapping
from itertools import chain, islice, repeat
from typing import Any, cast

import bpy
import bmesh
import numpy as np

from ...geometry.arrays import Floats, Indices, blocks, index_range
from ...geometry.mesh import Attribute
from ...geometry.mesh.sparse import entries
from ...geometry.subdivision.attributes.blending import BlendedAttribute, Blending, shared_blending
from .bmeshes import scratch_bmesh

# Stands for a weight of zero, so that membership survives interpolation.
_MEMBER = 1e-20
_WINDOW = 4096  # vertices that get all their weights together, while they are in the cache
# A blend takes as long as setting so many weights, and longer by this for each shape key.
_BLEND_COST, _KEY_COST = 1.5, 0.1

Groups = Mapping[int, Attribute]  # by the index of the vertex group
_Members = tuple[Indices, Floats]  # the vertices of a group, ascending, and their weights


def read_weights(data: bpy.types.Mesh) -> tuple[Indices, Indices, Floats]:
    """The vertex, group and weight of each membership. A BMesh gives them quickest."""
    with scratch_bmesh() as bm:
        bm.from_mesh(data, face_normals=False, vertex_normals=False)
        layer = bm.verts.layers.deform.verify()
        memberships = [vertex[layer] for vertex in bm.verts]
        counts = np.fromiter(map(len, memberships), np.int32)
        kind: Any = bmesh.types.BMDeformVert
        groups = np.fromiter(chain.from_iterable(map(kind.keys, memberships)), np.int32)
        weights = np.fromiter(chain.from_iterable(map(kind.values, memberships)), np.float32)
    return index_range(len(counts)).repeat(counts), groups, np.maximum(weights, _MEMBER)


def prepare_layers(bm: bmesh.types.BMesh) -> None:
    """Call this while there are no vertices, because each new layer moves the data of all."""
    bm.verts.layers.deform.verify()
    bm.verts.remove(bm.verts.new())  # the first vertex that Python sees adds a hidden layer


def write_weights(bm: bmesh.types.BMesh, groups: Groups) -> dict[int, list[int]]:
    """Give new vertices their weights. Other layers of the vertices may change.

    Returns, by group, members without weight that are yet to be added.
    """
    blending = shared_blending(groups.values())
    if blending is None or not _pays(blending, len(bm.verts.layers.shape.keys())):
        _set_weights(bm, {group: _members(groups[group]) for group in groups}, len(bm.verts))
        return {}
    coarse = {group: _members(cast(BlendedAttribute, groups[group]).coarse) for group in groups}
    _set_weights(bm, coarse, blending.cage.vertex_count)
    _blend(bm, blending)
    # A blend leaves out the members without weight.
    found = {group: _members(groups[group]) for group in groups if not coarse[group][1].all()}
    return {group: own[weights == 0].tolist() for group, (own, weights) in found.items()}


def _members(attribute: Attribute) -> _Members:
    vertices, weights = entries(attribute)
    kept = weights > 0
    vertices, weights = vertices[kept], weights[kept].astype(np.float32, copy=False)
    weights[weights < 2 * _MEMBER] = 0
    return vertices, weights


def _pays(blending: Blending, shape_keys: int) -> bool:
    weights = sum(len(entries(each)[0]) for each in blending.cage.attributes.values())
    if weights < (_BLEND_COST + _KEY_COST * shape_keys) * blending.cage.vertex_count:
        return False
    # Blender refuses to blend a vertex with itself, as a degenerate face would ask.
    return not any((blends.first == blends.second).any() for blends in blending.blends)


def _set_weights(bm: bmesh.types.BMesh, members: Mapping[int, _Members], count: int) -> None:
    """Set those of the first `count` vertices. Of all such loops, this one is the quickest."""
    layer, firsts = (
        bm.verts.layers.deform.verify(),
        np.arange(0, count + _WINDOW, _WINDOW, dtype=np.int64),
    )
    listed = []
    for group, (vertices, weights) in members.items():
        start = vertices.searchsorted(firsts).tolist()
        listed.append((group, (vertices % _WINDOW).data, weights.data, start))
    remaining = islice(bm.verts, count)
    for window in range(len(firsts) - 1):
        memberships = [vertex[layer] for vertex in islice(remaining, _WINDOW)]
        for group, places, numbers, start in listed:
            own = slice(start[window], start[window + 1])
            for place, weight in zip(places[own], numbers[own]):
                memberships[place][group] = weight


def _blend(bm: bmesh.types.BMesh, blending: Blending) -> None:
    vertices = np.fromiter(bm.verts, object, len(bm.verts))
    blend = bmesh.types.BMVert.copy_from_vert_interp
    for *rows, shares in blending.blends:
        for block in blocks(len(rows[0]), 64):
            targets, first, second = (vertices.take(each[block]).tolist() for each in rows)
            own = repeat(0.5) if shares is None else shares[block].tolist()
            deque(map(blend, targets, zip(first, second), own), maxlen=0)
