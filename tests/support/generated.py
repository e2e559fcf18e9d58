"""Hypothesis strategies for meshes, and ways to renumber a mesh without changing it."""

import numpy as np
from hypothesis import strategies as st

from patchsmith.geometry import Mesh

from . import meshes

seeds = st.integers(0, 2**16)


def _split_face(faces, points, rng):
    """Poke a face, cut it along a diagonal, or add a vertex to one of its edges."""
    face = faces.pop(rng.integers(len(faces)))
    face = np.roll(face, rng.integers(len(face))).tolist()
    edges = {frozenset(pair) for other in faces for pair in zip(other, np.roll(other, 1))}
    choice = rng.integers(3)
    if choice == 0 and len(face) > 3 and frozenset((face[0], face[2])) not in edges:
        faces += [face[:3], [face[0], *face[2:]]]
    elif choice == 1:
        a, b = face[:2]
        points.append((points[a] + points[b]) / 2)
        faces.append(face)
        for other in faces:
            for place in range(len(other)):
                if {other[place - 1], other[place]} == {a, b}:
                    other.insert(place, len(points) - 1)
                    break
    else:
        points.append(np.mean([points[vertex] for vertex in face], axis=0))
        faces += [[face[place - 1], face[place], len(points) - 1] for place in range(len(face))]


@st.composite
def surfaces(draw, closed=False, triangles=False):
    """Oriented manifolds with irregular vertices and mixed polygons, or only triangles."""
    starts = [meshes.cube, meshes.tetrahedron, lambda: meshes.torus(5, 4), lambda: meshes.cone(7)]
    if not closed:
        starts += [lambda: meshes.grid(4, 3), lambda: meshes.grid(2, 2)]
    start, rng = draw(st.sampled_from(starts))(), np.random.default_rng(draw(seeds))
    points, faces = list(start.positions), [face.tolist() for face in start.faces]
    for _ in range(draw(st.integers(0, 6))):
        _split_face(faces, points, rng)
    if triangles:
        for face in [face for face in faces if len(face) > 3]:
            faces.remove(face)
            points.append(np.mean([points[vertex] for vertex in face], axis=0))
            faces += [[face[k - 1], face[k], len(points) - 1] for k in range(len(face))]
    return meshes.jittered(Mesh.from_faces(points, faces), 0.03, draw(seeds))


@st.composite
def soups(draw):
    """Random faces and edges on a few vertices: non-manifold, flipped, repeated and loose."""
    count = draw(st.integers(3, 9))
    vertex = st.integers(0, count - 1)
    faces = draw(st.lists(st.lists(vertex, min_size=3, max_size=5, unique=True), max_size=7))
    edges = draw(st.lists(st.lists(vertex, min_size=2, max_size=2, unique=True), max_size=3))
    points = np.random.default_rng(draw(seeds)).integers(-2, 3, (count, 3))
    return Mesh.from_faces(points, faces, edges)


@st.composite
def with_creases(draw, strategy, values=(0.3, 1.0, 1.6, 2.5, 10.0)):
    mesh, rng = draw(strategy), np.random.default_rng(draw(seeds))

    def sharpness(count, share):
        return rng.choice(values, count) * (rng.random(count) < share)

    return mesh.replace(
        edge_sharpness=sharpness(mesh.edge_count, 0.25),
        vertex_sharpness=sharpness(mesh.vertex_count, 0.1),
    )


def renumbered(mesh, seed):
    """The same surface with its vertices and faces shuffled, and each face starting elsewhere."""
    rng = np.random.default_rng(seed)
    new = rng.permutation(mesh.vertex_count)
    faces = [new[np.roll(face, rng.integers(len(face)))] for face in mesh.faces]
    faces = [faces[place] for place in rng.permutation(len(faces))]
    order = np.argsort(new)
    return Mesh.from_faces(mesh.positions[order], faces, new[mesh.edges]).replace(
        edge_sharpness=mesh.edge_sharpness,
        vertex_sharpness=None if mesh.vertex_sharpness is None else mesh.vertex_sharpness[order],
    )
