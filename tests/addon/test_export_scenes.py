"""Instances, curves, text and results in an export, as OpenCascade reads them."""

from functools import partial

import bpy
import numpy as np
import pytest

from patchsmith import geometry as g
from tests.support import cascade, meshes
from tests.support.exports import Export, add, cut, instance_on_points, measure, modify
from tests.support.objects import add_mesh, select

ops = bpy.ops.patchsmith
PLACED = {"location": (3, -2, 1), "rotation": (0.3, 0.5, 0.7)}
BLOB = 2.6204  # the limit volume of the default cube


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="FLAT")


def blob(**options):
    cube = add("cube", **options)
    modify(cube, "SUBSURF")
    return cube


def circle(**settings):
    bpy.ops.curve.primitive_bezier_circle_add(**PLACED)
    for name, value in settings.items():
        setattr(bpy.context.object.data, name, value)
    return bpy.context.object


def text(body="B8 Qi", **settings):
    bpy.ops.object.text_add(**PLACED)
    for name, value in {"body": body, **settings}.items():
        setattr(bpy.context.object.data, name, value)
    return bpy.context.object


def finely(obj):
    before, obj.data.resolution_u = obj.data.resolution_u, 64
    found, obj.data.resolution_u = measure(obj), before
    return found


def test_a_collection_is_written_once_for_all_its_instances(export):
    members = [blob(location=(0, 0, 3)), add("cube", size=1), text("I", extrude=0.1)]
    volume = BLOB + 1 + measure(members[2])[0]
    collection, empties = bpy.data.collections.new("Kit"), []
    for obj in members:
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    for place in range(3):
        bpy.ops.object.collection_instance_add(
            collection="Kit", location=(9 * place, 0, 0), rotation=(place, 0, place)
        )
        empties.append(bpy.context.object)
    select(*empties)
    result = export()
    result.check(9, 3 * volume)
    assert result.path.read_text().count("MANIFOLD_SOLID_BREP") == 3
    centres = [cascade.bounds(solid).mean(axis=0) / 1000 for solid in result.solids]
    for empty in empties:
        wanted = empty.matrix_world @ members[0].location
        assert np.linalg.norm(np.subtract(centres, wanted), axis=1).min() < 1e-3
    bounds = result.bounds
    assert np.allclose(export(".igs").bounds, bounds, atol=1e-4)
    assert len(g.read_patches(export(".obj").path)) == 9
    turned = export(up_axis="Y").bounds
    assert np.allclose(np.ptp(turned, axis=0), np.ptp(bounds, axis=0)[[0, 2, 1]], atol=1e-4)

    empties[0].scale = (-1, 2, 1)
    export().check(9, 4 * volume)


@pytest.mark.parametrize("as_instance", [False, True])
def test_geometry_nodes_instances_keep_their_exact_shape(export, as_instance):
    instance_on_points(add("plane", size=8), blob(), as_instance)
    result = export()
    result.check(4, 4 * BLOB)
    assert result.path.read_text().count("MANIFOLD_SOLID_BREP") == 1


def test_instances_after_a_subdivision_stay_exact(export):
    instance_on_points(blob(**PLACED))
    export().check(3, 3 * BLOB)
    with pytest.raises(RuntimeError, match="Realize Instances"):
        ops.convert_to_patches()
    instance_on_points(add("cube"))
    export().check(3, 24)


def test_text_and_a_metaball_beside_a_mesh_are_written_and_a_lamp_is_named(export):
    bpy.ops.object.metaball_add(location=(0, 9, 0))
    ball = bpy.context.object
    bpy.ops.object.light_add()
    lamp, word = bpy.context.object, text("o", extrude=0.5)
    select(add("cube"), ball, word, lamp)
    volume = 8 + measure(ball)[0] + finely(word)[0]
    export().check(3, volume, f'Left out: "{lamp.name}" (light)')


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_extruded_text_has_exact_walls_and_caps_with_holes(export, suffix):
    word = text(extrude=0.1)
    word.scale = (2, -1, 1)
    volume, area, bounds = finely(word)
    result = export(suffix)
    assert cascade.is_valid(result.shape)
    assert result.area == pytest.approx(area, rel=2e-4)
    assert np.allclose(result.bounds, bounds, atol=1e-4)
    assert len(result.faces) < 70
    if suffix == ".step":
        result.check(5, volume, rel=2e-4)


