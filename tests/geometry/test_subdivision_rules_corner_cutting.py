"""The rules of Doo-Sabin and Midedge, worked out point by point.

On an open mesh the faces along the boundary are halves of faces that are mirrored there, and the
boundary itself follows Chaikin's rule.
"""

from math import cos, pi

import numpy as np
import pytest

from patchsmith.geometry import Mesh, subdivide
from tests.support.cage import Cage, assert_same_mesh, edge, match_points, mean, sides
from tests.support.meshes import cone, cube, jittered, torus
from tests.support.rule_cases import double_cone, open_cases, wheel

CLOSED = {"cube": cube(), "cone": cone(5), "torus": torus(4, 3), "double cone": double_cone(7)}
OPEN = (
    open_cases(triangles=False)
    | {f"{name} of triangles": mesh for name, mesh in open_cases(triangles=True).items()}
    | {
        "wheel": jittered(wheel(5, triangles=False)),
        "pentagon": jittered(Mesh.from_faces(cone(5).positions[:5], [range(5)])),
    }
)
open_meshes = pytest.mark.parametrize("mesh", OPEN.values(), ids=OPEN)
boundaries = pytest.mark.parametrize("boundary", ["smooth", "keep_corners", "fixed"])


def doo_sabin_point(cage, face):
    """The new point at the first corner of a face."""
    m = len(face)
    weights = [(m + 5) / (4 * m)] + [(3 + 2 * cos(2 * pi * j / m)) / (4 * m) for j in range(1, m)]
    return np.dot(weights, cage.at(face))


def doo_sabin(cage):
    """A closed mesh. Each new point is named for the halfedge that leaves its corner."""
    points = {half: doo_sabin_point(cage, face) for half, face in cage.left.items()}
    faces = [list(sides(face)) for face in cage.faces]
    faces += [[(v, w) for w in cage.ring(v, ring[0])] for v, ring in cage.neighbours.items()]
    faces += [[cage.left[a, b][1:3], (a, b), cage.left[b, a][1:3], (b, a)] for a, b in cage.edges]
    return cage.child(points, faces)


def midedge(cage):
    """A closed mesh."""
    faces = [[edge(*side) for side in sides(face)] for face in cage.faces]
    faces += [[edge(v, w) for w in cage.ring(v, ring[0])] for v, ring in cage.neighbours.items()]
    return cage.child({ends: cage.centroid(ends) for ends in cage.edges}, faces)


def held_points(mesh, boundary):
    cage = Cage.of(mesh, boundary)
    return cage.at(cage.corners)


def level_with_corners(mesh, scheme, level, boundary):
    """A level that an earlier assertion has checked, and its held vertices."""
    result = subdivide(mesh, scheme, level, boundary=boundary)
    offsets = [np.abs(result.positions - point) for point in held_points(mesh, boundary)]
    return Cage.of(result), [offset.sum(axis=1).argmin() for offset in offsets]


def chaikin(cage, held=()):
    """Two points on each boundary edge. An edge from a held vertex is half of a mirrored one."""
    points = []
    for ends in cage.edges:
        if cage.on_boundary(*ends):
            for a, b in (tuple(ends), tuple(ends)[::-1]):
                far = 2 * cage.points[b] - cage.points[a] if b in held else cage.points[b]
                points += [] if a in held else [(3 * cage.points[a] + far) / 4]
    return points


def half_face_point(cage, face, held):
    """The mean of a corner, the middles of its edges and the centre, in the mirrored whole."""
    rim = [v for v in face if v in cage.boundary]
    centre = cage.centroid([v for v in rim if v in held] or rim)
    middles = [
        cage.points[w] if w in rim else cage.centroid((face[0], w)) for w in (face[1], face[-1])
    ]
    return mean([cage.points[face[0]], *middles, centre])


@pytest.mark.parametrize("step", [doo_sabin, midedge])
@pytest.mark.parametrize("mesh", CLOSED.values(), ids=CLOSED)
def test_corner_cutting_stencils_on_closed_meshes(step, mesh):
    mesh = jittered(mesh)
    cage = Cage.of(mesh)
    for level in range(1, 4 if step is doo_sabin else 6):
        cage = step(cage)
        assert_same_mesh(subdivide(mesh, step.__name__, level), cage)


def test_stencils_of_the_sixth_midedge_step():
    mesh = jittered(next(iter(CLOSED.values())))
    assert_same_mesh(subdivide(mesh, "midedge", 6), midedge(Cage.of(subdivide(mesh, "midedge", 5))))


@boundaries
@open_meshes
def test_doo_sabin_stencils_on_boundaries(mesh, boundary):
    cage = Cage.of(mesh)
    inner, rim = [doo_sabin_point(cage, face) for face in cage.left.values()], chaikin(cage)
    for level in (1, 2, 3):
        cage, held = level_with_corners(mesh, "doo_sabin", level, boundary)
        match_points(cage.points.values(), inner + rim + held_points(mesh, boundary))
        rim = chaikin(cage, held)
        inner = [
            half_face_point(cage, face, held)
            if cage.boundary.intersection(face)
            else doo_sabin_point(cage, face)
            for face in cage.left.values()
            if face[0] not in cage.boundary
        ]


@boundaries
@open_meshes
def test_midedge_stencils_on_boundaries(mesh, boundary):
    cage, held = Cage.of(mesh, boundary), held_points(mesh, boundary)
    first, corners = level_with_corners(mesh, "midedge", 1, boundary)
    match_points(first.points.values(), [cage.centroid(ends) for ends in cage.edges] + held)

    inner = []
    for (v, after), face in cage.left.items():
        point = cage.centroid((face[-1], v, v, after))
        # At a rounded corner with one face that point lies on the boundary, so it is drawn in.
        is_ear = len(cage.neighbours[v]) == 2 and v not in cage.corners
        inner.append((3 * point + cage.centroid(face)) / 4 if is_ear else point)
    second = Cage.of(subdivide(mesh, "midedge", 2, boundary=boundary))
    match_points(second.points.values(), inner + chaikin(first, corners) + held)

    inner = [second.centroid(ends) for ends in second.edges if not ends & second.boundary]
    third = subdivide(mesh, "midedge", 3, boundary=boundary)
    match_points(third.positions, inner + second.at(second.boundary))


def test_a_fourth_midedge_step_cuts_the_boundary_again():
    mesh = OPEN["open cone"]
    third = Cage.of(subdivide(mesh, "midedge", 3))
    inner = [third.centroid(ends) for ends in third.edges if not third.on_boundary(*ends)]
    match_points(subdivide(mesh, "midedge", 4).positions, inner + chaikin(third))
