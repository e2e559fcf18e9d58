"""Nets that follow their curves, as an output of the scheduler."""

from typing import Any

import bpy

from ...adaptors.motion import animate_again
from ...adaptors.users import collections_of, remembering_users, users_of
from ...recipes.stored_link import source_changed
from ...recipes.surfaces.stored import FORMAT_VERSION, surface_link
from ...sync import failures
from ...sync.output import Change, Occasion, Outcome, Output, Round
from ..relations import depend_for_render, depend_while_hidden
from .links import NEEDS_CURVE, keep_dependencies, sources_of
from .update import LEADER, is_provisional, state_of, states, update_net


class NetOutput(Output):
    reacts_to = Change.GEOMETRY | Change.TRANSFORM
    memory = states

    def owns(self, obj: Any) -> bool:
        return surface_link(obj) is not None and obj.type == "MESH"

    def sources(self, obj: Any) -> list[Any]:
        return sources_of(obj)

    def update(self, obj: Any, change: Change, round_: Round) -> Outcome:
        if _is_instance(obj, round_) or not (change or is_provisional(obj)):
            return Outcome.NONE
        if not obj.evaluated_get(round_.depsgraph).is_evaluated:
            return Outcome.UNSEEN
        if depend_while_hidden(obj, sources_of(obj), NEEDS_CURVE, round_):
            return Outcome.AGAIN
        state, outcome = state_of(obj), Outcome.NONE
        state.error = ""
        rough = round_.occasion is Occasion.UPDATE and round_.is_dragging
        state.offers = {u: o for u, o in state.offers.items() if rough and u not in round_.reported}
        with failures.keeping_errors(state):
            if not (round_.is_apart or rough) and _is_writable(obj):
                keep_dependencies(obj)
            if update_net(obj, round_.depsgraph, rough=rough, may_write=round_.may_write):
                outcome = Outcome.CHANGED
                if round_.is_apart:
                    animate_again(obj)
        failures.print_once(round_, f'"{obj.name}" does not follow its curves', state.error)
        return outcome | Outcome.POSTPONED if rough else outcome

    def prepare_render(self, obj: Any) -> None:
        if _is_writable(obj):
            keep_dependencies(obj)
            depend_for_render(obj, sources_of(obj), NEEDS_CURVE)

    def tidy(self) -> bool:
        """Take the curves that were deleted off the lists, which alone keep them in the file."""
        with remembering_users():
            for net in filter(self.owns, bpy.data.objects):
                link = surface_link(net)
                if net.library or link.version > FORMAT_VERSION or not net.users:
                    continue
                gone = [
                    i
                    for i, e in enumerate(link.curves)
                    if not (e.object and collections_of(e.object))
                ]
                for place in reversed(gone):
                    link.curves.remove(place)
                    source_changed(net)
        return False


def _is_writable(net: Any) -> bool:
    return not net.library and bool(surface_link(net).version <= FORMAT_VERSION)


def _is_instance(net: Any, round_: Round) -> bool:
    """Of linked duplicates, the original follows the curves and the others show its mesh.

    A duplicate that has other curves gets a mesh of its own instead.
    """
    data = net.data
    sharers = (
        [obj for obj in users_of(data) if obj.data == data and surface_link(obj) and obj.users]
        if data.users > 1
        else []
    )
    leader = min(
        sharers,
        key=lambda obj: (not state_of(obj).is_leader, obj.name != data.get(LEADER)),
        default=net,
    )
    may_write = round_.may_write and _is_writable(net) and not (data.library or data.is_editmode)
    if may_write and leader != net and sources_of(net) != sources_of(leader):
        net.data, leader = data.copy(), net
    elif may_write and sharers and data.get(LEADER) != leader.name:
        data[LEADER] = leader.name
    state_of(net).is_leader = leader == net
    return bool(leader != net)


NET = NetOutput()
