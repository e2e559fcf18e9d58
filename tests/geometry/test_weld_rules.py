"""Welding closes seams, but not lips, and never lays one face onto another."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith import geometry as g
from patchsmith.geometry.mesh.weld import weld_rigged
from patchsmith.geometry.subdivision.prepare import imported


def triangles(size=4):
    """The corners (faces, 3, 3) of a grid of triangles."""
    points = np.dstack([*np.mgrid[: size + 1, : size + 1], np.zeros((size + 1, size + 1))])
    a, b, c, d = points[:-1, :-1], points[1:, :-1], points[1:, 1:], points[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=2).reshape(-1, 3, 3)


def loose(corners):
    return g.Mesh.from_faces(corners.reshape(-1, 3), np.arange(corners.size // 3).reshape(-1, 3))


def open_edges(mesh):
    return imported.open_edges(mesh.topology)


def is_doubled(mesh):
    faces = np.sort(mesh.topology.corner_vertex.reshape(-1, 3), axis=1)
    return len(np.unique(faces, axis=0)) < len(faces)


@pytest.mark.parametrize("by", ["key", "shape", "weight"])
def test_what_a_rig_parts_stays_open(by):
    corners = triangles()
    is_upper = corners[:, :, 1].mean(axis=1, keepdims=True) > 2
    lip = (is_upper & (corners[..., 1] == 2) & (corners[..., 0] % 4 > 0)).ravel()
    mesh = loose(corners)
    shape = mesh.positions + np.outer(lip, [0, 0.3, 0])
    if by == "key":
        found = g.weld(mesh.replace(attributes={"Open": g.Attribute("vertex", shape, "position")}))
    else:
        rig = ([shape], []) if by == "shape" else ([], [lip * 0.1])
        found = weld_rigged(mesh, None, *rig)[0]
    assert (found.vertex_count, open_edges(found)) == (25 + 3, 16 + 8)


@pytest.mark.parametrize("step", [-1, 1])
@settings(max_examples=20, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000))
def test_each_side_of_a_card_is_welded_by_itself(step, seed):
    corners = np.concatenate([triangles(), triangles()[:, ::step]])
    found = g.weld(loose(np.random.default_rng(seed).permutation(corners)))
    assert (found.vertex_count, found.face_count, open_edges(found)) == (50, 64, 32)
    assert found.topology.edge_face_count.max() == 2
    assert not is_doubled(found)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000), size=st.integers(1, 4))
def test_so_is_a_bent_card_whose_sides_have_other_diagonals(seed, size):
    rng, front = np.random.default_rng(seed), triangles(size)
    front[..., 2] = 0.1 * front[..., 0] * front[..., 1]
    quads = front.reshape(-1, 6, 3)
    is_crossed = rng.random((len(quads), 1, 1)) < 0.8
    back = np.where(is_crossed, quads[:, [5, 1, 0, 5, 2, 1]], quads[:, ::-1]).reshape(-1, 3, 3)
    found = g.weld(loose(rng.permutation(np.concatenate([front, back]))))
    assert (found.vertex_count, open_edges(found)) == (2 * (size + 1) ** 2, 8 * size)
    assert found.topology.edge_face_count.max() == 2


@settings(max_examples=40, derandomize=True, deadline=None)
@given(seed=st.integers(0, 1000), size=st.integers(1, 4))
def test_each_side_of_a_card_with_quads_against_triangles_is_welded_by_itself(seed, size):
    rng, faces = np.random.default_rng(seed), []
    cuts = [[[0, 1, 2, 3]], [[0, 1, 2], [2, 3, 0]], [[1, 2, 3], [3, 0, 1]]]
    for quad in triangles(size).reshape(-1, 6, 3)[:, [0, 1, 2, 5]]:
        for step in (1, -1):
            faces += [quad[face[::step]] for face in cuts[rng.integers(3)]]
    faces = [faces[i] for i in rng.permutation(len(faces))]
    points = np.concatenate(faces)
    numbers = np.split(np.arange(len(points)), np.cumsum([len(face) for face in faces])[:-1])
    found = g.weld(g.Mesh.from_faces(points, [list(face) for face in numbers]))
    assert (found.vertex_count, open_edges(found)) == (2 * (size + 1) ** 2, 8 * size)
    assert found.topology.edge_face_count.max() <= 2
    assert np.array_equal(found.positions[found.topology.corner_vertex], points)


@given(st.integers(0, 2**32 - 1), st.integers(5, 12))
def test_an_ngon_is_not_welded_to_its_own_triangles(seed, sides):
    rng, left, cut = np.random.default_rng(seed), list(range(sides)), []
    while len(left) > 2:
        ear = rng.integers(len(left))
        cut.append([left[(ear + step) % len(left)] for step in (1, 0, -1)])
        del left[ear]
    turns = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    ring = np.stack([np.cos(turns), np.sin(turns), 0 * turns], axis=1)
    faces = [list(range(sides)), *(sides + np.arange(3 * len(cut)).reshape(-1, 3)).tolist()]
    found = g.weld(g.Mesh.from_faces(np.r_[ring, ring[np.ravel(cut)]], faces))
    assert (found.vertex_count, open_edges(found)) == (2 * sides, 2 * sides)
    assert np.array_equal(
        found.positions[found.topology.corner_vertex[sides:]], ring[np.ravel(cut)]
    )


@pytest.mark.parametrize("apex", [(0, 0, 1), (0.3, 0.3, 0.05), (0.3, 0.3, 9)])
def test_a_solid_tetrahedron_is_no_card(apex):
    points = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), apex])
    found = g.weld(loose(points[[[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]]]))
    assert (found.vertex_count, open_edges(found)) == (4, 0)


def test_a_back_on_part_of_a_sheet_leaves_the_sheet_whole():
    found = g.weld(loose(np.concatenate([triangles(2)[:, ::-1] + [1, 1, 0], triangles()])))
    assert (found.vertex_count, open_edges(found)) == (25 + 9, 16 + 8)
    one, other = found.topology.edge_corners[found.topology.edge_is_interior].T
    assert (found.topology.corner_vertex[one] != found.topology.corner_vertex[other]).all()


@settings(max_examples=100, derandomize=True, deadline=None)
@given(seed=st.integers(0, 10**6), count=st.integers(1, 40))
def test_no_soup_gets_a_doubled_face(seed, count):
    rng = np.random.default_rng(seed)
    corners = rng.random((6, 3))[rng.random((count, 6)).argsort(axis=1)[:, :3]]
    found = g.weld(loose(corners))
    assert np.array_equal(found.positions[found.topology.corner_vertex], corners.reshape(-1, 3))
    assert not is_doubled(found)


def test_normals_break_along_a_fold_and_flat_ones_tell_nothing():
    mesh = g.weld(loose(corners := triangles()))
    side = (corners[..., 0].mean(axis=1) > 2).repeat(3)
    normals = np.column_stack([side, 0.1 * corners[..., 1].ravel(), np.ones(len(side))])
    breaks = imported.normal_breaks(mesh.topology, normals)
    assert np.array_equal(breaks, (mesh.positions[mesh.edges, 0] == 2).all(axis=1))
    assert imported.shading_of(mesh.topology, normals) == (False, True)
    assert imported.shading_of(mesh.topology, normals * [1, 0, 1]).is_flat
