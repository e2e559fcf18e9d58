"""The subdivided half of a mirrored model is half of the subdivided whole."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from patchsmith import geometry as g
from patchsmith.geometry.mesh.mirrored import MirroredPolygon, MirrorPlane, subdivide_half
from tests.support import meshes

PLANE = MirrorPlane(np.eye(4), 0, "Mirror", 1e-3, 0, 0, (False, False), (0, 0), (0, 0), False, "")


def assert_is_the_half(half, whole):
    expected = whole[whole[:, 0] > -1e-6]
    assert len(half) == len(expected)
    assert KDTree(half).query(expected)[0].max() < 1e-6


def test_half_a_mesh_subdivides_as_the_whole_does():
    x, y = np.mgrid[-3:4, :4].astype(float)
    points = np.stack([x, y, np.cos(x) * y], axis=-1)
    half, notes, cautions = subdivide_half(meshes.lattice(points[3:]), [PLANE], g.subdivide)
    assert_is_the_half(half.positions, g.subdivide(meshes.lattice(points)).positions)
    assert (notes, cautions, list(half.attributes)) == ([], [], [])


@pytest.mark.parametrize("step", [1, -1])
def test_a_polygon_runs_on_into_its_image_at_either_end(step):
    x = np.arange(-3.0, 4)
    points = np.column_stack([x, np.cos(x), x**2])[::step]
    polygon = MirroredPolygon(points[points[:, 0] >= 0], False, PLANE)
    assert np.array_equal(polygon.whole(None)[1], points)
    assert_is_the_half(polygon.half(points), points)
