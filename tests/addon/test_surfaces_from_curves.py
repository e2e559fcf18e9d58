"""The curve and surface operators on objects as users have them, judged in world space."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix
from mathutils.bvhtree import BVHTree
from scipy.spatial import cKDTree

from tests.support import nets
from tests.support.curves import SOURCES, add_source, distance_to_line, in_world, lines_of
from tests.support.objects import add_mesh, select
from tests.support.shapes import distance

ops = bpy.ops.patchsmith
T = np.linspace(0, 1, 33)
PLACE = Matrix.LocRotScale((1, -2, 3), Euler((0.4, -0.3, 0.9)), (1.5, 0.8, 1.2))
NORMAL = np.array(PLACE.to_quaternion() @ Matrix.Identity(3)[2])
CURVES = [
    name for name in SOURCES if not name.startswith("surface_") or name[8:] in ("curve", "circle")
]
CLOSED = [name for name in CURVES if "circle" in name or name in ("text", "svg")]


@pytest.fixture
def made(installed):
    """The world-space patches of the active object."""
    world_parts = installed("addon.operators.parts").world_parts
    return lambda: world_parts(bpy.context, [bpy.context.object])[0][0].patches


@pytest.fixture
def source(tmp_path):
    return lambda name, place=PLACE: add_source(name, place, tmp_path)


def off_mesh(points, obj):
    """How far the farthest point is from the faces, or else the edges, that an object shows."""
    data = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    faces, edges = (
        [f.vertices[:] for f in data.polygons],
        np.array([e.vertices for e in data.edges]),
    )
    vertices = in_world(obj)
    if faces:
        tree = BVHTree.FromPolygons(vertices.tolist(), faces)
        return max(tree.find_nearest(point)[3] for point in points.tolist())
    start, step = vertices[edges[:, 0]], np.diff(vertices[edges], axis=1)[:, 0]
    along = ((points[:, None] - start) * step).sum(axis=2) / (step * step + 1e-30).sum(axis=1)
    gaps = points[:, None] - start - along.clip(0, 1)[..., None] * step
    return np.linalg.norm(gaps, axis=2).min(axis=1).max()


def area(obj):
    data = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh().copy()
    data.transform(obj.matrix_world)
    return sum(face.area for face in data.polygons)


def thinned(points, count=150):
    return points[:: len(points) // count + 1]


@pytest.mark.parametrize("operator", ["make_patch", "open_as_nets", "convert_to_native"])
@pytest.mark.parametrize("name", SOURCES)
def test_the_shape_is_the_one_that_blender_draws(name, operator, source):
    obj = source(name)
    drawn = in_world(obj)
    getattr(ops, operator)(**{"resolution": 24} if operator == "make_patch" else {})
    result = bpy.context.object
    if operator == "convert_to_native":
        result.data.resolution_u = result.data.resolution_v = 12
    assert off_mesh(thinned(drawn), result) < 0.01


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("name", SOURCES)
def test_subdivide_curve(name, live, source):
    obj = source(name)
    drawn = in_world(obj)
    if obj.type != "CURVE":
        with pytest.raises(RuntimeError, match="select a curve"):
            ops.subdivide_curve(live=live)
        return
    ops.subdivide_curve(scheme="BEZIER", levels=4, live=live)
    assert off_mesh(thinned(drawn), bpy.context.object) < 2e-3


@pytest.mark.parametrize("operator", ["loft", "revolve", "extrude", "fill", "sweep", "network"])
def test_a_closed_surface_has_no_curve(operator):
    bpy.ops.surface.primitive_nurbs_surface_torus_add()
    with pytest.raises(RuntimeError, match="has no curve; select curves"):
        getattr(ops, operator)()


@pytest.mark.parametrize("name", CURVES)
def test_extrude_and_revolve(name, source, made):
    obj = source(name)
    drawn = thinned(np.concatenate(lines_of(obj)), 20)
    ops.extrude(offset=NORMAL)
    assert np.min([distance(s, drawn + NORMAL / 3) for s in made()], axis=0).max() < 3e-4
    select(obj)
    ops.revolve(center=(9, 0, 0), angle=np.pi)
    turned = np.add(drawn * (-1, -1, 1), (18, 0, 0))
    assert np.min([distance(s.isocurve(1), turned) for s in made()], axis=0).max() < 3e-4


@pytest.mark.parametrize("name", CURVES)
def test_fill_covers_what_blender_fills(name, source):
    obj = source(name)
    if name not in CLOSED:
        with pytest.raises(RuntimeError, match="is open; select only closed curves"):
            ops.fill()
        return
    ops.fill()
    result = bpy.context.object
    if obj.type == "SURFACE":
        assert area(result) == pytest.approx(np.pi * 1.5 * 0.8, 0.01)
        return
    if obj.type == "CURVE":
        obj.data.dimensions = "2D"
    obj.data.fill_mode = "BOTH"
    assert area(result) == pytest.approx(area(obj), 0.01)
    assert off_mesh(thinned(in_world(result)), obj) < 0.005


@pytest.mark.parametrize("name", sorted(set(CURVES) - {"text", "svg"}))
def test_loft_between_copies_is_an_extrusion(name, source, made):
    copies = [source(name, Matrix.Translation(NORMAL * z) @ PLACE) for z in (1, 0, 4, 0.1)]
    (line,) = lines_of(copies[1])
    select(*copies)
    ops.loft()
    points = made()[0].evaluate_grid(T, T).reshape(-1, 3)
    heights = (points - line[0]) @ NORMAL
    flat = points - np.outer(heights, NORMAL)
    assert distance_to_line(flat, line, name in CLOSED).max() < 5e-3
    assert (heights.min(), heights.max()) == pytest.approx((0, 4), abs=1e-5)


@pytest.mark.parametrize("name", ["text", "svg"])
def test_copies_of_a_drawing_are_lofted_outline_by_outline(name, source, made):
    select(*[source(name, Matrix.Translation(NORMAL * z) @ PLACE) for z in (0, 2, 1)])
    lines = lines_of(bpy.context.object)
    ops.loft()
    for surface, line in zip(made(), lines, strict=True):
        assert distance(surface, thinned(line, 8) + 1.5 * NORMAL).max() < 3e-4


def test_outlines_are_paired_by_place_and_size(source, made):
    circles, drawings = [(0, 1), (0, 0.5), (3, 1)], []
    for z, order in ((0, circles), (2, circles[::-1])):
        select(
            *[
                source("nurbs_circle", Matrix.LocRotScale((x, 0, z), None, [r] * 3))
                for x, r in order
            ]
        )
        bpy.ops.object.join()
        drawings.append(bpy.context.object)
    with pytest.raises(RuntimeError, match="lie side by side in one plane"):
        ops.loft()
    select(*drawings)
    ops.loft()
    for tube in made():
        assert np.ptp(tube.evaluate_grid(T, T)[..., :2], axis=1).max() < 1e-5


def test_a_section_scaled_to_nothing_is_the_tip_of_a_cone(source, made):
    select(
        *[
            source("nurbs_circle", Matrix.LocRotScale((0, 0, z), None, [2 - z] * 3))
            for z in (0, 2, 1)
        ]
    )
    ops.loft()
    x, y, z = made()[0].evaluate_grid(T, T).T
    assert np.allclose(np.hypot(x, y), 2 - z, atol=1e-3)


@pytest.mark.parametrize("shape", ["bezier_circle", "nurbs_circle", "surface_circle"])
def test_turned_circles_give_a_cylinder(shape, source):
    places = [Matrix.LocRotScale((0, 0, z), Euler((0, 0, 0.4 + z)), None) for z in (0, 0.1, 1, 4)]
    select(*[source(shape, place) for place in places])
    ops.loft()
    x, y, _ = in_world(bpy.context.object).T
    assert np.abs(np.hypot(x, y) - 1).max() < (2e-3 if shape == "bezier_circle" else 1e-5)


@pytest.mark.parametrize(
    ("options", "heights"),
    [
        ({}, (0, 0.3, 0.6)),
        ({"order": "NAME"}, (0, 0.6, 0.3)),
        ({"order": "CUSTOM", "sequence": "2, 1 3"}, (0.3, 0, 0.6)),
        ({"sequence": "Rib 9, Rib 10,Rib 2"}, (0.6, 0.3, 0)),
    ],
)
def test_the_order_of_a_loft(options, heights, made):
    circles = []
    for name, z, radius in (("Rib 2", 0, 2), ("Rib 10", 0.3, 1.2), ("Rib 9", 0.6, 2)):
        bpy.ops.curve.primitive_bezier_circle_add(radius=radius, location=(0, 0, z))
        bpy.context.object.name = name
        circles.append(bpy.context.object)
    select(*circles)
    for sequence, message in (("1, 1, 2", "each of the curves 1 to 3"), ("Rib", "no selected")):
        with pytest.raises(RuntimeError, match=message):
            ops.loft(sequence=sequence)
    ops.loft(degree=1, **options)
    assert np.allclose(made()[0].points[0, :, 2], heights)


@pytest.mark.parametrize("name", CURVES)
def test_a_wire_along_each_curve(name, source, made):
    rail = source(name)
    rail.data.resolution_u = 64
    lines = lines_of(rail)
    select(source("nurbs_circle", Matrix.Scale(0.005, 4)), rail)
    ops.sweep()
    for tube, line in zip(made(), lines, strict=True):
        points = tube.evaluate(T[::-1], T * 0.98 + 0.01)
        assert np.median(distance_to_line(points, line, name in CLOSED)) == pytest.approx(
            0.005, 0.05
        )
        assert cKDTree(tube.evaluate(0, np.linspace(0, 1, 4000))).query(line)[0].max() < 0.02


@pytest.mark.parametrize("standing", [False, True])
def test_a_circle_round_a_circle_is_a_torus(standing, source):
    place = Matrix.LocRotScale((1, 2, 3), Euler((0.3, 0.2, 0.1)), None)
    upright = Matrix.LocRotScale((2, 0, 0), Euler((np.pi / 2, 0, 0)), None)
    profile = (place @ upright if standing else Matrix()) @ Matrix.Scale(0.5, 4)
    select(source("nurbs_circle", place @ Matrix.Scale(2, 4)), source("nurbs_circle", profile))
    ops.sweep()
    x, y, z = ((in_world(bpy.context.object) - (1, 2, 3)) @ np.array(place.to_3x3())).T
    assert np.abs(np.hypot(np.hypot(x, y) - 2, z) - 0.5).max() < 1e-4
    mesh = bpy.context.object.data
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.polygons) == 0
    assert len(mesh.edges) * 2 == len(mesh.loops)


@pytest.mark.parametrize(
    ("name", "blending"),
    [("bezier_curve", b) for b in ("LINEAR", "EASE", "CARDINAL")]
    + [("nurbs_path", "LINEAR"), ("bezier_circle", "BSPLINE")],
)
def test_tilt_and_radius_are_those_of_blenders_bevel(name, blending, source, made):
    rail = source(name, Matrix.LocRotScale((1, 2, 3), Euler((0.3, 0.2, 0.1)), None))
    spline = rail.data.splines[0]
    spline.tilt_interpolation = spline.radius_interpolation = blending
    for place, point in enumerate(spline.bezier_points or spline.points):
        point.tilt, point.radius = 0.3 + 0.6 * place, 1.2 - 0.5 * (place % 2)
    profile = source("bezier_curve", Matrix())
    profile.data.transform(Matrix.Translation((0.1, 0.2, 0)) @ Matrix.Scale(0.1, 4))
    select(profile, rail)
    ops.sweep(placement="ORIGIN")
    (surface,) = made()
    rail.data.bevel_mode, rail.data.bevel_object, rail.data.resolution_u = "OBJECT", profile, 64
    assert distance(surface, thinned(in_world(rail), 60)).max() < 3e-3


def add_lines(*lines):
    objects = [add_mesh(nets.chain(line), f"Line {i}") for i, line in enumerate(lines)]
    select(*objects)
    return objects


def test_a_wide_profile_between_two_short_rails(made):
    roof = [(-4, 0, 0), (0, 0, 2), (4, 0, 0)]
    objects = add_lines([(-4, 0, 0), (-4, 1, 0)], [(4, 1, 0), (4, 0, 0)], roof)
    ops.sweep()
    x, y, z = in_world(bpy.context.object).T
    assert np.allclose(z, 2 - np.abs(x) / 2, atol=1e-5)
    assert np.ptp(y) == pytest.approx(1)
    objects[1].location.x = 0.2
    select(*objects)
    with pytest.raises(RuntimeError, match=r'"Line 2" and "Line 1" do not meet: they are 0.2 '):
        ops.sweep()


def test_a_network_of_blenders_curves(source, made):
    rings = [
        source("bezier_circle", PLACE @ Matrix.Translation((0, 0, z)) @ Matrix.Scale(r, 4))
        for z, r in ((0, 1), (1, 1.5), (2, 0.7))
    ]
    ribs = []
    for x, y in ((1, 0), (-1, 0), (0, 1), (0, -1)):
        ribs += add_lines([(r * x, r * y, z) for z, r in ((0, 1), (1, 1.5), (2, 0.7))])
        ribs[-1].matrix_world = PLACE
        ops.make_patch(through_vertices=True)
        ribs[-1] = bpy.context.object
    drawn = np.concatenate([in_world(obj) for obj in rings + ribs])
    select(*ribs[:2], *rings, *ribs[2:])
    ops.network(tolerance=1e-4)
    assert distance(made()[0], drawn).max() < 1e-4
    rings[2].location.z += 0.3
    select(*rings, *ribs)
    with pytest.raises(RuntimeError, match=r'do not meet: "BézierCircle.002" and "Line 0'):
        ops.network()


def test_what_is_left_out_or_folded_is_told(source, capfd):
    ring = source("bezier_circle")
    ring.modifiers.new("Copies", "ARRAY")
    select(ring, source("surface_torus"))
    ops.extrude(offset=PLACE.col[0].xyz)
    printed = "".join(capfd.readouterr())
    for words in ('without its modifier "Copies"', "has no curve, and is left out", "folds over"):
        assert words in printed
    add_lines([(0, 0, 0), (0, 0, 1)])
    with pytest.raises(RuntimeError, match="has no area"):
        ops.extrude()


def test_overlaps_tapers_and_copies_are_told(source, capfd):
    ring = source("bezier_circle")
    select(ring, source("nurbs_circle", PLACE @ Matrix.Translation((1, 0, 0))))
    ops.fill()
    ring.data.taper_object = source("bezier_curve")
    select(ring, source("nurbs_circle", Matrix.Scale(0.1, 4)))
    ops.sweep()
    ring.modifiers.new("Copies", "ARRAY")
    select(ring)
    ops.make_patch()
    printed = "".join(capfd.readouterr())
    for words in ("Outlines overlap near", "the Taper Object", 'without its modifier "Copies"'):
        assert words.lower() in printed.lower()


def test_a_curve_with_our_modifier_is_taken_exactly(made, capfd):
    ops.add_conic(modifier=True)
    net = bpy.context.object
    for name in ("Before", "After"):
        net.modifiers.new(name, "DISPLACE").direction = "X"
    net.modifiers.move(1, 0)
    ops.extrude()
    x, y, _ = made()[0].evaluate_grid(T**2, T).T
    assert np.allclose(np.hypot(x - 0.5, y), 1, atol=1e-6)
    assert 'without its modifier "After";' in "".join(capfd.readouterr())


def test_a_tiny_sweep_of_a_distant_profile_is_smooth(source, made):
    far = Matrix.Translation((500, 0, 0)) @ Matrix.Scale(2e-3, 4)
    select(source("nurbs_circle", far), source("nurbs_circle", Matrix.Scale(1e-2, 4)))
    ops.sweep(tolerance=1e-7)
    x, y, z = made()[0].evaluate_grid(T, T).T
    assert np.abs(np.hypot(np.hypot(x, y) - 1e-2, z) - 2e-3).max() < 2e-7


@pytest.mark.parametrize("name", CURVES)
def test_one_object_alone_is_no_network(name, source):
    source(name)
    with pytest.raises(RuntimeError, match=r"select curves that cross as a grid|do not meet"):
        ops.network()


def test_a_circle_revolved_about_its_diameter_is_covered_twice(source, capfd):
    source("bezier_circle", Matrix())
    ops.revolve(axis=(1, 0, 0))
    assert "folds over itself" in "".join(capfd.readouterr())


@pytest.mark.parametrize("tool", ["extrude", "fill", "revolve"])
def test_with_the_modifier_one_object_shows_the_same_surface(tool, source):
    curve = source("bezier_circle" if tool == "fill" else "bezier_curve")
    getattr(ops, tool)()
    expected, count = in_world(bpy.context.object), len(bpy.data.scenes[0].objects)
    select(curve)
    getattr(ops, tool)(modifier=True)
    assert len(bpy.data.scenes[0].objects) == count + 1
    assert np.allclose(in_world(bpy.context.object), expected, atol=1e-5)
