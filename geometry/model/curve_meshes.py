"""Measurements on the mesh of a filled, extruded or bevelled curve, in the curve's own space."""

from collections.abc import Sequence

import numpy as np

from ..arrays import flags_of
from ..brep import Body
from ..brep.hausdorff import greatest_distance
from ..checks import coincidence
from ..errors import GeometryError
from ..mesh import Mesh
from ..splines import NurbsCurve

_ROUND_ENOUGH = 0.0015  # of a pipe's radius: flat sides this near have 99.8% of its volume


def measure_extrusion(mesh: Mesh, outlines: Sequence[NurbsCurve]) -> tuple[float, float, float]:
    """The height h of a mesh that spans z = -h to h, and the areas of its lower and upper caps.

    Raises `GeometryError` unless every vertex is at one of those heights, and the outlines at 0.
    """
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
    return height, lower, upper


def outline_chord_error(body: Body, mesh: Mesh) -> float:
    """The greatest distance from the midpoint of an outline edge of the mesh to the body."""
    topology, points = mesh.topology, mesh.positions
    is_level = np.ptp(points[mesh.edges, 2], axis=1) <= 8 * coincidence(points)
    on_walls = topology.faces_with(~is_level[topology.corner_edge])[topology.corner_face]
    is_outline = flags_of(topology.corner_edge[on_walls], mesh.edge_count) & is_level
    ends = points[mesh.edges[is_outline | (topology.edge_face_count == 1)]]
    return greatest_distance(body, ends.mean(axis=1), 8 * coincidence(points))


def pipe_chord_error(
    body: Body, mesh: Mesh, radius: float, sides: int, tolerance: float, *, along: bool
) -> float:
    """The distance between a round pipe and its mesh of flat `sides`, or 0 if that is negligible.

    With `along`, the midpoints of the mesh's edges are measured instead of its vertices.
    """
    points = mesh.positions[mesh.edges].mean(axis=1) if along else mesh.positions
    sagitta = radius * (1 - np.cos(np.pi / sides))
    sagitta *= sagitta > min(tolerance, _ROUND_ENOUGH * radius)
    return float(max(sagitta, greatest_distance(body, points, 2 * tolerance)))
