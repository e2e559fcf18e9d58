"""Turning any mesh into the patches of its smooth surface."""

import math
from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Array, Flags, Floats, Indices
from ..errors import MAX_FACES, GeometryError, check_size
from ..mesh import Mesh
from ..mesh.topology import uniform_starts
from ..mesh.triangulation import triangulate
from ..mesh.validation import check_links
from ..progress import stage
from ..spatial.vectors import unit
from ..splines import BezierTriangle, NurbsSurface
from ..subdivision.options import Options
from ..subdivision.topology.level import INFINITE_SHARPNESS, Level
from .bicubic import bicubic_patches, point_count
from .cage import Cage, extraordinary_vertices
from .caps import fit_caps
from .flats import unfolded, with_faces
from .following import Chart
from .knots import EdgeKnots, conforming_knots, own_knots
from .layout import conforming_rectangles, rectangles_between, single_faces
from .motorcycles import packed_rectangles
from .smooth_triangles import corner_normals, loop_nets, pn_nets, seam_angles

_KINDS = ("bezier", "bspline", "nurbs", "triangle")
_TRIANGLES = ("pn", "loop")
_LAYOUTS = ("conforming", "packed")
_ONE_DEGREE = math.radians(1)
_REMEDY = "use a coarser mesh"


@dataclass(frozen=True, eq=False)
class Conversion:
    """Patches, and how good they were measured to be.

    `faces` has a face of the mesh under each patch, and `extents` how many faces it spans along u
    and v. `distance` is the greatest distance from the limit surface, in the mesh's units, and
    None for PN triangles, which approximate nothing. `angle` is the greatest angle between normals
    across a smooth seam, in radians.

    `chart` is for Patchsmith's own use. It tells where the patches lie on the mesh; it is None for
    triangles, and if a concave face was cut up.
    """

    patches: list[NurbsSurface] | list[BezierTriangle]
    faces: Indices
    extents: Floats
    distance: float | None
    angle: float
    warnings: tuple[str, ...] = ()
    chart: Chart | None = field(default=None, repr=False)


def convert_to_patches(
    mesh: Mesh,
    kind: str = "bspline",
    *,
    layout: str = "conforming",
    tolerance: float = 1e-4,
    max_angle: float = _ONE_DEGREE,
    boundary: str = "smooth",
    regions: ArrayLike | None = None,
    triangles: str = "pn",
    normals: ArrayLike | None = None,
    max_faces: int = MAX_FACES,
) -> Conversion:
    """Patches of the mesh's smooth surface.

    "bezier" gives bicubic patches of the Catmull-Clark limit surface, with `boundary` as in
    `subdivide`. "bspline" and "nurbs" give the same surface in a few large patches, never
    merging faces with different `regions` (an integer per face, such as a material).
    Regular faces are exact. The rest is refined until it is within `tolerance` times the diagonal
    of the mesh's bounding box, and normals differ across smooth seams by less than `max_angle`
    (radians); the result has a warning for a limit that could not be met. Where sharp edges enclose
    a flat part that a concave face would fold, the patches fill its outline, with a warning.

    In the "conforming" `layout`, cuts and knots run along whole edge loops, so neighbours meet
    corner to corner and share their borders to the last bit. In the "packed" one a cut stops at the
    first that it meets, and each patch has only its own knots. That gives the same surface in fewer
    patches and points, which meet at T-junctions.

    "triangle" gives one patch per triangle. With `triangles="pn"` it is a cubic through the
    vertices and `normals` (one per corner; by default smooth except at edges that are sharp for
    ever). With "loop" it is a quartic of the Loop limit surface, exact where that is regular.

    Raises `TooLargeError` if there would be more than `max_faces` control points.
    """
    Options(boundary=boundary)
    for name, value, choices in (
        ("kind", kind, _KINDS),
        ("layout", layout, _LAYOUTS),
        ("triangles", triangles, _TRIANGLES),
    ):
        if value not in choices:
            raise GeometryError(f"{name} is {value!r}; expected one of {', '.join(choices)}")
    for name, limit in (("tolerance", tolerance), ("max_angle", max_angle)):
        if not (isinstance(limit, Real) and float(limit) > 0):
            raise GeometryError(f"{name} is {limit!r}; expected a number above 0")
    mesh.check_data()
    if not mesh.face_count:
        raise GeometryError("the mesh has no faces; fill some, or use Make Patch for edge chains")
    mesh = mesh.replace(positions=mesh.positions.astype(np.float64), attributes={})
    diagonal = float(np.linalg.norm(np.ptp(mesh.positions[mesh.topology.corner_vertex], axis=0)))
    if not diagonal:
        raise GeometryError("all of the mesh's faces lie in one point; give it a size")
    if kind == "triangle":
        if normals is not None:
            normals = _per_element(normals, "normals", (mesh.topology.corner_count, 3))
        return _to_triangles(mesh, triangles, normals, boundary, max_faces)
    labels = np.zeros(mesh.face_count) if regions is None else regions
    labels = _per_element(labels, "regions", (mesh.face_count,))
    merged = None if kind == "bezier" else labels
    limits = tolerance * diagonal, max_angle
    result = _to_bicubics(mesh, merged, layout == "packed", *limits, boundary, max_faces)
    try:
        check_links(mesh.topology)
    except GeometryError as error:
        return replace(result, warnings=(*result.warnings, f"the mesh is not valid: {error}"))
    return result


