"""A linear map as a flat table of stencils, which a few Geometry Nodes can sum.

The table describes a growing list of rows. The list starts as the input, each stage appends rows
that are weighted sums of four earlier ones, and the output is a choice of rows:

    [ input | stage 0 | stage 1 | ... ]

A longer stencil is a tree of such sums, so that every stage is one pass of the same few nodes.
The table is taken down from the schemes' own maps as they run. A subdivision step has 4 to 9 terms
for a vertex where the product of all steps has 16 to 105, and regular rows share their weights, so
this form is the smaller one and the quicker to make. But each stage takes the nodes a fixed time,
so `multiplied_out` turns a small table into one list of terms.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats, Indices, as_indices, index_range, offsets
from ...progress import checkpoint
from ..linear import LinearMap, gather_chunks

TERMS = 4
_WORTH_DROPPING = 0.9  # a statement keeps its unused rows if more than this share is used
_MOST_DENSE = 6_000_000  # entries of the matrix in which a table is multiplied out
_USUAL_TERMS = 9  # for an output, at the least


@dataclass(frozen=True, eq=False)
class StencilTable:
    """New row j is the sum over k of weights[row_weights[j], k] * row[sources[k, j]]."""

    stage_start: Indices  # the first new row of each stage, and then their total
    sources: Indices  # (4, new rows)
    row_weights: Indices
    weights: Floats  # (distinct stencils, 4)
    outputs: Indices

    def __call__(self, rows: Floats) -> Floats:
        """The (outputs, d) values for (inputs, d) ones, summed as the nodes do."""
        table = np.zeros((len(rows) + len(self.row_weights), rows.shape[1]), rows.dtype)
        table[: len(rows)] = rows
        for stage in map(slice, self.stage_start[:-1], self.stage_start[1:]):
            weights, sums = self.weights[self.row_weights[stage]], table[len(rows) :][stage]
            for span, terms in gather_chunks(table, self.sources[:, stage]):
                np.einsum("jk,kjd->jd", weights[span], terms, out=sums[span])
        return table[self.outputs]


class Terms(NamedTuple):
    """A sparse matrix, row by row: an output is the sum of weight * input over its terms."""

    outputs: Indices
    inputs: Indices
    weights: Floats


def multiplied_out(table: StencilTable, inputs: int, most: int) -> Terms | None:
    """The table as at least one term for each output, or None if it is above about `most`."""
    entries = inputs * (inputs + len(table.row_weights))
    if len(table.outputs) * _USUAL_TERMS > most or not 0 < entries < _MOST_DENSE:
        return None
    matrix = table(np.eye(inputs, dtype=np.float32))
    is_term = matrix != 0
    is_term[:, 0] |= ~is_term.any(axis=1)
    if np.count_nonzero(is_term) > most:
        return None
    rows, columns = is_term.nonzero()
    return Terms(as_indices(rows), as_indices(columns), matrix[is_term])


def tabulate(linear: LinearMap, inputs: int) -> StencilTable:
    """The table of a map that takes `inputs` rows and has a `trace`, as do all its parts."""
    recorder = _Recorder(inputs)
    outputs = recorder.follow(linear, index_range(inputs))
    statements = _used(recorder.statements, outputs, recorder.count)
    sums = [part for statement in statements for part in recorder.as_tree(statement)]
    return _laid_out(sorted(sums, key=lambda part: part.depth), inputs, outputs, recorder.count)


class _Statement(NamedTuple):
    """Rows that are sums over the first axis. The rows of a group may share its coefficients."""

    names: Indices | slice
    sources: Indices  # (terms, groups, rows)
    coefficients: Floats  # (terms, groups, 1 or rows)
    depth: int  # it needs only rows of lesser depth


class _Recorder:
    """Names rows in the order in which they are made, and never overwrites one."""

    def __init__(self, inputs: int) -> None:
        self.count = inputs
        self.statements: list[_Statement] = []
        # The end of each statement's names, and the depth at which its tree ends.
        self._ends, self._depths = [inputs], [0]

    def follow(self, linear: LinearMap, names: Indices) -> Indices:
        return linear.trace(self, names)  # type: ignore[attr-defined]

    def combine(self, sources: Indices, coefficients: Floats) -> Indices:
        terms, rows = sources.shape
        if not rows or (terms == 1 and (coefficients == 1).all()):
            return sources[0]
        first, last = (bisect_right(self._ends, int(n)) for n in (sources.min(), sources.max()))
        depth, names = max(self._depths[first : last + 1]), self._new_names(rows)
        shaped = sources[:, None], coefficients.reshape(terms, 1, -1)
        self.statements.append(_Statement(names, *shaped, depth + 1))
        self._ends.append(self.count)
        self._depths.append(depth + _tree_height(terms))
        return index_range(names.start, names.stop)

    def _new_names(self, count: int) -> slice:
        self.count += count
        return slice(self.count - count, self.count)

    def as_tree(self, statement: _Statement) -> Iterator[_Statement]:
        """Statements of at most four terms that give the same rows, in the fewest steps."""
        names, sources, coefficients, depth = statement
        while (terms := len(sources)) > TERMS:
            # Each partial sum takes four terms and gives one, until a lower tree holds them all.
            groups = math.ceil((terms - TERMS ** (_tree_height(terms) - 1)) / (TERMS - 1))
            own, taken = self._new_names(groups * sources.shape[2]), groups * TERMS
            if taken > terms:
                sources, coefficients = _padded(sources, taken), _padded(coefficients, taken)
            shape = TERMS, groups, -1
            yield _Statement(
                own, sources[:taken].reshape(shape), coefficients[:taken].reshape(shape), depth
            )
            partial = index_range(own.start, own.stop).reshape(groups, 1, -1)
            ones = np.ones((groups, *coefficients.shape[1:]))
            sources = np.concatenate([partial, sources[taken:]])
            coefficients, depth = np.concatenate([ones, coefficients[taken:]]), depth + 1
        yield _Statement(names, sources, coefficients, depth)


def _padded(terms: Array, count: int) -> Array:
    return np.concatenate([terms, np.zeros((count - len(terms), *terms.shape[1:]), terms.dtype)])


def _tree_height(terms: int) -> int:
    return next(height for height in range(1, terms + 1) if TERMS**height >= terms)


def _used(statements: list[_Statement], outputs: Indices, count: int) -> list[_Statement]:
    """Leave out the rows that a scheme stated and then overwrote."""
    is_used, kept = np.zeros(count, dtype=bool), []
    is_used[outputs] = True
    for statement in reversed(statements):
        checkpoint()
        names, sources, coefficients, depth = statement
        assert isinstance(names, slice)
        used = np.count_nonzero(is_used[names])
        if used > _WORTH_DROPPING * sources.shape[2]:
            kept.append(statement)
        elif used:
            rows = np.flatnonzero(is_used[names])
            own = coefficients.take(rows, axis=2) if coefficients.shape[2] > 1 else coefficients
            kept.append(_Statement(names.start + rows, sources.take(rows, axis=2), own, depth))
        if used and depth > 1:
            is_used[kept[-1].sources.astype(np.intp).ravel()] = True
    return kept[::-1]


def _laid_out(sums: list[_Statement], inputs: int, outputs: Indices, count: int) -> StencilTable:
    """Give the statements, which are in order of depth, consecutive rows."""
    start = offsets([part.sources[0].size for part in sums]).tolist()
    weight_start = offsets([part.coefficients[0].size for part in sums]).tolist()
    sources, row_weights = np.zeros((TERMS, start[-1]), np.int32), np.empty(start[-1], np.int32)
    weights = np.zeros((weight_start[-1], TERMS), np.float32)
    name_row = index_range(count)
    for place, (names, terms, coefficients, _) in enumerate(sums):
        checkpoint()
        rows, own = slice(*start[place : place + 2]), slice(*weight_start[place : place + 2])
        for term, named in enumerate(terms):
            name_row.take(named.ravel(), out=sources[term, rows], mode="clip")
        weights[own, : len(terms)] = coefficients.reshape(len(terms), -1).T
        stencils = index_range(own.start, own.stop).reshape(coefficients.shape[1:])
        row_weights[rows].reshape(terms.shape[1:])[:] = stencils
        name_row[names] = index_range(inputs + rows.start, inputs + rows.stop)
    _, first = np.unique([part.depth for part in sums], return_index=True)
    stage_start = np.array(start, np.int32)[[*first, -1]]
    return StencilTable(stage_start, sources, row_weights, weights, name_row.take(outputs))
