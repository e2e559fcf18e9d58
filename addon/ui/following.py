"""The panel of a net that follows its curves: its state, its list and its tool's options."""

from collections.abc import Iterator
from typing import Any

import bpy

from ...geometry import GeometryError
from ..operators.base import property_column
from ..operators.nets.following import following_nets
from ..outputs.edits import EDITED_NET
from ..outputs.net.output import NET
from ..outputs.net.update import state_of, states
from ..recipes.cautions import Caution
from ..recipes.surfaces.input_curves import SIDES, WHOLE
from ..recipes.surfaces.stored import surface_link, tool_of
from ..sync.index import index
from . import notices
from .base import MODEL, SidebarPanel, draw_message

_MOST_NETS = 3  # in the panel at once


def _button(layout: Any, net: Any, name: str, **look: Any) -> Any:
    button = layout.operator(f"patchsmith.{name}", **look)
    button.net = net.name
    return button


def _draw_list(layout: Any, net: Any, has_profile: bool) -> None:
    column = layout.column(align=True)
    for place, entry in enumerate(surface_link(net).curves):
        row = column.row(align=True)
        if has_profile:
            role = "Profile" if entry.is_profile else "Rail"
            row.prop(entry, "is_profile", text=role, toggle=True)
        text = entry.object.name if entry.object else "Deleted"
        if entry.is_neighbor:
            text = f"Beside {text}"
        elif entry.side != WHOLE:
            text += f", {SIDES[entry.side]}"
        elif entry.part != WHOLE:
            text += f", curve {entry.part + 1}"
        row.label(text=text)
        for action, icon in (("UP", "TRIA_UP"), ("DOWN", "TRIA_DOWN"), ("REMOVE", "X")):
            button = _button(row, net, "edit_curve_list", text="", icon=icon)
            button.action, button.index = action, place
    _button(column, net, "edit_curve_list", text="Add Selected Curves", icon="ADD").action = "ADD"


def _draw_net(layout: Any, context: Any, net: Any) -> None:
    link, state = surface_link(net), state_of(net)
    try:
        tool = tool_of(link)
    except GeometryError as error:
        draw_message(layout, context, str(error), "ERROR")
        return
    layout.label(text=net.name, icon="LINKED")
    if state.error:
        box = layout.box()
        box.alert = True
        draw_message(box, context, f"Not updated: {state.error}", "ERROR")
        if state.error == EDITED_NET:
            _button(box, net, "update_following", icon="FILE_REFRESH")
    elif net.mode == "EDIT":
        draw_message(layout, context, "Moving its points stops it from following", "INFO")
    for note in state.notes:
        if isinstance(note, Caution):
            draw_message(layout, context, note, "ERROR")
    _draw_list(layout.box(), net, tool.has_profile)
    tool.draw(property_column(layout), getattr(link, tool.name))
    _button(layout, net, "stop_following", icon="UNLINKED")


def has_following_nets(context: bpy.types.Context) -> bool:
    return bool(states and following_nets(context))


class PATCHSMITH_PT_following(SidebarPanel):
    bl_label = "Follows Curves"
    bl_parent_id = MODEL

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return has_following_nets(context)

    def draw(self, context: bpy.types.Context) -> None:
        for place, net in enumerate(following_nets(context)[:_MOST_NETS]):
            if place:
                self.layout.separator()
            _draw_net(self.layout, context, net)


CLASSES = (PATCHSMITH_PT_following,)


def _notices(_context: Any) -> Iterator[str]:
    if any(state.error for state in states.values()):
        for net in index.objects_with(NET):
            if error := state_of(net).error:
                yield f'"{net.name}" does not follow its curves: {error}'


def register() -> None:
    notices.add_provider(_notices)


def unregister() -> None:
    notices.remove_provider(_notices)
