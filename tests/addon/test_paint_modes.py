"""Sculpt Mode and the paint modes beside the modifier and live results."""

import bpy
import numpy as np
import pytest

from tests.support import links, scenes
from tests.support.modifier import modify, ready_groups, without_extension  # noqa: F401
from tests.support.objects import evaluated, select, values

ops = bpy.ops.patchsmith
MASKS = [
    ("TEXTURE_PAINT", "use_paint_mask"),
    ("VERTEX_PAINT", "use_paint_mask"),
    ("WEIGHT_PAINT", "use_paint_mask_vertex"),
]


def faces(obj):
    return len(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons)


@pytest.fixture
def idle(installed):
    """What the window does between two events."""

    def turn():
        bpy.context.view_layer.update()
        installed("addon.outputs.modifier.paint_mask_bypass").follow_masks()
        bpy.context.view_layer.update()

    return turn


def smooth_cube():
    select(obj := links.cube())
    ops.subdivide(modifier=True, levels=2)
    return obj


def mask(obj, mode="TEXTURE_PAINT", switch="use_paint_mask"):
    select(obj)
    bpy.ops.object.mode_set(mode=mode)
    setattr(obj.data, switch, True)


@pytest.mark.parametrize(("mode", "switch"), MASKS)
def test_the_modifier_steps_aside_for_a_mask_and_says_so(mode, switch, idle, installed):
    obj, messages = smooth_cube(), installed("addon.ui.notices").messages
    surface = values(evaluated(obj), "position")
    mask(obj, mode, switch)
    assert faces(obj) == 96  # for a script that goes straight on
    idle()
    assert faces(obj) == 6
    assert obj.modifiers[0].show_viewport
    assert "steps aside" in " ".join(messages(bpy.context))
    for edit in (obj.data.update, obj.update_tag, lambda: bpy.context.scene.frame_set(2)):
        edit()
        assert faces(obj) == 6
    setattr(obj.data, switch, False)
    assert np.array_equal(values(evaluated(obj), "position"), surface)
    assert not messages(bpy.context)
    setattr(obj.data, switch, True)
    idle()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert faces(obj) == 96


def test_texture_paint_has_no_vertex_mask(idle):
    mask(obj := smooth_cube(), switch="use_paint_mask_vertex")
    idle()
    assert faces(obj) == 96


def test_renders_files_and_exports_keep_the_surface_and_what_was_painted(idle, tmp_path):
    obj, path = smooth_cube(), str(tmp_path / "masked.blend")
    expected = scenes.render(tmp_path)
    mask(obj, "WEIGHT_PAINT")
    idle()
    scenes.assert_same_sights(scenes.render(tmp_path), expected, "masked")
    obj.vertex_groups.new().add(range(8), 0.5, "REPLACE")
    obj.data.update()
    idle()
    ops.export_patches(filepath=str(tmp_path / "masked.obj"))
    idle()
    assert faces(obj) == 6
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.object.mode_set(mode="OBJECT")
    ops.export_patches(filepath=str(tmp_path / "plain.obj"))
    written = [(tmp_path / f"{name}.obj").read_text().splitlines() for name in ("masked", "plain")]
    masked, plain = ([line for line in lines if line.startswith("v ")] for lines in written)
    assert masked == plain != []
    with without_extension():
        bpy.ops.wm.open_mainfile(filepath=path)
        shown = evaluated(bpy.context.active_object)
        assert [vertex.groups[0].weight for vertex in shown.vertices] == pytest.approx([0.5] * 98)


def test_blenders_own_apply_keeps_what_was_painted_under_a_mask(idle):
    mask(obj := smooth_cube(), "WEIGHT_PAINT")
    idle()
    obj.vertex_groups.new().add(range(8), 0.5, "REPLACE")
    obj.data.update()
    idle()
    bpy.ops.object.modifier_apply(modifier=obj.modifiers[0].name)
    assert [vertex.groups[0].weight for vertex in obj.data.vertices] == pytest.approx([0.5] * 98)


def test_no_undo_step_holds_the_modifier_off(idle):
    name = smooth_cube().name
    bpy.ops.ed.undo_push()
    mask(bpy.data.objects[name], "WEIGHT_PAINT")
    idle()
    bpy.ops.ed.undo_push()
    for step, count in ((bpy.ops.ed.undo, 96), (bpy.ops.ed.redo, 6)):
        step()
        idle()
        assert bpy.data.objects[name].modifiers[0].show_viewport
        assert faces(bpy.data.objects[name]) == count


def test_a_live_result_of_a_masked_surface_is_not_made_from_the_cage(idle):
    obj = smooth_cube()
    ops.subdivide(live=True, levels=1)
    result, count = bpy.context.active_object, len(bpy.context.active_object.data.polygons)
    mask(obj)
    idle()
    obj.data.update()
    idle()
    assert (faces(obj), len(result.data.polygons)) == (6, count)


def test_disabling_the_extension_brings_the_surface_back(idle):
    mask(obj := smooth_cube())
    idle()
    with without_extension():
        assert faces(obj) == 96


def multires(obj):
    select(obj)
    modify(obj, "MULTIRES")
    bpy.ops.object.multires_subdivide(modifier="MULTIRES")


def deform_only(obj):
    modify(obj, "SUBSURF", levels=1, render_levels=1)
    bpy.ops.object.mode_set(mode="SCULPT")
    bpy.context.tool_settings.sculpt.use_deform_only = True


@pytest.mark.parametrize("prepare", [multires, deform_only])
def test_sculpt_mode_leaves_a_saved_binding_as_object_mode_has_it(prepare, tmp_path):
    select(obj := links.cube())
    prepare(obj)
    bpy.ops.object.mode_set(mode="SCULPT")
    ops.subdivide(modifier=True, levels=1)
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "sculpted.blend")))
    with without_extension():
        bpy.ops.wm.open_mainfile(filepath=path)
        bpy.ops.object.mode_set(mode="OBJECT")
        assert faces(bpy.context.active_object) == 96


@pytest.mark.parametrize(
    "make", [lambda: ops.subdivide(live=True, levels=1), lambda: ops.convert_to_patches(live=True)]
)
def test_a_live_result_keeps_the_detail_of_multires_in_sculpt_mode(make, tmp_path):
    multires(obj := links.cube())
    modify(obj, "SUBSURF", levels=1)
    modify(obj, "DISPLACE")
    make()
    result = bpy.context.active_object
    expected = values(result.data, "position")
    select(obj)
    bpy.ops.object.mode_set(mode="SCULPT")
    bpy.context.view_layer.update()
    assert np.array_equal(values(result.data, "position"), expected)
    ops.update_link()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "sculpted.blend"))
    assert not result.patchsmith_link.error
    assert np.allclose(values(result.data, "position"), expected, atol=1e-5)
