"""Which faces adaptive refinement splits, and a low estimate of how many it will end with."""

import numpy as np

from ..arrays import Flags, Floats
from ..mesh import Mesh
from .options import Options
from .prepare.features import edge_angles

# Faces are refined unevenly, so only these shares of the two bounds in `fewest_faces` are trusted.
_SHARE_BY_SIZE, _SHARE_BY_LEVELS = 0.5, 0.9
_STEEPEST = 0.5  # radians; a greater angle may be a fold, which is refined along a line only


def too_coarse(mesh: Mesh, options: Options) -> Flags:
    """The faces with an edge that is too long or too bent."""
    edges = np.zeros(mesh.edge_count, dtype=bool)
    for values, bound in _criteria(mesh, options):
        edges |= values > bound
    return mesh.topology.faces_with(edges[mesh.topology.corner_edge])


def fewest_faces(mesh: Mesh, chosen: Flags, options: Options, most_each: float) -> int:
    """A low estimate of the faces that the chosen triangles become, at most `most_each` each.

    Lengths and angles halve as the faces grow fourfold. So a triangle that exceeds a bound r times
    becomes about r² faces, unless the levels run out first. The estimate takes 1 / (1/a + 1/b) of
    these two counts, which is below both. `mesh` should lie on its limit surface, as cages shrink.
    """
    excess = np.zeros(mesh.edge_count)
    for values, bound in _criteria(mesh, options, _STEEPEST):
        excess = np.maximum(excess, values.astype(float) / max(bound, 1e-30))
    worst = np.maximum.reduceat(excess[mesh.topology.corner_edge], mesh.topology.face_start[:-1])
    by_size = _SHARE_BY_SIZE * worst**2
    return int((by_size / (1 + by_size / (_SHARE_BY_LEVELS * most_each)))[chosen].sum())


def _criteria(mesh: Mesh, options: Options, steepest: float = np.inf) -> list[tuple[Floats, float]]:
    """For each bound that is set, the edges' values and the bound. Steeper angles count as 0."""
    found = []
    if options.max_edge_length is not None:
        start, end = mesh.positions[mesh.edges.T]
        found.append((np.linalg.norm(end - start, axis=1), options.max_edge_length))
    if options.max_angle is not None:
        angles = edge_angles(mesh)
        # A crease stays as bent however finely it is divided.
        smooth = True if mesh.edge_sharpness is None else mesh.edge_sharpness == 0
        found.append((angles * (smooth & (angles < steepest)), options.max_angle))
    return found
