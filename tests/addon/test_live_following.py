"""A result follows every kind of change to its source, and does no more work than it must."""

import bpy
import bmesh
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support import links
from tests.support.links import assert_follows, nudge, pair, points, shown
from tools.extension import empty_scene

SCHEMES = [
    *("CATMULL_CLARK", "LOOP", "SQRT3", "BUTTERFLY"),
    *("MODIFIED_BUTTERFLY", "DOO_SABIN", "MIDEDGE", "KOBBELT"),
]


@pytest.fixture
def builds(installed, monkeypatch):
    """Grows by one for each full build of a subdivision."""
    recipe = type(installed("addon.recipes.subdivision").SUBDIVISION)
    calls, build = [], recipe.build
    monkeypatch.setattr(recipe, "build", lambda self, job: calls.append(1) or build(self, job))
    return calls


def test_source_becomes_a_cage_and_the_result_sits_on_it():
    source = links.cube(location=(1, 2, 3), rotation=(0.3, 0, 1), scale=(1, 1, 1))
    before = points(source.data)
    result = links.link(source)
    assert (source.display_type, source.hide_render) == ("WIRE", True)
    assert bpy.context.selected_objects == [result]
    np.testing.assert_array_equal(points(source.data), before)
    source.location.x += 4
    assert_follows(result, source)
    np.testing.assert_allclose(result.matrix_world, source.matrix_world, atol=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_moving_equals_subdividing_afresh(scheme, builds):
    bpy.ops.mesh.primitive_monkey_add()
    source = bpy.context.object
    result = links.link(source, scheme=scheme)
    source.data.vertices.foreach_set("co", (points(source.data) * (1, 1.05, 0.95) + 0.1).ravel())
    source.data.update()
    moved = shown(result)
    assert len(builds) == 1
    plain = bpy.data.objects.new("Plain", source.data.copy())
    bpy.context.scene.collection.objects.link(plain)
    links.select(plain)
    bpy.ops.patchsmith.subdivide(scheme=scheme)
    np.testing.assert_allclose(moved, points(plain.data), atol=1e-5)


def test_edit_mode_moves_reuse_the_build_and_new_faces_do_not(builds):
    source, result = pair()
    links.select(source)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    bpy.context.view_layer.update()
    builds.clear()
    mesh = bmesh.from_edit_mesh(source.data)
    vertex = next(iter(mesh.verts))
    vertex.select, vertex.co = True, vertex.co * 2
    bmesh.update_edit_mesh(source.data)
    assert_follows(result, source)
    assert shown(result).min() < -1
    assert not builds
    bmesh.ops.poke(mesh, faces=mesh.faces[:1], offset=1)
    bmesh.update_edit_mesh(source.data)
    assert_follows(result, source)
    assert len(builds) == 1


def test_flipping_a_face_is_a_change_though_no_count_changes():
    bpy.ops.mesh.primitive_plane_add()
    source = bpy.context.object
    result = links.link(source)
    source.data.flip_normals()
    source.data.update()
    bpy.context.view_layer.update()
    assert all(face.normal.z < -0.99 for face in result.data.polygons)


def test_creases():
    source, result = pair()
    for value in (1.0, 0.4):
        creases = source.data.attributes.get("crease_edge")
        creases = creases or source.data.attributes.new("crease_edge", "FLOAT", "EDGE")
        creases.data[0].value = value
        source.data.update()
        assert_follows(result, source)


def test_uvs_and_other_attributes():
    source, result = pair()
    before = np.array([uv.vector[:] for uv in result.data.uv_layers[0].uv])
    for uv in source.data.uv_layers[0].uv:
        uv.vector.x += 2
    source.data.attributes.new("age", "INT", "FACE").data[0].value = 7
    source.data.update()
    bpy.context.view_layer.update()
    after = np.array([uv.vector[:] for uv in result.data.uv_layers[0].uv])
    np.testing.assert_allclose(after - before, np.tile((2, 0), (len(after), 1)), atol=1e-5)
    assert sum(item.value for item in result.data.attributes["age"].data) == 7 * 16


def test_settings():
    source, result = pair()
    result.patchsmith_link.subdivision.levels = 3
    assert_follows(result, source, levels=3)
    result.patchsmith_link.subdivision.scheme = "LOOP"
    assert len(shown(result)) == 2 + 12 * 4**3 // 2


def test_modifiers_and_armature():
    source, result = pair()
    source.modifiers.new("Array", "ARRAY").relative_offset_displace[0] = 1.5
    assert_follows(result, source)
    bpy.ops.object.armature_add()
    rig = bpy.context.object
    source.vertex_groups.new(name="Bone").add([0, 1], 1, "REPLACE")
    source.modifiers.new("Armature", "ARMATURE").object = rig
    rest = shown(result)
    rig.pose.bones[0].location.x = -2
    assert np.abs(shown(result) - rest).max() > 1
    assert_follows(result, source)


@pytest.mark.parametrize("hide", [None, "eye", "unparented"])
def test_frame_changes(hide, builds):
    source = links.cube()
    links.animate(source)
    result = links.link(source)
    source.hide_set(hide == "eye")
    if hide == "unparented":
        result.parent = None
    for frame in (5, 2):
        bpy.context.scene.frame_set(frame)
        assert points(result.data).min() < -0.85  # with no other update
        assert_follows(result, source)
    assert len(builds) == 1


def test_a_result_can_be_a_source():
    source, middle = pair(levels=1)
    last = links.link(middle, levels=1)
    nudge(source)
    assert_follows(last, source, levels=2)


def test_pause_update_and_resume():
    source, result = pair()
    before = shown(result)
    bpy.ops.patchsmith.pause_link()
    nudge(source)
    np.testing.assert_array_equal(shown(result), before)
    assert "Resume" in links.panel_text()
    bpy.ops.patchsmith.update_link()
    assert_follows(result, source)
    nudge(source)
    links.select(source)
    bpy.ops.patchsmith.pause_link(paused=False)
    assert_follows(result, source)


@pytest.mark.parametrize("fault", ["nan", "too large"])
def test_failure_shows_in_the_panel_and_keeps_the_last_result(fault):
    source, result = pair()
    before, stored = shown(result), result.patchsmith_link.subdivision
    if fault == "nan":
        source.data.vertices.foreach_set("co", [np.nan, *points(source.data).ravel()[1:]])
        source.data.update()
    else:
        stored.levels = 11
    np.testing.assert_array_equal(shown(result), before)
    assert "Not updated" in links.panel_text()
    assert ("NaN" if fault == "nan" else "25,165,824") in result.patchsmith_link.error
    source.data.vertices[0].co.x, stored.levels = -2, 2
    assert_follows(result, source)
    assert "Not updated" not in links.panel_text()


def test_a_slider_dragged_too_far_waits_in_the_window(installed, monkeypatch):
    monkeypatch.setattr(installed("addon.sync.events"), "has_window", lambda: True)
    monkeypatch.setattr(installed("addon.sync.failures"), "UNASKED_FACES", 1000)
    source, result = pair()
    for levels in (3, 4, 5):
        result.patchsmith_link.subdivision.levels = levels
        bpy.context.view_layer.update()
    nudge(source)
    assert len(result.data.polygons) == 6 * 4**3
    assert "Update Anyway" in links.panel_text()
    bpy.ops.patchsmith.update_link()
    assert "Update Anyway" not in links.panel_text()
    source.data.attributes.new("crease_edge", "FLOAT", "EDGE").data[0].value = 1
    nudge(source)
    assert_follows(result, source, levels=5)


def test_a_result_in_edit_mode_is_left_alone_until_afterwards():
    source, result = pair()
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    nudge(source)
    assert "Edit Mode" in links.panel_text()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_follows(result, source)


def test_idle_links_are_not_looked_at(installed, monkeypatch):
    source, result = pair(levels=1)
    bystander = links.cube("Bystander")
    for _ in range(199):
        source, result = source.copy(), result.copy()
        source.data, result.data = source.data.copy(), result.data.copy()
        result.patchsmith_link.source = result.parent = source
        for obj in (source, result):
            bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.update()
    output, looks = installed("addon.outputs.live.output"), []
    update = output.update_result
    monkeypatch.setattr(
        output, "update_result", lambda obj, *a, **k: looks.append(obj) or update(obj, *a, **k)
    )
    nudge(bystander)
    source.location.x = 3
    bpy.context.view_layer.update()
    bpy.context.scene.frame_set(9)
    links.cube("Newcomer")
    assert looks == []
    nudge(source)
    assert looks == [result]
    assert_follows(result, source, levels=1)
    assert not bystander.is_property_set("patchsmith_link")


@settings(max_examples=10)
@given(st.lists(st.sampled_from(["move", "level", "crease", "pause", "rename"]), max_size=8))
def test_any_run_of_edits_ends_in_step(edits):
    empty_scene()
    source, result = pair()
    link = result.patchsmith_link
    source.data.attributes.new("crease_edge", "FLOAT", "EDGE")
    for step, edit in enumerate(edits):
        if edit == "move":
            nudge(source, 0.1)
        elif edit == "level":
            link.subdivision.levels = link.subdivision.levels % 3 + 1
        elif edit == "crease":
            source.data.attributes["crease_edge"].data[step].value = 1
        elif edit == "pause":
            link.paused = not link.paused
        else:
            source.name, result.name = result.name, source.name
        bpy.context.view_layer.update()
    link.paused = False
    assert_follows(result, source, link.subdivision.levels)
