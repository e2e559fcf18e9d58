"""Operators on imported CAD parts, which work from the exact body that is saved with the mesh."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ...geometry import GeometryError, Part, TooLargeError
from ...geometry.brep.face_patches import face_patches
from ...geometry.formats.reading.graph import instance_count
from ...geometry.formats.stored_body import MeshedBody
from ...geometry.model.part import distinct_parts
from ...geometry.progress import commit, steps
from .. import limits
from ..adaptors.bodies import has_body, meshed, saved_body, stored_body, write_body
from ..adaptors.buffers import read_array
from ..adaptors.objects import current_data, object_mode
from .base import Operator, check_editable, naming, poll_with, targets
from .nets.base import add_nets, like

MAX_OBJECTS = 100_000
_OWN_ATTRIBUTES = {"position", "custom_normal", "UVMap", "sharp_edge", "cad_face", "material_index"}


class MeshingSettings:
    tolerance: FloatProperty(
        name="Tolerance",
        description="Greatest distance between the mesh and the exact shape: a share of a CAD "
        "part's diagonal, or a length for adaptive patches",
        default=0.001,
        min=1e-7,
        soft_min=1e-4,
        step=0.1,
        precision=4,
    )
    angle: FloatProperty(
        name="Angle",
        description="Greatest turn of a CAD part's normal along an edge of its mesh",
        default=math.radians(20),
        min=math.radians(0.1),
        soft_min=math.radians(5),
        max=math.pi / 2,
        subtype="ANGLE",
    )


def mesh_parts(
    roots: Sequence[Part], settings: Any, warn: Callable[[str], object]
) -> dict[Part, MeshedBody]:
    """The mesh of each distinct part of some assemblies. Together they keep to the size limit."""
    if (count := instance_count(roots)) > MAX_OBJECTS:
        raise TooLargeError(
            f"there would be {count:,} objects, above the limit of {MAX_OBJECTS:,}; "
            "import a sub-assembly"
        )
    meshes, first, room = dict[Part, MeshedBody](), dict[Any, Part](), limits.max_faces()
    for part in steps([part for part in distinct_parts(roots) if part.body], "Part"):
        assert part.body is not None
        if (twin := first.setdefault(part.body, part)) is not part:  # the same in another color
            meshes[part] = meshes[twin]
            continue
        notes: list[str] = []
        with naming(part):
            meshes[part] = meshed(part.body, settings.tolerance, settings.angle, notes.append, room)
        room = max(room - meshes[part].mesh.face_count, 1)
        for note in notes:
            warn(f'"{part.name}": {note}')
    return meshes


def imported_parts(context: bpy.types.Context) -> list[Any]:
    """The selected objects that have a body."""
    objects = targets(context, ["MESH"], "an imported CAD part")
    if not (found := list(filter(has_body, objects))):
        raise GeometryError(f'"{objects[0].name}" has no CAD body; select an imported CAD part')
    return found


class BodyOperator(Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: imported_parts(context))


class PATCHSMITH_OT_mesh_again(MeshingSettings, BodyOperator):
    """Mesh the selected CAD parts again from their exact bodies, finer or coarser"""

    bl_idname = "patchsmith.mesh_again"
    bl_label = "Mesh Again"

    discard_edits: BoolProperty(
        name="Discard Edits",
        description="Also replace meshes that were edited, or have their own weights or attributes",
        options={"SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> None:
        owners = {obj.data: obj for obj in imported_parts(context)}
        with object_mode(context):
            parts = {}
            for data, obj in owners.items():
                with naming(obj):
                    check_editable(obj)
                    parts[data] = Part(obj.name, [], body=self._body(obj).body)
            meshes = mesh_parts(
                list(parts.values()), self, lambda note: self.report({"WARNING"}, note)
            )
            commit()
            for data, part in parts.items():
                write_body(data, meshes[part])
        count = sum(each.mesh.face_count for each in meshes.values())
        self.report({"INFO"}, f"Meshed {len(meshes):,} part(s) with {count:,} triangles")

    def _body(self, obj: Any) -> MeshedBody:
        saved = saved_body(obj.data)
        if obj.data.shape_keys:
            raise GeometryError("it has shape keys, which a new mesh cannot keep; remove them")
        added = [n for n in obj.data.attributes.keys() if n[0] != "." and n not in _OWN_ATTRIBUTES]  # noqa: SIM118
        try:
            current = stored_body(
                obj, lambda note: self.report({"WARNING"}, f'"{obj.name}": {note}')
            )
            if (lost := [*added, *obj.vertex_groups.keys()]) and not self.discard_edits:
                raise GeometryError(f'a new mesh would lose its "{lost[0]}"')
        except GeometryError as error:
            if self.discard_edits:
                return saved
            raise GeometryError(f"{error}; use Discard Edits to mesh it all the same") from error
        return current or saved


class PATCHSMITH_OT_open_faces(BodyOperator):
    """Add an editable net for the surface of each CAD face that is selected in Edit Mode"""

    bl_idname = "patchsmith.open_faces"
    bl_label = "Open Faces as Nets"

    face: IntProperty(
        name="Face",
        description='The face\'s number in the attribute "cad_face"; -1 takes the selected faces',
        default=-1,
        min=-1,
        options={"SKIP_SAVE"},
    )

    def run(self, context: bpy.types.Context) -> None:
        nets = []
        for obj in imported_parts(context):
            with naming(obj):
                stored = stored_body(obj)
                assert stored is not None
                if self.face >= stored.body.face_count:
                    raise GeometryError(f"its faces are 0 to {stored.body.face_count - 1}")
            with current_data(obj) as data:
                chosen = stored.triangle_face[read_array(data.polygons, "select", bool)]
            if faces := np.unique(chosen).tolist() if self.face < 0 else [self.face]:
                options = {**like(obj), "material_indices": stored.body.face_material[faces]}
                patches = face_patches(stored.body, faces)
                nets.append((f"{obj.name} Net", patches, options | {"kind": "NURBS"}))
        if not nets:
            raise GeometryError("no face is selected; select some in Edit Mode")
        add_nets(context, nets)
        self.report(
            {"INFO"}, "A net is the whole surface round a face, without its trims and holes"
        )


CLASSES = (PATCHSMITH_OT_mesh_again, PATCHSMITH_OT_open_faces)
