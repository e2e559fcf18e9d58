"""The settings of Make Patch, and its recipe."""

from functools import partial
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, IntProperty

from ...geometry.arrays import Floats
from ...geometry.tessellation import Tessellator
from ...geometry.tessellation.stencils import net_stencils
from ..adaptors.curve import read_splines
from ..adaptors.native import curve_definition, faces_backward, native_patches
from ..adaptors.nets import net_materials, nets_in
from .curve import unread_cautions
from .display import DisplaySettings, displayed, draw_display, follows_shape
from .recipe import Build, Job, Recipe


class PatchSettings(DisplaySettings):
    resolution: IntProperty(
        name="Resolution",
        description="Segments between two knots, or along a side of a triangle",
        default=12,
        min=1,
        soft_max=64,
        max=100_000,
    )
    adaptive: BoolProperty(
        name="Adaptive",
        description="Use as many faces as the tolerance calls for, instead of a fixed resolution",
    )
    tolerance: FloatProperty(
        name="Tolerance",
        description="Greatest distance between the mesh and the exact shape",
        default=0.001,
        min=1e-7,
        soft_min=1e-4,
        step=0.1,
        precision=4,
        subtype="DISTANCE",
    )


class PatchRecipe(Recipe):
    name = "patch"
    label = "Patch"
    suffix = "Patch"
    settings = PatchSettings
    detail = "resolution"
    shows_source = True
    moves_may_fail = True

    def build(self, job: Job) -> Build:
        nets, notes = None, []
        if job.mesh is None:
            splines = read_splines(job.source, job.depsgraph)
            pairs = native_patches(splines, curve_definition(job.source.data))
            patches = [patch for _, patch in pairs]
            materials = np.array([spline.material_index for spline, _ in pairs], dtype=np.int32)
            if len(pairs) < len(splines):
                notes.append(f"left out {len(splines) - len(pairs)} spline(s) with too few points")
            notes += unread_cautions(job.source)
        else:
            nets = nets_in(job.mesh)
            patches, materials = nets.patches(), net_materials(nets, job.mesh)
        settings = job.settings
        tolerance = settings.tolerance if settings.adaptive else None
        plan = Tessellator(patches, settings.resolution, tolerance, job.max_faces)
        mesh = displayed(plan, materials, settings, flip=faces_backward(job.source))
        if nets is None:
            return Build(mesh, None, tuple(notes))
        linear = partial(net_stencils, nets, plan)
        if settings.adaptive or follows_shape(settings):
            return Build(mesh, linear=linear)

        def move(positions: Floats) -> Floats | None:
            return plan.move(nets.patches(positions))

        return Build(mesh, move, linear=linear)

    def shape_options(self, settings: Any) -> list[str]:
        in_use = {
            "Adaptive": settings.adaptive,
            "Curvature": settings.curvature != "NONE",
            "Exact Normals": settings.exact_normals,
            "Zebra Stripes": settings.zebra,
        }
        return [label for label, is_used in in_use.items() if is_used]

    def draw(self, layout: bpy.types.UILayout, settings: Any) -> None:
        layout.prop(settings, "tolerance" if settings.adaptive else "resolution")
        layout.prop(settings, "adaptive")

    def draw_advanced(self, layout: bpy.types.UILayout, settings: Any) -> None:
        draw_display(layout, settings)


PATCH = PatchRecipe()
