"""Notice work that was done on a result's own mesh, which an update would wipe.

Each write leaves a seal on the mesh: checksums of what was written. A mesh that does not fit its
seal was changed by someone else. The seal travels with the mesh through undo, saving and copying.
"""

import zlib
from typing import Any

import bpy
import numpy as np

from ...geometry import GeometryError
from ...geometry.arrays import Floats
from ..adaptors.attributes import read_values
from ..adaptors.deformation import read_groups
from ..adaptors.mesh import read_positions

SEAL = "_patchsmith_seal"
EDITED = (
    "its own mesh was edited, and an update would wipe that work; "
    "use Apply to keep it, or Discard Edits"
)
EDITED_NET = (
    "it was edited by hand, and an update would wipe that work; "
    "use Stop Following to keep it, or Discard Edits"
)
_SAMPLES = 4  # vertices that a seal remembers, to recognize the mesh after a transform
_HASHED = 1024  # vertices whose order counts too; all count in a sum
# Shading and positions have sums of their own. The others are derived or only displayed.
_NO_WORK = (
    "sharp_face",
    "position",
    ".select_",
    ".uv_select",
    ".vs.",
    ".es.",
    ".hide_",
    ".sculpt_mask",
)


class EditedError(GeometryError):
    """The result holds the user's own work."""


def _blender() -> str:
    return "{}.{}".format(*bpy.app.version)


def _counts(mesh: Any) -> list[int]:
    return [len(mesh.vertices), len(mesh.edges), len(mesh.polygons)]


def _position_sum(positions: Floats) -> str:
    some = positions[:: len(positions) // _HASHED + 1].tobytes()
    return f"{zlib.crc32(some):x} {positions.view(np.uint32).sum(dtype=np.uint32):x}"


def _data_sum(result: Any) -> str:
    """Of all but the positions. Edit Mode adds and drops layers of zeros, so those do not count."""
    mesh = result.data
    layers = {name: group.values for name, group in read_groups(result, mesh).items()}
    layers |= {
        name: read_values(mesh, name)
        for name in mesh.attributes.keys()  # noqa: SIM118  iterating gives the layers themselves
        if not name.startswith(_NO_WORK) and name != ".corner_edge"
    }
    checksum = 0
    for name, values in sorted(layers.items()):
        if values is not None and values.any():
            checksum = zlib.crc32(values.data, zlib.crc32(name.encode(), checksum))
    return f"{checksum:x}"


def _mixed_shading_sum(mesh: Any) -> str:
    """Empty if all faces are shaded alike, a choice that updates keep."""
    flat = read_values(mesh, "sharp_face")
    return "" if flat is None or flat.all() or not flat.any() else f"{zlib.crc32(flat.data):x}"


def samples_of(positions: Floats) -> Floats:
    """A few rows from all over the array."""
    return positions[:: len(positions) // _SAMPLES + 1]


def seal(result: Any) -> None:
    """Declare the result's mesh, as it is, to hold no work of the user's."""
    mesh = result.data
    mesh[SEAL] = {"blender": _blender(), "counts": _counts(mesh), "data": _data_sum(result)}
    mesh[SEAL]["shading"] = _mixed_shading_sum(mesh)
    seal_positions(mesh, read_positions(mesh))


def seal_positions(mesh: Any, positions: Floats) -> None:
    """Renew the seal after a write of these positions alone."""
    positions = np.ascontiguousarray(positions, np.float32)
    stored = mesh[SEAL]
    stored["positions"] = _position_sum(positions)
    stored["samples"] = samples_of(positions).ravel().tolist()


def break_seal(mesh: Any) -> None:
    """Hold the mesh as the user's work."""
    mesh.pop(SEAL, None)


def _data_fits(result: Any) -> bool:
    stored = result.data.get(SEAL)
    if stored is None or list(stored["counts"]) != _counts(result.data):
        return False
    if _mixed_shading_sum(result.data) not in ("", stored.get("shading")):
        return False
    # Another version of Blender names and stores the same layers differently.
    return stored["blender"] != _blender() or stored["data"] == _data_sum(result)


def _positions_fit(mesh: Any) -> bool:
    return bool(mesh[SEAL]["positions"] == _position_sum(read_positions(mesh)))


def is_edited(result: Any) -> bool:
    """Whether the mesh differs from what was last written. Not for Edit Mode."""
    return not (_data_fits(result) and _positions_fit(result.data))


def samples_before_move(result: Any) -> Floats | None:
    """If only the positions differ from those last written: `samples_of` those, (n, 3)."""
    mesh = result.data
    if SEAL not in mesh or mesh.is_editmode or _positions_fit(mesh) or not _data_fits(result):
        return None
    return np.reshape(mesh[SEAL]["samples"], (-1, 3))


def check_unedited(result: Any) -> None:
    """Raise `EditedError` if a write would wipe the user's work."""
    if is_edited(result):
        break_seal(result.data)  # or a later transform could pass for the only change
        raise EditedError(EDITED)
    if result.data[SEAL]["blender"] != _blender():
        seal(result)
