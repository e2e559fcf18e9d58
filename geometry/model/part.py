"""The neutral model between Blender objects and patch files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from ..brep import Body
from ..errors import check_size
from ..splines import NurbsCurve, Patch

MAX_INSTANCES = 1_000_000


class Instance(NamedTuple):
    """One use of a part in an assembly. The 4×4 `matrix` leads into the assembly's space."""

    name: str
    part: Part
    matrix: Floats


@dataclass(frozen=True, eq=False)
class Part:
    """Named curves and patches. Which of them are neighbours is read off their borders.

    A `body` is the same shape already sewn, and may stand alone. `colors` has the sRGB color of
    each material of its faces, with alpha as an optional fourth number, and `material_names` their
    names. With `placements`, pairs of a name and a 4×4 matrix, the shape lies at each of those and
    not where it is itself. A part with `children` is an assembly; one `Part` object that occurs in
    several instances is one shape, repeated.
    """

    name: str
    patches: Sequence[Patch]
    body: Body | None = field(default=None, kw_only=True)
    colors: Mapping[int, tuple[float, ...]] = field(default_factory=dict, kw_only=True)
    placements: Sequence[tuple[str, Floats]] = field(default=(), kw_only=True)
    material_names: Mapping[int, str] = field(default_factory=dict, kw_only=True)
    children: Sequence[Instance] = field(default=(), kw_only=True)

    def transformed(self, matrix: ArrayLike) -> Part:
        """The part after a 4×4 transform. A mirror leaves the normals on the same side."""
        if self.placements:
            moved = [(name, np.asarray(matrix) @ own) for name, own in self.placements]
            return replace(self, placements=moved)
        patches = [patch.transformed(matrix) for patch in self.patches]
        if np.linalg.det(np.asarray(matrix)[:3, :3]) < 0:
            patches = [p if isinstance(p, NurbsCurve) else p.reversed() for p in patches]
        children = [c._replace(matrix=np.asarray(matrix) @ c.matrix) for c in self.children]
        body = self.body and self.body.transformed(matrix)
        return replace(self, patches=patches, body=body, children=children)

    def copies(self) -> list[Part]:
        """A part for each placement, for formats that have no instances."""
        return [
            replace(self, name=name, placements=()).transformed(matrix)
            for name, matrix in self.placements
        ] or [self]


def distinct_parts(roots: Iterable[Part]) -> list[Part]:
    """Each part of these assemblies once, children before their parents."""
    done: dict[Part, None] = {}
    work = [(part, False) for part in reversed(list(roots))]
    while work:
        part, is_ready = work.pop()
        if is_ready:
            done[part] = None
        elif part not in done:
            work += [(part, True), *((child.part, False) for child in reversed(part.children))]
    return list(done)


def flattened(roots: Sequence[Part], limit: int = MAX_INSTANCES) -> list[Part]:
    """The shapes of nested assemblies as parts without children, each with all its placements.

    Raises `TooLargeError` if there are more than `limit` instances.
    """
    parts, sizes = distinct_parts(roots), dict[Part, int]()
    for part in parts:
        inside = 1 + sum(sizes[child.part] for child in part.children)
        sizes[part] = inside * max(len(part.placements), 1)
    check_size(sum(sizes[part] for part in roots), limit, "instances", "take a sub-assembly")
    if not any(part.children for part in roots):
        return list(roots)
    uses: dict[Part, list[tuple[str, Floats]]] = {part: [] for part in parts}
    for part in roots:
        uses[part].append((part.name, np.eye(4)))
    for part in reversed(parts):
        if part.placements:
            uses[part] = [(n, outer @ own) for _, outer in uses[part] for n, own in part.placements]
        for name, child, own in part.children:
            uses[child] += [(name, outer @ own) for _, outer in uses[part]]
    shapes = [part for part in parts if part.patches or part.body]
    return [replace(part, children=(), placements=uses[part]) for part in shapes]
