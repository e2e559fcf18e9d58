"""Walls: two offsets of a body, and a rim between their free edges."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Indices, true_indices
from ...checks import coincidence
from ...errors import GeometryError, PlacedError
from ...spatial.bvh import BVH, Restriction
from ...spatial.principal_axes import PrincipalAxes
from ...spatial.vectors import dot, length
from ...splines import NurbsCurve, NurbsSurface
from ...splines.compatibility import on_common_knots
from ..completion import Edge, Face, trimmed_body
from ..curves import frames
from ..meshing.coarse import coarse_triangles
from ..model import Body
from ..surfaces import Plane
from .offset import FOLDS, Layer, Offsets

_THINNEST = 0.99  # of its distance: an offset that comes nearer to the body runs through itself
_WIDEST_GAP = 0.01  # of the height
_MOST_VOTES = 2_000  # triangles that are asked which way they point
_UNANIMOUS = 0.98


class Wall(NamedTuple):
    body: Body
    mitre: float  # by how much its sharp edges lie farther from the source's than its faces do


def thickened(
    body: Body, heights: Floats, tolerance: float, materials: Indices, *, rim: bool = True
) -> Wall:
    """The wall between two `heights` (2, faces) along the normals, of which the first is lower.

    The heights are the same throughout a shell, and `materials` (3, faces) are those of the lower
    side, the upper side and the rim. A closed shell becomes a solid with a void, and an open one a
    solid, or without `rim` two open shells. Raises `PlacedError` where the wall would fold or run
    into itself.
    """
    assert body.shells is not None
    offsets, loops, shell = Offsets(body, tolerance), body.loops, body.shells.face_shell
    layers = [offsets.layer(height) for height in heights]
    vertices, edge_count = len(body.vertices), loops.edge_count
    edges = [
        Edge(start + level * vertices, end + level * vertices, _unless_straight(curve))
        for level, layer in enumerate(layers)
        for (start, end), curve in zip(loops.edge_vertices.tolist(), layer.curves)
    ]
    edges += [Edge(vertex, vertex + vertices) for vertex in range(vertices)]
    uses = list(zip(loops.corner_edge.tolist(), body.coedge_forward.tolist()))
    outlines = [uses[a:b] for a, b in zip(loops.face_start.tolist(), loops.face_start[1:].tolist())]
    # Shell s has the label 2 s, but the smaller side of a closed one is the void 2 s + 1.
    smaller = np.where(body.shells.closed, body.shells.is_void, -1)[shell]
    faces = []
    for level, layer in enumerate(layers):
        for face in range(body.face_count):
            own = outlines[slice(*body.face_loop_start[face : face + 2])]
            if level:
                own = [[(edge + edge_count, way) for edge, way in loop] for loop in own]
            else:
                own = [[(edge, not way) for edge, way in loop[::-1]] for loop in own]
            surface = layer.surfaces.get(face) or Plane(layer.planes[face])
            is_reversed = (body.face_sense[face] < 0) == level
            label = 2 * shell[face] + (smaller[face] == level)
            faces.append(Face(surface, own, is_reversed, materials[level, face], label))
    free = true_indices(np.bincount(loops.corner_edge)[loops.corner_edge] == 1)
    for coedge in free.tolist() if rim else ():
        (edge, way), face = uses[coedge], body.coedge_face[coedge]
        strip = _rim(layers, edge, way, 2 * edge_count + loops.edge_vertices[edge])
        faces.append(strip._replace(material=materials[2, face], shell=2 * shell[face]))
    voids = {2 * own + 1: 2 * own for own in true_indices(body.shells.closed).tolist()}
    points, gap = np.r_[layers[0].vertices, layers[1].vertices], max(each.gap for each in layers)
    wall = trimmed_body(points, edges, faces, voids=voids, gap=gap)
    if wall.face_count < len(faces):
        raise PlacedError(FOLDS, body.vertices[0])
    _check_clearance(body, offsets, wall, heights)
    if wall.gap > _WIDEST_GAP * np.abs(heights).max() + 2 * body.gap + body.precision:
        raise GeometryError("moves faces so that they no longer meet")
    wall = wall.replace(precision=body.precision, warnings=body.warnings)
    return Wall(wall, max(layer.mitre for layer in layers))


def _unless_straight(curve: NurbsCurve) -> NurbsCurve | None:
    legs = curve.points - curve.points[0]
    off = length(np.cross(legs, legs[-1])).max()
    return None if off < 0.1 * coincidence(curve.points) * length(legs[-1]) else curve


def _rim(layers: list[Layer], edge: int, forward: bool, posts: Indices) -> Face:
    """The ruled face between the two offsets of an edge, whose ends the edges `posts` join."""
    low, high = on_common_knots([layer.curves[edge] for layer in layers])
    net = np.stack([low.points, high.points], axis=1)
    start, end = posts.tolist()
    loops = [[(edge, True), (end, True), (edge + len(layers[0].curves), False), (start, False)]]
    normal = np.cross(np.diff(net.mean(axis=1), axis=0), np.diff(net[1:], axis=1)[:, 0]).sum(axis=0)
    _, (_, _, axis), widths = PrincipalAxes.of(net.reshape(-1, 3))
    surface: Plane | NurbsSurface
    if widths[2] < coincidence(net):
        surface = Plane(frames(net[0, 0], np.copysign(1, axis @ normal) * axis))
        loops = [loops[0][:1], loops[0][2:3]] if start == end else loops
    else:
        weights = np.stack([low.weights, high.weights], axis=1)
        surface = NurbsSurface(net, (low.degree, 1), (low.knots, None), weights)
    backwards = [[(own, not way) for own, way in loop[::-1]] for loop in loops]
    return Face(surface, loops if forward else backwards, not forward)


def _check_clearance(body: Body, offsets: Offsets, wall: Body, heights: Floats) -> None:
    """Raise `PlacedError` where an offset is turned over, or nearer to its solid than its height.

    The samples are the middles of the triangles of the wall's coarse mesh.
    """
    mesh = coarse_triangles(wall)
    assert body.shells is not None
    if len(mesh.failed):
        loop = wall.face_loop_start[mesh.failed[0]]
        raise PlacedError(FOLDS, wall.vertices[wall.loops.face_first_vertex[loop]])
    rows = true_indices(mesh.face < heights.size)
    rows = rows[heights.ravel()[mesh.face[rows]] != 0]
    own, uv = mesh.face[rows], mesh.uv[rows].mean(axis=1)
    points, normals = wall.surface_table.points_and_normals(own, uv)
    level, face = np.divmod(own, body.face_count)
    height, start = heights[level, face], offsets.table.invert(face, points, uv)
    facing = offsets.normals(face, start)[1]
    normals *= (wall.face_sense[own] * (2 * level - 1))[:, None]
    if len(turned := true_indices(dot(normals, facing) < 0)):
        raise PlacedError(FOLDS, points[turned[0]])

    source, solid = coarse_triangles(body), body.shells.outer[body.shells.face_shell]
    centre, source_normals = source.points.mean(axis=0), source.normals.mean(axis=1)

    def is_opposite(sample: Indices, triangle: Indices) -> Floats:
        is_own = solid[source.face[triangle]] == solid[face[sample]]
        return is_own & (dot(source_normals[triangle], facing[sample]) < 0.5)

    only = Restriction(np.abs(height), is_opposite)
    guesses = np.full(len(points), -1, dtype=np.int32)
    found = BVH(source.points - centre, source.triangles).closest(points - centre, guesses, only)
    hit = true_indices(found.triangles >= 0)
    triangle = found.triangles[hit]
    other, uv = source.face[triangle], (found.weights[hit, None] @ source.uv[triangle])[:, 0]
    feet = offsets.table.points(other, offsets.table.invert(other, points[hit], uv))
    shares = length(feet - points[hit]) / np.abs(height[hit])
    if shares.min(initial=1) < _THINNEST:
        raise PlacedError(FOLDS, points[hit[shares.argmin()]])


def sides(body: Body, points: Floats, triangles: Indices) -> Indices:
    """For each face, 1 if the triangles that show its shell point as it does, and else -1.

    Raises `PlacedError` if those of one shell point both ways.
    """
    assert body.shells is not None
    mesh, shell = coarse_triangles(body), body.shells.face_shell
    corners, centre = points[triangles[:: len(triangles) // _MOST_VOTES + 1]], points.mean(axis=0)
    middles = corners.mean(axis=1)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    found = BVH(mesh.points - centre, mesh.triangles).closest(middles - centre).triangles
    votes, owner = dot(normals, mesh.normals[found].mean(axis=1)), shell[mesh.face[found]]
    total, cast = (np.bincount(owner, each, shell.max() + 1) for each in (votes, np.abs(votes)))
    outvoted = (votes * total[owner] <= 0) & (np.abs(total) < _UNANIMOUS * cast)[owner]
    if outvoted.any():
        raise PlacedError("meets normals that point both ways", middles[outvoted.argmax()])
    return np.where(np.where(cast > 0, total, total.sum()) < 0, -1, 1).astype(np.int32)[shell]
