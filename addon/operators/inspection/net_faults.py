"""Selecting the vertices that keep a mesh from being a control net."""

from typing import Any

import bpy

from ....geometry import GeometryError
from ....geometry.arrays import Indices
from ....geometry.nets.faults import NotANetError
from ....geometry.progress import commit
from ...adaptors.nets import is_net, read_nets, select_only
from ...outputs import live
from ...recipes.object_patches import net_of, patches_of
from ..base import Operator, check_editable, naming, poll_with, targets


def meshes_to_check(context: bpy.types.Context) -> list[Any]:
    """The selected meshes, with the net in place of a patch or a guide, or `GeometryError`."""
    selected = targets(context, ("MESH",), "a mesh that is meant as a control net")
    found = dict.fromkeys(net_of(obj) if live.source_of(obj) else obj for obj in selected)
    meshes = [obj for obj in found if obj.type == "MESH" and not live.source_of(obj)]
    if not meshes:
        raise GeometryError(f'"{selected[0].name}" is not made from a mesh net; select one')
    for obj in meshes:
        with naming(obj):
            check_editable(obj)
    return meshes


def _faults(obj: Any) -> tuple[Indices, str] | None:
    """The offending vertices of the object's own mesh, and the reason for the first."""
    try:
        nets = read_nets(obj)
    except NotANetError as error:
        if not len(error.vertices):
            raise
        return error.vertices, error.reason
    return nets.misfits() if is_net(obj) else None


class PATCHSMITH_OT_select_net_faults(Operator):
    """Enter Edit Mode and select the vertices that keep the mesh from being a control net"""

    bl_idname = "patchsmith.select_net_faults"
    bl_label = "Select Net Faults"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: meshes_to_check(context))

    def run(self, context: Any) -> None:
        meshes, faulty = meshes_to_check(context), {}
        for obj in meshes:
            with naming(obj):
                if found := _faults(obj):
                    faulty[obj] = found
        if not faulty:
            self._report_sound(context, meshes)
            return
        commit()
        for obj in faulty:
            if obj.hide_viewport or obj.hide_select or obj.name not in context.view_layer.objects:
                raise GeometryError(f'"{obj.name}" is disabled; enable it in the Outliner')
            obj.hide_set(False)
            if not obj.visible_get():
                raise GeometryError(f'"{obj.name}" is in a hidden collection; show that first')
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        live.select_results(context, list(faulty))
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_mode(type="VERT")
        for obj, (vertices, reason) in faulty.items():
            select_only(obj.data, vertices)
            count = f"{len(vertices):,} {'vertex' if len(vertices) == 1 else 'vertices'}"
            self.report({"INFO"}, f'"{obj.name}": selected {count}. The first fault: {reason}')

    def _report_sound(self, context: Any, meshes: list[Any]) -> None:
        for obj in filter(is_net, meshes):
            try:
                patches_of(obj, context.evaluated_depsgraph_get())
            except NotANetError as error:
                raise GeometryError(
                    f'"{obj.name}": its own mesh is a sound net, but after its modifiers '
                    f"{error.reason}; turn them off or apply them"
                ) from error
        self.report({"INFO"}, "There are no faults: every piece is a control net")


CLASSES = (PATCHSMITH_OT_select_net_faults,)
