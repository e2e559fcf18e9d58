"""The boundary representation (B-rep): solids, shells, faces, loops, coedges and edges.

It follows the topology of STEP, so that a reader can fill it as well as a builder: nothing in it
says where a face came from, and a loop may lie anywhere on its surface.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Indices, index_range
from ..mesh import Topology
from ..spatial.vectors import unit
from ..splines import NurbsCurve, NurbsSurface


class Shells(NamedTuple):
    """A solid is a closed shell that is its own `outer`, and the voids that name it as theirs."""

    face_shell: Indices
    closed: Flags
    outer: Indices

    @property
    def is_void(self) -> Flags:
        return self.outer != index_range(len(self.outer))

    @property
    def solid_count(self) -> int:
        return int(np.count_nonzero(self.closed & ~self.is_void))

    @property
    def open_count(self) -> int:
        return int(np.count_nonzero(~self.closed))


@dataclass(frozen=True, eq=False)
class Body:
    """Faces, and free `curves`. The normals of a solid point out of its material.

    Each polygon of `loops` is a loop, and each of its corners is a coedge: one use of an edge by a
    loop, in the edge's direction where `coedge_forward`. A face lies to the left of its loops, and
    the first of them is the outer one.
    An edge without an entry in `edge_curves` is straight. A face without
    one in `surfaces` is the plane through its vertices with `face_normal`; the others have the
    normal of their surface, or the opposite where `face_reversed`.

    `gap` is the farthest that an edge lies from its faces, and `precision` how far a writer may
    move a point to save digits. `shells` is None until the faces are sewn.
    """

    vertices: Floats  # (vertices, 3)
    loops: Topology
    coedge_forward: Flags
    loop_face: Indices  # ascending
    face_normal: Floats  # (faces, 3)
    face_reversed: Flags
    face_material: Indices
    surfaces: Mapping[int, NurbsSurface] = field(default_factory=dict)
    edge_curves: Mapping[int, NurbsCurve] = field(default_factory=dict)
    curves: Sequence[NurbsCurve] = ()
    shells: Shells | None = None
    gap: float = 0.0
    precision: float = 0.0
    warnings: tuple[str, ...] = ()

    @classmethod
    def of_curves(cls, curves: Sequence[NurbsCurve]) -> Body:
        """A body without faces."""
        none, points, flags = index_range(0), np.empty((0, 3)), np.empty(0, dtype=bool)
        loops = Topology(0, index_range(1), none, none, none.reshape(0, 2))
        shells = Shells(none, flags, none)
        return cls(points, loops, flags, none, points, flags, none, curves=curves, shells=shells)

    @property
    def face_count(self) -> int:
        return len(self.face_material)

    @cached_property
    def coedge_face(self) -> Indices:
        return self.loop_face[self.loops.corner_face]

    @cached_property
    def face_loop_start(self) -> Indices:
        """(faces + 1,): face f has the loops from entry f up to entry f + 1."""
        return np.searchsorted(self.loop_face, index_range(self.face_count + 1))

    def replace(self, **changes: Any) -> Body:
        """A copy with some fields changed."""
        return replace(self, **changes)

    def transformed(self, matrix: ArrayLike) -> Body:
        """The body after an affine 4×4 transform that flattens no face. Solids stay solid."""
        table = np.asarray(matrix, dtype=np.float64)
        linear, shift = table[:3, :3], table[:3, 3]
        stretches, is_mirror = np.linalg.svd(linear, compute_uv=False), np.linalg.det(linear) < 0
        # Normals go with the cofactors, which exist even where one scale is zero.
        cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]]) * (-1 if is_mirror else 1)

        def moved(spline: Any) -> Any:
            points = spline.points @ linear.T + shift
            return spline._unchecked(points, spline._weights, spline._degrees, spline._knots)

        body = self.replace(
            vertices=self.vertices @ linear.T + shift,
            face_normal=unit(self.face_normal @ cofactors.T),
            surfaces={face: moved(surface) for face, surface in self.surfaces.items()},
            edge_curves={edge: moved(curve) for edge, curve in self.edge_curves.items()},
            curves=list(map(moved, self.curves)),
            gap=self.gap * stretches.max(),
            precision=self.precision * stretches.min(),
        )
        if not is_mirror:
            return body
        loops = self.loops
        start, loop = loops.face_start, loops.corner_face
        order = start[loop] + start[loop + 1] - 1 - index_range(loops.corner_count)
        return body.replace(
            loops=replace(
                loops, corner_vertex=loops.corner_tip[order], corner_edge=loops.corner_edge[order]
            ),
            coedge_forward=~self.coedge_forward[order],
            face_reversed=~self.face_reversed,
        )
