"""Revolve, Extrude and Fill, to which the order of the curves means nothing."""

from collections.abc import Sequence
from math import tau
from typing import Any

import numpy as np
from bpy.props import FloatProperty, FloatVectorProperty

from ....geometry.splines import NurbsSurface
from ....geometry.surfacing import extrude, revolve
from ....geometry.surfacing.filling import solve_fill
from ..cautions import Caution, naming
from .input_curves import InputCurve
from .tool import SurfaceTool, ToolSettings


class RevolveSettings(ToolSettings):
    angle: FloatProperty(
        name="Angle",
        description="How far the curves turn",
        default=tau,
        min=-tau,
        max=tau,
        step=100,
        subtype="ANGLE",
    )
    axis: FloatVectorProperty(
        name="Axis",
        description="Direction of the axis, in world space",
        default=(0, 0, 1),
        soft_min=-1,
        soft_max=1,
        subtype="XYZ",
    )
    center: FloatVectorProperty(
        name="Center",
        description="A point on the axis, in world space. The 3D cursor, unless given",
        subtype="TRANSLATION",
        options={"SKIP_SAVE"},
    )


class Revolve(SurfaceTool):
    name, noun, settings = "revolve", "Revolution", RevolveSettings
    if_flat = "choose an axis that the curve does not circle"
    if_folded = "choose an axis in the plane of the curve, and beside it"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        # A full turn in single precision is not quite 2π.
        angle = (
            np.copysign(tau, settings.angle) if abs(settings.angle) > tau - 1e-6 else settings.angle
        )
        surfaces = []
        for item in curves:
            with naming(item.obj):
                surfaces.append(revolve(item.curve, angle, settings.axis[:], settings.center[:]))
        return surfaces


class ExtrudeSettings(ToolSettings):
    offset: FloatVectorProperty(
        name="Offset",
        description="How far the curves move, in world space",
        default=(0, 0, 1),
        subtype="TRANSLATION",
    )


class Extrude(SurfaceTool):
    name, noun, settings = "extrude", "Extrusion", ExtrudeSettings
    if_flat = if_folded = "choose an offset that leads away from the curve"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        return [extrude(item.curve, settings.offset[:]) for item in curves]


class Fill(SurfaceTool):
    name, noun, settings = "fill", "Fill", ToolSettings
    if_flat = "select an outline that encloses something"
    if_folded = "split the outline into flatter parts"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        with naming(curves[0].obj):
            surfaces, overlap = solve_fill([item.curve for item in curves])
        if overlap is not None:
            place = ", ".join(f"{value:.3g}" for value in overlap.round(6))
            text = (
                f"outlines overlap near ({place}), and each is filled on its own; move them apart"
            )
            notes.append(Caution(text))
        return surfaces


REVOLVE, EXTRUDE, FILL = Revolve(), Extrude(), Fill()
