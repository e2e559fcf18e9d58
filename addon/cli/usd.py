"""The frame rate of a USD file. Blender makes a frame of each time code, whatever their rate."""

import math
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import bpy

_HEADER_BYTES = 1 << 16
_DEFAULT_RATE = 24


def take_frame_rate(path: Path, scene: Any) -> None:
    """Give the scene the rate of the file that was imported into it."""
    rate = _stored_rate(path)
    if rate is None and scene.frame_end > scene.frame_start:
        print(
            f"Warning: this Blender cannot read the frame rate of {path}; {_DEFAULT_RATE} is used"
        )
    if rate and 0 < rate < math.inf:
        scene.render.fps = math.ceil(rate)
        scene.render.fps_base = scene.render.fps / rate


def _stored_rate(path: Path) -> float | None:
    if sdf := _bundled_sdf():
        return float(sdf.Layer.OpenAsAnonymous(str(path), metadataOnly=True).timeCodesPerSecond)
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
    if not header.startswith(b"#usda"):
        return None
    for name in (b"timeCodesPerSecond", b"framesPerSecond"):
        if found := re.search(name + rb"\s*=\s*(\d+\.?\d*)", header):
            return float(found[1])
    return _DEFAULT_RATE


def _bundled_sdf() -> Any:
    """USD's own file reader, which comes with every Blender but the 4.2 `bpy` wheel."""
    try:
        if hasattr(bpy.utils, "expose_bundled_modules"):
            bpy.utils.expose_bundled_modules()  # does nothing but in the wheel
        return import_module("pxr.Sdf")
    except ImportError:
        return None
