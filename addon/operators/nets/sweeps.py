"""Sweep and Network: surfaces that follow the selected curves within a tolerance."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ....geometry import GeometryError
from ....geometry.arrays import Floats
from ....geometry.checks import extent
from ....geometry.splines import NurbsCurve, NurbsSurface
from ....geometry.splines.bezier_pieces import check_length
from ....geometry.surfacing import sweep
from ....geometry.surfacing.curve_proximity import contacts
from ....geometry.surfacing.gordon import solve_network
from ....geometry.surfacing.sweep_profile import spread_of, standing_on, stands_across
from .from_curves import SelectedCurve, SurfaceOperator, by_object

_NEARLY_MEETS = 0.25  # the gap between a profile and a rail that is meant to meet it, over its size


def _tolerance(default: float) -> Any:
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


class _TolerantOperator(SurfaceOperator):
    def invoke(self, context: Any, _event: Any) -> set[Any]:
        # A refusal leaves no Redo panel in which to raise the tolerance.
        return set(context.window_manager.invoke_props_dialog(self))


class PATCHSMITH_OT_sweep(_TolerantOperator):
    """Add the surface that a profile curve sweeps along a rail curve, or between two rails"""

    bl_idname = "patchsmith.sweep"
    bl_label = "Sweep"
    noun = "Sweep"
    if_flat = "turn the profile across the rail"
    if_folded = "use a smaller profile, or widen the bends of the rail"

    profile: EnumProperty(
        name="Profile",
        description="Which of the selected objects is the profile. The others are rails",
        items=[
            ("AUTO", "Automatic", "The curve that joins two others, or else the smallest"),
            ("ACTIVE", "Active", "The active object, or the first curve of a single object"),
            ("OTHERS", "Not Active", "All but the active object, which is the rail"),
        ],
    )
    placement: EnumProperty(
        name="Placement",
        description="Where the profile starts on a single rail",
        items=[
            ("AUTO", "Automatic", "In place if it stands across the rail, or else centered"),
            ("IN_PLACE", "In Place", "Where it is"),
            ("CENTERED", "Centered", "Across the rail, with its center on it"),
            ("ORIGIN", "Origin", "Across the rail, with its object's origin on it"),
        ],
    )
    two_rails: BoolProperty(
        name="Between Two Rails",
        description="Stretch the profile between two rails, instead of sweeping it along each",
        default=True,
    )
    tolerance: _tolerance(1e-4)

    def surfaces(self, _context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        if len(selected) < 2:
            raise GeometryError("the selection has 1 curve; select a profile and a rail")
        for item in selected:
            check_length(item.curve, item.name)
        profiles = self._profiles(selected)
        rails = [item for item in selected if not any(item is other for other in profiles)]
        if self.two_rails and len(profiles) == 1 and _is_between(profiles[0], rails):
            return [self._between(profiles[0], rails)]
        return [surface for rail in rails for surface in self._along(profiles, rail)]

    def _profiles(self, selected: list[SelectedCurve]) -> list[SelectedCurve]:
        groups = by_object(selected)
        groups = groups if len(groups) > 1 else [[item] for item in selected]
        if self.profile != "AUTO":
            return groups[0] if self.profile == "ACTIVE" else selected[len(groups[0]) :]
        if self.two_rails and len(selected) == 3:
            widest = _gaps(selected).max(axis=1)
            best, next_best = widest.argsort()[:2]
            is_alone = widest[next_best] > 2 * widest[best] + self.tolerance
            if is_alone and _nearly_meets(selected[best], widest[best]):
                return [selected[best]]
        return min(groups, key=lambda group: spread_of([item.curve for item in group]).widths[0])

    def _between(self, profile: SelectedCurve, rails: list[SelectedCurve]) -> NurbsSurface:
        names = [item.name for item in (profile, *rails)]
        curves = profile.curve, rails[0].curve, rails[1].curve
        surface = sweep(*curves, tolerance=self.tolerance, names=names)
        self.say("INFO", "swept {} between {} and {}".format(*names))
        for rail in rails:
            if rail.radius_and_tilt and not np.allclose(rail.radius_and_tilt.points, (1, 0)):
                self.say("WARNING", f"the radius and tilt of {rail.name} need a single rail")
        return surface

    def _along(self, profiles: list[SelectedCurve], rail: SelectedCurve) -> list[NurbsSurface]:
        curves, owner = [item.curve for item in profiles], profiles[0].obj
        in_place = self.placement == "IN_PLACE"
        in_place |= self.placement == "AUTO" and stands_across(curves, rail.curve)
        if not in_place:
            anchor = owner.matrix_world.translation if self.placement == "ORIGIN" else None
            curves = standing_on(curves, rail.curve, anchor, _axes(owner), _axes(rail.obj)[2])
        laws: dict[str, Any] = {}
        if values := rail.radius_and_tilt:
            # A mirrored object turns the other way.
            turn = -1 if rail.obj.matrix_world.is_negative else 1
            laws = {"radius": _law(values, (1, 0)), "tilt": _law(values, (0, turn))}
        if getattr(rail.obj.data, "taper_object", None):
            self.say(
                "WARNING",
                f"the Taper Object of {rail.name} is left out; set its points' Radius instead",
            )
        which = profiles[0].name if len(profiles) == 1 else f'"{owner.name}"'
        start = "where it stands" if in_place else "the start"
        options = {"tolerance": self.tolerance, "placement": "in_place", **laws}
        surfaces = [
            sweep(curve, rail.curve, names=(item.name, rail.name), **options)
            for curve, item in zip(curves, profiles, strict=True)
        ]
        self.say("INFO", f"swept {which} along {rail.name}, from {start}")
        return surfaces


def _law(values: NurbsCurve, factors: tuple[int, int]) -> Callable[[Floats], Floats]:
    return lambda t: values.evaluate(t) @ factors


def _axes(obj: Any) -> Floats:
    """The object's X, Y and Z in world space, as unit rows."""
    return np.array(obj.matrix_world.to_quaternion().to_matrix()).T


