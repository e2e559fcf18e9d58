"""The Compare Schemes operator."""

import math
from typing import Any

import bpy
import numpy as np
from mathutils import Matrix, Vector

from ....geometry import SCHEMES, Mesh
from ....geometry.progress import commit, steps
from ...adaptors.mesh import read_mesh, write_mesh
from ...adaptors.objects import leaving_edit_mode
from ...adaptors.stack import evaluated_before
from ...outputs import live
from ...recipes.cautions import subdivides
from ...recipes.subdivision import SharedSettings, read_source, subdivided
from ..base import naming, poll_with, property_column, targets
from .guard import GuardedOperator
from .sizes import refuse_oversized

_COLUMNS = 4
# In units of the object's greatest extent.
_GAP = 0.2
_TEXT_SIZE = 0.13


class PATCHSMITH_OT_compare_schemes(SharedSettings, GuardedOperator):
    """Lay out labeled copies of the selected meshes, one under each subdivision scheme"""

    bl_idname = "patchsmith.compare_schemes"
    bl_label = "Compare Schemes"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: targets(context, {"MESH"}, "a mesh"))

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[Any]:
        status = self.execute(context)
        if "FINISHED" in status:
            _frame_selection(context)
        return status

    def run_within(self, context: bpy.types.Context, max_size: int) -> int:
        objects = targets(context, {"MESH"}, "a mesh")
        refuse_oversized(objects, self, list(SCHEMES), max_size)
        with leaving_edit_mode(context):
            cages = {obj: self._read(context, obj) for obj in objects}
            results: dict[Any, dict[str, Mesh]] = {obj: {} for obj in objects}
            notes: dict[str, None] = {}
            for obj, key in steps([(o, key) for o in objects for key in SCHEMES], "Mesh"):
                with naming(obj):
                    build = subdivided(cages[obj], self, key, max_size)
                results[obj][SCHEMES[key].label] = build.mesh
                notes.update(dict.fromkeys(build.notes))
            commit()

        # The interpolating schemes bulge beyond the cage.
        boxes = {obj: _world_box(obj, [cages[obj], *results[obj].values()]) for obj in objects}
        corner = Vector(np.array([high for _, high in boxes.values()]).max(axis=0))
        added = []
        for obj, meshes in results.items():
            added += _lay_out(context, obj, meshes, boxes[obj], corner)
        live.select_results(context, added)
        if notes:
            text = "; ".join(notes)
            self.report({"INFO"}, text[:1].upper() + text[1:])
        return sum(mesh.face_count for meshes in results.values() for mesh in meshes.values())

    def _read(self, context: bpy.types.Context, obj: bpy.types.Object) -> Mesh:
        """The cage: what arrives at the first subdivision, which would hide how schemes differ."""
        for index, modifier in enumerate(obj.modifiers):
            if subdivides(modifier) and modifier.type != "MULTIRES":
                note = f'the copies are of the mesh before its modifier "{modifier.name}"'
                self.tell(obj, [note])
                with naming(obj), evaluated_before(obj, index) as mesh:
                    return read_mesh(mesh, selected=False)
        with naming(obj), live.open_job(obj, self, context.evaluated_depsgraph_get()) as job:
            return read_source(job)

    def draw(self, _context: bpy.types.Context) -> None:
        layout = property_column(self.layout)
        layout.prop(self, "levels")
        self.draw_guard(layout)
        for name in ("limit", "use_creases", "boundary"):
            layout.prop(self, name)


def _world_box(obj: bpy.types.Object, meshes: list[Mesh]) -> tuple[Vector, Vector]:
    matrix = np.array(obj.matrix_world)
    points = np.concatenate([mesh.positions for mesh in meshes]) @ matrix[:3, :3].T + matrix[:3, 3]
    return Vector(points.min(axis=0)), Vector(points.max(axis=0))


def _lay_out(
    context: bpy.types.Context,
    source: bpy.types.Object,
    meshes: dict[str, Mesh],
    box: tuple[Vector, Vector],
    corner: Vector,
) -> list[bpy.types.Object]:
    """Add rows of copies that face the front, right of `corner`, and move it below them."""
    collection = bpy.data.collections.new(f"{source.name} Schemes")
    context.scene.collection.children.link(collection)
    low, high = box
    extent = max((high - low)[:]) or 1.0
    gap = _GAP * extent
    # A flat object is seen from above, where it needs as much room as it is deep.
    width, height = extent + gap, max(high.z - low.z, 0.6 * (high.y - low.y)) + 2 * gap
    added = []
    for place, (label, mesh) in enumerate(meshes.items()):
        row, column = divmod(place, _COLUMNS)
        x = corner.x + gap + (column + 0.5) * width - (low.x + high.x) / 2
        shift = Vector((x, 0, corner.z - row * height - high.z))
        copy = _add(collection, bpy.data.meshes.new(f"{source.name} {label}"))
        write_mesh(copy.data, mesh)
        for slot in source.material_slots:
            copy.data.materials.append(slot.material)
        copy.matrix_world = Matrix.Translation(shift) @ source.matrix_world

        text = _add(collection, bpy.data.curves.new(f"{copy.name} Label", "FONT"))
        text.data.body, text.data.size = label, _TEXT_SIZE * extent
        text.data.align_x, text.data.align_y = "CENTER", "TOP"
        text.location = shift + Vector(((low.x + high.x) / 2, low.y, low.z - gap / 4))
        text.rotation_euler.x = math.pi / 2
        added += [copy, text]
    corner.z -= math.ceil(len(meshes) / _COLUMNS) * height
    return added


def _add(collection: bpy.types.Collection, data: Any) -> Any:
    obj = bpy.data.objects.new(data.name, data)
    collection.objects.link(obj)
    return obj


def _frame_selection(context: Any) -> None:
    """Turn the 3D View that the operator was started from to the new objects."""
    if context.area and context.area.type == "VIEW_3D":
        region = next(region for region in context.area.regions if region.type == "WINDOW")
        with context.temp_override(region=region):
            bpy.ops.view3d.view_selected()
