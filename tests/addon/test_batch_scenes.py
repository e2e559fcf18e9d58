"""The batch command on what only a .blend file holds: instances, text and live results."""

import bpy
import numpy as np
import pytest
from scipy.spatial import cKDTree

from tests.support import exchange as x
from tests.support import links, scenes
from tests.support.objects import select


@pytest.fixture
def through(installed, tmp_path, monkeypatch, capfd):
    """Subdivide the scene into a format, read that back, and return what was printed."""
    monkeypatch.chdir(tmp_path)

    def run(suffix, levels=scenes.LEVELS):
        x.write("in.blend")
        line = f"subdivide in.blend out.{suffix} --levels {levels}"
        assert installed("addon.cli").main(line.split()) == 0
        x.read(f"out.{suffix}")
        return capfd.readouterr().out

    return run


def shown():
    """The points of all surfaces at each frame."""
    return [np.concatenate(list(sight.surfaces.values())) for sight in scenes.viewport(None)]


def assert_shows(expected):
    for found, wanted in zip(shown(), expected, strict=True):
        assert np.max(cKDTree(wanted).query(found)[0]) < 1e-3
        assert np.max(cKDTree(found).query(wanted)[0]) < 1e-3


def add_instances():
    obj, group = x.add_cube("Brick"), bpy.data.collections.new("Group")
    for place in (-3, 3):
        instancer = scenes.empty(location=(place, 0, 0))
        instancer.instance_type, instancer.instance_collection = "COLLECTION", group
    obj.users_collection[0].objects.unlink(obj)
    group.objects.link(obj)
    return obj


@pytest.mark.parametrize("suffix", ["glb", "abc", "blend"])
def test_instances_of_a_collection_are_subdivided(through, suffix):
    obj = add_instances()
    scenes.blender_smooth(obj)
    expected = shown()
    obj.modifiers.clear()
    assert "Warning" not in through(suffix)
    assert_shows(expected)


@pytest.mark.parametrize("suffix", ["glb", "usda", "abc"])
def test_text_and_tubes_keep_their_faces(through, suffix):
    x.add_cube("Body")
    scenes.add(bpy.ops.object.text_add, "Text", location=(0, 4, 0))
    tube = scenes.add(bpy.ops.curve.primitive_bezier_curve_add, "Tube", location=(4, 0, 0))
    tube.data.bevel_depth = 0.1
    expected = shown()
    assert "Warning" not in through(suffix, 0)
    assert_shows(expected)


def test_a_growing_tube_that_loses_its_faces_is_named(through):
    x.add_cube("Body")
    x.key(scenes.add(bpy.ops.curve.primitive_bezier_curve_add, "Tube").data, "bevel_depth", 1, 2)
    assert 'faces of curves ("Tube")' in through("usda")


def test_a_live_result_keeps_its_cages_motion(through):
    cage = x.add_cube("Cage")
    scenes.add_shape_key(cage)
    links.link(cage)
    expected = shown()
    assert "hidden" not in through("abc", 0)
    assert_shows(expected)


def test_an_object_that_is_hidden_later_is_written(through):
    x.add_cube("Body")
    x.key(x.add_cube("Blink", 4), "hide_viewport", False, True)
    bpy.context.scene.frame_set(1)
    expected = shown()
    assert 'visibility animation ("Blink")' in through("glb", 0)
    assert_shows(expected)


@pytest.mark.parametrize("suffix", ["glb", "obj"])
def test_geometry_from_nodes_stops_nothing_and_is_kept_or_named(through, suffix):
    x.add_cube("Body")
    select(host := x.add_cube("Host", 4))
    host.data.clear_geometry()
    bpy.ops.node.new_geometry_nodes_modifier()
    tree = host.modifiers[0].node_group
    cube, instance = map(tree.nodes.new, ("GeometryNodeMeshCube", "GeometryNodeGeometryToInstance"))
    tree.links.new(cube.outputs[0], instance.inputs[0])
    tree.links.new(instance.outputs[0], tree.nodes["Group Output"].inputs[0])
    printed = through(suffix)
    assert 'stay as they are ("Host")' in printed
    assert ('geometry instances ("Host")' in printed) == (shown()[0][:, 0].max() < 4)
