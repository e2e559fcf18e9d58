"""The library's BVH against Blender's."""

import numpy as np
from mathutils.bvhtree import BVHTree

from patchsmith.geometry.fitting import repair
from patchsmith.geometry.spatial.bvh import BVH
from tests.support import fitting


def test_closest_points_match_blenders_bvh():
    mesh, queries = fitting.blob(3), np.random.default_rng(0).normal(size=(500, 3))
    found = BVH(mesh.positions, mesh.faces).closest(queries)
    tree = BVHTree.FromPolygons(mesh.positions.tolist(), mesh.faces.tolist())
    expected = [tree.find_nearest(point)[3] for point in queries.tolist()]
    assert np.allclose(found.distances, expected, atol=2e-6)
    assert np.allclose(fitting.distances(queries, mesh), expected, atol=2e-6)


def test_crossing_triangles_match_blenders_bvh():
    one = fitting.blob(3)
    assert not BVH(one.positions, one.faces).crossing().any()
    other = one.replace(positions=one.positions + np.array([0.41, 0.23, 0.17]))
    trees = [BVHTree.FromPolygons(m.positions.tolist(), m.faces.tolist()) for m in (one, other)]
    expected = np.array(trees[0].overlap(trees[1])) + np.array([0, one.face_count])
    both = repair.together([one, other])
    crossing = BVH(both.positions, both.faces).crossing()
    assert np.flatnonzero(crossing).tolist() == np.unique(expected).tolist()
