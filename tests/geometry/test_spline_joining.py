"""Joins are checked by derivatives, normals and curvatures on both sides of the seam."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsmith import geometry as g
from tests.support import nets
from tests.support.splines import generators, random_curve, wavy

CONTINUITIES = ["C0", "G1", "C1", "G2", "C2"]
T = np.linspace(0.02, 0.98, 15)


def curve_pair(rng):
    """Two curves whose nearest ends are the first's last and the second's first."""
    pair = []
    for start, end in ((-9, -0.3), (0.3, 9)):
        curve = random_curve(rng, "clamped")
        pair.append(
            curve.with_points(
                curve.points / 9 + np.linspace((start, 0, 0), (end, 0, 0), len(curve.points))
            )
        )
    return pair


@given(generators, st.sampled_from([*CONTINUITIES, "C3"]), st.sampled_from(["second", "both"]))
def test_curves(rng, continuity, move):
    old = curve_pair(rng)
    first, second = g.join(*old, continuity, move=move)
    end, start, order = first.domain[1], second.domain[0], int(continuity[1])
    assert (first is old[0]) == (move == "second")
    assert np.allclose(second.points[-1], old[1].points[-1])
    for k in range(order + 1 if continuity[0] == "C" else 1):
        assert np.allclose(first.derivative(end, k), second.derivative(start, k), atol=1e-6)
    if order:
        assert np.allclose(first.tangent(end), second.tangent(start))
    if order > 1:
        assert np.allclose(first.curvature(end), second.curvature(start), atol=1e-7)
    assert g.has_continuity(first, second, continuity)
    assert not g.has_continuity(*old, continuity)


def test_each_continuity_is_told_from_the_next():
    rng = np.random.default_rng(3)
    pair = [
        g.NurbsCurve.bezier(rng.random((6, 3)) + np.linspace(a, a + 5, 6)[:, None]) for a in (0, 6)
    ]
    implied = {
        "C0": "C0",
        "G1": "C0 G1",
        "C1": "C0 G1 C1",
        "G2": "C0 G1 G2",
        "C2": "C0 G1 C1 G2 C2",
    }
    for continuity, expected in implied.items():
        joined = g.join(*pair, continuity)
        assert [c for c in CONTINUITIES if g.has_continuity(*joined, c)] == expected.split()


@pytest.mark.parametrize("continuity", CONTINUITIES)
@pytest.mark.parametrize("rational", [False, True])
def test_surfaces_of_other_knots_and_directions(continuity, rational):
    weights = np.random.default_rng(0).uniform(0.9, 1.1, (5, 6)) if rational else None
    first = g.NurbsSurface(wavy(5, 6), weights=weights)
    old = g.NurbsSurface(np.add(wavy(4, 5, seed=1), (1.1, 0, 0)), (3, 2)).swapped().reversed()
    assert not g.has_continuity(first, old, continuity)
    joined = g.join(first, old, continuity)[1]
    assert g.has_continuity(first, joined, continuity)
    second = joined.reversed().swapped()
    for k in range(int(continuity[1]) + 1 if continuity[0] == "C" else 1):
        assert np.allclose(first.derivative(1, T, (k, 0)), second.derivative(0, T, (k, 0)))
    assert np.allclose(first.normal(1, T), second.normal(0, T)) == (continuity != "C0")
    assert np.allclose(first.curvatures(1, T), second.curvatures(0, T)) == ("2" in continuity)


@pytest.mark.parametrize("continuity", CONTINUITIES)
def test_triangles(continuity):
    first = g.BezierTriangle(nets.triangle(3).positions)
    points = nets.triangle(4, lambda x, y: y * y - x / 4).positions * (-1, -1.3, 1) + (1, -0.1, 0)
    second = g.join(first, g.BezierTriangle(points), continuity)[1]
    assert np.allclose(first.evaluate(T, 0), second.evaluate(1 - T, 0))
    assert np.allclose(first.normal(T, 0), second.normal(1 - T, 0)) == (continuity != "C0")
    assert np.allclose(first.curvatures(T, 0), second.curvatures(1 - T, 0)) == ("2" in continuity)
    assert g.has_continuity(first, second, continuity)


def test_the_halves_of_a_patch_merge_into_the_patch():
    patch = g.NurbsSurface.bezier(wavy(4, 4))
    left, right = patch.split(0.3, direction="v")
    whole = g.concatenate([left, right.reparametrized(direction="v").swapped()])
    assert np.allclose(whole.points, patch.points)


def test_arcs_merge_into_a_longer_arc():
    whole = g.concatenate([g.arc(1, 0, 1), g.arc(1, 2.5, 1), g.arc(1, 2.5, 3)])
    points = whole.evaluate(np.linspace(*whole.domain, 50)) @ (1, 1j, 0)
    assert np.allclose(abs(points), 1)
    assert np.allclose(np.angle(points[[0, -1]]), [0, 3])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: g.join(g.arc(), g.circle()), "closed all round"),
        (lambda: g.join(g.arc(), g.cylinder()), "a curve and a patch"),
        (lambda: g.join(g.arc(), g.arc(2), "smooth"), "expected C0"),
        (lambda: g.concatenate([g.arc(), g.arc(2)]), "the gap is 1"),
    ],
)
def test_bad_requests(call, message):
    with pytest.raises(g.GeometryError, match=message):
        call()


def test_seams_give_the_gap_and_the_angle():
    flat = g.NurbsSurface(wavy(5, 4, height=0))
    c, s = np.cos(0.3), np.sin(0.3)
    tilted = flat.transformed([[c, 0, -s, 1.004], [0, 1, 0, 0], [s, 0, c, 0], [0, 0, 0, 1]])
    seams = g.measure_seams([flat, tilted.swapped().refine(), g.arc(1, 3, 4), g.arc(1.01, 4, 5)])
    assert seams.pairs.tolist() == [[0, 1], [2, 3]]
    assert np.allclose(seams.gaps, [0.004, 0.01])
    assert np.allclose(seams.angles, [0.3, 0])
    assert not len(g.measure_seams([flat]).pairs)
    assert g.measure_seams([g.torus()]).pairs.tolist() == [[0, 0], [0, 0]]
