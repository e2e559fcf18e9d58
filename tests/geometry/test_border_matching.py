"""Seams are found where borders face each other, and nowhere else."""

import tracemalloc
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith import geometry as g
from patchsmith.geometry.brep import sewn_body
from patchsmith.geometry.splines.borders import Borders
from tests.support import meshes


def rectangle(x, y, width, height):
    return g.NurbsSurface([[(x + a, y + b, 0) for b in (0, height)] for a in (0, width)], 1)


def test_a_flat_grid_of_bezier_patches_has_no_open_seam():
    size = 23
    found = g.classify_seams(g.convert_to_patches(meshes.grid(size, size), "bezier").patches)
    assert len(found.classes) >= 2 * (size - 1) * (size - 2)
    assert "open" not in found.classes


@pytest.mark.parametrize("gap", [0, 1e-4, -1e-4])
def test_narrow_patches_are_not_taken_for_gaps(gap):
    seams = g.measure_seams([rectangle(0, k * (0.002 + gap), 1, 0.002) for k in range(4)])
    # Where strips overlap, so do their short sides, which is a closed seam at each end.
    assert sorted(seams.pairs.tolist()) == sorted([[0, 1], [1, 2], [2, 3]] * (3 if gap < 0 else 1))
    np.testing.assert_allclose(np.sort(seams.gaps)[-3:], abs(gap), atol=1e-9)


def test_a_slit_in_one_patch_is_an_open_seam():
    tube = g.revolve(g.NurbsCurve([(1, 0, 0), (1, 0, 1)], 1), angle=2 * np.pi - 0.01)
    found = g.classify_seams([tube])
    assert found.classes == ["open"]
    np.testing.assert_allclose(found.seams.gaps, 2 * np.sin(0.005))


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.sets(st.integers(1, 19), max_size=4), min_size=2, max_size=4), st.booleans())
def test_brickwork_is_matched_alike_by_report_sewing_and_tessellation(rows, is_open):
    cuts = [[0, *sorted(row), 20] for row in rows]
    bricks = [(a, b, y) for y, row in enumerate(cuts) for a, b in pairwise(row)]
    gap = 0.01 * is_open
    patches = [rectangle(a, 3 * y, b - a - gap, 3 - gap) for a, b, y in bricks]
    expected = [
        [i, j]
        for i, (a, b, y) in enumerate(bricks)
        for j, (c, d, z) in enumerate(bricks)
        if (z == y and b == c) or (z == y + 1 and min(b, d) > max(a, c))
    ]
    seams = g.measure_seams(patches)
    assert sorted(seams.pairs.tolist()) == expected
    np.testing.assert_allclose(seams.gaps, gap, atol=1e-7)
    if not is_open:
        assert np.count_nonzero(sewn_body(patches).loops.edge_face_count == 2) == len(expected)
        assert meshes.euler(g.tessellate(patches, 3)) == 1


def test_patches_with_gaps_take_little_memory():
    patches = [rectangle(x, y, 0.99, 0.99) for x in range(16) for y in range(16)]
    tracemalloc.start()
    found = g.classify_seams(patches, reach=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.classes == ["open"] * (2 * 16 * 15)
    assert peak < 200_000 * len(patches)


def test_equal_borders_are_paired_without_a_search(monkeypatch):
    near, searched = Borders.near, []
    monkeypatch.setattr(Borders, "near", lambda b, p, *a: searched.append(len(p)) or near(b, p, *a))
    size = 20
    seams = g.measure_seams([rectangle(x, y, 1, 1) for x in range(size) for y in range(size)])
    assert len(seams.pairs) == 2 * size * (size - 1)
    assert set(np.diff(seams.pairs).ravel()) == {1, size}
    assert sum(searched) < 15 * len(seams.pairs)  # a search from both sides takes 48 points


@pytest.mark.parametrize(("start", "end"), [(0.1, 0.3), (-3, 9)])
def test_a_fin_on_a_closed_seam_has_a_seam_too(start, end):
    fin = g.NurbsSurface([[(1, y, z) for y in (start, end)] for z in (0, 1)], 1)
    seams = g.measure_seams([rectangle(0, 0, 1, 1), rectangle(1, 0, 1, 1), fin])
    assert [0, 1] in seams.pairs.tolist()
    np.testing.assert_allclose(seams.angles[seams.pairs[:, 1] == 2].max(), np.pi / 2)
