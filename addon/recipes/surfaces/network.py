"""Network: the surface through curves that cross as a grid."""

from collections.abc import Sequence
from typing import Any

from bpy.props import BoolProperty

from ....geometry.splines import NurbsSurface
from ....geometry.surfacing.gordon import solve_network
from ..cautions import Caution
from .input_curves import InputCurve
from .tool import SurfaceTool, TubeSettings, tolerance_property


class NetworkSettings(TubeSettings):
    tolerance: tolerance_property(1e-3)
    trim: BoolProperty(
        name="Trim",
        description="End the surface at the outermost curves, even where all others run on",
    )


class Network(SurfaceTool):
    name, noun, settings, least_curves = "network", "Network", NetworkSettings, 2
    if_folded = "add curves where it does, or space them more evenly"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        splines, names = [item.curve for item in curves], [item.name for item in curves]
        surface, trimmed = solve_network(splines, None, settings.tolerance, settings.trim, names)
        if trimmed and not settings.trim:
            text = f"the surface leaves out the loose ends of {', '.join(trimmed)}"
            notes.append(Caution(f"{text}; add a curve across them"))
        return [surface]


NETWORK = Network()
