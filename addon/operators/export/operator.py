"""The Export Patches operator."""

from contextlib import nullcontext
from math import radians
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, IntProperty
from bpy_extras.io_utils import ExportHelper

from ....geometry import GeometryError, TooLargeError, write_patches
from ....geometry.brep.build.round import ROUND_ANGLE
from ....geometry.formats.files import IGES_SUFFIXES, STEP_SUFFIXES, WRITE_SUFFIXES, check_writable
from ....geometry.model.hierarchy import nested
from ....geometry.progress import stage, steps
from ...adaptors.objects import object_mode
from ...adaptors.shown import MESHED_TYPES
from ...adaptors.stack import StandInBatch
from ...exact.stack import Options
from ...recipes.conversion import CONVERSION, ConversionSettings, plain_meshes_property
from ...recipes.recipe import declarations
from ..base import closed_panel, poll_with, selected_objects, targets
from ..file_base import FileOperator, file_filter
from .selection import Selection
from .sewing import SewSettings
from .variants import assemble, estimated_size, variants

LARGE_FILE = 100e6  # bytes
_LARGEST_FILE = 4e9  # writing takes several times its size in memory
_LIGHTER = "for a scan or a sculpt, use Fit Cage and export that cage"
_LAYOUT = declarations(ConversionSettings)["layout"].keywords
# The first suffix of a format is the one that the file browser offers.
_FORMAT_SUFFIXES = {
    "STEP": STEP_SUFFIXES,
    "IGES": IGES_SUFFIXES,
    "OBJ": (".obj",),
    "BPT": (".bpt",),
}


