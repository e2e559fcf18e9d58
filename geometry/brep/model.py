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
from ..splines import NurbsSurface
from .curves import Curve, CurveTable, frames, to_nurbs, transformed
from .surface_table import SurfaceTable
from .surfaces import Analytic, Surface

# The fields on which each cached table depends. `meshing/coarse.py` fills the last.
_TABLE_FIELDS = {
    "surface_table": {"surfaces", "face_normal", "vertices"},
    "curve_table": {"edge_curves", "vertices", "loops"},
    "coarse_triangles": {"vertices", "loops", "coedge_forward", "loop_face", "edge_curves"}
    | {"surfaces", "face_normal", "face_reversed", "curves"},
}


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
    the first of them is the outer one. Each loop closes in the parameters of its surface too: a
    face that wraps round uses a seam edge twice. A pole has a vertex but no edge.

    An edge runs along the whole domain of its entry in `edge_curves`, and is straight without one.
    A face without an entry in `surfaces` is the plane through its vertices with `face_normal`; the
    others have the normal of their surface, or the opposite where `face_reversed`. Pcurves and edge
    tolerances follow from these (`pcurves.py`), so no operation has to keep them current.

    `gap` is the farthest that an edge lies from its faces, and `precision` how far a writer may
    move a point to save digits. `shells` is None until the faces are sewn. `face_labels`, if
    there are any, name the faces in messages. Unless the body is `trimmed`, each face on a NURBS
    is the whole of it, which makes distances quicker to find.
    """

    vertices: Floats  # (vertices, 3)
    loops: Topology
    coedge_forward: Flags
    loop_face: Indices  # ascending
    face_normal: Floats  # (faces, 3)
    face_reversed: Flags
    face_material: Indices
    surfaces: Mapping[int, Surface] = field(default_factory=dict)
    edge_curves: Mapping[int, Curve] = field(default_factory=dict)
    curves: Sequence[Curve] = ()
    shells: Shells | None = None
    gap: float = 0.0
    precision: float = 0.0
    warnings: tuple[str, ...] = ()
    face_labels: Sequence[str] = ()
    trimmed: bool = False

    @classmethod
    def of_curves(cls, curves: Sequence[Curve]) -> Body:
        """A body without faces."""
        none, points, flags = index_range(0), np.empty((0, 3)), np.empty(0, dtype=bool)
        loops = Topology(0, index_range(1), none, none, none.reshape(0, 2))
        shells = Shells(none, flags, none)
        return cls(points, loops, flags, none, points, flags, none, curves=curves, shells=shells)

    @property
    def face_count(self) -> int:
        """The number of faces."""
        return len(self.face_material)

    @cached_property
    def coedge_face(self) -> Indices:
        """The face that each coedge bounds."""
        return self.loop_face[self.loops.corner_face]

    @cached_property
    def face_loop_start(self) -> Indices:
        """(faces + 1,): face f has the loops from entry f up to entry f + 1."""
        return np.searchsorted(self.loop_face, index_range(self.face_count + 1))

    @cached_property
    def face_sense(self) -> Floats:
        """1 where a face has the normal of its entry in `surface_table`, and else -1."""
        sense, curved = np.ones(self.face_count), list(self.surfaces)
        sense[curved] -= 2 * self.face_reversed[curved]
        return sense

    @cached_property
    def _seams(self) -> tuple[Indices, Indices]:
        """For each edge that a face uses twice, that face and the edge."""
        uses = np.sort(self.coedge_face.astype(np.int64) << 32 | self.loops.corner_edge)
        return np.divmod(uses[1:][np.diff(uses) == 0], 1 << 32)

    @property
    def seam_counts(self) -> Indices:
        """For each face, the number of edges that it uses twice."""
        return np.bincount(self._seams[0], minlength=self.face_count)

    @cached_property
    def surface_table(self) -> SurfaceTable:
        """The surface of every face, planes included."""
        origins = self.vertices[self.loops.face_first_vertex[self.face_loop_start[:-1]]]
        return SurfaceTable(self.surfaces, frames(origins, self.face_normal))

    @cached_property
    def curve_table(self) -> CurveTable:
        """The curve of every edge, straight ones included."""
        return CurveTable(self.edge_curves, self.vertices[self.loops.edge_vertices])

    @property
    def has_trims(self) -> bool:
        """Whether a curved face may be less than the whole of a NURBS."""
        return self.trimmed or not all(isinstance(s, NurbsSurface) for s in self.surfaces.values())

    def face_name(self, face: int) -> str:
        """What messages call a face."""
        label = self.face_labels[face] if self.face_labels else ""
        return f"face {face} ({label})" if label else f"face {face}"

    def replace(self, **changes: Any) -> Body:
        """A copy with some fields changed. It keeps the tables that these leave as they are."""
        body = replace(self, **changes)
        for table, fields in _TABLE_FIELDS.items():
            if table in vars(self) and fields.isdisjoint(changes):
                vars(body)[table] = vars(self)[table]
        return body

    def to_nurbs(self) -> Body:
        """The same body with NURBS for all its curved surfaces and curves."""
        return self.replace(
            surfaces={face: to_nurbs(surface) for face, surface in self.surfaces.items()},
            edge_curves={edge: to_nurbs(curve) for edge, curve in self.edge_curves.items()},
            curves=list(map(to_nurbs, self.curves)),
            trimmed=self.has_trims,
        )

    def with_loops_reversed(self, chosen: Flags) -> Body:
        """The body in which the chosen loops run the other way."""
        loops = self.loops
        start, loop, own = loops.face_start, loops.corner_face, index_range(loops.corner_count)
        turned = chosen[loop]
        order = np.where(turned, start[loop] + start[loop + 1] - 1 - own, own)
        vertex = np.where(turned, loops.corner_tip[order], loops.corner_vertex)
        return self.replace(
            loops=replace(loops, corner_vertex=vertex, corner_edge=loops.corner_edge[order]),
            coedge_forward=self.coedge_forward[order] ^ turned,
        )

    def with_faces_reversed(self, chosen: Flags) -> Body:
        """The body in which the chosen faces point the other way."""
        return self.with_loops_reversed(chosen[self.loop_face]).replace(
            face_normal=np.where(chosen[:, None], -self.face_normal, self.face_normal),
            face_reversed=self.face_reversed ^ chosen,
        )

    def transformed(self, matrix: ArrayLike) -> Body:
        """The body after an affine 4×4 transform that flattens no face. Solids stay solid.

        A surface or curve that does not keep its kind, as under uneven scale, becomes a NURBS.
        """
        table = np.asarray(matrix, dtype=np.float64)
        if np.array_equal(table, np.eye(4)):
            return self
        linear, shift = table[:3, :3], table[:3, 3]
        stretches, is_mirror = np.linalg.svd(linear, compute_uv=False), np.linalg.det(linear) < 0
        # Normals go with the cofactors, which exist even where one scale is zero.
        cofactors = np.cross(linear[[1, 2, 0]], linear[[2, 0, 1]]) * (-1 if is_mirror else 1)
        body = self.replace(
            vertices=self.vertices @ linear.T + shift,
            face_normal=unit(self.face_normal @ cofactors.T),
            surfaces={face: transformed(each, table) for face, each in self.surfaces.items()},
            edge_curves={edge: transformed(each, table) for edge, each in self.edge_curves.items()},
            curves=[transformed(curve, table) for curve in self.curves],
            trimmed=self.has_trims,
            gap=self.gap * stretches.max(),
            precision=self.precision * stretches.min(),
        )
        if not is_mirror:
            return body
        turned = np.ones(self.face_count, dtype=bool)
        turned[[face for face, each in body.surfaces.items() if isinstance(each, Analytic)]] = False
        body = body.with_loops_reversed(np.ones(len(self.loop_face), dtype=bool))
        return body.replace(face_reversed=self.face_reversed ^ turned)


def face_names(body: Body, faces: Indices, most: int = 10) -> str:
    """The names of the first few of these faces, and the number of the others."""
    more = f" and {len(faces) - most:,} more" * (len(faces) > most)
    return ", ".join(map(body.face_name, faces[:most].tolist())) + more
