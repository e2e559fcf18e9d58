"""A body as a mesh, with normals, sharp edges, UVs and the numbers of its faces."""

import math
import warnings
from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Indices, flags_of, index_range, ranks, sum_by, true_indices
from ...checks import as_count, as_positive
from ...errors import MAX_FACES, GeometryError
from ...mesh import Attribute, Mesh, Topology
from ...mesh.topology import uniform_starts
from ...spatial.polygons import orientation
from ...spatial.vectors import dot, length, ratio
from ..curves import CurveTable
from ..model import Body, face_names
from ..surface_table import PLANE
from ..trims import diagonal, sample_curves
from .faces import Triangles, triangulate_body

_SMOOTH = math.radians(1)  # faces that meet under a smaller angle have no sharp edge
_STATIONS = 17  # along each parameter, at which the arc length is measured
_HAIRLINE = 1e-3  # of the tolerance: a triangle that is thinner has no side to speak of


def mesh_body(
    body: Body,
    tolerance: float = 1e-3,
    angle: float = math.radians(20),
    *,
    warn: Callable[[str], object] = warnings.warn,
    max_faces: int = MAX_FACES,
) -> Mesh:
    """Triangles on the faces of a body, and loose edges on its free curves.

    The mesh lies within `tolerance`, a share of the body's diagonal, and along no edge does the
    normal turn by more than `angle`. A solid is closed and faces outward. The attributes are
    "normal" and "UVMap" on corners, "sharp_edge" on edges, and "cad_face" and "material_index" on
    faces. `warn` gets the names of faces that cannot be meshed, and are left out, and of those
    that have triangles which face backward.

    Raises `GeometryError` unless it is given a body and positive numbers, and `TooLargeError` if
    there would be more than `max_faces` triangles.
    """
    if not isinstance(body, Body):
        raise GeometryError(f"a {type(body).__name__} is not a body; give the `body` of a part")
    distance = as_positive(tolerance, "the tolerance") * (diagonal(body) or 1)
    angle, limit = as_positive(angle, "the angle"), as_count(max_faces, "max_faces")
    found = triangulate_body(body, distance, angle, limit)
    if len(found.failed):
        warn(
            f"{face_names(body, found.failed)} could not be meshed: the loops cross or do not close"
        )
    if len(flipped := _flipped(found, _HAIRLINE * distance)):
        names = face_names(body, np.unique(found.face[flipped]))
        warn(f"{len(flipped):,} triangle(s) face backward, on {names}; try a finer tolerance")
    table = CurveTable(body.curves)
    curve, t = sample_curves(table, 0.65 * distance, 0.75 * min(angle, 1), limit)
    used = flags_of(found.triangles, len(found.points))
    links = true_indices(curve[1:] == curve[:-1]) + int(used.sum())
    points = np.r_[found.points[used], table.points(curve, t)]
    topology = Topology.from_corners(
        len(points),
        uniform_starts(len(found.face), 3),
        ranks(used)[found.triangles].ravel(),
        np.stack([links, links + 1], axis=1),
    )
    attributes = {
        "normal": Attribute("corner", found.normals.reshape(-1, 3).astype(np.float32)),
        "UVMap": Attribute("corner", _uv_map(body, found).astype(np.float32), "uv"),
        "sharp_edge": Attribute("edge", flags_of(_sharp(topology, found), topology.edge_count)),
        "cad_face": Attribute("face", found.face),
        "material_index": Attribute("face", body.face_material[found.face]),
    }
    return Mesh(points, topology, attributes)


def _flipped(found: Triangles, width: float) -> Indices:
    """The triangles over `width` wide that face away from the normals at all their corners."""
    corners = found.points[found.triangles]
    sides = corners - np.roll(corners, 1, axis=1)
    facing = np.cross(sides[:, 0], sides[:, 1])
    rows = true_indices((dot(facing[:, None], found.normals) < 0).all(axis=1))
    return rows[length(facing[rows]) > width * length(sides[rows]).max(axis=1)]


def _sharp(topology: Topology, found: Triangles) -> Indices:
    """The edges of the mesh that lie on the body's edges, and across which the normal jumps."""
    edge, normals = topology.corner_edge, found.normals.reshape(-1, 3)
    own = true_indices(flags_of(edge[found.side_edge.ravel() >= 0], topology.edge_count)[edge])
    own = own[np.argsort(edge[own], kind="stable")]
    a, b = np.stack([own[:-1], own[1:]])[:, np.diff(edge[own]) == 0]
    jumps = [length(normals[x] - normals[topology.corner_next[y]]) for x, y in ((a, b), (b, a))]
    return edge[a[np.minimum(*jumps) > _SMOOTH]]


def _uv_map(body: Body, found: Triangles) -> Floats:
    """An island for each face, all at one scale, on shelves in the unit square.

    An island has the arc lengths along the face's middle isocurves, and the face's area.
    """
    if not len(found.face):
        return np.empty((0, 2))
    faces, first, island = np.unique(found.face, return_index=True, return_inverse=True)
    uv, own, table = found.uv.reshape(-1, 2), island.repeat(3), body.surface_table
    low, high = np.minimum.reduceat(uv, 3 * first), np.maximum.reduceat(uv, 3 * first)
    size, uv = high - low, uv - low[own]
    curved = true_indices(table.form[faces] != PLANE)
    rows = true_indices((table.form[faces] != PLANE)[own])
    place = ranks(table.form[faces] != PLANE)[own[rows]] * _STATIONS
    for axis in range(2 * bool(len(curved))):
        shares = np.where(index_range(2) == axis, np.linspace(0, 1, _STATIONS)[:, None], 0.5)
        at = (low[curved, None] + shares * (high - low)[curved, None]).reshape(-1, 2)
        line = table.points(faces[curved].repeat(_STATIONS), at).reshape(-1, _STATIONS, 3)
        arc = length(np.diff(line, axis=1, prepend=line[:, :1])).cumsum(axis=1, dtype=np.float64)
        station = place + ratio(uv[rows, axis], size[own[rows], axis]) * (_STATIONS - 1)
        uv[rows, axis] = np.interp(station, index_range(arc.size), arc.ravel())
        size[curved, axis] = arc[:, -1]
    flat = np.abs(orientation(*uv.reshape(-1, 3, 2).swapaxes(0, 1)))
    real = length(np.cross(*np.diff(found.points[found.triangles], axis=1).swapaxes(0, 1)))
    scale = np.sqrt(ratio(*sum_by(island, np.stack([real, flat], axis=1), len(faces)).T))[:, None]
    uv[:, 0] = np.where(body.face_sense[faces][own] < 0, size[own, 0] - uv[:, 0], uv[:, 0])
    size = size * scale
    size += 0.02 * np.sqrt(size.prod(axis=1, dtype=np.float64).mean())
    order = np.argsort(-size[:, 1], kind="stable")
    widths, heights = size[order].T
    left = np.cumsum(widths, dtype=np.float64) - widths
    shelves = np.floor(ratio(left, np.sqrt(widths @ heights)))
    _, leader, shelf = np.unique(shelves, return_index=True, return_inverse=True)
    corner = np.empty_like(size)
    bottoms = np.cumsum(heights[leader], dtype=np.float64) - heights[leader]
    corner[order] = np.stack([left - left[leader][shelf], bottoms[shelf]], axis=1)
    return ratio(uv * scale[own] + corner[own], (corner + size).max())
