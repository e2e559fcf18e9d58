"""Open shells of several objects as one solid, and what is said of the gaps that stay."""

import re

import bpy
import numpy as np
import pytest

from tests.support import cascade
from tests.support.exports import Export, add
from tests.support.objects import positions, select

ops = bpy.ops.patchsmith


def ring(z, radius=1.0, turn=0.0, x=0.0):
    bpy.ops.curve.primitive_nurbs_circle_add(radius=radius, location=(x, 0, z))
    ring = bpy.context.object
    spline = ring.data.splines[0]
    spline.order_u, spline.use_bezier_u, spline.use_endpoint_u = 3, True, True
    for index, point in enumerate(spline.points):
        angle, weight = turn + index * np.pi / 4, 0.5 ** (index % 2 / 2)
        point.co = *(radius / weight * f(angle) for f in (np.cos, np.sin)), 0, weight
    return ring


def made(tool, *curves, **options):
    select(*curves)
    getattr(ops, tool)(modifier=True, **options)
    return bpy.context.object


def can(size=1.0, lift=0.0, x=0.0):
    """A tube and two lids, each of which starts at another angle."""
    tube = made("loft", ring(0, size, x=x), ring(2 * size, size, x=x))
    ends = ring(0, size, 0.3, x), ring((2 + lift) * size, size, 2, x)
    return tube, *(made("fill", end) for end in ends)


def gap_in(report):
    width, place = re.search(r"widest gap is (\S+) mm, near \((.*?)\)", report).groups()
    return float(width), np.array(place.split(", "), float)


@pytest.mark.parametrize(("suffix", "size"), [(".step", 1), (".step", 1e-3), (".igs", 1)])
def test_a_loft_and_its_two_fills_are_one_solid(suffix, size, tmp_path, capfd):
    select(*can(size))
    assert "0 solids, 3 open shells" in Export(tmp_path, capfd, suffix).report
    result = Export(tmp_path, capfd, suffix, sew=True)
    result.check(1, 2 * np.pi * size**3, rel=1e-5)
    assert cascade.kinds(result.shape)["Plane"] == 2
    assert "gap" not in result.report


def test_capped_ends_are_true_planes(tmp_path, capfd):
    made("loft", ring(0), ring(1, 2), cap=True)
    result = Export(tmp_path, capfd)
    result.check(1, 7 * np.pi / 3, rel=1e-5)
    assert cascade.kinds(result.shape) == {"Plane": 2, "Cone": 1}


def test_a_gap_is_reported_and_drawn_until_the_distance_covers_it(tmp_path, capfd):
    select(*can(lift=0.01))
    result = Export(tmp_path, capfd, sew=True)
    width, (x, y, z) = gap_in(result.report)
    assert "0 solids, 2 open shells" in result.report
    assert (width, np.hypot(x, y), z) == pytest.approx((10, 1, 2), rel=0.01)
    ops.show_open_edges()
    ops.show_open_edges()
    drawn = positions(bpy.data.objects["Open Edges"])
    assert np.allclose(np.hypot(*drawn[:, :2].T), 1, atol=1e-5)
    assert set(drawn[:, 2].astype(float).round(4)) == {2, 2.01}
    ops.show_open_edges(sew_distance=0.011)
    assert not any(name.startswith("Open") for name in bpy.data.objects.keys())  # noqa: SIM118
    result = Export(tmp_path, capfd, sew=True, sew_distance=0.011)
    result.check(1, 2 * np.pi, rel=0.01)
    assert "gaps of up to 10 mm were sewn" in result.report


def test_a_missing_lid_is_the_widest_gap(tmp_path, capfd):
    select(*can()[:2])
    width, place = gap_in(Export(tmp_path, capfd, sew=True).report)
    assert (width, place[2]) == pytest.approx((2000, 2), rel=0.03)


def test_edges_that_part_between_their_ends_are_not_sewn(tmp_path, capfd):
    tube, bottom, _ = can()
    (bent := ring(2)).data.splines[0].points[5].co.z = 0.2
    select(tube, bottom, made("fill", bent))
    result = Export(tmp_path, capfd, sew=True, sew_distance=0.01)
    assert not result.solids
    assert gap_in(result.report)[0] == pytest.approx(200 * (2**0.5 - 1), rel=0.05)


def test_instances_and_other_parts_survive(tmp_path, capfd):
    tube, lid, _ = can()
    lids = [lid, lid.copy(), lid.copy()]
    for copy, z in zip(lids[1:], (2, 5)):
        bpy.context.scene.collection.objects.link(copy)
        copy.location.z, copy.parent = z, tube
    others = (
        *can(0.01, x=4),
        add("cube", location=(9, 0, 0)),
        add("plane", size=50, rotation=(1, 0, 0)),
    )
    select(tube, *lids, *others)
    result = Export(tmp_path, capfd, sew=True, plain_meshes="FLAT")
    result.check(3, 8 + 2 * np.pi)
    assert "2 open shells" in result.report


def test_a_sewn_face_keeps_its_color(tmp_path, capfd):
    select(*(parts := can()))
    parts[1].data.materials.append(red := bpy.data.materials.new("Red"))
    red.diffuse_color = 1, 0, 0, 1
    ((color, area),) = cascade.face_colors(Export(tmp_path, capfd, sew=True).path)
    assert (*color, area) == pytest.approx((1, 0, 0, 1e6 * np.pi))


def test_the_separate_faces_of_a_box_are_sewn_whichever_way_they_face(tmp_path, capfd):
    turns = (0, np.pi / 2, 0), (np.pi / 2, 0, 0), (0, 0, 0)
    sides = [(way * axis, turn) for axis, turn in zip(np.eye(3), turns) for way in (1, -1)]
    select(*[add("plane", location=at, rotation=turn) for at, turn in sides])
    Export(tmp_path, capfd, sew=True, plain_meshes="FLAT").check(1, 8, rel=1e-6)


def test_a_surface_and_its_double_are_no_solid(tmp_path, capfd):
    select(*[made("loft", ring(0), ring(2)) for _ in range(2)])
    result = Export(tmp_path, capfd, sew=True)
    assert "0 solids" in result.report
    assert "coincides" in result.warnings
