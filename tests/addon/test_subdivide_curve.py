"""Curve subdivision, as an operator and as a function."""

import bpy
import numpy as np
import pytest
from scipy.interpolate import BSpline

from patchsmith import geometry as g
from tests.support import links, nets
from tests.support.objects import add_mesh, add_object

POINTS = np.random.default_rng(0).random((7, 3))


def add_polyline(points, cyclic):
    data = bpy.data.curves.new("Curve", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new("POLY")
    spline.points.add(len(points) - 1)
    spline.points.foreach_set("co", np.c_[points, np.ones(len(points))].ravel())
    spline.use_cyclic_u = cyclic
    return add_object(data)


def subdivided(form, points, closed, **options):
    obj = add_mesh(nets.chain(points, closed)) if form == "mesh" else add_polyline(points, closed)
    bpy.ops.patchsmith.subdivide_curve(**options)
    if form == "mesh":
        return links.points(obj.data)
    return np.array([point.co.xyz for point in obj.data.splines[0].points])


@pytest.mark.parametrize("form", ["mesh", "curve"])
@pytest.mark.parametrize(("scheme", "degree"), [("CHAIKIN", 2), ("BSPLINE", 3), ("BSPLINE", 6)])
def test_a_ring_gets_the_points_of_knot_insertion(form, scheme, degree):
    spline = BSpline(np.arange(22 + degree, dtype=float), np.tile(POINTS, (3, 1)), degree)
    for knot in np.setdiff1d(np.arange(degree, 21, 0.25), np.arange(21)):
        spline = spline.insert_knot(knot)
    actual = subdivided(form, POINTS, True, scheme=scheme, degree=degree, levels=2)
    links.assert_same_points(actual, spline.c[20:48])


@pytest.mark.parametrize("form", ["mesh", "curve"])
@pytest.mark.parametrize("scheme", ["CHAIKIN", "BSPLINE", "FOUR_POINT"])
def test_an_open_chain_keeps_its_ends(form, scheme):
    actual = subdivided(form, POINTS, False, scheme=scheme)
    kept = POINTS if scheme == "FOUR_POINT" else POINTS[[0, -1]]
    assert np.linalg.norm(actual[:, None] - kept, axis=2).min(axis=0).max() < 1e-6


def test_four_point_reproduces_a_cubic():
    x = np.arange(-5.0, 6)
    actual = subdivided("curve", np.c_[x, x**3, 0 * x], False, scheme="FOUR_POINT")
    x, y, _ = actual[np.abs(actual[:, 0]) < 2].T
    assert np.allclose(y, x**3, atol=1e-5)


def test_a_junction_stays_joined():
    edges = [(0, 1), (1, 2), (0, 3), (3, 4), (0, 5), (5, 6)]
    obj = add_mesh(g.Mesh.from_faces(POINTS, [], edges))
    bpy.ops.patchsmith.subdivide_curve()
    valence = np.bincount(np.ravel([edge.vertices for edge in obj.data.edges]))
    links.assert_same_points(links.points(obj.data)[valence != 2], POINTS[[0, 2, 4, 6]])
    assert valence.max() == 3


def test_the_function_takes_any_mask():
    mask = np.array([-1, 3, 8, 5, 1]) / 8
    spread = np.zeros((14, 3))
    spread[::2] = POINTS
    expected = sum(weight * np.roll(spread, k, axis=0) for k, weight in enumerate(mask))
    links.assert_same_points(g.subdivide_curve(POINTS, mask=mask, levels=1, closed=True), expected)