def test_a_filled_ring_is_one_face_and_an_extruded_one_a_solid(export):
    ring = circle(dimensions="2D", fill_mode="BOTH")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.primitive_nurbs_circle_add(radius=0.5, **PLACED)
    bpy.ops.object.mode_set(mode="OBJECT")
    result = export()
    assert (len(result.faces), result.warnings) == (1, "")
    assert result.area == pytest.approx(finely(ring)[1], rel=2e-4)
    ring.data.extrude = 0.25
    result = export()
    result.check(1, finely(ring)[0], rel=2e-4)
    assert len(result.faces) == 4
    for ring.data.fill_mode, faces in (("FRONT", 3), ("NONE", 2)):
        result = export()
        assert (len(result.faces), result.solids, result.warnings) == (faces, [], "")
        assert np.allclose(result.bounds, finely(ring)[2], atol=1e-3)


@pytest.mark.parametrize(
    "settings",
    [
        {"bevel_depth": 0.2, "bevel_resolution": 0},
        {"dimensions": "2D", "fill_mode": "BOTH", "extrude": 0.2, "bevel_depth": 0.05},
        {"dimensions": "2D", "fill_mode": "BOTH", "extrude": 0.2, "offset": 0.1},
    ],
)
def test_a_curve_without_an_exact_shape_is_faceted_and_says_so(export, settings):
    curve = circle(**settings)
    export().check(1, measure(curve)[0], "flat faces of its evaluated mesh", rel=1e-5)


def test_a_round_bevel_is_swept(export):
    circle(bevel_depth=0.2)
    result = export()
    result.check(1, 2 * np.pi**2 * 0.2**2, "up to 6.815 mm from the 12 flat sides")
    assert len(result.faces) == 4  # the quarters of the circle
    bpy.ops.curve.primitive_bezier_curve_add(**PLACED)
    pipe = bpy.context.object
    pipe.data.bevel_depth, pipe.data.bevel_resolution, pipe.data.use_fill_caps = 0.1, 32, True
    pipe.data.splines[0].bezier_points[0].radius = 2
    result = export()
    result.check(1, finely(pipe)[0])
    assert sorted(map(cascade.is_planar, result.faces)) == [False] * 4 + [True] * 2


def test_a_curve_that_is_drawn_as_a_polygon_says_how_much_rounder_it_is(export):
    circle(dimensions="2D", fill_mode="BOTH", extrude=0.5, resolution_u=1)
    export().check(1, np.pi, "its exact outline lies up to 292.")


def test_crossing_outlines_are_joined(export):
    curve = circle(dimensions="2D", fill_mode="BOTH")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.curve.primitive_bezier_circle_add(
        **{**PLACED, "location": curve.matrix_world @ curve.location.__class__((1, 0, 0))}
    )
    result = export()
    assert bpy.context.mode == "EDIT_CURVE"
    assert "Blender fills its outlines otherwise" in result.warnings
    assert len(result.faces) == 1
    assert result.area == pytest.approx(4 * np.pi / 3 + np.sqrt(3) / 2, rel=1e-3)


