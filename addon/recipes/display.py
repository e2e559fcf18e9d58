"""What the mesh of any patches gets beyond its shape: materials, exact normals and curvature."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty

from ...geometry import Attribute, Mesh
from ...geometry.arrays import Indices
from ...geometry.inspection import shading
from ...geometry.mesh.mesh import flipped
from ...geometry.tessellation import Tessellator
from ..adaptors.layers import custom_normals

CURVATURES = [
    ("NONE", "None", "Show no curvature"),
    ("GAUSSIAN", "Gaussian", "Red where the surface is a dome or a bowl, blue on a saddle"),
    ("MEAN", "Mean", "Red where the surface bulges on average, blue where it is hollow"),
    ("MINIMUM", "Minimum", "The lesser principal curvature"),
    ("MAXIMUM", "Maximum", "The greater principal curvature"),
]
# The curvature that is each one's negative on the other side of a surface.
_FROM_BEHIND = {"mean": "mean", "minimum": "maximum", "maximum": "minimum"}


class DisplaySettings:
    curvature: EnumProperty(
        name="Curvature",
        description="Curvature to store as a number and as a color attribute",
        items=CURVATURES,
        options={"SKIP_SAVE"},
    )
    exact_normals: BoolProperty(
        name="Exact Normals",
        description="Shade with the normals of the true surface. Updates take longer",
        options={"SKIP_SAVE"},
    )
    zebra: BoolProperty(
        name="Zebra Stripes",
        description="Use exact normals and a striped mirror in place of the source's materials",
        options={"SKIP_SAVE"},
    )


def draw_display(layout: bpy.types.UILayout, settings: Any) -> None:
    layout.prop(settings, "curvature")
    layout.prop(settings, "exact_normals")
    layout.prop(settings, "zebra")


def follows_shape(settings: Any) -> bool:
    """Whether the attributes change when the points move."""
    return settings.exact_normals or settings.zebra or settings.curvature != "NONE"


def displayed(
    plan: Tessellator, materials: Sequence[int] | Indices, settings: Any, *, flip: bool = False
) -> Mesh:
    """With `flip`, the front of the mesh is the back of the patches."""
    mesh = plan.result()
    if not mesh.face_count:
        return mesh
    mesh, sign = (flipped(mesh), -1) if flip else (mesh, 1)
    attributes = dict(mesh.attributes)
    if np.any(materials):
        by_face = np.asarray(materials, np.int32)[attributes["patch"].values]
        attributes["material_index"] = Attribute("face", by_face)
    if settings.curvature != "NONE":
        kind = settings.curvature.lower()
        if flip and kind in _FROM_BEHIND:
            values = -shading.vertex_curvatures(plan.patches, mesh, _FROM_BEHIND[kind])
        else:
            values = shading.vertex_curvatures(plan.patches, mesh, kind)
        attributes["curvature"] = Attribute("vertex", values)
        attributes["Curvature Color"] = Attribute(
            "vertex", shading.curvature_colors(values, mesh, kind)
        )
    if settings.exact_normals or settings.zebra:
        attributes |= custom_normals(sign * shading.corner_normals(plan.patches, mesh))
    return mesh.replace(attributes=attributes)
