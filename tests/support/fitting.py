"""Dense meshes as they arrive, and distances found without the package's own search."""

import numpy as np
from scipy.spatial import KDTree

from patchsmith.geometry import Mesh, subdivide

from . import meshes


def triangles(mesh):
    fans = [(f[0], f[k], f[k + 1]) for f in mesh.faces for k in range(1, len(f) - 1)]
    return np.array(fans)


def blob(levels=4):
    """A closed, lumpy ball of triangles, symmetric in x."""
    ball = subdivide(meshes.cube(), levels=levels)
    unit = ball.positions / np.linalg.norm(ball.positions, axis=1, keepdims=True)
    x, y, z = unit.T
    radius = 1 + 0.12 * np.cos(3 * x) * np.sin(2 * y + 1) + 0.1 * np.sin(3 * z)
    return Mesh.from_faces(unit * radius[:, None], triangles(ball))


def sheet(size=41):
    """An open, wavy unit square of triangles."""
    x, y = np.mgrid[:size, :size] / (size - 1)
    points = np.stack([x, y, 0.1 * np.sin(4 * x) * np.cos(3 * y)], axis=-1)
    return meshes.lattice(points, triangles=True)


def spoiled(mesh, fault):
    """A triangle mesh with one of the `FAULTS`."""
    points, faces, random = mesh.positions, np.array(mesh.faces), np.random.default_rng(0)
    if fault in ("flipped", "split and flipped"):
        faces = np.where(random.random((len(faces), 1)) < 0.3, faces[:, ::-1], faces)
    if fault == "inside out":
        faces = faces[:, ::-1]
    if fault == "split and flipped":
        points, faces = points[faces.ravel()], np.arange(faces.size).reshape(-1, 3)
    if fault == "fins":
        edges = faces[:: len(faces) // 5, :2]
        tips = len(points) + np.arange(len(edges))
        points = np.vstack([points, 1.005 * points[edges].mean(axis=1)])
        faces = np.vstack([faces, np.column_stack([edges, tips])])
    if fault == "doubled":
        faces = np.vstack([faces, faces[::50, ::-1]])
    if fault == "collapsed":
        points = points.copy()
        points[faces[::400, 0]] = points[faces[::400, 1]]
    if fault == "pinholes":
        faces = np.delete(faces, [10, 700], axis=0)
    return Mesh.from_faces(points, faces)


FAULTS = ("flipped", "inside out", "split and flipped", "fins", "doubled", "collapsed", "pinholes")


def distances(points, mesh):
    """From each point to the mesh. SciPy's k-d tree finds the triangles that may be nearest."""
    corners = mesh.positions[triangles(mesh)].astype(float)
    centres, found = corners.mean(axis=1), []
    tree, radius = KDTree(centres), np.linalg.norm(corners - centres[:, None], axis=2).max()
    for some in np.array_split(points, len(points) // 1000 + 1):
        bounds = to_triangles(some, corners[tree.query(some)[1]])
        near = tree.query_ball_point(some, (bounds + radius) * 1.001)
        counts = np.array([len(each) for each in near])
        gaps = to_triangles(some.repeat(counts, axis=0), corners[np.concatenate(near)])
        found.append(np.minimum.reduceat(gaps, counts.cumsum() - counts))
    return np.concatenate(found)


def to_triangles(points, corners):
    """From each point to its own triangle: to the plane if it lies above it, and else to a side."""
    sides, spokes = np.roll(corners, -1, axis=1) - corners, points[:, None] - corners
    along = (spokes * sides).sum(axis=2) / ((sides**2).sum(axis=2) + 1e-300)
    to_sides = np.linalg.norm(spokes - along.clip(0, 1)[..., None] * sides, axis=2).min(axis=1)
    normals = np.cross(sides[:, 0], sides[:, 1])
    is_above = ((np.cross(sides, spokes) * normals[:, None]).sum(axis=2) > 0).all(axis=1)
    heights = abs((spokes[:, 0] * normals).sum(axis=1)) / (np.linalg.norm(normals, axis=1) + 1e-300)
    return np.where(is_above, heights, to_sides)


def scattered(mesh, count=3000):
    """Random points, even by area."""
    random, corners = np.random.default_rng(0), mesh.positions[triangles(mesh)]
    areas = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).swapaxes(0, 1)), axis=1)
    chosen = random.choice(len(areas), count, p=areas / areas.sum())
    return np.einsum("nk,nkd->nd", random.dirichlet([1, 1, 1], count), corners[chosen])


def two_way_rms(first, second):
    both = [distances(scattered(a), b) for a, b in ((first, second), (second, first))]
    return float(np.mean(np.square(both))) ** 0.5
