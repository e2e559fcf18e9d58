"""Catmull-Clark's weights multiplied out face by face, for a result that follows many moves.

The new points of a face depend only on the vertices of the faces that touch it, so they are a small
dense matrix times those. Regular faces share one matrix, and every other face has its own.

No weight is stated here. The scheme's own map is run on some columns of random numbers R, which
gives Y. A face's n vertices and its new points then satisfy Y = W R in the first n columns, and
that is solved for W. One more column checks the whole, which is dropped if it does not agree.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, blocks, true_indices
from ...errors import TooLargeError, check_size
from ...mesh import Topology
from ...mesh.supports import face_supports
from ..linear import LinearMap, Recorder, chain
from ..topology.level import SMOOTH, Level
from ..topology.rings import by_size
from .tiles import control_table, regular_faces

_DEPTHS = (4, 3, 2)  # the levels that a matrix may span; for a single one it does not pay
_MOST_WEIGHTS = 5_000_000
_MOST_PROBED = 12_000_000  # numbers in Y
_MOST_INPUTS = 96  # of one face
_SOLVE_COST = 60  # finding a face's matrix counts as so many more rows of it
_COLUMNS = 8  # of R, that go through the map together
_TOLERANCE = 1e-7


class _Batch(NamedTuple):
    """Faces of one size that depend on equally many vertices."""

    inputs: Indices  # (faces, n)
    outputs: Indices  # (faces, m)


@dataclass(frozen=True)
class Reusable:
    """The chain of `maps`, of which the first few each lead to the next of `levels`."""

    maps: Sequence[LinearMap]
    levels: Sequence[Level]
    depth: int  # the steps from the first level to the result
    corner_vertex: Indices  # of the result
    vertex_count: int

    def __call__(self, rows: Floats) -> Floats:
        return chain(*self.maps)(rows)

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        return recorder.follow(chain(*self.maps), names)

    def quickened(self) -> LinearMap:
        """See `linear.quickened`. It takes the deepest matrices that are not too many."""
        for done, level in enumerate(self.levels):
            if self.depth - done in _DEPTHS and (found := self._batches(level, self.depth - done)):
                rest = _measured(chain(*self.maps[done:]), level.topology.vertex_count, *found)
                return self if rest is None else chain(*self.maps[:done], rest)
        return self

    def _batches(self, level: Level, depth: int) -> tuple[_Batch, list[_Batch]] | None:
        """The regular faces and the others, unless they would take too much memory or time."""
        topology, spread = level.topology, 4**depth
        if 16 * self.vertex_count > _MOST_PROBED:
            return None
        regular = regular_faces(topology, level.vertex_class != SMOOTH)
        # Around a tube of three quads some of the 16 are the same, and could not be told apart.
        inputs = control_table(topology, true_indices(regular)).T
        distinct = np.diff(np.sort(inputs)).all(axis=1)
        regular[true_indices(regular)] = distinct
        others = true_indices(~regular)
        if 16 * (spread + _SOLVE_COST) * len(others) > _MOST_WEIGHTS or not topology.face_count:
            return None
        check = partial(check_size, limit=_MOST_WEIGHTS)
        try:
            start, vertices = face_supports(topology, others, check, check)
        except TooLargeError:
            return None
        counts, sizes = np.diff(start), topology.face_sizes.take(others)
        weights = counts.astype(float) @ (sizes * spread / 4 + _SOLVE_COST)
        most = int(counts.max(initial=16))
        if weights > _MOST_WEIGHTS or most > min(_MOST_INPUTS, _MOST_PROBED / self.vertex_count):
            return None
        batches = [
            _Batch(vertices.take(places.T), self._points(topology, others.take(faces), spread))
            for size in np.unique(sizes)
            for faces, places in by_size(start, true_indices(sizes == size))
        ]
        outputs = self._points(topology, true_indices(regular), spread)
        return _Batch(inputs[distinct], outputs), batches

    def _points(self, topology: Topology, faces: Indices, spread: int) -> Indices:
        """The new vertices of faces of one size. Corner c has the corners spread * c onwards."""
        if not len(faces):
            return np.empty((0, 0), np.int32)
        first, last = spread * topology.face_start[faces[0] : faces[0] + 2]
        corners = np.unique(self.corner_vertex[first:last], return_index=True)[1]
        return self.corner_vertex.take(spread * topology.face_start.take(faces)[:, None] + corners)


def _measured(
    linear: LinearMap, inputs: int, regular: _Batch, others: list[_Batch]
) -> _Products | None:
    """The same map as matrices, or None if it is not made of such, as with loose edges."""
    probed = [_Batch(regular.inputs[:1], regular.outputs[:1])] * bool(len(regular.inputs)) + others
    width = max(batch.inputs.shape[1] for batch in probed)
    random = np.random.default_rng(0).standard_normal((inputs, width + 1))
    # The responses Y take the place of the weights, transposed, until they are solved for.
    matrices = [np.empty((*batch.inputs.shape, batch.outputs.shape[1])) for batch in probed]
    for first in range(0, width + 1, _COLUMNS):
        responses = linear(random[:, first : first + _COLUMNS].copy())
        for batch, matrix in zip(probed, matrices, strict=True):
            if count := len(matrix[0, first : first + _COLUMNS]):
                found = responses.take(batch.outputs, axis=0)[..., :count]
                matrix[:, first : first + count] = found.transpose(0, 2, 1)
    for batch, matrix in zip(probed, matrices, strict=True):
        square = random[:, : batch.inputs.shape[1]][batch.inputs].transpose(0, 2, 1)
        for block in blocks(len(matrix), matrix[0].size):
            matrix[block] = np.linalg.inv(square[block]) @ matrix[block]

    parts = list(zip(others, matrices[len(probed) - len(others) :], strict=True))
    if len(regular.inputs):
        parts += [(batch, matrices[0][0]) for batch in _in_blocks(regular)]
    products = _Products.of(parts, inputs, len(responses))
    error = np.abs(products(random[:, -1:]) - responses[:, -1:]).max()
    return products.in_float32() if error < _TOLERANCE else None


def _in_blocks(batch: _Batch) -> Iterator[_Batch]:
    """For a shared matrix the faces are columns, so that a block of them is a single product."""
    for block in blocks(len(batch.outputs), 4 * batch.outputs.shape[1]):
        yield _Batch(batch.inputs[block].T, batch.outputs[block].T)


@dataclass(frozen=True)
class _Products:
    """The inputs and then the products fill one table, from which `order` picks the outputs."""

    parts: Sequence[tuple[Indices, Floats, slice]]  # inputs, (..., m, n) weights, rows of the table
    order: Indices

    @classmethod
    def of(cls, parts: Sequence[tuple[_Batch, Floats]], inputs: int, outputs: int) -> _Products:
        order, placed, end = np.arange(outputs), [], inputs  # a loose vertex stays where it is
        for batch, matrix in parts:
            first, end = end, end + batch.outputs.size
            order[batch.outputs.astype(np.intp).ravel()] = np.arange(first, end)
            sources = np.ascontiguousarray(batch.inputs, np.intp)
            placed.append((sources, matrix.swapaxes(-1, -2), slice(first, end)))
        return cls(placed, order)

    def in_float32(self) -> _Products:
        parts = [(inputs, each.astype(np.float32, "C"), rows) for inputs, each, rows in self.parts]
        return _Products(parts, self.order)

    def __call__(self, rows: Floats) -> Floats:
        table = np.empty((self.parts[-1][2].stop, rows.shape[1]), rows.dtype)
        table[: len(rows)] = rows
        for inputs, weights, own in self.parts:
            points = rows.take(inputs, axis=0, mode="clip")
            points = points.reshape(*weights.shape[:-2], weights.shape[-1], -1)
            np.matmul(weights, points, out=table[own].reshape(*weights.shape[:-1], -1))
        return table.take(self.order, axis=0, mode="clip")
