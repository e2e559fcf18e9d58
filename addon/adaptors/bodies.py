"""Meshes of imported CAD parts, which keep their exact body in a custom property."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from ...geometry import GeometryError
from ...geometry.brep import Body
from ...geometry.brep.meshing import mesh_body
from ...geometry.brep.model import face_names
from ...geometry.brep.trims import diagonal
from ...geometry.formats import stored_body as encoding
from ...geometry.formats.stored_body import FORMAT_VERSION, MeshedBody
from .attributes import read_values
from .layers import custom_normals
from .mesh import read_mesh, write_mesh
from .objects import current_data

_PROPERTY = "_patchsmith_body"
EDITED = "its mesh was edited, and is no longer exact"


_decoded = lru_cache(maxsize=1)(encoding.loads)  # a panel asks at every redraw


def has_body(obj: Any) -> bool:
    """Whether an object's mesh came from a CAD file. It may have been edited since."""
    return obj is not None and obj.type == "MESH" and _PROPERTY in obj.data


def saved_body(data: Any) -> MeshedBody:
    """What was saved with a mesh, whatever has become of that. Raises `GeometryError`."""
    record = data[_PROPERTY]
    version, packed = map(record.get, ("version", "data")) if hasattr(record, "get") else (0, 0)
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise GeometryError(f"its CAD body has format {version}, which needs a newer Patchsmith")
    return _decoded(packed if isinstance(packed, bytes) else b"")


def stored_body(obj: Any, warn: Callable[[str], object] = lambda _: None) -> MeshedBody | None:
    """The exact body of an object's mesh before its modifiers, or None if it never had one.

    The body is in the object's space, also after a transform was applied, and has the materials
    that its faces have now. `warn` is told of faces that have several. Raises `GeometryError`,
    with the reason, if the mesh is another.
    """
    if not has_body(obj):
        return None
    saved, keys = saved_body(obj.data), obj.data.shape_keys
    if keys and len(keys.key_blocks) > 1:
        is_pinned = obj.show_only_shape_key and obj.active_shape_key_index
        if (
            is_pinned
            or not keys.use_relative
            or any(k.value and not k.mute for k in keys.key_blocks[1:])
        ):
            raise GeometryError("its shape keys move it, so it is no longer exact")
    with current_data(obj) as data:
        meshed = saved.following(read_mesh(data, attributes=False))
        slots = read_values(data, "material_index")
    if meshed is None:
        raise GeometryError(EDITED)
    meshed, mixed = meshed.painted(np.zeros_like(meshed.triangle_face) if slots is None else slots)
    if len(mixed):
        warn(
            "a CAD face has one material, so the one that covers most was given to all of "
            + face_names(meshed.body, mixed)
        )
    return meshed


def body_status(obj: Any) -> tuple[bool, str]:
    """Whether an object that has a body is still exact, and a sentence on it for a panel."""
    try:
        stored = stored_body(obj)
    except GeometryError as error:
        return False, f"{error}. An export has its flat faces."
    assert stored is not None
    return True, f"Exact, with {stored.body.face_count:,} faces."


def meshed(
    body: Body, tolerance: float, angle: float, warn: Callable[[str], object], max_faces: int
) -> MeshedBody:
    """`mesh_body` in the form that Blender keeps."""
    mesh = mesh_body(body, tolerance, angle, warn=warn, max_faces=max_faces)
    attributes = dict(mesh.attributes)
    attributes |= custom_normals(attributes.pop("normal").values)
    mesh = mesh.replace(positions=mesh.positions.astype(np.float32), attributes=attributes)
    return MeshedBody(body, mesh, attributes["cad_face"].values, tolerance * diagonal(body))


def write_body(data: Any, meshed: MeshedBody) -> None:
    """Replace the contents of a mesh that is not in Edit Mode. Materials stay."""
    write_mesh(data, meshed.mesh)
    data.pop(_PROPERTY, None)  # Blender cuts bytes at a zero when it overwrites others
    data[_PROPERTY] = {"version": FORMAT_VERSION, "data": encoding.dumps(meshed)}
