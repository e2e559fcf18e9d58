"""Curve subdivision, against p'[i] = sum over j of a[i - 2j] p[j] with the masks written out."""

import numpy as np
import pytest

from patchsmith.geometry import GeometryError, subdivide_curve
from patchsmith.geometry.subdivision.curves.polylines import curve_scheme

CURVE_RULES = {
    "chaikin": ({"scheme": "chaikin"}, np.array([1, 3, 3, 1]) / 4),
    "linear": ({"scheme": "bspline", "degree": 1}, np.array([1, 2, 1]) / 2),
    "quadratic": ({"scheme": "bspline", "degree": 2}, np.array([1, 3, 3, 1]) / 4),
    "cubic": ({"scheme": "bspline"}, np.array([1, 4, 6, 4, 1]) / 8),
    "quartic": ({"scheme": "bspline", "degree": 4}, np.array([1, 5, 10, 10, 5, 1]) / 16),
    "septic": (
        {"scheme": "bspline", "degree": 7},
        np.array([1, 8, 28, 56, 70, 56, 28, 8, 1]) / 128,
    ),
    "four point": ({"scheme": "four_point"}, np.array([-1, 0, 9, 16, 9, 0, -1]) / 16),
    "six point": (None, np.array([3, 0, -25, 0, 150, 256, 150, 0, -25, 0, 3]) / 256),
    "dual four point": (None, np.array([-5, -7, 35, 105, 105, 35, -7, -5]) / 128),
    "wide": (None, np.r_[1, [2] * 15, 1] / 16),
    "doubling": (None, np.array([1.0, 1.0])),
}
MARGIN = 12


def continued(points, j, closed):
    """Point j of the endless polyline: it repeats, or is reflected through its ends."""
    last = len(points) - 1
    if closed or 0 <= j <= last:
        return points[j % len(points)]
    end = 0 if j < 0 else last
    return 2 * points[end] - continued(points, 2 * end - j, closed)


def by_formula(points, mask, levels, closed):
    length = len(points) - (not closed)
    line = np.array([continued(points, j, closed) for j in range(-MARGIN, length + MARGIN)])
    start, spacing = -MARGIN, 1
    for _ in range(levels):
        spread = np.zeros((2 * len(line), line.shape[1]))
        spread[::2] = line
        line = np.stack([np.convolve(column, mask) for column in spread.T], axis=1)
        spacing /= 2
        start -= spacing * (len(mask) - 1) / 2
    along = start + spacing * np.arange(len(line))
    if closed:
        return line[(along >= 0) & (along < length)]
    return np.vstack([points[0], line[(along > 0) & (along < length)], points[-1]])


@pytest.mark.parametrize(
    ("count", "closed"), [(2, False), (3, False), (7, False), (3, True), (6, True)]
)
@pytest.mark.parametrize(("options", "mask"), CURVE_RULES.values(), ids=CURVE_RULES)
def test_curve_schemes_apply_their_masks(options, mask, count, closed):
    points = np.random.default_rng(count).normal(size=(count, 3))
    for levels in range(5):
        result = subdivide_curve(points, levels=levels, closed=closed, **options or {"mask": mask})
        np.testing.assert_allclose(result, by_formula(points, mask, levels, closed), atol=1e-12)


def test_the_default_is_three_levels_of_chaikin_on_an_open_polyline():
    points = np.random.default_rng(0).normal(size=(4, 2))
    expected = by_formula(points, CURVE_RULES["chaikin"][1], 3, closed=False)
    np.testing.assert_allclose(subdivide_curve(points), expected, atol=1e-12)


@pytest.mark.parametrize("name", ["chaikin", "cubic", "four point"])
def test_polylines_laid_end_to_end_do_not_mix(name):
    options, mask = CURVE_RULES[name]
    sizes, closed = [4, 3, 1, 2, 6], [False, True, True, False, True]
    points = np.random.default_rng(0).normal(size=(sum(sizes), 3))
    expected = [
        by_formula(line, mask, 3, is_closed)
        for line, is_closed in zip(np.split(points, np.cumsum(sizes)[:-1]), closed)
    ]
    result = curve_scheme(options["scheme"], 3)(sizes, closed, 3, 1000)(points)
    np.testing.assert_allclose(result, np.vstack(expected), atol=1e-12)


def test_curves_subdivide_at_the_highest_degree():
    with pytest.raises(GeometryError, match=r"degree is 1001; .* 1,?000"):
        subdivide_curve(np.eye(3), "bspline", degree=1001)
