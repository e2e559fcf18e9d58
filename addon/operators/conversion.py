"""The Convert to Patches operator."""

from typing import Any

import bpy
from bpy.props import BoolProperty

from ...geometry import GeometryError
from ...geometry.progress import steps
from ..adaptors.copies import cutters_of
from ..adaptors.objects import leaving_edit_mode
from ..outputs import live
from ..recipes.conversion import CONVERSION, ConvertedSettings
from ..recipes.object_patches import cage_for
from .base import (
    Operator,
    all_or_nothing,
    closed_panel,
    naming,
    poll_with,
    property_column,
    targets,
)


def _sources(context: bpy.types.Context) -> list[Any]:
    """The selected meshes. A converted result stands for its source."""
    selected = targets(context, {"MESH"}, "a mesh")
    sources = (
        (live.recipe_of(obj) is CONVERSION and live.source_of(obj)) or obj for obj in selected
    )
    return list(dict.fromkeys(sources))


class PATCHSMITH_OT_convert_to_patches(ConvertedSettings, Operator):
    """Turn the selected meshes, whatever their faces, into patches of their smooth surface"""

    bl_idname = "patchsmith.convert_to_patches"
    bl_label = "Convert to Patches"

    live: BoolProperty(
        name="Live",
        description="Show the mesh as a wire cage, and let the patches follow it",
        default=True,
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        def check() -> None:
            sources = _sources(context)
            if not any(obj.data.polygons or obj.mode == "EDIT" or obj.modifiers for obj in sources):
                raise GeometryError(f'"{sources[0].name}" has no faces; select a mesh with some')

        return poll_with(cls, check)

    def invoke(self, context: bpy.types.Context, _event: bpy.types.Event) -> set[Any]:
        if not self.properties.is_property_set("layout", ghost=True):
            self.properties.layout = "PACKED"
        if not self.properties.is_property_set("plain_meshes"):
            cuts = (any(map(cutters_of, obj.modifiers)) for obj in _sources(context))
            self.plain_meshes = "ROUND" if all(cuts) else "SMOOTH"
        return self.execute(context)

    def run(self, context: bpy.types.Context) -> None:
        jobs = dict(cage_for(obj, self) for obj in _sources(context))
        results, reports = [], []
        with leaving_edit_mode(context), all_or_nothing() as undo:
            depsgraph = context.evaluated_depsgraph_get()
            for source in steps(list(jobs), "Object"):
                with naming(source):
                    result, notes = live.ensure_link(
                        depsgraph, source, CONVERSION, jobs[source], self.live, undo
                    )
                results.append(result)
                reports += [
                    (place > 0, f'"{source.name}": {note}') for place, note in enumerate(notes)
                ]
        live.select_results(context, results)
        for is_warning, text in sorted(reports, key=lambda report: report[0]):
            self.report({"WARNING" if is_warning else "INFO"}, text)

    def draw(self, _context: bpy.types.Context) -> None:
        column = property_column(self.layout)
        CONVERSION.draw(column, self)
        column.prop(self, "live")
        if body := closed_panel(self.layout, "Advanced"):
            CONVERSION.draw_advanced(body, self)


CLASSES = (PATCHSMITH_OT_convert_to_patches,)
