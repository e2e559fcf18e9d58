"""Many selected objects, the level keys, and On Cage."""

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.modifier import helpers, inputs, modify, ready_groups  # noqa: F401
from tests.support.objects import evaluated, select, values

ops = bpy.ops.patchsmith


@pytest.fixture
def parts():
    """Three smooth parts, selected together with their rig, which is active."""
    cubes = [links.cube(name) for name in "ABC"]
    select(*cubes)
    ops.subdivide(modifier=True, levels=1)
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.scene.collection.objects.link(rig)
    rig.select_set(True)
    bpy.context.view_layer.objects.active = rig
    return cubes


def counts(objects):
    return [len(evaluated(obj).polygons) for obj in objects]


def test_one_setting_or_all_are_copied_to_the_selection(parts):
    bpy.context.view_layer.objects.active = parts[1]
    inputs(parts[1]).change({"levels": 2, "render_detail": 3, "limit": True})
    ops.copy_settings(setting="levels")
    assert counts(parts) == [96] * 3
    assert [bool(inputs(obj)["limit"]) for obj in parts] == [False, True, False]
    ops.copy_settings()
    shapes = [values(evaluated(obj), "position") for obj in parts]
    assert np.array_equal(shapes[0], shapes[1])
    assert inputs(parts[2])["render_detail"] == 3
    with pytest.raises(RuntimeError, match='no setting "level"; use one of'):
        ops.copy_settings(setting="level")


@pytest.mark.parametrize(("name", "faces"), [("apply_link", 24), ("remove_link", 6)])
def test_the_panel_applies_and_removes_on_all_parts_while_the_rig_is_active(parts, name, faces):
    panel = bpy.types.PATCHSMITH_PT_modifier
    layout = bpy.context.window_manager.popover_begin__internal().layout
    assert panel.poll(bpy.context)
    panel.draw(type("Panel", (), {"layout": layout}), bpy.context)
    assert f"{name}()" in str(layout.introspect())
    getattr(ops, name)()
    assert [(len(obj.modifiers), len(obj.data.polygons)) for obj in parts] == [(0, faces)] * 3
    assert not helpers()


def test_a_level_goes_to_our_modifiers_and_other_objects_get_blenders(parts):
    ops.add_patch(modifier=True)
    patch, plain = bpy.context.active_object, links.cube("Plain")
    select(*parts, patch, plain)
    for level in (3, 0):
        ops.set_level(level=level)
        assert counts([*parts, plain]) == [6 * 4**level] * 4
        assert inputs(patch)["resolution"] == 2**level
    assert [len(obj.modifiers) for obj in (*parts, patch)] == [1] * 4
    assert [modifier.type for modifier in plain.modifiers] == ["SUBSURF"]
    select(plain)
    assert not ops.set_level.poll()


def test_level_0_says_where_it_does_not_show_the_cage(parts, capfd):
    inputs(parts[1]).change({"limit": True})
    ops.set_level(level=0)
    assert [abs(links.shown(obj)).max() == 1 for obj in parts] == [True, False, True]
    (said,) = (line for line in capfd.readouterr().out.splitlines() if "Limit Surface" in line)
    assert '"B"' in said


def test_sculpt_mode_sets_our_level_unless_there_is_multires(parts):
    select(*parts)
    bpy.context.view_layer.objects.active = parts[0]
    bpy.ops.object.mode_set(mode="SCULPT")
    ops.set_level(level=2)
    assert counts(parts) == [96, 24, 24]
    modify(parts[0], "MULTIRES")
    assert not ops.set_level.poll()


@pytest.mark.parametrize("name", ["Object Mode", "Sculpt"])
def test_the_level_keys_are_in_the_addons_own_keymap(name):
    items = bpy.context.window_manager.keyconfigs.addon.keymaps[name].keymap_items
    ours = [item for item in items if item.idname == "patchsmith.set_level" and item.ctrl]
    keys = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE"]
    assert sorted((item.properties.level, item.type) for item in ours) == list(enumerate(keys))


def test_the_drawn_cage_follows_on_cage_of_earlier_modifiers(installed):
    select(obj := links.cube())
    rest = values(obj.data, "position")
    earlier = [modify(obj, "MIRROR"), modify(obj, "DISPLACE", direction="Z", strength=2)]
    ops.subdivide(modifier=True, levels=1)
    bpy.ops.object.mode_set(mode="EDIT")
    for modifier, lift in zip(earlier, (0, 1), strict=True):
        modifier.show_in_editmode = modifier.show_on_cage = True
        cage = installed("addon.ui.cages")._read_cage(obj, bpy.context.evaluated_depsgraph_get())
        assert np.allclose(cage[0], np.add(rest, (0, 0, lift)))


@pytest.mark.parametrize("place", [0, 1])
def test_on_cage_on_or_after_our_modifier_is_explained(place, installed):
    select(obj := links.cube())
    ops.subdivide(modifier=True, levels=1)
    modify(obj, "MIRROR")
    bpy.ops.object.mode_set(mode="EDIT")
    messages = installed("addon.ui.notices").messages
    assert not messages(bpy.context)
    obj.modifiers[place].show_on_cage = True
    assert "On Cage hides the cage" in messages(bpy.context)[0]


def test_the_drawn_cage_takes_the_pose_of_an_armature_on_cage(installed):
    bpy.ops.object.armature_add()
    rig = bpy.context.active_object
    rig.pose.bones[0].location.x = 2
    select(obj := links.cube())
    rest = values(obj.data, "position")
    obj.vertex_groups.new(name="Bone").add(range(8), 1, "REPLACE")
    modify(obj, "ARMATURE", object=rig, show_in_editmode=True, show_on_cage=True)
    ops.subdivide(modifier=True, levels=1)
    bpy.ops.object.mode_set(mode="EDIT")
    cage = installed("addon.ui.cages")._read_cage(obj, bpy.context.evaluated_depsgraph_get())
    assert np.allclose(cage[0], np.add(rest, (2, 0, 0)), atol=1e-6)
