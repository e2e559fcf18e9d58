"""Passing attributes from a mesh to one made from it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import reduce

import numpy as np

from ...arrays import Array, Flags, Floats, Indices, true_indices
from ...mesh import Attribute, Mesh, Topology
from ..linear import LinearMap, Weights, apply

_SAME_VALUE = 1e-6  # float32 noise, relative to the size of a corner value
_FIELDS = (
    ("positions", "vertex", "position"),
    ("edge_sharpness", "edge", "data"),
    ("vertex_sharpness", "vertex", "mark"),
)

Key = tuple[str, str]


class Transfer(ABC):
    """Where each element of `child` comes from in `parent`."""

    parent: Topology
    # Whether the data of each child vertex comes from one face or edge of the parent.
    within_faces = False

    @property
    @abstractmethod
    def child(self) -> Topology: ...

    @abstractmethod
    def vertex_weights(self) -> Sequence[Weights]:
        """Linear interpolation of data on vertices, as steps to apply in turn."""

    @abstractmethod
    def corner_weights(self, values: Array) -> Weights:
        """Linear interpolation of these values on corners, never across a jump in them."""

    @abstractmethod
    def face_parents(self) -> Indices: ...

    @abstractmethod
    def edge_parents(self, marked: Flags) -> Indices:
        """The edge that each child edge stands for, or the parent's edge count for none.

        Only the `marked` edges have to be followed.
        """

    def vertex_marks(self, values: Floats) -> Floats:
        """Pass on values that belong to single vertices, giving new vertices zero."""
        return padded(values, self.child.vertex_count)

    def carry(self, domain: str, values: Array) -> Array:
        if domain == "face":
            return values.take(self.face_parents(), axis=0)
        if domain == "edge":
            values = padded(values, len(values) + 1)
            marked = _per_row(values[:-1] != values[-1]).any(axis=1)
            return values.take(self.edge_parents(marked), axis=0)
        steps = self.vertex_weights() if domain == "vertex" else [self.corner_weights(values)]
        return reduce(mix, steps, values)

    def carry_on(self, later: Sequence[Transfer], domain: str, values: Array) -> Array:
        """Carry values through this transfer and then the later ones."""
        values = self.carry(domain, values)
        return later[0].carry_on(later[1:], domain, values) if later else values


def mix(values: Array, weights: Weights) -> Array:
    """Interpolate floats. Integers and booleans take the minimum of their parents' values.

    So a new vertex is selected only if all its parents are, whatever the vertex order.
    """
    if values.dtype.kind == "f":
        return apply(weights, values).astype(values.dtype, copy=False)
    if values.ndim == 1 and values.dtype.kind in "biu":
        return weights.least(values)
    distinct, rank = np.unique(values, axis=0 if values.ndim > 1 else None, return_inverse=True)
    return distinct[weights.least(rank.ravel())]


def same_values(first: Array, second: Array) -> Flags:
    """Row by row, whether two arrays of corner values agree."""
    if first.dtype.kind == "f":
        return _per_row(np.abs(first - second) <= _SAME_VALUE * (1 + np.abs(first))).all(axis=1)
    return _per_row(first == second).all(axis=1)


def put_sites(
    weights: Weights, first_row: int, sources: Sequence[Indices], sites: Array, masks: Floats
) -> None:
    """Set row first_row + i to the combination masks[sites[i]] of the rows sources[k][i]."""
    for site in np.flatnonzero(np.bincount(sites)):
        chosen = true_indices(sites == site)
        used = np.flatnonzero(masks[site])
        rows = [sources[k].take(chosen) for k in used]
        weights.put(first_row + chosen, rows, masks[site, used])


def carry_values(transfers: Sequence[Transfer], domain: str, values: Array) -> Array:
    """Pass one array through several transfers."""
    if not transfers:
        return values
    first = padded(values[:0], 1) if domain == "edge" else values[:1]
    if len(values) and (values == first).all():
        count = transfers[-1].child.count(domain)
        return (
            np.repeat(first, count, axis=0)
            if first.size > 1
            else np.full((count, *first.shape[1:]), first)
        )
    return transfers[0].carry_on(transfers[1:], domain, values)


def carry_mesh(
    mesh: Mesh,
    transfers: Sequence[Transfer],
    positions: LinearMap,
    uvs: Callable[[Floats], Floats] | None = None,
) -> Mesh:
    """The mesh after the transfers. `uvs` takes the place of linear interpolation for UV maps."""

    def carried(attribute: Attribute) -> Array:
        values = attribute.values
        if attribute.role == "position":
            return apply(positions, values)
        if attribute.role == "uv" and uvs and values.size:
            return uvs(values)
        if attribute.role == "mark":
            return reduce(lambda marks, transfer: transfer.vertex_marks(marks), transfers, values)
        return carry_values(transfers, attribute.domain, values)

    arrays = {key: carried(attribute) for key, attribute in all_data(mesh).items()}
    return with_data(mesh, transfers[-1].child if transfers else mesh.topology, arrays)


def all_data(mesh: Mesh) -> dict[Key, Attribute]:
    """Every array of a mesh, its own fields included, as an attribute."""
    data = {("attributes", name): attribute for name, attribute in mesh.attributes.items()}
    for name, domain, role in _FIELDS:
        if (values := getattr(mesh, name)) is not None:
            data["fields", name] = Attribute(domain, values, role)
    return data


def with_data(mesh: Mesh, topology: Topology, arrays: Mapping[Key, Array]) -> Mesh:
    """A mesh like `mesh` on another topology, with new values for everything in `all_data`."""
    attributes = {
        name: attribute.with_values(arrays["attributes", name])
        for name, attribute in mesh.attributes.items()
    }
    fields = {name: arrays.get(("fields", name)) for name, _, _ in _FIELDS}
    return mesh.replace(topology=topology.bare(), attributes=attributes, **fields)


def padded(values: Array, count: int) -> Array:
    """The values followed by rows of zeros, `count` rows in all."""
    longer = np.zeros((count, *values.shape[1:]), values.dtype)
    longer[: len(values)] = values
    return longer


def _per_row(values: Array) -> Array:
    return values.reshape(len(values), math.prod(values.shape[1:]))
