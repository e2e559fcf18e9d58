"""The Subdivide Curve operator."""

from functools import partial
from typing import Any

from ....geometry import GeometryError, Mesh
from ...adaptors.curve import read_splines, write_splines
from ...adaptors.mirrors import read_mirrors
from ...adaptors.references import References, renumber_splines
from ...outputs.live import Build
from ...recipes.curve import CURVE, CurveSettings, subdivided_chains, subdivided_splines
from .mirrored import subdivide_mirrored_splines
from .replacing import Pending, ReplacingOperator


class PATCHSMITH_OT_subdivide_curve(CurveSettings, ReplacingOperator):
    """Smooth the selected curves, or the chains of edges without faces in the selected meshes"""

    bl_idname = "patchsmith.subdivide_curve"
    bl_label = "Subdivide Curve"

    recipe = CURVE
    object_types = {"CURVE", "MESH"}
    wanted = "a curve, or a mesh with chains of edges"
    part = "edges or points"

    def has_selection(self, obj: Any) -> bool:
        if obj.type == "MESH":
            return obj.data.total_edge_sel > 0
        return any(spline.selected for spline in read_splines(obj))

    def build_mesh(self, mesh: Mesh, max_size: int, some: bool) -> Build:
        return subdivided_chains(mesh, self, max_size, some)

    def compute(self, obj: Any, references: References, max_size: int, some: bool) -> Pending:
        if obj.type == "MESH":
            return super().compute(obj, references, max_size, some)
        if obj.data.shape_keys:
            raise GeometryError("the shape keys of a curve cannot be kept; turn on Live instead")
        old = read_splines(obj)
        chosen = {i: s for i, s in enumerate(old) if s.selected or not some}
        # Halving keeps each spline's own shape, whatever it is joined to.
        planes = [] if self.scheme == "BEZIER" else read_mirrors(obj)
        subdivide = partial(subdivided_splines, settings=self, max_points=max_size)
        splines, notes = subdivide_mirrored_splines(list(chosen.values()), planes, subdivide)
        if any(spline.kind != "POLY" for spline in chosen.values()):
            notes.append("its Bézier and NURBS splines became poly splines")
        new = list((dict(enumerate(old)) | dict(zip(chosen, splines, strict=True))).values())
        return Pending(
            sum(len(spline.points) for spline in splines),
            notes,
            lambda owner: write_splines(owner.data, new),
            renumber_splines(old, new, references),
        )
