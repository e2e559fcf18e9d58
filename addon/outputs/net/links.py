"""Starting and ending the link from a net to its curves, and editing its list."""

from collections.abc import Sequence
from typing import Any

from ...adaptors.users import users_of
from ...recipes.surfaces.input_curves import WHOLE, InputCurve, Offer, by_object
from ...recipes.surfaces.stored import FORMAT_VERSION, PROPERTY, plain_settings, surface_link
from ...recipes.surfaces.tool import SurfaceTool
from .. import edits
from ..live.appearance import SHADING_STAMP, keeping_shading
from ..relations import depend_on
from .update import LEADER, PLACEMENT, STAMP, checksum, mark_current, state_of

NEEDS_CURVE = "_patchsmith_needs_curve"


def start_following(
    context: Any,
    net: Any,
    tool: SurfaceTool,
    holder: Any,
    curves: list[InputCurve],
    notes: Sequence[str],
) -> None:
    """Link a net that the tool has just made from these curves, with the settings of `holder`."""
    depsgraph = context.evaluated_depsgraph_get()
    link, settings = net.patchsmith_surface, plain_settings(tool, holder)
    link.version, link.tool = FORMAT_VERSION, tool.name
    for name, value in vars(settings).items():
        setattr(getattr(link, tool.name), name, value)
    add_curves(link, curves, depsgraph)
    with keeping_shading(net.data):
        edits.seal(net)
    mark_current(net, checksum(curves, settings))
    state_of(net).notes = tuple(notes)


def add_curves(link: Any, curves: list[InputCurve], depsgraph: Any) -> None:
    """Append to the list. Beside others, all the curves of one object make one entry."""
    runs = by_object(curves)
    entries = []
    for run in runs:
        first, parts = run[0], [item.part for item in run]
        is_alike = all((item.side, item.is_profile) == (WHOLE, first.is_profile) for item in run)
        may_join = len(run) == 1 or len(runs) > 1 or len(link.curves) or link.tool != "loft"
        if first.is_neighbor:
            run[:] = [first._replace(part=WHOLE, side=WHOLE)]
        elif is_alike and may_join and parts == Offer(first.obj, depsgraph).curve_parts:
            run[:] = [first._replace(part=WHOLE)]
        entries += run
    for item in entries:
        entry = link.curves.add()
        entry.object, entry.part, entry.side = item.obj, item.part, item.side
        entry.is_profile, entry.is_neighbor = item.is_profile, item.is_neighbor
    keep_dependencies(link.id_data)


def sources_of(net: Any) -> list[Any]:
    link = surface_link(net)
    objects = (entry.object for entry in (link.curves if link else ()))
    return [obj for obj in dict.fromkeys(objects) if obj and obj != net]


def followers_of(obj: Any) -> list[Any]:
    """The nets that follow a curve or a border of this object."""
    return (
        [net for net in users_of(obj) if net.users and obj in sources_of(net)]
        if obj.users > 1
        else []
    )


def keep_dependencies(net: Any) -> None:
    depend_on(net, sources_of(net), NEEDS_CURVE)


def stop_following(net: Any) -> None:
    """Leave an ordinary net."""
    net.property_unset(PROPERTY)
    keep_dependencies(net)
    if not any(surface_link(obj) for obj in users_of(net.data)):
        depend_on(net.data, (), NEEDS_CURVE)
        for name in (STAMP, LEADER, PLACEMENT, SHADING_STAMP, edits.SEAL):
            net.data.pop(name, None)
