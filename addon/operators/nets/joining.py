"""Join two curves or patches smoothly."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty

from ....geometry import GeometryError
from ....geometry.nets.definition import on_unit_domain
from ....geometry.splines import Patch, concatenate, join
from ....geometry.splines.join_orientation import turns_back
from ...adaptors.nets import active_index
from ..base import naming
from .base import (
    Choice,
    NetOperator,
    add_nets,
    apply_changes,
    inverse_matrix,
    like,
    net_objects,
    read_choices,
    world_matrix,
)


def _pair(context: bpy.types.Context) -> list[tuple[Choice, int]]:
    """The two nets to join, the active one first."""
    pair = [(c, index) for c in read_choices(net_objects(context)) for index in c.indices]
    if len(pair) != 2:
        raise GeometryError(
            f"the selection has {len(pair)} net{'s' * (len(pair) > 1)} instead of 2; select two "
            "objects, or a point of each net in Edit Mode"
        )
    (first, index), (second, _) = pair
    if first is second:
        return (
            pair if first.nets.vertex_net()[active_index(first.obj.data)] == index else pair[::-1]
        )
    if first.obj.data == second.obj.data:
        raise GeometryError(
            f'"{first.obj.name}" and "{second.obj.name}" share one mesh; use Object > Relations > '
            "Make Single User first"
        )
    return pair


class PATCHSMITH_OT_join_nets(NetOperator):
    """Move the nearest end or border of the other selected net to meet the active net smoothly"""

    bl_idname = "patchsmith.join_nets"
    bl_label = "Join Nets"

    continuity: EnumProperty(
        name="Continuity",
        description="How smoothly the two meet",
        items=[
            ("C0", "Position (C0)", "They touch"),
            ("G1", "Tangent (G1)", "They have the same tangent, and each keeps its speed"),
            ("C1", "Speed (C1)", "They have the same first derivative"),
            ("G2", "Curvature (G2)", "They have the same tangent and curvature"),
            ("C2", "Acceleration (C2)", "They have the same first and second derivatives"),
        ],
        default="G1",
    )
    move_both: BoolProperty(name="Move Both", description="Let the two nets meet halfway")
    merge: BoolProperty(
        name="Merge",
        description="Add one new net for both curves or surfaces, and leave them as they are",
        options={"SKIP_SAVE"},
    )

    def run(self, context: Any) -> None:
        pair, in_world = _pair(context), []
        for choice, index in pair:
            with naming(choice.obj):
                in_world.append(choice.nets.patch(index).transformed(world_matrix(choice.obj)))
        try:
            joined = self._join(in_world)
        except GeometryError as error:
            names = " and ".join(dict.fromkeys(f'"{choice.obj.name}"' for choice, _ in pair))
            raise GeometryError(f"{names}: {error}") from error
        if self.continuity in ("G2", "C2") and turns_back(*joined):
            self.report(
                {"WARNING"},
                "The shape turns back sharply beside the seam; space the last three points of the "
                "active net more evenly, or use G1",
            )
        if self.merge:
            obj = pair[0][0].obj
            merged = on_unit_domain(concatenate(joined))
            net = [merged.transformed(inverse_matrix(obj))]
            add_nets(context, [(f"{obj.name} Joined", net, {**like(obj), "kind": "BSPLINE"})])
            return

        def change(place: int, obj: Any, patch: Patch) -> list[Patch]:
            both = [*in_world[:place], patch.transformed(world_matrix(obj)), *in_world[place + 1 :]]
            return [self._join(both)[place].transformed(inverse_matrix(obj))]

        changes: dict[Any, Any] = {}
        for place, ((choice, index), new) in enumerate(zip(pair, joined)):
            if new is not in_world[place]:
                changes.setdefault(choice.obj, {})[index] = partial(change, place, choice.obj)
        apply_changes(context, changes)

    def _join(self, patches: Sequence[Any]) -> Sequence[Any]:
        first, second = patches
        return join(first, second, self.continuity, move="both" if self.move_both else "second")


CLASSES = (PATCHSMITH_OT_join_nets,)
