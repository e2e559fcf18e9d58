"""The selection as named patches in world space, for measuring."""

from collections.abc import Sequence
from typing import Any

import bpy

from ...geometry import Part
from ...geometry.progress import steps
from ..outputs import live
from ..recipes.guides import is_guide
from ..recipes.object_patches import net_of, patches_of
from .base import naming


def world_parts(context: bpy.types.Context, objects: Sequence[Any]) -> tuple[list[Part], list[str]]:
    """The objects' patches in world space, and warnings. A source and its result count once."""
    # Patches lie where the user has put their results, or else where their net is.
    results = [obj for obj in objects if live.source_of(obj) and not is_guide(obj)]
    covered = {*map(net_of, results), *map(live.source_of, results)}
    others = [net_of(obj) for obj in objects if covered.isdisjoint((obj, net_of(obj)))]
    owners = [*results, *dict.fromkeys(others)]
    parts, warnings = [], []
    for obj in steps(owners, "Object"):
        name = (live.source_of(obj) or obj).name
        with naming(obj):
            found = patches_of(obj, context.evaluated_depsgraph_get())
            parts.append(Part(name, found.patches).transformed(obj.matrix_world))
        warnings += [f'"{name}": {warning}' for warning in found.warnings]
    return parts, warnings
