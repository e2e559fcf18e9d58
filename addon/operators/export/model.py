"""Building the selection as parts in world space, and the words that report on it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....geometry import Part
from ....geometry.arrays import Floats
from ....geometry.brep.hausdorff import sample_points
from ....geometry.formats.files import IGES_SUFFIXES, STEP_SUFFIXES
from ...exact.shapes import Flat, Limit
from ..base import naming
from .coincident_parts import Placed, twins
from .selection import Item

_SAME_STRETCH = 1e-5  # of the greatest scale: the rounding of float32 matrices
_COLLAPSED = 1e-9  # a scale this much smaller than another is zero
_FLATTENED = 1e6  # the ratio of two scales that float32 cannot tell from a zero one
_DIRECTIONS = np.random.default_rng(0).normal(size=(256, 3))


class Variant(NamedTuple):
    """An item under one stretch, with the rigid motions that put it in its places."""

    item: Item
    stretch: Floats
    placements: list[tuple[str, Floats]]

    @property
    def name(self) -> str:
        return self.placements[0][0] if len(self.placements) == 1 else self.item.name


def variants(items: Sequence[Item], left_out: list[str]) -> list[Variant]:
    """Group the uses of each item by their stretch. Those without a size join `left_out`."""
    found = []
    for item in items:
        uses = [(name, matrix @ own) for name, matrix in item.uses for own in item.route.matrices]
        matrices = np.array([matrix for _, matrix in uses])
        # The polar decomposition, with a mirror along X where one is needed.
        left, scales, right = np.linalg.svd(matrices[:, :3, :3])
        turns = left @ right
        turns[np.linalg.det(turns) < 0, :, 0] *= -1
        stretches = np.tile(np.eye(4), (len(uses), 1, 1))
        stretches[:, :3, :3] = turns.swapaxes(1, 2) @ matrices[:, :3, :3]
        matrices[:, :3, :3] = turns
        waiting = scales[:, 1] > _COLLAPSED * scales[:, 0]
        if not waiting.all():
            left_out.append(f'{np.count_nonzero(~waiting):,} of "{item.name}" (scaled to nothing)')
        while waiting.any():
            first, rows = waiting.argmax(), np.flatnonzero(waiting)
            differences = np.abs(stretches[rows] - stretches[first]).max(axis=(1, 2))
            rows = rows[differences <= _SAME_STRETCH * scales[first, 0]]
            waiting[rows] = False
            placements = [(uses[row][0], matrices[row]) for row in rows]
            found.append(Variant(item, stretches[first], placements))
    return found


def estimated_size(found: Sequence[Variant], suffix: str) -> float:
    """About how many bytes a file with this suffix will take."""
    # IGES repeats each edge of a plane in both its faces, and .bpt the border of each span.
    wordy = Flat if suffix in IGES_SUFFIXES else Limit if suffix == ".bpt" else ()
    shapes = {variant.item: variant.item.route.shape for variant in found}
    sizes = {item: s.size() * (3 if isinstance(s, wordy) else 1) for item, s in shapes.items()}
    has_instances = suffix in STEP_SUFFIXES
    return sum(sizes[v.item] * (1 if has_instances else len(v.placements)) for v in found)


class Model:
    """The parts in world space, and warnings. `millimetres` is the length of the scene's unit."""

    def __init__(self, found: Iterable[Variant], millimetres: float) -> None:
        self.parts: list[Part] = []
        self.warnings: list[str] = []
        self._scale = millimetres
        self._counts = np.zeros(4, dtype=np.int64)
        self._placed: list[Placed] = []
        for variant in found:
            with naming(Part(variant.name, [])):
                self._add(variant)
        for name, other in twins(self._placed):
            twin = "another copy of it" if other == name else f'"{other}"'
            self.warnings.append(f'"{name}": it coincides with {twin}, and both were written')
        self.warnings = list(dict.fromkeys(self.warnings))

    def _add(self, variant: Variant) -> None:
        item, stretch, placements = variant
        patches, body, notes, deviation, verdict = item.route.shape.build(stretch)
        notes, first = [*notes, *body.warnings], placements[0][1]
        assert body.shells is not None
        if body.shells.solid_count and np.linalg.cond(stretch[:3, :3]) > _FLATTENED:
            notes.append("it is scaled flat, so its solids have no thickness")
        if deviation:
            place = first[:3, :3] @ deviation.place + first[:3, 3]
            where = ", ".join(f"{value:.4g}" for value in place.round(6) + 0.0)
            notes.append(verdict.format(f"{self._length(deviation.distance)} mm", f"({where})"))
        self.warnings += [f'"{variant.name}": {note}' for note in notes]
        part = Part(variant.name, patches, body=body, colors=item.colors)
        is_single = len(placements) == 1
        self.parts.append(
            part.transformed(first) if is_single else replace(part, placements=placements)
        )

        counts = body.shells.solid_count, body.shells.open_count, body.face_count, len(body.curves)
        self._counts += len(placements) * np.array(counts)
        points = sample_points(body)
        if len(placements) > len(_DIRECTIONS):  # the outermost points serve for all
            points = points[
                [(points @ d).argmax() for d in (*_DIRECTIONS, *np.eye(3), *-np.eye(3))]
            ]
        for name, matrix in placements if len(points) else ():
            placed = matrix[:3, :3] @ points.T + matrix[:3, 3:]
            box = np.concatenate([placed.min(axis=1), placed.max(axis=1)])
            self._placed.append(Placed(name, body, matrix, box))

    def _length(self, value: float) -> str:
        return np.format_float_positional(value * self._scale, 4, fractional=False, trim="-")

    def summary(self, axes: Floats) -> str:
        """Such as "1 solid, 0 open shells, 6 faces; 20 × 20 × 5 mm", along the file's `axes`."""
        words = ("solid", "open shell", "face", "curve")
        counted = [f"{n:,} {word}{'s' * (n != 1)}" for n, word in zip(self._counts.tolist(), words)]
        corners = np.reshape([each.box for each in self._placed] or np.zeros(3), (-1, 3))
        size = np.ptp(corners @ axes.T, axis=0)
        lengths = (self._length(value * (value > 1e-7 * size.max())) for value in size)
        return f"{', '.join(counted[: 3 + bool(self._counts[3])])}; {' × '.join(lengths)} mm"
