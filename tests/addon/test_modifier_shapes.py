"""The modifier gives the mesh of a one-off run, and keeps giving it when the cage moves."""

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith.geometry import SCHEMES
from tests.support import generated, meshes, nets
from tests.support.data import shared_path
from tests.support.modifier import (
    assert_like_one_off,
    assert_same_mesh,
    inputs,
    ready_groups,  # noqa: F401
    without_extension,
)
from tests.support.objects import add_mesh, evaluated, positions, select, set_values, values
from tools.extension import empty_scene

ops = bpy.ops.patchsmith
ALL = [name.upper() for name in SCHEMES]


def dressed_suzanne():
    bpy.ops.mesh.primitive_monkey_add(location=(1, 2, 3))
    obj, rng = bpy.context.object, np.random.default_rng(0)
    data = obj.data
    for name in "ab":
        group = obj.vertex_groups.new(name=name)
        for index in rng.choice(len(data.vertices), 40).tolist():
            group.add([index], rng.random(), "REPLACE")
    set_values(data, "Color", "FLOAT_COLOR", "POINT", rng.random((len(data.vertices), 4)))
    creases = rng.random(len(data.edges)) * (rng.random(len(data.edges)) < 0.05)
    set_values(data, "crease_edge", "FLOAT", "EDGE", creases)
    set_values(data, "material_index", "INT", "FACE", rng.integers(0, 2, len(data.polygons)))
    for name in "ab":
        data.materials.append(bpy.data.materials.new(name))
    return obj


def shake(obj, amount=0.02):
    points = positions(obj)
    points += np.random.default_rng(1).uniform(-amount, amount, points.shape)
    obj.data.vertices.foreach_set("co", points.ravel())
    obj.data.update()


@pytest.mark.parametrize("scheme", ALL)
@pytest.mark.parametrize("options", [{"levels": 2}, {"levels": 1, "limit": True}])
def test_each_scheme_with_all_data(scheme, options):
    obj = dressed_suzanne()
    ops.subdivide(scheme=scheme, modifier=True, **options)
    assert bpy.context.selected_objects == [obj] == bpy.context.scene.objects[:]
    assert len(obj.data.polygons) == 500
    assert_like_one_off(obj, scheme=scheme, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"levels": 0, "limit": True},
        {"levels": 3, "limit": True},
        {"boundary": "FIXED", "use_creases": False, "smooth_uvs": False},
        {"boundary": "BY_ANGLE", "corner_angle": 0.8},
        {"crease_angle": 1.0},
        {"weld": True, "weld_distance": 0.02},
        {"through_vertices": True},
        {"through_vertices": True, "levels": 0},
        {"scheme": "LOOP", "through_vertices": True, "limit": True},
        {"scheme": "BUTTERFLY", "tension": 0.1},
        {"scheme": "SQRT3", "sqrt3_boundary": "TRISECT"},
        {"scheme": "SQRT3", "max_angle": 0.5},
        {"scheme": "LOOP", "max_edge_length": 0.2, "limit": True},
    ],
    ids=str,
)
def test_each_option_before_and_after_a_move(options):
    obj = dressed_suzanne()
    if "scheme" in options:  # or the move could change how quads are cut
        obj.modifiers.new("Triangulate", "TRIANGULATE")
        bpy.ops.object.modifier_apply(modifier="Triangulate")
    ops.subdivide(modifier=True, **options)
    assert_like_one_off(obj, **options)
    shake(obj)
    assert_like_one_off(obj, **options)


@pytest.mark.parametrize("folder", ["opensubdiv/awkward", "meshes"])
def test_the_shared_meshes(folder):
    files = sorted(shared_path(folder).glob("*.obj"))
    assert len(files) > 5
    for number, file in enumerate(files):
        for scheme in {"CATMULL_CLARK", ALL[number % len(ALL)]}:
            empty_scene()
            obj = add_mesh(f"{folder}/{file.name}")
            ops.subdivide(scheme=scheme, levels=1, limit=True, modifier=True)
            assert_like_one_off(obj, scheme=scheme, levels=1, limit=True)


@settings(max_examples=12)
@given(generated.with_creases(generated.surfaces()), st.sampled_from(ALL), st.booleans())
def test_random_cages(mesh, scheme, limit):
    empty_scene()
    obj = add_mesh(mesh)
    ops.subdivide(scheme=scheme, limit=limit, modifier=True)
    assert_like_one_off(obj, scheme=scheme, limit=limit)


