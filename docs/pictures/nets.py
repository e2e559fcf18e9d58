"""The result of each tool for nets and curves."""

import bpy

from tools import extension

from ._scene import ops, save, with_cage


def select(*objects):
    bpy.ops.object.select_all(action="DESELECT")
    for obj in objects:
        obj.select_set(True)
    bpy.context.view_layer.objects.active = objects[0]


def edited(operator, shape="BEZIER", **options):
    ops.add_patch(shape=shape, points=5)
    operator(**options)
    return with_cage()


def added(operator, **options):
    operator(**options)
    return with_cage()


def joined():
    first = added(ops.add_patch)
    second = added(ops.add_patch, location=(2.2, 0, -0.6))
    select(first[0], second[0])
    ops.join_nets(continuity="G1")
    return [*first, *second]


def from_curves(operator, *curves, **options):
    select(*[added(ops.add_conic, **curve)[0] for curve in curves])
    return added(operator, **options)


def chain(scheme):
    bpy.ops.mesh.primitive_circle_add(vertices=5, rotation=(1.2, 0, 0))
    bpy.context.object.data.vertices[0].co *= -0.1
    return added(ops.subdivide_curve, scheme=scheme, levels=4, live=True)


def native():
    ops.add_quadric(shape="HYPERBOLOID")
    ops.convert_to_native()
    return bpy.context.object


with extension.installed():
    rings = [{"radius": r, "location": (z * z / 4, 0, z)} for z, r in enumerate((1, 0.5, 0.8))]
    upright = {"shape": "PARABOLA", "rotation": (1.571, 1.571, 0), "location": (0.5, 0, 0)}
    cells = {
        "Bézier patch": added(ops.add_patch),
        "Insert Knot": edited(ops.insert_knot, factor=0.3),
        "Refine Knots": edited(ops.refine_knots),
        "Remove Knot": edited(ops.remove_knot, "NURBS"),
        "Elevate Degree": edited(ops.elevate_degree, times=2),
        "Decompose": edited(ops.decompose_net, "NURBS"),
        "Split a triangle": edited(ops.split_net, "TRIANGLE"),
        "Join Nets, G1": joined(),
        "Sphere": added(ops.add_quadric),
        "Torus": added(ops.add_quadric, shape="TORUS"),
        "Loft": from_curves(ops.loft, *rings),
        "Revolve": from_curves(ops.revolve, upright, angle=4.5),
        "Extrude": from_curves(ops.extrude, {"shape": "HYPERBOLA"}),
        "Fill": from_curves(ops.fill, {"shape": "ELLIPSE"}),
        "Convert to Native": native(),
        "Chaikin": chain("CHAIKIN"),
        "B-spline": chain("BSPLINE"),
        "Four-point": chain("FOUR_POINT"),
    }
    save("nets", cells, columns=6, size=170, view=(30, 28))
