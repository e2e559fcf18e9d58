"""Exact bodies for the faces that Blender gives a curve or a text: fill, extrusion and bevel.

Each is checked against Blender's mesh, and a `GeometryError` says why there is none.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...geometry import GeometryError, Mesh, NurbsCurve
from ...geometry.arrays import flags_of
from ...geometry.brep import Body, prism_body
from ...geometry.brep.build.pipes import pipe_body
from ...geometry.brep.hausdorff import greatest_distance
from ...geometry.checks import coincidence, extent
from ..adaptors.curve import read_splines
from ..adaptors.native import curve_definition, with_radius_and_tilt
from .shapes import PRECISION, Ready, measured

# A polygon of n sides to each span misses this share of a round outline's area, over n squared.
_POLYGON_LOSS = 0.6
_AREA_SLACK = 0.005
_FONT_ERROR = 1e-3  # of the font size: how far Blender's mesh is from its own outlines
_COARSE = 4  # the resolution up to which a curve looks like a polygon
# Blender stands a bevel's rings across its polygon, not the curve. This is in radians.
_RING_TILT = 0.1
_ROUND_ENOUGH = 0.0015  # of a pipe's radius: flat sides this near have 99.8% of its volume


def curve_shape(
    source: Any,
    outlines: Sequence[NurbsCurve],
    materials: Any,
    mesh: Mesh,
    tolerance: float,
    depsgraph: Any,
    *,
    trimmed: bool,
) -> Ready:
    """The body that `mesh` shows. `tolerance` is a share of its size."""
    data = source.evaluated_get(depsgraph).data
    if source.type == "MESH":
        raise GeometryError("its curves have been given faces")
    if data.offset:
        raise GeometryError("an Offset has no exact outline")
    if data.bevel_object if data.bevel_mode == "OBJECT" else data.bevel_depth:
        return _pipes(source, mesh, tolerance, depsgraph, trimmed)
    body = _prism(source, outlines, materials, mesh, trimmed)
    slack = _FONT_ERROR * data.size / extent(mesh.positions) if source.type == "FONT" else 0
    if measured(body, mesh, tolerance + slack):
        raise GeometryError("its faces do not follow its splines, as with a taper")
    if _resolution(source) > _COARSE:
        return Ready(body)
    verdict = "its exact outline lies up to {} from Blender's; raise Resolution Preview to see it"
    return Ready(body, _bulge(body, mesh), verdict)


def _resolution(source: Any) -> int:
    return int(min([source.data.resolution_u, *(s.resolution_u for s in source.data.splines)]))


def _bulge(body: Body, mesh: Mesh) -> float:
    """How far the middles of the mesh's outline edges are from the exact ones."""
    topology, points = mesh.topology, mesh.positions
    is_level = np.ptp(points[mesh.edges, 2], axis=1) <= 8 * coincidence(points)
    on_walls = topology.faces_with(~is_level[topology.corner_edge])[topology.corner_face]
    is_outline = flags_of(topology.corner_edge[on_walls], mesh.edge_count) & is_level
    ends = points[mesh.edges[is_outline | (topology.edge_face_count == 1)]]
    return greatest_distance(body, ends.mean(axis=1), 8 * coincidence(points))


def _prism(
    source: Any, outlines: Sequence[NurbsCurve], materials: Any, mesh: Mesh, trimmed: bool
) -> Body:
    """The height and the caps are read off the mesh, whichever settings have led to them."""
    topology, points = mesh.topology, mesh.positions.astype(np.float64)
    reach, height = 4 * coincidence(points), float(points[:, 2].max())
    heights = [np.abs(points[:, 2]) - height, *(outline.points[:, 2] for outline in outlines)]
    if np.abs(np.concatenate(heights)).max() > reach:
        raise GeometryError("it is not extruded straight from a plane")
    start, end = points[topology.corner_vertex], points[topology.corner_tip]
    levels = np.bincount(topology.corner_face, np.sign(start[:, 2])) / topology.face_sizes
    areas = np.abs(np.bincount(topology.corner_face, np.cross(start, end)[:, 2])) / 2
    height *= height > reach
    lower, upper = (areas[(levels == side) | (not height)].sum() for side in (-1, 1))
    if not trimmed and (lower or upper):
        raise GeometryError("this format cannot hold a planar face with holes or curved edges")
    slack = _POLYGON_LOSS / _resolution(source) ** 2 + _AREA_SLACK
    return prism_body(
        outlines,
        height,
        (lower > 0, upper > 0),
        materials,
        overlapping=source.type == "FONT",
        area=(max(lower, upper), slack),
    )


def _pipes(source: Any, mesh: Mesh, tolerance: float, depsgraph: Any, trimmed: bool) -> Ready:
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
        body = pipe_body(
            rails, materials, tolerance * size, caps=data.use_fill_caps, trimmed=trimmed
        )
    except GeometryError as error:
        raise GeometryError(f"its bevel cannot be swept ({error})") from error
    radius, sides = max(rail.points[:, 3].max() for rail in rails), 4 + 2 * data.bevel_resolution
    if measured(body, mesh, tolerance + _RING_TILT * radius / size):
        raise GeometryError("its bevel is not the pipe that a circle would sweep")
    points, allowed = mesh.positions, min(tolerance * size, _ROUND_ENOUGH * radius)
    if _resolution(source) <= _COARSE:
        points = points[mesh.edges].mean(axis=1)
    bulge = radius * (1 - np.cos(np.pi / sides))
    bulge = max(bulge * (bulge > allowed), greatest_distance(body, points, 2 * tolerance * size))
    verdict = (
        f"its bevel is a true round pipe, up to {{}} from the {sides} flat sides Blender shows"
    )
    return Ready(body.replace(precision=PRECISION * tolerance * size), bulge, verdict)
