"""Vertex groups interpolated lazily, as a list of pairwise blends that Blender can run itself.

Blender takes vertex weights one by one, but blends all the weights of two vertices in one call. So
a result lists the blends that give its weights, and works the weights out only if they are read.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Indices, index_range
from ...mesh import Attribute, Mesh, Topology
from ...mesh.sparse import SparseAttribute, entries
from ..topology.splits import EdgeSplit
from ..topology.transfer import Transfer, carry_values
from .channels import carry_sparse, is_weight


class Blends(NamedTuple):
    """For each i in turn, row targets[i] becomes row first[i] moved towards row second[i]."""

    targets: Indices
    first: Indices
    second: Indices
    shares: Floats | None = None  # by default half of the way


@dataclass(frozen=True, eq=False)
class Blending:
    """A cage with its vertex groups, and its splits. Its vertices come first in the result."""

    cage: Mesh
    splits: Sequence[EdgeSplit]

    @cached_property
    def blends(self) -> list[Blends]:
        return [blends for split in self.splits for blends in _blends(split)]

    @cached_property
    def carried(self) -> Mapping[str, Attribute]:
        found = carry_sparse(self.cage, self.splits)
        for name in self.cage.attributes.keys() - found.keys():
            weights = self.cage.attributes[name]
            found[name] = weights.with_values(carry_values(self.splits, "vertex", weights.values))
        return found


class BlendedAttribute(SparseAttribute):
    """The attribute `name` of `blending.cage`, after the splits."""

    blending: Blending
    name: str

    @property
    def coarse(self) -> Attribute:
        return self.blending.cage.attributes[self.name]

    @cached_property
    def _entries(self) -> tuple[Indices, Array]:  # type: ignore[override]
        return entries(self.blending.carried[self.name])


def defer_sparse(mesh: Mesh, transfers: Sequence[Transfer]) -> dict[str, Attribute]:
    """The vertex groups as lazy `BlendedAttribute`s if all transfers are edge splits, else none."""
    halving = [each for each in transfers if isinstance(each, EdgeSplit)]
    if not halving or len(halving) < len(transfers):
        return {}
    # Copies, since the caller may edit the cage's values before the result's are worked out.
    weights = {
        name: SparseAttribute.like(item, mesh.vertex_count, *entries(item))
        for name, item in mesh.attributes.items()
        if isinstance(item, SparseAttribute) and is_weight(item)
    }
    if not weights:
        return {}
    splits = [type(each)(each.parent.bare()) for each in halving]
    blending = Blending(Mesh(mesh.positions, splits[0].parent, weights), splits)
    count = splits[-1].vertex_count
    return {
        name: BlendedAttribute.unset(item, count, np.float32, blending=blending, name=name)
        for name, item in weights.items()
    }


def shared_blending(attributes: Iterable[Attribute]) -> Blending | None:
    """The `Blending` that all these attributes share, provided that none has been evaluated."""
    found = {
        item.blending if isinstance(item, BlendedAttribute) and item.is_unread else None
        for item in attributes
    }
    return found.pop() if len(found) == 1 else None


def _blends(split: EdgeSplit) -> list[Blends]:
    parent = split.parent
    first_face = parent.vertex_count + parent.edge_count
    start, end = parent.edge_vertices.T
    middles = Blends(index_range(parent.vertex_count, first_face), start, end)
    return [middles, _centres(parent)] if split.vertex_count > first_face else [middles]


def _centres(parent: Topology) -> Blends:
    """Blends for face centres: the running mean of the edge midpoints, or of two in a quad."""
    first_face, face = parent.vertex_count + parent.edge_count, parent.corner_face
    middles = parent.corner_edge + parent.vertex_count
    if parent.uniform_size == 4:
        targets = index_range(first_face, first_face + parent.face_count)
        return Blends(targets, middles[::4], middles[2::4])
    place = index_range(parent.corner_count) - parent.face_start.take(face)
    first = np.where(place == 1, parent.at_previous(middles), first_face + face)
    later = place > 0
    return Blends(first_face + face[later], first[later], middles[later], 1 / (place[later] + 1))
