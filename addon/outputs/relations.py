"""Drivers by which Blender evaluates the sources of an output, though they are hidden.

Blender skips the modifiers of a hidden object, even for a visible child, but not for a driver that
reads its dimensions. A driver on the output's object acts while that is visible. One on its mesh
also acts while it is only read by another object, as a hidden cutter is. That one has the output's
own modifiers evaluated twice for each update, so it is there only while the output may be hidden.
"""

from collections.abc import Sequence
from typing import Any

import bpy

from ..adaptors.animation import animated_paths, drive, stop_driving
from ..sync.output import Round


def depend_on(block: Any, sources: Sequence[Any], prefix: str) -> bool:
    """Drive the properties `prefix`, `prefix`1 and so on by the sources. Says if it added one."""
    wanted = {f"{prefix}{place or ''}": source for place, source in enumerate(sources)}
    present = {name for name in block.keys() if name.startswith(prefix)}  # noqa: SIM118
    for name in present - wanted.keys():
        stop_driving(block, f'["{name}"]')
        del block[name]
    for name, source in wanted.items():
        if name not in present:
            block[name] = 0.0
        drive(block, f'["{name}"]', source, "dimensions[0]")
    return not present.issuperset(wanted)


def depend_while_hidden(obj: Any, sources: Sequence[Any], prefix: str, round_: Round) -> bool:
    """Add or remove the mesh's drivers. Says if the sources must first be evaluated again."""
    if obj.data.library or not round_.may_write:
        return False
    is_hidden = not obj.visible_get(view_layer=round_.depsgraph.view_layer)
    if is_hidden or (round_.is_render and obj.hide_render):
        return round_.may_update and depend_on(obj.data, sources, prefix)
    if prefix in obj.data and not round_.is_apart and obj.data.users == 1:
        depend_on(obj.data, (), prefix)
    return False


def depend_for_render(obj: Any, sources: Sequence[Any], prefix: str) -> None:
    """Before a render, add the mesh's drivers unless the object is sure to be in it."""
    may_be_hidden = (
        obj.hide_render
        or "hide_render" in animated_paths(obj)
        or not all(obj.visible_get(view_layer=layer) for layer in bpy.context.scene.view_layers)
        or any(each.hide_render and obj.name in each.all_objects for each in bpy.data.collections)
    )
    if may_be_hidden and not obj.data.library:
        depend_on(obj.data, sources, prefix)
