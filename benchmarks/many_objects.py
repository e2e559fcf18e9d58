"""Every operator on ten times the objects, and unrelated work beside many modifiers."""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from harness import Table, best_of, empty_scene, installed, module

# isort: split
import bpy
import numpy as np

from patchsmith.geometry import NurbsSurface, Part, write_patches

FEW, MANY = 30, 300
ops = bpy.ops.patchsmith
best = partial(best_of, clock=time.process_time)


def select(objects):
    chosen = set(objects)
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in chosen)
    bpy.context.view_layer.objects.active = objects[0]


def copies(add, count, *steps, modifiers=(), alike=False):
    """A scene of selected objects, each with data of its own, after these operators."""
    empty_scene()
    for recipe in ("SUBDIVISION", "PATCH"):  # or their fixed cost would flatter the ratio
        module("addon.outputs.modifier.group").group_for(getattr(module("addon.recipes"), recipe))
    add()
    objects = [bpy.context.object]
    for kind in modifiers:
        objects[0].modifiers.new(kind, kind)
    for place in range(1, count):
        objects.append(obj := objects[0].copy())
        obj.data = obj.data.copy()
        obj.location = 5 * (place % 20), 5 * (place // 20), 0
        points = obj.data.vertices if obj.type == "MESH" else obj.data.splines[0].bezier_points
        points[0].co.z -= 1e-3 * place * (not alike)
        if obj.type == "MESH" and not alike:  # so that no two can share a binding
            obj.data.uv_layers[0].data[0].uv.x += 1e-3 * place
        bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    select(objects)
    for step in steps:
        step()
    bpy.context.view_layer.update()


def cases(folder):
    """The name of each case, the scene for a number of objects, and the operator."""
    cubes = partial(copies, partial(bpy.ops.mesh.primitive_cube_add, location=(1, 0, 0)))
    add_grid = partial(bpy.ops.mesh.primitive_grid_add, x_subdivisions=4, y_subdivisions=4)
    grids, curves = (
        partial(copies, add_grid),
        partial(copies, bpy.ops.curve.primitive_bezier_curve_add),
    )
    live, modifier = partial(ops.subdivide, live=True), partial(ops.subdivide, modifier=True)
    patch = partial(ops.make_patch, kind="BSPLINE")
    bake = partial(ops.bake_link, frame_start=1, frame_end=2)
    step, obj = str(folder / "parts.step"), str(folder / "parts.obj")

    def after(scene, *steps, **options):
        return lambda count: scene(count, *steps, **options)

    def exported(count):
        net = np.stack([*np.mgrid[:4, :4], np.eye(4)], axis=-1)
        parts = [Part(f"Part {i}", [NurbsSurface(net + 5 * i)]) for i in range(count)]
        write_patches(obj, parts)
        empty_scene()

    nets = after(grids, patch)
    yield "subdivide", cubes, ops.subdivide
    yield "subdivide, live", cubes, live
    yield "subdivide, modifier", cubes, modifier
    yield "subdivide, modifier after Mirror", after(cubes, modifiers=["MIRROR"]), modifier
    yield "subdivide, second modifier", after(cubes, partial(modifier, levels=1)), modifier
    yield "replace_subdivision", after(cubes, modifiers=["SUBSURF"]), ops.replace_subdivision
    yield "subdivide_curve", curves, ops.subdivide_curve
    yield "subdivide_curve, live", curves, partial(ops.subdivide_curve, live=True)
    yield "convert_to_patches", cubes, ops.convert_to_patches
    yield (
        "convert_to_patches, Subdivision",
        after(cubes, modifiers=["SUBSURF"]),
        ops.convert_to_patches,
    )
    yield "make_patch", grids, patch
    yield "make_patch, modifier", grids, partial(patch, modifier=True)
    yield "import_patches", exported, partial(ops.import_patches, filepath=obj)
    yield "export_patches", after(cubes, modifier), partial(ops.export_patches, filepath=step)
    for name in ("update_link", "apply_link", "remove_link"):
        yield f"{name}, live", after(cubes, live), getattr(ops, name)
        yield f"{name}, modifier", after(cubes, modifier), getattr(ops, name)
    yield "apply_link, after Mirror", after(cubes, modifier, modifiers=["MIRROR"]), ops.apply_link
    for name in ("pause_link", "edit_source"):
        yield name, after(cubes, live), getattr(ops, name)
    yield "bake_link", after(cubes, live), bake
    yield "delete_bake", after(cubes, live, bake), ops.delete_bake
    for name in (
        *("insert_knot", "refine_knots", "elevate_degree", "split_net", "decompose_net"),
        *("reverse_net", "swap_directions", "clear_net", "convert_to_native", "report_seams"),
        *("add_isolines", "add_combs", "add_construction", "add_hodograph", "add_convex_hull"),
        *("add_basis_functions", "add_marks", "show_curvature", "show_zebra"),
    ):
        yield name, nets, getattr(ops, name)
    yield "remove_knot", after(grids, patch, ops.insert_knot), ops.remove_knot
    yield "set_knots", nets, partial(ops.set_knots, knots="0*4 0.4 1*4")
    yield "set_weight", nets, partial(ops.set_weight, weight=2)
    yield "compare_schemes", cubes, partial(ops.compare_schemes, levels=1)
    for name in ("open_as_nets", "revolve", "extrude"):
        yield name, curves, getattr(ops, name)


def operators(folder, wanted):
    table = Table(f"{MANY} objects (ours) against {FEW} (peer), until the scene is evaluated")
    for name, scene, operator in cases(folder):
        if not wanted or any(word in name for word in wanted):

            def run(operator=operator):
                assert operator() == {"FINISHED"}
                bpy.context.view_layer.update()

            many, few = best(run, 1, partial(scene, MANY)), best(run, 2, partial(scene, FEW))
            table.within(name, many, few, at_most=12)


def unrelated(folder):
    def add_empty():
        bpy.ops.object.empty_add("EXEC_DEFAULT", True)
        bpy.context.view_layer.update()

    def undo():
        bpy.ops.ed.undo()
        bpy.context.view_layer.update()

    def save():
        bpy.ops.wm.save_as_mainfile(filepath=str(folder / "scene.blend"), compress=False)

    def times(*steps, **options):
        copies(bpy.ops.mesh.primitive_cube_add, MANY, *steps, **options)
        bpy.ops.ed.undo_push()
        return best(add_empty), best(undo, setup=add_empty), best(save)

    table = Table(f"Beside {MANY} of our modifiers, against beside as many of Blender's")
    peer = times(modifiers=["SUBSURF"])
    for alike, kind in ((True, "copies of one prop"), (False, "all different")):
        ours = times(partial(ops.subdivide, modifier=True, levels=1), alike=alike)
        for name, *both in zip(("add an empty", "undo", "save"), ours, peer):
            table.within(f"{name}, {kind}", *both, at_most=3)


if __name__ == "__main__":
    words = sys.argv[1:]  # run only the cases that have one of these in their names
    with installed(), tempfile.TemporaryDirectory() as scratch:
        if not words or "unrelated" in words:
            unrelated(Path(scratch))
        operators(Path(scratch), words)
