"""A body and its mesh as bytes, which a .blend file keeps.

The bytes are zlib's compression of a line of JSON, and then the little-endian data of its arrays.
An array stands in the JSON as {"array": [type, shape, offset]}, and any other object as
{kind: [fields]}, with the kinds and fields below. Changing these makes a new `FORMAT_VERSION`.
"""

import json
import math
import zlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Indices, as_indices
from ..brep import Body, Cone, Conic, Cylinder, Extrusion, Revolution, Shells, Sphere, Torus
from ..brep.operations.copies import fit_copies
from ..errors import GeometryError
from ..mesh import Mesh, Topology
from ..spatial.vectors import length
from ..splines import NurbsCurve, NurbsSurface

FORMAT_VERSION = 1


@dataclass(frozen=True, eq=False)
class MeshedBody:
    """A body, the mesh that was made of it, and the body's face for each triangle of that.

    `deflection` is the farthest that the mesh may lie from the body.
    """

    body: Body
    mesh: Mesh
    triangle_face: Indices
    deflection: float

    def following(self, mesh: Mesh) -> "MeshedBody | None":
        """The body of `mesh`, if that is its own mesh under an affine map, perhaps turned over."""
        old, new = self.mesh.topology, mesh.topology
        if (old.vertex_count, old.edge_count) != (new.vertex_count, new.edge_count):
            return None
        triangles = old.corner_vertex.reshape(-1, 3)
        is_same, is_turned = (
            np.array_equal(new.corner_vertex, order.ravel())
            for order in (triangles, triangles[:, [0, 2, 1]])
        )
        if not (is_same or is_turned) or (matrices := fit_copies(self.mesh, mesh)) is None:
            return None
        body, linear = self.body, matrices[0, :3, :3]
        if (matrices[0] != np.eye(4)).any():
            body = body.transformed(matrices[0])
        if body.shells and is_same == (np.linalg.det(linear) < 0):  # a solid always faces outward
            body = body.with_faces_reversed(~body.shells.closed[body.shells.face_shell])
        deflection = self.deflection * float(np.linalg.norm(linear, 2))
        return replace(self, body=body, mesh=mesh, deflection=deflection)

    def painted(self, slots: Indices) -> tuple["MeshedBody", Indices]:
        """With the material that covers most of each face, given that of each triangle.

        Also returns the faces that have several.
        """
        corners = self.mesh.positions[self.mesh.topology.corner_vertex.reshape(-1, 3)]
        areas = length(np.cross(*np.diff(corners, axis=1).swapaxes(0, 1)))
        keys = self.triangle_face.astype(np.int64) << 32 | slots.clip(0)
        keys, own = np.unique(keys, return_inverse=True)
        keys = keys[np.argsort(-np.bincount(own, areas), kind="stable")]
        faces, largest, counts = np.unique(keys >> 32, return_index=True, return_counts=True)
        materials = np.zeros(self.body.face_count, dtype=np.int32)
        materials[faces] = keys[largest] & 0xFFFFFFFF
        body = self.body.replace(face_material=materials)
        return replace(self, body=body), as_indices(faces[counts > 1])


_FIELDS: dict[type, str] = {
    MeshedBody: "body mesh triangle_face deflection",
    Mesh: "positions topology",
    Topology: "vertex_count face_start corner_vertex corner_edge edge_vertices",
    Body: "vertices loops coedge_forward loop_face face_normal face_reversed face_material "
    "surfaces edge_curves curves shells gap precision face_labels",
    Shells: "face_shell closed outer",
    Conic: "frame a b domain kind",
    Cylinder: "frame domain radius",
    Cone: "frame domain radius angle",
    Sphere: "frame domain radius",
    Torus: "frame domain major minor",
    Extrusion: "curve vector heights",
    Revolution: "curve frame",
    NurbsCurve: "points _weights _degrees _knots",
    NurbsSurface: "points _weights _degrees _knots",
}
_KINDS = {kind.__name__: kind for kind in _FIELDS}
_TYPES = {"b": "|b1", "i": "<i4", "u": "<i4"}


def dumps(meshed: MeshedBody) -> bytes:
    data = bytearray()

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            dtype, offset = _TYPES.get(value.dtype.kind, f"<f{value.itemsize}"), len(data)
            data.extend(value.astype(dtype, copy=False).tobytes())
            return {"array": [dtype, value.shape, offset]}
        fields = [getattr(value, name) for name in _FIELDS[type(value)].split()]
        for place, field in enumerate(fields):  # JSON would take these two for its own kinds
            if isinstance(field, dict):
                fields[place] = {"dict": list(field.items())}
            elif isinstance(field, Shells):
                fields[place] = plain(field)
        return {type(value).__name__: fields}

    header = json.dumps(meshed, default=plain, separators=(",", ":"))
    return zlib.compress(header.encode() + b"\n" + data, 1)


def loads(packed: bytes) -> MeshedBody:
    """Raises `GeometryError` if the bytes are damaged."""

    def restored(entry: dict[str, Any]) -> Any:
        ((name, fields),) = entry.items()
        if name == "array":
            dtype, shape, offset = fields
            return np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape).copy()
        if name == "dict":
            return dict(fields)
        kind, values = _KINDS[name], list(map(_as_tuples, fields))
        if kind in (NurbsCurve, NurbsSurface):
            return kind._unchecked(*values)
        return kind(**dict(zip(_FIELDS[kind].split(), values, strict=True)))

    try:
        header, _, data = zlib.decompress(packed).partition(b"\n")
        if isinstance(meshed := json.loads(header, object_hook=restored), MeshedBody):
            return replace(meshed, body=meshed.body.replace(trimmed=True))
    except (zlib.error, ValueError, TypeError, KeyError, AttributeError):
        pass
    raise GeometryError("its stored CAD body is damaged")


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value
