"""Operators that change a net's definition and leave its points."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, StringProperty

from ....geometry import GeometryError
from ....geometry.arrays import Array
from ....geometry.nets.knot_text import format_knots, parse_knots
from ...adaptors.nets import clear_definition, write_definition
from ...outputs import live
from ...outputs.net.links import stop_following
from ...recipes.patch import PATCH
from ...recipes.stored_modifier import modifiers_of
from ..base import naming
from .base import Choice, NetOperator, net_objects
from .properties import WEIGHT_RANGE


def _write(choices: Sequence[Choice], compute: Callable[[Choice], Mapping[str, Array]]) -> None:
    values = []
    for choice in choices:
        with naming(choice.obj):
            values.append(compute(choice))
    for choice, arrays in zip(choices, values):
        write_definition(choice.obj.data, arrays)


class PATCHSMITH_OT_set_knots(NetOperator):
    """Give the nets knots of your own. The points stay, so the shape changes"""

    bl_idname = "patchsmith.set_knots"
    bl_label = "Set Knots"

    direction: EnumProperty(
        name="Direction",
        description="Direction of the net that gets the knots",
        items=[(axis, axis, f"The knots along {axis}") for axis in "UV"],
        options={"SKIP_SAVE"},
    )
    knots: StringProperty(
        name="Knots",
        description="Rising numbers: as many as points + degree + 1, which sets the degree, or "
        "points + 1 in a closed direction. 0*4 stands for 0 0 0 0",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        with suppress(GeometryError):  # a net whose knots no longer fit needs new ones most
            choice = self.choices(context)[0]
            knots = choice.nets.knots(choice.indices[0], "UV".index(self.direction))
            self.knots = self.knots or format_knots(knots)
        title = f"Set {self.direction} Knots"
        return context.window_manager.invoke_props_dialog(self, width=460, title=title)

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.prop(self, "knots", text="")

    def run(self, context: bpy.types.Context) -> None:
        knots, axis = parse_knots(self.knots), "UV".index(self.direction)
        _write(
            self.choices(context),
            lambda choice: choice.nets.with_knots({(i, axis): knots for i in choice.indices}),
        )


class PATCHSMITH_OT_set_weight(NetOperator):
    """Set how strongly the selected points pull the shape. A B-spline becomes a NURBS"""

    bl_idname = "patchsmith.set_weight"
    bl_label = "Set Weight"

    weight: FloatProperty(
        name="Weight", description="Weight of the selected points", default=1, **WEIGHT_RANGE
    )

    def run(self, context: bpy.types.Context) -> None:
        choices = [choice for choice in self.choices(context) if choice.selected.any()]
        if not choices:
            raise GeometryError("no point is selected; select points of the net in Edit Mode")
        _write(choices, lambda choice: choice.nets.with_weight(choice.selected, self.weight))


class PATCHSMITH_OT_clear_net(NetOperator):
    """Delete the definition, the weights and the live patch or modifier, and leave a plain mesh"""

    bl_idname = "patchsmith.clear_net"
    bl_label = "Clear Net"

    def run(self, context: Any) -> None:
        objects = net_objects(context)
        results = [r for obj in objects for r in live.results_of(obj) if live.recipe_of(r) is PATCH]
        if any(result.mode != "OBJECT" for result in results):
            bpy.ops.object.mode_set(mode="OBJECT")
        attached = (r for r in results if live.link_of(r).attached and not live.link_of(r).baked)
        live.remove_links([result for result in attached if not live.results_of(result)])
        for obj in objects:
            for modifier in modifiers_of(obj, PATCH):
                obj.modifiers.remove(modifier)
            stop_following(obj)
            clear_definition(obj.data)
        context.view_layer.update()
        live.select_results(context, objects)


CLASSES = (PATCHSMITH_OT_set_knots, PATCHSMITH_OT_set_weight, PATCHSMITH_OT_clear_net)
