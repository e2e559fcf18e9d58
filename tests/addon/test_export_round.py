"""With Plain Meshes set to Round, facets become true cylinders, cones, spheres and tori."""

import math
import re
from functools import partial

import bpy
import bmesh
import numpy as np
import pytest

from tests.support import cascade, round_parts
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
    assert kinds.keys() == {"Plane", "Cylinder", "Sphere", "Torus", "BSplineSurface"}
    assert (kinds["Torus"], kinds["BSplineSurface"], len(result.faces) < 70) == (12, 3, True)
    drilled = cascade.drilled(result.shape, (2500, 1500, -900), (0, 0, 1), 200, 2000)
    assert cascade.is_valid(drilled)
    assert cascade.volume(drilled) / 1e9 == pytest.approx(result.volume - 0.032 * PI)


def test_an_angle_has_a_blend_in_each_odd_corner_and_can_be_cut_and_filleted(export):
    part = round_parts.angle()
    mesh = part.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    points = np.array([part.matrix_world @ vertex.co for vertex in mesh.vertices])
    corner = points[np.abs(points - (-3.2, 2, -1.7)).max(axis=1) < 0.11]
    result = export()
    result.check(1, measure(part)[0], rel=1e-3)
    shape, counts = result.shape, {"Plane": 8, "Cylinder": 20, "Sphere": 10, "BSplineSurface": 2}
    assert cascade.kinds(shape) == counts
    assert len(corner) == 19
    reported = float(re.search(r"made round, .* up to ([\d.]+) mm", result.report)[1])
    assert max(cascade.distance(shape, 1000 * point) for point in corner) <= reported < 5

    through_blend = cascade.drilled(shape, (-3180, -3000, -1680), (0, 1, 0), 50, 6000)
    assert cascade.is_valid(through_blend)
    assert 0 < cascade.volume(shape) - cascade.volume(through_blend) < PI * 50**2 * 4000
    filleted = cascade.filleted(shape, rims(shape), 50)
    assert cascade.is_valid(filleted)
    lost = 2 * (rim(-500, 50) + rim(-800, 50))
    assert cascade.volume(shape) - cascade.volume(filleted) == pytest.approx(lost, rel=1e-2)


def rims(shape):
    edges = cascade.sharp_edges(shape)
    return [edge for edge in edges if cascade.kinds(edge, "EDGE").keys() == {"Circle"}]


def test_a_bevelled_hexagon_has_a_face_for_each_edge_and_corner(export):
    volume = measure(bevelled(rod(1, 0.8, vertices=6), 0.05))[0]
    result = export()
    result.check(1, volume, rel=5e-4)
    assert cascade.kinds(result.shape) == {"Plane": 8, "Cylinder": 18, "BSplineSurface": 12}


def test_the_chamfer_of_a_nut_is_a_cone(export):
    round_parts.chamfered_nut()
    shape = export().shape
    assert cascade.is_valid(shape)
    assert cascade.kinds(shape) == {"Plane": 8, "Cylinder": 1, "Cone": 6}
    for turn in np.arange(6) * PI / 3 + 0.03:
        on_cone = 950 * math.sin(turn), 950 * math.cos(turn), 350
        assert cascade.distance(shape, on_cone) < 1e-2


@pytest.mark.parametrize(("digits", "is_drilled_again"), [("%.3f", False), ("%.5e", True)])
def test_a_tilted_block_from_a_text_stl_has_whole_holes(export, tmp_path, digits, is_drilled_again):
    block = cut(box((0.04, 0.03, 0.02)), rod(0.005, 0.1, vertices=24))
    bpy.ops.object.modifier_apply(modifier=block.modifiers[0].name)
    block.rotation_euler, block.location = (0.3, 0.5, 0.7), (0.1, 0.05, 0.02)
    block = round_parts.through_text_stl(block, tmp_path / "block.stl", digits)
    if is_drilled_again:
        cut(block, rod(0.002, 0.2, (0.11, 0.05, 0.02), ALONG_X))
    shape = export().shape
    assert cascade.is_valid(shape)
    assert cascade.kinds(shape) == {"Plane": 6, "Cylinder": 1 + 2 * is_drilled_again}
    if not is_drilled_again:
        assert cascade.volume(shape) == pytest.approx(24000 - 500 * PI, rel=1e-4)


def test_the_walls_of_letters_stay_flat(export):
    bpy.ops.object.text_add()
    bpy.context.object.data.body, bpy.context.object.data.extrude = "Sg", 0.1
    bpy.ops.object.convert(target="MESH")
    edited = bmesh.new()
    edited.from_mesh(bpy.context.object.data)
    bmesh.ops.remove_doubles(edited, verts=edited.verts, dist=1e-5)
    edited.to_mesh(bpy.context.object.data)
    assert cascade.kinds(export().shape).keys() == {"Plane"}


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
    assert "made round" not in result.report
    assert "round" not in result.warnings


def test_a_hole_that_would_break_through_its_wall_keeps_its_facets(export):
    """The wall is 0.003 thick at a side of the polygon, whose circle bulges by 0.017."""
    hole = rod(0.5, 3, (0.514, 0, 0), (0, 0, PI / 12), vertices=12)
    volume = measure(cut(add("cube"), hole))[0]
    export().check(1, volume, "1 round face(s) do not fit their neighbours", rel=1e-5)