def _per_element(values: ArrayLike, name: str, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise GeometryError(f"{name} are not an array of numbers") from error
    if array.shape != shape or not np.isfinite(array).all():
        raise GeometryError(f"{name} have shape {array.shape}; expected {shape} finite numbers")
    return array


def _to_bicubics(
    mesh: Mesh,
    regions: Array | None,
    packed: bool,
    max_distance: float,
    max_angle: float,
    boundary: str,
    max_points: int,
) -> Conversion:
    """Patches merged within `regions`, or Bézier patches if that is None."""
    mesh, faces, was_cut = unfolded(mesh, boundary)
    cage, bezier = Cage(Level.of(mesh, boundary), mesh.positions), regions is None
    parent = None if mesh.topology.uniform_size == 4 else cage.level
    quads = mesh.topology.corner_count if parent else mesh.face_count
    check_size(quads * (9 if bezier else 1), max_points, "control points", _REMEDY)
    if parent:
        cage, faces = cage.subdivided(), faces[mesh.topology.corner_face]
    level = cage.level

    def knots_for(cap_depths: Indices) -> EdgeKnots:
        return (
            own_knots(level, cap_depths, parent) if packed else conforming_knots(level, cap_depths)
        )

    # Fitting the caps takes longest, so the job is first sized with the shallowest ones.
    fewest = knots_for(extraordinary_vertices(level).astype(np.int32))
    if regions is not None:
        layout = (packed_rectangles if packed else conforming_rectangles)(level, regions[faces])
    elif fewest.seamless.any():
        layout = rectangles_between(level.topology, ~fewest.seamless)
    else:
        layout = single_faces(level.topology)
    least = point_count(level.topology, layout, fewest, bezier)
    check_size(least, max_points, "control points or more", _REMEDY)
    with stage("Fitting caps", 0.1, 0.6):
        caps = fit_caps(cage, max_distance, max_angle)
    with stage("Making patches", 0.6):
        patches, rectangle, origins, spans = bicubic_patches(
            cage, caps, layout, knots_for(caps.depth), bezier, max_points
        )

    def near(errors: Floats) -> str:
        vertex = int(errors.argmax())
        if vertex < mesh.vertex_count:
            return f"vertex {vertex}"
        return f"the middle of face {faces[level.topology.corner_vertex[2::4] == vertex][0]}"

    (distance, angle), warnings = caps.errors.max(axis=1).tolist(), []
    if distance > max_distance:
        warnings.append(
            f"the patches are {distance:.2g} from the limit surface near {near(caps.errors[0])}, "
            f"above the tolerance of {max_distance:.2g}; widen it, or give that point fewer edges"
        )
    if angle > max_angle:
        warnings.append(
            f"normals differ by {math.degrees(angle):.2g}° across a seam at "
            f"{near(caps.errors[1])}, above the limit of {math.degrees(max_angle):.2g}°; "
            "the surface comes to a point or folds there, "
            "so crease the edges around it or change its topology"
        )
    if was_cut.any():
        others = np.count_nonzero(was_cut) - 1
        warnings.append(
            f"subdivision would fold the concave face {was_cut.argmax()}"
            f"{f' and {others:,} more' if others else ''}, so the patches fill the outline flat "
            "instead; cut such faces into convex ones to see the same in Blender"
        )
    return Conversion(
        patches,
        faces[layout.corner(rectangle, 0, 0) // 4],
        spans / (2 if parent else 1),
        distance,
        angle,
        tuple(warnings),
        None if was_cut.any() else Chart(parent or level, layout, rectangle, origins, spans),
    )


def _to_triangles(
    mesh: Mesh, method: str, normals: Floats | None, boundary: str, max_points: int
) -> Conversion:
    topology = mesh.topology
    count = topology.corner_count - 2 * topology.face_count
    check_size(count * (10 if method == "pn" else 15), max_points, "control points", _REMEDY)
    corners = triangulate(mesh.positions, topology).ravel()
    split = with_faces(mesh, uniform_starts(count, 3), corners)
    distance = None
    if method == "pn":
        normals = corner_normals(mesh, _sharp_edges(mesh)) if normals is None else unit(normals)
        nets, smooth = pn_nets(split, normals[corners])
    else:
        nets, errors = loop_nets(split, boundary, 5 * max_points)
        smooth, distance = ~_sharp_edges(split), float(errors.max())
    angle = seam_angles(nets, 3 if method == "pn" else 4, split, smooth)[1].max(initial=0)
    faces = topology.corner_face[corners[::3]]
    return Conversion(
        BezierTriangle.batch(nets), faces, np.ones((count, 2)), distance, float(angle)
    )


def _sharp_edges(mesh: Mesh) -> Flags:
    if mesh.edge_sharpness is None:
        return np.zeros(mesh.edge_count, dtype=bool)
    return mesh.edge_sharpness >= INFINITE_SHARPNESS
