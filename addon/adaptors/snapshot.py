"""A raw copy of a source's data, to tell cheaply what has changed since the last update."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry import GeometryError
from .attributes import read_values
from .buffers import read_array
from .mesh import read_positions

# Selection, visibility, UV pins and sculpt masks; and corner edges, which follow from the rest.
_IGNORED = (".select_", ".uv_select", ".vs.", ".es.", ".hide_", ".pn.", ".sculpt_", ".corner_edge")
_SMALL_BYTES = 1 << 16


@dataclass(frozen=True)
class Snapshot:
    """`positions`, and the `rest`: a description in plain values and the `arrays` it names."""

    positions: np.ndarray
    rest: str
    arrays: tuple[np.ndarray, ...]

    def same_but_for_positions(self, other: "Snapshot | None") -> bool:
        if other is None or self.rest != other.rest:
            return False
        return all(map(_are_equal, self.arrays, other.arrays))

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


def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    """For small arrays, copying the bytes takes less time than starting a numpy comparison."""
    if first.nbytes < _SMALL_BYTES:
        return first.tobytes() == second.tobytes()
    return bool(np.array_equal(first, second))


def _bits(values: np.ndarray) -> np.ndarray:
    """Floats as integers, so that a NaN equals itself."""
    return values.view(np.int32) if values.dtype == np.float32 else values


def snapshot_mesh(mesh: Any, context: object, more: Iterable[np.ndarray] = ()) -> Snapshot:
    """Copy a mesh's arrays.

    Whatever else the result depends on goes in `context` as plain values, or in `more` as arrays.
    """
    face_start = read_array(mesh.polygons, "loop_start", np.uint32)
    layers, arrays = [], [face_start, *more]
    for name, attribute in sorted(mesh.attributes.items()):
        if name == "position" or name.startswith(_IGNORED):
            continue
        if (values := read_values(mesh, name)) is not None:
            layers.append((name, attribute.domain, attribute.data_type))
            arrays.append(values)
    marks = [(uv_map.active, uv_map.active_render) for uv_map in mesh.uv_layers]
    colors = mesh.attributes.active_color_name, mesh.attributes.default_color_name
    rest = repr((context, len(mesh.vertices), layers, marks, colors))
    return Snapshot(read_positions(mesh), rest, tuple(map(_bits, arrays)))
