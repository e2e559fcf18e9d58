"""The samples and cells of each patch on its own, before any welding."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Indices, as_indices, columns, index_range, offsets, true_indices
from ..progress import checkpoint
from ..splines.batch import Batch, SplineBatches
from ..splines.knots import divide
from ..splines.triangle import place

_NONE = index_range(0)


class SampleGrid(NamedTuple):
    """What patches with the same knots and segment counts share.

    Corners are places in the flat list of cells, and stand for the edge that starts there.
    """

    parameters: list[Floats]  # as `Batch.table` takes them
    uv: Floats
    cells: Indices  # (cells, 2, 3 or 4)
    rim: Indices = _NONE  # the corners on the border
    folds: Indices = _NONE  # the corners on which the surface may have a kink
    probes: Indices = _NONE  # for each of those, the corner in the middle of its span


class Block(NamedTuple):
    """Some members of one batch, and their layout."""

    batch: int
    members: Indices
    layout: SampleGrid


def cell_count(batch: Batch, counts: Sequence[Floats]) -> int:
    totals = [table.sum(axis=1) for table in counts] * (1 + batch.is_triangle)
    return int(np.prod(totals, axis=0, dtype=float).sum())


def make_blocks(number: int, batch: Batch, counts: Sequence[Floats]) -> list[Block]:
    """Sort the members of a batch by their segment counts."""
    table = as_indices(np.concatenate(counts, axis=1))
    order = as_indices(np.lexsort(table.T))
    changes = 1 + true_indices(np.diff(table[order], axis=0).any(axis=1))
    return [
        Block(number, members, make_layout(batch, [as_indices(c[members[0]]) for c in counts]))
        for members in np.split(order, changes)
    ]


def make_layout(batch: Batch, counts: Sequence[Indices]) -> SampleGrid:
    if batch.is_triangle:
        return _triangle(int(counts[0][0]))
    parameters = list(map(divide, batch.breaks, counts))
    fractions = [(t - t[0]) / (t[-1] - t[0]) for t in parameters]
    if batch.is_curve:
        first = index_range(len(parameters[0]) - 1)
        return SampleGrid(parameters, np.outer(fractions[0], (1, 0)), columns(first, first + 1))
    uv = np.stack(np.meshgrid(*fractions, indexing="ij"), axis=-1)
    point = index_range(uv[..., 0].size).reshape(uv.shape[:2])
    cells = columns(point[:-1, :-1], point[1:, :-1], point[1:, 1:], point[:-1, 1:])
    corner = index_range(cells.size).reshape(cells.shape)
    rim, folds, probes = [], [], []
    sides = [(corner[..., 3], corner[..., 1]), (corner[..., 0].T, corner[..., 2].T)]
    for axis, (before, after) in enumerate(sides):
        lines = offsets(counts[axis])[_fold_knots(batch, axis)]
        edges = np.concatenate([before[lines[:-1]], after[-1:]])
        across = counts[1 - axis]
        rim += [before[0], after[-1]]
        folds.append(edges.ravel())
        probes.append(edges[:, np.repeat(offsets(across)[:-1] + across // 2, across)].ravel())
    flat = map(np.concatenate, (rim, folds, probes))
    return SampleGrid(parameters, uv.reshape(-1, 2), cells.reshape(-1, 4), *flat)


def _fold_knots(batch: Batch, axis: int) -> Indices:
    """Which of the breaks are borders, or knots at which the derivative may jump."""
    knots, ends = batch._knots[axis], batch.breaks[axis]
    repeats = np.searchsorted(knots, ends, side="right") - np.searchsorted(knots, ends)
    repeats[[0, -1]] = batch._degrees[axis]
    return true_indices(repeats >= batch._degrees[axis])


def _triangle(count: int) -> SampleGrid:
    j, column = np.triu_indices(count + 1)
    i, inner = column - j, column < count
    point, above = index_range(len(i)), place(count, i, j + 1)
    up = columns(point, point + 1, above)[inner]
    down = columns(point, above, above - 1)[inner & (i > 0)]
    on_side = [j == 0, column == count - 1, i == 0]
    rim = np.array([3 * true_indices(mask[inner]) + side for side, mask in enumerate(on_side)])
    uv = np.stack([i, j], axis=1) / count
    probes = rim[:, count // 2].repeat(count)
    return SampleGrid(list(uv.T), uv, np.concatenate([up, down]), rim.ravel(), rim.ravel(), probes)


class Sheets:
    """The cells of all patches, numbered throughout. No two patches share a sample yet."""

    def __init__(self, patches: SplineBatches, blocks: Sequence[Block]) -> None:
        self._blocks = blocks
        names = ("patch", "sizes", "corners", "rim", "tips", "folds", "probes", "wires", "ends")
        parts: dict[str, list[Array]] = {name: [_NONE] for name in names}
        uv, samples, corners = [np.empty((0, 2))], 0, 0
        for number, members, layout in blocks:
            checkpoint()
            count, (cells, size) = len(members), layout.cells.shape
            first = samples + len(layout.uv) * index_range(count)[:, None]
            uv.append(np.tile(layout.uv, (count, 1)))
            new = {"patch": patches.batch_patches[number][members].repeat(len(layout.uv))}
            flat = layout.cells.ravel()
            if size == 2:
                new |= {"wires": first + flat, "ends": first + flat[[0, -1]]}
            else:
                start = corners + flat.size * index_range(count)[:, None]
                tips = layout.cells[layout.rim // size, (layout.rim + 1) % size]
                new |= {"corners": first + flat, "tips": first + tips}
                new |= {name: start + getattr(layout, name) for name in ("rim", "folds", "probes")}
                new["sizes"] = np.full(count * cells, size, dtype=np.int32)
                corners += count * flat.size
            samples += count * len(layout.uv)
            for name, values in new.items():
                parts[name].append(values.ravel())
        joined = {name: np.concatenate(arrays) for name, arrays in parts.items()}
        self.uv, self.sample_patch = np.concatenate(uv), joined["patch"]
        self.face_sizes, self.corner_sample = joined["sizes"], joined["corners"]
        self.rim, self.folds, self.probes = joined["rim"], joined["folds"], joined["probes"]
        self.rim_samples = columns(self.corner_sample[self.rim], joined["tips"])
        self.wires, self.wire_ends = joined["wires"].reshape(-1, 2), joined["ends"]

    def positions(self, patches: SplineBatches) -> Floats:
        """The point of each sample."""
        positions, start = np.empty((len(self.uv), 3)), 0
        for number, members, layout in self._blocks:
            checkpoint()
            table = patches.batches[number].table(
                layout.parameters, [(0,) * len(layout.parameters)], members
            )[0]
            stop = start + table.size // 3
            positions[start:stop].reshape(table.shape)[:] = table
            start = stop
        return positions