class PATCHSMITH_OT_export_patches(ConversionSettings, SewSettings, ExportHelper, FileOperator):
    """Save the selected objects as you see them, as solids, exact surfaces and curves"""

    bl_idname = "patchsmith.export_patches"
    bl_label = "Export Patches"
    bl_options = {"REGISTER"}

    filter_glob: file_filter(WRITE_SUFFIXES)
    format: EnumProperty(
        name="Format",
        description="Format to write if the name has no suffix that says so",
        items=[
            ("STEP", "STEP", "Solids, shells and curves for CAD programs (.step)"),
            ("IGES", "IGES", "Solids, surfaces and curves for older CAD programs (.igs)"),
            ("OBJ", "Free-form OBJ", "Surfaces and curves that Import Patches reads back (.obj)"),
            ("BPT", "Bézier Patches", "Bare control points without weights or curves (.bpt)"),
        ],
    )
    plain_meshes: plain_meshes_property()
    round_angle: FloatProperty(
        name="Round Angle",
        description="Facets that meet at a greater angle stay flat, as the sides of a nut do",
        default=ROUND_ANGLE,
        min=0.0,
        max=radians(61),
        subtype="ANGLE",
    )
    layout: EnumProperty(**{**_LAYOUT, "default": "PACKED"})
    megabytes: IntProperty(
        name="Megabytes",
        description="Estimated size of a large file, for which the window asks before it writes",
        options={"HIDDEN", "SKIP_SAVE"},
    )

    _shown_format = ""

    @property
    def filename_ext(self) -> str:
        return _FORMAT_SUFFIXES[self.format][0]

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: _check_selection(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[Any]:
        if self.megabytes:
            return context.window_manager.invoke_confirm(
                self,
                event,
                title=f"Write about {self.megabytes:,} MB?",
                message=f"CAD programs are slow to open such a file; {_LIGHTER}",
                confirm_text="Export",
                icon="WARNING",
            )
        if not self.properties.is_property_set("plain_meshes", ghost=True):
            self.plain_meshes = "ROUND"
        if not self.properties.is_property_set("sew", ghost=True):
            self.sew = True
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
        # Modifiers are evaluated on copies, and only a mesh can be copied while it is edited.
        is_editing_curve = context.mode.startswith("EDIT") and context.mode != "EDIT_MESH"
        objects = _selected(context)
        with (
            object_mode(context) if is_editing_curve else nullcontext(),
            StandInBatch(context.evaluated_depsgraph_get()) as batch,
        ):
            self._export(context, objects, batch)

    def _export(self, context: bpy.types.Context, objects: list[Any], batch: StandInBatch) -> None:
        path = self.path()
        if not (path.suffix or path.is_dir()):
            path = path.with_suffix(self.filename_ext)
        check_writable(path)
        is_step, is_iges = (
            path.suffix.lower() in known for known in (STEP_SUFFIXES, IGES_SUFFIXES)
        )
        settings, depsgraph = (
            CONVERSION.copy_settings(self.properties),
            context.evaluated_depsgraph_get(),
        )
        flat, angle = (
            self.plain_meshes != "SMOOTH",
            self.round_angle * (self.plain_meshes == "ROUND"),
        )
        options = Options(settings, flat, is_step or is_iges, depsgraph, angle)
        with stage("Reading"):
            selection = Selection(objects, options, batch, nests=is_step)
        left_out = selection.left_out
        if not (found := variants(selection.items, left_out)):
            raise GeometryError(f"there is nothing to write in {', '.join(left_out)}")
        size = estimated_size(found, path.suffix.lower())
        if size > _LARGEST_FILE:
            raise TooLargeError(
                f"the file would take about {size / 1e9:,.0f} GB; export fewer objects, or "
                f"instances as STEP; {_LIGHTER}"
            )
        in_window = self.options.is_invoke and not bpy.app.background
        if size > LARGE_FILE and in_window and not self.megabytes:
            self._ask(path, size)
            return

        units = context.scene.unit_settings
        unit = 1.0 if units.system == "NONE" else units.scale_length
        with stage(end=0.8):
            assembly = assemble(steps(found, "Object"), unit)
        paths = [variant.paths for variant in found]
        if self.sew and (is_step or is_iges):
            with stage("Sewing", 0.8, 0.8):
                paths = assembly.sew(self.sew_distance, paths)
        parts, to_file = assembly.parts, np.array(self.file_to_world().inverted())
        if is_step:
            parts = nested(parts, paths)
        report = assembly.report(to_file[:3, :3])
        warnings = [*selection.warnings, *report.warnings]
        if self.up_axis != "Z":
            parts = [part.transformed(to_file) for part in parts]
        with stage("Writing", 0.8):
            write_patches(path, parts, unit=unit, warn=warnings.append)
        loose = "" if is_step or is_iges else " as separate faces"
        self.report({"INFO"}, f"Exported to {path.name}{loose}: {report}")
        if left_out:
            warnings.append(f"Left out: {', '.join(left_out)}")
        if (size := path.stat().st_size) > LARGE_FILE:
            warnings.append(f"{path.name} takes {size / 1e6:,.0f} MB; {_LIGHTER}")
        if in_window and len(warnings) > 1:  # the status bar shows only the last one
            warnings.append(f"{path.name} has {len(warnings)} warnings; click here to read them")
        self.warn(warnings)

    def _ask(self, path: Path, size: float) -> None:
        """Start again with a question, since an operator that is running cannot show one."""
        names = [
            *declarations(ConversionSettings),
            *declarations(SewSettings),
            "up_axis",
            "format",
            "plain_meshes",
            "round_angle",
        ]
        values = {name: getattr(self.properties, name) for name in names}
        export: Any = bpy.ops.patchsmith.export_patches  # type: ignore[attr-defined]
        export("INVOKE_DEFAULT", filepath=str(path), megabytes=int(min(size / 1e6, 1e9)), **values)

    def draw(self, context: bpy.types.Context) -> None:
        super().draw(context)
        self.layout.prop(self, "format")
        self.layout.prop(self, "plain_meshes")
        if self.plain_meshes == "ROUND":
            self.layout.prop(self, "round_angle")
        for name in ("sew", "sew_distance")[: 1 + self.sew]:
            self.layout.prop(self, name)
        self.layout.row().prop(self, "up_axis", expand=True)
        if body := closed_panel(self.layout, "Smooth Surfaces"):
            CONVERSION.draw(body, self)
            CONVERSION.draw_advanced(body, self)


def _selected(context: bpy.types.Context) -> list[Any]:
    """In Edit Mode too, all that is selected."""
    return list(dict.fromkeys([*selected_objects(context), *context.selected_objects]))


def _check_selection(context: bpy.types.Context) -> None:
    if not any(obj.is_instancer for obj in selected_objects(context)):
        targets(context, MESHED_TYPES, "a mesh, a curve, a surface, a text or an instance")