def test_a_vertex_with_hundreds_of_edges():
    obj = add_mesh(meshes.cone(300))
    ops.subdivide(limit=True, modifier=True)
    assert_like_one_off(obj, limit=True)


def wavy(x, y):
    return np.sin(x) * np.cos(1.3 * y)


def _flipped(mesh):
    return mesh.from_faces(mesh.positions, np.array(mesh.faces)[:, ::-1])


NETS = {
    "grid": lambda: meshes.grid(7, 4, wavy),
    "flipped": lambda: _flipped(meshes.grid(7, 4, wavy)),
    "torus": lambda: meshes.torus(6, 6),
    "chain": lambda: nets.chain(np.random.default_rng(0).random((7, 3))),
    "ring": lambda: nets.chain(np.random.default_rng(0).random((6, 3)), ring=True),
}
DEFINITIONS = [
    {"kind": "BSPLINE"},
    {"kind": "NURBS", "knots_u": "UNIFORM", "degree_u": 2, "closed_v": True},
    {"kind": "BEZIER"},
    {"kind": "BEZIER", "composite": True},
    {"kind": "BSPLINE", "through_vertices": True},
    {"kind": "BEZIER", "composite": True, "through_vertices": True},
    {"kind": "NURBS", "adaptive": True, "tolerance": 0.02},
]


def patch_of(obj, **options):
    """The result of a live link on a copy of the net."""
    copy = bpy.data.objects.new("Copy", obj.data.copy())
    bpy.context.scene.collection.objects.link(copy)
    select(copy)
    ops.make_patch(**{k: v for k, v in options.items() if k in ("adaptive", "tolerance")})
    return bpy.context.object.data


def check_patch(mesh, options):
    obj = add_mesh(mesh)
    ops.make_patch(modifier=True, **options)
    assert bpy.context.selected_objects == [obj]
    weights = np.random.default_rng(2).uniform(0.5, 2, mesh.vertex_count)
    set_values(obj.data, "patch_weight", "FLOAT", "POINT", weights)
    obj.data.update()
    assert_same_mesh(evaluated(obj), patch_of(obj, **options))
    shake(obj, 0.2)
    assert_same_mesh(evaluated(obj), patch_of(obj, **options))


@pytest.mark.parametrize("ring", [False, True])
def test_a_long_curve_through_its_points_matches_a_live_result(ring):
    chain = nets.chain(np.random.default_rng(0).random((6000, 3)), ring=ring)
    check_patch(chain, {"kind": "BSPLINE", "through_vertices": True})


@pytest.mark.parametrize("net", NETS)
@pytest.mark.parametrize("options", DEFINITIONS, ids=str)
def test_each_kind_of_net(net, options):
    check_patch(NETS[net](), options)


@pytest.mark.parametrize("through", [False, True])
@pytest.mark.parametrize("turn", [_flipped, lambda mesh: mesh])
def test_a_triangle(through, turn):
    check_patch(turn(nets.triangle(4)), {"kind": "TRIANGLE", "through_vertices": through})


def test_a_sphere_stays_one_when_it_is_scaled_without_the_extension():
    ops.add_quadric(shape="SPHERE", radius=2, modifier=True)
    obj = bpy.context.object
    assert bpy.context.scene.objects[:] == [obj]
    with without_extension():
        obj.data.vertices.foreach_set("co", 1.5 * positions(obj).ravel())
        obj.data.update()
        radii = np.linalg.norm(values(evaluated(obj), "position"), axis=1)
    assert len(radii) > 500
    assert np.allclose(radii, 3, atol=1e-5)


def test_a_patch_takes_its_nets_weights_and_colours():
    obj = add_mesh(meshes.grid(5, 5, wavy))
    x = positions(obj)[:, 0] / 4
    set_values(obj.data, "Color", "FLOAT_COLOR", "POINT", np.outer(x, np.ones(4)))
    group = obj.vertex_groups.new(name="X")
    for index, weight in enumerate(x.tolist()):
        group.add([index], weight, "REPLACE")
    ops.make_patch(modifier=True)
    data = evaluated(obj)
    expected = values(data, "position")[:, 0] / 4
    assert np.allclose(values(data, "Color")[:, 0], expected, atol=1e-5)
    assert np.allclose([v.groups[0].weight for v in data.vertices], expected, atol=1e-5)
    assert inputs(obj)["problem"] == ""
