"""Recognising a mesh as affine copies of another, and making such copies.

Subdivision and splines commute with affine maps, so whatever a modifier has only copied or moved
can be done to the exact shape instead.
"""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, flags_of, index_range, offsets
from ...checks import coincidence
from ...mesh import Mesh, Topology
from ...spatial.hash_grid import within

_SLACK = 4  # times the distance at which points coincide, for rounding in a few modifiers
_FLAT = 1e-5  # points this thin, against their size, lie in a plane or on a line


def element_count(mesh: Mesh) -> int:
    """Triangles and loose edges, whose number triangulating does not change."""
    topology = mesh.topology
    loose = np.count_nonzero(topology.edge_face_count == 0)
    return int(topology.corner_count - 2 * topology.face_count + loose)


def fit_copies(original: Mesh, mesh: Mesh) -> Floats | None:
    """The matrices (n, 4, 4) of the copies that `mesh` holds one after the other, or else None."""
    count, rest = divmod(mesh.vertex_count, max(original.vertex_count, 1))
    if rest or not count or element_count(mesh) != count * element_count(original):
        return None
    points = original.positions.astype(np.float64)
    targets = mesh.positions.astype(np.float64).reshape(count, -1, 3)
    if np.array_equal(targets, points[None]):
        return np.eye(4)[None]
    centre, centres = points.mean(axis=0), targets.mean(axis=1)
    spread, directions = np.linalg.eigh((points - centre).T @ (points - centre))
    known = spread > _FLAT**2 * spread[-1]
    coordinates = (points - centre) @ directions[:, known]
    images = (targets - centres[:, None]).swapaxes(1, 2) @ coordinates / spread[known]
    errors = centres[:, None] + coordinates @ images.swapaxes(1, 2) - targets
    if not known.any() or np.abs(errors).max() > _SLACK * coincidence(targets):
        return None
    # What is at right angles to a flat original stays so.
    others = np.linalg.svd(images)[0][..., known.sum() :]
    linear = images @ directions[:, known].T + others @ directions[:, ~known].T
    if not np.linalg.det(linear).all():
        return None
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3], matrices[:, :3, 3] = linear, centres - linear @ centre
    return matrices


def are_copies(original: Mesh, matrices: Floats, mesh: Mesh, merged: float) -> bool:
    """Whether `mesh` is these copies, with vertices in any order and merged within `merged`.

    Merging takes away the faces that it collapses, and one of two that it lays on each other.
    """
    missing = len(matrices) * element_count(original) - element_count(mesh)
    if not mesh.vertex_count or missing < 0 or (missing and not merged):
        return False
    if missing and mesh.vertex_count >= len(matrices) * original.vertex_count:
        return False
    expected, found = _moved(original.positions, matrices), mesh.positions.astype(np.float64)
    radii = np.full(len(found), merged + _SLACK * coincidence(found))
    pairs = within(found, radii, expected)
    return all(flags_of(hit, len(side)).all() for hit, side in zip(pairs, (found, expected)))


def copied(mesh: Mesh, matrices: Floats | Sequence[Floats], merged: float = 0) -> Mesh:
    """The copies in one mesh, without corner attributes. A mirror leaves normals on their side.

    Border vertices within about `merged` of each other move together, but stay separate.
    """
    table, old = np.asarray(matrices), mesh.topology
    if np.array_equal(table, np.eye(4)[None]):
        return mesh
    count, shift = len(table), index_range(len(table))[:, None]
    face, start = old.corner_face, old.face_start
    backwards = start[face] + start[face + 1] - 1 - index_range(old.corner_count)
    mirrored = (np.linalg.det(table) < 0)[:, None]
    vertex = np.where(mirrored, old.corner_tip[backwards], old.corner_vertex)
    edge = np.where(mirrored, old.corner_edge[backwards], old.corner_edge)
    topology = Topology(
        count * old.vertex_count,
        offsets(np.tile(old.face_sizes, count)),
        (vertex + shift * old.vertex_count).ravel(),
        (edge + shift * old.edge_count).ravel(),
        (old.edge_vertices + shift[:, None] * old.vertex_count).reshape(-1, 2),
    )
    points = _moved(mesh.positions, table)
    border = np.unique(topology.edge_vertices[topology.edge_face_count == 1])
    if merged and len(border):
        places = within(points[border], np.full(len(border), merged), points[border])
        own, other = border[places]
        own, other = (
            side[own // old.vertex_count > other // old.vertex_count] for side in (own, other)
        )
        nearest = np.argsort(-np.linalg.norm(points[own] - points[other], axis=1))
        points[own[nearest]] = points[other[nearest]]

    def tiled(values: Floats) -> Floats:
        return np.concatenate([values] * count)

    return Mesh(
        points,
        topology,
        {
            n: a.with_values(tiled(a.values))
            for n, a in mesh.attributes.items()
            if a.domain != "corner"
        },
        *(None if s is None else tiled(s) for s in (mesh.edge_sharpness, mesh.vertex_sharpness)),
    )


def _moved(points: Floats, matrices: Floats) -> Floats:
    linear = matrices[:, :3, :3].swapaxes(1, 2)
    return (points.astype(np.float64) @ linear + matrices[:, None, :3, 3]).reshape(-1, 3)
