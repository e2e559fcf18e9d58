"""A raw copy of a source's data, to tell cheaply what has changed since the last update."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry import GeometryError

# For each type of attribute: the field, type and width that `foreach_get` copies as plain memory.
_LAYOUTS = {
    "FLOAT": ("value", np.float32, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int8, 1),
    "BOOLEAN": ("value", np.bool_, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
    "INT16_2D": ("value", np.int16, 2),
    "INT32_2D": ("value", np.int32, 2),
    "QUATERNION": ("value", np.float32, 4),
    "FLOAT4X4": ("value", np.float32, 16),
}
# Selection, visibility, UV pins and sculpt masks; and corner edges, which follow from the rest.
_IGNORED = (".select_", ".uv_select", ".vs.", ".es.", ".hide_", ".pn.", ".sculpt_", ".corner_edge")


@dataclass(frozen=True)
class Snapshot:
    """`positions`, and the `rest`: a description in plain values and the `arrays` it names."""

    positions: np.ndarray
    rest: str
    arrays: tuple[np.ndarray, ...]

    def same_but_for_positions(self, other: "Snapshot | None") -> bool:
        if other is None or self.rest != other.rest:
            return False
        return all(map(np.array_equal, self.arrays, other.arrays))

    def finite_positions(self) -> np.ndarray:
        if not np.isfinite(self.positions).all():
            vertex = np.isfinite(self.positions).all(axis=1).argmin()
            raise GeometryError(
                f"vertex {vertex} has a NaN or infinite coordinate; move or delete it"
            )
        return self.positions

    def checksum(self) -> int:
        """Of everything but the positions."""
        checksum = zlib.crc32(self.rest.encode())
        for array in self.arrays:
            checksum = zlib.crc32(array.data, checksum)
        return checksum


def _read(attribute: Any) -> np.ndarray:
    field, dtype, width = _LAYOUTS[attribute.data_type]
    values = np.empty(len(attribute.data) * width, dtype)
    attribute.data.foreach_get(field, values)
    return values


def _bits(values: np.ndarray) -> np.ndarray:
    """Floats as integers, so that a NaN equals itself."""
    return values.view(np.int32) if values.dtype == np.float32 else values


def snapshot_mesh(mesh: Any, context: object) -> Snapshot:
    """Copy a mesh's arrays. `context` is whatever else the result depends on, in plain values."""
    face_start = np.empty(len(mesh.polygons), np.int32)
    mesh.polygons.foreach_get("loop_start", face_start)
    positions = np.empty(0, np.float32)
    layers, arrays = [], [face_start]
    for name, attribute in sorted(mesh.attributes.items()):
        if name == "position":
            positions = _read(attribute)
        elif attribute.data_type in _LAYOUTS and not name.startswith(_IGNORED):
            layers.append((name, attribute.domain, attribute.data_type))
            arrays.append(_bits(_read(attribute)))
    rest = repr((context, len(positions), layers))
    return Snapshot(positions.reshape(-1, 3), rest, tuple(arrays))
