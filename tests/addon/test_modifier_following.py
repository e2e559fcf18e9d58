"""The modifier follows every edit, or says why it passes its input through."""

import bpy
import bmesh
import numpy as np
import pytest

from tests.support import links, scenes
from tests.support.modifier import (
    assert_like_one_off,
    helpers,
    inputs,
    modify,
    ready_groups,  # noqa: F401
    without_extension,
)
from tests.support.objects import evaluated, select, set_values, values

ops = bpy.ops.patchsmith


@pytest.fixture
def cube():
    obj = links.cube(location=(1, 2, 3), scale=(1, 2, 3))
    obj.vertex_groups.new(name="Top").add(scenes.upper(obj), 0.5, "REPLACE")
    ops.subdivide(modifier=True)
    return obj


def faces(obj):
    return len(evaluated(obj).polygons)


def in_edit_mode(*steps):
    def edit(_obj):
        bpy.ops.object.mode_set(mode="EDIT")
        for step in steps:
            step()
        bpy.ops.object.mode_set(mode="OBJECT")

    return edit


def setting(name, data_type, domain, array):
    def edit(obj):
        set_values(obj.data, name, data_type, domain, array)
        obj.data.update()

    return edit


def before(kind, **options):
    def edit(obj):
        modify(obj, kind, **options)
        obj.modifiers.move(len(obj.modifiers) - 1, 0)

    return edit


