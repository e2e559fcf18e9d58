"""The driver by which the depsgraph knows that a result needs its source's geometry."""

from typing import Any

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
