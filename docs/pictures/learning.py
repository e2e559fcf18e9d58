"""The experiments of the page for students."""

from functools import partial

import bpy

from tools import extension

from ._scene import ops, save

FACING = {"rotation": (1.3, 0, 0.5)}


def shown(*steps):
    objects = []
    for step in steps:
        step()
        objects += [bpy.context.object, *filter(None, [bpy.context.object.parent])]
    return list(dict.fromkeys(objects))


def spline():
    corners = [(0, 0), (0.6, 2), (1.6, 2.2), (2, 0), (3.2, 0.2), (3.4, 2), (4.2, 1.4)]
    bpy.ops.object.add(type="MESH", **FACING)
    edges = [(index, index + 1) for index in range(len(corners) - 1)]
    bpy.context.object.data.from_pydata([(x, y, 0) for x, y in corners], edges, [])
    ops.make_patch(kind="BSPLINE")


def one_step(scheme):
    bpy.ops.mesh.primitive_cube_add()
    ops.subdivide(scheme=scheme, levels=1)
    return bpy.context.object


with extension.installed():
    parabola = partial(ops.add_conic, shape="PARABOLA", **FACING)
    construction = partial(ops.add_construction, u=0.4)
    cells = {
        "De Casteljau": shown(parabola, ops.elevate_degree, construction),
        "De Boor": shown(spline, partial(ops.add_construction, u=0.6)),
        "Knots inserted": shown(spline, ops.refine_knots),
        "A rational circle": shown(partial(ops.add_conic, shape="CIRCLE", **FACING), ops.add_combs),
        "A Bézier triangle": shown(partial(ops.add_patch, shape="TRIANGLE"), ops.add_construction),
    }
    names = ("Catmull-Clark", "Kobbelt", "Loop", "Butterfly", "√3", "Doo-Sabin", "Midedge")
    for name in names:
        cells[name] = one_step(name.upper().replace("-", "_").replace("√", "SQRT"))
    save("learning", cells, size=230, view=(30, 28), wire=names)