def test_mirror_and_array_keep_curves_surfaces_and_results_exact(export):
    modify(circle(), "ARRAY", count=3)
    result = export()
    assert (cascade.count(result.shape, "EDGE"), result.warnings) == (3, "")
    assert np.allclose(result.bounds, finely(bpy.context.object)[2], atol=1e-3)

    word = text("o", extrude=0.1)
    modify(word, "MIRROR")
    export().check(2, finely(word)[0], rel=2e-4)

    bpy.ops.surface.primitive_nurbs_surface_torus_add(**PLACED)
    one = export().volume
    modify(bpy.context.object, "ARRAY", relative_offset_displace=(1.5, 0, 0))
    export().check(2, 2 * one, rel=1e-6)

    ops.add_quadric(shape="SPHERE", location=(3, 0, 0))
    ball = bpy.context.object
    modify(ball, "MIRROR", mirror_object=bpy.data.objects.new("Centre", None))
    for obj in (ball, ball.parent):
        select(obj)
        export().check(2, 8 / 3 * np.pi, rel=1e-5)


def test_screw_on_a_curve_is_written(export):
    curve = circle()
    for point in curve.data.splines[0].bezier_points:
        point.co.x += 3
    modify(curve, "SCREW", axis="Y")
    export().check(1, measure(curve)[0], '"Screw" does more', rel=1e-5)


def test_a_bent_curve_is_written_as_it_is_bent(export):
    curve = circle()
    modify(curve, "SIMPLE_DEFORM", deform_method="TAPER", factor=1)
    result = export()
    assert "straight lines" in result.warnings
    assert np.allclose(result.bounds, measure(curve)[2], atol=5e-3)


def test_a_net_with_our_modifier_has_patches(export, installed):
    net = add_mesh(meshes.torus())
    ops.make_patch(kind="BSPLINE")
    volume = export().volume
    net = add_mesh(meshes.torus())
    ops.make_patch(kind="BSPLINE", modifier=True)
    modify(net, "ARRAY", relative_offset_displace=(2, 0, 0))
    export().check(2, 2 * volume, rel=1e-6)
    patches = installed("addon.recipes.object_patches")
    assert patches.has_patches(net)
    assert len(patches.patches_of(net, bpy.context.evaluated_depsgraph_get()).patches) == 1


@pytest.mark.parametrize("suffix", [".obj", ".bpt"])
def test_formats_without_trimmed_faces_get_whole_patches_and_say_so(export, suffix):
    block = cut(add("cube"), add("cylinder", radius=0.5, depth=3))
    result = export(suffix)
    (part,) = g.read_patches(result.path)
    assert meshes.volume(g.tessellate(part.patches, 1)) == pytest.approx(measure(block)[0])
    text("o")
    assert "this format cannot hold a planar face" in export(suffix).warnings


def test_nothing_to_write_is_an_error_that_names_the_objects(export):
    text("")
    with pytest.raises(RuntimeError, match=r'nothing to write in "Text"'):
        export()


def extruded_pair(size, place):
    """A curve with a modifier, whose input Blender gives only for a stand-in."""
    obj = circle(dimensions="2D", fill_mode="BOTH", extrude=size)
    obj.location = place
    modify(obj, "ARRAY", relative_offset_displace=(1.5, 0, 0))
    return obj, 2 * np.pi * 2 * size


def unfinished_blob(size, place):
    """A cage whose limit is measured on a stand-in."""
    obj = blob(size=2 * size, location=place)
    obj.modifiers[0].use_limit_surface = False
    return obj, BLOB * size**3


@pytest.mark.parametrize("make", [extruded_pair, unfinished_blob])
def test_more_objects_cause_no_more_depsgraph_updates(make, export):
    def count(*_):
        updates[-1] += 1

    made, updates = [], []
    for total in (2, 5):
        made += [make(1 + k / 4, (0, 9 * k, 0)) for k in range(len(made), total)]
        objects, volumes = zip(*made)
        select(*objects)
        bpy.context.view_layer.update()
        updates.append(0)
        bpy.app.handlers.depsgraph_update_post.append(count)
        try:
            result = export()
        finally:
            bpy.app.handlers.depsgraph_update_post.remove(count)
        result.check(total * (1 + (make is extruded_pair)), sum(volumes))
        assert set(bpy.data.objects) == set(objects)
    assert updates[0] == updates[1] > 0
