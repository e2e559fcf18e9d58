"""Operators on a net that follows its curves. The net or one of its curves may be selected."""

from typing import Any

from bpy.props import EnumProperty, IntProperty, StringProperty

from ....geometry import GeometryError
from ....geometry.progress import commit
from ...adaptors.objects import object_mode
from ...adaptors.users import remembering_users
from ...outputs.net.links import add_curves, followers_of, stop_following
from ...outputs.net.update import is_provisional, state_of, update_net
from ...recipes.object_patches import net_of
from ...recipes.stored_link import source_changed
from ...recipes.surfaces.stored import read_curves, read_entries, surface_link, tool_of
from ..base import Operator, check_editable, naming, poll_with, selected_objects
from .from_curves import selected_curves


def following_nets(context: Any) -> list[Any]:
    """The selected following nets, or if there is none those that follow the selection."""
    with remembering_users():
        selected = selected_objects(context) or filter(None, [context.active_object])
        objects = list(dict.fromkeys(map(net_of, selected)))
        if nets := list(filter(surface_link, objects)):
            return nets
        return list(dict.fromkeys(net for obj in objects for net in followers_of(obj)))


class _FollowingOperator(Operator):
    net: StringProperty(
        name="Net",
        description="Name of the one net to work on, in place of the selection",
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def poll(cls, context: Any) -> bool:
        def check() -> None:
            if not following_nets(context):
                raise GeometryError("select a surface that follows its curves, or one of them")

        return poll_with(cls, check)

    def nets(self, context: Any) -> list[Any]:
        nets = [context.scene.objects.get(self.net)] if self.net else following_nets(context)
        if not all(map(surface_link, nets)):
            raise GeometryError(f'the scene has no net "{self.net}" that follows its curves')
        for net in nets:
            with naming(net):
                check_editable(net)
        return nets


class PATCHSMITH_OT_update_following(_FollowingOperator):
    """Make the surface from its curves again, and discard any edits to its net"""

    bl_idname = "patchsmith.update_following"
    bl_label = "Discard Edits"

    def run(self, context: Any) -> None:
        nets = self.nets(context)
        with object_mode(context):
            depsgraph = context.evaluated_depsgraph_get()
            for net in nets:
                with naming(net):
                    update_net(net, depsgraph, force=True)
                state_of(net).error = ""
                self.tell(net, state_of(net).notes)


class PATCHSMITH_OT_stop_following(_FollowingOperator):
    """Keep the net as it is now, whatever happens to its curves"""

    bl_idname = "patchsmith.stop_following"
    bl_label = "Stop Following"

    def run(self, context: Any) -> None:
        nets, depsgraph = self.nets(context), context.evaluated_depsgraph_get()
        for net in nets:
            if is_provisional(net) and not state_of(net).error:
                with naming(net):
                    update_net(net, depsgraph)
        for net in nets:
            stop_following(net)


class PATCHSMITH_OT_edit_curve_list(_FollowingOperator):
    """Change the list of curves that a surface follows"""

    bl_idname = "patchsmith.edit_curve_list"
    bl_label = "Edit List of Curves"

    action: EnumProperty(
        name="Action",
        description="What to do",
        items=[
            ("ADD", "Add Selected", "Add the selected curves, in a loft where they fit best"),
            ("REMOVE", "Remove", "Take this curve off the list"),
            ("UP", "Move Up", "Take this curve earlier"),
            ("DOWN", "Move Down", "Take this curve later"),
        ],
        options={"SKIP_SAVE", "HIDDEN"},
    )
    index: IntProperty(
        name="Index",
        description="Place in the list of the curve to remove or move, from 0",
        min=0,
        options={"SKIP_SAVE", "HIDDEN"},
    )

    @classmethod
    def description(cls, _context: Any, properties: Any) -> str:
        return str(properties.bl_rna.properties["action"].enum_items[properties.action].description)

    def run(self, context: Any) -> None:
        net = self.nets(context)[0]
        link = surface_link(net)
        with naming(net):
            tool_of(link)
            if self.action != "ADD" and self.index >= len(link.curves):
                raise GeometryError(f"its list has {len(link.curves)} curves; choose a lower index")
        if self.action == "ADD":
            self._add(context, net)
        elif self.action == "REMOVE":
            link.curves.remove(self.index)
        else:
            place = self.index + (1 if self.action == "DOWN" else -1)
            link.curves.move(self.index, min(max(place, 0), len(link.curves) - 1))
        source_changed(net)

    def _add(self, context: Any, net: Any) -> None:
        link, depsgraph = surface_link(net), context.evaluated_depsgraph_get()
        notes: list[str] = []
        tool, present = tool_of(link), read_curves(link, depsgraph)
        known = {(item.obj, item.part, item.side) for item in present}
        selected = selected_curves(context, tool, notes, present, but=net)
        if not (
            new := [item for item in selected if (item.obj, item.part, item.side) not in known]
        ):
            raise GeometryError("the selected curves are in the list already; select others too")
        count = len(link.curves)
        commit()
        add_curves(link, new, depsgraph)
        for place in range(count, len(link.curves)):
            link.curves.move(place, tool.place_for(read_entries(link, depsgraph)[: place + 1]))
        self.say(notes)


CLASSES = (
    PATCHSMITH_OT_update_following,
    PATCHSMITH_OT_stop_following,
    PATCHSMITH_OT_edit_curve_list,
)
