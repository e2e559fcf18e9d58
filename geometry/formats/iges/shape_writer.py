"""The faces of a body in IGES.

A solid is a B-rep (186). The faces of an open shell are separate surfaces (128), trimmed if need be
(144), which the oldest programs read. The standard allows cylinders, cones, spheres and tori only
in a B-rep, so an open shell that has a round face is written as a shell (514).
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ...arrays import Indices, as_indices, flags_of, group, true_indices
from ...brep import Body, Plane, Revolution, Torus
from ...brep.curves import to_nurbs
from ...brep.hausdorff import sample_points
from ...brep.pcurves import pcurves
from ...brep.surfaces import Analytic
from ...brep.untrimmed import whole_faces
from ...checks import coincidence
from ...splines import NurbsCurve, NurbsSurface
from ..cad import reals
from .entity_writer import MEMBER, PARAMETRIC, Entities, integers

_COMPOSITE, _BOUNDARY, _TRIMMED, _SOLID = 102, 142, 144, 186
_VERTICES, _EDGES, _LOOP, _FACE, _SHELL = 502, 504, 508, 510, 514
_POLE_GAP = 1e-4  # of the range of a parameter: pcurves that are farther apart end at a pole


def add_body(file: Entities, body: Body, colors: Mapping[int, int]) -> tuple[list[int], float]:
    """Write a sewn body. Returns its entities, and the widest gap between an edge and a face."""
    curves = [file.add_curve(curve, MEMBER) for curve in body.curves]
    if not body.face_count:
        return curves, 0.0
    faces = _Faces(file, body, colors)
    return faces.add_all() + curves, faces.gap


class _Faces:
    def __init__(self, file: Entities, body: Body, colors: Mapping[int, int]) -> None:
        self.file, self.gap = file, body.gap
        self.colors = [colors.get(material, 0) for material in body.face_material.tolist()]
        surfaces, self.is_opposite = dict(body.surfaces), np.zeros(body.face_count, dtype=bool)
        self.is_round = self.is_opposite.copy()
        for face, each in surfaces.items():
            is_spindle = isinstance(each, Torus) and each.major <= each.minor
            if isinstance(each, Analytic | Revolution) and not is_spindle:
                self.is_round[face], self.is_opposite[face] = True, body.face_reversed[face]
            else:
                spline = to_nurbs(each)
                surfaces[face] = spline.reversed() if body.face_reversed[face] else spline
        curves = {
            edge: curve if getattr(curve, "is_circle", False) else to_nurbs(curve)
            for edge, curve in body.edge_curves.items()
        }
        # Loops follow the normal of the surface, and only a shell can turn a face over.
        self.body = body = body.replace(
            surfaces=surfaces, edge_curves=curves, face_reversed=self.is_opposite
        ).with_faces_reversed(self.is_opposite)
        self.edge, self.forward = body.loops.corner_edge.tolist(), body.coedge_forward.tolist()
        self.first_coedge = body.loops.face_start.tolist()
        self.first_loop = body.face_loop_start.tolist()

    @cached_property
    def trims(self) -> list[NurbsCurve]:
        tolerance = max(self.body.precision, coincidence(sample_points(self.body)) / 4)
        curves, gaps = pcurves(self.body, tolerance)
        self.gap = max(self.gap, float(gaps.max()))
        return curves

    def add_all(self) -> list[int]:
        body, add = self.body, self.file.add
        assert body.shells is not None
        face_shell, closed, outer = body.shells
        is_sewn = closed | flags_of(face_shell[self.is_round], len(closed))
        members, (start, order) = [], group(face_shell, len(closed))
        if len(loose := true_indices(~is_sewn[face_shell])):
            is_whole = whole_faces(body, self.trims)
            members = [self._separate(face, is_whole[face]) for face in loose.tolist()]
        shells, voids = {}, {shell: list[int]() for shell in true_indices(closed).tolist()}
        for shell in true_indices(is_sewn).tolist():
            shells[shell] = self._shell(order[start[shell] : start[shell + 1]], closed[shell])
            if outer[shell] != shell:
                voids[outer[shell]] += [shells[shell], 1]
        for shell, number in shells.items():
            if not closed[shell]:
                members.append(number)
            elif outer[shell] == shell:
                colors = {self.colors[face] for face in order[start[shell] : start[shell + 1]]}
                values = integers(number, 1, len(voids[shell]) // 2, *voids[shell])
                members.append(add(_SOLID, values, MEMBER, color=colors.pop() * (not colors)))
        return members

    def _loops(self, face: int) -> list[range]:
        loops = range(*self.first_loop[face : face + 2])
        return [range(*self.first_coedge[loop : loop + 2]) for loop in loops]

    def _surface(self, face: int) -> int:
        surface = self.body.surfaces.get(face) or Plane(self.body.surface_table.frame[face])
        return self.file.add_surface(surface)

    def _edge_curve(self, edge: int, forward: bool = True) -> int:
        if curve := self.body.edge_curves.get(edge):
            return self.file.add_curve(curve if forward else curve.reversed())
        ends = self.body.vertices[self.body.loops.edge_vertices[edge]]
        return self.file.add_line(ends if forward else ends[::-1])

    def _pcurve(self, curve: NurbsCurve) -> int:
        lifted = curve.points.round(13) @ np.eye(2, 3) + 0.0
        return self.file.add_curve(curve.with_points(lifted), PARAMETRIC)

    def _separate(self, face: int, is_whole: bool) -> int:
        file, color = self.file, self.colors[face]
        if is_whole:
            return file.add_surface(self.body.surfaces[face], MEMBER, color)
        surface, table, rims = self._surface(face), self.body.surface_table, []
        slack = _POLE_GAP * (table.high[face] - table.low[face])
        for loop in self._loops(face):
            trims = [self.trims[c] if self.forward[c] else self.trims[c].reversed() for c in loop]
            flat = []
            for trim, following in zip(trims, [*trims[1:], trims[0]]):
                flat.append(self._pcurve(trim))
                ends = np.array([trim.points[-1], following.points[0]])
                if (np.ptp(ends, axis=0) > slack).any():
                    flat.append(self._pcurve(NurbsCurve(ends, 1)))
            sides = [self._edge_curve(self.edge[c], self.forward[c]) for c in loop]
            outline = file.add(_COMPOSITE, integers(len(sides), *sides))
            trimming = file.add(_COMPOSITE, integers(len(flat), *flat), PARAMETRIC)
            rims.append(file.add(_BOUNDARY, f"0,{surface},{trimming},{outline},3"))
        return file.add(_TRIMMED, integers(surface, 1, len(rims) - 1, *rims), MEMBER, color=color)

    def _shell(self, faces: Indices, closed: bool) -> int:
        """A shell with its own lists of vertices and edges. Only a NURBS needs pcurves: any other
        surface is inverted in closed form, and programs disagree on its parameters."""
        body, add = self.body, self.file.add
        loops = {face: self._loops(face) for face in faces.tolist()}
        edges = sorted({self.edge[c] for own in loops.values() for loop in own for c in loop})
        used, ends = np.unique(body.loops.edge_vertices[as_indices(edges)], return_inverse=True)
        vertices = add(_VERTICES, f"{len(used)},{reals(body.vertices[used])}", form=1)
        rows = [
            f"{self._edge_curve(edge)},{vertices},{start},{vertices},{end}"
            for edge, (start, end) in zip(edges, (ends.reshape(-1, 2) + 1).tolist())
        ]
        edge_list = add(_EDGES, ",".join([str(len(edges)), *rows]), form=1)
        number, uses = {edge: row for row, edge in enumerate(edges, 1)}, []
        for face, own in loops.items():
            has_trims, rims = isinstance(body.surfaces.get(face), NurbsSurface), []
            for loop in own:
                rows = [
                    f"0,{edge_list},{number[self.edge[c]]},{self.forward[c]:d},"
                    + (f"1,0,{self._pcurve(self.trims[c])}" if has_trims else "0")
                    for c in loop
                ]
                rims.append(add(_LOOP, ",".join([str(len(rows)), *rows]), form=1))
            values = integers(self._surface(face), len(rims), 1, *rims)
            uses += [
                add(_FACE, values, color=self.colors[face], form=1),
                1 - self.is_opposite[face],
            ]
        values = integers(len(faces), *uses)
        return add(_SHELL, values, form=1) if closed else add(_SHELL, values, MEMBER, form=2)