EDITS = {
    "poke": in_edit_mode(bpy.ops.mesh.poke),
    "flip": in_edit_mode(bpy.ops.mesh.flip_normals),
    "sort": in_edit_mode(lambda: bpy.ops.mesh.sort_elements(type="REVERSE", elements={"VERT"})),
    "unwrap": in_edit_mode(bpy.ops.uv.cube_project),
    "crease": setting("crease_edge", "FLOAT", "EDGE", np.linspace(0, 1, 12)),
    "colour": setting("Color", "FLOAT_COLOR", "POINT", np.linspace(0, 1, 32)),
    "shading": lambda obj: bpy.ops.object.shade_smooth(),
    "weight": lambda obj: obj.vertex_groups[0].add([0, 1], 0.25, "REPLACE"),
    "group": lambda obj: obj.vertex_groups.new(name="New").add([2], 1, "REPLACE"),
    "no groups": lambda obj: obj.vertex_groups.clear(),
    "material": lambda obj: obj.data.materials.append(bpy.data.materials.new("Red")),
    "other mesh": lambda obj: setattr(obj, "data", obj.data.copy()),
    "array": before("ARRAY", count=3),
    "solidify": before("SOLIDIFY"),
    "weight edit": before("VERTEX_WEIGHT_EDIT", vertex_group="Top", falloff_type="SHARP"),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("earlier", ["", "MIRROR"])
def test_it_follows_an_edit(cube, edit, earlier):
    if earlier:
        before(earlier)(cube)
        bpy.context.view_layer.update()
    EDITS[edit](cube)
    assert_like_one_off(cube)
    assert len(helpers()) == 2


def test_a_renamed_group_still_drives_a_later_modifier(cube):
    cube.vertex_groups[0].name = "Lid"
    mask = cube.modifiers.new("Mask", "MASK")
    mask.vertex_group, mask.threshold = "Lid", 0.3
    assert 0 < faces(cube) < 96


def test_it_follows_in_edit_mode_after_other_modifiers(cube):
    before("ARRAY", count=2)(cube)
    cube.modifiers.new("Solidify", "SOLIDIFY")
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.poke()
    shown = cube.evaluated_get(bpy.context.evaluated_depsgraph_get()).to_mesh()
    assert len(shown.polygons) == 2 * 2 * 24 * 3 * 4
    assert bpy.data.objects[:] == [*helpers(), cube]
    assert len(bmesh.from_edit_mesh(cube.data).faces) == 24


def test_two_in_one_stack_are_four_levels(cube):
    ops.subdivide(modifier=True)
    EDITS["poke"](cube)
    assert_like_one_off(cube, levels=4)


def test_settings_and_simplify(cube, tmp_path):
    own, render = inputs(cube), bpy.context.scene.render
    own.change({"scheme": "LOOP", "levels": 1, "render_detail": 3})
    assert_like_one_off(cube, scheme="LOOP", levels=1)

    def rendered_vertices():
        return len(next(iter(scenes.render(tmp_path)[0].surfaces.values())))

    assert rendered_vertices() == 12 * 64 // 2 + 2
    render.use_simplify, render.simplify_subdivision, render.simplify_subdivision_render = (
        True,
        0,
        2,
    )
    assert (faces(cube), rendered_vertices()) == (12, 12 * 16 // 2 + 2)
    render.use_simplify = False
    assert faces(cube) == 48


@pytest.mark.parametrize("linked", [False, True])
def test_copies_are_independent_and_leave_nothing_behind(cube, linked):
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    assert (faces(copy), len(helpers())) == (96, 2)
    inputs(copy).change({"levels": 1})
    assert (faces(cube), faces(copy), len(helpers())) == (96, 24, 4)
    bpy.ops.object.delete()
    assert (faces(cube), len(helpers())) == (96, 2)
    cube.modifiers.clear()
    assert (faces(cube), helpers()) == (6, [])
    assert not [a.name for m in bpy.data.meshes for a in m.attributes if "patchsmith" in a.name]


def test_linked_duplicates_share_a_new_binding(cube):
    for _ in range(3):
        bpy.ops.object.duplicate(linked=True)
    EDITS["poke"](cube)
    assert [faces(obj) for obj in bpy.context.scene.objects] == [288] * 4
    assert len(helpers()) == 2


def test_undo_and_redo(cube):
    bpy.ops.ed.undo_push()
    bpy.ops.object.modifier_add("EXEC_DEFAULT", True, type="ARRAY")
    bpy.ops.object.modifier_move_to_index("EXEC_DEFAULT", True, modifier="Array", index=0)
    bpy.ops.object.shade_smooth("EXEC_DEFAULT", True)
    for step in ([bpy.ops.ed.undo] * 3 + [bpy.ops.ed.redo] * 3) * 2:
        step()
        data = evaluated(obj := bpy.data.objects["Cage"])
        assert len(data.polygons) == 96 * len(obj.modifiers)
        assert data.polygons[0].use_smooth == obj.data.polygons[0].use_smooth


def test_it_binds_again_if_only_one_helper_comes_back_as_after_undo(cube):
    earlier = inputs(cube)["result"].data.copy()
    EDITS["unwrap"](cube)
    bpy.context.view_layer.update()
    inputs(cube)["result"].data = earlier
    assert_like_one_off(cube)


@pytest.mark.parametrize("live", [False, True])
def test_it_follows_a_boolean_on_another_smooth_object(cube, live):
    cutter = links.cube("Cutter", location=(2, 2, 3))
    ops.subdivide(modifier=not live, live=live, levels=1)
    before("BOOLEAN", object=bpy.context.object)(cube)
    bpy.context.view_layer.update()
    select(cutter)
    EDITS["poke"](cutter)
    bpy.context.view_layer.update()
    assert faces(cube) > 200
    assert_like_one_off(cube)


def test_what_cannot_be_bound_is_passed_through_and_told(tmp_path, capfd):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=3)
    net = bpy.context.object
    ops.make_patch(modifier=True)
    before("TRIANGULATE")(net)
    assert faces(net) == 18
    assert inputs(net)["problem"].startswith("Passed through")
    assert "Passed through" in links.panel_text("PATCHSMITH_PT_modifier")
    capfd.readouterr()
    scenes.render(tmp_path)
    assert capfd.readouterr().out.count('"Grid": "Patchsmith Patch" is passed through') == 1
    net.modifiers.remove(net.modifiers[0])
    assert (faces(net), inputs(net)["problem"]) == (144, "")


@pytest.mark.parametrize("edit", ["poke", "flip", "sort", "crease", "array", "level", "helper"])
def test_without_the_extension_a_changed_mesh_is_passed_through(cube, edit):
    own = inputs(cube)
    more = {
        "level": lambda _: own.change({"levels": 3}),
        "helper": lambda _: bpy.data.objects.remove(helpers()[0]),
    }
    with without_extension():
        assert faces(cube) == 96
        (EDITS | more)[edit](cube)
        shown = values(evaluated(cube), "position")
        warnings = [w.message for w in getattr(own.modifier, "node_warnings", ())]
        own.modifier.show_viewport = False
        assert np.array_equal(shown, values(evaluated(cube), "position"))
    assert bpy.app.version < (4, 3) or "Passed through" in "".join(warnings)


def test_a_file_edited_without_the_extension_is_bound_when_it_is_opened(cube, tmp_path):
    path = str(tmp_path / "edited.blend")
    with without_extension():
        EDITS["poke"](cube)
        bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)
    assert faces(bpy.data.objects["Cage"]) == 288


