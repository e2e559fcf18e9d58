"""The faces that Blender gives a curve: its bevel, extrusion and fill."""

from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np

from ...geometry.mesh import Mesh
from ...geometry.mesh.ribbon_sweep import sweep_along_ribbon
from .buffers import read_array, write_array
from .curve import NativeSpline, write_splines
from .mesh import read_mesh, read_positions

_SCRATCH = ".Patchsmith"
_SETTINGS = (
    *("dimensions", "fill_mode", "twist_mode", "twist_smooth", "offset", "extrude"),
    *("bevel_mode", "bevel_depth", "bevel_resolution", "use_fill_caps"),
    *("bevel_factor_start", "bevel_factor_end"),
    *("bevel_factor_mapping_start", "bevel_factor_mapping_end"),
    *("taper_radius_mode", "use_map_taper"),
)


def has_faces(obj: Any) -> bool:
    """Whether the settings of a curve or text object make a surface of its splines."""
    curve = obj.data
    is_bevelled = curve.bevel_object if curve.bevel_mode == "OBJECT" else curve.bevel_depth
    return bool(is_bevelled or curve.extrude or _is_filled(obj))


def loses_fill(obj: Any) -> bool:
    """Whether `bevelled` leaves out a front or back that Blender fills."""
    return bool(obj.data.bevel_mode == "OBJECT" and obj.data.bevel_object and _is_filled(obj))


def _is_filled(obj: Any) -> bool:
    curve = obj.data
    is_flat = obj.type == "FONT" or curve.dimensions == "2D"
    is_closed = obj.type == "FONT" or any(spline.use_cyclic_u for spline in curve.splines)
    return bool(is_flat and is_closed and curve.fill_mode != "NONE")


def bevelled(
    evaluated: Any, depsgraph: Any, splines: Sequence[NativeSpline], resolution: int
) -> Mesh:
    """The mesh that the settings of an evaluated curve or text object make of other splines."""
    settings, is_text = evaluated.data, evaluated.type == "FONT"
    # Only a copy can bring a custom bevel profile, and a text's copy would stay a text.
    curve = bpy.data.curves.new(_SCRATCH, "CURVE") if is_text else evaluated.original.data.copy()
    holder: Any = bpy.data.objects.new(_SCRATCH, curve)
    try:
        holder.shape_key_clear()
        for name in _SETTINGS:
            setattr(
                curve, name, "2D" if is_text and name == "dimensions" else getattr(settings, name)
            )
        for material in evaluated.original.data.materials if is_text else ():
            curve.materials.append(material)  # or the splines' material indices are cut to 0
        write_splines(curve, splines)
        _copy_handle_types(
            evaluated.to_curve(depsgraph) if is_text else evaluated.original.data, curve
        )
        curve.resolution_u, curve.render_resolution_u = resolution, 0
        if curve.bevel_mode == "OBJECT" and settings.bevel_object:
            return _swept(holder, settings.bevel_object)
        return read_mesh(holder.to_mesh(), selected=False)
    finally:
        evaluated.to_curve_clear()
        holder.to_mesh_clear()
        bpy.data.batch_remove((holder, curve))


def _copy_handle_types(source: Any, target: Any) -> None:
    """Copy Bézier handle types: Blender puts no rings of a bevel between two vector handles."""
    olds, news = (
        [spline.bezier_points for spline in curve.splines if len(spline.bezier_points) > 1]
        for curve in (source, target)
    )
    if list(map(len, olds)) != list(map(len, news)):
        return
    for old, new in zip(olds, news, strict=True):
        for name in ("handle_left_type", "handle_right_type"):
            write_array(new, name, read_array(old, name, np.uint8), np.uint8)


def _swept(holder: Any, bevel_object: Any) -> Mesh:
    """Outside a scene Blender ignores a bevel object, so its outline is swept here.

    A ribbon gives the place and the up direction of each ring, and an offset one the third axis.
    """
    curve = holder.data
    curve.bevel_mode, curve.bevel_depth, curve.extrude = "ROUND", 0, 1
    if curve.dimensions == "2D":
        curve.fill_mode = "NONE"
    ribbon = read_mesh(holder.to_mesh(), selected=False)
    curve.offset += 1
    across = read_positions(holder.to_mesh())[::2] - ribbon.positions[::2]
    try:
        outline = read_mesh(bevel_object.to_mesh(), attributes=False)
    finally:
        bevel_object.to_mesh_clear()
    outline = outline.replace(positions=outline.positions * np.array(bevel_object.scale))
    return sweep_along_ribbon(ribbon, across, outline, caps=curve.use_fill_caps)
