"""STEP and IGES get the plainest kind of each face and edge, and no face hides a crease."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial.transform import Rotation

from patchsmith import geometry as g
from patchsmith.geometry.brep import (
    Conic,
    Edge,
    Extrusion,
    Face,
    Revolution,
    Torus,
    frames,
    prism_body,
    sewn_body,
    trimmed_body,
)
from patchsmith.geometry.brep.measure import face_measures
from patchsmith.geometry.brep.operations.canonical import canonical_body
from patchsmith.geometry.brep.surface_table import SurfaceTable
from tests.support import cascade, data, splines
from tests.support.splines import generators

PI = math.pi
CAD_FILES = sorted(path.name for path in data.DATA.glob("cad/*") if path.suffix != ".json")
both_formats = pytest.mark.parametrize("suffix", [".step", ".igs"])


def turned(*profile, degree=1, weights=None, angle=math.tau):
    points = [(x, 0, z) for x, z in profile]
    knots = g.make_knots(len(points), degree, "bezier")
    return g.revolve(g.NurbsCurve(points, degree, knots, weights), angle)


def capped_square():
    square = g.NurbsCurve([(0, 0, 0), (2, 0, 0), (2, 2, 0), (0, 2, 0), (0, 0, 0)], 1)
    caps = [g.NurbsSurface([[(0, 0, z), (0, 2, z)], [(2, 0, z), (2, 2, z)]], 1) for z in (0, 3)]
    return [g.extrude(square, (0, 0, 3)), *caps]


def rounded_pin():
    profile = (0, 0), (1, 0), (2, 0), (2, 1), (2, 2), (2, 3), (1, 3), (0.5, 3), (0, 3)
    return [turned(*profile, degree=2, weights=[1] * 5 + [0.5**0.5] + [1] * 3)]


def spindle(major):
    """The part of a circle of radius 1 round (major, 0) that has x ≥ 0, turned."""
    top = math.acos(-major)
    arc = g.arc(1, -top, top)
    volume = 2 * PI * (major * top + math.sin(top) * (2 + major**2) / 3)
    return [g.revolve(arc.with_points(arc.points[:, [0, 2, 1]] + (major, 0, 0)))], volume


# Patches, their volume, and the faces that a CAD program should find.
SOLIDS = {
    "sphere": ([g.sphere()], 4 / 3 * PI, {"Sphere": 1}),
    "inward sphere": ([g.sphere().swapped()], 4 / 3 * PI, {"Sphere": 1}),
    "torus": ([g.torus()], PI**2 / 8, {"Torus": 1}),
    "cone": ([turned((0, 0), (1, 0), (0, 3))], PI, {"Plane": 1, "Cone": 1}),
    "shaft": (
        [turned((0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (1, 3), (0, 3))],
        6 * PI,
        {"Plane": 3, "Cylinder": 2},
    ),
    "bush": (
        [turned((1, 0), (1, 3), (3, 3), (2, 0), (1, 0))],
        16 * PI,
        {"Plane": 2, "Cylinder": 1, "Cone": 1},
    ),
    "pin": (rounded_pin(), PI * (29 / 3 + PI / 2), {"Plane": 2, "Cylinder": 1, "Torus": 1}),
    "box": (capped_square(), 12, {"Plane": 6}),
    "hollow ball": ([g.sphere(2), g.sphere().reversed()], 28 / 3 * PI, {"Sphere": 2}),
    "ellipsoid": ([g.ellipsoid(1, 2, 3)], 8 * PI, {"BSplineSurface": 8}),
    "egg": ([turned((0, 0), (2, 1), (0, 2), degree=2)], 16 / 15 * PI, {"BSplineSurface": 4}),
    "apple": (*spindle(0.5), None),
    "lemon": (*spindle(-0.5), None),
}


def written(folder, parts, suffix=".step"):
    g.write_patches(folder / f"part{suffix}", parts, unit=0.001)
    return cascade.read(folder / f"part{suffix}")


def random_motion(rng):
    matrix = np.eye(4)
    matrix[:3] = np.c_[Rotation.from_rotvec(rng.normal(size=3)).as_matrix(), rng.normal(size=3) * 9]
    return matrix


@both_formats
@pytest.mark.parametrize("name", SOLIDS)
def test_a_solid_has_true_faces_and_edges(name, suffix, tmp_path):
    (patches, volume, kinds), rng = SOLIDS[name], np.random.default_rng(len(name))
    moved = g.Part(name, patches).transformed(random_motion(rng)).patches
    stored = [patch.with_points(patch.points.astype(np.float32)) for patch in moved]
    shape = written(tmp_path, stored, suffix)
    assert cascade.is_valid(shape)
    assert len(cascade.parts(shape, "SOLID")) == 1
    assert cascade.volume(shape) == pytest.approx(volume, rel=2e-5)
    assert cascade.widest_tolerance(shape) < 1e-4
    if kinds:
        assert cascade.kinds(shape) == kinds
    if kinds and not any("Surface" in kind for kind in kinds):
        edges = cascade.kinds(shape, "EDGE")
        assert edges.pop("BSplineCurve", 0) == kinds.get("Cone", 0)  # its seam: see cone_seams.py
        assert set(edges) <= {"Line", "Circle"}


@both_formats
@settings(max_examples=10)
@given(rng=generators)
def test_every_cone_is_meshed_by_opencascade_and_read_back_by_us(rng, suffix, tmp_path):
    radii, heights = np.r_[0, rng.uniform(10, 40, 5), 0], np.r_[-5, 15 * np.arange(5), 69]
    (moved,) = g.Part("", [turned(*zip(radii, heights))]).transformed(random_motion(rng)).patches
    shape = written(tmp_path, [moved.with_points(moved.points.astype(np.float32))], suffix)
    area = PI * (radii[1:] + radii[:-1]) @ np.hypot(np.diff(radii), np.diff(heights))
    a, b, c = cascade.triangles(shape, 0.05, 0.3).swapaxes(0, 1)
    assert cascade.is_valid(shape)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2 == pytest.approx(area, rel=5e-3)
    (part,) = g.read_patches(tmp_path / f"part{suffix}", unit=0.001)
    assert face_measures(part.body)[0].sum() == pytest.approx(area, rel=1e-5)


@settings(max_examples=10, phases=["generate"])
@given(generators)
def test_a_turned_polyline_has_a_true_face_for_each_side(tmp_path, rng):
    radii, heights = rng.choice([1, 2, 3.5], 5), np.cumsum(rng.uniform(0.5, 2, 5))
    part = g.Part("Shaft", [turned((0, heights[0]), *zip(radii, heights), (0, heights[-1]))])
    shape = written(tmp_path, part.transformed(random_motion(rng)), rng.choice([".step", ".igs"]))
    low, high = radii[:-1], radii[1:]
    assert cascade.is_valid(shape)
    assert set(cascade.kinds(shape)) <= {"Plane", "Cylinder", "Cone"}
    assert cascade.kinds(shape).get("Cone", 0) == np.count_nonzero(low != high)
    volume = PI / 3 * np.diff(heights) @ (low**2 + low * high + high**2)
    assert cascade.volume(shape) == pytest.approx(volume)


@both_formats
@pytest.mark.parametrize(
    ("patch", "area", "kind"),
    [
        (g.cylinder().segment(0.1, 0.6), 2 * PI, "Cylinder"),
        (g.sphere().segment(0.5, 1, direction="v").reversed(), 2 * PI, "Sphere"),
        (g.torus().segment(0.25, 0.5).swapped(), PI**2 / 4, "Torus"),
        (turned((1, 0), (2, 0)), 3 * PI, "Plane"),
        (turned((0, 0), (2, 0), angle=1), 2, "Plane"),
    ],
)
def test_an_open_face_keeps_its_side(patch, area, kind, suffix, tmp_path):
    shape = written(tmp_path, patch, suffix)
    assert cascade.is_valid(shape)
    assert (cascade.kinds(shape), cascade.area(shape)) == ({kind: 1}, pytest.approx(area))
    point, normal = (
        patch.evaluate(*np.mean(patch.domain, 1)),
        patch.normal(*np.mean(patch.domain, 1)),
    )
    assert cascade.distance(cascade.offset(shape, 0.1), (point + 0.1 * normal)[0]) < 1e-6


@pytest.mark.parametrize("scale", [(1, 1.0001, 1), (1, 1, 1.0001)])
def test_a_slightly_oval_ball_is_no_sphere(scale):
    body = canonical_body(sewn_body([g.ellipsoid(*scale)]))
    assert all(isinstance(each, g.NurbsSurface) for each in body.surfaces.values())


def lifted(curve, z):
    return curve.with_points(np.add(curve.points, (0, 0, z)))


BEZIER = g.NurbsCurve(
    [(0, 0, 0), (1, 1, 0), (2, 1, 0), (3, 1, 0), (6, 1, 0), (7, 3, 0), (8, 3, 0)],
    3,
    g.make_knots(7, 3, "bezier"),
)
PATH = g.NurbsCurve([(0, 0, 0), (0, 0, 3), (3, 1, 5), (6, 0, 6)])


@pytest.mark.parametrize(
    ("patch", "faces"),
    [
        (g.loft([lifted(g.ellipse(r, 1), z) for z, r in enumerate((2, 2.3, 2, 1.9))]), 4),
        (g.loft([lifted(g.circle(r), z) for z, r in enumerate((2, 2.3, 2, 1.9))]), 4),
        (g.sweep(g.circle(0.5), PATH, placement="centered"), 4),
        (g.extrude(BEZIER), 1),
        (g.sphere(), 1),
    ],
)
def test_opencascade_can_offset_lofts_pipes_and_spheres(patch, faces, tmp_path):
    shape = written(tmp_path, patch)
    assert len(cascade.parts(shape, "FACE")) == faces
    wall = cascade.offset(shape, 0.05)
    assert cascade.distance(wall, patch.evaluate(0.3, 0.4)[0]) == pytest.approx(0.05, rel=1e-3)


def test_a_corner_of_repeated_control_points_becomes_an_edge(tmp_path):
    bend = g.NurbsCurve([(0, 3, 0), (0, 2, 0), *[(0, 0, 0)] * 3, (2, 0, 0), (4, 0, 0)])
    shape = written(tmp_path, g.extrude(bend))
    assert (cascade.kinds(shape), cascade.area(shape)) == ({"Plane": 2}, pytest.approx(7))


@both_formats
def test_free_lines_and_arcs_are_true(suffix, tmp_path):
    line = g.NurbsCurve([(0, 0, 0), (1, 1, 1), (3, 3, 3)], 2)
    shape = written(tmp_path, [line, g.arc(2, 4, -1), g.circle(3)], suffix)
    assert cascade.kinds(shape, "EDGE") == {"Line": 1, "Circle": 2}
    ends = [
        (3, 3, 3),
        (2 * math.cos(4), 2 * math.sin(4), 0),
        (2 * math.cos(1), -2 * math.sin(1), 0),
    ]
    assert max(cascade.distance(shape, point) for point in [*ends, (0, 2, 0), (0, -3, 0)]) < 1e-9
    assert cascade.distance(shape, (0, -2, 0)) > 0.5


def trimmed_sheet():
    """The middle ninth of a wavy sheet, with a hole."""
    sheet = g.NurbsSurface(splines.wavy(5, 5))
    middle = sheet.segment(1 / 3, 2 / 3).segment(1 / 3, 2 / 3, direction="v")
    hole = sheet.segment(0.4, 0.5).segment(0.45, 0.6, direction="v")
    borders = middle.borders() + hole.borders()
    edges = [Edge(i, i // 4 * 4 + (i + 1) % 4, curve) for i, curve in enumerate(borders)]
    loops = [[(i, True) for i in range(4)], [(i, False) for i in (7, 6, 5, 4)]]
    body = trimmed_body([curve.points[0] for curve in borders], edges, [Face(sheet, loops)])
    return body, middle, hole


@both_formats
def test_a_trimmed_spline_keeps_its_trims(suffix, tmp_path):
    body, *pieces = trimmed_sheet()
    whole, hole = (cascade.area(written(tmp_path, piece)) for piece in pieces)
    shape = written(tmp_path, g.Part("Sheet", [], body=body), suffix)
    assert cascade.is_valid(shape)
    assert cascade.area(shape) == pytest.approx(whole - hole, rel=1e-5)


@both_formats
@pytest.mark.parametrize("is_reversed", [False, True])
@pytest.mark.parametrize("kind", ["extrusion", "revolution", "lemon"])
def test_swept_surfaces_keep_their_shape_and_side(kind, is_reversed, suffix, tmp_path):
    frame = frames((1, 2, 3), (0, 0.6, 0.8))
    ellipse = Conic(frames((9, 0, 0), (0, 1, 0), (1, 0, 0)), 1, 2, (-1, 1))
    surface = {
        "extrusion": Extrusion(ellipse, np.array([0.5, 3, 0])),
        "revolution": Revolution(ellipse, frames((0, 0, 0), (0, 0, 1))),
        "lemon": Torus(frame, -1, 2),
    }[kind]
    body = trimmed_body([], [], [Face(surface, [], is_reversed)])
    shape = written(tmp_path, g.Part(kind, [], body=body), suffix)
    table = SurfaceTable([surface])
    (point,), (normal,) = table.points_and_normals(
        np.array([0]), 0.4 * table.low + 0.6 * table.high
    )
    assert cascade.is_valid(shape)
    u, v = (np.linspace(low, high, 400) for low, high in zip(table.low[0], table.high[0]))
    uv = np.stack(np.meshgrid(u, v), axis=2).reshape(-1, 2)
    grid = table.points(np.zeros(len(uv), dtype=int), uv).reshape(400, 400, 3)
    areas = np.cross(grid[1:, 1:] - grid[:-1, :-1], grid[1:, :-1] - grid[:-1, 1:]) / 2
    assert cascade.area(shape) == pytest.approx(np.linalg.norm(areas, axis=2).sum(), rel=1e-4)
    assert cascade.normal(shape, point) @ normal * body.face_sense[0] == pytest.approx(1)


def test_iges_has_parameter_curves_and_its_resolution(tmp_path):
    body = trimmed_sheet()[0].replace(gap=0.004)
    g.write_patches(tmp_path / "a.igs", g.Part("Sheet", [], body=body), unit=0.001)
    lines = (tmp_path / "a.igs").read_text().splitlines()
    boundaries = [line.split(",") for line in lines if line.startswith("142,")]
    assert [int(values[3]) > 0 for values in boundaries] == [True, True]
    assert ",8.000E-03," in "".join(line[:72].strip() for line in lines if line[72] == "G")


@pytest.mark.parametrize("suffix", [".obj", ".bpt"])
def test_a_format_without_trims_never_writes_a_trimmed_spline_whole(suffix, tmp_path):
    parts = [g.Part("Sheet", [], body=trimmed_sheet()[0])]
    parts.append(g.Part("Wall", [], body=prism_body([BEZIER], 1)))
    messages = []
    g.write_patches(tmp_path / f"a{suffix}", parts, warn=messages.append)
    assert [text.partition(" face")[0] for text in messages] == [
        '"Sheet": this format cannot hold its 1 trimmed'
    ]
    (part,) = g.read_patches(tmp_path / f"a{suffix}")
    assert {abs(z) for patch in part.patches for z in patch.points[..., 2].flat} == {1}


@both_formats
@pytest.mark.parametrize("name", CAD_FILES)
def test_a_cad_file_that_is_read_and_written_has_the_same_solids(name, suffix, tmp_path):
    path = data.shared_path(f"cad/{name}")
    expected = json.loads(data.shared_path("cad/expected.json").read_text())[name]
    shape = written(tmp_path, g.read_patches(path, unit=0.001, warn=print), suffix)
    solids = cascade.parts(shape, "SOLID")
    assert cascade.is_valid(shape)
    assert cascade.area(shape) == pytest.approx(expected["area"], rel=5e-3)
    if expected["solids"]:  # loose faces are sewn when they are read
        assert len(solids) == expected["solids"]
        assert sum(map(cascade.volume, solids)) == pytest.approx(expected["volume"], rel=5e-3)
