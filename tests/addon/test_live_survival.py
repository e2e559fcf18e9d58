"""A link outlasts whatever Blender does to its objects and files, and ends cleanly."""

import gc
import weakref

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.links import assert_follows, nudge, pair, points, shown
from tools.extension import empty_scene


def named():
    return bpy.data.objects["Cage"], bpy.data.objects["Cage Subdivided"]


def save(path):
    bpy.ops.wm.save_as_mainfile(filepath=str(path), copy=True)
    return str(path)


def test_undo_and_redo():
    links.cube()
    bpy.ops.ed.undo_push()
    bpy.ops.patchsmith.subdivide("EXEC_DEFAULT", True, live=True)
    # As in the window, each step is stored before the result has caught up with it.
    named()[0].data.vertices[0].co.z = -3
    bpy.ops.ed.undo_push()
    bpy.context.view_layer.update()
    named()[1].patchsmith_link.subdivision.levels = 3
    bpy.ops.ed.undo_push()
    bpy.context.view_layer.update()
    for step, levels, height in (
        ("undo", 2, -3),
        ("undo", 2, -1),
        ("redo", 2, -3),
        ("redo", 3, -3),
    ):
        getattr(bpy.ops.ed, step)()
        source, result = named()
        assert source.data.vertices[0].co.z == height
        assert_follows(result, source, levels)
    for _ in range(3):
        bpy.ops.ed.undo()
    assert [obj.display_type for obj in bpy.data.objects] == ["TEXTURED"]
    bpy.ops.ed.redo()
    source, result = named()
    nudge(source)
    assert_follows(result, source)


def test_reload_builds_nothing_until_something_changes(tmp_path, installed):
    source, _ = pair(levels=3)
    nudge(source)
    bpy.ops.wm.open_mainfile(filepath=save(tmp_path / "a.blend"))
    source, result = named()
    assert_follows(result, source, levels=3)
    assert installed("addon.outputs.live.state").state_of(result).move is None
    nudge(source)
    assert_follows(result, source, levels=3)


def test_renaming():
    source, result = pair()
    source.name, result.name, result.data.name = "Käfig", "Cage", "Other"
    nudge(source)
    assert_follows(result, source)


@pytest.mark.parametrize("linked", [False, True])
def test_duplicating_both_gives_a_pair_of_its_own(linked):
    source, result = pair()
    links.select(source, result)
    bpy.ops.object.duplicate(linked=linked)
    twin_source = bpy.context.object
    (twin,) = twin_source.children
    twin_source.modifiers.new("Array", "ARRAY").relative_offset_displace[0] = 2
    nudge(source)
    assert_follows(twin, twin_source)
    assert_follows(result, source)


@pytest.mark.parametrize("linked", [False, True])
def test_duplicating_the_result_gives_a_second_result(linked):
    source, result = pair()
    bpy.ops.object.duplicate(linked=linked)
    twin = bpy.context.object
    nudge(source)
    assert (twin.data == result.data) == linked
    twin.patchsmith_link.subdivision.levels = 1
    assert_follows(twin, source, levels=1)
    assert_follows(result, source)


def test_duplicating_the_cage_gives_an_ordinary_object():
    source, _ = pair()
    links.select(source)
    bpy.ops.object.duplicate()
    bpy.context.view_layer.update()
    assert (bpy.context.object.display_type, bpy.context.object.hide_render) == ("TEXTURED", False)
    assert source.hide_render


def test_appending_the_result_brings_its_source(tmp_path):
    pair()
    path = save(tmp_path / "a.blend")
    empty_scene()
    bpy.ops.wm.append(directory=f"{path}/Object/", filename="Cage Subdivided")
    source, result = named()
    nudge(source)
    assert_follows(result, source)
    assert source.hide_render


def test_a_result_linked_from_a_library_shows_and_refuses_changes(tmp_path):
    before = shown(pair()[1])
    path = save(tmp_path / "a.blend")
    empty_scene()
    bpy.ops.wm.link(
        directory=f"{path}/Object/", filename="Cage Subdivided", instance_collections=False
    )
    links.select(named()[1])
    np.testing.assert_array_equal(shown(named()[1]), before)
    with pytest.raises(RuntimeError, match="Make Local"):
        bpy.ops.patchsmith.apply_link()


@pytest.mark.parametrize("how", ["operator", "data"])
def test_deleting_the_result_gives_the_cage_back_and_frees_the_cache(how, installed):
    source = links.cube()
    source.display_type = "SOLID"
    result = links.link(source)
    nudge(source)
    cache = weakref.ref(installed("addon.outputs.live.state").state_of(result))
    if how == "operator":
        bpy.ops.object.delete()
    else:
        bpy.data.objects.remove(result)
    bpy.context.view_layer.update()
    gc.collect()
    assert cache() is None
    assert (source.display_type, source.hide_render) == ("SOLID", False)


@pytest.mark.parametrize("how", ["operator", "data"])
def test_deleting_the_source_leaves_the_result_in_place(how):
    source, result = pair()
    source.location = (1, 2, 3)
    before = shown(result)
    links.select(source)
    if how == "operator":
        bpy.ops.object.delete()
    else:
        bpy.data.objects.remove(source)
    np.testing.assert_array_equal(shown(result), before)
    assert result.matrix_world.translation[:] == (1, 2, 3)
    links.select(result)
    assert "deleted" in links.panel_text()
    bpy.ops.patchsmith.apply_link()
    bpy.context.view_layer.update()
    assert result.matrix_world.translation[:] == (1, 2, 3)


def test_remove_brings_back_a_deleted_source():
    source, result = pair()
    links.select(source)
    bpy.ops.object.delete()
    links.select(result)
    bpy.ops.patchsmith.remove_link()
    assert list(bpy.context.scene.objects) == [source]
    assert not source.hide_render


def test_apply_keeps_a_plain_mesh():
    source, result = pair()
    source.location.x = 2
    nudge(source)
    before = shown(result)
    links.select(source)
    bpy.ops.patchsmith.apply_link()
    nudge(source)
    np.testing.assert_array_equal(shown(result), before)
    assert (result.parent, result.location.x, bpy.context.object) == (None, 2, result)
    assert not result.data.keys()
    assert not bpy.ops.patchsmith.pause_link.poll()
    assert source.hide_render
    assert not source.visible_get()


def test_remove_gives_the_cage_back_with_its_last_result():
    source, first = pair()
    before = points(source.data)
    links.link(source, levels=1)
    bpy.ops.patchsmith.remove_link()
    assert source.hide_render
    links.select(first)
    bpy.ops.patchsmith.remove_link()
    assert (source.display_type, source.hide_render) == ("TEXTURED", False)
    assert (len(bpy.data.objects), len(bpy.data.meshes), bpy.context.object) == (1, 1, source)
    np.testing.assert_array_equal(points(source.data), before)


def test_a_link_from_a_newer_version_is_not_touched():
    source, result = pair()
    before = shown(result)
    result.patchsmith_link.version += 1
    nudge(source)
    np.testing.assert_array_equal(shown(result), before)
    assert "newer" in links.panel_text()
    with pytest.raises(RuntimeError, match="newer Patchsmith"):
        bpy.ops.patchsmith.remove_link()


def test_edit_source_enters_edit_mode_on_a_hidden_cage():
    source, result = pair()
    source.hide_set(True)
    bpy.ops.patchsmith.edit_source()
    assert (source.mode, result.mode) == ("EDIT", "OBJECT")
