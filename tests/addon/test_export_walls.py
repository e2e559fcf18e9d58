"""Solidify, and Mirror and Array with Merge, keep a smooth part exact."""

import re
from functools import partial

import bpy
import numpy as np
import pytest

from tests.support import cascade
from tests.support.exports import Export, add, at_limit, crease, cut, edit, measure, modify
from tests.support.objects import add_object, evaluated, select, set_values

PLACED = {"location": (3, -2, 1), "rotation": (0.3, 0.5, 0.7)}
FACETED = "the flat faces of its evaluated mesh were written"


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="FLAT")


def smooth(obj, levels=3):
    modify(obj, "SUBSURF", levels=levels)
    return obj


def without_face(obj, face):
    return edit(obj, lambda mesh: mesh.faces.remove(mesh.faces[face]))


def bowl():
    return smooth(without_face(add("cube", **PLACED), 5))


def flat_bottomed():
    cube = without_face(add("cube", **PLACED), 5)
    is_low = [all(cube.data.vertices[v].co.z < 0 for v in e.vertices) for e in cube.data.edges]
    set_values(cube.data, "crease_edge", "FLOAT", "EDGE", np.array(is_low, dtype=float))
    return smooth(cube)


def hull(gap=0.0, bow=0.0, size=1.0):
    """Half a hull beside the plane x = 0, lofted through four frames."""
    frames = []
    for y, beam, depth in ((0, 0.8, 0.5), (2, 1, 0.8), (4, 0.5, 0.8), (6, bow, 0.6)):
        data = bpy.data.curves.new("Frame", "CURVE")
        data.dimensions, spline = "3D", data.splines.new("NURBS")
        spline.points.add(3)
        for point, (x, z) in zip(spline.points, [(0, -1), (0.2, -0.6), (1, -0.4), (1, 0.3)]):
            point.co = (gap + size * beam * x, size * y, size * depth * z, 1)
        spline.use_endpoint_u, spline.order_u = True, 4
        frames.append(add_object(data))
    select(*frames)
    bpy.ops.patchsmith.loft()
    select(bpy.context.object)
    return bpy.context.object


