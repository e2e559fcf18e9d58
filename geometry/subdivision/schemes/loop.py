"""Loop's scheme (1987): quartic box splines on triangles, with his own vertex weights."""

import numpy as np

from ...arrays import Floats, Indices
from ...mesh import Topology
from ..linear import Weights
from ..stencils.creases import put_semi_sharp
from ..stencils.limit import SemiSharpRules, dart_profile
from ..topology.level import Level
from ..topology.rings import covering_stars, umbrella
from ..topology.splits import EdgeSplit, TriangleSplit
from .halving import EdgeSplitScheme, count_triangles
from .scheme import Scheme

EDGE_MASK = (3 / 8, 3 / 8, 1 / 8, 1 / 8)


def edge_sources(topology: Topology) -> Indices:
    """(4, edges): the two ends of each edge, and if it is interior the vertices opposite it."""
    sources = np.zeros((4, topology.edge_count), dtype=np.int32)
    sources[:2] = topology.edge_vertices.T
    for part, corners in topology.face_blocks:
        places = part.corner_edge + topology.edge_count * (topology.corner_half[corners] & 1)
        sources[2:].reshape(-1)[places.astype(np.intp)] = part.at_previous(part.corner_vertex)
    return sources


def step(level: Level, split: EdgeSplit) -> Weights:
    r"""The stencils of an edge point, and of a vertex of valence n, with b = `_beta(n)`.

          1/8             b --- b
         /   \           / \   / \
      3/8 -()- 3/8      b - 1-nb - b
         \   /           \ /   \ /
          1/8             b --- b
    """
    topology, weights = level.topology, split.new_weights()
    if topology.face_count:
        weights.put(split.first_edge_row, edge_sources(topology), EDGE_MASK)
    for rows in covering_stars(topology):
        own, others = _vertex_mask(n := len(rows) - 1)
        weights.put(weights.first_output + rows[0], rows, [own, *[others] * n])
    put_semi_sharp(weights, level)
    return weights


def _beta(n: int) -> float:
    """The weight of each neighbour of a vertex of valence n."""
    return float((5 / 8 - (3 / 8 + np.cos(2 * np.pi / n) / 4) ** 2) / n)


def _vertex_mask(n: int) -> tuple[float, float]:
    return 1 - n * _beta(n), _beta(n)


def _smooth_limit(n: int) -> Floats:
    """The limit stencil of a smooth vertex, on itself and its n neighbours."""
    return umbrella(np.full(n, 1 / (n + 3 / (8 * _beta(n)))))


def _dart_limit(n: int) -> Floats:
    """The left eigenvector of one step, scaled so that the vertex has weight 1."""
    beta = _beta(n)
    ring = 8 * beta / 3 * dart_profile(n, 5)
    ring[0] = (ring[1] + ring[-1]) / 4 + 2 * beta
    return umbrella(ring / (1 + ring.sum()))


RULES = SemiSharpRules(TriangleSplit, step, _smooth_limit, _dart_limit, _vertex_mask)
DRIVER = EdgeSplitScheme(TriangleSplit, step, RULES.limit, RULES)
SCHEME = Scheme(
    "Loop",
    "The standard for triangle meshes",
    DRIVER,
    count_triangles,
    triangles=True,
    creases="semi_sharp",
    adaptive=True,
    rules=RULES,
    needs_distinct_faces=True,
)
