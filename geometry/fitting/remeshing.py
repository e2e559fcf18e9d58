"""A first cage from an external quad remesher: its input is repaired and its output checked.

Each part of the target is made a clean manifold and remeshed alone. A remesh is mended, compared
with its part, and tried again if it has lost holes or handles or strays from the surface.
"""

import sys
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, components, group
from ..errors import GeometryError
from ..mesh import Mesh
from ..progress import advance
from ..spatial.vectors import dot, length, unit
from ..subdivision import subdivide
from . import repair
from .corners import with_corners
from .fit import percent
from .sampling import TriangleSurface, points_at
from .target import Target

# From a manifold of triangles, about how many quads to make and a seed: the quads, or None.
QuadRemesher = Callable[[Mesh, int, int], Mesh | None]
# From any mesh and a voxel size: the closed surface of its volume, or None.
VolumeRemesher = Callable[[Mesh, float], Mesh | None]

# The faces asked for, relative to those wanted. QuadriFlow tends to make a tenth too few.
_ATTEMPTS = (1.05, 1.12, 1.2, 1.35)
_RESCUES = (2.0, 4.0)  # likewise, if nothing usable has come of those
_MIN_PART_FACES = 24
_SPECK = 0.25  # in quads: the area of a part that is left out
_MAX_PARTS = 64
_PINHOLE = 2.0  # in quad edges: the length round a hole that is closed over
_STRAYING = 0.25  # in quad edges: the RMS distance of a remesh that has missed some of its part
_AT_BORDER = 0.8  # in quad edges: how far from the part's border that of a remesh may be
_LID_COSINE = 0.5  # a quad that is tilted against the part by 60° or more does not lie on it
_BACKING = 0.7  # lids with this share of a sheet's area have dragged its quads out of shape
_UNUSABLE = 2.0
_CHECK_SAMPLES = 1500
_VOXELS_PER_EDGE, _MIN_VOXEL = 6, 1 / 400


class _Faults(NamedTuple):
    """The faults of a remesh, the gravest first, so that tuple order ranks remeshes."""

    strays: bool
    crosses: bool
    differences: int  # in parts, holes and handles, and faces that are no quads
    distance: float  # in quad edges


def first_cage(
    target: Target,
    faces: int,
    remesher: QuadRemesher,
    volume_remesher: VolumeRemesher,
) -> tuple[Mesh, list[str]]:
    """A cage of about `faces` quads in the given mesh's coordinates, and the features it lost.

    Raises `GeometryError` if no part can be remeshed.
    """
    whole = repair.manifold(repair.without_fins(target.mesh))
    edge = (target.skin.area / faces) ** 0.5
    cage, notes = _remeshed(whole, edge, remesher)
    if (dropped := target.skin.area - repair.face_areas(whole).sum()) > _SPECK * edge**2:
        notes.append(
            f"left out {percent(dropped / target.skin.area)} of the area, at edges where the mesh "
            "branches or twists; Select > Select All by Trait > Non Manifold finds them"
        )
    if cage is None and (
        solid := volume_remesher(target.mesh, max(edge / _VOXELS_PER_EDGE, _MIN_VOXEL))
    ):
        solid = repair.manifold(repair.from_table(solid.positions, repair.triangles_of(solid)))
        cage, notes = _remeshed(solid, edge, remesher)
        notes.append("its faces could not be remeshed, so the cage was made from its volume")
    if cage is None:
        raise GeometryError(
            "QuadriFlow could not remesh it; try another number of faces, join its pieces with "
            "Merge by Distance, or select a cage of your own with it"
        )
    cage = with_corners(cage, whole, edge)
    return cage.replace(positions=target.from_standard(cage.positions)), notes


def _remeshed(whole: Mesh, edge: float, remesher: QuadRemesher) -> tuple[Mesh | None, list[str]]:
    """The joined remeshes of a manifold's parts, with quads of side `edge`, and the losses."""
    triangles = whole.topology.corner_vertex.reshape(-1, 3)
    label = components(whole.vertex_count, *whole.edges.T)[triangles[:, 0]]
    label = np.unique(label, return_inverse=True)[1]
    quads = np.bincount(label, repair.face_areas(whole)) / edge**2
    start, members = group(label, len(quads))
    largest = np.argsort(-quads, kind="stable")[:_MAX_PARTS]
    largest = largest[quads[largest] >= _SPECK]
    if not len(largest):
        return None, []
    counts = np.maximum(np.rint(quads), _MIN_PART_FACES).astype(np.int64)
    edges = edge * np.sqrt(quads / counts)

    def part_of(index: int) -> tuple[Mesh, int]:
        chosen = triangles[members[start[index] : start[index + 1]]]
        part = whole if len(quads) == 1 else repair.from_table(whole.positions, chosen)
        return _without_pinholes(part, edges[index])

    parts, closings = zip(*map(part_of, largest))
    cages, wanted, pinholes, done, kept = [], np.zeros(3, np.int64), 0, 0.0, 0.0
    for index, part, closed in zip(largest, repair.outward(list(parts)), closings):
        if cage := _best_remesh(part, int(counts[index]), edges[index], remesher):
            cages.append(cage)
            wanted, pinholes = wanted + repair.invariants_of(part), pinholes + closed
            kept += quads[index]
        done += quads[index]
        advance(done / quads.sum())
    if not cages or 2 * kept < quads.sum():
        return None, []
    cage = repair.together(cages)
    notes = _losses(repair.Invariants(*wanted), cage)
    if left_out := len(quads) - len(cages):
        notes.append(
            f"left out {left_out:,} loose part(s), with {percent(1 - kept / quads.sum())} of the "
            "area, as too small, too many or too awkward; separate them and fit them alone"
        )
    if pinholes:
        notes.append(f"closed {pinholes:,} hole(s) smaller than a face of the cage")
    return cage, notes


