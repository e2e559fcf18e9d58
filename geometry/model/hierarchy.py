"""Nested assemblies: built from the paths of placed parts, and made fit for a CAD file."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from .part import Instance, Part, distinct_parts
from .placements import group_by_stretch

_RIGID = 1e-9  # how far the axes of a placement may be from a right-handed frame
_SAME_PLACE = 2e-6  # of the coordinates: the rounding of float32 matrices


class Group(NamedTuple):
    """An assembly round some parts, at a `matrix` in world space.

    `key` tells it from all others. `name` is that of this use, and `title` that of its contents.
    """

    key: Hashable
    name: str
    title: str
    matrix: Floats


Path = tuple[Group, ...]  # the outermost first


def nested(parts: Sequence[Part], paths: Sequence[Sequence[Path]]) -> list[Part]:
    """Parts in world space as assemblies, given for each the path of each of its placements.

    Groups of one title that hold the same parts in the same places are one assembly.
    """
    if not any(path for own in paths for path in own):
        return list(parts)
    uses = []
    for part, own in zip(parts, paths, strict=True):
        shape = replace(part, placements=())
        for (name, matrix), path in zip(part.placements or [(part.name, np.eye(4))], own):
            uses.append((Instance(name, shape, matrix), path))
    known: dict[object, list[tuple[Part, Floats]]] = {}

    def members(uses: list[tuple[Instance, Path]], depth: int) -> Iterable[Instance]:
        groups: dict[Hashable, list[tuple[Instance, Path]]] = {}
        for use, path in uses:
            if len(path) > depth:
                groups.setdefault(path[depth].key, []).append((use, path))
            else:
                yield use
        for inside in groups.values():
            group = inside[0][1][depth]
            frame = next((m[0] for _, _, m in group_by_stretch(group.matrix[None])), np.eye(4))
            names, shapes, placed = zip(*members(inside, depth + 1))
            matrices = np.linalg.inv(frame) @ np.array(placed)
            slack = _SAME_PLACE * np.abs(placed).max(axis=(0, 1))
            alike = known.setdefault((group.title, names, shapes), [])
            part = next((p for p, own in alike[-8:] if (abs(own - matrices) <= slack).all()), None)
            if part is None:
                part = Part(group.title, [], children=list(map(Instance, names, shapes, matrices)))
                alike.append((part, matrices))
            yield Instance(group.name, part, frame)

    return [Part("", [], children=list(members(uses, 0)))]


def rigid_assemblies(roots: Sequence[Part], title: str) -> list[Part]:
    """The same shapes as STEP holds them, under one root if any part is placed.

    No part has placements, an assembly has no shape of its own, and each instance only turns and
    moves its part: a scaled or mirrored one gets a part of its own. A nameless root is `title`.
    """
    uses: dict[Part, list[Instance]] = {}
    stretched: dict[tuple[Part, bytes], Part] = {}

    def rigid(use: Instance) -> Instance:
        name, part, matrix = use
        axes = matrix[:3, :3]
        if np.abs(axes @ axes.T - np.eye(3)).max() <= _RIGID and np.linalg.det(axes) > 0:
            return use
        stretch, _, (motion,) = next(group_by_stretch(matrix[None]), (matrix, None, [np.eye(4)]))
        if (key := (part, (stretch.round(9) + 0.0).tobytes())) not in stretched:
            moved = part.transformed(stretch)
            stretched[key] = replace(moved, children=list(map(rigid, moved.children)))
        return Instance(name, stretched[key], motion)

    def placed(instances: Iterable[Instance]) -> list[Instance]:
        return [
            rigid(Instance(own.name if part.placements else name, own.part, outer @ own.matrix))
            for name, part, outer in instances
            for own in uses[part]
        ]

    for part in distinct_parts(roots):
        whole = replace(part, placements=(), children=())
        if children := placed(part.children):
            own = [Instance(part.name, whole, np.eye(4))] * bool(part.patches or part.body)
            whole = Part(part.name or title, [], children=own + children)
        places = part.placements or [(part.name, np.eye(4))]
        uses[part] = [Instance(name, whole, np.asarray(matrix)) for name, matrix in places]
    top = placed(Instance(part.name, part, np.eye(4)) for part in roots)
    is_plain = len(roots) == 1 or not any(part.children for part in roots)
    if is_plain and not any(part.placements for part in roots):
        return [use.part for use in top]
    return [Part(title, [], children=top)]
