"""Measuring and classing the seams where patches, or curves, meet or nearly meet."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array, Floats, Indices, least_by, true_indices
from ..checks import as_positive, extent
from ..patching.deviation import angles
from ..spatial.vectors import length, ratio
from ..splines import Patch
from ..splines.batch import SplineBatches
from .seam_samples import SeamSamples, Side, border_samples, end_samples

__all__ = ["CLASSES", "SeamClasses", "Seams", "classify_seams", "measure_seams"]

# From the worst to the best. Of C1 and G2 neither implies the other, so a seam may be both.
CLASSES = ("open", "G0", "G1", "C1", "G2", "C1 G2", "C2")
ANGLE_TOLERANCE = math.radians(0.1)
CURVATURE_TOLERANCE = 0.01
_REACH = 0.01  # of the size of all patches
_CLOSED = 10  # the widest gap of a closed seam, in distances at which points count as one
_FLAT = 1e-3  # a turn, in radians, over the size of all patches that counts as no curvature
_SINGLE = float(np.finfo(np.float32).eps)


class Seams(NamedTuple):
    """One row for each seam: the two patches or curves, the widest gap, and the greatest angle.

    The angle is between normals, or between the tangents of curves, in radians. `places` are the
    points at which it is greatest.
    """

    pairs: Indices  # (n, 2)
    gaps: Floats  # (n,)
    angles: Floats  # (n,)
    places: Floats  # (n, 3)


class SeamClasses(NamedTuple):
    """For each of the `seams`, its class and the greatest jump in the curvature across it.

    A class is "open", "G0", "G1", "C1", "G2", "C1 G2" or "C2".
    """

    seams: Seams
    classes: list[str]
    curvature_jumps: Floats  # (n,)


def measure_seams(patches: Iterable[Patch], reach: float | None = None) -> Seams:
    """The seams between borders, and between the ends of curves, that lie within `reach`.

    By default that is 1% of the size of all the patches. A border that meets several others, as at
    a T-junction, has a seam with each. Raises `GeometryError` for anything but curves and patches
    of up to 3 dimensions, and unless the reach is positive.
    """
    work = SplineBatches(patches)
    found = (
        _measure(work, samples, _turns(work, samples, curves))
        for curves, samples in _seam_samples(work, reach)
    )
    return Seams(*map(np.concatenate, zip(*found)))


def classify_seams(
    patches: Iterable[Patch],
    reach: float | None = None,
    *,
    gap: float | None = None,
    angle: float = ANGLE_TOLERANCE,
    curvature: float = CURVATURE_TOLERANCE,
) -> SeamClasses:
    """The seams of `measure_seams`, each with the best class that holds all along it.

    A seam is G0 if it is no wider than `gap`, by default 1e-5 of the size of all the patches. It is
    G1 if tangents or normals also differ by at most `angle`, and G2 if curvatures also differ by at
    most the fraction `curvature`. It is C1, or C2, if the first, or also the second, derivatives
    across it agree as closely, each side in its own parameter. What rounding the control points to
    single precision could cause is allowed too. Raises `GeometryError` as `measure_seams` does, and
    unless the tolerances are positive.
    """
    work = SplineBatches(patches)
    gap = _CLOSED * work.reach if gap is None else as_positive(gap, "the gap")
    angle, curvature = as_positive(angle, "the angle"), as_positive(curvature, "the curvature")
    found, codes, jumps = [], [], []
    for curves, samples in _seam_samples(work, reach):
        turns = _turns(work, samples, curves)
        found.append(seams := _measure(work, samples, turns))
        jump, holds = _compare(work, samples, curves, turns, angle, curvature)
        g1, c1, g2, c2 = (np.bincount(samples.seam, ~flags) == 0 for flags in holds)
        conditions = [seams.gaps > gap, ~g1, c1 & g2 & c2, c1 & g2, g2, c1]
        codes.append(np.select(conditions, ["open", "G0", "C2", "C1 G2", "G2", "C1"], "G1"))
        jumps.append(jump[least_by(samples.seam, -jump)])
    seams = Seams(*map(np.concatenate, zip(*found)))
    return SeamClasses(seams, np.concatenate(codes).tolist(), np.concatenate(jumps))


def _size(work: SplineBatches) -> float:
    points = [batch.points.reshape(-1, 3) for batch in work.batches]
    return extent(np.concatenate(points)) if points else 0.0


def _seam_samples(work: SplineBatches, reach: float | None) -> list[tuple[bool, SeamSamples]]:
    """(False, the samples between patches) and (True, those between curves)."""
    reach = as_positive((_REACH * _size(work) or 1) if reach is None else reach, "the reach")
    is_curve = np.array([batch.is_curve for batch in work.batches], dtype=bool)[work.patch_batch]
    return [
        (False, border_samples(work, true_indices(~is_curve), reach)),
        (True, end_samples(work, true_indices(is_curve), reach)),
    ]


def _both(values: Floats) -> list[Floats]:
    """Values at `SeamSamples.sides`, as those here and those there."""
    return np.split(values, 2)


def _turns(work: SplineBatches, samples: SeamSamples, curves: bool) -> Floats:
    _, here, there, sign = samples
    if curves:
        ours, theirs = (work.frames(*s[:2]).tangent * s.inward[:, :1] for s in (here, there))
        return angles(ours, -theirs)
    ours, theirs = _both(work.normals(*samples.sides()[:2]))
    return angles(ours, sign[:, None] * theirs)


def _measure(work: SplineBatches, samples: SeamSamples, turns: Floats) -> Seams:
    seam, here, there, _ = samples
    points, facing = _both(work.points(*samples.sides()[:2]))
    gaps = length(points - facing)
    steepest = least_by(seam, -turns)
    pairs = np.sort(np.stack([here.patch, there.patch], axis=1)[steepest], axis=1)
    return Seams(pairs, gaps[least_by(seam, -gaps)], turns[steepest], points[steepest])


class _Crossing(NamedTuple):
    """The derivatives into a patch, and how much single precision may change them."""

    first: Floats  # (n, 3)
    second: Floats
    first_noise: Floats  # (n,)
    second_noise: Floats


def _crossing(work: SplineBatches, side: Side) -> _Crossing:
    first, second = work.directional(*side).swapaxes(0, 1)
    # A derivative is a difference of control points, times the degree over the span's length.
    gains = np.zeros((len(work.batches), 2, 2))
    for gain, batch in zip(gains, work.batches):
        for axis, (degree, ends) in enumerate(zip(batch._degrees, batch.breaks)):
            gain[axis:] = degree / np.diff(ends)[[0, -1]]
    axis = np.abs(side.inward).argmax(axis=1)
    at_end = (side.inward[np.arange(len(axis), dtype=np.int64), axis] < 0).astype(np.intp)
    gain = gains[work.patch_batch[side.patch], axis, at_end]
    rounding = _SINGLE * length(work.points(*side[:2])).clip(min=_size(work) / 4)
    return _Crossing(first, second, rounding * gain, 2 * rounding * gain**2)


def _compare(
    work: SplineBatches,
    samples: SeamSamples,
    curves: bool,
    turns: Floats,
    angle: float,
    curvature: float,
) -> tuple[Floats, list[Array]]:
    """The jump in curvature at each sample, and whether it passes for G1, C1, G2 and C2."""
    _, here, there, sign = samples
    if curves:
        frames = [work.frames(*side[:2]) for side in (here, there)]
        jump = length(np.subtract(*(f.normal * f.curvature[:, None] for f in frames)))
        greatest = np.maximum(*(f.curvature for f in frames))
    else:
        # With one tangent plane all along a seam, only the curvature across it can differ.
        found = work.curvatures(*samples.sides()[:2])
        ours, theirs = _both(found.mean)
        jump = 2 * np.abs(ours - sign * theirs)
        greatest = np.abs([*_both(found.minimum), *_both(found.maximum)]).max(axis=0)
    a, b = map(_Crossing._make, zip(*map(_both, _crossing(work, samples.sides()))))
    speed, push = (np.maximum(length(a[order]), length(b[order])) for order in (0, 1))
    flat = _FLAT / (_size(work) or 1)
    # Where a side has no speed, its normal is a limit, to which these bounds do not apply.
    slow = [ratio(side.first_noise, length(side.first)) for side in (a, b)]
    moves = np.maximum(*slow) < angle**0.5
    turn_noise = moves * np.minimum(slow[0] + slow[1], 10 * angle)
    bend_noise = moves * sum(ratio(side.second_noise, length(side.first) ** 2) for side in (a, b))
    return jump, [
        turns <= angle + turn_noise,
        length(a.first + b.first) <= angle * speed + a.first_noise + b.first_noise,
        jump <= curvature * greatest + flat + bend_noise,
        length(a.second - b.second)
        <= curvature * push + flat * speed**2 + a.second_noise + b.second_noise,
    ]
