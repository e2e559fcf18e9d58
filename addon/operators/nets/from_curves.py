"""What the operators that make surfaces from curves share: reading the curves, adding the net."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

import bpy
import numpy as np
from bpy.props import BoolProperty

from ....geometry import GeometryError
from ....geometry.checks import extent
from ....geometry.nets.definition import as_rings, on_unit_domain
from ....geometry.nets.storage import NetMesh
from ....geometry.splines import NurbsCurve, NurbsSurface
from ....geometry.surfacing.folds import folds, has_area
from ....geometry.surfacing.orientation import facing_outward
from ...adaptors.curve import read_splines
from ...adaptors.native import curve_definition, native_patches, with_radius_and_tilt
from ...adaptors.nets import has_loose_edges, nets_in, read_nets, read_selected
from ...adaptors.stack import evaluated_before
from ...recipes import PATCH
from ...recipes.curve import unread_cautions
from ...recipes.object_patches import patch_modifier
from ..base import Operator, naming, poll_with
from ..modifiers import modifier_property
from .base import add_nets, like, patch_objects, world_matrix

_FACES = 200_000  # in a new result, if its spans allow
_FARTHEST = 100  # sizes of a net from its origin; beyond that, single precision would roughen it


class SelectedCurve(NamedTuple):
    obj: Any
    name: str  # as a message calls it
    curve: NurbsCurve  # in world space
    is_picked: bool  # in Edit Mode
    radius_and_tilt: NurbsCurve | None  # in the plane, on the same parameters


def by_object(selected: Sequence[SelectedCurve]) -> list[list[SelectedCurve]]:
    """The curves of each object."""
    return [list(items) for _, items in groupby(selected, lambda item: item.obj)]


def _may_have_curves(obj: Any) -> bool:
    """Whether the object could hold a curve, judging only by its element counts."""
    if obj.type == "MESH":
        return has_loose_edges(obj.data)
    return obj.type == "FONT" or any(spline.point_count_v < 2 for spline in obj.data.splines)


def curve_objects(context: bpy.types.Context) -> list[Any]:
    """The selected objects that may hold curves, or `GeometryError` if there is none."""
    objects = patch_objects(context, "curves or edge chains")
    if not (found := list(filter(_may_have_curves, objects))):
        raise GeometryError(f'"{objects[0].name}" has no curve; select curves or edge chains')
    return found


def _nets(obj: Any, depsgraph: bpy.types.Depsgraph) -> NetMesh:
    """After the modifiers, but before our own turns the curves into polygons."""
    if (index := patch_modifier(obj)) is None:
        return read_nets(obj, depsgraph)
    with evaluated_before(obj, index, depsgraph) as data:
        return nets_in(data)


def _curves_of(obj: Any, depsgraph: bpy.types.Depsgraph) -> list[SelectedCurve]:
    editing, found = obj.mode == "EDIT", []
    if obj.type == "MESH":
        nets, selected = read_selected(obj.data) if editing else (_nets(obj, depsgraph), None)
        chosen = nets.having(selected) if selected is not None and selected.any() else ()
        for index, patch in enumerate(nets.as_drawn().patches()):
            found.append((patch, index in chosen, None))
    else:
        definition = curve_definition(obj.data)
        for spline, patch in native_patches(read_splines(obj, depsgraph), definition):
            values: Any = None
            if isinstance(patch, NurbsCurve):
                # Blender does not tilt a 2D curve.
                tilt = spline.tilt if obj.data.dimensions == "3D" else np.zeros(len(spline.points))
                values = with_radius_and_tilt(replace(spline, tilt=tilt), definition)
                values = values.with_points(values.points[:, 3:])
            found.append((patch, editing and spline.selected, values))
    return [
        SelectedCurve(
            obj,
            f'curve {number} of "{obj.name}"' if len(found) > 1 else f'"{obj.name}"',
            patch.transformed(world_matrix(obj)),
            is_picked,
            values,
        )
        for number, (patch, is_picked, values) in enumerate(found, 1)
        if isinstance(patch, NurbsCurve)
    ]


def _detail(surfaces: Sequence[NurbsSurface]) -> Any:
    """The settings of the result: a surface of very many spans needs fewer faces in each."""
    spans = sum(math.prod(len(s.breaks(direction=way)) - 1 for way in "uv") for s in surfaces)
    settings = PATCH.copy_settings(None)
    settings.resolution = int(np.clip((_FACES / spans) ** 0.5, 2, settings.resolution))
    return settings


class SurfaceOperator(Operator):
    """Adds one net, at the active curve's origin, and leaves the curves as they are."""

    noun: str
    if_flat = "move the curves apart"  # the way out if the surface has no area
    if_folded: str  # and if it folds
    modifier: modifier_property()
    face_outward: BoolProperty(
        name="Face Outward",
        description="Let the normals of a tube point outward, whichever way its curves run",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: curve_objects(context))

    def surfaces(self, context: Any, selected: list[SelectedCurve]) -> Sequence[NurbsSurface]:
        """The new surfaces, in world space like the curves."""
        return []

    def say(self, level: str, message: str) -> None:
        self.report({level}, message[:1].upper() + message[1:])  # type: ignore[arg-type]

    def run(self, context: Any) -> None:
        selected = self._read(context)
        active = selected[0].obj
        surfaces = self.surfaces(context, selected)
        if not (solid := list(filter(has_area, surfaces))):
            raise GeometryError(f"the surface of {selected[0].name} has no area; {self.if_flat}")
        if self.face_outward:
            solid = facing_outward(solid)
        place, points = np.eye(4), np.concatenate([s.points.reshape(-1, 3) for s in solid])
        place[:3, 3] = active.matrix_world.translation
        if np.abs(points - place[:3, 3]).max() > _FARTHEST * extent(points):
            place[:3, 3] = points.mean(axis=0).astype(np.float32)
        patches = [as_rings(on_unit_domain(s.transformed(np.linalg.inv(place)))) for s in solid]
        options = {**like(active), "matrix": place, "kind": "BSPLINE", "settings": _detail(solid)}
        add_nets(context, [(self.noun, patches, options)], modifier=self.modifier)
        if len(solid) < len(surfaces):
            self.say("WARNING", f"left out {len(surfaces) - len(solid)} surface(s) with no area")
        if any(map(folds, solid)):
            self.say("WARNING", f"the surface folds over itself; {self.if_folded}")

    def _read(self, context: Any) -> list[SelectedCurve]:
        objects, found = curve_objects(context), []
        for obj in objects:
            with naming(obj):
                found += _curves_of(obj, context.evaluated_depsgraph_get())
        if not found:
            raise GeometryError(f'"{objects[0].name}" has no curve; select curves or edge chains')
        for obj in patch_objects(context, "curves or edge chains"):
            if not any(item.obj == obj for item in found):
                self.say("WARNING", f'"{obj.name}" has no curve, and is left out')
            else:
                self.tell(obj, unread_cautions(obj, patch_modifier(obj)))
        return [item for item in found if item.is_picked] or found
