"""Import and export of patch files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import CollectionProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ImportHelper
from mathutils import Matrix

from ...geometry import Part, read_patches
from ...geometry.formats.files import CAD_SUFFIXES, READ_SUFFIXES
from ...geometry.progress import stage, steps
from ...geometry.splines import NurbsCurve
from ..adaptors.assemblies import add_assemblies
from ..adaptors.objects import leaving_edit_mode
from ..outputs import live
from ..recipes.patch import PATCH, PatchSettings
from .base import all_or_nothing
from .bodies import MeshingSettings, mesh_parts
from .export import EXPORTED_TYPES, PATCHSMITH_OT_export_patches, PATCHSMITH_OT_show_open_edges
from .file_base import FileOperator, file_filter
from .nets.base import add_nets

__all__ = ["CLASSES", "EXPORTED_TYPES"]


class PATCHSMITH_OT_import_patches(MeshingSettings, PatchSettings, ImportHelper, FileOperator):
    """Load CAD parts from STEP or IGES, or nets from free-form OBJ, .bpt or Newell files"""

    bl_idname = "patchsmith.import_patches"
    bl_label = "Import Patches"

    filter_glob: file_filter(READ_SUFFIXES)
    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
    )
    scale: FloatProperty(
        name="Scale",
        description="Scene length of one unit of the file; for STEP and IGES, 1 is true size",
        default=1,
        min=1e-6,
        max=1e6,
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[Any]:
        was_dropped = self.properties.is_property_set("directory")
        return self.execute(context) if was_dropped else super().invoke(context, event)

    def run(self, context: bpy.types.Context) -> None:
        folder = bpy.path.abspath(self.directory)
        paths = [Path(folder, file.name) for file in self.files if file.name] or [self.path()]
        losses: list[str] = []
        units = context.scene.unit_settings
        unit = 1.0 if units.system == "NONE" else units.scale_length
        with stage("Reading", 0, 0.4):
            parts = [
                part
                for path in steps(paths, "File")
                for part in read_patches(path, unit=unit, warn=losses.append)
            ]
        trimmed, whole = [p for p in parts if not p.patches], [p for p in parts if p.patches]
        with stage("Meshing", 0.4, 0.8):
            meshes = mesh_parts(trimmed, self, losses.append)
        matrix, added = self.file_to_world() @ Matrix.Scale(self.scale, 4), list[Any]()
        with stage("Adding objects", 0.8), leaving_edit_mode(context), all_or_nothing() as undo:
            undo.callback(bpy.data.batch_remove, added)
            objects = add_assemblies(context.collection, trimmed, meshes, np.array(matrix), added)
            options = {"matrix": matrix, "settings": self}
            nets = [(part.name, part.patches, options) for part in whole]
            shown = add_nets(context, nets) if nets else []
        if objects:
            context.view_layer.update()
            live.select_results(
                context, sorted(objects, key=lambda obj: obj.type != "MESH") + shown
            )
        self.report({"INFO"}, f"Imported {_summary(whole, objects)}")
        self.warn(losses)

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        self.layout.prop(self, "scale")
        self.layout.row().prop(self, "up_axis", expand=True)
        names = [file.name for file in self.files if file.name] or [self.filepath]
        suffixes = {Path(name).suffix.lower() for name in names}
        if not suffixes <= {".bpt", ".newell"}:
            self.layout.label(text="CAD Parts")
            self.layout.prop(self, "tolerance")
            self.layout.prop(self, "angle")
        if not suffixes <= set(CAD_SUFFIXES):
            self.layout.label(text="Patches")
            PATCH.draw(self.layout, self)


def _summary(parts: Sequence[Part], objects: Sequence[Any]) -> str:
    """Such as "32 patches and 1 curve"."""
    is_curve = [isinstance(patch, NurbsCurve) for part in parts for patch in part.patches]
    counts = {
        ("part", "parts"): sum(obj.type == "MESH" for obj in objects),
        ("patch", "patches"): is_curve.count(False),
        ("curve", "curves"): sum(is_curve),
    }
    return " and ".join(f"{n:,} {words[n > 1]}" for words, n in counts.items() if n)


CLASSES = (
    PATCHSMITH_OT_import_patches,
    PATCHSMITH_OT_export_patches,
    PATCHSMITH_OT_show_open_edges,
)
