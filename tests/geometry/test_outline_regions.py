"""Outlines that cross, touch and lie on each other are filled by the nonzero rule."""

import numpy as np
import pytest
from hypothesis import given, settings

from patchsmith import geometry as g
from patchsmith.geometry.brep import prism_body
from tests.support import cascade
from tests.support.splines import generators


def random_outline(random):
    """A polygon or a circle on a coarse grid, so that many of them touch or coincide."""
    if random.random() < 0.35:
        circle = g.circle(float(random.integers(1, 3)))
        curve = circle.with_points(circle.points + np.r_[random.integers(1, 4, 2), 0])
        return curve.reversed() if random.random() < 0.5 else curve
    corners = random.choice(25, random.integers(3, 6), replace=False)
    points = np.c_[corners // 5, corners % 5, 0 * corners].astype(float)
    return g.NurbsCurve(np.r_[points, points[:1]], 1)


def nonzero_area(outlines):
    lines = [c.evaluate(np.union1d(np.linspace(*c.domain, 400), c.breaks())) for c in outlines]
    (x0, y0, _), (x1, y1, _) = (
        np.concatenate([line[part] for line in lines]).T for part in (np.s_[:-1], np.s_[1:])
    )
    total = 0
    for y in np.arange(-1, 5, 0.01) + 0.005:
        hit = (y0 < y) != (y1 < y)
        x = x0[hit] + (y - y0[hit]) / (y1 - y0)[hit] * (x1 - x0)[hit]
        windings = np.cumsum(np.sign(y1 - y0)[hit][np.argsort(x)])
        total += 0.01 * np.diff(np.sort(x)) @ (windings[:-1] != 0)
    return total


def test_random_outlines_are_valid_solids_or_refused(tmp_path):
    filled = []

    @settings(max_examples=settings().max_examples * 2 // 3)
    @given(generators)
    def check(random):
        outlines = [random_outline(random) for _ in range(random.integers(2, 4))]
        try:
            body = prism_body(outlines, 0.5, glyphs=[0] * len(outlines))
        except g.GeometryError:
            filled.append(False)
            return
        filled.append(True)
        g.write_patches(path := tmp_path / "plate.step", g.Part("Plate", [], body=body), unit=1e-3)
        shape = cascade.read(path)
        assert cascade.is_valid(shape)
        assert body.shells.open_count == 0
        volume = sum(map(cascade.volume, cascade.parts(shape, "SOLID")))
        assert volume == pytest.approx(nonzero_area(outlines), abs=0.005)

    check()
    assert np.mean(filled) >= 0.8  # on this grid, many circles touch along a tangent
