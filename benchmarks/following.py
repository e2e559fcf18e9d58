"""A net that follows its curves, while a point of one of them is dragged.

A window tells a drag by its running operator. There is none here, so the benchmark stands in.
"""

import time
from functools import partial
from itertools import cycle
from unittest.mock import patch

from harness import Table, best_of, empty_scene, installed, module

# isort: split
import bpy
import numpy as np

best = partial(best_of, clock=time.process_time)


def curve(points, closed=False):
    data = bpy.data.curves.new("Curve", "CURVE")
    data.dimensions, spline = "3D", data.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    spline.use_cyclic_u = closed
    for point, place in zip(spline.bezier_points, points):
        point.co, point.handle_left_type, point.handle_right_type = place, "AUTO", "AUTO"
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new("Curve", data))
    return obj


def ring(radius, z):
    angles = np.arange(6) * np.pi / 3
    return curve(np.c_[radius * np.cos(angles), radius * np.sin(angles), 0 * angles + z], True)


def hull(count):
    x, y = np.meshgrid(np.linspace(0, 4, 5), np.linspace(-1, 1, 5), indexing="ij")
    places = np.stack([x, y, y**2 * np.cos(x / 2)], axis=-1)
    chosen = np.linspace(0, 4, count).astype(int)
    return [curve(row) for rows in (places, places.swapaxes(0, 1)) for row in rows[chosen]]


def tubes():
    sections = [[ring(1, z), ring(1.2, z + 1), ring(0.9, z + 2)] for z in (0, 4)]
    return [make("loft", own, follow=False) for own in sections]


CURVES = {
    "loft": lambda: [ring(r, z) for r, z in zip((1, 1.3, 1.2, 0.5, 0.4), (0, 1, 2.5, 3.2, 4))],
    "revolve": lambda: [curve([(1, 0, 0), (1.5, 0, 1), (1.2, 0, 2), (0.4, 0, 3)])],
    "extrude": lambda: [ring(1, 0)],
    "fill": lambda: hull(2),
    "sweep": lambda: [curve([(0, 0, 0), (2, 1, 1), (4, 0, 0), (6, 1, 1)]), ring(0.2, 3)],
    "network": lambda: hull(3),
    "blend": tubes,
}


def make(tool, objects, follow=True):
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0]
    getattr(bpy.ops.patchsmith, tool)(follow=follow, modifier=True)
    return show(bpy.context.object)


def show(net):
    assert net.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons
    return net


def step_time(obj, net, is_drag=True):
    """From moving a point of the object until the net's evaluated mesh is ready."""
    point = obj.data.vertices[-1] if obj.type == "MESH" else obj.data.splines[0].bezier_points[1]
    shifts, events = cycle((1e-4, 1e-4, -1e-4)), module("addon.sync.events")

    def step():
        point.co.z += next(shifts)
        obj.data.update_tag()
        show(net)

    with patch.multiple(events, has_window=lambda: is_drag, is_dragging=lambda: is_drag):
        seconds = best(step, 12)
    assert obj == net or not net.patchsmith_surface.error, net.patchsmith_surface.error
    return seconds


if __name__ == "__main__":
    with installed():
        table = Table("An update while dragging, against running the tool or dragging the net")
        for tool, curves in CURVES.items():
            empty_scene()
            objects = curves()
            made = []
            once = best(lambda: made.append(make(tool, objects, follow=False)), 3)  # noqa: B023
            bpy.data.batch_remove(made)
            net = make(tool, objects)
            dragged, scripted = (step_time(objects[0], net, drag) for drag in (True, False))
            if tool == "loft":
                bpy.ops.patchsmith.stop_following()
                table.within("loft, against a point of its net", dragged, step_time(net, net), 3)
            else:
                table.within(tool, dragged, once, 0.2)
            table.within(f"{tool}, exactly, as in a script", scripted, once)
