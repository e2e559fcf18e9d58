"""Spatial search, winding numbers and crossing tests, against scipy and exhaustive search."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull, Delaunay, KDTree
from scipy.spatial.transform import Rotation

from patchsmith.geometry.spatial.bvh import BVH
from patchsmith.geometry.spatial.hash_grid import coincident, within
from patchsmith.geometry.spatial.polygons import area_vector, crossing_segments, points_in_polygon
from patchsmith.geometry.spatial.triangles import (
    closest_on_triangles,
    edge_triangle_intersections,
    winding_numbers,
)
from patchsmith.geometry.spatial.triangulation import delaunay_triangles
from patchsmith.geometry.spatial.vectors import nearest_indices, perpendicular

randoms = st.integers(0, 999).map(np.random.default_rng)


def star(random, count):
    """A simple polygon that is star-shaped about the origin, anticlockwise."""
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.4, count)) / count
    return random.uniform(0.2, 1, (count, 1)) * np.c_[np.cos(angles), np.sin(angles)]


def soup(seed, count):
    """Triangles of very different sizes, some of them segments or points."""
    random = np.random.default_rng(seed)
    sizes = 10 ** random.uniform(-3, 0, (count, 1, 1))
    points = random.normal(size=(count, 1, 3)) + sizes * random.normal(size=(count, 3, 3))
    points[::5, 2] = points[::5, 1]
    points[::7] = points[::7, :1]
    return points.reshape(-1, 3), np.arange(3 * count).reshape(-1, 3)


@given(st.integers(0, 999), st.integers(1, 150))
def test_bvh_closest_points_equal_an_exhaustive_search(seed, count):
    positions, triangles = soup(seed, count)
    queries = np.random.default_rng(seed).normal(size=(40, 3)) * np.geomspace(0.1, 50, 40)[:, None]
    every = closest_on_triangles(
        queries.repeat(count, 0), np.tile(positions[triangles], (40, 1, 1))
    )
    found = BVH(positions, triangles).closest(queries)
    assert np.allclose(found.distances**2, every[0].reshape(40, count).min(axis=1), atol=1e-10)
    assert found.weights.min() > -1e-12


@given(randoms)
def test_the_hash_grid_finds_the_pairs_of_a_kd_tree(random):
    centres, points = random.normal(size=(2, 80, 3)) + 1e3
    radii = 10 ** random.uniform(-2, 0.5, 80)
    balls = KDTree(points).query_ball_point(centres, radii)
    expected = sorted([ball, point] for ball, inside in enumerate(balls) for point in inside)
    assert sorted(within(centres, radii, points).T.tolist()) == expected


@given(randoms)
def test_coincident_points_get_the_label_of_the_first(random):
    places, which = random.normal(size=(30, 3)), random.integers(30, size=200)
    points = places[which] + random.uniform(-2e-6, 2e-6, (200, 3))
    assert coincident(points, 1e-5).tolist() == [which.tolist().index(k) for k in which]


@given(randoms)
def test_nearest_indices_are_those_of_a_kd_tree_far_from_the_origin(random):
    points, targets = random.normal(size=(2, 60, 3)) + 1e7
    assert np.array_equal(nearest_indices(points, targets), KDTree(targets).query(points)[1])


@given(randoms)
def test_the_winding_number_is_one_inside_a_convex_hull_and_zero_outside(random):
    corners, points = random.normal(size=(2, 40, 3))
    hull = ConvexHull(corners)
    triangles = corners[hull.simplices]
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    inward = (normals * hull.equations[:, :3]).sum(axis=1) < 0
    triangles[inward] = triangles[inward, ::-1]
    inside = Delaunay(corners).find_simplex(points) >= 0
    assert np.allclose(winding_numbers(triangles, points), inside, atol=1e-9)
    reversed_twice_over = np.tile(triangles[:, ::-1], (2, 1, 1))
    assert np.allclose(winding_numbers(reversed_twice_over, points), -2 * inside, atol=1e-9)


@given(randoms, st.integers(4, 30))
def test_a_point_is_in_a_star_polygon_if_it_is_in_a_triangle_of_its_fan(random, count):
    ring, points = star(random, count), random.uniform(-1, 1, (100, 2))
    points[:count, 1] = ring[:, 1]  # rays through the corners
    weights = np.linalg.inv(np.stack([ring, np.roll(ring, -1, axis=0)], axis=2)) @ points.T
    expected = ((weights >= 0).all(axis=1) & (weights.sum(axis=1) < 1)).any(axis=0)
    assert np.array_equal(points_in_polygon(ring, points), expected)
    assert np.array_equal(points_in_polygon(ring[::-1], points), expected)


@given(randoms)
def test_crossing_segments_are_those_whose_lines_meet_within_both(random):
    starts, plane = random.normal(size=(40, 2)), random.integers(2, size=40)
    sides = random.normal(size=(40, 2)) * 10 ** random.uniform(-1, 0.5, (40, 1))
    a, b = np.triu_indices(40, 1)
    at = np.linalg.solve(
        np.stack([sides[a], -sides[b]], axis=2), (starts[b] - starts[a])[..., None]
    )
    crosses = ((at > 0) & (at < 1)).all(axis=(1, 2)) & (plane[a] == plane[b])
    axes = Rotation.from_rotvec(random.normal(size=3)).as_matrix()
    ends, normals = (starts + sides) @ axes[:2], np.tile(axes[2], (40, 1))
    found = crossing_segments(starts @ axes[:2], ends, normals, plane, 1e-12)
    assert {*zip(*np.sort(found, axis=0))} == {*zip(a[crosses], b[crosses])}


@given(randoms)
def test_edges_intersect_triangles_where_a_linear_solve_puts_them(random):
    first, second = random.normal(size=(2, 60, 3, 3))
    edges = np.roll(first, -1, axis=1) - first
    u, v = (np.repeat((second[:, k] - second[:, 0])[:, None], 3, axis=1) for k in (1, 2))
    at = np.linalg.solve(np.stack([u, v, -edges], axis=3), (first - second[:, :1])[..., None])[
        ..., 0
    ]
    hit = (at > 0).all(axis=2) & (at[..., 0] + at[..., 1] < 1) & (at[..., 2] < 1)
    rows, points = edge_triangle_intersections(first, second, 1e-12)
    assert np.array_equal(rows, hit.nonzero()[0])
    assert np.allclose(points, (first + at[..., 2:] * edges)[hit])


def test_a_triangle_that_only_touches_another_does_not_intersect_it():
    floor = np.array([[[-2.0, -2, 0], [2, -2, 0], [0, 2, 0]]])
    standing = np.array([[[0.0, 0, -1e-6], [0.3, 0, 1], [-0.3, 0, 1]]])
    assert len(edge_triangle_intersections(standing, floor, 1e-5)[0]) == 0
    assert len(edge_triangle_intersections(standing, floor, 1e-7)[0]) == 2


@given(randoms, st.integers(4, 20))
def test_delaunay_triangles_cover_a_polygon_with_a_hole_once(random, count):
    outer, hole = star(random, count), 0.05 * star(random, count)[::-1]
    following = np.r_[np.roll(np.arange(count), -1), count + np.roll(np.arange(count), -1)]
    points = np.pad(np.r_[outer, hole], ((0, 0), (0, 1)))
    triangles = points[delaunay_triangles(points[:, :2], following)]
    areas = [area_vector(triangle)[2] for triangle in triangles]
    assert len(areas) == 2 * count
    assert min(areas) > 0
    assert np.isclose(sum(areas), (area_vector(points[:count]) + area_vector(points[count:]))[2])


def test_perpendicular_vectors_have_length_one_also_for_the_axes():
    vectors = np.r_[np.eye(3), -np.eye(3), np.random.default_rng(0).normal(size=(20, 3))]
    across = perpendicular(vectors)
    assert np.allclose(np.linalg.norm(across, axis=1), 1)
    assert np.allclose((across * vectors).sum(axis=1), 0)


def test_a_bvh_of_more_than_32768_triangles_holds_each_of_them():
    """The leaves times the triangles exceed 32 bits there, the default width on Windows."""
    positions, triangles = soup(0, 40_000)
    tree = BVH(positions, triangles)
    assert np.array_equal(np.unique(tree.slots), np.arange(40_000))
    assert tree.closest(positions[triangles[::400]].mean(axis=1)).distances.max() < 1e-6
