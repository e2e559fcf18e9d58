"""What the operators that make surfaces from curves share: choosing the curves, adding the net."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty
from mathutils import Vector

from ....geometry import GeometryError
from ....geometry.checks import extent
from ....geometry.splines import NurbsSurface
from ....geometry.surfacing.open_borders import Surroundings, uncovered
from ....geometry.surfacing.sweep_profile import spread_of
from ...adaptors.nets import has_loose_edges, is_net
from ...adaptors.users import remembering_users
from ...outputs.net.links import sources_of, start_following
from ...recipes import PATCH
from ...recipes.cautions import Caution
from ...recipes.curve import unread_cautions
from ...recipes.object_patches import net_of
from ...recipes.surfaces.input_curves import InputCurve, Offer
from ...recipes.surfaces.stored import surface_link
from ...recipes.surfaces.tool import SurfaceTool, as_nets
from ..base import Operator, naming, poll_with, property_column
from ..modifiers import modifier_property
from .base import add_nets, like, patch_objects

_FACES = 200_000  # in a new result, if its spans allow
_ALONG = (0.1, 0.35, 0.6, 0.85)  # where an outline is tried against the borders around it
_BESIDE = 0.05  # of its size: how far beyond its bounding box a net may have a border
_FARTHEST = 100  # sizes of a net from its origin; beyond that, single precision would roughen it


def _may_have_curves(obj: Any) -> bool:
    """Whether the object could hold a curve or a border, judging only by its element counts."""
    if obj.type == "MESH":
        return is_net(obj) or has_loose_edges(obj.data)
    return obj.type == "FONT" or len(obj.data.splines) > 0


def curve_objects(context: bpy.types.Context) -> list[Any]:
    """The selected objects that may hold curves, or `GeometryError` if there is none."""
    objects = patch_objects(context, "curves or edge chains")
    if not (found := list(filter(_may_have_curves, objects))):
        raise GeometryError(f'"{objects[0].name}" has no curve; select curves or edge chains')
    return found


def selected_curves(
    context: Any,
    tool: SurfaceTool,
    notes: list[str],
    beside: Sequence[InputCurve] = (),
    but: Any = None,
) -> list[InputCurve]:
    """The curves and borders that the selection gives a tool, which has those `beside` already.

    A surface gives the borders that are selected on its net. With none selected it gives one only
    if the curves are too few: for a tool of single curves all its open borders, and for another the
    one nearest to the rest.
    """
    depsgraph, offers = context.evaluated_depsgraph_get(), []
    objects = [obj for obj in curve_objects(context) if obj != but]
    found: dict[Any, list[InputCurve]] = {}
    for obj in objects:
        with naming(obj):
            offers.append(offer := Offer(obj, depsgraph))
            picked = offer.picked_borders(with_images=tool.least_curves == 1)
            found[obj] = [*offer.curves(with_laws=tool.has_profile), *picked]
    if sum(map(len, found.values())) < (1 if beside else tool.least_curves):
        borders = {offer.obj: offer.borders() for offer in offers if not found[offer.obj]}
        if tool.least_curves > 1:
            borders = _nearest(
                borders, [*beside, *(item for own in found.values() for item in own)]
            )
        elif sum(map(bool, borders.values())) > 1:
            borders = _unshared(borders)
        found |= borders
    if not any(found.values()):
        subject = f'"{objects[0].name}" has' if objects else "the selection has"
        raise GeometryError(f"{subject} no curve; select curves or edge chains")
    last_read = {offer.obj: offer.last_read for offer in offers}
    for obj in patch_objects(context, "curves or edge chains"):
        if found.get(obj):
            notes += [Caution(f'"{obj.name}": {c}') for c in unread_cautions(obj, last_read[obj])]
        elif obj != but:
            advice = "; to use a border, select its points" if obj in found and is_net(obj) else ""
            notes.append(Caution(f'"{obj.name}" has no curve, and is left out{advice}'))
    parts = {offer.obj: offer.picked_curves() for offer in offers}
    curves = [item for own in found.values() for item in own]
    return [item for item in curves if item.part in parts[item.obj]] or curves


def _unshared(borders: dict[Any, list[InputCurve]]) -> dict[Any, list[InputCurve]]:
    """The borders at which none of the other objects goes on."""
    is_open = iter(uncovered([item.curve for own in borders.values() for item in own]))
    return {obj: [item for item in own if next(is_open)] for obj, own in borders.items()}


def _nearest(
    borders: dict[Any, list[InputCurve]], curves: list[InputCurve]
) -> dict[Any, list[InputCurve]]:
    """Of each object's borders the one that is nearest to the others; alone it gives all."""

    def middle(item: InputCurve) -> Any:
        return spread_of([item.curve]).center

    nearest = {}
    for obj, own in borders.items():
        others = [
            *curves,
            *(item for key, items in borders.items() if key != obj for item in items),
        ]
        if own and others:
            gaps = np.array(list(map(middle, own)))[:, None] - list(map(middle, others))
            nearest[obj] = [own[np.linalg.norm(gaps, axis=-1).min(axis=1).argmin()]]
    return borders | nearest


