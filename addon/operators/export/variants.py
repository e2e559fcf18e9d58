"""The shapes that an export builds: one for each item and each scale at which it is used."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....geometry import Part
from ....geometry.arrays import Floats
from ....geometry.formats.files import IGES_SUFFIXES, STEP_SUFFIXES
from ....geometry.model.assembly import Assembly
from ....geometry.model.hierarchy import Path
from ....geometry.model.placements import group_by_stretch
from ...exact.shapes import Flat, Limit
from ..base import naming
from .selection import Item


class Variant(NamedTuple):
    """An item under one stretch, with the rigid motions that put it in its places."""

    item: Item
    stretch: Floats
    placements: list[tuple[str, Floats]]
    paths: list[Path]  # the assemblies round each placement

    @property
    def name(self) -> str:
        return self.placements[0][0] if len(self.placements) == 1 else self.item.name


def variants(items: Sequence[Item], left_out: list[str]) -> list[Variant]:
    """Group the uses of each item by their stretch. Those without a size join `left_out`."""
    found = []
    for item in items:
        uses = [
            (name, at @ own, path) for name, at, path in item.uses for own in item.route.matrices
        ]
        if lost := [name for name, matrix, _ in uses if not np.isfinite(matrix).all()]:
            reason = "its location, rotation or scale is not a finite number"
            left_out += [f'"{name}" ({reason})' for name in dict.fromkeys(lost)]
            uses = [use for use in uses if np.isfinite(use[1]).all()]
        collapsed, matrices = len(uses), np.reshape([use[1] for use in uses], (-1, 4, 4))
        for stretch, rows, motions in group_by_stretch(matrices):
            placements = [(uses[row][0], motion) for row, motion in zip(rows, motions, strict=True)]
            found.append(Variant(item, stretch, placements, [uses[row][2] for row in rows]))
            collapsed -= len(rows)
        if collapsed:
            left_out.append(f'{collapsed:,} of "{item.name}" (scaled to nothing)')
    return found


def estimated_size(found: Sequence[Variant], suffix: str) -> float:
    """About how many bytes a file with this suffix will take."""
    # IGES repeats each edge of a plane in both its faces, and .bpt the border of each span.
    wordy = Flat if suffix in IGES_SUFFIXES else Limit if suffix == ".bpt" else ()
    shapes = {variant.item: variant.item.route.shape for variant in found}
    sizes = {item: s.size() * (3 if isinstance(s, wordy) else 1) for item, s in shapes.items()}
    has_instances = suffix in STEP_SUFFIXES
    return sum(sizes[v.item] * (1 if has_instances else len(v.placements)) for v in found)


def assemble(found: Iterable[Variant], unit: float) -> Assembly:
    """Build and measure each variant. `unit` is the length of the scene's unit in metres."""
    assembly = Assembly(unit, "what Blender shows")
    for variant in found:
        item, stretch, placements, _ = variant
        with naming(Part(variant.name, [])):
            built = item.route.shape.build(stretch)
            assembly.add(variant.name, built, placements, item.colors, stretch)
    return assembly
