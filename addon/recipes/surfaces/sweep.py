"""Sweep: profiles along each rail, or one profile between two rails."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from bpy.props import BoolProperty, EnumProperty
from mathutils import Matrix

from ....geometry import GeometryError
from ....geometry.arrays import Floats
from ....geometry.checks import extent
from ....geometry.splines import NurbsCurve, NurbsSurface
from ....geometry.splines.bezier_pieces import check_length
from ....geometry.surfacing import sweep
from ....geometry.surfacing.curve_proximity import closest_approaches
from ....geometry.surfacing.dragging import Drag, drag_nearby
from ....geometry.surfacing.sweep_profile import standing_on, stands_across
from ..cautions import Caution
from .input_curves import InputCurve
from .tool import SurfaceTool, TubeSettings, tolerance_property

_NEARLY_MEETS = 0.25  # the gap between a profile and a rail that is meant to meet it, over its size


class SweepSettings(TubeSettings):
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
    twist: EnumProperty(
        name="Twist",
        description="How the profile turns about a single rail",
        items=[
            ("MINIMUM", "Minimum", "As little as the rail allows"),
            ("Z_UP", "Z-Up", "It keeps its bank to the Z axis of the rail's object, like a ramp"),
        ],
    )
    tolerance: tolerance_property(1e-4)


class Sweep(SurfaceTool):
    name, noun, settings, least_curves, has_profile = "sweep", "Sweep", SweepSettings, 2, True
    if_flat = "turn the profile across the rail"
    if_folded = "use a smaller profile, or widen the bends of the rail"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        for item in curves:
            check_length(item.curve, item.name)
        profiles = [item for item in curves if item.is_profile]
        rails = [item for item in curves if not item.is_profile]
        if not (profiles and rails):
            raise GeometryError("it needs a profile and a rail; mark which is which in its list")
        if settings.two_rails and len(profiles) == 1 and _is_between(profiles[0], rails):
            return [_between(profiles[0], rails, settings, notes)]
        return [surface for rail in rails for surface in _along(profiles, rail, settings, notes)]

    def drag(self, curves: list[InputCurve], surfaces: list[NurbsSurface], settings: Any) -> Drag:
        """The surfaces go with their rails. A profile may lie far away, so it calls for a sweep."""
        rails = [place for place, item in enumerate(curves) if not item.is_profile]
        along = drag_nearby(surfaces, [curves[place].curve for place in rails])

        def drag(moved: Sequence[NurbsCurve]) -> Floats | None:
            profiles = ((item.curve, now) for item, now in zip(curves, moved) if item.is_profile)
            is_same = all(np.array_equal(before.points, now.points) for before, now in profiles)
            return along([moved[place] for place in rails]) if is_same else None

        return drag


def _between(
    profile: InputCurve, rails: list[InputCurve], settings: Any, notes: list[str]
) -> NurbsSurface:
    names = [item.name for item in (profile, *rails)]
    curves = profile.curve, rails[0].curve, rails[1].curve
    surface = sweep(*curves, tolerance=settings.tolerance, names=names)
    notes.append("swept {} between {} and {}".format(*names))
    notes += [
        Caution(f"the radius and tilt of {rail.name} need a single rail")
        for rail in rails
        if rail.radius_and_tilt and not np.allclose(rail.radius_and_tilt.points, (1, 0))
    ]
    return surface


def _along(
    profiles: list[InputCurve], rail: InputCurve, settings: Any, notes: list[str]
) -> list[NurbsSurface]:
    curves, owner = [item.curve for item in profiles], profiles[0]
    in_place = settings.placement == "IN_PLACE"
    in_place |= settings.placement == "AUTO" and stands_across(curves, rail.curve)
    if not in_place:
        anchor = owner.matrix[:3, 3] if settings.placement == "ORIGIN" else None
        curves = standing_on(curves, rail.curve, anchor, _axes(owner), _axes(rail)[2])
    laws: dict[str, Any] = {}
    if values := rail.radius_and_tilt:
        # A mirrored object turns the other way.
        turn = -1 if np.linalg.det(rail.matrix) < 0 else 1
        laws = {"radius": _law(values, (1, 0)), "tilt": _law(values, (0, turn))}
    if getattr(rail.obj.data, "taper_object", None):
        notes.append(
            Caution(f"the Taper Object of {rail.name} is left out; set its points' Radius instead")
        )
    which = profiles[0].name if len(profiles) == 1 else f'"{owner.obj.name}"'
    start = "where it stands" if in_place else "the start"
    options = {"tolerance": settings.tolerance, "placement": "in_place", **laws}
    if settings.twist == "Z_UP":
        options["up"] = _axes(rail)[2]
    surfaces = [
        sweep(curve, rail.curve, names=(item.name, rail.name), **options)
        for curve, item in zip(curves, profiles, strict=True)
    ]
    notes.append(f"swept {which} along {rail.name}, from {start}")
    return surfaces


def _law(values: NurbsCurve, factors: tuple[int, int]) -> Callable[[Floats], Floats]:
    return lambda t: values.evaluate(t) @ factors


def _axes(item: InputCurve) -> Floats:
    """The object's X, Y and Z in world space, as unit rows."""
    return np.array(Matrix(item.matrix.tolist()).to_quaternion().to_matrix()).T


def gaps_between(selected: Sequence[InputCurve]) -> Floats:
    return closest_approaches([item.curve.reparametrized() for item in selected]).gaps[..., 0]


def nearly_meets(profile: InputCurve, gap: float) -> bool:
    return gap <= _NEARLY_MEETS * extent(profile.curve.points)


def _is_between(profile: InputCurve, rails: list[InputCurve]) -> bool:
    """Two outlines of one object, as in an O, are a pair only for a profile that meets them."""
    if len(rails) != 2:
        return False
    if rails[0].obj != rails[1].obj and not profile.curve.closed:
        return True
    return nearly_meets(profile, gaps_between([profile, *rails])[0].max())


SWEEP = Sweep()
