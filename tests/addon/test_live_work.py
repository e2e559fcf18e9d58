"""What a user does to a result is never lost, and a result stays where its source is."""

import bpy
import numpy as np
import pytest

from tests.support import links, scenes
from tests.support.links import assert_follows, assert_same_points, nudge, pair, points, shown
from tests.support.objects import evaluated, select
from tests.support.saved import KINDS, make
from tools.package import ROOT

ops = bpy.ops.patchsmith


def in_world(obj):
    found, matrix = points(evaluated(obj)), np.array(obj.matrix_world)
    return found @ matrix[:3, :3].T + matrix[:3, 3]


def join(result):
    bpy.ops.mesh.primitive_monkey_add()
    select(result, bpy.context.object)
    bpy.ops.object.join()


def convert(result):
    result.modifiers.new("Thick", "SOLIDIFY")
    bpy.ops.object.convert(target="MESH")


def move_vertex(result):
    result.data.vertices[17].co.z += 0.01


def unwrap(_result):
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.uv.sphere_project(direction="ALIGN_TO_OBJECT")
    bpy.ops.object.mode_set(mode="OBJECT")


def paint_weights(result):
    result.vertex_groups.new().add([3], 0.5, "REPLACE")


def paint_colors(result):
    result.data.color_attributes.new("Paint", "FLOAT_COLOR", "POINT")


def shade_a_face(result):
    result.data.polygons[5].use_smooth = True


def swap_mesh(result):
    result.data = links.cube("Other").data


WORK = [join, convert, move_vertex, unwrap, paint_weights, paint_colors, shade_a_face, swap_mesh]


@pytest.mark.parametrize("work", WORK)
def test_work_on_a_result_is_held_until_it_is_discarded(work, tmp_path, installed, capfd):
    source, result = pair()
    result.patchsmith_link.subdivision.render_levels = 3
    work(result)
    worked = shown(result)
    nudge(source)
    scenes.reopened(tmp_path)
    source, result = bpy.data.objects["Cage"], bpy.data.objects["Cage Subdivided"]
    np.testing.assert_array_equal(shown(result), worked)
    assert "was edited" in result.patchsmith_link.error
    assert any("was edited" in text for text in installed("addon.ui.notices").messages(bpy.context))
    select(result)
    assert "Discard Edits" in links.panel_text()
    with pytest.raises(RuntimeError, match="was edited"):
        ops.bake_link(frame_end=2)
    ops.update_link()
    assert "were discarded" in capfd.readouterr().out
    assert_follows(result, source)


def test_discarding_leaves_a_borrowed_mesh_alone():
    _, result = pair()
    swap_mesh(result)
    select(result)
    ops.update_link()
    assert len(bpy.data.objects["Other"].data.polygons) == 6


def test_undo_takes_the_hold_away():
    pair()
    bpy.ops.ed.undo_push()
    join(bpy.context.object)
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    source, result = bpy.data.objects["Cage"], bpy.data.objects["Cage Subdivided"]
    nudge(source)
    assert_follows(result, source)


@pytest.mark.parametrize("kind", KINDS)
def test_looking_at_a_result_in_other_modes_is_no_work(kind):
    result = make(kind)
    for mode in ("EDIT", "SCULPT", "WEIGHT_PAINT"):
        bpy.ops.object.mode_set(mode=mode)
        if mode == "EDIT":
            bpy.ops.mesh.select_all(action="INVERT")
        bpy.ops.object.mode_set(mode="OBJECT")
    bpy.ops.object.shade_smooth()
    bpy.context.view_layer.update()
    assert not result.patchsmith_link.error


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("chosen", ["source", "result", "both"])
def test_a_new_origin_moves_nothing(kind, chosen):
    result = make(kind)
    source = result.patchsmith_link.source
    source.location, source.rotation_euler = (3, 0, 1), (0, 0, np.pi / 2)
    before = in_world(result)
    select(*{"source": [source], "result": [result], "both": [source, result]}[chosen])
    bpy.context.scene.cursor.location = (1, 1, 0)
    bpy.ops.object.origin_set(type="ORIGIN_CURSOR")
    bpy.ops.object.transform_apply(location=False)
    assert_same_points(in_world(result), before, 2e-4)
    assert not result.patchsmith_link.error
    ops.update_link()
    assert_same_points(in_world(result), before, 2e-4)


