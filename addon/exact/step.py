"""What the function of a modifier gets, besides the body that arrives at it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...geometry.arrays import Floats, Indices
from ...geometry.brep import Body
from ...geometry.model.measured import MeasuredBody
from ..adaptors.shown import Shown, shown_before


class Operand(NamedTuple):
    """Another object in the space of a step: its body, its mesh, and how far apart these are."""

    obj: Any
    body: Body
    points: Floats
    triangles: Indices
    chord_error: float
    sources: Sequence[MeasuredBody] = ()  # as they were built, with `deviation` in this space


@dataclass(eq=False)
class Step:
    """One modifier of a walk. Bodies lie in the object's space after `stretch`, its scale.

    A function may add warnings to `notes`. It adds to `slack` the length by which it makes
    Blender's facets lie farther from the exact result than they did from the body before.
    """

    obj: Any
    index: int
    depsgraph: Any
    stretch: Floats
    tolerance: float  # a length
    operand: Callable[
        ["Step", Any, Floats], Operand
    ]  # of an object at a matrix in this one's space
    shown: Shown  # the mesh at the end of the stack, without the stretch
    slack: float = 0.0
    notes: list[str] = field(default_factory=list)
    operands: list[Operand] = field(default_factory=list)  # those that it has used

    @property
    def evaluated(self) -> Any:
        return self.obj.evaluated_get(self.depsgraph)

    @property
    def modifier(self) -> Any:
        """The evaluated modifier, which has the values of this frame."""
        return self.evaluated.modifiers[self.index]

    @property
    def scale(self) -> float:
        """The most that the stretch lengthens anything."""
        return float(np.linalg.norm(self.stretch[:3, :3], 2))

    @cached_property
    def before(self) -> Shown:
        """The mesh that arrives at the modifier, without the stretch."""
        return shown_before(self.obj, self.index, self.depsgraph)

    @cached_property
    def after(self) -> Shown:
        """The mesh that leaves the modifier, without the stretch."""
        return shown_before(self.obj, self.index + 1, self.depsgraph)

    def in_body_space(self, matrices: Floats) -> Floats:
        """4×4 transforms of the object's own space, as transforms of the stretched one."""
        return self.stretch @ matrices @ np.linalg.inv(self.stretch)


def facets(shown: Shown, matrix: Floats) -> tuple[Floats, Indices]:
    """The points of a mesh after a 4×4 matrix, and its triangles (n, 3) as vertices."""
    points = shown.mesh.positions.astype(np.float64) @ matrix[:3, :3].T + matrix[:3, 3]
    return points, shown.mesh.topology.corner_vertex[shown.triangles]
