"""Bodies for export, each with its distance from a reference mesh that should lie on it.

Every `tolerance` here is a share of the diagonal of the shape's bounding box.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Indices, components, index_range, true_indices
from ..brep import Body, flat_body, round_body, sewn_body
from ..brep.build.round import Rounding
from ..brep.hausdorff import Deviation, deviation, off_plane
from ..brep.operations.copies import copied
from ..brep.operations.merging import drawn_together
from ..brep.surfaces import Analytic
from ..brep.validation import touching_place
from ..checks import extent
from ..mesh import Mesh
from ..mesh.self_intersection import self_intersection
from ..mesh.triangulation import triangulate
from ..progress import stage
from ..spatial.bvh import BVH
from ..splines import NurbsCurve, Patch
from .part import Part

PRECISION = 0.01  # of the tolerance: how far a point may be rounded
_REFERENCE_ERROR = 1e-4  # of the size: how far Blender's own evaluation of a surface may be off
_SHALLOW = 1e-4  # of the size: faces that cross by less only touch
_NOT_ROUNDED = Rounding()
_DIFFERS = "it lies up to {distance} from {reference}, near {place}"
_TOUCHES = (
    "it touches itself near {place}, where it has no thickness, so CAD programs may refuse the "
    "solid; move what is tangent there a little"
)
_CROSSES = "its surface passes through itself near {place}, so CAD programs may refuse the solid"


class MeasuredBody(NamedTuple):
    """A body, its patches if it has any, and its `deviation` if that exceeds the tolerance.

    `warning` is the template that reports a deviation. It may use {distance}, {place} and
    {reference}.
    """

    patches: Sequence[Patch]
    body: Body
    deviation: Deviation | None = None
    warning: str = _DIFFERS
    notes: Sequence[str] = ()
    rounding: Rounding = _NOT_ROUNDED

    def placed(self, motion: Floats, prefix: str) -> "MeasuredBody":
        """The same with its deviation at a 4×4 motion, and with `prefix` before its warnings."""
        found = self.deviation
        found = found and found._replace(place=motion[:3, :3] @ found.place + motion[:3, 3])
        notes = [prefix + note for note in self.notes]
        return self._replace(deviation=found, warning=literal(prefix) + self.warning, notes=notes)


def literal(text: str) -> str:
    """The part of a warning's template that shows this text."""
    return text.replace("{", "{{").replace("}", "}}")


def made_of(body: Body, sources: Sequence[MeasuredBody], notes: Sequence[str]) -> MeasuredBody:
    """A body that operations have made, with what was noted of their operands.

    The first of their deviations keeps its figures. A face was made round if it has the kind and
    the sizes of such a face in an operand.
    """

    def sizes(surface: object) -> object:
        values = (x for name, x in vars(surface).items() if name not in ("frame", "domain"))
        return type(surface), *(f"{value:.5g}" for value in values)

    def round_faces(each: Body) -> list[object]:
        return [sizes(s) for s in each.surfaces.values() if isinstance(s, Analytic)]

    made = {key for each in sources if each.rounding.faces for key in round_faces(each.body)}
    planes = body.face_count - len(body.surfaces)
    rounding = Rounding(
        sum(key in made for key in round_faces(body)),
        max(each.rounding.distance for each in sources),
        min(sum(each.rounding.flat_facets for each in sources), planes),
    )
    first, *others = [each for each in sources if each.deviation] or sources[:1]
    words = {"distance": "some way", "place": "some place", "reference": "what is shown"}
    notes = [*(note for each in sources for note in each.notes), *notes]
    notes += [each.warning.format(**words) for each in others]
    return _checked_for_touching(
        MeasuredBody([], body, first.deviation, first.warning, notes, rounding)
    )


def excess_deviation(body: Body, reference: Mesh, tolerance: float) -> Deviation | None:
    """The Hausdorff distance between the two, or None if it is within the tolerance."""
    size = extent(reference.positions) if reference.vertex_count else 0
    return deviation(body, reference, (tolerance + _REFERENCE_ERROR) * size)


