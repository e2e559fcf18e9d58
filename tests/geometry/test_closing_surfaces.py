"""Uneven lofts, many-sided and tangent fills, caps, blends, upright sweeps and grids of wires."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from patchsmith import geometry as g
from patchsmith.geometry.nets.wires import wire_curves
from patchsmith.geometry.surfacing import dragging
from patchsmith.geometry.surfacing.blending import BlendEnd, blend
from patchsmith.geometry.surfacing.filling import capped, solve_fill
from patchsmith.geometry.surfacing.folds import folds
from patchsmith.geometry.surfacing.open_borders import Surroundings, border, open_borders


def moved(spline, by=(0, 0, 0), turn=(0, 0, 0)):
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn).as_matrix(), by
    return spline.transformed(matrix)


def ring(radius, z, x=0.0):
    return moved(g.circle(radius), (x, 0, z))


def grid(surface, count=41):
    return surface.evaluate_grid(*(np.linspace(*ends, count) for ends in surface.domain))


def points(surfaces, count=41):
    return np.concatenate([grid(surface, count).reshape(-1, 3) for surface in surfaces])


def volume(surfaces):
    total = 0.0
    for each in (grid(surface, 121) for surface in surfaces):
        areas = np.cross(each[1:, 1:] - each[:-1, :-1], each[:-1, 1:] - each[1:, :-1]) / 2
        total += np.sum(areas * (each[1:, 1:] + each[:-1, :-1]) / 2) / 3
    return total


def test_equal_circles_at_uneven_heights_loft_to_a_cylinder():
    surface = g.loft([ring(1, z) for z in (0, 0.5, 4, 4.5)])
    x, y, z = grid(surface).T
    assert np.allclose(np.hypot(x, y), 1)
    assert np.allclose(z[:, 0], np.linspace(0, 4.5, 41))


@given(
    st.lists(st.tuples(st.floats(0.3, 3), st.floats(0.2, 0.6)), min_size=3, max_size=6),
    st.integers(2, 5),
    st.floats(0, 3),
)
def test_uneven_sections_do_not_swing_past_each_other(sections, degree, angle):
    radii, gaps = np.array(sections).T
    gaps[1] *= 8
    heights, turn = gaps.cumsum(), np.array([angle, 1, 0])
    surface = g.loft([moved(ring(r, z), turn=turn) for r, z in zip(radii, heights)], degree)
    x, y, z = grid(moved(surface, turn=-turn), 201)[7].T
    assert (np.diff(z) > -0.01).all()
    gap = (heights.searchsorted(z) - 1).clip(0, len(radii) - 2)
    low, high = np.sort([radii[gap], radii[gap + 1]], axis=0)
    slack = 0.04 * 2 * radii.max()
    is_inside = (np.abs(z[:, None] - heights) > 0.02).all(axis=1)
    assert ((low - slack < np.hypot(x, y)) & (np.hypot(x, y) < high + slack))[is_inside].all()


@pytest.mark.parametrize("closed", [False, True])
def test_a_limited_loft_is_c2_and_passes_through_its_sections(closed):
    turns = (0, 0.2, 2, 2.3, 4.5)
    rings = [moved(ring(r, 0, 6), turn=(0, a, 0)) for r, a in zip((1, 2, 2, 1, 1), turns)]
    surface = g.loft(rings, closed=closed)
    assert len(surface.breaks(direction="v")) > 2 * len(rings)
    assert np.diff(surface.knots[1][3:-3]).all()
    for section, v in zip(rings, surface.breaks(direction="v")[::3]):
        centre, radius = section.points[:-1].mean(axis=0), np.ptp(section.points[:, 1]) / 2
        found = surface.evaluate(np.linspace(0, 1, 9), v)
        assert np.allclose(np.linalg.norm(found - centre, axis=1), radius, atol=1e-9)


def arches(count, height=0.3):
    angles = np.linspace(0, 1, 5) * 2 * np.pi / count
    arch = g.interpolate_curve(
        np.c_[np.cos(angles), np.sin(angles), height * np.sin(angles * count / 2)]
    )
    return [moved(arch, turn=(0, 0, 2 * np.pi * k / count)) for k in range(count)]


@pytest.mark.parametrize("count", [3, 5, 6, 8])
def test_a_fill_treats_its_sides_alike_and_stays_fair(count):
    sides = arches(count)
    surfaces = g.fill([sides[0], *(side.reversed() for side in sides[:0:-1])])
    found = points(surfaces)
    turned = Rotation.from_rotvec((0, 0, 2 * np.pi / count)).apply(found)
    assert cKDTree(found).query(turned)[0].max() < 1e-6
    assert found[:, 2].min() > -1e-3
    assert found[:, 2].max() < 0.301
    assert not any(map(folds, surfaces))
    outer = [border(surfaces[i], side) for i, side in open_borders(surfaces)]
    on_sides = np.concatenate([side.evaluate(np.linspace(0, 1, 41)) for side in sides])
    on_outer = np.concatenate([curve.evaluate(np.linspace(0, 1, 21)) for curve in outer])
    assert cKDTree(on_sides).query(on_outer)[0].max() < 1e-9
    assert g.measure_seams(surfaces).angles.max() < np.radians(1.5)


def test_a_tangent_fill_on_a_cylinder_is_a_round_dome():
    tube = g.loft([ring(1, 0), ring(1, 2)])
    around = Surroundings([(tube, 3)])
    (dome,) = solve_fill(border(tube, 3), around, tangent=True).surfaces
    x, y, z = grid(dome).T
    assert np.ptp(z, axis=1).max() < 2e-3
    assert np.ptp(np.hypot(x, y), axis=1).max() < 2e-3
    assert z.max() > 2.5
    normals = dome.normal(np.linspace(0, 1, 30), 0)
    assert np.abs(normals[:, 2]).max() < np.sin(np.radians(0.5))


@pytest.mark.parametrize("count", [3, 4, 5])
def test_a_tangent_fill_continues_the_surfaces_around_a_hole_in_a_sphere(count):
    def band(k):
        along, down = np.meshgrid(np.linspace(0, 1, 7), np.linspace(1, 1.6, 5), indexing="ij")
        ends = [np.array([np.cos(a), np.sin(a)]) for a in 2 * np.pi * np.array([k, k + 1]) / count]
        flat = 0.6 * down[..., None] * (ends[0] + along[..., None] * (ends[1] - ends[0]))
        places = np.concatenate([flat, np.ones_like(flat[..., :1])], axis=-1)
        return g.interpolate_surface(
            places / np.linalg.norm(places, axis=-1, keepdims=True), spacing="uniform"
        )

    bands = [(band(k), 2) for k in range(count)]
    surfaces = solve_fill([border(*each) for each in bands], Surroundings(bands), True).surfaces
    assert np.abs(np.linalg.norm(points(surfaces), axis=1) - 1).max() < 0.03
    assert np.degrees(Surroundings(bands).widest_angle(surfaces)) < 1


@pytest.mark.parametrize("way", [1, -1])
def test_caps_close_a_tube_with_a_hole_and_face_as_it_does(way):
    tubes = [g.extrude(ring(2, 0), (0, 0, 3)), g.extrude(ring(1, 0), (0, 0, 3)).reversed()]
    surfaces = capped(tubes if way > 0 else [tube.reversed() for tube in tubes])
    assert not open_borders(surfaces)
    assert volume(surfaces) == pytest.approx(volume(tubes) * way * 1.5, rel=1e-3)
    assert abs(volume(surfaces)) == pytest.approx(9 * np.pi, rel=1e-3)


def test_two_fills_face_away_from_each_other():
    assert volume(g.fill([ring(1, 1), ring(1, 4)])) == pytest.approx(np.pi, rel=1e-3)


@settings(max_examples=12)
@given(st.integers(0, 2), st.integers(0, 2), st.floats(0.3, 1.3), st.floats(0, 6), st.booleans())
def test_a_blend_has_the_continuity_that_is_asked_for(first, second, bulge, turn, swap):
    lower = g.loft([ring(1, -2), ring(1.1, -1), ring(1, 0)])
    upper = moved(
        g.loft([ring(0.8, 1.5), ring(0.9, 2.5), ring(0.85, 3.5)]), (0.4, 0, 0), (0, 0, turn)
    )
    upper, side = (upper.swapped(), 0) if swap else (upper, 2)
    surface = blend(BlendEnd(lower, 3, first, bulge), BlendEnd(upper, side, second))
    assert not folds(surface)
    t = np.linspace(0.01, 0.99, 7)
    for other, at, v, order in (
        (lower, (0.3, 1), 0, first),
        (upper, (0, 0.3) if swap else (0.3, 0), 1, second),
    ):
        assert np.allclose(surface.evaluate(t, v)[:, 2], other.evaluate(*at)[0, 2])
        if order > 0:
            assert np.allclose(abs(surface.normal(t, v)[:, 2]), abs(other.normal(*at)[0, 2]))
        if order > 1:
            assert np.allclose(surface.curvatures(t, v).gaussian, other.curvatures(*at).gaussian)
    assert Surroundings([(lower, 3)]).agreement([surface]) > 0


def test_a_strip_stays_level_along_a_helix():
    angles = np.linspace(0, 6 * np.pi, 49)
    helix = g.interpolate_curve(np.c_[2 * np.cos(angles), 2 * np.sin(angles), 0.3 * angles])
    strip = g.NurbsCurve.bezier([(1.7, 0, 0), (2.3, 0, 0)])
    inner, outer = grid(g.sweep(strip, helix, up=(0, 0, 1), placement="in_place"), 200)[[0, -1]]
    assert np.abs(inner[:, 2] - outer[:, 2]).max() < 1e-3
    assert np.allclose(np.linalg.norm(outer - inner, axis=1), 0.6, atol=1e-3)


def test_an_upright_sweep_passes_through_the_vertical_and_closes():
    loop = moved(g.circle(2), turn=(np.pi / 2, 0, 0))
    strip = g.NurbsCurve.bezier([(2, -0.3, 0), (2, 0.3, 0)])
    x, y, z = grid(g.sweep(strip, loop, up=(0, 0, 1), placement="in_place")).T
    assert np.allclose(np.hypot(x, z), 2, atol=1e-3)
    assert np.allclose(y, y[0], atol=1e-3)


def saddle_lines(count=4):
    x, y = np.meshgrid(np.linspace(-1, 1, count), np.linspace(-1, 1, count), indexing="ij")
    return np.stack([x, y, 0.4 * x * y], axis=-1)


def test_a_network_takes_a_curve_that_is_given_twice():
    places = saddle_lines()
    curves = [g.interpolate_curve(row) for row in (*places, *places.swapaxes(0, 1))]
    surface = g.network([curves[1].reversed(), *curves, curves[5].refine(2)])
    x, y, z = grid(surface).T
    assert np.allclose(z, 0.4 * x * y, atol=1e-3)


@pytest.mark.parametrize("count", [2, 3, 5])
def test_a_grid_of_wires_is_cut_into_its_rows_and_columns(count):
    ids = np.random.default_rng(count).permutation(count**2).reshape(count, count)
    positions = np.empty((count**2, 3))
    positions[ids] = saddle_lines(count)
    edges = [pair for rows in (ids, ids.T) for row in rows for pair in pairwise(row)]
    curves = wire_curves(g.Mesh.from_faces(positions, [], edges=edges))
    assert sorted(len(curve.points) for curve in curves) == [count] * 2 * count
    x, y, z = grid(g.network(curves)).T
    assert np.allclose(z, 0.4 * x * y, atol=5e-3)


def test_a_dragged_loft_goes_on_passing_through_its_sections():
    rng = np.random.default_rng(1)
    curves = [
        g.interpolate_curve(ring(r, z).evaluate(np.arange(n) / n), closed=True)
        for r, z, n in ((1, 0, 5), (2, 1, 7), (1, 2.1, 6), (1.5, 3, 5))
    ]
    surface = g.loft(curves)
    pulled = curves[1].net_points + 0.2 * rng.normal(size=(7, 3))
    changed = [
        curves[0],
        g.NurbsCurve.from_net(pulled, 3, curves[1].knots, None, True),
        *curves[2:],
    ]
    net = dragging.drag_sections(surface, curves)(changed).reshape(surface.points.shape)
    tree = cKDTree(points([surface.with_points(net)], 500))
    for curve in changed:
        assert tree.query(curve.evaluate(np.linspace(0, 1, 30)))[0].max() < 0.02


@pytest.mark.parametrize("way", [1, -1])
def test_a_loft_does_not_turn_back_at_a_ledge(way):
    rows = (0.2, 0), (1, 0.02), (1, 3), (1.05, 3.05), (0.3, 3.1), (0.3, 6)
    surface = g.loft([ring(*row) for row in rows[::way]])
    assert (way * np.diff(grid(surface, 301)[0, :, 2])).min() > -1e-12
    assert not folds(surface)
