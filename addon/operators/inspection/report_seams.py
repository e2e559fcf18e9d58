"""The report on seams."""

import math
from collections import Counter
from typing import Any

import bpy
import numpy as np
from bpy.props import FloatProperty

from ....geometry.inspection import seams as inspection
from ....geometry.progress import commit
from ...adaptors.objects import object_mode
from ..nets.base import PatchOperator, objects_with_patches
from ..parts import world_parts

_TEXT = "Patchsmith Seams"
_COLUMNS = ("gap", "degrees", "first", "second", "worst at", "class", "curvature jump")


def _table(found: inspection.SeamClasses, names: list[str]) -> str:
    """A line for each seam, the worst class first, and in it the greatest angle."""
    ranks = np.array([inspection.CLASSES.index(name) for name in found.classes])
    rows = [_COLUMNS]
    for row in np.lexsort((-found.seams.angles, ranks)):
        (first, second), gap, angle, place = (field[row] for field in found.seams)
        rows.append(
            (
                f"{gap:.3g}",
                f"{math.degrees(angle):.3f}",
                names[first],
                names[second],
                " ".join(f"{value:.4g}" for value in place),
                found.classes[row],
                f"{found.curvature_jumps[row]:.3g}",
            )
        )
    return "\n".join(map("\t".join, rows))


class PATCHSMITH_OT_report_seams(PatchOperator):
    """List the gap, angle and class (G0, G1, C1, G2, C2) wherever patches or curves meet"""

    bl_idname = "patchsmith.report_seams"
    bl_label = "Report Seams"

    reach: FloatProperty(
        name="Reach",
        description="Widest gap that counts as a seam (0 for 1% of the size of the selection)",
        min=0,
        step=1,
        subtype="DISTANCE",
    )
    gap_tolerance: FloatProperty(
        name="Gap Tolerance",
        description="Widest gap of a G0 seam (0 for 0.001% of the size of the selection)",
        min=0,
        step=0.01,
        precision=5,
        subtype="DISTANCE",
    )
    angle_tolerance: FloatProperty(
        name="Angle Tolerance",
        description="Greatest angle between the two sides of a G1 seam",
        default=inspection.ANGLE_TOLERANCE,
        min=1e-6,
        max=math.pi / 4,
        step=1,
        precision=3,
        subtype="ANGLE",
    )
    curvature_tolerance: FloatProperty(
        name="Curvature Tolerance",
        description="Greatest jump in curvature across a G2 seam, as a fraction of the curvature",
        default=inspection.CURVATURE_TOLERANCE,
        min=1e-6,
        max=1,
        precision=3,
        subtype="FACTOR",
    )

    def run(self, context: Any) -> None:
        objects = objects_with_patches(context)
        with object_mode(context):  # an evaluated net lacks the edits of Edit Mode
            parts, _ = world_parts(context, objects)
        found = inspection.classify_seams(
            [patch for part in parts for patch in part.patches],
            self.reach or None,
            gap=self.gap_tolerance or None,
            angle=self.angle_tolerance,
            curvature=self.curvature_tolerance,
        )
        names = [f"{part.name!r} {index}" for part in parts for index in range(len(part.patches))]
        commit()
        # An earlier report must not pass for this one.
        if text := bpy.data.texts.get(_TEXT) or (found.classes and bpy.data.texts.new(_TEXT)):
            text.from_string(_table(found, names))
        if not found.classes:
            self.report({"WARNING"}, "No borders or ends meet; select neighbors, or raise Reach")
            return
        seams, counts = found.seams, Counter(found.classes)
        tally = ", ".join(f"{counts[name]:,} {name}" for name in inspection.CLASSES if counts[name])
        self.report(
            {"INFO"},
            f"{len(seams.pairs):,} seam(s): gap up to {seams.gaps.max():.3g}, angle up to "
            f'{math.degrees(seams.angles.max()):.2f}°; {tally}. The text "{_TEXT}" lists them',
        )


CLASSES = (PATCHSMITH_OT_report_seams,)