def _losses(wanted: repair.Invariants, cage: Mesh) -> list[str]:
    notes = []
    for name, expected, found in zip(wanted._fields, wanted, repair.invariants_of(cage)):
        if found < expected:
            what = "handles (tunnels through the shape)" if name == "handles" else name
            notes.append(
                f"the cage lost {expected - found} of the mesh's {expected} {what}; "
                "more faces may keep them"
            )
        elif found > expected:
            notes.append(
                f"the cage has {found} {name} where the mesh has {expected}; "
                "try another number of faces"
            )
    return notes


def _without_pinholes(part: Mesh, edge: float) -> tuple[Mesh, int]:
    """The part with holes filled that are too small for the quads, and the number of those."""
    corners, hole = repair.border_loops(part)
    start, end = part.positions[part.edges[part.topology.corner_edge[corners]].T]
    small = np.bincount(hole, length(end - start)) < _PINHOLE * edge
    closed = repair.filled(part, corners[small[hole]], hole[small[hole]], quads=False)
    return closed, int(small.sum())


def _best_remesh(part: Mesh, faces: int, edge: float, remesher: QuadRemesher) -> Mesh | None:
    shape, skin = repair.invariants_of(part), TriangleSurface.of(part)
    part_crosses = cache(lambda: skin.tree.crossing().any())
    best, least = None, _Faults(True, True, sys.maxsize, np.inf)
    for seed, factor in enumerate(_ATTEMPTS + _RESCUES):
        if seed >= len(_ATTEMPTS) and not least.strays:
            break
        remesh = remesher(part, round(faces * factor), seed)
        cage = remesh and _mended(remesh, skin, edge)
        if not cage or (distance := _distance(cage, skin) / edge) > _UNUSABLE:
            continue
        crosses = _skin(subdivide(cage, limit=True)).tree.crossing().any() and not part_crosses()
        differences = int(np.abs(np.subtract(repair.invariants_of(cage), shape)).sum())
        differences += np.count_nonzero(cage.topology.face_sizes != 4)
        faults = _Faults(distance > _STRAYING, bool(crosses), differences, distance)
        if faults < least:
            best, least = cage, faults
        if not (least.strays or least.crosses or least.differences):
            break
    return best


def _skin(mesh: Mesh) -> TriangleSurface:
    """The mesh's faces as searchable triangles, with no border edges."""
    return TriangleSurface(mesh.positions, repair.triangles_of(mesh), mesh.edges[:0])


def _mended(remesh: Mesh, part: TriangleSurface, edge: float) -> Mesh | None:
    """The remesh as a manifold, open where the part is open and closed elsewhere."""
    if remesh.topology.uniform_size != 4:
        return None
    quads = remesh.topology.corner_vertex.reshape(-1, 4)
    ordered = np.sort(quads, axis=1)
    quads = quads[(ordered[:, 1:] != ordered[:, :-1]).all(axis=1)]
    lids = _lids(remesh.positions, quads, part, edge)
    a, b, c, d = remesh.positions[quads.T]
    areas = length(np.cross(c - a, d - b))
    if areas[lids].sum() > _BACKING * areas[~lids].sum():
        return None
    cage = repair.manifold(repair.from_table(remesh.positions, quads[~lids]))
    if not cage.face_count:
        return None
    label = components(cage.vertex_count, *cage.edges.T)[cage.topology.face_first_vertex]
    sizes = np.bincount(label)
    cage = repair.without_faces(cage, sizes[label] < min(sizes.max(), _MIN_PART_FACES))
    corners, hole = repair.border_loops(cage)
    if part.rim is not None and len(corners):
        distances = part.rim.closest(cage.positions[cage.topology.corner_vertex[corners]]).distances
        is_gap = np.bincount(hole, (distances > _AT_BORDER * edge) - 0.5) > 0
        corners, hole = corners[is_gap[hole]], hole[is_gap[hole]]
    return repair.filled(cage, corners, hole, quads=True)


def _lids(positions: Floats, quads: Indices, part: TriangleSurface, edge: float) -> Flags:
    """The (n, 4) quads with which the remesher has closed holes that the part really has."""
    if part.rim is None or not len(quads):
        return np.zeros(len(quads), dtype=bool)
    spanning = (part.rim.closest(positions).distances < _AT_BORDER * edge)[quads].all(axis=1)
    a, b, c, d = positions[quads.T]
    below = part.tree.closest((a + b + c + d) / 4)
    cosines = dot(unit(np.cross(c - a, d - b)), part.tree.normals[below.triangles])
    return spanning & (part.at_border(below) | (cosines < _LID_COSINE))


def _distance(cage: Mesh, part: TriangleSurface) -> float:
    """The greater of the RMS distances from the cage's own faces to the part, and back."""
    skin = _skin(cage)
    if not skin.area:
        return np.inf
    found = (
        other.tree.closest(points_at(one.tree, one.spread(_CHECK_SAMPLES))).distances
        for one, other in ((skin, part), (part, skin))
    )
    return max(float(np.mean(distances**2)) for distances in found) ** 0.5