def keyed_count(obj):
    before("ARRAY")(obj)
    scenes.key(obj.modifiers[0], "count", 1, 3)


def keys_before_mirror(obj):
    scenes.add_shape_key(obj)
    before("MIRROR")(obj)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (before("BUILD"), '"BUILD" may change'),
        (keyed_count, '"ARRAY" may change'),
        (keys_before_mirror, '"MIRROR" may change'),
        (lambda obj: inputs(obj).change({"crease_angle": 1}), ""),
        (before("MIRROR"), ""),
        (before("WAVE"), ""),
    ],
)
def test_it_warns_of_what_a_farm_cannot_follow(cube, change, words):
    change(cube)
    bpy.context.view_layer.update()
    notice = inputs(cube)["notice"]
    assert words in notice
    assert bool(words) == bool(notice)


def test_with_the_extension_a_render_follows_changing_faces(cube, tmp_path):
    keyed_count(cube)
    scenes.key(cube, "location", (0, 0, 0), (0, 5, 0))
    first, last = (next(iter(sight.surfaces.values())) for sight in scenes.render(tmp_path))
    assert (len(first), len(last)) == (98, 3 * 98)
    assert (first[:, 1].mean(), last[:, 1].mean()) == pytest.approx((0, 5), abs=1e-4)


def test_it_takes_the_place_of_blenders_modifier():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=2, y_subdivisions=2)
    obj = bpy.context.object
    obj.data.vertices[4].co.z = 1
    old = obj.modifiers.new("Subdivision", "SUBSURF")
    old.levels, old.render_levels, old.boundary_smooth = 2, 3, "PRESERVE_CORNERS"
    obj.modifiers.new("Solidify", "SOLIDIFY")
    expected = links.shown(obj)
    ops.replace_subdivision()
    assert [modifier.type for modifier in obj.modifiers] == ["NODES", "SOLIDIFY"]
    assert inputs(obj)["render_detail"] == 3
    links.assert_same_points(links.shown(obj), expected)


def test_a_refusal_leaves_nothing_behind():
    obj = links.cube()
    with pytest.raises(RuntimeError, match=r'"Cage".*above the limit'):
        ops.subdivide(modifier=True, levels=10)
    assert (obj.modifiers[:], bpy.data.objects[:]) == ([], [obj])


def test_reading_the_stack_leaves_no_deleted_object_in_the_depsgraph(cube, installed):
    depsgraph = bpy.context.evaluated_depsgraph_get()
    count = len(depsgraph.ids)
    with installed("addon.adaptors.stack").evaluated_before(cube, 0, depsgraph, render=True):
        assert len(depsgraph.ids) > count
    assert len(depsgraph.ids) == count
