"""Array types and the index idioms that the rest of the package shares."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .progress import checkpoint

Array = NDArray[Any]
Indices = NDArray[Any]  # int32 wherever it is stored, as in Blender
Floats = NDArray[Any]  # float32 or float64
Flags = NDArray[np.bool_]

_FEW_KEYS = 8  # up to this many, a pass for each key is quicker than a sort
_CALL_COST = 500  # values that numpy gathers in the time that it takes to call it
_BLOCK = 1 << 16  # values handled at a time, so that what lies between two steps stays in the cache


def as_indices(values: ArrayLike) -> Indices:
    return np.asarray(values, dtype=np.int32)


def index_range(start: int, stop: int | None = None) -> Indices:
    """`np.arange` in int32."""
    return np.arange(start, stop, dtype=np.int32)


def true_indices(flags: Array) -> Indices:
    """The positions of the true entries, in int32."""
    return flags.ravel().nonzero()[0].astype(np.int32)


def flags_of(indices: Indices, count: int) -> Flags:
    """`count` flags that are true at `indices`."""
    flags = np.zeros(count, dtype=bool)
    flat = np.asarray(indices).reshape(-1)
    for block in blocks(len(flat)):
        flags[flat[block].astype(np.intp)] = True  # numpy is slow with other index types
    return flags


def ranks(flags: Flags) -> Indices:
    """For each true entry, its position among the true entries. The others are meaningless."""
    return np.maximum(np.cumsum(flags, dtype=np.int32) - 1, 0)


def offsets(counts: ArrayLike) -> Indices:
    """Where each run of the given length starts, followed by the total."""
    counts = np.asarray(counts)
    start = np.zeros(len(counts) + 1, dtype=np.int32)
    np.cumsum(counts, out=start[1:])
    return start


def runs(first: Indices, counts: Indices) -> Indices:
    """The concatenation of range(first[i], first[i] + counts[i])."""
    start = offsets(counts)
    return np.repeat(as_indices(first) - start[:-1], counts) + index_range(int(start[-1]))


def stable_order(keys: Indices) -> Indices:
    """A stable argsort of non-negative 32-bit keys.

    Sorting key and position packed in one word is several times faster than `np.argsort`.
    """
    packed = keys.astype(np.int64)
    packed <<= 32
    packed |= index_range(len(keys))
    packed.sort()
    return packed.astype(np.int32)


def group(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """Group positions by key: those of key k are `members[start[k]:start[k + 1]]`, ascending."""
    return offsets(np.bincount(keys, minlength=count)), stable_order(keys)


def by_key(keys: Indices) -> Iterator[tuple[int, Indices]]:
    """Yield each of some small keys that occurs, in ascending order, with its positions."""
    counts = np.bincount(keys)
    present = counts.nonzero()[0].tolist()
    if len(present) <= _FEW_KEYS:
        return ((key, true_indices(keys == key)) for key in present)
    start, members = offsets(counts), stable_order(keys)
    return ((key, members[start[key] : start[key + 1]]) for key in present)


def columns(*parts: Array | int) -> Indices:
    """An int32 table with the given columns; at least one of them is an array."""
    table = np.empty((*np.broadcast(*parts).shape, len(parts)), dtype=np.int32)
    if table.size <= _BLOCK:
        for place, part in enumerate(parts):
            table[..., place] = part
        return table
    wide = np.broadcast_arrays(*parts)
    for block in blocks(len(table), len(parts)):
        for place, part in enumerate(wide):
            table[block, ..., place] = part[block]
    return table


def blocks(count: int, values_each: int = 1) -> Iterator[slice]:
    """Slices that cover `count` rows, each small enough for the processor's cache.

    Each is a checkpoint, which makes most long work on arrays stoppable.
    """
    size = max(_BLOCK // max(values_each, 1), 16)
    for start in range(0, count, size):
        checkpoint()
        yield slice(start, start + size)


def gather(values: Array, indices: Indices, out: Array | None = None) -> Array:
    """`values[indices]` for valid indices. numpy would first copy them all to 64 bits.

    `out` must be contiguous.
    """
    if indices.size <= _BLOCK:
        return values.take(indices, axis=0, out=out, mode="clip")
    result = np.empty((*indices.shape, *values.shape[1:]), values.dtype) if out is None else out
    rows, flat = result.reshape(indices.size, *values.shape[1:]), indices.reshape(-1)
    for block in blocks(len(flat)):
        values.take(flat[block], axis=0, out=rows[block], mode="clip")
    return result


def scatter(target: Array, indices: Indices, values: Array) -> None:
    """`target[indices] = values` for flat indices and a value for each, but quicker."""
    for block in blocks(len(indices)):
        target[indices[block].astype(np.intp)] = values[block]


def orbits(step: Indices, first: Indices, length: int) -> Indices:
    """The (length, n) table whose rows are `first`, `step[first]`, `step[step[first]]` and so on.

    For a long table, `step` is composed with itself so that many rows are filled at once.
    """
    table = np.empty((length, len(first)), dtype=np.int32)
    table[0] = first
    done = stride = 1
    while done < length:
        if done >= 2 * stride and length - done > stride * (1 + len(step) // _CALL_COST):
            step, stride = gather(step, step), 2 * stride
        rows = table[done : done + stride]
        step.take(table[done - stride :][: len(rows)], out=rows, mode="clip")
        done += stride
    return table


def sum_by(keys: Indices, values: Floats, count: int) -> Floats:
    """The sum of the rows of `values` (n, d) for each key below `count`, in float64."""
    return np.stack([np.bincount(keys, column, count) for column in values.T], axis=1)


def least_by(keys: Indices, values: Floats) -> Indices:
    """For each distinct key in ascending order, the position of the least of its values."""
    order = np.argsort(keys, kind="stable")
    starts, values = true_indices(np.diff(keys[order], prepend=-1)), values[order]
    least = np.minimum.reduceat(values, starts).repeat(np.diff(starts, append=len(keys)))
    winners = true_indices(~(values > least))
    return order[winners[winners.searchsorted(starts)]]


def components(count: int, first: Indices, second: Indices) -> Indices:
    """Label `count` nodes joined by the links first[i]-second[i] with the least node they reach."""
    label = index_range(count)
    while True:
        a, b = label.take(first), label.take(second)
        apart = a != b
        if not apart.any():
            return label
        first, second, a, b = first[apart], second[apart], a[apart], b[apart]
        np.minimum.at(label, np.maximum(a, b), np.minimum(a, b))
        while not np.array_equal(jumped := label.take(label), label):
            label = jumped


def skip_to(step: Indices, stop: Flags) -> Indices:
    """From each item, the first with `stop` that repeated steps reach, itself included.

    An item from which none is reached gets one without `stop`.
    """
    target = np.where(stop, index_range(len(step)), step)
    for _ in range(len(step).bit_length()):
        if np.array_equal(further := target[target], target):
            break
        target = further
    return target


def steps_to(step: Indices, stop: Flags) -> Indices:
    """From each item, the number of steps to the first with `stop`, which each must reach."""
    target, count = np.where(stop, index_range(len(step)), step), (~stop).astype(np.int32)
    while not stop[target].all():
        target, count = target[target], count + count[target]
    return count


def cycles(following: Indices) -> tuple[Indices, Indices]:
    """The items of a permutation in the order of its cycles, and the length of each cycle."""
    count = len(following)
    label = components(count, index_range(count), following)
    remaining = steps_to(following, following == label)
    sizes = np.bincount(label)
    return np.lexsort((-remaining, label)), sizes[sizes > 0]
