"""What a surface tool supplies, and what is done to the surfaces of every tool."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from bpy.props import BoolProperty, FloatProperty

from ....geometry import GeometryError
from ....geometry.arrays import Floats
from ....geometry.nets.definition import as_rings, on_unit_domain
from ....geometry.splines import NurbsSurface, Patch
from ....geometry.surfacing.dragging import Drag, drag_nearby
from ....geometry.surfacing.filling import capped
from ....geometry.surfacing.folds import folds, has_area
from ....geometry.surfacing.open_borders import open_borders
from ....geometry.surfacing.orientation import facing_outward
from ..cautions import Caution
from ..recipe import declarations
from .input_curves import InputCurve


class ToolSettings:
    face_outward: BoolProperty(
        name="Face Outward",
        description="Let the normals of a tube point outward, whichever way its curves run",
        options={"SKIP_SAVE"},
    )


class TubeSettings(ToolSettings):
    cap: BoolProperty(
        name="Cap Ends",
        description="Close the ends of a tube, flat ones with planes, and let all face outward",
        options={"SKIP_SAVE"},
    )


def tolerance_property(default: float) -> Any:
    return FloatProperty(
        name="Tolerance",
        description="Greatest distance from the exact shape, and between curves that must meet",
        default=default,
        min=1e-7,
        soft_min=1e-5,
        step=1,
        precision=5,
        subtype="DISTANCE",
    )


class SurfaceTool(ABC):
    """One way to make surfaces from a list of curves."""

    name: ClassVar[str]  # stored in files
    noun: ClassVar[str]  # the name of a new net
    settings: ClassVar[type]  # a plain class annotated with `bpy.props`; the operator inherits it
    least_curves: ClassVar[int] = 1
    has_profile: ClassVar[bool] = False  # whether some curves are profiles, and the others rails
    if_flat: ClassVar[str] = "move the curves apart"  # the way out if the surface has no area
    if_folded: ClassVar[str]  # and if it folds

    @abstractmethod
    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        """The surfaces in world space, or `GeometryError`. `notes` gets what the user is told."""

    def drag(self, curves: list[InputCurve], surfaces: list[NurbsSurface], settings: Any) -> Drag:
        """A quicker and perhaps coarser way than `surfaces`, for a drag that starts from these.

        It may outlive an undo, so it must read no object.
        """
        return drag_nearby(surfaces, [item.curve for item in curves])

    def place_for(self, entries: list[list[InputCurve]]) -> int:
        """Where the last of a list's entries, which is new, belongs among the others."""
        return len(entries) - 1

    def draw(self, layout: Any, settings: Any) -> None:
        names = list(declarations(self.settings))
        for name in sorted(names, key=declarations(TubeSettings).__contains__):
            layout.prop(settings, name)

    def surfaces(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> list[NurbsSurface]:
        """`build`, checked, and without the surfaces that have no area."""
        if len(curves) < self.least_curves:
            raise GeometryError(f"it has {len(curves)} curve(s); add more to its list")
        surfaces = self.build(curves, settings, notes)
        if not (solid := list(filter(has_area, surfaces))):
            raise GeometryError(f"the surface of {curves[0].name} has no area; {self.if_flat}")
        if len(solid) < len(surfaces):
            notes.append(Caution(f"left out {len(surfaces) - len(solid)} surface(s) with no area"))
        if any(map(folds, solid)):
            notes.append(Caution(f"the surface folds over itself; {self.if_folded}"))
        if not getattr(settings, "cap", False):
            return facing_outward(solid) if settings.face_outward else solid
        try:
            closed = capped(facing_outward(solid))
        except GeometryError as error:
            raise type(error)(f"its ends cannot be capped: {error}") from error
        if open_borders(closed):
            notes.append(Caution("only the ends of a tube are capped; close the rest with Fill"))
        return closed


def as_nets(surfaces: Sequence[NurbsSurface], to_local: Floats) -> list[Patch]:
    """The surfaces in the form in which a net holds them, under a 4 × 4 matrix."""
    return [as_rings(on_unit_domain(surface.transformed(to_local))) for surface in surfaces]
