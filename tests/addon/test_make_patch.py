"""Make Patch on meshes and on Blender's own splines, against scipy and `to_mesh`."""

from itertools import product

import bpy
import bmesh
import numpy as np
import pytest
from scipy.interpolate import BSpline, NdBSpline
from scipy.spatial import KDTree

from patchsmith import geometry as g
from tests.support import links, meshes, nets
from tests.support.links import assert_same_points, shown
from tests.support.objects import add_mesh, add_object, assert_valid, evaluated, select, values
from tests.support.splines import wavy

ops = bpy.ops.patchsmith


def clamped(count, degree):
    return np.r_[[0] * degree, np.linspace(0, 1, count - degree + 1), [1] * degree]


def grid_of(spline, *counts):
    at = np.meshgrid(*(np.linspace(0, 1, count) for count in counts), indexing="ij")
    return spline(np.stack(at, axis=-1)).reshape(-1, spline.c.shape[-1])


def patches(installed, obj):
    return installed("addon.recipes.object_patches").patches_of(
        obj, bpy.context.evaluated_depsgraph_get()
    )[0]


@pytest.mark.parametrize(
    ("options", "knots", "degree", "counts"),
    [
        ({}, clamped(7, 3), 3, 17),
        ({"kind": "BEZIER"}, clamped(7, 6), 6, 5),
        ({"kind": "BEZIER", "composite": True}, np.repeat([0, 0.5, 1], [4, 3, 4]), 3, 9),
        ({"kind": "NURBS", "degree_u": 2, "degree_v": 2}, clamped(7, 2), 2, 21),
        ({"knots_u": "UNIFORM", "knots_v": "UNIFORM"}, np.arange(-3, 8) / 4, 3, 17),
    ],
)
def test_a_shuffled_grid_equals_scipy(options, knots, degree, counts):
    points = wavy(7, 7)
    add_mesh(nets.shuffled(meshes.lattice(points), np.random.default_rng(0)))
    ops.make_patch(resolution=4, **options)
    result = bpy.context.object
    assert_same_points(
        shown(result), grid_of(NdBSpline((knots,) * 2, points, degree), counts, counts)
    )
    assert all(face.normal.z > 0 for face in result.data.polygons)
    assert np.ptp(values(result.data, "UVMap"), axis=0).tolist() == [1, 1]
    assert_valid(result.data)


def test_a_torus_is_welded_and_is_its_catmull_clark_limit():
    add_mesh(meshes.torus())
    ops.make_patch(resolution=4)
    assert_same_points(shown(bpy.context.object), g.subdivide(meshes.torus(), limit=True).positions)


def test_a_triangular_grid():
    net = nets.triangle(3)
    add_mesh(nets.shuffled(net, np.random.default_rng(0)))
    ops.make_patch(kind="TRIANGLE", resolution=5)
    u, v, _ = g.triangle_indices(5).T / 5
    assert_same_points(shown(bpy.context.object), g.BezierTriangle(net.positions).evaluate(u, v))


def test_chains_and_grids_in_one_object_through_their_points():
    add_mesh(nets.chain(np.random.default_rng(0).random((6, 3)) + 3), "Chain")
    select(add_mesh(meshes.lattice(wavy(5, 6))), bpy.data.objects["Chain"])
    bpy.ops.object.join()
    points = links.points(bpy.context.object.data)
    ops.make_patch(through_vertices=True, resolution=200)
    assert KDTree(shown(bpy.context.object)).query(points)[0].max() < 5e-3


@pytest.mark.parametrize(("cyclic", "endpoint", "bezier"), list(product((False, True), repeat=3)))
def test_native_curves_equal_blenders_mesh_both_ways(cyclic, endpoint, bezier, installed):
    data = bpy.data.curves.new("Curve", "CURVE")
    data.dimensions = "3D"
    spline = data.splines.new("NURBS")
    spline.points.add(8 if cyclic else 9)
    spline.points.foreach_set(
        "co", np.random.default_rng(0).uniform(0.5, 2, 4 * len(spline.points))
    )
    spline.use_cyclic_u, spline.use_endpoint_u, spline.use_bezier_u = cyclic, endpoint, bezier
    spline.order_u = 4
    source = add_object(data)
    drawn = links.points(evaluated(source))
    (curve,) = patches(installed, source)
    assert np.abs(curve.evaluate(np.linspace(0, 1, len(drawn), not cyclic)) - drawn).max() < 1e-4
    ops.open_as_nets()
    ops.insert_knot(factor=0.41)
    ops.convert_to_native()
    dense = KDTree(curve.evaluate(np.linspace(0, 1, 100_000)))
    assert dense.query(links.points(evaluated(bpy.context.object)))[0].max() < 2e-4


