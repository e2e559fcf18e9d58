"""Edges and faces as they are given, and their first arrangement as a body."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, as_indices, flags_of, index_range, offsets, sum_by
from ...errors import GeometryError
from ...mesh import Topology
from ...spatial.vectors import length, unit
from ...splines import NurbsCurve
from ..curves import ELLIPSE, Conic, Curve, CurveTable, to_nurbs
from ..model import Body
from ..surface_table import SurfaceTable
from ..surfaces import Plane, Surface

_AT_END = 1e-6  # of a curve's domain


class Edge(NamedTuple):
    """The part of `curve` between two vertices; a straight line without one.

    It runs with the curve's parameter if `forward`. If both vertices are one, it runs once round.
    """

    start: int
    end: int
    curve: Curve | None = None
    forward: bool = True


class Face(NamedTuple):
    """The part of `surface` to the left of `loops`, seen against its normal, or with if `reversed`.

    A loop lists (edge, whether it is followed from its start). The loops may come in any order, and
    need no seams and nothing at poles. An empty loop, or none at all, stands for the surface's own
    border. Without a surface, the face is the plane of its polygon. `material` indexes the colors
    of a part, only faces of one `shell` are joined, and `label` names the face in messages.
    """

    surface: Surface | Plane | None
    loops: Sequence[Sequence[tuple[int, bool]]]
    reversed: bool = False
    material: int = 0
    shell: int = 0
    label: str = ""


def loose_body(
    vertices: Floats, edges: Sequence[Edge], faces: Sequence[Face]
) -> tuple[Body, Indices]:
    """The body of those faces that have a border, and their rows. Its loops may still be broken."""
    points, edges, rows, outlines = [vertices], list(edges), [], []
    for row, face in enumerate(faces):
        own = [loop for loop in face.loops if len(loop)]
        if len(own) < max(len(face.loops), 1):
            own += _natural_loops(face, points, edges)
        rows += [row] * len(own)
        outlines += own
    kept, loop_face = np.unique(as_indices(rows), return_inverse=True)
    faces, vertices = [faces[row] for row in kept.tolist()], np.concatenate(points)
    edge, forward = as_indices([use for loop in outlines for use in loop]).reshape(-1, 2).T
    ends = as_indices([each[:2] for each in edges]).reshape(-1, 2)
    for name, used, count in (("edge", edge, len(edges)), ("vertex", ends, len(vertices))):
        if len(missing := used[(used < 0) | (used >= count)]):
            raise GeometryError(f"{name} {missing[0]} is used, but there are only {count}")
    against = np.array([not each.forward for each in edges], dtype=bool)
    ends, forward = np.where(against[:, None], ends[:, ::-1], ends), (forward == 1) ^ against[edge]
    start = offsets(as_indices(list(map(len, outlines))))
    loops = Topology(len(vertices), start, ends[edge, 1 - forward], edge, ends)
    curves = {row: each.curve for row, each in enumerate(edges) if each.curve is not None}

    corners = vertices[loops.corner_vertex] - vertices[loops.face_first_vertex[loops.corner_face]]
    areas = sum_by(loops.corner_face, np.cross(corners, corners[loops.corner_next]), len(outlines))
    normals, order = np.zeros((len(faces), 3)), np.argsort(length(areas))
    normals[loop_face[order]] = unit(areas[order])  # the largest loop is written last
    is_reversed, surfaces = np.array([face.reversed for face in faces], dtype=bool), {}
    for row, face in enumerate(faces):
        if isinstance(face.surface, Plane):
            normals[row] = -face.surface.frame[3] if face.reversed else face.surface.frame[3]
        elif face.surface is not None:
            surfaces[row] = face.surface
    curved = flags_of(as_indices(list(surfaces)), len(faces))
    return Body(
        vertices,
        loops,
        forward,
        as_indices(loop_face),
        normals * ~curved[:, None],
        is_reversed & curved,
        as_indices([face.material for face in faces]),
        surfaces,
        between(curves, vertices[ends]),
        face_labels=[face.label for face in faces] if any(face.label for face in faces) else (),
    ), kept


def _natural_loops(
    face: Face, points: list[Floats], edges: list[Edge]
) -> list[list[tuple[int, bool]]]:
    """The loop along the border of a bounded surface. Its vertices and edges join the lists."""
    if face.surface is None or isinstance(face.surface, Plane):
        return []
    table = SurfaceTable([face.surface])
    (u0, v0), (u1, v1) = box = np.r_[table.low, table.high].tolist()
    if not np.isfinite(box).all():
        return []
    surface = table.over(0, face.surface)
    corners = table.points(index_range(4) * 0, np.array([(u0, v0), (u1, v0), (u1, v1), (u0, v1)]))
    sides = [(1, 0, 0, 1), (0, 1, 1, 2), (1, 1, 3, 2), (0, 0, 0, 3)]  # axis, end, from, to
    vertex = index_range(4) + sum(map(len, points))
    for axis, end, first, second in sides:
        if table.poles[0, axis, end] or table.period[0, 1 - axis]:
            vertex[vertex == vertex[second]] = vertex[first]
    points.append(corners)
    loop, made = [], dict[tuple[int, int], int]()
    for side, (axis, end, first, second) in enumerate(sides):
        if not table.poles[0, axis, end]:
            key = axis, 0 if table.period[0, axis] else end
            if key not in made:
                made[key], curve = (
                    len(edges),
                    surface.isocurve(box[end][axis], direction="uv"[axis]),
                )
                edges.append(Edge(int(vertex[first]), int(vertex[second]), curve))
            loop.append((made[key], (side < 2) ^ face.reversed))
    return [loop[::-1] if face.reversed else loop] if loop else []


def between(curves: dict[int, Curve], chords: Floats) -> dict[int, Curve]:
    """The part of each curve from the first to the second point of its row in `chords`."""
    table, rows = CurveTable(curves, chords), as_indices(list(curves))
    curve, points = rows.repeat(2), chords[rows].reshape(-1, 3)
    t = np.tile([0.0, 1.0], len(rows))
    tips = table.points(curve, t).reshape(-1, 2, 3)
    sizes = length(table.points(rows, np.full(len(rows), 0.4))[:, None] - tips).sum(axis=1)
    astray = length(tips.reshape(-1, 3) - points) > _AT_END * sizes.repeat(2)
    t[astray] = table.invert(curve[astray], points[astray], bounded=False)
    start, end = t.reshape(-1, 2).T
    is_closed = length(tips[:, 0] - tips[:, 1]) <= 1e-4 * sizes
    period = np.where(table.kind[rows] == ELLIPSE, table.period[rows], is_closed)
    sweep = (end - start) % np.where(period > 0, period, 1)
    sweep = np.where(np.minimum(sweep, period - sweep) <= 1e-9 * period, period, sweep)
    end = np.where(period > 0, start + sweep, end)
    cut = (start != 0) | (end != 1)
    parts = map(part_of, [curves[row] for row in rows[cut].tolist()], start[cut], end[cut])
    return curves | dict(zip(rows[cut].tolist(), parts))


def part_of(curve: Curve, start: float, end: float) -> Curve:
    """The curve between two fractions of its domain. A closed one is followed beyond 1."""
    if start > end:
        return part_of(curve, end, start).reversed()
    low, high = curve.domain
    if isinstance(curve, Conic):
        return curve.segment(low + start * (high - low), low + end * (high - low))
    if start > 1 - _AT_END and end > 1:
        start, end = 0, end - 1
    if end > 1 + _AT_END:
        first, second = (part_of(curve, *ends) for ends in ((start, 1), (0, end - 1)))
        return _continued(to_nurbs(first).clamped(), to_nurbs(second).clamped())
    if start < _AT_END and end > 1 - _AT_END:
        return curve
    if end - start < 1e-8:
        return NurbsCurve(curve.evaluate(np.interp([start, end], (0, 1), (low, high))), 1)
    return curve.segment(low + start * (high - low), min(low + end * (high - low), high))


def _continued(first: NurbsCurve, second: NurbsCurve) -> NurbsCurve:
    """One curve of two clamped ones of the same degree, at their own speeds."""
    later = second.knots[first.degree + 1 :] - second.knots[0] + first.knots[-1]
    weights = np.r_[first.weights, second.weights[1:] * first.weights[-1] / second.weights[0]]
    points, knots = np.r_[first.points, second.points[1:]], np.r_[first.knots[:-1], later]
    return NurbsCurve._unchecked(points, weights, (first.degree,), (knots,))
