"""What a net that follows its curves keeps in the .blend file, and how to read it."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, PointerProperty, StringProperty

from ....geometry import GeometryError
from ...callbacks import weakly
from ..cautions import naming
from ..recipe import declarations
from ..stored_link import OVERRIDABLE, link_group, on_change, register_on_objects
from . import TOOLS
from .input_curves import WHOLE, InputCurve, Offer
from .tool import SurfaceTool

FORMAT_VERSION = 1
PROPERTY = "patchsmith_surface"

_TOOLS = {tool.name: tool for tool in TOOLS}


def _may_have_curves(_entry: Any, obj: Any) -> bool:
    return obj.type in ("CURVE", "FONT", "MESH", "SURFACE")


class PatchsmithCurve(bpy.types.PropertyGroup):
    """One entry in the list of curves."""

    object: PointerProperty(
        name="Curve",
        description="Object that has the curve or the border",
        type=bpy.types.Object,
        poll=weakly(_may_have_curves),
        override=OVERRIDABLE,
        update=weakly(on_change),
    )
    part: IntProperty(
        name="Part",
        description="Which of the object's curves or surfaces, from 0. All its curves are -1",
        default=WHOLE,
        min=WHOLE,
        options=set(),
        update=weakly(on_change),
    )
    side: IntProperty(
        name="Side",
        description="Which border of a surface: 0 and 1 at the ends of U, 2 and 3 at those of V",
        default=WHOLE,
        min=WHOLE,
        max=3,
        options=set(),
        update=weakly(on_change),
    )
    is_profile: BoolProperty(
        name="Profile",
        description="In a sweep, take this curve as a profile and not as a rail",
        options=set(),
        update=weakly(on_change),
    )
    is_neighbor: BoolProperty(
        name="Neighbor",
        description="In a fill, only face as this object's surfaces do, and be tangent to them",
        options=set(),
        update=weakly(on_change),
    )


class _SurfaceFields:
    version: IntProperty(options={"HIDDEN"})
    tool: StringProperty(options={"HIDDEN"})
    curves: CollectionProperty(type=PatchsmithCurve, override=OVERRIDABLE)


def surface_link(obj: Any) -> Any:
    """The stored link of a net that follows its curves, or None."""
    # Merely reading a pointer property would add an empty group to the object.
    if obj is not None and obj.is_property_set(PROPERTY) and obj.patchsmith_surface.version:
        return obj.patchsmith_surface
    return None


def tool_of(link: Any) -> SurfaceTool:
    """Raises `GeometryError` for a link that this version cannot read."""
    if link.version > FORMAT_VERSION or link.tool not in _TOOLS:
        raise GeometryError("its link was saved by a newer Patchsmith; update the extension")
    return _TOOLS[link.tool]


def plain_settings(tool: SurfaceTool, holder: Any) -> Any:
    """The tool's settings on an operator or in a stored group, as plain values."""
    values = ((name, getattr(holder, name)) for name in declarations(tool.settings))
    return SimpleNamespace(
        **{n: v if isinstance(v, str | int | float) else tuple(v) for n, v in values}
    )


def read_curves(
    link: Any, depsgraph: Any, offers: dict[int, Offer] | None = None
) -> list[InputCurve]:
    """The listed curves in world space, as the depsgraph has them.

    The `offers` of objects, by `session_uid`, are taken as they are, and the others are added.
    """
    return [item for own in read_entries(link, depsgraph, offers) for item in own]


def read_entries(
    link: Any, depsgraph: Any, offers: dict[int, Offer] | None = None
) -> list[list[InputCurve]]:
    """The curves of each entry in the list."""
    offers = {} if offers is None else offers
    curves: list[list[InputCurve]] = []
    with_laws = tool_of(link).has_profile
    for entry in link.curves:
        if (obj := entry.object) is None:
            curves.append([])
            continue
        with naming(obj):
            if obj == link.id_data:
                raise GeometryError("a surface cannot follow itself; remove it from its list")
            offer = offers.get(obj.session_uid) or Offer(obj, depsgraph)
            offers[obj.session_uid], offer.obj = offer, obj  # an older reference may have died
            if entry.is_neighbor:
                own = offer.borders()
            elif entry.part != WHOLE:
                own = [offer.get(entry.part, entry.side, with_laws=with_laws)]
            elif not (own := offer.curves(with_laws=with_laws) or offer.borders()):
                raise GeometryError("it has no curve; remove it from the list")
        curves.append(
            [
                item._replace(is_profile=entry.is_profile, is_neighbor=entry.is_neighbor)
                for item in own
            ]
        )
    return curves


def register(error_of: Callable[[Any], str]) -> None:
    register_on_objects(PROPERTY, link_group(_SurfaceFields, TOOLS, error_of, [PatchsmithCurve]))
