"""Objects with a Patchsmith modifier."""

from contextlib import contextmanager

import bpy
import numpy as np
import pytest

from tools import extension

from .objects import evaluated, select, values


@pytest.fixture(scope="module", autouse=True)
def ready_groups(_extension, tmp_path_factory):
    """Import this to start each new file with the node groups, which take long to generate."""
    path = str(tmp_path_factory.mktemp("groups") / "groups.blend")
    group_for = extension.module("addon.outputs.modifier.group").group_for
    recipes = extension.module("addon.recipes")
    bpy.data.libraries.write(path, {group_for(recipes.SUBDIVISION), group_for(recipes.PATCH)})

    @bpy.app.handlers.persistent
    def append(opened, *_):
        if not opened:
            with bpy.data.libraries.load(path) as (stored, wanted):
                wanted.node_groups = stored.node_groups

    bpy.app.handlers.load_post.append(append)
    yield
    bpy.app.handlers.load_post.remove(append)


@contextmanager
def without_extension():
    bpy.ops.preferences.addon_disable(module=extension.MODULE)
    try:
        yield
    finally:
        extension.empty_scene()
        bpy.ops.preferences.addon_enable(module=extension.MODULE)


def inputs(obj, index=-1):
    """The inputs of one of an object's Patchsmith modifiers, by name."""
    module = extension.module("addon.recipes.stored_modifier")
    return module.Inputs(module.modifiers_of(obj)[index])


def modify(obj, kind, **options):
    """Add one of Blender's modifiers, named after its kind."""
    modifier = obj.modifiers.new(kind, kind)
    for name, value in options.items():
        setattr(modifier, name, value)
    return modifier


def node_modifier(obj, build):
    """Add Geometry Nodes whose output is `build(nodes, geometry)`."""
    tree = bpy.data.node_groups.new("Nodes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    nodes = extension.module("addon.adaptors.nodes").NodeWriter(tree)
    nodes.node("NodeGroupOutput", build(nodes, nodes.value("NodeGroupInput")))
    return modify(obj, "NODES", node_group=tree)


def helpers():
    return [obj for obj in bpy.data.objects if "patchsmith_helper" in obj]


def weights(data):
    return [{g.group: round(g.weight, 4) for g in vertex.groups} for vertex in data.vertices]


def one_off(obj, **options):
    """The mesh that Subdivide makes of what reaches the object's first Patchsmith modifier."""
    copy = obj.copy()
    copy.data = obj.data.copy()
    bpy.context.scene.collection.objects.link(copy)
    for modifier in copy.modifiers[obj.modifiers.find(inputs(obj, 0).modifier.name) :]:
        copy.modifiers.remove(modifier)
    select(copy)
    bpy.ops.object.convert(target="MESH")
    bpy.ops.patchsmith.subdivide(**options)
    data = copy.data
    bpy.data.objects.remove(copy)
    select(obj)
    return data


def assert_same_mesh(found, expected):
    """The same elements in the same order, positions to 1e-5 of the size, and the same data."""
    points = values(expected, "position")
    assert len(found.vertices) == len(points)
    assert np.abs(values(found, "position") - points).max() <= 1e-5 * np.ptp(points, axis=0).max()
    shown = [
        {a.name for a in data.attributes if not a.name.startswith(".")}
        for data in (found, expected)
    ]
    assert shown[0] == shown[1]
    for name in (shown[0] | {".corner_vert"}) - {"position"}:
        if len(expected.attributes[name].data):
            assert np.allclose(values(found, name), values(expected, name), atol=1e-5), name
    assert weights(found) == weights(expected)
    assert found.materials[:] == expected.materials[:]


def assert_like_one_off(obj, **options):
    assert_same_mesh(evaluated(obj), one_off(obj, **options))
