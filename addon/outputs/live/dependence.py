"""What a result needs from the rest of the scene."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import bpy

from ...adaptors.animation import drive, stop_driving
from ...recipes.stored_link import source_of

_DRIVEN = "_patchsmith_needs_source"


def depend_on_source(result: Any) -> None:
    """Make every render and exporter that takes the result evaluate its source's modifiers.

    Blender skips those of a hidden object, even for a visible child, but not for a driver that
    reads the object's dimensions.
    """
    source = source_of(result)
    if source is None:
        end_dependence(result)
        return
    if _DRIVEN not in result:
        result[_DRIVEN] = 0.0
    drive(result, f'["{_DRIVEN}"]', source, "dimensions[0]")


def end_dependence(result: Any) -> None:
    """Take away the driver of `depend_on_source`."""
    if _DRIVEN in result:
        stop_driving(result, f'["{_DRIVEN}"]')
        del result[_DRIVEN]


def upstream(source: Any) -> frozenset[int]:
    """The `session_uid` of the source and of all that its shape may depend on."""
    found, waiting = {source.session_uid}, [source]
    while waiting:
        for block in _read_by(waiting.pop()):
            if isinstance(block, bpy.types.ID) and block.session_uid not in found:
                found.add(block.session_uid)
                waiting.append(block)
    return frozenset(found)


def _read_by(block: Any) -> Iterator[object]:
    if isinstance(block, bpy.types.Collection):
        yield from block.all_objects
    elif isinstance(block, bpy.types.NodeTree):
        for node in block.nodes:
            yield from _pointers(node)
            yield from (getattr(socket, "default_value", None) for socket in node.inputs)
    elif isinstance(block, bpy.types.Curve):
        yield from _pointers(block)
    elif isinstance(block, bpy.types.Object):
        yield from (block.parent, block.data, block.instance_collection)
        bones = block.pose.bones if block.pose else ()
        for part in (*block.modifiers, *(c for o in (block, *bones) for c in o.constraints)):
            yield from _pointers(part)
            if part.type == "NODES":
                yield from _node_inputs(part)


def _node_inputs(modifier: Any) -> list[object]:
    if not hasattr(modifier, "properties"):  # before Blender 5.2
        return list(modifier.values())
    inputs = modifier.properties and modifier.properties.inputs
    names = inputs.bl_rna.properties.keys() if inputs else ()
    return [getattr(getattr(inputs, name), "value", None) for name in names]


def _pointers(struct: Any) -> Iterator[object]:
    return (getattr(struct, name) for name in _pointer_names(struct.bl_rna.identifier))


@cache
def _pointer_names(type_name: str) -> tuple[str, ...]:
    kind = getattr(bpy.types, type_name, None)
    return tuple(
        prop.identifier
        for prop in (kind.bl_rna.properties if kind else ())
        if prop.type == "POINTER"
        and prop.fixed_type.identifier in ("Object", "Collection", "NodeTree")
    )
