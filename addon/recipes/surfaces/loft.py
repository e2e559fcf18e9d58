"""Loft: the surface through sections, in the order of their list."""

from collections.abc import Sequence
from itertools import combinations, pairwise
from typing import Any

import numpy as np
from bpy.props import BoolProperty, IntProperty

from ....geometry import GeometryError
from ....geometry.checks import MAX_DEGREE
from ....geometry.nets.arranging import lie_side_by_side, matching_outlines
from ....geometry.spatial.vectors import length
from ....geometry.splines import NurbsSurface
from ....geometry.surfacing import loft
from ....geometry.surfacing.dragging import Drag, drag_nearby, drag_sections
from ....geometry.surfacing.orientation import convex_side_out
from ....geometry.surfacing.sweep_profile import spread_of
from .input_curves import InputCurve, by_object
from .tool import SurfaceTool, TubeSettings

_FLAT = 1e-4  # the thickness of a drawing, over its width


class LoftSettings(TubeSettings):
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


class Loft(SurfaceTool):
    name, noun, settings, least_curves = "loft", "Loft", LoftSettings, 2
    if_folded = "change the order of the curves, or lower the degree"

    def build(
        self, curves: list[InputCurve], settings: Any, notes: list[str]
    ) -> Sequence[NurbsSurface]:
        rows = [[item.curve for item in drawing] for drawing in drawings_of(curves)]
        if len(rows) < 2 + settings.closed:
            raise GeometryError(f"it has {len(rows)} section(s); expected {2 + settings.closed}")
        if settings.align and len(rows[0]) > 1:
            for before, row in pairwise(rows):
                row[:] = [row[i] for i in matching_outlines(before, row)]
        degree = min(settings.degree, len(rows)) if settings.closed else settings.degree
        surfaces = [
            loft(run, degree, settings.closed, settings.align) for run in zip(*rows, strict=True)
        ]
        is_trough = settings.face_outward and not (settings.closed or rows[0][0].closed)
        return list(map(convex_side_out, surfaces)) if is_trough else surfaces

    def drag(self, curves: list[InputCurve], surfaces: list[NurbsSurface], settings: Any) -> Drag:
        sections = [item.curve for item in curves]
        if len(drawings_of(curves)) < len(curves):
            return drag_nearby(surfaces, sections)
        tube = drag_sections(surfaces[0], sections)
        if len(surfaces) == 1:
            return tube
        caps = drag_nearby(surfaces[1:], sections)
        return lambda moved: np.concatenate([tube(moved), caps(moved)])

    def place_for(self, entries: list[list[InputCurve]]) -> int:
        """Where it makes the path through the sections' centres longer by the least."""
        if len(entries) < 2 or not all(entries):
            return len(entries) - 1
        centres = np.array([spread_of([item.curve for item in own]).center for own in entries])
        to_new, steps = length(centres[:-1] - centres[-1]), length(np.diff(centres[:-1], axis=0))
        return int(np.argmin([to_new[0], *(to_new[:-1] + to_new[1:] - steps), to_new[-1]]))


def _is_flat(items: list[InputCurve]) -> bool:
    widths = spread_of([item.curve for item in items]).widths
    return bool(widths[2] <= _FLAT * widths[0])


def drawings_of(selected: list[InputCurve]) -> list[list[InputCurve]]:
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


LOFT = Loft()
