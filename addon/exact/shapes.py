"""The kinds of shape that an export builds. Each is measured against what Blender shows.

A shape is cheap until it is built, so the size of a file can be estimated first. It is built under
a `stretch`: the 4×4 part of its world matrix that a CAD assembly cannot hold, which is its scale,
shear and mirroring. So tolerances and distances are those of the world.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...geometry import Mesh, NurbsCurve, Part, Patch, weld
from ...geometry.arrays import Floats, components, true_indices
from ...geometry.brep import Body, flat_body, sewn_body
from ...geometry.brep.hausdorff import Deviation, deviation, off_plane
from ...geometry.brep.operations.copies import copied
from ...geometry.checks import extent
from ...geometry.formats.sizes import cage_bytes, flat_bytes, patch_bytes
from ...geometry.mesh.triangulation import triangulate
from .. import limits
from ..adaptors.copies import Copies
from ..adaptors.shown import Shown, find_crossing
from ..recipes.conversion import convert
from ..recipes.limit_cage import Cage, CageJob

PRECISION = 0.01  # of the tolerance: how far a point may be rounded
_BLENDERS_ERROR = 1e-4  # of the size: what its own evaluation of a surface may be off by
_SHALLOW = 1e-4  # of the size: faces that cross by less only touch


class Built(NamedTuple):
    """With the distance from what Blender shows, and what to say of it, if that is too far."""

    patches: Sequence[Patch]
    body: Body
    notes: Sequence[str] = ()
    deviation: Deviation | None = None
    verdict: str = ""


class Shape(ABC):
    @abstractmethod
    def size(self) -> float:
        """About how many bytes it takes in a STEP file."""

    @abstractmethod
    def build(self, stretch: Floats) -> Built:
        """Raises `GeometryError` if it cannot be converted."""


@dataclass(eq=False)
class Flat(Shape):
    """The faces of a mesh as planes, and its loose edges as lines."""

    shown: Shown
    settings: Any
    merge: bool
    notes: Sequence[str] = ()

    def size(self) -> float:
        return flat_bytes(self.shown.mesh, self.shown.triangles)

    def build(self, stretch: Floats) -> Built:
        mesh, triangles, materials = self.shown.mesh, self.shown.triangles, self.shown.materials
        if self.settings.weld:
            welded = weld(mesh, self.settings.weld_distance or None)
            if welded.topology.corner_count != mesh.topology.corner_count:
                triangles, materials = None, self.shown._replace(mesh=welded).materials
            mesh = welded
        mirror = np.diag([np.sign(np.linalg.det(stretch)) or 1, 1, 1, 1])
        mesh = mesh.replace(positions=mesh.positions @ (mirror @ stretch)[:3, :3].T)
        body = Body.of_curves([])
        if mesh.face_count:
            body = flat_body(mesh, materials, triangles, merge=self.merge)
        body = body.replace(curves=_polylines(mesh)).transformed(mirror)
        # No vertex is moved, so the shape is off only by what merged faces are out of plane.
        strays = body.gap > self.settings.tolerance * extent(mesh.positions) + body.precision * 1e3
        if strays:
            return Built([], body, self.notes, off_plane(body), _DIFFERS)
        if triangles is None:
            triangles = triangulate(mesh.positions, mesh.topology)
        assert body.shells is not None
        depth, is_hollow = _SHALLOW * extent(mesh.positions), bool(body.shells.is_void.any())
        place = find_crossing(
            mesh, triangles, depth, between_pieces=is_hollow and not body.warnings
        )
        found = None if place is None else Deviation(0, place @ mirror[:3, :3])
        return Built([], body, self.notes, found, _CROSSES)


_DIFFERS = "it lies up to {} from what Blender shows, near {}"
_CROSSES = "its surface passes through itself near {1}, so CAD programs may refuse the solid"


@dataclass(eq=False)
class Limit(Shape):
    """The patches of a cage. Each reference is a mesh on the surface; a later one is more exact."""

    owner: Any
    cage: Cage
    copies: Copies
    references: Sequence[Callable[[], Mesh]]
    is_plain: bool = False  # the reference is the unsmoothed mesh itself

    def size(self) -> float:
        mesh, settings, _ = self.cage
        return len(self.copies.matrices) * cage_bytes(mesh, settings.kind, settings.layout)

    def build(self, stretch: Floats) -> Built:
        mesh, settings, notes = self.cage
        if settings.weld:
            mesh, settings = weld(mesh, settings.weld_distance or None), copy(settings)
            settings.weld = False
        mesh = copied(mesh, self.copies.matrices, self.copies.merged)
        # Triangles follow the normals, which a stretch would turn. Bicubics commute with it.
        is_stretched = settings.kind != "TRIANGLE"
        cage = Cage(copied(mesh, [stretch]) if is_stretched else mesh, settings, notes)
        job = CageJob(self.owner, self.owner, None, None, settings, limits.max_faces(), cage=cage)
        conversion, materials, (_, *warnings) = convert(job)
        patches: Sequence[Patch] = conversion.patches
        if not is_stretched:
            patches = Part("", patches).transformed(stretch).patches
        topology = mesh.topology
        pieces = components(mesh.vertex_count, topology.corner_vertex, topology.corner_tip)
        body = sewn_body(patches, materials, pieces[topology.face_first_vertex[conversion.faces]])
        size = extent(mesh.positions[topology.corner_vertex] @ stretch[:3, :3].T)
        body = body.replace(precision=PRECISION * settings.tolerance * size)

        found, allowed = None, (settings.tolerance + _BLENDERS_ERROR) * size
        for reference in self.references:
            shown = copied(reference(), stretch @ self.copies.matrices)
            if not (found := deviation(body, shown, allowed, faces=self.is_plain)):
                break
        verdict = (
            "it was smoothed, and lies up to {} from the mesh, near {}; set Plain Meshes to Flat "
            "(plain_meshes='FLAT') to keep its faces, or add a Subdivision modifier"
        )
        return Built(patches, body, warnings, found, verdict if self.is_plain else _DIFFERS)


@dataclass(eq=False)
class Splines(Shape):
    """Exact curves and patches, and the mesh that shows them if there is one."""

    patches: Sequence[Patch]
    materials: Any
    copies: Copies
    reference: Mesh | None
    tolerance: float
    notes: Sequence[str] = ()

    def size(self) -> float:
        return len(self.copies.matrices) * patch_bytes(self.patches)

    def build(self, stretch: Floats) -> Built:
        matrices, part = stretch @ self.copies.matrices, Part("", self.patches)
        patches = [patch for matrix in matrices for patch in part.transformed(matrix).patches]
        pieces = np.arange(len(matrices)).repeat(len(self.patches))
        body = sewn_body(patches, np.tile(self.materials, len(matrices)), pieces)
        if self.reference is None:
            return Built(patches, body, self.notes)
        found = measured(body, copied(self.reference, matrices), self.tolerance)
        return Built(patches, body, self.notes, found, _DIFFERS)


@dataclass(eq=False)
class Ready(Shape):
    """A body that has been built and measured in its object's own space.

    It may be rounder than Blender draws it by a distance `bulge`, of which `verdict` then tells.
    """

    body: Body
    bulge: float = 0.0
    verdict: str = ""

    def size(self) -> float:
        return patch_bytes([*self.body.surfaces.values()]) + 1e3 * self.body.face_count

    def build(self, stretch: Floats) -> Built:
        body, bulge = (
            self.body.transformed(stretch),
            self.bulge * np.linalg.norm(stretch[:3, :3], 2),
        )
        found = Deviation(float(bulge), body.vertices[0]) if bulge else None
        return Built([], body, (), found, self.verdict)


def measured(body: Body, shown: Mesh, tolerance: float) -> Deviation | None:
    """How far the body is from a mesh, if that is more than a share `tolerance` of its size."""
    size = extent(shown.positions) if shown.vertex_count else 0
    return deviation(body, shown, (tolerance + _BLENDERS_ERROR) * size)


def _polylines(mesh: Mesh) -> list[NurbsCurve]:
    """The loose edges, joined where one goes on from the one before, as those of a curve do."""
    edges = mesh.edges[mesh.topology.edge_face_count == 0]
    edges = edges[(mesh.positions[edges[:, 0]] != mesh.positions[edges[:, 1]]).any(axis=1)]
    chains = np.split(edges, true_indices(edges[1:, 0] != edges[:-1, 1]) + 1) if len(edges) else []
    return [NurbsCurve(mesh.positions[np.r_[chain[:, 0], chain[-1, 1]]], 1) for chain in chains]
