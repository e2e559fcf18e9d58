"""Keeping the corners of a mesh's border, which a smooth cage would round off."""

import numpy as np

from ..arrays import Floats, flags_of, offsets
from ..mesh import Mesh
from ..spatial.bvh import BVH
from ..spatial.triangles import TINY
from ..spatial.vectors import dot, length, unit
from ..subdivision.topology.level import INFINITE_SHARPNESS
from .repair import border_loops

_CORNER_COSINE = 0.7  # a turn of 45° or more
# In edges of the cage. A corner turns alike over both lengths: a curve turns less over the short
# one, and a ragged border over the long one.
_SHORT, _LONG = 0.1, 0.6
_SAME_WAY = 0.97


def with_corners(cage: Mesh, dense: Mesh, edge: float) -> Mesh:
    """The cage with a creased vertex on each corner of a manifold's border.

    `edge` is the length of the cage's edges.
    """
    places = _corners(dense, edge)
    border = cage.topology.corner_vertex[border_loops(cage)[0]]
    if not (len(places) and len(border)):
        return cage
    found = BVH(cage.positions, np.repeat(border, 3).reshape(-1, 3)).closest(places)
    order = np.argsort(found.distances, kind="stable")
    order = order[found.distances[order] < edge]
    vertices, nearest = np.unique(border[found.triangles[order]], return_index=True)
    if not len(vertices):
        return cage
    positions = cage.positions.copy()
    positions[vertices] = places[order[nearest]]
    sharpness = INFINITE_SHARPNESS * flags_of(vertices, cage.vertex_count)
    return cage.replace(positions=positions, vertex_sharpness=sharpness)


def _corners(mesh: Mesh, edge: float) -> Floats:
    """The (n, 3) places where the border turns sharply between two straight stretches."""
    corners, hole = border_loops(mesh)
    points = mesh.positions[mesh.topology.corner_vertex[corners]]
    sides = mesh.positions[mesh.topology.corner_tip[corners]] - points
    arc = np.concatenate([[0], np.cumsum(length(sides), dtype=float)])
    ends = arc[offsets(np.bincount(hole))]
    start, perimeter = ends[hole], np.diff(ends)[hole] + TINY

    def towards(step: float) -> Floats:
        """The direction from each point to the one that is `step` further along its loop."""
        place = start + (arc[:-1] - start + step) % perimeter
        side = np.searchsorted(arc[:-1], place, side="right") - 1
        return unit(points[side] + (place - arc[side])[:, None] * unit(sides[side]) - points)

    back, ahead = towards(-_LONG * edge), towards(_LONG * edge)
    straight = np.minimum(dot(back, towards(-_SHORT * edge)), dot(ahead, towards(_SHORT * edge)))
    return points[(-dot(back, ahead) < _CORNER_COSINE) & (straight > _SAME_WAY)]
