"""Every kind of result follows its source through an edit, undo and a reload."""

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.links import shown
from tests.support.saved import KINDS, make


def shift(source):
    data = source.data
    for point in data.vertices if source.type == "MESH" else data.splines[0].points:
        point.co.z += 1
    data.update_tag()
    bpy.context.view_layer.update()


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_follows_undo_and_reload(kind, tmp_path):
    result = make(kind)
    name, rest = result.name, shown(result)

    def assert_at(height):
        assert not bpy.data.objects[name].patchsmith_link.error
        links.assert_same_points(shown(bpy.data.objects[name]), np.add(rest, (0, 0, height)), 1e-4)

    bpy.ops.ed.undo_push()
    shift(bpy.data.objects[kind])
    bpy.ops.ed.undo_push()
    assert_at(1)
    bpy.ops.ed.undo()
    assert_at(0)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    shift(bpy.data.objects[kind])
    assert_at(1)


@pytest.mark.parametrize("stack", ["plain", "modifier", "linked duplicate"])
def test_patches_are_read_as_they_are_being_edited(stack, installed):
    import bmesh

    bpy.ops.patchsmith.add_quadric(shape="CONE")
    bpy.ops.patchsmith.remove_link()
    net = bpy.context.object
    if stack == "modifier":
        net.modifiers.new("Still", "DISPLACE").strength = 0
        net.modifiers[-1].show_in_editmode = True
    elif stack == "linked duplicate":
        bpy.ops.object.duplicate(linked=True)

    def corner():
        found = installed("addon.recipes.object_patches").patches_of(
            net, bpy.context.evaluated_depsgraph_get()
        )
        return found.patches[0].evaluate(0, 0)

    before = corner()
    bpy.ops.object.mode_set(mode="EDIT")
    for vertex in bmesh.from_edit_mesh(net.data).verts:
        vertex.co.z += 2
    bmesh.update_edit_mesh(net.data)
    assert (corner() - before).ravel() == pytest.approx([0, 0, 2], abs=1e-6)
