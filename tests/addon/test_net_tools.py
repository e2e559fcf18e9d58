"""The operators on nets, the Add menu, and surfaces from curves."""

import bpy
import numpy as np
import pytest

from tests.support import meshes, nets
from tests.support.links import shown
from tests.support.objects import add_mesh, select
from tests.support.splines import wavy

ops = bpy.ops.patchsmith
T = np.linspace(0, 1, 9)


@pytest.fixture
def patches(installed):
    """The world-space patches of an object, by default the active one."""
    world_parts = installed("addon.operators.parts").world_parts
    return lambda obj=None: world_parts(bpy.context, [obj or bpy.context.object])[0][0].patches


def radii(obj=None):
    return np.linalg.norm(shown(obj or bpy.context.object), axis=1)


@pytest.mark.parametrize("editing", [False, True])
@pytest.mark.parametrize(
    ("name", "options", "shapes"),
    [
        ("insert_knot", {"factor": 0.3, "times": 2}, [(11, 5)]),
        ("refine_knots", {"direction": "V"}, [(9, 7)]),
        ("elevate_degree", {}, [(13, 7)]),
        ("split_net", {"direction": "V", "factor": 0.3}, [(9, 3), (9, 5)]),
        ("decompose_net", {}, [(3, 3)] * 8),
        ("reverse_net", {}, [(9, 5)]),
        ("swap_directions", {}, [(5, 9)]),
    ],
)
def test_a_sphere_stays_a_sphere(name, options, shapes, editing, patches):
    ops.add_quadric(shape="SPHERE")
    result = bpy.context.object
    if editing:
        select(result.parent)
        bpy.ops.object.mode_set(mode="EDIT")
    getattr(ops, name)(**options)
    assert [patch.clamped().points.shape[:2] for patch in patches()] == shapes
    assert np.allclose(radii(result), 1, atol=1e-6)
    mesh = result.data
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.polygons) == 2
    outward = name not in ("reverse_net", "swap_directions")
    assert all((face.normal.dot(face.center) > 0) == outward for face in mesh.polygons)


def test_inserting_then_removing_a_knot_restores_the_net(patches):
    add_mesh(meshes.lattice(wavy(5, 6)))
    ops.make_patch()
    ops.insert_knot(direction="V", factor=0.1)
    ops.remove_knot(direction="V", factor=0.1)
    assert np.allclose(patches()[0].points, wavy(5, 6), atol=1e-6)
    with pytest.raises(RuntimeError, match="Raise the tolerance"):
        ops.remove_knot(tolerance=1e-5)


def test_a_triangle_is_elevated_and_split_in_three(patches):
    ops.add_patch(shape="TRIANGLE")
    (whole,) = patches()
    ops.elevate_degree()
    ops.split_net(point=(0.2, 0.3))
    assert [patch.degree for patch in patches()] == [4, 4, 4]
    assert np.allclose(patches()[0].evaluate(T, 0.0 * T), whole.evaluate(T, 0), atol=1e-6)
    assert np.allclose(patches()[0].evaluate(0, T), whole.evaluate(0.2 * T, 0.3 * T), atol=1e-6)
    with pytest.raises(RuntimeError, match="is a triangle"):
        ops.insert_knot()


