"""The points of a trimmed body that lie farthest in given directions."""

import numpy as np

from ..arrays import Floats, Indices, true_indices
from .meshing.coarse import COARSE_DISTANCE, coarse_triangles
from .model import Body
from .trims import diagonal

_STEPS = 10  # along a side of a triangle, which leaves a hundredth of its chord error
_MOST = 64  # triangles, and chords of edges, for each direction
_MARGIN = 0.25  # of a triangle's height
_GRID = np.argwhere(np.add.outer(*2 * [np.arange(_STEPS + 1, dtype=np.int32)]) <= _STEPS) / _STEPS
_WEIGHTS = np.c_[1 - _GRID.sum(axis=1), _GRID]


def extreme_points(body: Body, directions: Floats) -> Floats:
    """(n, 3): points that include the farthest along each of the unit directions (m, 3).

    They are dense samples of the curved triangles and chords of the coarse mesh that come within
    its error of the farthest vertex. So they fall short by about 3e-5 of the body's size.
    """
    mesh, slack = coarse_triangles(body), 2 * COARSE_DISTANCE * diagonal(body)
    heights = mesh.points @ directions.T
    heights = heights - heights.max(axis=0)

    def highest(corners: Indices, rows: Indices) -> Indices:
        tops = heights[corners].max(axis=1)
        order = np.argsort(-tops, axis=0)[:_MOST]
        return rows[np.unique(order[np.take_along_axis(tops, order, axis=0) > -slack])]

    curved = true_indices(np.isin(mesh.face, list(body.surfaces)))
    rows = highest(mesh.triangles[curved], curved)
    # A chord of a hole's border runs inside the hole, so the samples keep away from it.
    is_beside = (mesh.side_edge[rows, None] >= 0) & (_WEIGHTS[:, [2, 0, 1]] < _MARGIN)
    row, sample = np.nonzero(~is_beside.any(axis=2))
    uv = np.einsum("nk,nkd->nd", _WEIGHTS[sample], mesh.uv[rows[row]])
    point, edge, t = mesh.edge_samples
    first = true_indices((edge[1:] == edge[:-1]) & np.isin(edge[1:], list(body.edge_curves)))
    first = highest(np.stack([point[first], point[first + 1]], axis=1), first)
    along = np.linspace(t[first], t[first + 1], _STEPS + 1, axis=1).ravel()
    return np.r_[
        body.surface_table.points(mesh.face[rows[row]], uv),
        body.curve_table.points(edge[first].repeat(_STEPS + 1), along),
    ]
