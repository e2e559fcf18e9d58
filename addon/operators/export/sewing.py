"""The export's options for sewing, and Show Open Edges, which draws what an export leaves open."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty

from ....geometry import GeometryError
from ....geometry.brep.operations.free_edges import free_polylines
from ....geometry.inspection.lines import polylines
from ....geometry.progress import commit, steps
from ...adaptors.objects import object_mode, write_object
from ...adaptors.stack import StandInBatch
from ...exact.stack import Options
from ...recipes.conversion import CONVERSION
from ..base import Operator, selected_objects
from .selection import Selection
from .variants import assemble, variants

_DRAWING = "_patchsmith_open_edges"
_MOST_POINTS = 200_000  # in a drawing, if that leaves each edge its ends


class _DistanceSettings:
    sew_distance: FloatProperty(
        name="Sew Distance",
        description="Widest gap that sewing closes. 0 chooses it from the size of the shells",
        min=0,
        max=1e6,
        step=0.1,
        precision=5,
        subtype="DISTANCE",
    )


class SewSettings(_DistanceSettings):
    sew: BoolProperty(
        name="Sew",
        description="Join the open shells of different objects where their edges meet",
    )


def open_edge_drawings(context: Any) -> list[Any]:
    drawing = context.scene.objects.get(context.scene.get(_DRAWING, ""))
    return [drawing] if drawing and drawing.get(_DRAWING) else []


class PATCHSMITH_OT_show_open_edges(_DistanceSettings, Operator):
    """Draw the edges of the selection that have only one face after an export has sewn it"""

    bl_idname = "patchsmith.show_open_edges"
    bl_label = "Show Open Edges"

    enable: BoolProperty(
        name="Show",
        description="Draw the edges, or else remove the drawing",
        default=True,
        options={"HIDDEN", "SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select the objects whose open edges are to be drawn")
        return bool(selected_objects(context) or open_edge_drawings(context))

    def run(self, context: Any) -> None:
        with object_mode(context):
            lines = self._open_edges(context) if self.enable else []
            commit()
            bpy.data.batch_remove(
                [x for obj in open_edge_drawings(context) for x in (obj, obj.data)]
            )
            if lines:
                _draw(context, lines)

    def _open_edges(self, context: Any) -> list[Any]:
        depsgraph, units = context.evaluated_depsgraph_get(), context.scene.unit_settings
        settings = CONVERSION.copy_settings(None)
        with StandInBatch(depsgraph) as batch:
            options = Options(settings, True, True, depsgraph)
            selection = Selection(selected_objects(context), options, batch, nests=True)
            if not (found := variants(selection.items, [])):
                raise GeometryError("the selection has no faces; select the surfaces of one part")
            unit = 1.0 if units.system == "NONE" else units.scale_length
            assembly = assemble(steps(found, "Object"), unit)
        assembly.sew(self.sew_distance, [variant.paths for variant in found])
        self.report({"INFO"}, f"An export has {assembly.report(np.eye(3))}")
        coedges = sum(part.body.loops.corner_count for part in assembly.open_parts)
        segments = int(np.clip(_MOST_POINTS / max(coedges, 1), 1, 96))
        lines = [
            free_polylines(body, segments) @ matrix[:3, :3].T + matrix[:3, 3]
            for _, body, matrix, _ in assembly.open_parts
        ]
        return [each for each in lines if len(each)]


def _draw(context: Any, lines: list[Any]) -> None:
    """It cannot be selected, so that an export of everything leaves it out."""
    drawing = bpy.data.objects.new("Open Edges", bpy.data.meshes.new("Open Edges"))
    write_object(drawing, polylines(lines))
    context.scene.collection.objects.link(drawing)
    drawing.hide_select = drawing.hide_render = drawing.show_in_front = True
    drawing[_DRAWING], context.scene[_DRAWING] = True, drawing.name
