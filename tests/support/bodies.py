"""Bodies to combine, and OpenCascade's own Boolean of them."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from patchsmith import geometry as g
from patchsmith.geometry import brep

from . import cascade, meshes


def placed(body, at=(0, 0, 0), turn=(0, 0, 0), scale=1):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn).as_matrix() * scale, at
    return body.transformed(matrix)


def box(low=(-1, -1, -1), high=(1, 1, 1)):
    mesh = meshes.cube()
    return brep.flat_body(mesh.replace(positions=np.where(mesh.positions > 0, high, low) * 1.0))


@cache
def blob():
    """The limit surface of a cube of side 2, which reaches to 0.8395 along the axes."""
    mesh = meshes.cube()
    mesh = mesh.replace(positions=np.sign(mesh.positions))
    return brep.sewn_body(g.convert_to_patches(mesh, "bspline", layout="packed").patches)


@cache
def ring():
    """The limit surface of a torus: one patch that is closed both ways."""
    return brep.sewn_body(g.convert_to_patches(meshes.torus(), "bspline").patches)


def cylinder(radius, low=-2, high=2):
    frames = brep.frames([(0, 0, low), (0, 0, high)], (0, 0, 1), (1, 0, 0))
    edges = [brep.Edge(k, k, brep.Conic(frames[k], radius, radius)) for k in (0, 1)]
    faces = [
        brep.Face(brep.Cylinder(frames[0], radius), [[(0, True)], [(1, False)]]),
        brep.Face(brep.Plane(frames[0]), [[(0, False)]], reversed=True),
        brep.Face(brep.Plane(frames[1]), [[(1, True)]]),
    ]
    return brep.trimmed_body(frames[:, 0] + radius * frames[:, 1], edges, faces)


def sphere(radius):
    surface = brep.Sphere(brep.frames((0, 0, 0), (0, 0, 1)), radius)
    return brep.trimmed_body(np.empty((0, 3)), [], [brep.Face(surface, [])])


def torus(major, minor):
    surface = brep.Torus(brep.frames((0, 0, 0), (0, 0, 1)), major, minor)
    return brep.trimmed_body(np.empty((0, 3)), [], [brep.Face(surface, [])])


def read_back(folder, body):
    """The body as OpenCascade reads its STEP file, at 50 mm to the unit."""
    g.write_patches(folder / "body.step", g.Part("Body", [], body=body), unit=0.05)
    return cascade.read(folder / "body.step")
