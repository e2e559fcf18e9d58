"""Meshes that are control nets."""

import numpy as np

from patchsmith.geometry import Mesh


def chain(points, ring=False):
    count = len(points)
    return Mesh.from_faces(points, [], [(i, (i + 1) % count) for i in range(count - (not ring))])


def triangle(degree, height=lambda x, y: x * y + x * (1 - x)):
    """A triangular grid over the corners (0, 0), (1, 0) and (0, 1), row by row."""
    places = [(i, j) for j in range(degree + 1) for i in range(degree + 1 - j)]
    cells = [((i, j), (i + 1, j), (i, j + 1)) for i, j in places if i + j < degree]
    cells += [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in places if i + j < degree - 1]
    x, y = np.transpose(places) / degree
    faces = [[places.index(place) for place in cell] for cell in cells]
    return Mesh.from_faces(np.stack([x, y, height(x, y)], axis=1), faces)


def shuffled(mesh, rng):
    """The same mesh with its vertices, edges and faces renumbered and its faces turned."""
    order = rng.permutation(mesh.vertex_count)
    new = np.argsort(order)
    faces = [new[np.roll(mesh.faces[f], rng.integers(4))] for f in rng.permutation(mesh.face_count)]
    edges = rng.permuted(rng.permutation(new[mesh.edges]), axis=1)
    attributes = {name: a.with_values(a.values[order]) for name, a in mesh.attributes.items()}
    return Mesh.from_faces(mesh.positions[order], faces, edges).replace(attributes=attributes)