def wall_thicknesses(result, faces):
    """The distances in metres from points on the first `faces` faces to as many after them."""
    points = np.concatenate([face_points(face) for face in result.faces[:faces]])
    others = result.faces[faces : 2 * faces]
    return [cascade.distance(others[k // 4], point) / 1e3 for k, point in enumerate(points)]


def face_points(face):
    """Four points on an untrimmed face, from a corner to the middle."""
    surface = cascade.BRepAdaptor_Surface(cascade.cast(face, "Face"))
    us = np.interp(
        [0.002, 0.03, 0.2, 0.6], (0, 1), (surface.FirstUParameter(), surface.LastUParameter())
    )
    vs = np.interp(
        [0.003, 0.02, 0.9, 0.4], (0, 1), (surface.FirstVParameter(), surface.LastVParameter())
    )
    return cascade.surface_points(face, us, vs)


@pytest.mark.parametrize("offset", [-1, 0.4])
def test_a_bowl_has_its_thickness_everywhere(export, offset):
    obj = bowl()
    modify(obj, "SOLIDIFY", thickness=0.1, offset=offset)
    result = export()
    result.check(1, at_limit(obj)[0], rel=3e-3)
    assert len(result.faces) == 5 + 5 + 4
    assert np.allclose(wall_thicknesses(result, 5), 0.1, rtol=0.005)
    assert cascade.widest_tolerance(result.shape) < 0.1


@pytest.mark.parametrize(("offset", "radii"), [(-1, (0.8, 1)), (0, (0.9, 1.1)), (1, (1, 1.2))])
def test_a_sphere_becomes_a_solid_with_a_void(export, offset, radii):
    bpy.ops.surface.primitive_nurbs_surface_sphere_add()
    sphere = bpy.context.object
    sphere.location, sphere.rotation_euler = PLACED.values()
    modify(sphere, "SOLIDIFY", thickness=0.2, offset=offset)
    result = export()
    result.check(1, 4 / 3 * np.pi * np.diff(np.power(radii, 3))[0], rel=1e-5)
    assert cascade.kinds(result.shape) == {"Sphere": 2}


@pytest.mark.parametrize(("offset", "volume"), [(-1, 8 - 1.6**3), (1, 2.4**3 - 8)])
def test_sharp_edges_get_a_mitre(export, offset, volume):
    box = smooth(crease(add("cube", **PLACED)), 2)
    modify(box, "SOLIDIFY", thickness=0.2, offset=offset, use_even_offset=True)
    export().check(1, volume, rel=1e-5)


@pytest.mark.parametrize("offset", [-1, 1])
def test_a_curved_crease_gets_a_mitre(export, offset):
    cup = flat_bottomed()
    wall = modify(cup, "SOLIDIFY", thickness=0.05, offset=offset, use_even_offset=True)
    export().check(1, at_limit(cup, 4)[0], rel=5e-3)
    wall.use_even_offset = False
    assert "Even Thickness" in export().warnings


@pytest.mark.parametrize(
    ("mode", "thickness", "flipped", "inverted"),
    [
        ("EXTRUDE", -0.1, 0, 0),
        ("EXTRUDE", 0.1, 1, 0),
        ("EXTRUDE", 0.1, 0, 1),
        ("NON_MANIFOLD", 0.1, 0, 0),
        ("NON_MANIFOLD", -0.1, 1, 0),
    ],
)
def test_the_side_and_the_materials_are_blenders(export, mode, thickness, flipped, inverted):
    dome = add("grid", x_subdivisions=2, y_subdivisions=2, **PLACED)
    dome.data.vertices[4].co.z, dome.scale = 2, (-1, 1.5, 0.7)
    if inverted:
        dome.data.flip_normals()
    for color in np.eye(3):
        dome.data.materials.append(material := bpy.data.materials.new("Paint"))
        material.use_nodes, material.diffuse_color = False, (*color, 1)
    settings = {"use_flip_normals": flipped, "material_offset": 1, "material_offset_rim": 7}
    modify(dome, "SUBSURF", levels=4, boundary_smooth="PRESERVE_CORNERS")
    modify(dome, "SOLIDIFY", thickness=thickness, solidify_mode=mode, **settings)
    result = export()
    result.check(1, measure(dome)[0], rel=0.02)
    data, expected, found = evaluated(dome), np.zeros(3), np.zeros(3)
    data.transform(dome.matrix_world)
    for face in data.polygons:
        expected[face.material_index] += face.area
    for color, area in cascade.face_colors(result.path):
        found[np.argmax(color)] += area / 1e6 * (area < 0.9e6 * expected.sum())
    assert found == pytest.approx(expected, rel=0.012)


def test_a_wall_without_a_rim_is_two_shells(export):
    modify(bowl(), "SOLIDIFY", thickness=0.1, use_rim=False)
    result = export()
    assert ("0 solids, 2 open shells, 10 faces" in result.report, result.warnings) == (True, "")


def test_a_sheet_with_a_hole_gets_a_rim_round_the_hole(export):
    sheet = cut(hull(), add("cylinder", radius=0.2, rotation=(0, np.pi / 2, 0), location=(1, 2, 0)))
    area = export().area
    modify(sheet, "SOLIDIFY", thickness=0.01, offset=0)
    export().check(1, 0.01 * area, rel=1e-3)


@pytest.mark.parametrize(
    "settings", [{"thickness_clamp": 1}, {"use_rim_only": True}, {"vertex_group": "Thin"}]
)
def test_an_uneven_wall_is_faceted_and_the_user_is_told(export, settings):
    obj = smooth(add("cube"), 1)
    obj.vertex_groups.new(name="Thin").add([0, 1, 2], 1, "REPLACE")
    modify(obj, "SOLIDIFY", thickness=0.1, **settings)
    assert '"Solidify" has no exact wall with' in export().warnings


@pytest.mark.parametrize("height", [1, 0.1])
def test_a_wall_that_folds_or_meets_itself_is_faceted_with_its_place(export, height):
    blob = smooth(add("cube"), 1)
    for vertex in blob.data.vertices:
        vertex.co.z *= height
    modify(blob, "SOLIDIFY", thickness=0.9 * height)
    warnings = export().warnings
    assert re.search(r'"Solidify" .* near \(', warnings)
    assert FACETED in warnings


@pytest.mark.parametrize("shape", [(0, 0, 1), (0, 0, 0.02), (3e-4, 0.1, 1), (-3e-4, 0, 0.1)])
def test_a_mirrored_hull_is_two_faces_in_one_shell(export, shape):
    half = hull(*shape)
    area = export().area
    modify(half, "MIRROR")
    result = export()
    assert ("0 solids, 1 open shell, 2 faces" in result.report, result.warnings) == (True, "")
    assert cascade.is_valid(result.shape)
    assert cascade.count(result.shape, "EDGE") == 6 + bool(shape[1])
    assert result.area == pytest.approx(2 * area, rel=2e-3)


def test_parallel_sides_that_are_too_close_for_two_walls_are_refused(export):
    slab = smooth(crease(add("cube")), 1)
    slab.data.transform(np.diag([1, 1, 0.1, 1]).tolist())
    modify(slab, "SOLIDIFY", thickness=0.11, use_even_offset=True)
    assert '"Solidify" is thicker than the surface can take' in export().warnings


def test_a_mirrored_hull_takes_a_wall(export):
    boat = hull(bow=0.3)
    modify(boat, "MIRROR")
    modify(boat, "SOLIDIFY", thickness=0.02, offset=0, use_even_offset=True)
    export().check(1, measure(boat)[0], rel=0.01)


def test_copies_of_a_trimmed_sheet_are_sewn(export):
    half = hull()
    cut(half, add("cube", size=0.6, location=(1, 2, 0.2)))
    area = export().area
    modify(half, "MIRROR")
    result = export()
    assert ("0 solids, 1 open shell, 2 faces" in result.report, result.warnings) == (True, "")
    assert cascade.is_valid(result.shape)
    assert result.area == pytest.approx(2 * area, rel=1e-5)


def test_an_array_of_extruded_curves_is_one_shell(export):
    bpy.ops.curve.primitive_bezier_curve_add(**PLACED)
    fence = bpy.context.object
    fence.data.dimensions, fence.data.extrude = "2D", 0.5
    area = export().area
    modify(fence, "ARRAY", count=3, use_merge_vertices=True)
    result = export()
    assert ("1 open shell, 3 faces" in result.report, result.warnings) == (True, "")
    assert cascade.is_valid(result.shape)
    assert result.area == pytest.approx(3 * area, rel=1e-5)
