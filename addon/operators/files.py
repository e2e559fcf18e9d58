"""Import and export of patch files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bpy
from bpy.props import CollectionProperty, EnumProperty, FloatProperty, StringProperty
from bpy_extras.io_utils import ExportHelper, ImportHelper
from mathutils import Matrix

from ...geometry import GeometryError, Part, read_patches, write_patches
from ...geometry.formats.files import READ_SUFFIXES, WRITE_SUFFIXES, check_writable
from ...geometry.splines import NurbsCurve
from ..live.recipes.conversion import CONVERSION, ConversionSettings
from ..live.recipes.patch import PATCH, PatchSettings
from .base import Operator, closed_panel, poll_with, targets
from .nets.base import add_nets
from .parts import world_parts

EXPORTED_TYPES = {"MESH", "CURVE", "SURFACE"}
_Y_UP = ((1, 0, 0, 0), (0, 0, -1, 0), (0, 1, 0, 0), (0, 0, 0, 1))
# The first suffix of a format is the one that the file browser offers.
_FORMAT_SUFFIXES = {
    "STEP": (".step", ".stp"),
    "IGES": (".igs", ".iges"),
    "OBJ": (".obj",),
    "BPT": (".bpt",),
}


def _file_filter(suffixes: Sequence[str]) -> Any:
    patterns = ";".join(f"*{suffix}" for suffix in suffixes if suffix)
    return StringProperty(default=patterns, options={"HIDDEN"})


class _FileOperator(Operator):
    up_axis: EnumProperty(
        name="Up Axis",
        description="Axis that points up in the file",
        items=[
            ("Z", "Z", "Keep the coordinates, as CAD programs do"),
            ("Y", "Y", "Turn the model as Blender's own OBJ importer and exporter do"),
        ],
    )

    filepath: str

    def file_to_world(self) -> Any:
        return Matrix(_Y_UP) if self.up_axis == "Y" else Matrix()

    def path(self) -> Path:
        if not self.filepath:
            raise GeometryError("no file is given; set filepath")
        return Path(bpy.path.abspath(self.filepath))

    def warn(self, messages: Sequence[str]) -> None:
        for message in messages:
            self.report({"WARNING"}, message)

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False


class PATCHSMITH_OT_import_patches(PatchSettings, ImportHelper, _FileOperator):
    """Load curves and patches from a free-form OBJ, .bpt or Newell file, as editable nets"""

    bl_idname = "patchsmith.import_patches"
    bl_label = "Import Patches"

    filter_glob: _file_filter(READ_SUFFIXES)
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


class PATCHSMITH_OT_export_patches(ConversionSettings, ExportHelper, _FileOperator):
    """Save the selected objects as exact curves and patches. Plain meshes are converted first"""

    bl_idname = "patchsmith.export_patches"
    bl_label = "Export Patches"
    bl_options = {"REGISTER"}

    filter_glob: _file_filter(WRITE_SUFFIXES)
    format: EnumProperty(
        name="Format",
        description="Format to write if the name has no suffix that says so",
        items=[
            ("STEP", "STEP", "Solids, shells and curves for CAD programs (.step)"),
            ("IGES", "IGES", "Separate surfaces and curves for CAD programs (.igs)"),
            ("OBJ", "Free-form OBJ", "Surfaces and curves that Import Patches reads back (.obj)"),
            ("BPT", "Bézier Patches", "Bare control points without weights or curves (.bpt)"),
        ],
    )

    _shown_format = ""

    @property
    def filename_ext(self) -> str:
        return _FORMAT_SUFFIXES[self.format][0]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: _exported(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[Any]:
        self._shown_format = self.format
        return super().invoke(context, event)

    def check(self, _context: bpy.types.Context) -> bool:
        """Keep the name and the Format menu in step, whichever of them was changed."""
        before, path = (self.filepath, self.format), Path(self.filepath)
        typed = [key for key, known in _FORMAT_SUFFIXES.items() if path.suffix.lower() in known]
        if typed and self.format == self._shown_format:
            self.format = typed[0]
        elif typed:
            self.filepath = self.filepath.removesuffix(path.suffix) + self.filename_ext
        elif bpy.path.basename(self.filepath):
            self.filepath += self.filename_ext
        self._shown_format = self.format
        return before != (self.filepath, self.format)

    def run(self, context: bpy.types.Context) -> None:
        path = self.path()
        if not (path.suffix or path.is_dir()):
            path = path.with_suffix(self.filename_ext)
        check_writable(path)
        parts, notes = world_parts(context, _exported(context), self)
        if self.up_axis != "Z":
            parts = [part.transformed(self.file_to_world().inverted()) for part in parts]
        units = context.scene.unit_settings
        write_patches(path, parts, unit=1.0 if units.system == "NONE" else units.scale_length)
        self.report({"INFO"}, f"Exported {_summary(parts)} to {path.name}")
        self.warn(notes)

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        self.layout.prop(self, "format")
        self.layout.row().prop(self, "up_axis", expand=True)
        if body := closed_panel(self.layout, "Conversion of Plain Meshes"):
            CONVERSION.draw(body, self)
            CONVERSION.draw_advanced(body, self)


def _exported(context: bpy.types.Context) -> list[bpy.types.Object]:
    return targets(context, EXPORTED_TYPES, "a mesh, a curve or a surface")


def _summary(parts: Sequence[Part]) -> str:
    """Such as "32 patches and 1 curve"."""
    is_curve = [isinstance(patch, NurbsCurve) for part in parts for patch in part.patches]
    counts = {("patch", "patches"): is_curve.count(False), ("curve", "curves"): sum(is_curve)}
    return " and ".join(f"{n:,} {words[n > 1]}" for words, n in counts.items() if n)


CLASSES = (PATCHSMITH_OT_import_patches, PATCHSMITH_OT_export_patches)
