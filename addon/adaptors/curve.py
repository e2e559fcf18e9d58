"""The splines of Blender's Curve, Surface and Text data, as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import dropwhile
from typing import Any

import bpy
import numpy as np

from ...geometry import GeometryError
from ...geometry.arrays import Floats, offsets
from ...geometry.checks import coincidence
from ...geometry.outlines import LEAST_RING, rounding_reach, without_repeat
from .buffers import read_array, write_array

_ON_SPLINE = ("HOOK", "SOFT_BODY", "MESH_CACHE")  # modifiers that always act on control points
_FLAGS = {"cyclic": "use_cyclic", "endpoint": "use_endpoint", "bezier": "use_bezier"}


@dataclass(frozen=True, eq=False)
class NativeSpline:
    """One spline. The tuples have an entry for U and, on a surface, one for V."""

    kind: str  # "POLY", "BEZIER" or "NURBS"
    points: Floats  # (n, 3) or (nu, nv, 3), not premultiplied; the anchors of a Bézier spline
    weights: Floats | None = None
    radius: Floats | None = None
    tilt: Floats | None = None
    handles: Floats | None = None  # (n, 2, 3): left and right
    cyclic: tuple[bool, ...] = (False,)
    order: tuple[int, ...] = (4,)
    endpoint: tuple[bool, ...] = (False,)
    bezier: tuple[bool, ...] = (False,)
    material_index: int = 0
    character: int = 0  # its place in a text
    smooth: bool = True
    selected: bool = False  # whether any of its points is
    blending: tuple[str, str] = ("LINEAR", "LINEAR")  # of radius and tilt along a Bézier segment

    def without_repeat(self, roughly: bool = False) -> "NativeSpline":
        """A cyclic poly or Bézier spline without the last points that only repeat its first.

        `roughly` is for points that will be smoothed: a near miss counts, as does a NURBS curve.
        """
        if (self.kind == "NURBS" and not roughly) or not self.cyclic[0] or self.points.ndim > 2:
            return self
        reach = (rounding_reach if roughly else coincidence)(self.points)
        count = len(without_repeat(self.points, LEAST_RING if self.handles is None else 2, reach))
        if self.handles is None or count == len(self.points):
            return self._first(count)
        # A segment from the first point to itself is a loop if its handles stand off.
        closing = np.r_[self.handles[count:, 1], self.handles[count + 1 :, 0], self.handles[:1, 0]]
        if np.abs(closing - self.points[0]).max() > reach:
            return self
        handles = self.handles[:count].copy()
        handles[0, 0] = self.handles[count, 0]
        return replace(self._first(count), handles=handles)

    def _first(self, count: int) -> "NativeSpline":
        arrays = {name: getattr(self, name) for name in ("points", "weights", "radius", "tilt")}
        return replace(self, **{name: a[:count] for name, a in arrays.items() if a is not None})


def read_splines(
    obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None
) -> list[NativeSpline]:
    """The object's splines in either mode; with a depsgraph, as they are deformed and animated.

    A text gives the outlines of its characters as closed Bézier splines, and each underline as a
    poly spline. Raises `GeometryError` for an empty text or a coordinate that is not finite.
    """
    if obj.type == "FONT":
        return _read_text(obj, depsgraph or bpy.context.evaluated_depsgraph_get())
    if depsgraph is None or obj.mode == "EDIT":
        return _read_all(obj.data)
    evaluated = obj.evaluated_get(depsgraph)
    if obj.type == "SURFACE":
        return _blend_shape_keys(_read_all(evaluated.data), evaluated.data.shape_keys)
    try:
        return _read_all(evaluated.to_curve(depsgraph, apply_modifiers=True))
    finally:
        evaluated.to_curve_clear()


def unread_settings(obj: Any, own_modifier: int | None = None) -> list[str]:
    """What moves or copies the splines that Blender shows, and yet is not in `read_splines`.

    For a mesh, those are the modifiers after the index of our own, if it has one.
    """
    if obj.type == "MESH" and own_modifier is None:
        return []
    later = obj.modifiers[0 if own_modifier is None else own_modifier + 1 :]
    shown = [modifier for modifier in later if modifier.show_viewport]
    if obj.type == "CURVE":
        shown = list(dropwhile(lambda m: m.use_apply_on_spline or m.type in _ON_SPLINE, shown))
    names = [f'modifier "{modifier.name}"' for modifier in shown]
    return names + ["Offset"] * bool(obj.type in ("CURVE", "FONT") and obj.data.offset)


def _read_text(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> list[NativeSpline]:
    evaluated = obj.evaluated_get(depsgraph)
    try:
        outlines = _read_all(evaluated.to_curve(depsgraph))
    finally:
        evaluated.to_curve_clear()
    if not outlines:
        raise GeometryError("the text has no visible character; type some in Edit Mode")
    return [replace(outline, selected=False) for outline in outlines]


def write_splines(curve: bpy.types.Curve, splines: Sequence[NativeSpline]) -> None:
    """Replace all splines of a curve that is not in Edit Mode."""
    curve.splines.clear()
    for spline in splines:
        _fill(_add_row(curve, spline), spline)


def write_surface_splines(grids: Mapping[Any, Sequence[NativeSpline]]) -> None:
    """Give empty surface objects of the current view layer their grids, in Object Mode.

    Only extrusion can give a spline a second row, so all grids are extruded together.
    """
    by_rows: dict[int, list[tuple[Any, int]]] = {}
    for obj, splines in grids.items():
        for index, spline in enumerate(splines):
            row = _add_row(obj.data, spline)
            write_array(row.points, "select", np.ones(len(row.points)), bool)
            by_rows.setdefault(spline.points.shape[1], []).append((obj.data, index))
    with _editing_alone(list(grids)):
        for count in range(2, max(by_rows) + 1):
            bpy.ops.curve.extrude()
            for surface, index in by_rows.get(count, ()):
                points = surface.splines[index].points
                write_array(points, "select", np.zeros(len(points)), bool)
    for obj, splines in grids.items():
        for target, spline in zip(obj.data.splines, splines, strict=True):
            _fill(target, spline)


@contextmanager
def _editing_alone(edited: list[Any]) -> Iterator[None]:
    bpy.context.view_layer.update()
    objects = bpy.context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    for obj in (*selected, *edited):
        obj.select_set(not obj.select_get())
    objects.active = edited[0]
    try:
        bpy.ops.object.mode_set(mode="EDIT")
        yield
    finally:
        bpy.ops.object.mode_set(mode="OBJECT")
        objects.active = active
        for obj in (*selected, *edited):
            obj.select_set(not obj.select_get())


def _get(points: Any, name: str, *width: int, dtype: type = np.float32) -> Floats:
    return read_array(points, name, dtype, *width)


def _set(points: Any, name: str, values: Floats | None) -> None:
    if values is not None:
        write_array(points, name, values, np.float32)


def _read_all(curve: Any) -> list[NativeSpline]:
    return [_read(spline) for spline in curve.splines]


def _read(spline: bpy.types.Spline) -> NativeSpline:
    axes = "uv" if spline.point_count_v > 1 else "u"
    weights = handles = None
    if spline.type == "BEZIER":
        source: Any = spline.bezier_points
        points = _get(source, "co", 3)
        handles = np.stack([_get(source, f"handle_{side}", 3) for side in ("left", "right")], 1)
        selected = _get(source, "select_control_point", dtype=bool)
    else:
        source = spline.points
        rows = _get(source, "co", 4)
        if len(axes) == 2:
            rows = rows.reshape(spline.point_count_v, -1, 4).swapaxes(0, 1)
        points, weights = rows[..., :3], rows[..., 3]
        selected = _get(source, "select", dtype=bool)
    if not all(np.isfinite(values).all() for values in (points, handles) if values is not None):
        raise GeometryError("a point has a coordinate that is not a finite number; move it")
    settings = {
        field: tuple(getattr(spline, f"{name}_{axis}") for axis in axes)
        for field, name in {**_FLAGS, "order": "order"}.items()
    }
    return NativeSpline(
        spline.type,
        points,
        weights,
        _get(source, "radius"),
        _get(source, "tilt"),
        handles,
        material_index=spline.material_index,
        character=spline.character_index,
        smooth=spline.use_smooth,
        selected=bool(selected.any()),
        blending=(spline.radius_interpolation, spline.tilt_interpolation),
        **settings,
    )


def _blend_shape_keys(
    splines: list[NativeSpline], keys: bpy.types.Key | None
) -> list[NativeSpline]:
    """Apply relative shape keys to a surface, whose deformed points Blender does not expose."""
    if keys is None or not keys.use_relative:
        return splines
    blended = _get(keys.reference_key.data, "co", 3)
    for key in keys.key_blocks[1:]:
        if key.value and not key.mute:
            blended += key.value * (_get(key.data, "co", 3) - _get(key.relative_key.data, "co", 3))
    parts = np.split(blended, offsets([spline.points.size // 3 for spline in splines])[1:-1])
    return [
        replace(spline, points=_u_first(part.reshape(_u_first(spline.points).shape)))
        for spline, part in zip(splines, parts, strict=True)
    ]


def _u_first(points: Floats) -> Floats:
    """Swap between our order of a grid's points and Blender's, in which U runs fastest."""
    return points.swapaxes(0, -2)


def _add_row(curve: Any, spline: NativeSpline) -> bpy.types.Spline:
    target = curve.splines.new(spline.kind)
    points = target.bezier_points if spline.kind == "BEZIER" else target.points
    points.add(len(spline.points) - 1)
    return target


def _fill(target: bpy.types.Spline, spline: NativeSpline) -> None:
    if spline.handles is not None and spline.kind == "BEZIER":
        points: Any = target.bezier_points
        _set(points, "co", spline.points)
        _set(points, "handle_left", spline.handles[:, 0])
        _set(points, "handle_right", spline.handles[:, 1])
    else:
        points = target.points
        weights = np.ones(spline.points.shape[:-1]) if spline.weights is None else spline.weights
        _set(points, "co", _u_first(np.concatenate([spline.points, weights[..., None]], axis=-1)))
    _set(points, "radius", np.ones(len(points)) if spline.radius is None else spline.radius)
    _set(points, "tilt", spline.tilt)
    target.material_index = spline.material_index
    target.use_smooth = spline.smooth
    target.radius_interpolation, target.tilt_interpolation = spline.blending  # type: ignore[assignment]
    # The order comes first: Blender lowers it for good while the flags do not suit the points.
    for field, name in {"order": "order", **_FLAGS}.items():
        for axis, value in zip("uv", getattr(spline, field), strict=False):
            setattr(target, f"{name}_{axis}", value)
