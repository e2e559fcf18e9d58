"""Exact bodies for the faces that Blender gives a curve or a text: fill, extrusion and bevel.

Each is checked against Blender's mesh, and a `GeometryError` says why there is none.
"""

from collections.abc import Sequence
from typing import Any

from ...geometry import GeometryError, Mesh, NurbsCurve
from ...geometry.brep import Body, prism_body
from ...geometry.brep.build.pipes import pipe_body
from ...geometry.checks import extent
from ...geometry.model.curve_meshes import measure_extrusion, outline_chord_error, pipe_chord_error
from ...geometry.model.measured import PRECISION, excess_deviation
from ..adaptors.curve import read_splines
from ..adaptors.native import curve_definition, native_patches, with_radius_and_tilt
from .shapes import Prebuilt

# A polygon of n sides to each span misses this share of a round outline's area, over n squared.
_POLYGON_LOSS = 0.6
_AREA_SLACK = 0.005
_FONT_ERROR = 1e-3  # of the font size: how far Blender's mesh is from its own outlines
_COARSE = 4  # the resolution up to which a curve looks like a polygon
# Radians by which a bevel's rings may tilt: Blender sets them normal to the polygon, not the curve.
_RING_TILT = 0.1


def curve_shape(
    source: Any,
    outlines: Sequence[NurbsCurve],
    materials: Any,
    mesh: Mesh,
    tolerance: float,
    depsgraph: Any,
    *,
    trimmed: bool,
) -> Prebuilt:
    """The body that `mesh` shows. `tolerance` is a share of its size."""
    data = source.evaluated_get(depsgraph).data
    if source.type == "MESH":
        raise GeometryError("its curves have been given faces")
    if data.offset:
        raise GeometryError("an Offset has no exact outline")
    if data.bevel_object if data.bevel_mode == "OBJECT" else data.bevel_depth:
        return _pipes(source, mesh, tolerance, depsgraph)
    body, walls = _prism(source, outlines, materials, mesh, depsgraph, trimmed)
    slack = _FONT_ERROR * data.size / extent(mesh.positions) if source.type == "FONT" else 0
    if excess_deviation(walls, mesh, tolerance + slack):
        raise GeometryError("its faces do not follow its splines, as with a taper")
    if _resolution(source) > _COARSE:
        return Prebuilt(body)
    warning = (
        "its exact outline lies up to {distance} from Blender's; raise Resolution Preview to see it"
    )
    return Prebuilt(body, outline_chord_error(walls, mesh), warning)


def _resolution(source: Any) -> int:
    return int(min([source.data.resolution_u, *(s.resolution_u for s in source.data.splines)]))


def _prism(
    source: Any,
    outlines: Sequence[NurbsCurve],
    materials: Any,
    mesh: Mesh,
    depsgraph: Any,
    trimmed: bool,
) -> tuple[Body, Body]:
    """The body, and the walls of the whole outlines, which Blender shows inside the shape too.

    The height and the caps are read off the mesh, whichever settings have led to them.
    """
    height, lower, upper = measure_extrusion(mesh, outlines)
    if not trimmed and (lower or upper):
        raise GeometryError("this format cannot hold a planar face with holes or curved edges")
    slack = _POLYGON_LOSS / _resolution(source) ** 2 + _AREA_SLACK
    caps, glyphs = (lower > 0, upper > 0), None
    if source.type == "FONT":  # an underline is a poly spline, and a glyph of its own
        pairs = native_patches(read_splines(source, depsgraph), curve_definition(source.data))
        glyphs = [2 * spline.character + (spline.kind == "POLY") for spline, _ in pairs]
    area = max(lower, upper), slack
    body = prism_body(outlines, height, caps, materials, glyphs=glyphs, area=area)
    return body, prism_body(outlines, height, (False, False)) if any(caps) else body


def _pipes(source: Any, mesh: Mesh, tolerance: float, depsgraph: Any) -> Prebuilt:
    data, size = source.evaluated_get(depsgraph).data, extent(mesh.positions)
    is_whole = data.fill_mode == ("NONE" if data.dimensions == "2D" else "FULL")
    is_whole &= (data.bevel_factor_start, data.bevel_factor_end) == (0, 1)
    # A resolution of 0 or 1 gives a square or a hexagon, which is a shape and not an approximation.
    is_round = data.bevel_mode == "ROUND" and data.bevel_resolution > 1 and not data.extrude
    if not (is_whole and is_round) or data.taper_object:
        raise GeometryError("its bevel is not a plain round pipe")
    rails, materials, definition = [], [], curve_definition(source.data)
    for spline in read_splines(source, depsgraph):
        curve = with_radius_and_tilt(spline, definition)
        if curve and curve.points[:, 3].max() > 0:
            rails.append(curve.with_points(curve.points[:, :4] * (1, 1, 1, data.bevel_depth)))
            materials.append(spline.material_index)
    if not rails:
        raise GeometryError("its bevel has no radius")
    try:
        body = pipe_body(rails, materials, tolerance * size, caps=data.use_fill_caps)
    except GeometryError as error:
        raise GeometryError(f"its bevel cannot be swept ({error})") from error
    radius, sides = max(rail.points[:, 3].max() for rail in rails), 4 + 2 * data.bevel_resolution
    if excess_deviation(body, mesh, tolerance + _RING_TILT * radius / size):
        raise GeometryError("its bevel is not the pipe that a circle would sweep")
    is_coarse = _resolution(source) <= _COARSE
    bulge = pipe_chord_error(body, mesh, radius, sides, tolerance * size, along=is_coarse)
    warning = (
        f"its bevel is a true round pipe, up to {{distance}} from the {sides} flat sides "
        "Blender shows"
    )
    return Prebuilt(body.replace(precision=PRECISION * tolerance * size), bulge, warning)