@pytest.mark.parametrize("paused", [False, True])
def test_a_result_that_was_put_aside_stays_there_through_apply_transform_and_undo(paused):
    source, result = pair()
    source.location.x, source.scale = 3, (2, 2, 2)
    bpy.context.view_layer.update()
    result.location.y, result.patchsmith_link.paused = 4, paused
    nudge(source)
    before = in_world(result)
    assert before[:, 1].min() > 6
    select(source)
    bpy.ops.ed.undo_push()
    bpy.ops.object.transform_apply("EXEC_DEFAULT", True)
    assert_same_points(in_world(result), before)
    bpy.ops.ed.undo()
    bpy.ops.ed.redo()
    result = bpy.data.objects["Cage Subdivided"]
    assert_same_points(in_world(result), before)
    result.patchsmith_link.paused = False
    assert abs(in_world(result).mean(axis=0) - before.mean(axis=0)).max() < 0.2


CURVES = ["bezier_curve", "bezier_circle", "nurbs_curve", "nurbs_circle", "nurbs_path"]


def add_curve(kind="bezier_curve"):
    return scenes.add(getattr(bpy.ops.curve, f"primitive_{kind}_add"), "Curve", location=(1, 2, 3))


@pytest.mark.parametrize("kind", CURVES)
@pytest.mark.parametrize("operator", ["make_patch", "add_combs"])
def test_the_result_of_a_curve_from_the_add_menu_lies_on_it(kind, operator):
    source = add_curve(kind)
    getattr(ops, operator)()
    result = bpy.context.object
    source.rotation_euler.z = 1
    select(result)
    np.testing.assert_allclose(result.matrix_world, source.matrix_world, atol=1e-6)
    before = in_world(result)
    ops.apply_link()
    assert_same_points(in_world(result), before)
    assert source.data.use_path


@pytest.mark.parametrize("chosen", [1, 2])
def test_apply_transform_on_a_curve_moves_nothing(chosen):
    source = add_curve()
    ops.make_patch()
    result = bpy.context.object
    source.scale = (2, 2, 2)
    before = in_world(result)
    select(*[source, result][:chosen])
    bpy.ops.object.transform_apply(location=False)
    assert_same_points(in_world(result), before)
    assert not result.patchsmith_link.error


def facing(mesh):
    return np.array([(*face.center, *face.normal) for face in mesh.polygons])


@pytest.mark.parametrize("shape", ["bevel", "corners", "extrusion", "fill", "profile"])
def test_a_curve_with_faces_renders_them(shape, tmp_path):
    profile = add_curve("bezier_circle")
    source = add_curve("bezier_circle" if shape in ("fill", "corners") else "bezier_curve")
    data = source.data
    data.splines[0].bezier_points[0].radius = 2
    if shape == "fill":
        data.dimensions, data.fill_mode = "2D", "BOTH"
    elif shape == "corners":
        data.bevel_depth = 0.2
        for point in data.splines[0].bezier_points[:3]:
            point.handle_left_type = point.handle_right_type = "VECTOR"
    elif shape == "profile":
        data.bevel_mode, data.bevel_object = "OBJECT", profile
        profile.scale = (0.2, 0.1, 1)
        profile.data.splines[0].bezier_points[0].co += profile.location / 9
    else:
        scenes.key(data, "bevel_depth" if shape == "bevel" else "extrude", 0.1, 0.3)
    expected = scenes.render(tmp_path)
    faces = facing(evaluated(source))
    select(source)
    ops.make_patch()
    assert_same_points(facing(bpy.context.object.data), faces, 1e-3)
    scenes.assert_same_sights(scenes.render(tmp_path), expected, shape)
    if shape == "profile":
        data.use_fill_caps = True
        mesh = evaluated(bpy.context.object)
        assert len(mesh.loops) == 2 * len(mesh.edges)


