"""With Plain Meshes set to Round, facets become true cylinders, cones, spheres and tori."""

import math
import re
from functools import partial

import bpy
import pytest

from tests.support import cascade
from tests.support.exports import Export, add, cut, measure, modify
from tests.support.round_parts import ALONG_X, bevelled, box, bracket, rod, screwed, united

PI = math.pi
PLACED = {"location": (3, -2, 1), "rotation": (0.3, 0.5, 0.7)}


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="ROUND")


def rounded_box(a, b, c, r):
    a, b, c = a - 2 * r, b - 2 * r, c - 2 * r
    return a * b * c + 2 * r * (a * b + b * c + c * a) + PI * r**2 * (a + b + c) + 4 / 3 * PI * r**3


def rim(radius, r):
    """What a fillet of radius r takes from a shaft, or with a negative radius from round a hole."""
    return 2 * PI * abs(radius - r * (10 - 3 * PI) / (12 - 3 * PI)) * r**2 * (1 - PI / 4)


# How each part is made, its true volume, and its planes, cylinders, cones, spheres and tori.
PARTS = {
    "cylinder": (lambda: add("cylinder", **PLACED), 2 * PI, (2, 1, 0, 0, 0)),
    "twelve sides": (lambda: rod(1, 2, vertices=12), 2 * PI, (2, 1, 0, 0, 0)),
    "cone": (lambda: add("cone", **PLACED), 2 / 3 * PI, (1, 0, 1, 0, 0)),
    "UV sphere": (lambda: add("uv_sphere", **PLACED), 4 / 3 * PI, (0, 0, 0, 1, 0)),
    "ico sphere": (lambda: add("ico_sphere", subdivisions=3), 4 / 3 * PI, (0, 0, 0, 1, 0)),
    "torus": (lambda: add("torus", **PLACED), PI**2 / 8, (0, 0, 0, 0, 1)),
    "nut": (lambda: cut(rod(1, 1, vertices=6), rod(0.5, 2)), 27**0.5 / 2 - PI / 4, (8, 1, 0, 0, 0)),
    "slanting hole": (
        lambda: cut(add("cube"), rod(0.4, 5, rotation=(0.3, 0, 0))),
        8 - 0.32 * PI / math.cos(0.3),
        (6, 1, 0, 0, 0),
    ),
    "tee": (
        lambda: united(rod(1, 4), rod(1, 2, (1, 0, 0), ALONG_X)),
        6 * PI - 8 / 3,
        (3, 2, 0, 0, 0),
    ),
    "bead": (
        lambda: cut(add("uv_sphere"), rod(0.6, 5, rotation=(0.3, 0.5, 0))),
        PI / 6 * 1.6**3,
        (0, 1, 0, 1, 0),
    ),
    "pip": (
        lambda: cut(
            add("cube"), add("uv_sphere", radius=0.6, location=(0, 0, 1.2), rotation=(1, 2, 0))
        ),
        8 - PI * 0.4**2 * (0.6 - 0.4 / 3),
        (6, 0, 0, 1, 0),
    ),
    "screwed": (
        lambda: screwed([(0, 0), (1, 0), (1, 1), (0.8, 2), (0.8, 3), (0, 3)]),
        PI * (1 + 2.44 / 3 + 0.64),
        (2, 2, 1, 0, 0),
    ),
    "bevelled box": (
        lambda: bevelled(add("cube", **PLACED), 0.3, 3),
        rounded_box(2, 2, 2, 0.3),
        (6, 12, 0, 8, 0),
    ),
    "bevelled rod": (lambda: bevelled(rod(1, 2), 0.2), 2 * PI - 2 * rim(1, 0.2), (2, 1, 0, 0, 2)),
    "drilled and bevelled": (
        lambda: bevelled(cut(box((6, 4, 0.8)), rod(0.5, 3, (1.8, 0.2, 0)))),
        rounded_box(6, 4, 0.8, 0.1) - 0.2 * PI - 2 * rim(-0.5, 0.1),
        (6, 13, 0, 8, 2),
    ),
}


@pytest.mark.parametrize("name", PARTS)
def test_a_part_has_its_true_faces_and_volume(export, name):
    make, volume, counts = PARTS[name]
    make()
    result = export()
    result.check(1, volume, rel=1e-4)
    kinds = zip(("Plane", "Cylinder", "Cone", "Sphere", "Torus"), counts)
    assert cascade.kinds(result.shape) == {kind: count for kind, count in kinds if count}
    assert cascade.widest_tolerance(result.shape) < 0.02


def test_a_bracket_is_one_solid_that_can_be_drilled(export):
    volume = measure(bracket())[0]
    result = export()
    result.check(1, volume, rel=1e-3)
    kinds = cascade.kinds(result.shape)
    assert kinds.keys() == {"Plane", "Cylinder", "Sphere", "Torus"}
    assert (kinds["Torus"], len(result.faces) < 200) == (12, True)
    drilled = cascade.drilled(result.shape, (2500, 1500, -900), (0, 0, 1), 200, 2000)
    assert cascade.is_valid(drilled)
    assert cascade.volume(drilled) / 1e9 == pytest.approx(result.volume - 0.032 * PI)


def test_the_report_says_how_far_the_faces_moved(export):
    add("cylinder")
    found = re.search(r"1 face made round, .* up to ([\d.]+) mm", export().report)
    assert float(found[1]) == pytest.approx(1000 * (1 - math.cos(PI / 32)), rel=1e-3)


@pytest.mark.parametrize(
    ("options", "faces"),
    [
        ({}, 10),
        ({"round_angle": math.radians(46)}, 3),
        ({"round_angle": 1, "plain_meshes": "FLAT"}, 10),
    ],
)
def test_the_round_angle_decides_on_eight_sides(export, options, faces):
    rod(1, 2, vertices=8)
    assert len(export(**options).faces) == faces


@pytest.mark.parametrize("name", ["oval", "monkey", "blob"])
def test_a_shape_that_is_not_round_keeps_its_facets(export, name):
    obj = add({"oval": "cylinder", "blob": "cube"}.get(name, name))
    obj.scale.y = 1.01 if name == "oval" else 1
    if name == "blob":
        bpy.ops.object.modifier_apply(modifier=modify(obj, "SUBSURF", levels=2).name)
    result = export()
    assert cascade.kinds(result.shape).keys() == {"Plane"}
    assert "round" not in result.report + result.warnings


def test_a_hole_that_would_break_through_its_wall_keeps_its_facets(export):
    """The wall is 0.003 thick at a side of the polygon, whose circle bulges by 0.017."""
    hole = rod(0.5, 3, (0.514, 0, 0), (0, 0, PI / 12), vertices=12)
    volume = measure(cut(add("cube"), hole))[0]
    export().check(1, volume, "1 round face(s) do not fit their neighbours", rel=1e-5)
