"""The curves that an object offers to the surface tools: its own, or its surfaces' borders."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, groupby
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....geometry import GeometryError, Part
from ....geometry.nets.faults import NotANetError
from ....geometry.nets.storage import NetMesh
from ....geometry.nets.wires import wire_curves
from ....geometry.splines import NurbsCurve, NurbsSurface, Patch
from ....geometry.surfacing.open_borders import border, open_borders
from ...adaptors.copies import mirrors_from
from ...adaptors.curve import read_splines
from ...adaptors.native import curve_definition, native_patches, with_radius_and_tilt
from ...adaptors.nets import nets_in, read_nets, read_selected
from ...adaptors.objects import read_object
from ...adaptors.stack import evaluated_before
from ..object_patches import patch_modifier

WHOLE = -1  # as a part, all the curves of an object; as a side, the part itself
SIDES = ("U start", "U end", "V start", "V end")


class InputCurve(NamedTuple):
    obj: Any
    name: str  # as a message calls it
    curve: NurbsCurve  # in world space
    part: int  # among the object's curves and surfaces
    side: int = WHOLE  # of a surface, as `open_borders.border` numbers them
    surface: NurbsSurface | None = None  # whose border it is, in world space
    radius_and_tilt: NurbsCurve | None = None  # in the plane, on the same parameters
    is_profile: bool = False  # of a sweep
    is_neighbor: bool = False  # a border beside a fill, and no part of its outline
    matrix: Any = None  # from the object to the world


def by_object(curves: Sequence[InputCurve]) -> list[list[InputCurve]]:
    """The runs of curves that belong to one object."""
    return [list(items) for _, items in groupby(curves, lambda item: item.obj)]


class Offer:
    """The curves and surfaces of an object, as a depsgraph has them.

    The images of a net under the Mirror modifiers that follow ours come after its own parts.
    """

    def __init__(self, obj: Any, depsgraph: bpy.types.Depsgraph) -> None:
        self.obj = obj
        self._matrix = np.array(obj.evaluated_get(depsgraph).matrix_world, dtype=np.float64)
        if not np.isfinite(self._matrix).all():
            raise GeometryError("its transform is not a finite number; clear it")
        self._is_wires = False
        self.last_read = patch_modifier(obj)  # the index of the last modifier that counts
        self._in_world: dict[int, Any] = {}
        self._splines: list[Any] = []
        self._patches: Sequence[Patch]
        if obj.type == "MESH":
            try:
                self._patches = _nets(obj, depsgraph).as_drawn().patches()
            except NotANetError:
                mesh = read_object(obj, depsgraph, attributes=False)
                if mesh.face_count or not mesh.edge_count:
                    raise
                self._patches, self._is_wires = wire_curves(mesh), True
        elif obj.type in ("CURVE", "SURFACE", "FONT"):
            pairs = native_patches(read_splines(obj, depsgraph), curve_definition(obj.data))
            self._splines, self._patches = [s for s, _ in pairs], [patch for _, patch in pairs]
        else:
            raise GeometryError("it is no curve, text, surface or mesh; choose another object")
        self._own_count = len(self._patches)
        if self.last_read is not None:
            for index, matrices in mirrors_from(obj, self.last_read + 1, depsgraph).items():
                images = (Part("", self._patches).transformed(m).patches for m in matrices[1:])
                self._patches, self.last_read = [*self._patches, *chain(*images)], index

    def _parts(self, kind: type) -> list[int]:
        return [part for part, patch in enumerate(self._patches) if isinstance(patch, kind)]

    @property
    def curve_parts(self) -> list[int]:
        return self._parts(NurbsCurve)

    def curves(self, *, with_laws: bool = False) -> list[InputCurve]:
        return [self.get(part, with_laws=with_laws) for part in self.curve_parts]

    def borders(self) -> list[InputCurve]:
        """The open ones."""
        parts = self._parts(NurbsSurface)
        surfaces: Any = [self._patches[part] for part in parts]
        return [self.get(parts[i], side) for i, side in open_borders(surfaces)] if parts else []

    def get(self, part: int, side: int = WHOLE, *, with_laws: bool = False) -> InputCurve:
        """A curve, or a border. `with_laws` reads the radius and tilt of a curve too."""
        kind, noun = (NurbsCurve, "curve") if side == WHOLE else (NurbsSurface, "surface")
        if not (part < len(self._patches) and isinstance(self._patches[part], kind)):
            raise GeometryError(f"it no longer has {noun} {part + 1}; remove that from the list")
        if part not in self._in_world:
            self._in_world[part] = self._patches[part].transformed(self._matrix)
        patch = self._in_world[part]
        name = f'"{self.obj.name}"'
        if len(self._patches) > 1:
            name = f"{noun} {part + 1} of {name}"
        if side != WHOLE:
            return InputCurve(
                self.obj,
                f"the border at {SIDES[side]} of {name}",
                border(patch, side),
                part,
                side,
                patch,
                matrix=self._matrix,
            )
        laws = self._laws(self._splines[part]) if with_laws and self._splines else None
        return InputCurve(self.obj, name, patch, part, radius_and_tilt=laws, matrix=self._matrix)

    def _laws(self, spline: Any) -> NurbsCurve:
        data = self.obj.data
        # Blender does not tilt a 2D curve.
        tilt = spline.tilt if data.dimensions == "3D" else np.zeros(len(spline.points))
        values: Any = with_radius_and_tilt(replace(spline, tilt=tilt), curve_definition(data))
        return values.with_points(values.points[:, 3:])

    def picked_curves(self) -> set[int]:
        """The parts of which something is selected in Edit Mode."""
        if self.obj.mode != "EDIT" or self._is_wires:
            return set()
        if self._splines:
            return {part for part, spline in enumerate(self._splines) if spline.selected}
        nets, selected = read_selected(self.obj.data)
        return set(nets.having(selected)) if selected.any() else set()

    def picked_borders(self, *, with_images: bool) -> list[InputCurve]:
        """The borders of a mesh net whose rows of points are selected, unless all points are."""
        if self.obj.type != "MESH" or not (parts := self._parts(NurbsSurface)):
            return []
        nets, selected = read_selected(self.obj.data)
        if selected.all() or not selected.any():
            return []
        chosen = set(map(tuple, nets.mesh.positions[selected].astype(np.float32).tolist()))
        patches: Any = nets.as_drawn().patches()
        picked = [
            self.get(part, side)
            for part in parts
            for side in range(4)
            if part < len(patches) and not patches[part].periodic[side // 2]
            if _row(patches[part], side) <= chosen
        ]
        images = range(self._own_count, len(self._patches) if with_images else 0, self._own_count)
        return picked + [
            self.get(first + item.part, self._side_in(first, item.side))
            for first in images
            for item in picked
        ]

    def _side_in(self, first: int, side: int) -> int:
        """The number of a side in the image that starts at a part. A mirror reverses u."""
        return side ^ (side < 2 and (first // self._own_count).bit_count() % 2)


def _row(surface: NurbsSurface, side: int) -> set[tuple[float, ...]]:
    points = surface.points.take(-(side % 2), axis=side // 2)
    return set(map(tuple, points.astype(np.float32).tolist()))


def _nets(obj: Any, depsgraph: bpy.types.Depsgraph) -> NetMesh:
    """After the modifiers, but before our own turns the nets into polygons."""
    index = patch_modifier(obj)
    earlier = obj.modifiers[:index]
    is_plain = not (obj.data.shape_keys or obj.data.animation_data or earlier)
    if is_plain or (obj.mode == "EDIT" and not earlier):
        return read_nets(obj)
    if index is None:
        return read_nets(obj, depsgraph)
    with evaluated_before(obj, index, depsgraph) as data:
        return nets_in(data)
