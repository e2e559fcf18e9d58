"""Vertex animation in the two forms that Blender plays by itself: shape keys and a point cache."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...geometry import GeometryError
from .buffers import write_array

_MODIFIER = "Patchsmith Bake"
_KEY_SPACING = 10  # Blender's evaluation time from one absolute shape key to the next


def play_shape_keys(obj: Any, poses: Sequence[np.ndarray], frames: range) -> None:
    """Give a mesh object one absolute shape key for each frame, blended linearly in between."""
    for frame, pose in zip(frames, poses, strict=True):
        block = obj.shape_key_add(name=f"Frame {frame}", from_mix=False)
        write_array(block.points, "co", pose, np.float32)
        block.interpolation = "KEY_LINEAR"
    key = obj.data.shape_keys
    key.use_relative = False
    # Blender evaluates so simple an expression without Python, even where scripts may not run.
    key.driver_add("eval_time").driver.expression = f"(frame - {frames.start}) * {_KEY_SPACING}"


def append_to_point_cache(path: Path, pose: np.ndarray, frames: range) -> None:
    """Add the next pose to a PC2 file, which the first call creates."""
    header = struct.pack("<12siiffi", b"POINTCACHE2", 1, len(pose), frames.start, 1, len(frames))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("ab") as file:
            if not file.tell():
                file.write(header)
            file.write(np.ascontiguousarray(pose, "<f4").data)
    except OSError as error:
        raise GeometryError(
            f"{path} cannot be written ({error.strerror}); choose another folder"
        ) from error


def play_point_cache(obj: Any, path: Path, frames: range) -> None:
    """Put a Mesh Cache modifier before the object's own modifiers."""
    modifier = obj.modifiers.new(_MODIFIER, "MESH_CACHE")
    modifier.cache_format, modifier.frame_start = "PC2", frames.start
    modifier.filepath = str(path)
    if bpy.data.filepath:
        with suppress(ValueError):  # on another drive
            modifier.filepath = bpy.path.relpath(str(path))
    obj.modifiers.move(obj.modifiers.find(modifier.name), 0)


def stop(obj: Any) -> None:
    """Take away either form."""
    if modifier := obj.modifiers.get(_MODIFIER):
        obj.modifiers.remove(modifier)
    obj.shape_key_clear()
