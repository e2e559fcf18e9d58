"""A triangle surface with its border, and points spread evenly over it."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, components, flags_of
from ..mesh import Mesh
from ..spatial.bvh import BVH, Closest
from ..spatial.vectors import length

# Multiples of these two, modulo 1, cover the unit square evenly: 1/p and 1/p², where p³ = p + 1.
_EVEN_STEPS = np.array([0.7548776662466927, 0.5698402909980532])
_ON_CORNER = 1e-9  # a barycentric weight below this counts as none


class Samples(NamedTuple):
    """Points as (n, 3) barycentric `weights` in `triangles`."""

    triangles: Indices
    weights: Floats


class TriangleSurface:
    """A triangle surface with a BVH of its faces (`tree`) and one of its `border` edges (`rim`)."""

    def __init__(
        self,
        positions: Floats,
        triangles: Indices,
        border: Indices,
        like: "TriangleSurface | None" = None,
    ) -> None:
        self.tree: BVH = BVH(positions, triangles, like.tree.slots if like else None)
        self.border, self._on_border = border, flags_of(border, len(positions))
        self.rim = BVH(positions, border[:, [0, 1, 1]]) if len(border) else None
        self.area = float(self.tree.areas.sum())

    @classmethod
    def of(cls, mesh: Mesh) -> "TriangleSurface":
        """The skin of a mesh of triangles."""
        border = mesh.edges[mesh.topology.edge_face_count == 1]
        return cls(mesh.positions, mesh.topology.corner_vertex.reshape(-1, 3), border)

    @cached_property
    def border_vectors(self) -> Floats:
        """(n, 3): each edge of the border, from end to end."""
        start, end = self.tree.positions[self.border.T]
        return end - start

    @cached_property
    def border_lengths(self) -> Floats:
        """The length of each edge of the border."""
        return length(self.border_vectors)

    @cached_property
    def border_loop(self) -> Indices:
        """For each edge of the border, a label that it shares with the rest of its loop."""
        return components(len(self.tree.positions), *self.border.T)[self.border[:, 0]]

    def spread(self, count: int, shares: Floats | None = None) -> Samples:
        """`count` points, by default for equal areas, or else by each triangle's share."""
        return _spread(self.tree, self.tree.areas if shares is None else shares, count)

    def spread_on_rim(self, count: int) -> Samples:
        """`count` points of `rim` that stand for equal lengths."""
        assert self.rim is not None
        triangles, weights = _spread(self.rim, self.border_lengths, count)
        along = weights[:, :1] * (2 - weights[:, :1])  # even in area becomes even in length
        return Samples(triangles, np.hstack([along, 1 - along, 0 * along]))

    def at_border(self, found: Closest) -> Flags:
        """Whether each point that `tree` found lies on the border."""
        if self.rim is None:
            return np.zeros(len(found.triangles), dtype=bool)
        unused = found.weights < _ON_CORNER
        on_border = self._on_border[self.tree.triangles[found.triangles]]
        return (on_border | unused).all(axis=1) & unused.any(axis=1)


def _spread(tree: BVH, shares: Floats, count: int) -> Samples:
    """`count` points, of which each triangle gets its share.

    They are taken at equal steps along the tree's leaves, which pass through the surface region by
    region, so that they neither cluster nor leave gaps as random ones would.
    """
    order = tree.slots[np.diff(tree.slots, prepend=-1) != 0]
    total, steps = np.cumsum(shares[order], dtype=float), np.arange(count, dtype=np.int64) + 0.5
    triangles = order[np.searchsorted(total, steps * (total[-1] / count)).clip(0, len(order) - 1)]
    square = steps[:, None] * _EVEN_STEPS % 1
    s, t = np.where(square.sum(axis=1, keepdims=True) > 1, 1 - square, square).T
    return Samples(triangles, np.stack([1 - s - t, s, t], axis=1))


def points_at(tree: BVH, samples: Samples) -> Floats:
    """The (n, 3) positions of samples."""
    return np.einsum("nk,nkd->nd", samples.weights, tree.corners.take(samples.triangles, axis=0))
