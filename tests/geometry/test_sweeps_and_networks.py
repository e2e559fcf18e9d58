"""Sweeps and networks reach their tolerance, and name the curves that do not meet."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.integrate import solve_ivp

from patchsmith import geometry as g
from patchsmith.geometry.surfacing import network, sweep
from tests.support.shapes import areas, distance, moved, polygon, regular
from tests.support.splines import generators, wavy

T = np.linspace(0, 1, 97)
UPRIGHT = (np.pi / 2, 0, 0)


def line(start, end):
    return g.NurbsCurve.bezier([start, end])


def knot():
    a = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    points = [np.sin(a) + 2 * np.sin(2 * a), np.cos(a) - 2 * np.cos(2 * a), -np.sin(3 * a)]
    return g.interpolate_curve(np.transpose(points), closed=True)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5, 1e-8])
@pytest.mark.parametrize("at", [None, 0, 2])
def test_a_circle_round_a_circle_is_a_torus(tolerance, at):
    profile = g.circle(0.5)
    if at is not None:
        profile = moved(moved(profile, (2, 0, 0), UPRIGHT), turn=(0, 0, at))
    torus = sweep(profile, g.circle(2), tolerance=tolerance)
    x, y, z = torus.evaluate_grid(T, np.linspace(0, 1, 1001)).T
    assert np.abs(np.hypot(np.hypot(x, y) - 2, z) - 0.5).max() < tolerance
    assert torus.closed == (True, True)
    outermost = np.unravel_index(x.T.argmax(), x.T.shape)
    assert torus.normal(T[outermost[0]], outermost[1] / 1000)[0, 0] > 0.99


@given(generators)
@settings(max_examples=3)
def test_the_frame_solves_the_equation_of_least_rotation(rng):
    rail = g.NurbsCurve(np.c_[np.arange(7), rng.normal(size=(7, 2))])
    start = np.cross(rail.tangent(0)[0], (0, 0, 0.1))
    ribbon = sweep(line(rail.points[0], rail.points[0] + start), rail, tolerance=1e-6)

    def rate(t, normal):
        first, second = rail.derivative(t)[0], rail.derivative(t, 2)[0]
        return -(normal @ second) * first / (first @ first)

    solution = solve_ivp(rate, (0, 1), start, t_eval=T[::8], method="DOP853", rtol=1e-9, atol=1e-10)
    edge = rail.evaluate(T[::8]) + solution.y.T
    assert distance(ribbon.isocurve(1), edge).max() < 1e-6


def test_a_sweep_along_a_knotted_rail_closes_without_a_twist():
    rail = knot()
    tube = sweep(regular(3, 0.2), rail)
    assert tube.closed == (True, True)
    assert np.allclose(tube.normal(0.1, 0), tube.normal(0.1, 1), atol=1e-3)
    assert np.abs(distance(rail, tube.isocurve(0).evaluate(T)) - 0.2).max() < 1e-4


def test_a_sweep_follows_the_tilt_and_radius_of_its_rail():
    profile, rail = line((0, 0, 0), (1, 0, 0)), line((0, 0, 0), (0, 0, 4))
    for tilt in ([0, 3], lambda t: 3 * t):
        x, y, z = sweep(profile, rail, tilt=tilt, radius=[1, 2]).evaluate(1, T).T
        assert np.abs(x + 1j * y - (1 + z / 4) * np.exp(0.75j * z)).max() < 1e-4


def test_corners_are_mitred():
    frame = sweep(
        moved(regular(4, 0.5**0.5), turn=(0, 0, np.pi / 4)),
        polygon([(0, 0), (6, 0), (6, 4), (0, 4)]),
    )
    assert np.linalg.norm(areas(frame), axis=2).sum() == pytest.approx(4 * 20)
    assert np.allclose(np.ptp(frame.points, axis=(0, 1)), (7, 5, 1))
    rail = g.NurbsCurve([(0, 0, 0), (2, 0, 0), (2, 2, 0), (2, 2, 0), (3, 3, 2)], 1)
    pipe = sweep(g.circle(0.2), rail)
    middles = (pipe.breaks(direction="v")[:-1] + pipe.breaks(direction="v")[1:]) / 2
    assert np.allclose(distance(rail, pipe.evaluate_grid(T[::8], middles).reshape(-1, 3)), 0.2)


def test_a_mitre_does_not_fold_where_handles_lie_on_the_corner():
    points = np.repeat([(0, 0), (2, 0), (2, 2)], (2, 3, 2), axis=0)
    pipe = sweep(g.circle(0.3), g.NurbsCurve(points, 3, g.make_knots(7, 3, "bezier")))
    assert np.linalg.norm(areas(pipe), axis=2).sum() == pytest.approx(4 * 0.6 * np.pi, 1e-3)


def test_repeated_points_of_a_rail_change_nothing():
    points = np.array([(0, 0), (2, 0), (2, 2), (0, 2)])
    plain, doubled = (sweep(g.circle(0.2), polygon(points.repeat(n, 0))) for n in (1, (2, 3, 1, 2)))
    assert np.allclose(plain.evaluate_grid(T, T), doubled.evaluate_grid(T, T))


@pytest.mark.parametrize("miss", [(1e-6, 1e-6), (0, -1e-6), (-1e-6, 0)])
def test_a_rail_that_misses_its_first_point_by_rounding_is_swept(miss):
    points = [(0, 0), (0.02, 0), (0.02, 0.02), (0, 0.02)]
    plain, rough = (sweep(g.circle(1e-3), polygon(p)) for p in (points, [*points, miss]))
    assert rough.closed == (True, True)
    assert distance(plain, rough.evaluate_grid(T[::12], T[::12]).reshape(-1, 3)).max() < 1e-5


def test_a_rail_whose_handles_lie_on_its_ends_is_swept():
    rail = g.NurbsCurve.bezier([(0, 0, 0), (0, 0, 0), (3, 0, 0), (3, 3, 1)])
    tube = sweep(g.circle(0.1), rail)
    assert np.abs(distance(rail, tube.evaluate(T, T[::-1])) - 0.1).max() < 1e-4


@pytest.mark.parametrize("at", [0, 0.7, 2])
@pytest.mark.parametrize("flipped", [(), (0,), (1,), (0, 1)])
@pytest.mark.parametrize("end", [2, 2 * np.pi])
def test_an_arch_between_two_arcs_is_part_of_a_torus(at, flipped, end):
    arch = moved(moved(g.arc(0.5, 0, np.pi), (2, 0, 0), UPRIGHT), turn=(0, 0, at))
    rails = [g.arc(1.5, 0, end), g.arc(2.5, 0, end)]
    surface = sweep(arch, *(r.reversed() if i in flipped else r for i, r in enumerate(rails)))
    x, y, z = surface.evaluate_grid(T, T).T
    assert np.abs(np.hypot(np.hypot(x, y) - 2, z) - 0.5).max() < 1e-4
    assert z.min() > -1e-9
    assert np.linalg.norm(areas(surface), axis=2).sum() == pytest.approx(np.pi * end, 1e-3)


def test_two_rails_that_meet_give_a_cone():
    cone = sweep(g.arc(1, 0, np.pi), line((1, 0, 0), (0, 0, 3)), line((0, 0, 3), (-1, 0, 0)))
    x, y, z = cone.evaluate_grid(T, T).T
    assert np.abs(np.hypot(x, y) - (1 - z / 3)).max() < 1e-4
    assert np.ptp(z) == pytest.approx(3)


def grid_of(surface, us, vs):
    return [surface.isocurve(v, direction="v") for v in vs], [surface.isocurve(u) for u in us]


def shuffled(curves, rng):
    return [
        curves[i].reversed() if rng.random() < 0.5 else curves[i]
        for i in rng.permutation(len(curves))
    ]


def assert_passes(surface, curves, tolerance=1e-4):
    points = np.concatenate([curve.reparametrized().evaluate(T[::12]) for curve in curves])
    assert distance(surface, points).max() < tolerance


@given(generators)
@settings(max_examples=3)
def test_a_network_passes_through_all_its_curves(rng):
    weights = rng.uniform(0.5, 2, (6, 5))
    ends = [
        np.r_[0, np.arange(1, n) / n + rng.uniform(-0.05, 0.05, n - 1), 1]
        for n in rng.integers(1, 5, 2)
    ]
    first, second = grid_of(g.NurbsSurface(wavy(6, 5), weights=weights), *ends)
    assert_passes(network(shuffled(first + second, rng)), first + second)
    assert_passes(network(first, second, tolerance=1e-6), first + second, 1e-6)


def test_a_network_reproduces_a_cubic_patch():
    patch = g.NurbsSurface.bezier(wavy(4, 4))
    made = network(*grid_of(patch, [0, 0.3, 0.6, 1], [0, 0.5, 1]))
    assert np.allclose(made.evaluate_grid(T, T), patch.evaluate_grid(T, T))


@pytest.mark.parametrize(
    ("surface", "us", "vs"),
    [
        (g.hyperboloid(), [0.1, 0.3, 0.6, 0.8], [0, 0.5, 1]),
        (g.cylinder(), [0.1, 0.6], [0, 1]),
        (g.torus(), [0.1, 0.3, 0.6, 0.8], [0.1, 0.4, 0.7]),
        (g.sphere(), [0, 0.25, 0.5, 0.75], [0.3, 0.5, 0.8]),
        (g.sphere(), [0, 0.25, 0.5, 0.75], [0.5]),
        (g.NurbsSurface(wavy(5, 5)), [0.2, 0.7], [0.1, 0.5, 0.8]),
        (g.NurbsSurface(wavy(5, 5)), [0.4], [0.5]),
        (g.NurbsSurface(wavy(5, 5), 1), [0, 0.4, 1], [0, 0.5, 1]),
    ],
    ids=["tube", "two ribs", "torus", "poles", "equator", "overhang", "cross", "polylines"],
)
def test_irregular_networks_pass_through_their_curves(surface, us, vs):
    first, second = grid_of(surface, us, vs)
    curves = shuffled(first + second, np.random.default_rng(len(us)))
    made = network(curves)
    assert_passes(made, curves)
    assert distance(surface, made.evaluate(T, T[::-1] ** 2)).max() < 0.25 * np.ptp(surface.points)


def test_a_network_hardly_wider_than_its_tolerance_gives_a_surface():
    first, second = grid_of(g.NurbsSurface(wavy(4, 4) * 1e-3), [0, 0.1, 1], [0, 0.3, 0.35, 1])
    assert_passes(network(first + second, tolerance=1e-3), first + second, 1e-5)


def test_trimming_ends_at_the_outer_curves():
    lines = [line((k, -1, 0), (k, 2, 0)) for k in (0, 1)] + [
        line((-1, k, 0), (2, k, 0)) for k in (0, 1)
    ]
    assert np.allclose(np.ptp(network(lines).points, axis=(0, 1)), (3, 3, 0))
    assert np.allclose(np.ptp(network(lines, trim=True).points, axis=(0, 1)), (1, 1, 0))


def test_the_curves_that_do_not_meet_are_named():
    curves = [line((k, 0, 0), (k, 2, 0)) for k in range(3)] + [
        line((0, k, 0), (2, k, 0)) for k in range(3)
    ]
    curves[4] = g.interpolate_curve([(0, 1, 0), (1, 1, 0), (2, 1, 0.01)], 2)
    with pytest.raises(g.GeometryError, match=r"meet: curve 2 and curve 4 are 0.01 apart; exp"):
        network(curves)
    assert_passes(network(curves, tolerance=0.011), curves, 0.011)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: sweep(g.arc(1, 0, np.pi), *[line((x, 0, 0), (x, 0, 1)) for x in (1, -1.5)]),
            "the profile and the second rail do not meet: they are 0.5 apart",
        ),
        (lambda: sweep(g.circle(), line((1, 1, 1), (1, 1, 1))), "rail has no length"),
        (lambda: sweep(g.circle(), g.NurbsCurve([(0, 0), (1, 0), (0, 0.01)], 1)), "doubles back"),
        (lambda: sweep(g.circle(), g.circle(3), tolerance=0), "expected more than 0"),
        (lambda: sweep(g.circle(), g.circle(3), tolerance=1e-17), "Raise the tolerance"),
        (lambda: sweep(g.circle(), g.circle(3), tilt=[1, 2]), "one number, or 9"),
        (lambda: sweep(g.circle(), g.arc(), g.arc(2), radius=2), "leave those out"),
        (lambda: network([g.circle()]), "expected two families"),
        (lambda: network([g.circle(), moved(g.circle(), turn=UPRIGHT)]), "more than once"),
        (lambda: network([line((0, 0), (1, 0)), line((0, 0), (0, 1))], trim=True), "add another"),
    ],
)
def test_bad_sweeps_and_networks_are_refused(call, message):
    with pytest.raises(g.GeometryError, match=message):
        call()
