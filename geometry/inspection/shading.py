"""The exact normals and curvatures of patches, on the mesh that `tessellate` made of them."""

import numpy as np

from ..arrays import Floats, Indices, index_range
from ..checks import extent
from ..mesh import Mesh
from ..splines.batch import SplineBatches

_LOW, _ZERO, _HIGH = (0.02, 0.12, 0.8), (0.8, 0.8, 0.8), (0.8, 0.03, 0.02)


def _samples(mesh: Mesh, corners: Indices) -> tuple[Indices, Floats]:
    patch = mesh.attributes["patch"].values[mesh.topology.corner_face[corners]]
    return patch, mesh.attributes["UVMap"].values[corners].astype(np.float64)


def corner_normals(work: SplineBatches, mesh: Mesh) -> Floats:
    """(corners, 3). Each is taken just inside its face, so that a kink has two."""
    topology = mesh.topology
    patch, uv = _samples(mesh, index_range(topology.corner_count))
    inward = uv[topology.corner_next] + uv[topology.corner_previous] - 2 * uv
    return work.normals(patch, uv + 1e-3 * inward)


def vertex_curvatures(work: SplineBatches, mesh: Mesh, kind: str) -> Floats:
    """(vertices,): one of the fields of `Curvatures` at each vertex; 0 on curves."""
    vertices, corners = np.unique(mesh.topology.corner_vertex, return_index=True)
    values = np.zeros(mesh.vertex_count)
    values[vertices] = getattr(work.curvatures(*_samples(mesh, corners)), kind)
    return values


def curvature_colors(values: Floats, mesh: Mesh, kind: str) -> Floats:
    """RGBA (n, 4): blue for negative, grey for none, red for positive; full at the top tenth."""
    noise = (0.01 / (extent(mesh.positions) or 1)) ** (1 + (kind == "gaussian"))
    shares = values / max(np.percentile(np.abs(values), 90), noise)
    shares = np.sign(shares) * np.sqrt(np.abs(shares))
    channels = [np.interp(shares, (-1, 0, 1), stops) for stops in zip(_LOW, _ZERO, _HIGH)]
    return np.stack([*channels, np.ones(len(values))], axis=1)