def neighbors(context: Any, outline: list[InputCurve]) -> list[InputCurve]:
    """The open borders of the other visible nets that end at some of these curves."""
    curves = [item.curve for item in outline]
    points = np.concatenate([c.evaluate(np.interp(_ALONG, (0, 1), c.domain)) for c in curves])
    own, found, depsgraph = {item.obj for item in outline}, [], context.evaluated_depsgraph_get()
    for obj in dict.fromkeys(map(net_of, context.visible_objects)):
        link = surface_link(obj)
        is_same_fill = link and link.tool == "fill" and own <= set(sources_of(obj))
        if obj in own or is_same_fill or not is_net(obj):
            continue
        box = np.array([obj.matrix_world @ Vector(corner) for corner in obj.bound_box])
        low, high = box.min(axis=0) - _BESIDE * extent(box), box.max(axis=0) + _BESIDE * extent(box)
        if ((points > low) & (points < high)).all(axis=1).any():
            with suppress(GeometryError):
                borders = Offer(obj, depsgraph).borders()
                sides: Any = [(item.surface, item.side) for item in borders]
                if sides and Surroundings(sides).surrounds(points):
                    found += [item._replace(is_neighbor=True) for item in borders]
    return found


def _detail(surfaces: Sequence[NurbsSurface]) -> Any:
    """The settings of the result: a surface of very many spans needs fewer faces in each."""
    spans = sum(math.prod(len(s.breaks(direction=way)) - 1 for way in "uv") for s in surfaces)
    settings = PATCH.copy_settings(None)
    settings.resolution = int(np.clip((_FACES / spans) ** 0.5, 2, settings.resolution))
    return settings


class SurfaceOperator(Operator):
    """Adds one net, at the active curve's origin, and leaves the curves as they are."""

    # Not a ClassVar: typing's cache would keep bpy alive, and the wheel would hang on exit.
    tool: SurfaceTool
    modifier: modifier_property()
    follow: BoolProperty(
        name="Follow Curves",
        description="Make the surface again whenever its curves change",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: curve_objects(context))

    def arranged(self, context: Any, selected: list[InputCurve]) -> list[InputCurve]:
        """The curves in the order, and with the roles, in which the tool takes them."""
        return selected

    def preset(self, curves: list[InputCurve]) -> None:
        """For a button, set the options that depend on the curves, such as on their size."""

    def is_open(self, name: str) -> bool:
        """Whether an option is unset, or only remembered from a run on other curves."""
        return not self.properties.is_property_set(name)

    def preset_from(self, context: Any) -> None:
        with suppress(GeometryError), remembering_users():  # which the run reports
            self.preset(selected_curves(context, self.tool, []))

    def invoke(self, context: Any, _event: Any) -> set[Any]:
        self.preset_from(context)
        return self.execute(context)

    def draw_choices(self, layout: Any) -> None:
        """Draw the options that `arranged` reads."""

    def draw(self, _context: Any) -> None:
        layout = property_column(self.layout)
        self.draw_choices(layout)
        self.tool.draw(layout, self)
        layout.prop(self, "follow")
        layout.prop(self, "modifier")

    def run(self, context: Any) -> None:
        notes: list[str] = []
        selected = selected_curves(context, self.tool, notes)
        active, curves = selected[0].obj, self.arranged(context, selected)
        surfaces = self.tool.surfaces(curves, self, own_notes := [])
        place, points = np.eye(4), np.concatenate([s.points.reshape(-1, 3) for s in surfaces])
        place[:3, 3] = active.matrix_world.translation
        if np.abs(points - place[:3, 3]).max() > _FARTHEST * extent(points):
            place[:3, 3] = points.mean(axis=0).astype(np.float32)
        options = {
            **like(active),
            "matrix": place,
            "kind": "BSPLINE",
            "settings": _detail(surfaces),
        }
        nets = [(self.tool.noun, as_nets(surfaces, np.linalg.inv(place)), options)]
        (shown,) = add_nets(context, nets, modifier=self.modifier)
        if self.follow:
            start_following(context, net_of(shown), self.tool, self, curves, own_notes)
        self.say([*notes, *own_notes])
