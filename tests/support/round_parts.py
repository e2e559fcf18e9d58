"""Meshes with round faces, as a user models them. Each function returns the object to export."""

import bpy

from .exports import add, cut, modify
from .objects import select

ALONG_X, ALONG_Y = (0, 1.5707963267948966, 0), (1.5707963267948966, 0, 0)


def box(size, location=(0, 0, 0)):
    obj = add("cube", size=1, location=location)
    obj.scale = size
    bpy.ops.object.transform_apply(location=False)
    return obj


def rod(radius, depth, location=(0, 0, 0), rotation=(0, 0, 0), vertices=32):
    return add(
        "cylinder",
        radius=radius,
        depth=depth,
        location=location,
        rotation=rotation,
        vertices=vertices,
    )


def united(obj, other):
    modify(obj, "BOOLEAN", object=other, operation="UNION")
    select(obj)
    return obj


def bevelled(obj, width=0.1, segments=4):
    modify(obj, "BEVEL", width=width, segments=segments)
    select(obj)
    return obj


def screwed(profile, steps=32):
    """A polyline of (radius, height), turned by a Screw modifier."""
    data = bpy.data.meshes.new("Profile")
    edges = [(i, i + 1) for i in range(len(profile) - 1)]
    data.from_pydata([(x, 0, z) for x, z in profile], edges, [])
    obj = bpy.data.objects.new("Turned", data)
    bpy.context.scene.collection.objects.link(obj)
    modify(obj, "SCREW", steps=steps, use_merge_vertices=True, merge_threshold=1e-5)
    select(obj)
    return obj


def angle():
    """Two legs with a hole in each, bevelled before they are drilled."""
    part = bevelled(cut(box((8, 4, 5)), box((8, 6, 5), (0.8, 0, 0.8))))
    return cut(cut(part, rod(0.5, 10, (2, 0, 0))), rod(0.8, 5, (-3.6, 0, 0.5), ALONG_X))


def chamfered_nut():
    """A cone of 45° takes off the upper corners, from the radius 0.9 on."""
    nut = cut(rod(1, 0.8, vertices=6), rod(0.5, 2))
    cone = add("cone", radius1=2, radius2=0.2, depth=1.8, location=(0, 0, 0.2))
    modify(nut, "BOOLEAN", object=cone, operation="INTERSECT")
    select(nut)
    return nut


def through_text_stl(obj, path, digits):
    """The object's triangles in mm, written with few digits and imported in its place."""
    mesh = obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    lines = ["solid part"]
    for triangle in mesh.loop_triangles:
        corners = [1000 * (obj.matrix_world @ mesh.vertices[v].co) for v in triangle.vertices]
        rows = ["vertex " + " ".join(digits % x for x in corner) for corner in corners]
        lines += ["facet normal 0 0 0", "outer loop", *rows, "endloop", "endfacet"]
    path.write_text("\n".join([*lines, "endsolid part\n"]))
    bpy.data.objects.remove(obj)
    bpy.ops.wm.stl_import(filepath=str(path), global_scale=0.001)
    return bpy.context.object


def bracket(bevel_first=False):
    """An angle with a boss and five holes, bevelled all over, or before it is drilled."""
    part = united(box((6, 4, 0.8)), box((0.8, 4, 4), (-2.6, 0, 1.6)))
    united(part, rod(0.9, 1.2, (1.2, 0, 0.6)))
    if bevel_first:
        bevelled(part)
    cut(part, rod(0.45, 4, (1.2, 0, 0)))
    for y in (-1.1, 1.1):
        cut(part, rod(0.3, 3, (-2.6, y, 2.4), ALONG_X))
        cut(part, rod(0.25, 3, (-0.9, y, 0)))
    return part if bevel_first else bevelled(part)
