"""Between mesh nets and Blender's own curves and surfaces. The source stays as it is."""

from types import SimpleNamespace
from typing import Any

from ....geometry.progress import commit
from ...adaptors.native import faces_backward, native_splines, new_natives, turned_over
from ...adaptors.objects import leaving_edit_mode
from ...outputs import live
from ...recipes import CONVERSION
from ...recipes.curve import unread_cautions
from ...recipes.object_patches import patch_modifier, patches_of
from ..base import naming
from .base import PatchOperator, add_nets, like, objects_with_patches


class PATCHSMITH_OT_open_as_nets(PatchOperator):
    """Add editable mesh nets with the shape of the selected curves, surfaces or converted meshes"""

    bl_idname = "patchsmith.open_as_nets"
    bl_label = "Open as Nets"

    def run(self, context: Any) -> None:
        nets = []
        for obj in objects_with_patches(context):
            with naming(obj):
                patches, materials, _ = patches_of(obj, context.evaluated_depsgraph_get())
            self.tell(obj, unread_cautions(obj, patch_modifier(obj)))
            patches = turned_over(patches) if faces_backward(obj) else patches
            options = {**like(obj), "material_indices": materials}
            if (
                live.recipe_of(obj) is CONVERSION
                and (kind := live.settings_of(obj).kind) != "TRIANGLE"
            ):
                # Its spans are short and many, so a few segments in each are enough.
                options |= {"kind": kind, "settings": SimpleNamespace(resolution=3)}
            nets.append((f"{obj.name} Net", patches, options))
        add_nets(context, nets)


class PATCHSMITH_OT_convert_to_native(PatchOperator):
    """Add Blender curves and surfaces with the shape of the selected patches"""

    bl_idname = "patchsmith.convert_to_native"
    bl_label = "Convert to Native"

    def run(self, context: Any) -> None:
        splines = {}
        for obj in objects_with_patches(context):
            with naming(obj):
                patches, materials, _ = patches_of(obj, context.evaluated_depsgraph_get())
                patches = patches if faces_backward(obj) else turned_over(patches)
                splines[obj] = native_splines(patches, materials)
            self.tell(obj, unread_cautions(obj, patch_modifier(obj)))
        commit()
        with leaving_edit_mode(context):
            added = new_natives(splines)
        for native, obj in added.items():
            native.matrix_world = obj.matrix_world
            for slot in obj.material_slots:
                native.data.materials.append(slot.material)
        context.view_layer.update()
        live.select_results(context, list(added))


CLASSES = (PATCHSMITH_OT_open_as_nets, PATCHSMITH_OT_convert_to_native)
