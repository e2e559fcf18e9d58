"""Loft, Revolve, Extrude and Fill: exact surfaces from the selected curves."""

import re
from collections.abc import Sequence
from itertools import combinations, pairwise
from math import tau
from typing import Any

import numpy as np
from bpy.props import (
    BoolProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    IntProperty,
    StringProperty,
)
from mathutils import Vector

from ....geometry import GeometryError
from ....geometry.checks import MAX_DEGREE
from ....geometry.nets.arranging import lie_side_by_side, loft_order, matching_outlines
from ....geometry.splines import NurbsSurface
from ....geometry.surfacing import extrude, loft, revolve
from ....geometry.surfacing.filling import solve_fill
from ....geometry.surfacing.sweep_profile import spread_of
from ..base import naming, property_column
from .from_curves import SelectedCurve, SurfaceOperator, by_object, curve_objects

_FLAT = 1e-4  # the thickness of a drawing, over its width


class PATCHSMITH_OT_loft(SurfaceOperator):
    """Add a surface through the selected curves, in the order in which they lie"""

    bl_idname = "patchsmith.loft"
    bl_label = "Loft"
    noun = "Loft"
    if_folded = "change the order of the curves, or lower the degree"

    degree: IntProperty(
        name="Degree",
        description="Degree across the curves. Too few curves lower it",
        default=3,
        min=1,
        soft_max=5,
        max=MAX_DEGREE,
    )
    closed: BoolProperty(
        name="Closed",
        description="Continue from the last curve back to the first",
        options={"SKIP_SAVE"},
    )
    align: BoolProperty(
        name="Align", description="Turn the curves so that the surface does not twist", default=True
    )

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

    def draw(self, _context: Any) -> None:
        layout = property_column(self.layout)
        for name in (
            "degree",
            "closed",
            "align",
            "face_outward",
            "order",
            *["sequence"] * (self.order == "CUSTOM"),
        ):
            layout.prop(self, name)

    def surfaces(self, _context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        drawings = _drawings(selected)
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
        degree = min(self.degree, len(order) - (not self.closed))
        rows = [[item.curve for item in drawings[i]] for i in order]
        if self.align and len(rows[0]) > 1:
            for before, row in pairwise(rows):
                row[:] = [row[i] for i in matching_outlines(before, row)]
        return [loft(run, degree, self.closed, self.align) for run in zip(*rows, strict=True)]


def _is_flat(items: list[SelectedCurve]) -> bool:
    widths = spread_of([item.curve for item in items]).widths
    return bool(widths[2] <= _FLAT * widths[0])


def _drawings(selected: list[SelectedCurve]) -> list[list[SelectedCurve]]:
    """The sections: single curves, or flat objects with equally many outlines, such as texts."""
    groups, singles = by_object(selected), [[item] for item in selected]
    if not all(item.curve.closed for item in selected):
        return singles
    if not _is_flat(selected):
        alike = len(set(map(len, groups))) == 1 and all(map(_is_flat, groups))
        return groups if alike else singles
    for first, second in combinations(selected, 2):
        if lie_side_by_side(first.curve, second.curve):
            raise GeometryError(
                f"{first.name} and {second.name} lie side by side in one plane; "
                "move a section out of that plane, or use Fill"
            )
    return singles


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


class PATCHSMITH_OT_revolve(SurfaceOperator):
    """Add the exact surface that each selected curve sweeps as it turns about an axis"""

    bl_idname = "patchsmith.revolve"
    bl_label = "Revolve"
    noun = "Revolution"
    if_flat = "choose an axis that the curve does not circle"
    if_folded = "choose an axis in the plane of the curve, and beside it"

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

    def surfaces(self, context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        if not self.properties.is_property_set("center"):
            self.center = context.scene.cursor.location
        # A full turn in single precision is not quite 2π.
        angle = np.copysign(tau, self.angle) if abs(self.angle) > tau - 1e-6 else self.angle
        surfaces = []
        for item in selected:
            with naming(item.obj):
                surfaces.append(revolve(item.curve, angle, self.axis[:], self.center[:]))
        return surfaces


class PATCHSMITH_OT_extrude(SurfaceOperator):
    """Add the surface that each selected curve sweeps as it moves in a straight line"""

    bl_idname = "patchsmith.extrude"
    bl_label = "Extrude"
    noun = "Extrusion"
    if_flat = if_folded = "choose an offset that leads away from the curve"

    offset: FloatVectorProperty(
        name="Offset",
        description="How far the curves move, in world space",
        default=(0, 0, 1),
        subtype="TRANSLATION",
    )

    def surfaces(self, _context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        return [extrude(item.curve, self.offset[:]) for item in selected]


class PATCHSMITH_OT_fill(SurfaceOperator):
    """Add a surface inside the selected closed curves, or between curves that form an outline"""

    bl_idname = "patchsmith.fill"
    bl_label = "Fill"
    noun = "Fill"
    if_flat = "select an outline that encloses something"
    if_folded = "split the outline into flatter parts"

    def surfaces(self, _context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        with naming(selected[0].obj):
            surfaces, overlap = solve_fill([item.curve for item in selected])
        if overlap is not None:
            place = ", ".join(f"{value:.3g}" for value in overlap.round(6))
            self.say(
                "WARNING",
                f"outlines overlap near ({place}), and each is filled on its own; move them apart",
            )
        return surfaces


CLASSES = (PATCHSMITH_OT_loft, PATCHSMITH_OT_revolve, PATCHSMITH_OT_extrude, PATCHSMITH_OT_fill)
