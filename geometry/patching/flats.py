"""Keeping subdivision from folding a flat part of a mesh over itself.

Catmull-Clark joins the middle of each edge of a face to the face's centroid. That of a concave face
can lie outside it, for instance in the hole that a Boolean has cut, and the surface then folds
across the hole. A flat is a set of faces in one plane that sharp edges enclose. Its limit is the
part of that plane inside the curves of those edges, however it is divided. So its concave faces can
be cut into triangles, and nothing else changes.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Indices, components, flags_of, index_range, offsets, sum_by
from ..checks import coincidence
from ..mesh import Mesh, Topology
from ..mesh.triangulation import triangulate
from ..spatial.vectors import dot, length, unit
from ..subdivision.topology.level import CORNER, INFINITE_SHARPNESS, Level
from .cage import Cage, settled

_STRAIGHT = 1e-4  # the sine below which a corner counts as straight, not as reflex
_FLATNESS = 20  # how far a flat may leave its plane, in units of the distance of coincident points
_TRIAL_STEPS = 2


class Unfolded(NamedTuple):
    """A mesh whose concave flat faces are cut up, without new vertices, so that none folds."""

    mesh: Mesh
    parents: Indices  # the given face that each of its faces is part of
    cut: Flags  # the given faces that were cut up


def unfolded(mesh: Mesh, boundary: str) -> Unfolded:
    """The mesh with triangles for the concave faces of each flat that would fold."""
    topology, points = mesh.topology, mesh.positions
    face, vertex = topology.corner_face, topology.corner_vertex
    here = points[vertex] - points[topology.face_first_vertex][face]
    areas = sum_by(face, np.cross(here, here[topology.corner_next]), topology.face_count)
    cut = topology.faces_with(_reflex(topology, points, unit(areas)[face]))
    if cut.any():
        level = Level.of(mesh, boundary)
        inner = topology.edge_corners[level.edge_sharpness < INFINITE_SHARPNESS]
        flat = components(topology.face_count, *face[inner].T)
        normals = unit(sum_by(flat, areas, len(flat)))[flat]
        heights = dot(
            points[vertex] - points[topology.face_first_vertex[flat[face]]], normals[face]
        )
        bent = np.abs(heights) > _FLATNESS * coincidence(points[vertex])
        cut &= ~flags_of(flat[face[bent]], len(flat))[flat]
    if cut.any():
        cut &= flags_of(flat[_folding(Cage(level, points), cut, normals)], len(flat))[flat]
    if not cut.any():
        return Unfolded(mesh, index_range(topology.face_count), cut)

    triangles = triangulate(points, topology, cut, best_shape=True)
    kept = index_range(topology.corner_count)[~cut[face]]
    corners = np.concatenate([kept, triangles.ravel()])
    start = offsets(
        np.concatenate([topology.face_sizes[~cut], np.full(len(triangles), 3, dtype=np.int64)])
    )
    result, parents = with_faces(mesh, start, corners), face[corners[start[:-1]]]

    # Between two pinned vertices a crease moves no curve, and keeps each face within its edges.
    new, pinned = result.topology, settled(level).vertex_class == CORNER
    in_flats = flags_of(flat[cut], len(flat))[flat][parents][new.corner_face]
    straight = flags_of(new.corner_edge[in_flats], new.edge_count)
    straight &= pinned[new.edge_vertices].all(axis=1)
    sharpness = np.where(straight, INFINITE_SHARPNESS, np.asarray(result.edge_sharpness))
    return Unfolded(result.replace(edge_sharpness=sharpness), parents, cut)


def with_faces(mesh: Mesh, face_start: Indices, corners: Indices) -> Mesh:
    """The mesh with other faces on its `corners`. Its edges come first and keep their creases."""
    old = mesh.topology
    new = Topology.from_corners(
        old.vertex_count, face_start, old.corner_vertex[corners], old.edge_vertices
    )
    sharpness = np.zeros(new.edge_count)
    if mesh.edge_sharpness is not None:
        sharpness[: old.edge_count] = mesh.edge_sharpness
    return mesh.replace(topology=new, edge_sharpness=sharpness)


def _reflex(topology: Topology, points: Floats, normals: Floats) -> Flags:
    """The corners at which a face turns clockwise about their `normals`."""
    ahead = points[topology.corner_tip] - points[topology.corner_vertex]
    behind = ahead[topology.corner_previous]
    return dot(np.cross(behind, ahead), normals) < -_STRAIGHT * length(behind) * length(ahead)


def _folding(cage: Cage, faces: Flags, normals: Floats) -> Indices:
    """Those of the marked faces that still have a reflex corner after some steps, with repeats."""
    topology = cage.level.topology
    ends = flags_of(topology.corner_vertex[faces[topology.corner_face]], topology.vertex_count)
    part = topology.subset(topology.faces_around(ends))
    cage, origin = Cage(cage.level.subset(part), cage.points[part.vertices]), part.faces
    for _ in range(_TRIAL_STEPS):
        cage, origin = cage.subdivided(), origin[cage.level.topology.corner_face]
    origin = origin.repeat(4)
    return origin[_reflex(cage.level.topology, cage.points, normals[origin]) & faces[origin]]
