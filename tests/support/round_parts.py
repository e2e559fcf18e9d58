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