def _gaps(selected: Sequence[SelectedCurve]) -> Floats:
    return contacts([item.curve.reparametrized() for item in selected]).gaps[..., 0]


def _nearly_meets(profile: SelectedCurve, gap: float) -> bool:
    return gap <= _NEARLY_MEETS * extent(profile.curve.points)


def _is_between(profile: SelectedCurve, rails: list[SelectedCurve]) -> bool:
    """Two outlines of one object, as in an O, are a pair only for a profile that meets them."""
    if len(rails) != 2:
        return False
    if rails[0].obj != rails[1].obj and not profile.curve.closed:
        return True
    return _nearly_meets(profile, _gaps([profile, *rails])[0].max())


class PATCHSMITH_OT_network(_TolerantOperator):
    """Add a surface through the selected curves, which cross each other as a grid"""

    bl_idname = "patchsmith.network"
    bl_label = "Network"
    noun = "Network"
    if_folded = "add curves where it does, or space them more evenly"

    tolerance: _tolerance(1e-3)
    trim: BoolProperty(
        name="Trim",
        description="End the surface at the outermost curves, even where all others run on",
    )

    def surfaces(self, _context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        if len(selected) < 2:
            raise GeometryError("the selection has 1 curve; select curves that cross as a grid")
        curves, names = [item.curve for item in selected], [item.name for item in selected]
        surface, trimmed = solve_network(curves, None, self.tolerance, self.trim, names)
        if trimmed and not self.trim:
            self.say(
                "WARNING",
                f"the surface leaves out the loose ends of {', '.join(trimmed)}; "
                "add a curve across them",
            )
        return [surface]


CLASSES = (PATCHSMITH_OT_sweep, PATCHSMITH_OT_network)
