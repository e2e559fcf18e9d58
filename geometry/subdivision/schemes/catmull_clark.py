"""Catmull and Clark's scheme (1978): bicubic B-splines on any polygons."""

import numpy as np

from ...arrays import Floats, gather
from ..linear import Weights
from ..stencils.creases import put_semi_sharp
from ..stencils.limit import SemiSharpRules, dart_profile
from ..topology.level import Level
from ..topology.rings import covering_rings, put_face_means, ring_table
from ..topology.splits import EdgeSplit, QuadSplit
from .halving import EdgeSplitScheme, count_quads
from .scheme import Scheme


def step(level: Level, split: EdgeSplit) -> Weights:
    """A face point is the centroid, and an edge point the mean of its ends and face points.

    A vertex v of valence n moves to (n - 2)/n v + (sum of neighbours and face points) / n².
    """
    topology, weights = level.topology, split.new_weights()
    first_edge = split.first_edge_row
    first_face = first_edge + topology.edge_count
    put_face_means(weights, first_face, topology, topology.corner_vertex)
    if topology.face_count:
        face_point = first_face + topology.corner_face
        sides = gather(face_point, topology.edge_corners)
        weights.mean(first_edge, [*topology.edge_vertices.T, *sides.T])
        for vertices, corners in covering_rings(topology):
            n = len(corners)
            sources = ring_table(vertices, corners, topology.corner_tip, face_point)
            own, others = _vertex_mask(n)
            weights.put(weights.first_output + vertices, sources, [own, *[others] * (2 * n)])
    put_semi_sharp(weights, level)
    return weights


def _vertex_mask(n: int) -> tuple[float, float]:
    return (n - 2) / n, n**-2


def _smooth_limit(n: int) -> Floats:
    """The limit stencil on a smooth vertex, its n neighbours and its n opposite vertices."""
    return np.repeat([n * n, 4, 1], [1, n, n]) / (n * (n + 5))


def _dart_limit(n: int) -> Floats:
    """The left eigenvector of one step, scaled so that the smooth stencil would be (n², 4, 1)."""
    edges = 4 * dart_profile(n, 7)
    faces = (edges + np.roll(edges, -1) + 4) / 12
    edges[0] = 2 * (faces[0] + faces[-1] + 1)
    stencil = np.concatenate([[n * n], edges, faces])
    return stencil / stencil.sum()


RULES = SemiSharpRules(QuadSplit, step, _smooth_limit, _dart_limit, _vertex_mask)
DRIVER = EdgeSplitScheme(QuadSplit, step, RULES.limit, RULES, tiled=True)
SCHEME = Scheme(
    "Catmull-Clark",
    "The standard for modelling, and the scheme of Blender's modifier",
    DRIVER,
    count_quads,
    creases="semi_sharp",
    rules=RULES,
)