@pytest.mark.parametrize("operator", ["subdivide_curve", "make_patch"])
def test_a_tube_follows_the_smoothed_line(operator):
    source = add_curve("nurbs_circle")
    source.data.splines[0].type = "POLY"
    getattr(ops, operator)(live=True)
    result = bpy.context.object
    line = shown(result)
    source.data.bevel_depth = 0.1
    assert_same_points(shown(result).reshape(len(line), -1, 3).mean(axis=1), line)


def test_a_text_keeps_its_faces_and_materials():
    source = scenes.add(bpy.ops.object.text_add, "Text")
    source.data.extrude = 0.1
    for name in "AB":
        source.data.materials.append(bpy.data.materials.new(name))
    source.data.body_format[0].material_index = 1
    expected = evaluated(source)
    ops.make_patch()
    found = bpy.context.object.data
    assert_same_points(points(found), points(expected))
    areas = [sum(f.area * (1 + f.material_index) for f in m.polygons) for m in (found, expected)]
    assert areas[0] == pytest.approx(areas[1], rel=1e-4)


def test_a_modifier_that_a_curve_cannot_pass_on_is_named(capfd):
    add_curve().modifiers.new("Twin", "MIRROR")
    ops.subdivide_curve(live=True)
    assert '"Twin" does not reach the result' in capfd.readouterr().out


def test_a_fill_that_a_bevel_object_costs_is_named(capfd):
    profile, data = add_curve(), add_curve("bezier_circle").data
    data.dimensions, data.fill_mode = "2D", "BOTH"
    data.bevel_mode, data.bevel_object = "OBJECT", profile
    ops.make_patch()
    assert "has no fill" in capfd.readouterr().out


def test_particles_that_copy_the_cage_are_named(capfd):
    emitter, source = links.cube("Emitter"), links.cube()
    settings = emitter.modifiers.new("Rain", "PARTICLE_SYSTEM").particle_system.settings
    settings.render_type, settings.instance_object = "OBJECT", source
    links.link(source)
    assert "copies of the cage" in capfd.readouterr().out


@pytest.mark.parametrize("live", [False, True])
@pytest.mark.parametrize("ours", [False, True])
def test_a_subdivision_modifier_on_the_cage_is_named(live, ours, capfd):
    source = links.cube()
    if ours:
        ops.subdivide(modifier=True, levels=1)
    else:
        source.modifiers.new("Smooth", "SUBSURF")
    ops.subdivide(live=live)
    assert capfd.readouterr().out.count("subdivided twice") == 1
    assert not live or "twice" in links.panel_text()


@pytest.mark.parametrize("name", ["keyed_visibility", "driven_visibility", "hair"])
def test_remove_gives_the_cage_its_render_back(name, tmp_path):
    scenes.build(name, lambda _obj: None, tmp_path)
    expected = scenes.render(tmp_path)
    scenes.build(name, lambda _obj: (ops.subdivide(live=True), ops.remove_link()), tmp_path)
    scenes.assert_same_sights(scenes.render(tmp_path), expected, name)
    assert not [key for key in dict(bpy.data.objects["Cage"]) if key.startswith("_")]


def test_an_action_that_another_object_plays_is_left_alone():
    source, other = links.cube(), links.cube("Other")
    scenes.key(source, "hide_render", False, True)
    other.animation_data_create().action = source.animation_data.action
    if hasattr(other.animation_data, "action_slot"):
        other.animation_data.action_slot = source.animation_data.action_slot
    result = links.link(source)
    for frame, hidden in zip(scenes.FRAMES, (False, True)):
        bpy.context.scene.frame_set(frame)
        assert (source.hide_render, result.hide_render, other.hide_render) == (True, hidden, hidden)


