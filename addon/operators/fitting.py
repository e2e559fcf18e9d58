"""The Fit Cage operator."""

from typing import Any

import numpy as np
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ...geometry import GeometryError
from ...geometry.fitting.deviation import deviation_colors
from ...geometry.fitting.fit import MAX_CAGE_FACES, CageFit, fit_to, percent
from ...geometry.fitting.remeshing import first_cage
from ...geometry.fitting.target import Target
from ...geometry.progress import commit, stage
from ..adaptors import fitting
from ..adaptors.objects import leaving_edit_mode
from ..adaptors.remeshers import quadriflow, voxel_remesh
from ..outputs import live
from ..recipes.stored_modifier import own_modifier
from .base import Operator, check_editable, naming, poll_with, property_column, targets

_REMESH_SHARE = 0.4  # of the progress
_DENSE_FACES = 5000  # a cage with more faces than this and than its target is taken for a mix-up


def _dense_and_cage(context: Any) -> tuple[Any, Any]:
    """The active mesh, and the other selected one or None."""
    meshes = targets(context, {"MESH"}, "a dense mesh")
    if len(meshes) > 2:
        raise GeometryError(
            f"{len(meshes)} meshes are selected; select one dense mesh and at most one cage"
        )
    if len(meshes) == 2 and meshes[0] != context.active_object:
        raise GeometryError("neither mesh is active; select the cage first and the dense mesh last")
    return meshes[0], meshes[1] if len(meshes) == 2 else None


def _subdivision_of(cage: Any) -> fitting.Subdivision | None:
    return fitting.subdivision_of(cage, lambda modifier: own_modifier(modifier, "subdivision"))


class PATCHSMITH_OT_fit_cage(Operator):
    """Make a quad cage whose subdivided surface follows the active mesh, or fit a selected cage"""

    bl_idname = "patchsmith.fit_cage"
    bl_label = "Fit Cage"

    faces: IntProperty(
        name="Faces",
        description="About how many quads a new cage starts with. Fewer give fewer patches",
        default=400,
        min=6,
        soft_min=50,
        soft_max=5000,
        max=MAX_CAGE_FACES // 2,
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="Root mean square distance to reach, as a fraction of the diagonal of the "
        "mesh's bounding box. A new cage is subdivided until it does",
        default=1e-3,
        min=1e-7,
        max=1,
        soft_min=1e-4,
        soft_max=0.01,
        step=0.01,
        precision=5,
    )
    show_deviation: BoolProperty(
        name="Show Deviation",
        description="Color the cage by its distance from the mesh: blue for none, green at the "
        "tolerance, red at four times that",
        default=False,
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        return poll_with(cls, lambda: _dense_and_cage(context))

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        # A fit takes seconds, so the settings come before it.
        return context.window_manager.invoke_props_dialog(self)

    def draw(self, context: Any) -> None:
        column = property_column(self.layout)
        if sum(obj.type == "MESH" for obj in context.selected_objects) < 2:
            column.prop(self, "faces")
        column.prop(self, "tolerance")
        column.prop(self, "show_deviation")

    def run(self, context: Any) -> None:
        with leaving_edit_mode(context):
            dense, cage = _dense_and_cage(context)
            with naming(dense), stage("Reading"):
                shown = fitting.read_shown(dense, context.evaluated_depsgraph_get())
                target = Target(shown)
            if cage is None:
                with naming(dense):
                    cage, fit, notes = self._fit_new(context, dense, target)
            else:
                with naming(cage):
                    fit, notes = self._fit_own(context, cage, dense, target)
                now = fitting.read_shown(dense, context.evaluated_depsgraph_get())
                if not np.array_equal(now.positions, shown.positions):
                    notes.append(
                        f'"{dense.name}" depends on the cage and has moved with it, so the '
                        "distances are to its earlier shape; "
                        "fit to a copy with its modifiers applied"
                    )
        if _subdivision_of(cage) is None:
            fitting.add_subdivision(cage, fit.cage, fit.levels)
        if self.show_deviation:
            colors = deviation_colors(fit.deviation / (self.tolerance * fit.diagonal))
            fitting.write_deviation(cage, colors)
            if context.area and context.area.type == "VIEW_3D":
                context.space_data.shading.color_type = "VERTEX"
        context.view_layer.update()
        live.select_results(context, [cage])
        self.report({"INFO"}, f'"{cage.name}": {_summary(fit)}')
        for note in (*notes, *fit.warnings):
            self.report({"WARNING"}, f'"{cage.name}": {note}')

    def _fit_new(self, context: Any, dense: Any, target: Target) -> tuple[Any, CageFit, list[str]]:
        with stage("Remeshing", end=_REMESH_SHARE):
            start, notes = first_cage(target, self.faces, quadriflow, voxel_remesh)
        context.view_layer.update()  # the status bar is best drawn with nothing left to evaluate
        with stage(start=_REMESH_SHARE):
            fit = fit_to(start, target, self.tolerance, max_refinements=MAX_CAGE_FACES)
        commit()
        if triangles := int((fit.cage.topology.face_sizes == 3).sum()):
            notes.append(f"closing gaps in the remesh took {triangles} triangle(s) among the quads")
        return fitting.new_cage(context, dense, fit.cage), fit, notes

    def _fit_own(
        self, context: Any, cage: Any, dense: Any, target: Target
    ) -> tuple[CageFit, list[str]]:
        check_editable(cage)
        if cage.data == dense.data:
            raise GeometryError(
                f'it shares its mesh with "{dense.name}", which would change too; '
                "use Object > Relations > Make Single User first"
            )
        if (source := live.source_of(cage)) is not None:
            raise GeometryError(f'it is a live result; select its source "{source.name}" instead')
        if len(cage.data.polygons) > max(_DENSE_FACES, target.mesh.face_count):
            raise GeometryError(
                f'it has more faces than "{dense.name}"; '
                "select the cage first and the dense mesh last"
            )
        subdivision = _subdivision_of(cage)
        own = fitting.read_own_cage(cage, subdivision, context.evaluated_depsgraph_get())
        fit = fit_to(own.mesh, target, self.tolerance, boundary=own.boundary, mirrors=own.mirrors)
        commit()
        fitting.move_own_cage(cage, fit.cage.positions - own.mesh.positions)
        notes = own.notes
        if len(own.mirrors):
            moved = fitting.read_own_cage(cage, subdivision, context.evaluated_depsgraph_get())
            if moved.mesh.vertex_count != own.mesh.vertex_count:
                notes.append("its Mirror modifier merges other vertices than before; lower Merge")
        return fit, notes


def _summary(fit: CageFit) -> str:
    steps = f" after {fit.refinements} subdivision(s)" if fit.refinements else ""
    return (
        f"{fit.cage.face_count:,} faces{steps}; RMS distance {fit.rms:.3g} "
        f"({percent(fit.rms / fit.diagonal)} of the diagonal), greatest {fit.greatest:.3g} "
        f"({percent(fit.greatest / fit.diagonal)})"
    )


CLASSES = (PATCHSMITH_OT_fit_cage,)
