"""Lofts neither twist nor need negative weights, and fills do not fold."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith import geometry as g
from patchsmith.geometry.nets.arranging import loft_order
from patchsmith.geometry.surfacing import fill
from tests.support.shapes import areas, distance, moved, polygon, regular
from tests.support.splines import generators, random_curve

T = np.linspace(0, 1, 61)
UP = np.array([0, 0, 1])
L_SHAPE = [(0, 0), (3, 0), (3, 1), (1, 1), (1, 3), (0, 3)]


def stack(heights, radii, shape=g.circle):
    return [moved(shape(radius), (0, 0, z)) for z, radius in zip(heights, radii)]


@pytest.mark.parametrize("shape", [g.circle, lambda r: g.arc(r, 0, 3), lambda r: regular(5, r)])
@given(rng=generators)
@settings(max_examples=5)
def test_sections_are_ordered_along_their_run(shape, rng):
    curves, order = stack([0, 0.3, 0.6, 0.65, 2], [2, 1.2, 2, 0.5, 2], shape), rng.permutation(5)
    turn = rng.normal(size=3)
    found = order[loft_order([moved(curves[i], turn=turn) for i in order])].tolist()
    assert found in ([0, 1, 2, 3, 4], [4, 3, 2, 1, 0])


@pytest.mark.parametrize(
    "curves",
    [
        stack([0] * 4, [1, 2, 3, 4]),
        [moved(g.circle(r), (x, 0, 0)) for r, x in [(1, 0), (2, 0.3), (3, -0.1), (4, 0.2)]],
        stack([0, 1, 1, 2], [1, 1, 2, 2]),
        [g.NurbsCurve.bezier([(0, y, 0), (x, y, 0)]) for y, x in enumerate([9, 1, 9, 1])],
        [moved(g.parabola(), (0, 2 * y, z)) for y, z in enumerate([0, 1, 0.2, 1.1])],
        [
            moved(moved(g.circle(r), (3, 0, 0), (np.pi / 2, 0, 0)), turn=(0, 0, a))
            for a, r in [(0, 2), (0.1, 1), (0.2, 2), (1.5, 1)]
        ],
    ],
    ids=["nested", "contours", "step", "lines", "waves", "bend"],
)
def test_sections_are_ordered_along_other_paths(curves):
    order = np.array([0, 2, 3, 1])
    assert order[loft_order([curves[i] for i in order])].tolist() == [0, 1, 2, 3]


def page(curve, angle, out=0, z=0):
    """Stood upright at a distance from the Z axis, and turned about that."""
    return moved(moved(curve, (out, 0, z), (np.pi / 2, 0, 0)), turn=(0, 0, angle))


ANGLES_AND_SIZES = [(0, 1), (0.3, 2), (0.6, 1), (0.9, 2), (1.2, 1)]
RUNS = {
    "fan": [page(g.circle(r), a, r + 0.2) for a, r in ANGLES_AND_SIZES],
    "fan of arcs": [
        page(g.NurbsCurve.bezier([(0, -1, 0), (2 * r, 0, 0), (0, 1, 0)]), a)
        for a, r in ANGLES_AND_SIZES
    ],
    "fan of lines": [
        page(g.NurbsCurve.bezier([(0, 0, 0), (r, 0, 0)]), a, 0, a / 5) for a, r in ANGLES_AND_SIZES
    ],
    "U": [
        moved(g.circle(0.4), (x, 0, z), (0, np.pi / 2 * (z < 0), 0))
        for x, z in [(0, 9), (0, 0), (1, -1), (2, 0), (2, 9)]
    ],
    "coil": [page(g.circle(0.3), a, 2, 0.15 * a) for a in np.arange(12) * np.pi / 4],
    "stairs": [page(g.NurbsCurve.bezier([(0, 0, 0), (1, 0, 0)]), a, 1, a / 9) for a in range(9)],
    "zigzag": [moved(g.circle(0.5), (3 * (i % 2), 0, i)) for i in range(4)],
    "tip": [
        *stack([0, 0.3], [2, 1]),
        moved(g.circle(2), (1, 0, 0.6)),
        g.circle().with_points(g.circle().points * 0 + (0.1, 0, 0.7)),
    ],
}


@pytest.mark.parametrize("name", RUNS)
def test_fans_and_pipes_keep_their_order(name):
    order = np.random.default_rng(1).permutation(len(RUNS[name]))
    found = order[loft_order([moved(RUNS[name][i], (5, 6, 7), (1, 2, 3)) for i in order])]
    assert set(np.diff(found)) in ({1}, {-1})


def test_a_closed_loft_of_stacked_sections_is_ordered_out_and_back():
    curves = stack([0, 0, 0.5, -0.5], [1, 2, 1.5, 1.5])
    order = loft_order(curves, closed=True)
    assert abs(order.index(0) - order.index(1)) == 2


@given(generators)
@settings(max_examples=8)
def test_equal_circles_give_a_cylinder_however_they_are_turned(rng):
    turns = [(np.pi * rng.integers(2), 0, 0) for _ in range(4)]
    circles = [moved(moved(g.circle(), turn=(0, 0, rng.uniform(0, 7))), turn=t) for t in turns]
    tube = g.loft([moved(c, (0, 0, z)) for c, z in zip(circles, (0, 0.1, 1, 4))])
    x, y, z = tube.evaluate_grid(T, T).T
    assert np.abs(np.hypot(x, y) - 1).max() < 1e-5
    assert (z.min(), z.max()) == pytest.approx((0, 4))


@pytest.mark.parametrize("turn", [0, 0.3, np.pi / 4])
def test_a_loft_from_a_square_to_a_circle_passes_through_both(turn):
    shapes = [g.circle(), regular(4), g.circle(), regular(4)]
    shapes[::2] = [moved(shape, turn=(0, 0, turn)) for shape in shapes[::2]]
    sections = [moved(shape, (0, 0, z)) for shape, z in zip(shapes, (0, 0.1, 1, 4))]
    duct = g.loft(sections)
    assert max(distance(duct, section.evaluate(T)).max() for section in sections) < 1e-7
    assert np.abs(duct.isocurve(0).evaluate(T)[:, 1]).max() < 1e-6  # the corner runs straight up


@given(generators, st.booleans(), st.booleans())
@settings(max_examples=15)
def test_sections_with_any_positive_weights_can_be_lofted(rng, closed, align):
    curves = [random_curve(rng) for _ in range(4)]
    curves = [c.with_points(c.points, np.exp(rng.uniform(-3, 3, len(c.points)))) for c in curves]
    curves = [moved(curve, (0, 0, z)) for curve, z in zip(curves, (0, 0.1, 5, 40))]
    surface = g.loft(curves, 3, closed, align)
    assert surface.weights.min() > 0
    first = curves[0].reparametrized().evaluate(T[::6])
    assert distance(surface.isocurve(0, direction="v"), first).max() < 1e-6


@pytest.mark.parametrize("sides", [3, 5, 7])
@pytest.mark.parametrize("step", [1, -1])
def test_polygons_with_different_first_points_give_a_prism(sides, step):
    base = regular(sides)
    top = polygon(np.roll(base.net_points, 2, axis=0)[::step] + UP)
    prism = g.loft([base, top])
    assert len(prism.points) == sides + 1
    assert np.allclose(prism.points[:, 1] - prism.points[:, 0], (0, 0, 1))


def test_closed_b_splines_with_different_first_points_stay_periodic():
    points = np.random.default_rng(1).normal(0, 0.1, (7, 3)) + regular(7).net_points
    rings = [np.roll(points, z, axis=0) + z * UP for z in range(3)]
    tube = g.loft([g.NurbsCurve.from_net(ring, periodic=True) for ring in rings])
    assert tube.periodic[0]
    assert np.allclose(tube.net_points[:, -1], points + 2 * UP)


@pytest.mark.parametrize("shape", [g.circle(), regular(4), g.arc(1, 0, np.pi)])
@given(rng=generators)
@settings(max_examples=4)
def test_a_closed_loft_of_three_sections_does_not_pinch(shape, rng):
    sections = []
    for angle in np.arange(3) * 2 * np.pi / 3:
        own = moved(shape, turn=(0, 0, rng.uniform(0, 7) * (shape.closed and shape.rational)))
        own = own.reversed() if rng.random() < 0.5 else own
        sections.append(moved(moved(own, (3, 0, 0), (np.pi / 2, 0, 0)), turn=(0, 0, angle)))
    ring = g.loft(sections, closed=True)
    x, y, z = ring.evaluate_grid(ring.breaks(), T).T
    # A periodic cubic through a triangle's corners comes in to 7/8 of their radius.
    assert np.allclose(z, z[0], atol=1e-3)
    assert np.allclose(np.hypot(x, y).min(axis=0), 7 / 8 * np.hypot(x, y)[0], atol=1e-3)


def test_a_closed_loft_may_repeat_its_first_section():
    curves = stack([0, 0.5, 0, -0.5], [1, 1.5, 2, 1.5])
    assert np.allclose(
        g.loft([*curves, curves[0]], closed=True).points, g.loft(curves, closed=True).points
    )


def assert_covers(surfaces, area):
    cells = np.concatenate([areas(surface)[..., 2].ravel() for surface in surfaces])
    assert np.abs(cells).sum() == pytest.approx(area, 1e-3)
    assert abs(cells.sum()) == pytest.approx(np.abs(cells).sum(), 1e-9)


@pytest.mark.parametrize("first", range(6))
def test_filling_an_l_shape_covers_it_once(first):
    assert_covers(fill(polygon(np.roll(L_SHAPE, first, axis=0))), 5)


@pytest.mark.parametrize("cuts", [(0, 3, 6), (0, 1, 2, 5, 6), range(7)])
def test_an_l_shape_of_open_curves_is_filled(cuts):
    ring = [*L_SHAPE, L_SHAPE[0]]
    assert_covers(fill([g.NurbsCurve(ring[a : b + 1], 1) for a, b in pairwise(cuts)][::-1]), 5)


@given(generators, st.integers(1, 3))
@settings(max_examples=15)
def test_a_star_with_a_hole_and_an_island_is_filled(rng, degree):
    points = regular(12).net_points * rng.uniform(1, 4, (12, 1))
    star = g.NurbsCurve.from_net(points, degree, None, rng.uniform(0.5, 2, 12), True)
    x, y, _ = star.evaluate(np.linspace(0, 1, 12001)).T
    area = (x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2
    assert_covers(fill(star), area)
    assert_covers(fill([g.circle(0.8), star, g.circle(0.5)]), area - np.pi * (0.64 - 0.25))


def test_a_thin_ring_and_a_plain_disc_are_filled():
    assert_covers(fill([g.circle(), moved(g.circle(0.99), turn=(0, 0, 0.4))]), np.pi * 0.0199)
    assert len(fill(g.circle())) == 1
    assert len(fill([g.circle(), moved(g.circle(0.5), (0, 0, 1))])) == 2


def test_an_outline_that_crosses_itself_is_refused():
    with pytest.raises(g.GeometryError, match="crosses or touches itself near"):
        fill(polygon([(0, 0), (2, 1), (2, 0), (0, 2)]))


def test_a_hole_that_touches_is_refused_at_that_place():
    with pytest.raises(g.GeometryError, match=r"touches itself near \(1, "):
        fill([g.circle(), moved(g.circle(0.5), (0.5, 0, 0))])


def test_loose_lines_form_several_outlines_with_holes():
    ring = np.array([*L_SHAPE, L_SHAPE[0]])
    lines = [g.NurbsCurve(ring[i : i + 2] + shift, 1) for i in range(6) for shift in (0, 5)]
    assert_covers(fill([moved(g.circle(0.3), (0.5, 0.5, 0)), *lines]), 10 - 0.09 * np.pi)
    with pytest.raises(g.GeometryError, match="a curve is open"):
        fill([g.arc(2), g.circle()])


def test_a_warped_l_does_not_spill_over_its_outline():
    assert_covers(fill(polygon(np.c_[L_SHAPE, [0, 1.5, 1.5, 0, 1.5, 1.5]])), 5)


@pytest.mark.parametrize("back", [(3, 0), (3.5, 0)])
def test_filling_ignores_a_spike_without_area(back):
    assert_covers(fill(polygon([(0, 0), (3, 0), (4, 0), back, (3, 0), *L_SHAPE[2:]])), 5)
