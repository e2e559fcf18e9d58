"""Interpolating many vertex groups together, packed into a few dense columns.

A new vertex draws on the vertices of one face or edge only. Two attributes that never meet in a
face or edge can therefore share a channel, a column of one dense table. A second table holds the
number of the attribute in each place, which a new vertex inherits. The hundred vertex groups of a
rig need about a dozen channels.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from ...arrays import Array, Indices, group, index_range, offsets, runs
from ...mesh import Attribute, Mesh, Topology
from ...mesh.sparse import SparseAttribute, entries
from ..topology.transfer import Transfer

_FEWEST = 8  # fewer attributes are as quick one by one
_MOST_CHANNELS = 64  # the bits of an integer
_NONE = np.iinfo(np.int16).max

Entries = Mapping[str, tuple[Indices, Array]]


def carry_sparse(mesh: Mesh, transfers: Sequence[Transfer]) -> dict[str, Attribute]:
    """The vertex groups after the transfers, or none if packing would not halve the columns."""
    names = [name for name, item in mesh.attributes.items() if is_weight(item)][:_NONE]
    if len(names) < _FEWEST or not transfers or not all(each.within_faces for each in transfers):
        return {}
    found = {name: entries(mesh.attributes[name]) for name in names}
    channels = _channels(mesh.topology, found)
    width = 1 + max(channels.values(), default=0)
    if 2 * width > len(channels):
        return {}

    values = np.zeros((mesh.vertex_count, width), np.float32)
    labels = np.full(values.shape, _NONE, np.int16)
    for label, (name, channel) in enumerate(channels.items()):
        rows, numbers = found[name]
        values[rows, channel], labels[rows, channel] = numbers, label
    for transfer in transfers:
        for weights in transfer.vertex_weights():
            values, labels = weights(values), weights.least(labels)

    places = np.flatnonzero(labels != _NONE)
    owners = labels.take(places)
    places = places.take(np.argsort(owners, kind="stable"))
    start = offsets(np.bincount(owners, minlength=len(channels)))
    rows, numbers = (places // width).astype(np.int32), values.take(places)
    return {
        name: SparseAttribute.like(mesh.attributes[name], len(values), rows[a:b], numbers[a:b])
        for name, a, b in zip(channels, start, start[1:])
    }


def is_weight(attribute: Attribute) -> bool:
    """Whether it is one interpolated float32 for each vertex, as a vertex group is."""
    values = attribute._outline
    kind = attribute.domain, attribute.role, values.ndim, values.dtype
    return kind == ("vertex", "data", 1, np.float32)


def _channels(topology: Topology, found: Entries) -> dict[str, int]:
    """Give each attribute the first channel that is free wherever it occurs, if there is one."""
    # A cell is a face, a loose edge or a vertex.
    loose = topology.edge_vertices[topology.edge_face_count == 0]
    first_vertex = topology.face_count + len(loose)
    vertices = index_range(topology.vertex_count)
    edge_cells = index_range(topology.face_count, first_vertex).repeat(2)
    start, order = group(np.concatenate([topology.corner_vertex, loose.ravel(), vertices]), 0)
    cells = np.concatenate([topology.corner_face, edge_cells, first_vertex + vertices]).take(order)
    sizes, channels = np.diff(start), {}
    in_use = np.zeros(first_vertex + len(vertices), np.uint64)
    for name, (rows, _) in found.items():
        own = cells.take(runs(start.take(rows), sizes.take(rows))).astype(np.intp)
        taken = int(np.bitwise_or.reduce(in_use[own]))
        channel = (~taken & (taken + 1)).bit_length() - 1  # the lowest bit that is not set
        if channel < _MOST_CHANNELS:
            channels[name] = channel
            in_use[own] |= np.uint64(1 << channel)
    return channels
