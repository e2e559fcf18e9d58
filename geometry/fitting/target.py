"""The mesh that a cage is to follow, cleaned and brought to a standard size."""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Indices
from ..checks import COINCIDENT, extent
from ..errors import GeometryError
from ..mesh import Mesh
from .repair import face_areas, joined, windings
from .sampling import TriangleSurface

NO_AREA = 1e-12  # of the squared diagonal


class Target:
    """`mesh` has welded, consistently wound triangles, about the origin and with a diagonal of 1.

    `diagonal` is that of the given faces. Raises `GeometryError` if they have no area.
    """

    def __init__(self, given: Mesh) -> None:
        given.check_data()
        if not given.face_count:
            raise GeometryError("the mesh has no faces; a cage needs a surface to follow")
        used = np.bincount(given.topology.corner_vertex, minlength=given.vertex_count) > 0
        points = given.positions[used].astype(float)
        self.centre = (points.min(axis=0) + points.max(axis=0)) / 2
        self.diagonal = extent(points)
        if self.diagonal:
            scaled = Mesh(self.to_standard(given.positions), given.topology)
            self.mesh = joined(scaled, COINCIDENT)
        if not self.diagonal or face_areas(self.mesh).sum() < NO_AREA:
            raise GeometryError("the mesh's faces have no area; a cage needs a surface to follow")

    def to_standard(self, positions: Floats) -> Floats:
        """(n, 3) positions beside the given mesh, as positions beside `mesh`."""
        return (positions.astype(float) - self.centre) / self.diagonal

    def from_standard(self, positions: Floats) -> Floats:
        """The inverse of `to_standard`."""
        return positions * self.diagonal + self.centre

    @cached_property
    def sheets(self) -> Indices:
        """For each triangle, a label that it shares with those that are wound alike."""
        return windings(self.mesh)[0]

    @cached_property
    def skin(self) -> TriangleSurface:
        """The triangles, ready to be searched."""
        return TriangleSurface.of(self.mesh)
