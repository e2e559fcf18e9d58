"""The operators that make a surface from curves. They decide the order and the roles, once."""

import re
from typing import Any

import numpy as np
from bpy.props import EnumProperty, StringProperty
from mathutils import Vector

from ....geometry import GeometryError
from ....geometry.checks import extent
from ....geometry.nets.arranging import loft_order
from ....geometry.splines.bezier_pieces import check_length
from ....geometry.surfacing.sweep_profile import spread_of
from ...recipes.surfaces.closing import BLEND, FILL, BlendSettings, FillSettings
from ...recipes.surfaces.input_curves import InputCurve, by_object
from ...recipes.surfaces.loft import LOFT, LoftSettings, drawings_of
from ...recipes.surfaces.network import NETWORK, NetworkSettings
from ...recipes.surfaces.simple import EXTRUDE, REVOLVE, ExtrudeSettings, RevolveSettings
from ...recipes.surfaces.sweep import SWEEP, SweepSettings, gaps_between, nearly_meets
from .from_curves import SurfaceOperator, curve_objects, neighbors

_UPRIGHT = 0.05  # the sine up to which a plane or a line counts as vertical


class PATCHSMITH_OT_loft(LoftSettings, SurfaceOperator):
    """Add a surface through the selected curves, in the order in which they lie"""

    bl_idname = "patchsmith.loft"
    bl_label = "Loft"
    tool = LOFT

    order: EnumProperty(
        name="Order",
        description="Order in which the surface passes the curves",
        items=[
            ("AUTO", "Along Their Run", "As the curves follow each other in space"),
            ("NAME", "By Name", "By the names of the objects, and then as each holds its curves"),
            ("CUSTOM", "Custom", "As the sequence says"),
        ],
        options={"SKIP_SAVE"},
    )
    sequence: StringProperty(
        name="Sequence",
        description="The curves in order, with commas between: the names of their objects, "
        "or their places along the run, such as 1, 3, 2",
        options={"SKIP_SAVE"},
    )

    def draw_choices(self, layout: Any) -> None:
        for name in ("order", *["sequence"] * (self.order == "CUSTOM")):
            layout.prop(self, name)

    def arranged(self, _context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        drawings = drawings_of(selected)
        if len(drawings) < 2 + self.closed:
            raise GeometryError(
                f"the selection has {len(drawings)} curve(s); select at least {2 + self.closed}"
            )
        firsts = [drawing[0] for drawing in drawings]
        if self.order == "NAME":
            order = sorted(range(len(firsts)), key=lambda i: _natural_key(firsts[i].obj.name))
        else:
            order = loft_order([item.curve for item in firsts], self.closed)
        is_custom = self.order == "CUSTOM" or not self.properties.is_property_set("order")
        if is_custom and self.sequence.strip():
            order = [order[i] for i in _places([firsts[i].obj.name for i in order], self.sequence)]
        return [item for place in order for item in drawings[place]]


def _natural_key(name: str) -> list[Any]:
    """Sorts "Rib 2" before "Rib 10"."""
    parts = re.split(r"(\d+)", name.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]


def _places(names: list[str], sequence: str) -> list[int]:
    """The indices of the sections, which belong to the named objects, as a sequence gives them."""
    places: list[int] = []
    for entry in map(str.strip, sequence.split(",")):
        if named := [place for place, name in enumerate(names) if name == entry]:
            places += named
        elif all(word.isdecimal() for word in entry.split()):
            places += [int(word) - 1 for word in entry.split()]
        else:
            raise GeometryError(
                f'the sequence names "{entry}", which is no selected curve; select it'
            )
    if sorted(places) != list(range(len(names))):
        raise GeometryError(
            f'the sequence is "{sequence}"; expected each of the curves 1 to {len(names)} once'
        )
    return places


class PATCHSMITH_OT_revolve(RevolveSettings, SurfaceOperator):
    """Add the exact surface that each selected curve sweeps as it turns about an axis"""

    bl_idname = "patchsmith.revolve"
    bl_label = "Revolve"
    tool = REVOLVE

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        # A curve drawn flat on the ground would only sweep a disc about Z.
        if not self.properties.is_property_set("axis"):
            corners = [
                obj.matrix_world @ Vector(c)
                for obj in curve_objects(context)
                for c in obj.bound_box
            ]
            size = np.ptp(corners, axis=0)
            self.axis = np.eye(3)[2 if size[2] > 1e-4 * size.max() else size.argmax()]
        return self.execute(context)

    def arranged(self, context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        if not self.properties.is_property_set("center"):
            self.center = context.scene.cursor.location
        return selected


class PATCHSMITH_OT_extrude(ExtrudeSettings, SurfaceOperator):
    """Add the surface that each selected curve sweeps as it moves in a straight line"""

    bl_idname = "patchsmith.extrude"
    bl_label = "Extrude"
    tool = EXTRUDE

    def preset(self, curves: list[InputCurve]) -> None:
        if self.is_open("offset"):
            spread = spread_of([item.curve for item in curves])
            stands_upright = not spread.is_line and abs(spread.normal[2]) < _UPRIGHT
            is_vertical = spread.is_line and abs(spread.axes[0, 2]) > 1 - _UPRIGHT
            way = spread.normal if stands_upright else np.eye(3)[0 if is_vertical else 2]
            self.offset = way * np.sign(way[np.abs(way).argmax()]) * spread.widths[0] / 2


class PATCHSMITH_OT_fill(FillSettings, SurfaceOperator):
    """Add a surface inside the selected closed curves, or between curves that form an outline"""

    bl_idname = "patchsmith.fill"
    bl_label = "Fill"
    tool = FILL

    def arranged(self, context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        return [*selected, *neighbors(context, selected)]


class PATCHSMITH_OT_blend(BlendSettings, SurfaceOperator):
    """Add a surface between the borders of two selected surfaces, which continues both smoothly"""

    bl_idname = "patchsmith.blend"
    bl_label = "Blend"
    tool = BLEND

    def arranged(self, _context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        if len(selected) != 2:
            raise GeometryError(
                f"the selection gives {len(selected)} border(s); select two surfaces, "
                "or the points of two borders"
            )
        return selected


class _TolerantOperator(SurfaceOperator):
    relative_tolerance: float  # of the curves' size, which a button presets

    def preset(self, curves: list[InputCurve]) -> None:
        if self.is_open("tolerance"):
            size = extent(np.concatenate([item.curve.points for item in curves]))
            self.tolerance = self.relative_tolerance * size

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        self.preset_from(context)
        # A refusal leaves no Redo panel in which to raise the tolerance.
        return set(context.window_manager.invoke_props_dialog(self))


class PATCHSMITH_OT_sweep(SweepSettings, _TolerantOperator):
    """Add the surface that a profile curve sweeps along a rail curve, or between two rails"""

    bl_idname = "patchsmith.sweep"
    bl_label = "Sweep"
    tool, relative_tolerance = SWEEP, 2e-5

    profile: EnumProperty(
        name="Profile",
        description="Which of the selected objects is the profile. The others are rails",
        items=[
            ("AUTO", "Automatic", "The curve that joins two others, or else the smallest"),
            ("ACTIVE", "Active", "The active object, or the first curve of a single object"),
            ("OTHERS", "Not Active", "All but the active object, which is the rail"),
        ],
    )

    def draw_choices(self, layout: Any) -> None:
        layout.prop(self, "profile")

    def preset(self, curves: list[InputCurve]) -> None:
        super().preset(curves)
        if self.is_open("twist"):
            rails = (item.obj for item in self.arranged(None, curves) if not item.is_profile)
            is_up = any(getattr(rail.data, "twist_mode", "") == "Z_UP" for rail in rails)
            self.twist = "Z_UP" if is_up else "MINIMUM"

    def arranged(self, _context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        if len(selected) < 2:
            raise GeometryError("the selection has 1 curve; select a profile and a rail")
        for item in selected:
            check_length(item.curve, item.name)
        profiles = self._profiles(selected)
        rails = [item for item in selected if not any(item is other for other in profiles)]
        return [*(item._replace(is_profile=True) for item in profiles), *rails]

    def _profiles(self, selected: list[InputCurve]) -> list[InputCurve]:
        groups = by_object(selected)
        groups = groups if len(groups) > 1 else [[item] for item in selected]
        if self.profile != "AUTO":
            return groups[0] if self.profile == "ACTIVE" else selected[len(groups[0]) :]
        if self.two_rails and len(selected) == 3:
            widest = gaps_between(selected).max(axis=1)
            best, next_best = widest.argsort()[:2]
            is_alone = widest[next_best] > 2 * widest[best] + self.tolerance
            if is_alone and nearly_meets(selected[best], widest[best]):
                return [selected[best]]
        return min(groups, key=lambda group: spread_of([item.curve for item in group]).widths[0])


class PATCHSMITH_OT_network(NetworkSettings, _TolerantOperator):
    """Add a surface through the selected curves, which cross each other as a grid"""

    bl_idname = "patchsmith.network"
    bl_label = "Network"
    tool, relative_tolerance = NETWORK, 3e-4

    def arranged(self, _context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        if len(selected) < 2:
            raise GeometryError("the selection has 1 curve; select curves that cross as a grid")
        return selected


CLASSES = (
    PATCHSMITH_OT_loft,
    PATCHSMITH_OT_revolve,
    PATCHSMITH_OT_extrude,
    PATCHSMITH_OT_fill,
    PATCHSMITH_OT_sweep,
    PATCHSMITH_OT_network,
    PATCHSMITH_OT_blend,
)
