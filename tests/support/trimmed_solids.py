"""Small trimmed bodies as files give them, with their areas and volumes from formulas."""

from math import pi, sqrt

import numpy as np

from patchsmith.geometry import NurbsCurve, sphere
from patchsmith.geometry.brep import (
    Cone,
    Conic,
    Cylinder,
    Edge,
    Extrusion,
    Face,
    Plane,
    Revolution,
    Sphere,
    Torus,
    frames,
)

X, Y, Z = np.eye(3)
UPRIGHT = frames(0 * Z, Z, X)


def ring(radius, height=0.0):
    return Conic(frames(height * Z, Z, X), radius, radius)


def disc(edge, height, up):
    return Face(Plane(frames(height * Z, Z, X)), [[(edge, up)]], not up)


def can(wall, turn=1.0):
    """A wall between two circles whose vertices are `turn` apart, without a seam."""
    points = [X, (np.cos(turn), np.sin(turn), 2)]
    edges = [Edge(0, 0, ring(1)), Edge(1, 1, ring(1, 2))]
    faces = [Face(wall, [[(0, True)], [(1, False)]]), disc(0, 0, False), disc(1, 2, True)]
    return (points, edges, faces), 6 * pi, 2 * pi


def capped(surface, area, volume):
    """A surface that reaches from the unit circle up to a pole."""
    return (
        ([X], [Edge(0, 0, ring(1))], [Face(surface, [[(0, True)]]), disc(0, 0, False)]),
        area,
        volume,
    )


def cut_ball(axis, height):
    """The unit ball without the cap beyond a plane."""
    radius, frame = sqrt(1 - height**2), frames(height * axis, axis)
    edges, depth = [Edge(0, 0, Conic(frame, radius, radius))], 1 - height
    faces = [Face(Sphere(UPRIGHT, 1), [[(0, False)]]), Face(Plane(frame), [[(0, True)]])]
    area, volume = 4 * pi - 2 * pi * depth + pi * radius**2, pi * (4 - depth**2 * (3 - depth)) / 3
    return ([frame[0] + radius * frame[1]], edges, faces), area, volume


def bent_rod():
    """Three quarters of a torus between two discs."""
    ends = frames([3 * X, -3 * Y], [Y, X], [X, Z])
    edges = [Edge(k, k, Conic(ends[k], 1, 1)) for k in range(2)]
    faces = [Face(Torus(UPRIGHT, 3, 1), [[(0, True)], [(1, False)]])]
    faces += [Face(Plane(ends[k]), [[(k, k == 1)]], k == 0) for k in range(2)]
    return (ends[:, 0] + ends[:, 1], edges, faces), 9 * pi**2 + 2 * pi, 4.5 * pi**2


def half_torus():
    edges = [Edge(0, 0, ring(4)), Edge(1, 1, ring(2))]
    flat = Face(Plane(UPRIGHT), [[(1, True)], [(0, False)]], True)
    faces = [Face(Torus(UPRIGHT, 3, 1), [[(0, True)], [(1, False)]]), flat]
    return ([4 * X, 2 * Y], edges, faces), 6 * pi**2 + 12 * pi, 3 * pi**2


def whole(surface, area, volume):
    return (np.empty((0, 3)), [], [Face(surface, [])]), area, volume


SOLIDS = {
    "can": can(Cylinder(UPRIGHT, 1)),
    "can with facing vertices": can(Cylinder(UPRIGHT, 1), 0),
    "extruded can": can(Extrusion(ring(1, 7), 0.1 * Z)),
    "revolved can": can(Revolution(NurbsCurve([Y - Z, Y + 3 * Z], 1), UPRIGHT)),
    "cone": capped(Cone(UPRIGHT, 1, -pi / 4), pi * (1 + sqrt(2)), pi / 3),
    "dome": capped(Sphere(UPRIGHT, 1), 3 * pi, 2 * pi / 3),
    "ball with a hole across its seam": cut_ball(X, 0.8),
    "ball cut through both poles": cut_ball(Y, 0),
    "ball cut through one pole": cut_ball(np.array([0.6, 0, 0.8]), 0.8),
    "ball cut just beside a pole": cut_ball(np.array([0.6, 0, 0.8]), 0.799),
    "bent rod": bent_rod(),
    "half torus": half_torus(),
    "ball": whole(Sphere(UPRIGHT, 2), 16 * pi, 32 * pi / 3),
    "spline ball": whole(sphere(2), 16 * pi, 32 * pi / 3),
    "torus": whole(Torus(UPRIGHT, 3, 1), 12 * pi**2, 6 * pi**2),
    "apple": whole(
        Torus(UPRIGHT, 1, 2), 8 * pi * (2 * pi / 3 + sqrt(3)), 16 * pi**2 / 3 + 6 * sqrt(3) * pi
    ),
}


def mesh_measures(mesh):
    """The area and the volume of a mesh of triangles."""
    a, b, c = mesh.positions[mesh.topology.corner_vertex].reshape(-1, 3, 3).swapaxes(0, 1)
    normals = np.cross(b - a, c - a)
    return np.array([np.linalg.norm(normals, axis=1).sum() / 2, (a * normals).sum() / 6])


def is_closed(mesh):
    """Whether each edge lies between two triangles that agree."""
    twin = mesh.topology.corner_twin
    return bool((twin != np.arange(len(twin))).all())
