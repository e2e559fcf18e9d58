"""The Subdivide Curve operator."""

from typing import Any

import bpy

from ....geometry import GeometryError, Mesh
from ...adaptors.curve import read_splines, write_splines
from ...live import Build
from ...live.recipes.curve import CURVE, CurveSettings, subdivided_chains, subdivided_splines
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

    def compute(self, obj: bpy.types.Object, max_size: int, some: bool) -> Pending:
        if obj.type == "MESH":
            return super().compute(obj, max_size, some)
        if obj.data.shape_keys:
            raise GeometryError("the shape keys of a curve cannot be kept; turn on Live instead")
        chosen = {i: s for i, s in enumerate(read_splines(obj)) if s.selected or not some}
        splines = subdivided_splines(list(chosen.values()), self, max_size)
        notes = []
        if any(spline.kind != "POLY" for spline in chosen.values()):
            notes.append("its Bézier and NURBS splines became poly splines")

        def write(owner: Any) -> None:
            merged = dict(enumerate(read_splines(owner))) | dict(zip(chosen, splines, strict=True))
            write_splines(owner.data, list(merged.values()))

        return sum(len(spline.points) for spline in splines), notes, write
