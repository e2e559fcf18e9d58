"""The kinds of shape that an export builds. Each is measured against what Blender shows.

A shape is cheap until it is built, so the size of a file can be estimated first. It is built under
a `stretch`: the 4×4 part of its world matrix that a CAD assembly cannot hold, which is its scale,
shear and mirroring. So tolerances and distances are those of the world.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...geometry import Mesh, Part, Patch, weld
from ...geometry.arrays import Floats
from ...geometry.brep import Body
from ...geometry.brep.curves import to_nurbs
from ...geometry.brep.hausdorff import Deviation
from ...geometry.brep.operations.copies import copied
from ...geometry.formats.sizes import cage_bytes, flat_bytes, patch_bytes
from ...geometry.model.measured import (
    MeasuredBody,
    evened,
    measured_copies,
    measured_faces,
    measured_limit,
)
from .. import limits
from ..adaptors.copies import Copies
from ..adaptors.shown import Shown
from ..recipes.conversion import convert
from ..recipes.limit_cage import Cage, CageJob

_SMOOTHED = (
    "it was smoothed, and lies up to {distance} from the mesh, near {place}; set Plain Meshes to "
    "Flat (plain_meshes='FLAT') to keep its faces, or add a Subdivision modifier"
)


class Shape(ABC):
    @abstractmethod
    def size(self) -> float:
        """About how many bytes it takes in a STEP file."""

    @abstractmethod
    def build(self, stretch: Floats) -> MeasuredBody:
        """Raises `GeometryError` if it cannot be converted."""


@dataclass(eq=False)
class Flat(Shape):
    """The faces of a mesh as planes, and its loose edges as lines."""

    shown: Shown
    settings: Any
    merge: bool
    notes: Sequence[str] = ()
    round_angle: float = 0.0  # within which facets become round faces
    even: Shown | None = None  # the same mesh with fillets of one width

    def size(self) -> float:
        return flat_bytes(self.shown.mesh, self.shown.triangles)

    def build(self, stretch: Floats) -> MeasuredBody:
        built = self._of(self.shown, stretch)
        if not self.even or np.array_equal(self.even.mesh.positions, self.shown.mesh.positions):
            return built
        meshes = self.shown.mesh, self.even.mesh
        return evened(built, self._of(self.even, stretch), meshes, stretch)

    def _of(self, shown: Shown, stretch: Floats) -> MeasuredBody:
        mesh, triangles, materials = shown.mesh, shown.triangles, shown.materials
        if self.settings.weld:
            welded = weld(mesh, self.settings.weld_distance or None)
            if welded.topology.corner_count != mesh.topology.corner_count:
                triangles, materials = None, shown._replace(mesh=welded).materials
            mesh = welded
        tolerance = self.settings.tolerance
        built = measured_faces(
            mesh,
            materials,
            triangles,
            stretch,
            tolerance,
            merge=self.merge,
            round_angle=self.round_angle,
        )
        return built._replace(notes=self.notes)


@dataclass(eq=False)
class Limit(Shape):
    """The limit surface of a cage. `references` read meshes that lie on it, the cheapest first."""

    owner: Any
    cage: Cage
    copies: Copies
    references: Sequence[Callable[[], Mesh]]
    is_plain: bool = False  # the reference is the unsmoothed mesh itself

    def size(self) -> float:
        mesh, settings, _ = self.cage
        return len(self.copies.matrices) * cage_bytes(mesh, settings.kind, settings.layout)

    def build(self, stretch: Floats) -> MeasuredBody:
        mesh, settings, notes = self.cage
        if settings.weld:
            mesh, settings = weld(mesh, settings.weld_distance or None), copy(settings)
            settings.weld = False
        mesh = copied(mesh, self.copies.matrices, self.copies.merged)
        # Triangles follow the normals, which a stretch would turn. Bicubics commute with it.
        is_stretched = settings.kind != "TRIANGLE"
        stretched = copied(mesh, [stretch])
        cage = Cage(stretched if is_stretched else mesh, settings, notes)
        job = CageJob(self.owner, self.owner, None, None, settings, limits.max_faces(), cage=cage)
        conversion, materials, (_, *warnings) = convert(job)
        patches: Sequence[Patch] = conversion.patches
        if not is_stretched:
            patches = Part("", patches).transformed(stretch).patches
        references = (copied(read(), stretch @ self.copies.matrices) for read in self.references)
        built = measured_limit(
            patches,
            materials,
            stretched,
            conversion.faces,
            references,
            settings.tolerance,
            faces=self.is_plain,
        )
        return built._replace(notes=warnings, warning=_SMOOTHED if self.is_plain else built.warning)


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

    def build(self, stretch: Floats) -> MeasuredBody:
        matrices = stretch @ self.copies.matrices
        merged = self.copies.merged * float(np.linalg.norm(stretch[:3, :3], 2))
        built = measured_copies(
            self.patches, self.materials, matrices, self.reference, self.tolerance, merged
        )
        return built._replace(notes=self.notes)


@dataclass(eq=False)
class Prebuilt(Shape):
    """A body that has been built and measured in its object's own space.

    `bulge` is its distance from the polygons that Blender draws, and `warning` reports that.
    """

    body: Body
    bulge: float = 0.0
    warning: str = ""
    notes: Sequence[str] = ()

    def size(self) -> float:
        return (
            patch_bytes([*map(to_nurbs, self.body.surfaces.values())]) + 1e3 * self.body.face_count
        )

    def build(self, stretch: Floats) -> MeasuredBody:
        body = self.body.transformed(stretch)
        bulge = self.bulge * np.linalg.norm(stretch[:3, :3], 2)
        found = Deviation(float(bulge), body.vertices[0]) if bulge else None
        return MeasuredBody([], body, found, self.warning, self.notes)
