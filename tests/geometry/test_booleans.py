"""Booleans of bodies, against known volumes and OpenCascade's own Boolean."""

from math import pi

import numpy as np
import pytest
from hypothesis import given, settings

from patchsmith import geometry as g
from patchsmith.geometry import brep
from patchsmith.geometry.brep.measure import face_measures
from patchsmith.geometry.brep.operations.boolean import boolean
from patchsmith.geometry.brep.operations.joining import joined
from patchsmith.geometry.brep.validation import faults
from tests.support import cascade
from tests.support.bodies import blob, box, cylinder, placed, read_back, ring, sphere, torus
from tests.support.splines import generators

CUT, ADD, COMMON = "difference", "union", "intersection"
HOLE = 2 * pi * 0.4**2
SLOT = (0, -0.4, -2), (2, 0.4, 2)
HALF = (0, -5, -5), (5, 5, 5)

# The two bodies, the operation, and the number of faces and the volume that it gives.
KNOWN = {
    "corner": lambda: (box(), box((0, 0, 0), (2, 2, 2)), CUT, 9, 7),
    "flush drill": lambda: (box(), cylinder(0.4, -1, 1), CUT, 7, 8 - HOLE),
    "flush and overlapping": lambda: (box(), box((0, 0, -1), (2, 2, 1)), ADD, 10, 14),
    "side by side": lambda: (box(), box((1, -1, -1), (3, 1, 1)), ADD, 6, 16),
    "with itself": lambda: (box(), box(), COMMON, 6, 8),
    "only touching": lambda: (box(), cylinder(0.4, 1, 2), CUT, 6, 8),
    "boss": lambda: (box(), cylinder(0.4, 1, 3), ADD, 8, 8 + HOLE),
    "tangent slot": lambda: (
        boolean(box(), box(*SLOT), CUT),
        cylinder(0.4),
        CUT,
        10,
        6.4 - HOLE / 2,
    ),
    "through the poles": lambda: (sphere(1), box(*HALF), CUT, 2, 2 * pi / 3),
    "bead": lambda: (sphere(1), cylinder(0.6), CUT, 2, pi * 1.6**3 / 6),
    "void": lambda: (box(), sphere(0.5), CUT, 7, 8 - pi / 6),
    "half a torus": lambda: (torus(1, 0.3), box(*HALF), COMMON, 3, pi**2 * 0.09),
    "overlapping cutters": lambda: (
        box(),
        joined([box((0, 0, 0), (2, 2, 2)), box((0.5, -0.5, 0), (2, 0.5, 2))]),
        CUT,
        11,
        6.75,
    ),
}


def volume(body):
    return face_measures(body).volume.sum()


@pytest.mark.parametrize("name", KNOWN)
def test_flush_and_tangent_operands_give_the_known_solid(name):
    body, cutter, operation, faces, expected = KNOWN[name]()
    result = boolean(body, cutter, operation)
    assert not faults(result)
    assert (result.face_count, result.shells.solid_count) == (faces, 1)
    assert volume(result) == pytest.approx(expected, rel=1e-5)


SMOOTH = {
    "slanted drill": lambda: (blob(), placed(cylinder(0.3), (0.1, 0.2, 0), (0.6, 0.3, 0)), CUT),
    "plane on a seam": lambda: (blob(), placed(box(*HALF), turn=(0, 0, pi / 4)), CUT),
    "closed patch": lambda: (ring(), placed(box(*HALF), (0.3, 0, 0)), CUT),
    "ball": lambda: (blob(), placed(sphere(0.5), (0.5, 0.4, 0.3)), ADD),
}


@pytest.mark.parametrize("name", SMOOTH)
def test_smooth_operands_match_opencascade(tmp_path, name):
    body, cutter, operation = SMOOTH[name]()
    found = read_back(tmp_path, boolean(body, cutter, operation))
    expected = cascade.combined(*(read_back(tmp_path, x) for x in (body, cutter)), operation)
    assert cascade.is_valid(found)
    assert cascade.widest_tolerance(found) < 1e-3
    assert cascade.volume(found) == pytest.approx(cascade.volume(expected), rel=1e-5)


@pytest.mark.parametrize("depth", [1e-3, 1e-4])
def test_a_cut_far_shallower_than_the_chord_error_is_found(depth):
    cutter = placed(placed(box(*HALF), (1 - depth, 0, 0)), turn=(0.3, 0.5, 0.4))
    result = boolean(sphere(1), cutter, CUT)
    assert result.face_count == 2
    assert face_measures(result).area.min() == pytest.approx(pi * depth * (2 - depth), rel=1e-2)


def test_a_cutter_that_misses_leaves_the_body_or_nothing():
    body, cutter = blob(), placed(box(), (1.85, 0, 0))
    assert boolean(body, cutter, CUT) is body
    assert not boolean(body, cutter, COMMON).face_count
    assert boolean(body, cutter, ADD).shells.solid_count == 2


def test_an_open_sheet_is_trimmed():
    sheet = brep.sewn_body([g.NurbsSurface([[(x, y, 0) for y in (-1, 1)] for x in (-1, 1)], 1)])
    for operation, area in ((CUT, 4 - HOLE / 2), (COMMON, HOLE / 2)):
        result = boolean(sheet, cylinder(0.4), operation)
        assert face_measures(result).area.tolist() == pytest.approx([area], rel=1e-5)


def test_an_unknown_operation_is_refused():
    with pytest.raises(g.GeometryError, match="union"):
        boolean(box(), box(), "xor")


@settings(max_examples=settings().max_examples // 10)
@given(generators)
def test_difference_and_intersection_add_up_to_the_body(random):
    shapes = box(), blob(), cylinder(0.5), sphere(0.75), torus(0.75, 0.25)
    body, cutter = (shapes[k] for k in random.integers(len(shapes), size=2))
    cutter = placed(cutter, random.uniform(-0.6, 0.6, 3), random.normal(size=3))
    parts = [boolean(body, cutter, operation) for operation in (CUT, COMMON)]
    assert not any(map(faults, parts))
    assert np.sum(list(map(volume, parts))) == pytest.approx(volume(body), rel=1e-4)
