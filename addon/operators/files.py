"""Import and export of patch files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.props import CollectionProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ImportHelper
from mathutils import Matrix

from ...geometry import Part, read_patches
from ...geometry.formats.files import READ_SUFFIXES
from ...geometry.splines import NurbsCurve
from ..recipes.patch import PATCH, PatchSettings
from .export import EXPORTED_TYPES, PATCHSMITH_OT_export_patches
from .file_base import FileOperator, file_filter
from .nets.base import add_nets

__all__ = ["CLASSES", "EXPORTED_TYPES"]


class PATCHSMITH_OT_import_patches(PatchSettings, ImportHelper, FileOperator):
    """Load curves and patches from a free-form OBJ, .bpt or Newell file, as editable nets"""

    bl_idname = "patchsmith.import_patches"
    bl_label = "Import Patches"

    filter_glob: file_filter(READ_SUFFIXES)
    directory: StringProperty(subtype="DIR_PATH", options={"HIDDEN", "SKIP_SAVE"})
    files: CollectionProperty(
        type=bpy.types.OperatorFileListElement, options={"HIDDEN", "SKIP_SAVE"}
    )
    scale: FloatProperty(
        name="Scale",
        description="Length in the scene of one unit of the file",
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
        parts = [part for path in paths for part in read_patches(path, warn=losses.append)]
        options = {"matrix": self.file_to_world() @ Matrix.Scale(self.scale, 4), "settings": self}
        add_nets(context, [(part.name, part.patches, options) for part in parts])
        self.report({"INFO"}, f"Imported {_summary(parts)}")
        self.warn(losses)

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        self.layout.prop(self, "scale")
        self.layout.row().prop(self, "up_axis", expand=True)
        PATCH.draw(self.layout, self)


def _summary(parts: Sequence[Part]) -> str:
    """Such as "32 patches and 1 curve"."""
    is_curve = [isinstance(patch, NurbsCurve) for part in parts for patch in part.patches]
    counts = {("patch", "patches"): is_curve.count(False), ("curve", "curves"): sum(is_curve)}
    return " and ".join(f"{n:,} {words[n > 1]}" for words, n in counts.items() if n)


CLASSES = (PATCHSMITH_OT_import_patches, PATCHSMITH_OT_export_patches)
