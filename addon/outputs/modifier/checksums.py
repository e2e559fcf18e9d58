"""CRC32s of custom normals and Freestyle marks, which a snapshot may lack."""

import zlib
from typing import Any

import bpy
import numpy as np

from ...adaptors.layers import read_layers


def stamp_of(values: np.ndarray) -> str:
    return f"{zlib.crc32(values.tobytes()):08x}"


def freestyle_stamp(mesh: Any) -> str:
    """Freestyle marks are no attributes before Blender 5."""
    layers = read_layers(mesh).items()
    return "".join(stamp_of(layer.values) for name, layer in layers if "freestyle" in name)


def normals_stamp(mesh: Any) -> str:
    """Before Blender 4.5, custom normals can only be read as vectors, which turn with the faces."""
    if not mesh.has_custom_normals or bpy.app.version >= (4, 5):
        return ""
    return stamp_of(read_layers(mesh)["custom_normal"].values)