@pytest.mark.parametrize("continuity", ["C0", "G1", "C1", "C2"])
def test_joining_two_objects(continuity, patches):
    ops.add_patch(shape="NURBS")
    first = bpy.context.object
    ops.add_patch(shape="BEZIER", location=(2.3, 0, 0.2))
    second = bpy.context.object
    select(first, second)
    ops.join_nets(continuity=continuity)
    (a,), (b,) = patches(first), patches(second)
    for order in range(int(continuity[1]) + 1 if continuity[0] == "C" else 1):
        assert np.allclose(
            a.derivative(1, T, (order, 0)), b.derivative(0, T, (order, 0)), atol=1e-4
        )
    assert np.allclose(a.normal(1, T), b.normal(0, T), atol=1e-5) == (continuity != "C0")
    ops.join_nets(continuity=continuity, merge=True)
    assert np.allclose(patches()[0].evaluate([0, 1], 0), [(-1, -1, 0), (3.3, -1, 0.2)], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "shape", "equation"),
    [
        ("add_conic", "CIRCLE", lambda x, y, z: x * x + y * y - 1),
        ("add_conic", "ARC", lambda x, y, z: x * x + y * y - 1),
        ("add_conic", "ELLIPSE", lambda x, y, z: x * x + (y / 0.6) ** 2 - 1),
        ("add_conic", "PARABOLA", lambda x, y, z: x * x - y),
        ("add_conic", "HYPERBOLA", lambda x, y, z: x * x - (y / 0.6) ** 2 - 1),
        ("add_quadric", "ELLIPSOID", lambda x, y, z: x * x + (y / 0.6) ** 2 + (z / 0.4) ** 2 - 1),
        ("add_quadric", "CYLINDER", lambda x, y, z: x * x + y * y - 1),
        ("add_quadric", "CONE", lambda x, y, z: np.hypot(x, y) - (1 - z) / 2),
        ("add_quadric", "PARABOLOID", lambda x, y, z: 2 * (x * x + y * y) - z),
        ("add_quadric", "HYPERBOLOID", lambda x, y, z: x * x + y * y - 0.75 * z * z - 0.25),
        ("add_quadric", "TORUS", lambda x, y, z: np.hypot(np.hypot(x, y) - 1, z) - 0.25),
        ("add_patch", "BEZIER", lambda x, y, z: 0.6 * 4 / 9 * (1 - x * x) * (1 - y * y) - z),
    ],
)
def test_the_add_menu(name, shape, equation):
    getattr(ops, name)(shape=shape)
    assert np.abs(equation(*shown(bpy.context.object).T)).max() < 1e-5


def test_loft_takes_curves_in_the_order_in_which_they_lie():
    circles = []
    for height in (0, 3, 1, 2):
        ops.add_conic(shape="CIRCLE", radius=1 + height, location=(0, 0, height))
        circles.append(bpy.context.object)
    select(*circles)
    ops.loft()
    x, y, z = shown(bpy.context.object).T
    assert np.allclose(np.hypot(x, y), 1 + z, atol=1e-5)
    assert (z.min(), z.max()) == pytest.approx((0, 3), abs=1e-6)


def test_revolve_and_extrude():
    ops.add_conic(shape="ARC")
    arc = bpy.context.object
    ops.revolve(axis=(1, 0, 0))
    assert np.allclose(radii(), 1, atol=1e-6)
    select(arc)
    ops.extrude(offset=(0, 0, 2))
    x, y, z = shown(bpy.context.object).T
    assert np.allclose(np.hypot(x, y), 1, atol=1e-6)
    assert z.max() == pytest.approx(2)


def test_fill_between_edges_and_inside_a_circle():
    corners = [(0, 0, 0), (1, 0, 0), (1, 1, 1), (0, 1, 0)]
    select(*[add_mesh(nets.chain([corners[i - 1], corners[i]])) for i in (0, 2, 1, 3)])
    ops.fill()
    x, y, z = np.add(shown(bpy.context.object), bpy.context.object.location).T
    assert np.allclose(z, x * y, atol=1e-6)
    ops.add_conic(shape="CIRCLE")
    ops.fill()
    assert sum(face.area for face in bpy.context.object.data.polygons) == pytest.approx(np.pi, 0.01)


def test_clear_net_leaves_a_plain_mesh():
    net = add_mesh(meshes.grid())
    names = net.data.attributes.keys()
    ops.make_patch()
    ops.clear_net()
    assert list(bpy.data.objects) == [net]
    assert net.data.attributes.keys() == names
