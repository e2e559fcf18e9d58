"""The stencils of a linear map from a cage to points on its faces, found by probing.

A point depends only on the support of its face (see `mesh.supports`). Colour the vertices so that
no support has a colour twice, and apply the map to the indicator vector of a colour: each point of
the result is then the weight of the one vertex of that colour in its face's support. So a few dozen
columns give all the weights (Curtis, Powell and Reid 1974).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from ...arrays import Floats, Indices, flags_of, index_range, stable_order, sum_by, true_indices
from ...progress import checkpoint
from ..linear import LinearMap

# Ragged lists (start, members): those of face i are members[start[i]:start[i + 1]].
Lists = tuple[Indices, Indices]

_WORD = 64  # colours in one bit mask
_ONE_BATCH = 150_000  # up to so many weights, padding costs less than further calls


class _Batch(NamedTuple):
    """Faces with about equally many vertices and points. Padding has the weight zero."""

    vertices: Indices  # (faces, k)
    weights: Floats  # (faces, k, m)
    rows: slice  # of `FaceStencils.points`


class FaceStencils:
    """A linear map as one small dense matrix for each face, from its support to its points.

    `linear` is probed with float32 arrays (vertex_count, c), with c at most `columns`. Its outputs
    are named by `face_points`. It may have others, which are ignored.

    The products use `einsum` on one column at a time. That runs in SIMD loops with any numpy,
    whereas `matmul` is several times slower without BLAS.
    """

    def __init__(
        self,
        linear: LinearMap,
        vertex_count: int,
        supports: Lists,
        face_points: Lists,
        columns: int,
        dtype: DTypeLike = np.float32,
    ) -> None:
        self._vertex_count = vertex_count
        sizes, counts = np.diff(supports[0]), np.diff(face_points[0])
        # In a batch, supports differ by less than a factor of √2 and counts by less than 2. The
        # usual counts, which are near powers of 2, fall inside one class.
        kinds = np.ceil(2 * np.log2(sizes)) + _WORD * np.ceil(np.log2(counts.clip(1) / 1.6))
        kinds *= len(sizes) * int(sizes.max(initial=0)) * int(counts.max(initial=0)) > _ONE_BATCH
        chosen = [true_indices((kinds == kind) & (counts > 0)) for kind in np.unique(kinds)]
        tables = [(_padded(supports, f), _padded(face_points, f)) for f in chosen if len(f)]

        self._batches, end = [], 0
        for vertices, points in tables:
            weights = np.zeros((*vertices.shape, points.shape[1]), dtype)
            rows, end = slice(end, end + points.size), end + points.size
            self._batches.append(_Batch(vertices.clip(0).astype(np.intp), weights, rows))
        # The output that each row of `fill` holds, or -1 for padding.
        self.points = np.concatenate([index_range(0), *(points.ravel() for _, points in tables)])
        self._rows = np.zeros(self.points.max(initial=-1) + 2, np.intp)
        self._rows[self.points] = index_range(end)

        colour = np.append(colour_vertices(supports, vertex_count), -1)  # the last is for padding
        for first in range(0, colour.max() + 1, columns):
            checkpoint()
            probed = index_range(first, min(first + columns, colour.max() + 1))
            responses = linear((colour[:-1, None] == probed).astype(np.float32))
            for (vertices, points), batch in zip(tables, self._batches, strict=True):
                column = colour[vertices] - first
                face, place = np.nonzero((column >= 0) & (column < columns))
                entries = points[face].astype(np.intp) * len(probed) + column[face, place, None]
                batch.weights[face, place] = responses.take(entries) * (entries >= 0)

    def fill(self, values: Floats, out: Floats) -> None:
        """Write the outputs for (vertices, d) values into (len(points), d), in that order."""
        for column, target in zip(np.ascontiguousarray(values.T, out.dtype), out.T, strict=True):
            for vertices, weights, rows in self._batches:
                target[rows] = np.einsum("fkm,fk->fm", weights, column.take(vertices)).ravel()

    def __call__(self, values: Floats) -> Floats:
        """The (outputs, d) result for (vertices, d) values, if every output belongs to a face."""
        table = np.empty((len(self.points), values.shape[1]), self._batches[0].weights.dtype)
        self.fill(values, table)
        return table.take(self._rows[:-1], axis=0)

    def transposed(self, values: Floats, power: int = 1) -> Floats:
        """The transpose, with each weight raised to `power`, if no output belongs to two faces."""
        columns = np.ascontiguousarray(values.take(self.points, axis=0).T)
        total = np.zeros((self._vertex_count, len(columns)))
        for vertices, weights, rows in self._batches:
            raised = weights if power == 1 else weights**power
            by_face = columns[:, rows].reshape(len(columns), len(weights), -1)
            shares = np.array([np.einsum("fkm,fm->fk", raised, each).ravel() for each in by_face])
            total += sum_by(vertices.ravel(), shares.T, self._vertex_count)
        return total

    def leading_vertices(self) -> Indices:
        """For each output, the vertex that has the greatest weight in it."""
        leading = [
            np.take_along_axis(vertices, weights.argmax(axis=1), axis=1).ravel()
            for vertices, weights, _ in self._batches
        ]
        return np.concatenate(leading).take(self._rows[:-1]).astype(np.int32)


def colour_vertices(sets: Lists, count: int) -> Indices:
    """A colour from 0 up for each of `count` vertices, distinct within each set; -1 outside all.

    This is speculative greedy colouring (Gebremedhin and Manne 2000). In each round, every
    uncoloured vertex claims the first colour that is free in all its sets, searching from a random
    start. Of the vertices that claim one colour in one set, all but one try again.
    """
    sizes, order = np.diff(sets[0]), stable_order(sets[1])
    vertex, owner = sets[1].take(order), np.arange(len(sizes), dtype=np.intp).repeat(sizes)[order]
    reach = np.zeros(count, np.int64)  # the bound of each random start
    heads = true_indices(np.diff(vertex, prepend=-1))
    reach[vertex[heads]] = np.maximum.reduceat(sizes.take(owner), heads)
    colour, random = np.full(count, -1, np.int32), np.random.default_rng(0)
    taken = np.zeros((len(sizes), 0), dtype=bool)
    while len(vertex):
        checkpoint()
        heads = true_indices(np.diff(vertex, prepend=-1))
        waiting, degrees = vertex.take(heads), np.diff(heads, append=len(vertex))
        word, bit = np.divmod(random.integers(reach.take(waiting)), _WORD)
        if (missing := _WORD * (word.max() + 1) - taken.shape[1]) > 0:
            taken = np.hstack([taken, np.zeros((len(sizes), missing), dtype=bool)])
        masks = np.packbits(taken, axis=1, bitorder="little").view("<u8")
        used = np.bitwise_or.reduceat(masks[owner, word.repeat(degrees)], heads)
        free = ~used >> bit.astype(np.uint64)
        lowest = np.frexp((free & -free).astype(float))[1] - 1
        colour[waiting] = _WORD * word + bit + lowest.clip(0)
        reach[waiting[free == 0]] += _WORD // 4

        # Among equal indices the last assignment stays, so the highest vertex wins in every set.
        claims = owner * taken.shape[1] + colour.take(vertex)
        winner = np.empty(taken.size, np.int32)
        winner[claims] = vertex
        lost = flags_of(vertex[(winner.take(claims) != vertex) | taken.take(claims)], count)
        again = lost.take(vertex)
        taken.reshape(-1)[claims[~again]] = True
        vertex, owner = vertex[again], owner[again]
    return (np.unique(np.append(colour, -1), return_inverse=True)[1][:-1] - 1).astype(np.int32)


def _padded(lists: Lists, chosen: Indices) -> Indices:
    """The chosen lists as the rows of a table, filled up with -1."""
    start, members = lists
    first, sizes = start.take(chosen)[:, None], np.diff(start).take(chosen)[:, None]
    place = index_range(int(sizes.max()))
    return np.where(place < sizes, members.take(first + place, mode="clip"), -1)