def test_a_setting_chosen_on_the_result_is_kept():
    source, result = pair()
    result.pass_index = 3
    source.pass_index, source.is_holdout = 5, True
    bpy.context.view_layer.update()
    assert (result.pass_index, result.is_holdout) == (3, True)


def test_a_result_is_not_instanced_by_its_cage_and_is_no_rigid_body(tmp_path):
    source = links.cube()
    source.instance_type = "VERTS"
    bpy.ops.rigidbody.object_add()
    links.cube("Leaf").parent = source
    result = links.link(source)
    (rendered,) = scenes.render(tmp_path)[0].surfaces.values()
    assert len(rendered) == 98 + 8 * 8
    assert result.rigid_body is None


def test_an_exporter_gets_the_modifiers_of_the_cage(tmp_path):
    scenes.build("mirror", lambda _obj: ops.subdivide(live=True), tmp_path)
    expected, path = shown(bpy.context.object), str(tmp_path / "a.abc")
    bpy.ops.wm.alembic_export(filepath=path, selected=True, as_background_job=False, end=1)
    bpy.ops.wm.alembic_import(filepath=path, as_background_job=False)
    (imported,) = (obj for obj in bpy.context.selected_objects if obj.type == "MESH")
    assert_same_points(shown(imported), expected)


def test_a_picture_with_persistent_data_follows_a_chain_of_results(tmp_path):
    pictures = []
    for smooth in (scenes.blender_smooth, lambda _obj: ops.subdivide(live=True)):
        scenes.build("shrinkwrap_on_a_smooth_object", smooth, tmp_path)
        scenes.key(links.cube("Passer", size=1), "location", (-2.3, 0, 2), (-2.3, 0, -2))
        scene = bpy.context.scene
        links.add_camera(scene)
        scene.frame_end, scene.render.use_persistent_data = 3, True
        scene.render.filepath = str(tmp_path / "frame")
        bpy.ops.render.render(animation=True)
        pictures.append([links.outline(tmp_path / f"frame000{frame}.png") for frame in (1, 2, 3)])
    assert scene.render.use_persistent_data
    assert np.abs(np.subtract(*pictures)).sum() < 1


def test_a_provisional_move_is_built_in_full_when_edits_stop(installed, monkeypatch, tmp_path):
    recipe, scheduler = (
        type(installed("addon.recipes").CONVERSION),
        installed("addon.sync.scheduler"),
    )
    build = recipe.build

    def rough(self, job):
        full = build(self, job)
        return type(full)(full.mesh, lambda _: full.mesh.positions * 0, provisional_moves=True)

    monkeypatch.setattr(recipe, "build", rough)
    monkeypatch.setattr(scheduler, "_QUIET_SECONDS", 0)
    result = make("conversion")
    for finish in (scheduler.finish_postponed, lambda: scenes.render(tmp_path), ops.apply_link):
        select(result)
        nudge(result.parent)
        assert not shown(result).any()
        finish()
        assert shown(result).any()


def test_a_link_of_the_first_format_gets_all_this_too(tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/fixtures/format_1.blend"))
    source = bpy.data.objects["subdivision"]
    (result,) = source.children
    bpy.context.view_layer.update()
    assert {obj.patchsmith_link.version for obj in bpy.data.objects} == {0, 2}
    assert not any(obj.patchsmith_link.error for obj in bpy.data.objects)
    source.location.x, source.pass_index = 3, 9
    source.modifiers.new("Array", "ARRAY")
    select(source)
    bpy.ops.object.transform_apply()
    expected = in_world(result)
    assert expected[:, 0].mean() == pytest.approx(4, abs=0.01)
    surfaces = scenes.render(tmp_path)[0].surfaces
    assert_same_points(next(found for look, found in surfaces.items() if 9 in look), expected)


def test_work_saved_in_the_first_format_is_held(tmp_path):
    _, result = pair()
    join(result)
    result.patchsmith_link.version = 1
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    nudge(bpy.data.objects["Cage"])
    assert len(bpy.data.objects["Cage Subdivided"].data.polygons) == 596
