"""Sparse linear maps: the one piece of code that applies a scheme's weights to any array."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from math import prod
from operator import is_
from typing import Any, Protocol

import numpy as np

from ..arrays import Array, Floats, Indices, as_indices, index_range

# Takes one row for each input element and returns one for each output element.
LinearMap = Callable[[Floats], Floats]

# Gathered rows are combined while they are in the cache. Larger chunks cost page faults on Windows.
_CHUNK_BYTES = 1 << 18


def apply(linear: LinearMap, values: Array) -> Floats:
    """Apply a map to values of shape (n, ...). float32 stays float32."""
    width = prod(values.shape[1:])
    rows = values.reshape(len(values), width)
    dtype = np.float32 if values.dtype == np.float32 else np.float64
    if width == 3 and dtype is np.float32:
        # numpy gathers rows of 16 bytes about twice as fast as rows of 12.
        padded = np.zeros((len(rows), 4), dtype)
        padded[:, :3] = rows
        result = as_items(linear(padded)[:, :3]).copy().view(dtype).reshape(-1, 3)
    else:
        result = linear(np.array(rows, dtype=dtype, order="C"))
    return result.reshape(len(result), *values.shape[1:])


class Recorder(Protocol):
    """Records the sums of a linear map instead of computing them. It names rows by integers."""

    def combine(self, sources: Indices, coefficients: Floats) -> Indices:
        """Name n new rows: sums of the (k, n) named rows, with (k,) or (k, n) coefficients."""

    def follow(self, linear: LinearMap, names: Indices) -> Indices:
        """Name the outputs of a map whose inputs are the named rows.

        A map reports its sums through a method `trace(recorder, names)`, which returns those names.
        """


@dataclass(frozen=True)
class _Chain:
    maps: Sequence[LinearMap]

    def __call__(self, rows: Floats) -> Floats:
        for linear in self.maps:
            rows = linear(rows)
        return rows

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        for linear in self.maps:
            names = recorder.follow(linear, names)
        return names

    def precomputed(self) -> LinearMap:
        maps = [precomputed(linear) for linear in self.maps]
        return self if all(map(is_, maps, self.maps)) else _Chain(maps)


@dataclass(frozen=True)
class _Pick:
    indices: Indices

    def __call__(self, rows: Floats) -> Floats:
        return rows.take(self.indices, axis=0, mode="clip")

    def trace(self, _recorder: Recorder, names: Indices) -> Indices:
        return self(names)


def chain(*maps: LinearMap) -> LinearMap:
    """The map that applies `maps` in turn."""
    return _Chain(maps)


def pick(indices: Indices) -> LinearMap:
    """The map that copies the listed rows."""
    return _Pick(indices)


def precomputed(linear: LinearMap) -> LinearMap:
    """The same map for float32 rows, in a form that takes longer to make and less time to apply.

    A map offers that through a method of this name. Without one it is returned as it is.
    """
    return linear.precomputed() if hasattr(linear, "precomputed") else linear


class Weights:
    """A linear map written as a short program over one table: [inputs | outputs | scratch].

    Each statement sets some rows to a combination of rows that are already known, and may overwrite
    an earlier one. So a scheme states its common rule for all elements and then the exceptions, and
    sums shared by many rows are formed once, which keeps the cost linear at any valence.
    """

    def __init__(self, inputs: int, outputs: int) -> None:
        self.first_output = inputs
        self._outputs = slice(inputs, inputs + outputs)
        self._size = inputs + outputs
        self._statements: list[_Combination | _Call] = []

    def put(self, rows: int | slice | Indices, sources: Any, coefficients: Any) -> None:
        """Set table[rows[i]] to the sum over k of coefficients[k] * table[sources[k][i]].

        An integer stands for consecutive rows. The coefficients are k numbers, or a (k, n) array
        if they differ from row to row, which is slower.
        """
        sources, coefficients = as_indices(sources), np.asarray(coefficients, dtype=float)
        if not sources.size:
            return
        if coefficients.ndim == 1 and np.count_nonzero(coefficients) < len(coefficients):
            sources, coefficients = sources[coefficients != 0], coefficients[coefficients != 0]
        if isinstance(rows, np.ndarray) and _is_run(rows):
            rows = int(rows[0])
        if not isinstance(rows, (slice, np.ndarray)):
            rows = slice(rows, rows + sources.shape[1])
        self._statements.append(_Combination(rows, sources, coefficients))

    def copy(self, rows: int | slice | Indices, sources: Indices) -> None:
        self.put(rows, sources[None], [1])

    def mean(self, rows: int | slice | Indices, sources: Sequence[Indices] | Indices) -> None:
        self.put(rows, sources, [1 / len(sources)] * len(sources))

    def call(self, rows: Indices, linear: LinearMap, sources: Indices) -> None:
        """Set the rows to the outputs of another map, whose inputs are the rows `sources`."""
        self._statements.append(_Call(rows, linear, sources))

    def reserve(self, count: int) -> int:
        """Add `count` scratch rows and return the first."""
        self._size += count
        return self._size - count

    def scratch(self, sources: Any, coefficients: Any) -> Indices:
        """`put` into new scratch rows, and return them."""
        first = self.reserve(len(sources[0]))
        self.put(first, sources, coefficients)
        return index_range(first, self._size)

    def __call__(self, rows: Floats) -> Floats:
        return self._run(rows, least=False)

    def trace(self, recorder: Recorder, names: Indices) -> Indices:
        """See `Recorder.follow`."""
        table = np.zeros(self._size, np.int32)
        table[: self.first_output] = names
        for statement in self._statements:
            table[statement.rows] = statement.trace(
                recorder, table.take(statement.sources, mode="clip")
            )
        return table[self._outputs]

    def least(self, values: Array) -> Array:
        """For each output, the minimum over its stencil. Integer attributes are inherited so."""
        rows = values if values.ndim == 2 else values[:, None]
        return self._run(rows, least=True).reshape(-1, *values.shape[1:])

    def _run(self, rows: Array, least: bool) -> Array:
        table = np.empty((self._size, rows.shape[1]), rows.dtype)
        table[: self.first_output] = rows
        items = as_items(table)
        for statement in self._statements:
            statement.run(table, items, least)
        return table[self._outputs]


def gather_chunks(table: Array, sources: Indices) -> Iterator[tuple[slice, Array]]:
    """Yield `table[sources[:, span]]`, of shape (k, span, width), in cache-sized spans."""
    terms, count = sources.shape
    step = max(_CHUNK_BYTES // (terms * table.shape[1] * table.itemsize), 1)
    for first in range(0, count, step):
        span = slice(first, min(first + step, count))
        yield span, table.take(sources[:, span], axis=0, mode="clip")


@dataclass(frozen=True)
class _Combination:
    """Weighted sums of rows. They use `einsum`, as `dot` is slow without BLAS."""

    rows: slice | Indices
    sources: Indices
    coefficients: Floats

    def run(self, table: Array, items: Array, least: bool) -> None:
        rows, coefficients = self.rows, self.coefficients
        if not least:
            coefficients = coefficients.astype(table.dtype)
        for span, terms in gather_chunks(table, self.sources):
            if least:
                result = terms.min(axis=0)
            elif coefficients.ndim == 2:
                result = np.einsum("kn,knd->nd", coefficients[:, span], terms, order="C")
            elif isinstance(rows, slice) and rows.step is None:
                np.einsum("k,knd->nd", coefficients, terms, out=table[rows][span])
                continue
            else:
                result = np.einsum("k,knd->nd", coefficients, terms)
            if isinstance(rows, slice):
                items[rows][span] = result.reshape(-1).view(items.dtype)
            else:
                items[rows[span].astype(np.intp)] = result.reshape(-1).view(items.dtype)

    def trace(self, recorder: Recorder, sources: Indices) -> Indices:
        return recorder.combine(sources, self.coefficients)


@dataclass(frozen=True)
class _Call:
    rows: Indices
    linear: LinearMap
    sources: Indices

    def run(self, table: Array, items: Array, _least: bool) -> None:
        result = self.linear(table.take(self.sources, axis=0))
        items[self.rows] = as_items(result)

    def trace(self, recorder: Recorder, sources: Indices) -> Indices:
        return recorder.follow(self.linear, sources)


def _is_run(rows: Indices) -> bool:
    return rows[-1] - rows[0] == len(rows) - 1 and bool((rows[1:] > rows[:-1]).all())


def as_items(table: Array) -> Array:
    """View each row as one opaque item, which numpy scatters several times faster."""
    size = table.shape[1] * table.itemsize
    return table.view({8: "u8", 16: "c16"}.get(size, f"V{size}"))[:, 0]
