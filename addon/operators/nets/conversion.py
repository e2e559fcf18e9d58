"""Between mesh nets and Blender's own curves and surfaces. The source stays as it is."""

from typing import Any

import bpy

from ....geometry import GeometryError
from ... import live
from ...adaptors.native import native_splines, new_native
from ...live.recipes.patch import has_patches, patches_and_materials
from ..base import Operator, naming, poll_with
from .base import add_nets, leave_edit_mode, like, patch_objects


def _objects(context: bpy.types.Context) -> list[Any]:
    objects = patch_objects(context, "a net, a curve or a surface")
    if not (found := list(filter(has_patches, objects))):
        raise GeometryError(
            f'"{objects[0].name}" has no patches; use Make Patch or Convert to Patches first'
        )
    return found


class _ConversionOperator(Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: _objects(context))


class PATCHSMITH_OT_open_as_nets(_ConversionOperator):
    """Add editable mesh nets with the shape of the selected curves, surfaces or converted meshes"""

    bl_idname = "patchsmith.open_as_nets"
    bl_label = "Open as Nets"

    def run(self, context: Any) -> None:
        nets = []
        for obj in _objects(context):
            with naming(obj):
                patches, materials = patches_and_materials(obj, context.evaluated_depsgraph_get())
            nets.append((f"{obj.name} Net", patches, {**like(obj), "material_indices": materials}))
        add_nets(context, nets)


class PATCHSMITH_OT_convert_to_native(_ConversionOperator):
    """Add Blender curves and surfaces with the shape of the selected patches"""

    bl_idname = "patchsmith.convert_to_native"
    bl_label = "Convert to Native"

    def run(self, context: Any) -> None:
        splines, added = {}, []
        for obj in _objects(context):
            with naming(obj):
                found = patches_and_materials(obj, context.evaluated_depsgraph_get())
                splines[obj] = native_splines(*found)
        leave_edit_mode(context)
        for obj, members in splines.items():
            for native in new_native(obj.name, members):
                native.matrix_world = obj.matrix_world
                for slot in obj.material_slots:
                    native.data.materials.append(slot.material)
                added.append(native)
        context.view_layer.update()
        live.select_results(context, added)


CLASSES = (PATCHSMITH_OT_open_as_nets, PATCHSMITH_OT_convert_to_native)
