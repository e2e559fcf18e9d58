"""Fill and Blend, which close the openings between other surfaces."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ....geometry import GeometryError
from ....geometry.splines import NurbsCurve, NurbsSurface
from ....geometry.surfacing.blending import BlendEnd, blend
from ....geometry.surfacing.filling import solve_fill
from ....geometry.surfacing.open_borders import Surroundings
from ..cautions import Caution, naming
from .input_curves import InputCurve
from .tool import SurfaceTool, ToolSettings

_SMOOTH = math.radians(1)  # a tangent fill that turns more against its neighbours says so
_CONTINUITIES = [
    ("G0", "G0 Position", "Meet the surface, with a crease"),
    ("G1", "G1 Tangent", "Continue its tangent planes"),
    ("G2", "G2 Curvature", "Continue its curvature too"),
]


class FillSettings(ToolSettings):
    tangent: BoolProperty(
        name="Tangent",
        description="Continue the tangent planes of the surfaces that end at the outline",
        options={"SKIP_SAVE"},
    )


class Fill(SurfaceTool):
    name, noun, settings = "fill", "Fill", FillSettings
    if_flat = "select an outline that encloses something"
    if_folded = "split the outline into flatter parts"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        borders = [(item.surface, item.side) for item in curves if item.surface]
        around = Surroundings(borders) if borders else None
        if not (outline := [item.curve for item in curves if not item.is_neighbor]):
            raise GeometryError("it has no outline; add curves to its list")
        if around and len(outline) == 1 and not outline[0].closed:  # the end of a trough
            outline = [*outline[0].clamped().split(sum(outline[0].domain) / 2)]
            outline.append(NurbsCurve(np.array([outline[1].points[-1], outline[0].points[0]]), 1))
        with naming(curves[0].obj):
            surfaces, overlap = solve_fill(outline, around, settings.tangent)
        if overlap is not None:
            place = ", ".join(f"{value:.3g}" for value in overlap.round(6))
            text = f"outlines overlap near ({place}), and each is filled on its own"
            notes.append(Caution(f"{text}; move them apart"))
        if settings.tangent and around is None:
            notes.append(Caution("no surface ends at the outline, so the fill is tangent to none"))
        elif settings.tangent and (angle := around.widest_angle(surfaces)) > _SMOOTH:
            text = f"the fill misses the tangent planes around it by {math.degrees(angle):.1f}°"
            notes.append(Caution(f"{text}; at its corners, they must agree with each other"))
        return surfaces


def _bulge(name: str, end: str) -> Any:
    description = f"How far the {end} surface carries its own shape into the gap"
    return FloatProperty(name=name, description=description, default=1, min=0.01, soft_max=3)


class BlendSettings(ToolSettings):
    continuity: EnumProperty(
        name="Continuity",
        description="How smoothly the blend meets the first surface",
        items=_CONTINUITIES,
        default="G1",
    )
    bulge: _bulge("Bulge", "first")
    second_continuity: EnumProperty(
        name="Second Side",
        description="How smoothly the blend meets the second surface",
        items=[("SAME", "Same", "As it meets the first"), *_CONTINUITIES],
    )
    second_bulge: _bulge("Second Bulge", "second")


class Blend(SurfaceTool):
    name, noun, settings, least_curves = "blend", "Blend", BlendSettings, 2
    if_folded = "lower the bulge, or the continuity"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        if len(curves) != 2:
            raise GeometryError(f"there are {len(curves)} borders; expected two")
        orders = (
            settings.continuity,
            settings.second_continuity.replace("SAME", settings.continuity),
        )
        ends = []
        for item, order, bulge in zip(curves, orders, (settings.bulge, settings.second_bulge)):
            if item.surface:
                ends.append(BlendEnd(item.surface, item.side, int(order[1]), bulge))
            else:
                ends.append(BlendEnd(item.curve))
                notes += [f"{item.name} is no border of a surface, and gets G0"] * (order != "G0")
        return [blend(*ends)]


FILL, BLEND = Fill(), Blend()
