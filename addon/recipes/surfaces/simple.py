"""Revolve and Extrude: the exact surface of each curve as it turns or moves."""

from abc import abstractmethod
from collections.abc import Sequence
from math import tau
from typing import Any

import numpy as np
from bpy.props import FloatProperty, FloatVectorProperty

from ....geometry.splines import NurbsCurve, NurbsSurface
from ....geometry.surfacing import extrude, revolve
from ....geometry.surfacing.dragging import Drag, control_points
from ..cautions import naming
from .input_curves import InputCurve
from .tool import SurfaceTool, TubeSettings


class _MovedCurves(SurfaceTool):
    """Each curve gives one surface, so quickly that a drag can afford it."""

    @abstractmethod
    def moved(self, curve: NurbsCurve, settings: Any) -> NurbsSurface:
        """The surface of one curve."""

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        surfaces = []
        for item in curves:
            with naming(item.obj):
                surfaces.append(self.moved(item.curve, settings))
        return surfaces

    def drag(self, curves: list[InputCurve], surfaces: list[NurbsSurface], settings: Any) -> Drag:
        def drag(moved: Sequence[NurbsCurve]) -> Any:
            return control_points([self.moved(curve, settings) for curve in moved])

        is_plain = np.array_equal(drag([item.curve for item in curves]), control_points(surfaces))
        return drag if is_plain else super().drag(curves, surfaces, settings)  # turned, or capped


class RevolveSettings(TubeSettings):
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


class Revolve(_MovedCurves):
    name, noun, settings = "revolve", "Revolution", RevolveSettings
    if_flat = "choose an axis that the curve does not circle"
    if_folded = "choose an axis in the plane of the curve, and beside it"

    def moved(self, curve: NurbsCurve, settings: Any) -> NurbsSurface:
        # A full turn in single precision is not quite 2π.
        angle = (
            np.copysign(tau, settings.angle) if abs(settings.angle) > tau - 1e-6 else settings.angle
        )
        return revolve(curve, angle, settings.axis[:], settings.center[:])


class ExtrudeSettings(TubeSettings):
    offset: FloatVectorProperty(
        name="Offset",
        description="How far the curves move, in world space",
        default=(0, 0, 1),
        subtype="TRANSLATION",
    )


class Extrude(_MovedCurves):
    name, noun, settings = "extrude", "Extrusion", ExtrudeSettings
    if_flat = if_folded = "choose an offset that leads away from the curve"

    def moved(self, curve: NurbsCurve, settings: Any) -> NurbsSurface:
        return extrude(curve, settings.offset[:])


REVOLVE, EXTRUDE = Revolve(), Extrude()
