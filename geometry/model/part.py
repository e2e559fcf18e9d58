"""The neutral model between Blender objects and patch files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..brep import Body
from ..splines import NurbsCurve, Patch


@dataclass(frozen=True, eq=False)
class Part:
    """Named curves and patches. Which of them are neighbours is read off their borders.

    A `body` is the same shape already sewn, and may stand alone. `colors` has the sRGB color of
    each material of its faces. With `placements`, pairs of a name and a 4×4 matrix, the shape lies
    at each of those and not where it is itself.
    """

    name: str
    patches: Sequence[Patch]
    body: Body | None = field(default=None, kw_only=True)
    colors: Mapping[int, tuple[float, ...]] = field(default_factory=dict, kw_only=True)
    placements: Sequence[tuple[str, Floats]] = field(default=(), kw_only=True)

    def transformed(self, matrix: ArrayLike) -> Part:
        """The part after a 4×4 transform. A mirror leaves the normals on the same side."""
        if self.placements:
            moved = [(name, np.asarray(matrix) @ own) for name, own in self.placements]
            return replace(self, placements=moved)
        patches = [patch.transformed(matrix) for patch in self.patches]
        if np.linalg.det(np.asarray(matrix)[:3, :3]) < 0:
            patches = [p if isinstance(p, NurbsCurve) else p.reversed() for p in patches]
        return replace(self, patches=patches, body=self.body and self.body.transformed(matrix))

    def copies(self) -> list[Part]:
        """A part for each placement, for formats that have no instances."""
        return [
            replace(self, name=name, placements=()).transformed(matrix)
            for name, matrix in self.placements
        ] or [self]
