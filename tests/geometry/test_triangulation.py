import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from patchsmith.geometry import Mesh
from patchsmith.geometry.mesh.triangulation import triangulate
from tests.support import meshes

both_modes = pytest.mark.parametrize("best_shape", [False, True])


def star(radii):
    angle = np.arange(len(radii)) * 2 * np.pi / len(radii)
    return np.asarray(radii)[:, None] * np.stack([np.cos(angle), np.sin(angle)], axis=1)


def comb(teeth):
    top = [(2 * i + x, y) for i in range(teeth) for x, y in ((0, 5), (1, 5), (1, 1), (2, 1))]
    return np.array([(0, 0), (2 * teeth, 0), *top[::-1]], dtype=float)


def spiral(count):
    angle = np.linspace(0, 6 * np.pi, count)
    arm = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    return np.vstack([arm * (angle + 3)[:, None], (arm * (angle + 1)[:, None])[::-1]])


def assert_tiled(outlines, best_shape):
    """Triangles that all face forward and share the polygon's outline and area tile it."""
    flat = np.vstack(outlines)
    points = Rotation.from_rotvec([0.3, 1.1, -0.7]).apply(np.c_[flat, np.zeros(len(flat))])
    faces = np.split(np.arange(len(flat)), np.cumsum([len(outline) for outline in outlines])[:-1])
    topology = Mesh.from_faces(points, faces).topology
    triangles = triangulate(points, topology, best_shape=best_shape)
    face = np.repeat(np.arange(len(faces)), topology.face_sizes - 2)
    assert (topology.corner_face[triangles] == face[:, None]).all()
    (ux, uy), (vx, vy) = ((flat[triangles[:, k]] - flat[triangles[:, 0]]).T for k in (1, 2))
    areas = ux * vy - uy * vx
    assert areas.min() > 1e-13
    shoelace = [(x * np.roll(y, -1) - y * np.roll(x, -1)).sum() for x, y in (o.T for o in outlines)]
    np.testing.assert_allclose(np.bincount(face, areas), shoelace)
    result = Mesh.from_faces(points, triangles).topology
    assert np.count_nonzero(~result.edge_is_interior) == len(flat)


@both_modes
@given(st.lists(st.lists(st.floats(0.1, 1), min_size=3, max_size=30), min_size=1, max_size=5))
def test_star_polygons_are_tiled(best_shape, radii):
    assert_tiled([star(row) for row in radii], best_shape)


@both_modes
@pytest.mark.parametrize(
    "outline",
    [
        comb(4),
        spiral(40),
        np.array([(0, 0), (1, 0.5), (2, 0), (1, 2)]),
        np.array([(0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (1, 2), (0, 2), (0, 1)], dtype=float),
        np.array([(0, 0), (1, 0), (2, 0), (3, 0), (0, 1)], dtype=float),
        np.array([(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)]),
    ],
    ids=["comb", "spiral", "dart", "split square", "split side", "keyhole"],
)
def test_hard_outlines_are_tiled_from_any_first_corner(best_shape, outline):
    assert_tiled([np.roll(outline, shift, axis=0) for shift in range(len(outline))], best_shape)


def test_an_enormous_concave_face_is_tiled():
    assert_tiled([star(1 + 0.3 * np.sin(np.arange(20_000) * 2 * np.pi / 2000))], False)


def test_convex_faces_are_fanned_in_any_pose():
    mesh = meshes.cube()
    chosen = np.array([0, 1, 0, 0, 1, 0], dtype=bool)
    for pose in (mesh, meshes.jittered(mesh, 0.3)):
        triangles = triangulate(pose.positions, mesh.topology, chosen)
        assert triangles.tolist() == [[4, 5, 6], [4, 6, 7], [16, 17, 18], [16, 18, 19]]


@both_modes
@given(st.lists(st.tuples(*[st.integers(0, 2)] * 3), min_size=4, max_size=20))
def test_degenerate_faces_become_a_disc(best_shape, points):
    mesh = Mesh.from_faces(points, [range(len(points))])
    triangles = triangulate(mesh.positions, mesh.topology, best_shape=best_shape)
    result = Mesh.from_faces(points, triangles)
    assert meshes.euler(result) == 1
    assert np.count_nonzero(~result.topology.edge_is_interior) == len(points)