@pytest.mark.parametrize("shape", ["surface", "cylinder", "sphere", "torus"])
def test_native_surfaces_equal_blenders_mesh(shape, installed):
    getattr(bpy.ops.surface, f"primitive_nurbs_surface_{shape}_add")()
    source = bpy.context.object
    spline, (surface,) = source.data.splines[0], patches(installed, source)
    us, vs = (
        np.linspace(
            0,
            1,
            getattr(spline, f"point_count_{axis}") * 4,
            not getattr(spline, f"use_cyclic_{axis}"),
        )
        for axis in "uv"
    )
    assert_same_points(
        surface.evaluate_grid(us, vs).reshape(-1, 3), links.points(evaluated(source)), 1e-4
    )


def test_a_bezier_curve_equals_blenders_mesh():
    bpy.ops.curve.primitive_bezier_circle_add()
    drawn = links.points(evaluated(bpy.context.object))
    ops.make_patch()
    assert_same_points(shown(bpy.context.object), drawn)


def test_a_surface_with_knots_that_blender_lacks_becomes_native():
    ops.add_quadric(shape="SPHERE", radius=2)
    ops.insert_knot(direction="BOTH", factor=0.37)
    ops.convert_to_native()
    assert bpy.context.object.type == "SURFACE"
    points = links.points(evaluated(bpy.context.object))
    assert np.allclose(np.linalg.norm(points, axis=1), 2, atol=1e-4)
    assert np.ptp(points, axis=0).min() > 3.9


def test_the_definition_is_edited_and_survives_duplicating_and_saving(tmp_path):
    points = np.random.default_rng(0).random((5, 3))
    net = add_mesh(nets.chain(points))
    ops.make_patch(resolution=2)
    net.data.patchsmith_net.degree_u = 2
    assert_same_points(
        shown(bpy.context.object), BSpline(clamped(5, 2), points, 2)(np.arange(7) / 6)
    )
    ops.set_knots(knots="0*4 1/4 1*4")
    select(net)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    list(bmesh.from_edit_mesh(net.data).verts)[2].select = True
    ops.set_weight(weight=3)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.duplicate()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    ops.make_patch(resolution=2)
    weighted = np.c_[points, np.ones(5)] * np.c_[[1, 1, 3, 1, 1]]
    expected = BSpline(np.repeat([0, 0.25, 1], [4, 1, 4]), weighted, 3)([0, 1 / 8, 1 / 4, 5 / 8, 1])
    assert_same_points(shown(bpy.context.object), expected[:, :3] / expected[:, 3:])


def test_a_broken_net_is_explained_in_the_panel_and_keeps_its_result():
    net = add_mesh(meshes.grid())
    ops.make_patch()
    result = bpy.context.object
    before = shown(result)
    select(net)
    bpy.ops.object.mode_set(mode="EDIT")
    bm = bmesh.from_edit_mesh(net.data)
    bmesh.ops.poke(bm, faces=list(bm.faces)[:1])
    bmesh.update_edit_mesh(net.data)
    np.testing.assert_array_equal(shown(result), before)
    assert "triangle among quads" in links.panel_text("PATCHSMITH_PT_link")
    assert links.panel_text("PATCHSMITH_PT_net") == "Select Net Faults"


@pytest.mark.parametrize(
    ("mesh", "options", "message"),
    [
        (meshes.cube(), {}, "vertex 0 has 3 edges.*Convert to Patches"),
        (meshes.grid(), {"kind": "TRIANGLE"}, "needs a triangular grid"),
        (meshes.grid(), {"kind": "BEZIER", "composite": True}, "need 4 or 7 points"),
        (meshes.grid(), {"resolution": 100_000}, "0,000,000,000 faces"),
        (meshes.grid().replace(positions=np.full((25, 3), np.nan)), {}, "not a finite number"),
    ],
)
def test_a_refusal_names_the_object_and_changes_nothing(mesh, options, message):
    good, bad = add_mesh(meshes.grid(4, 4), "Good"), add_mesh(mesh, "Bad")
    select(bad, good)
    names = good.data.attributes.keys()
    with pytest.raises(RuntimeError, match=f'"(Bad|Good)".*{message}'):
        ops.make_patch(**options)
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 2
    assert (good.data.attributes.keys(), good.display_type) == (names, "TEXTURED")


def test_in_edit_mode_and_again_without_a_second_result():
    net = add_mesh(meshes.lattice(wavy(4, 4)))
    bpy.ops.object.mode_set(mode="EDIT")
    ops.make_patch(resolution=2)
    ops.make_patch(resolution=3)
    assert (net.mode, len(bpy.data.objects)) == ("EDIT", 2)
    expected = grid_of(NdBSpline((clamped(4, 3),) * 2, wavy(4, 4), 3), 4, 4)
    assert_same_points(shown(net.children[0]), expected)
