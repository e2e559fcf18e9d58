"""Chains and loops in index arrays, and the tests for outlines and triangles that cross."""

import numpy as np

from ..arrays import Flags, Floats, Indices, components, index_range, true_indices
from ..spatial.vectors import dot, length, unit
from ..tessellation.stitching import within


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


def cycles(following: Indices) -> tuple[Indices, Indices]:
    """The items of a permutation in the order of its cycles, and the length of each cycle."""
    count = len(following)
    label = components(count, index_range(count), following)
    is_last = following == label
    step, remaining = np.where(is_last, index_range(count), following), (~is_last).astype(np.int32)
    while not is_last[step].all():
        step, remaining = step[step], remaining + remaining[step]
    sizes = np.bincount(label)
    return np.lexsort((-remaining, label)), sizes[sizes > 0]


def crossings(
    starts: Floats, ends: Floats, normals: Floats, plane: Indices, reach: float
) -> Indices:
    """(2, n): the pairs of segments in the same plane that cross by more than `reach`."""
    sides, middles = ends - starts, (starts + ends) / 2
    real = true_indices(length(sides) > reach)
    if not len(real):
        return np.empty((2, 0), dtype=np.int32)
    # The planes are moved apart, so that a long segment meets only those of its own.
    spacing = 4 * np.ptp(np.r_[starts, ends], axis=0).max()
    middles = middles + spacing * plane[:, None] * np.array([1.0, 0, 0])
    a, b = real[within(middles[real], length(sides[real]), middles[real])]
    a, b = a[a != b], b[a != b]

    def straddles(line: Indices, other: Indices) -> Flags:
        across = np.cross(normals[line], sides[line]) / length(sides[line])[:, None]
        first, second = (dot(points[other] - starts[line], across) for points in (starts, ends))
        return (first * second < 0) & (np.minimum(np.abs(first), np.abs(second)) > reach)

    return np.stack([a, b])[:, straddles(a, b) & straddles(b, a)]


def piercings(first: Floats, second: Floats, depth: float) -> Floats:
    """(m, 3): where an edge of a triangle (n, 3, 3) goes through the inside of its partner.

    Both its ends must be more than `depth` from the partner's plane, so mere contact is none.
    """
    sides = np.roll(second, -1, axis=1) - second
    normals = unit(np.cross(sides[:, 0], sides[:, 1]))
    here = dot(first - second[:, :1], normals[:, None])
    there = np.roll(here, -1, axis=1)
    row, side = np.nonzero((here * there < 0) & (np.minimum(np.abs(here), np.abs(there)) > depth))
    start, end = first[row, side], first[row, side - 2]
    points = start + (here[row, side] / (here - there)[row, side])[:, None] * (end - start)
    inward = np.cross(normals[row, None], unit(sides[row]))
    return points[(dot(points[:, None] - second[row], inward) > depth / 8).all(axis=1)]
