"""Parts as a designer builds them, for tests, benchmarks and pictures. Each returns its object."""

from itertools import pairwise
from math import pi

import bpy
import bmesh

ops = bpy.ops.patchsmith


def _added(operator, **options):
    operator(**options)
    return bpy.context.object


def _select(*objects):
    bpy.ops.object.select_all(action="DESELECT")
    for obj in objects:
        obj.select_set(True)
    bpy.context.view_layer.objects.active = objects[-1]


def _cut(obj, tool, operation="DIFFERENCE"):
    modifier = obj.modifiers.new("Boolean", "BOOLEAN")
    modifier.object, modifier.operation = tool, operation
    _select(obj)
    return obj


def _drill(radius, **placement):
    return _added(bpy.ops.mesh.primitive_cylinder_add, radius=radius, depth=0.2, **placement)


def blob(levels=2, **options):
    obj = _added(bpy.ops.mesh.primitive_cube_add, **options)
    obj.modifiers.new("Subdivision", "SUBSURF").levels = levels
    return obj


def drilled_blob():
    """A subdivided cube of 80 mm with a hole of 24 mm."""
    return _cut(blob(size=0.08), _drill(0.012))


def mouse():
    """Half a shell under Mirror, Subdivision and Solidify, with a slot and a hole for the cable."""
    obj, mesh = _added(bpy.ops.mesh.primitive_plane_add), bmesh.new()
    # For each rib: its y, its half width and its height, in mm.
    ribs = [(-58, 16, 12), (-35, 33, 38), (0, 31, 40), (35, 31, 27), (58, 18, 12)]
    rows = [
        [
            mesh.verts.new((x / 1e3, y / 1e3, z / 1e3))
            for x, z in ((0, h), (0.7 * w, 0.9 * h), (w, 0.4 * h), (w, 0))
        ]
        for y, w, h in ribs
    ]
    for near, far in pairwise(rows):
        for k in range(3):
            mesh.faces.new((near[k], near[k + 1], far[k + 1], far[k]))
    for row, way in ((rows[0], -1), (rows[-1], 1)):
        nose = [mesh.verts.new((0, row[0].co.y + way * 0.006, z)) for z in (0.004, 0)]
        for face in ((row[0], row[1], row[2], nose[0]), (nose[0], row[2], row[3], nose[1])):
            mesh.faces.new(face[::way])
    mesh.to_mesh(obj.data)
    mesh.free()
    obj.modifiers.new("Mirror", "MIRROR")
    obj.modifiers.new("Subdivision", "SUBSURF").levels = 3
    obj.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.002
    slot = _added(bpy.ops.mesh.primitive_cube_add, size=1, location=(0, 0.03, 0.03))
    slot.scale = 0.008, 0.022, 0.03
    cable = _drill(0.002, location=(0, 0.13, 0.006), rotation=(pi / 2, 0, 0))
    return _cut(_cut(obj, slot), cable)


def bottle():
    """A loft of circles, with a circle swept along an arc joined on as its handle."""
    curve = bpy.ops.curve
    rings = [(0.03, 0), (0.036, 0.05), (0.03, 0.11), (0.014, 0.15), (0.013, 0.18)]
    _select(
        *(_added(curve.primitive_nurbs_circle_add, radius=r, location=(0, 0, z)) for r, z in rings)
    )
    body = _added(ops.loft, cap=True)
    profile = _added(curve.primitive_nurbs_circle_add, radius=0.006)
    rail = _added(curve.primitive_bezier_curve_add)
    ends = ((0.02, 0, 0.05), (0.06, 0, 0)), ((0.01, 0, 0.125), (-0.06, 0, -0.01))
    for point, (place, way) in zip(rail.data.splines[0].bezier_points, ends):
        point.handle_left_type = point.handle_right_type = "FREE"
        point.co = point.handle_left = point.handle_right = place
        point.handle_left = [a - b for a, b in zip(place, way)]
        point.handle_right = [a + b for a, b in zip(place, way)]
    _select(profile, rail)
    return _cut(body, _added(ops.sweep, cap=True), "UNION")


def showing(source):
    """A mesh object whose nodes show another object, which is how a text becomes a cutter."""
    tree = bpy.data.node_groups.new("Show", "GeometryNodeTree")
    tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    info, end = map(tree.nodes.new, ("GeometryNodeObjectInfo", "NodeGroupOutput"))
    info.inputs["Object"].default_value, info.transform_space = source, "RELATIVE"
    tree.links.new(info.outputs["Geometry"], end.inputs[0])
    obj = _added(bpy.ops.mesh.primitive_plane_add)
    obj.modifiers.new("Nodes", "NODES").node_group = tree
    return obj