def measured_faces(
    mesh: Mesh,
    materials: Indices,
    triangles: Indices | None,
    stretch: Floats,
    tolerance: float,
    *,
    merge: bool,
    round_angle: float = 0.0,
) -> MeasuredBody:
    """The faces of a stretched mesh as planes, and its loose edges as lines.

    A mesh within the tolerance is also searched for a self-intersection. If it has none, the facets
    of round faces that meet within `round_angle` are replaced by those faces.
    """
    mirror = np.diag([np.sign(np.linalg.det(stretch)) or 1, 1, 1, 1])
    mesh = mesh.replace(positions=mesh.positions @ (mirror @ stretch)[:3, :3].T)
    body, size = Body.of_curves([]), extent(mesh.positions)
    if mesh.face_count:
        body = flat_body(mesh, materials, triangles, merge=merge)
    body = body.replace(curves=_polylines(mesh)).transformed(mirror)
    # No vertex is moved, so the shape is off only by what merged faces are out of plane.
    if body.gap > tolerance * size + body.precision * 1e3:
        return MeasuredBody([], body, off_plane(body))
    if triangles is None:
        triangles = triangulate(mesh.positions, mesh.topology)
    assert body.shells is not None
    has_voids = bool(body.shells.is_void.any()) and not body.warnings
    place = self_intersection(mesh, triangles, _SHALLOW * size, between_pieces=has_voids)
    if place is not None:
        return MeasuredBody([], body, Deviation(0, place @ mirror[:3, :3]), _CROSSES)
    body, rounding = round_body(body, round_angle) if round_angle else (body, Rounding())
    return _checked_for_touching(MeasuredBody([], body, rounding=rounding))


def _checked_for_touching(built: MeasuredBody) -> MeasuredBody:
    """The same, with a warning if it has none and a solid touches itself."""
    if built.deviation or (place := touching_place(built.body)) is None:
        return built
    return built._replace(deviation=Deviation(0, place), warning=_TOUCHES)


def evened(
    shown: MeasuredBody, even: MeasuredBody, meshes: Sequence[Mesh], stretch: Floats
) -> MeasuredBody:
    """The plainer of the bodies of two meshes that show nearly the same shape.

    If that is the second, the distance between the meshes counts as moved by rounding.
    """
    if even.deviation or even.body.face_count >= shown.body.face_count:
        return shown
    points = [mesh.positions @ stretch[:3, :3].T for mesh in meshes]
    triangles = [m.topology.corner_vertex[triangulate(m.positions, m.topology)] for m in meshes]
    apart = max(BVH(points[k], triangles[k]).closest(points[1 - k]).distances.max() for k in (0, 1))
    return even._replace(
        rounding=even.rounding._replace(distance=even.rounding.distance + float(apart))
    )


def measured_limit(
    patches: Sequence[Patch],
    materials: Indices,
    cage: Mesh,
    patch_face: Indices,
    references: Iterable[Mesh],
    tolerance: float,
    *,
    faces: bool,
) -> MeasuredBody:
    """The patches of a cage, sewn within each connected piece of it.

    The references are tried in turn until one is within the tolerance. With `faces`, the middles
    of their triangles are measured as well as their vertices.
    """
    topology = cage.topology
    pieces = components(cage.vertex_count, topology.corner_vertex, topology.corner_tip)
    with stage("Sewing", 0.6):
        body = sewn_body(patches, materials, pieces[topology.face_first_vertex[patch_face]])
    size, found = extent(cage.positions[topology.corner_vertex]), None
    for reference in references:
        with stage("Measuring", 0.7):
            found = deviation(body, reference, (tolerance + _REFERENCE_ERROR) * size, faces=faces)
        if not found:
            break
    return MeasuredBody(patches, body.replace(precision=PRECISION * tolerance * size), found)


def measured_copies(
    patches: Sequence[Patch],
    materials: Indices,
    matrices: Floats,
    reference: Mesh | None,
    tolerance: float,
    merged: float = 0.0,
) -> MeasuredBody:
    """A copy of the patches at each of the matrices (n, 4, 4). `reference` shows the original.

    Borders of different copies are joined if they lie within the length `merged`.
    """
    part = Part("", patches)
    pieces = index_range(len(matrices)).repeat(len(patches))
    copies = [part.transformed(matrix).patches for matrix in matrices]
    patches = drawn_together(copies, merged)
    body = sewn_body(patches, np.tile(materials, len(matrices)), pieces)
    if reference is None:
        return MeasuredBody(patches, body)
    reference = copied(reference, matrices)
    tolerance += merged / 2 / extent(reference.positions) if merged else 0
    return MeasuredBody(patches, body, excess_deviation(body, reference, tolerance))


def _polylines(mesh: Mesh) -> list[NurbsCurve]:
    """The loose edges as polylines. Consecutive edges that run end to start are joined."""
    edges = mesh.edges[mesh.topology.edge_face_count == 0]
    edges = edges[(mesh.positions[edges[:, 0]] != mesh.positions[edges[:, 1]]).any(axis=1)]
    chains = np.split(edges, true_indices(edges[1:, 0] != edges[:-1, 1]) + 1) if len(edges) else []
    return [NurbsCurve(mesh.positions[np.r_[chain[:, 0], chain[-1, 1]]], 1) for chain in chains]
