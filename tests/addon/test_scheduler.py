"""The scheduler: chains of outputs, bakes, and work beside many objects."""

from functools import partial

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from tests.support import links
from tests.support.modifier import (  # noqa: F401
    assert_like_one_off,
    helpers,
    inputs,
    modify,
    node_modifier,
    ready_groups,
)
from tests.support.objects import select

ops = bpy.ops.patchsmith


def cubes(count, *, linked=False):
    objects = [links.cube()]
    for place in range(1, count):
        objects.append(copy := objects[0].copy())
        copy.data, copy.location.x = copy.data if linked else copy.data.copy(), 3 * place
        bpy.context.scene.collection.objects.link(copy)
    select(*objects)
    return objects


def smooth(obj, kind, **options):
    """Subdivide as a modifier or a live object. Returns what shows it, and how to set levels."""
    select(obj)
    ops.subdivide(**{kind: True}, **options)
    shown = bpy.context.object
    if kind == "live":
        return shown, partial(setattr, shown.patchsmith_link.subdivision, "levels")
    return shown, partial(inputs(obj).__setitem__, "levels")


def by_constraint(cutter, target):
    cutter.constraints.new("SHRINKWRAP").target = target


def by_parent_constraint(cutter, target):
    cutter.parent = bpy.data.objects.new("Holder", None)
    bpy.context.scene.collection.objects.link(cutter.parent)
    cutter.parent.location, cutter.location = cutter.location, (0, 0, 0)
    by_constraint(cutter.parent, target)


def by_driver(cutter, target):
    cutter.location = 0.5, 0.4, 0.45
    driver = cutter.driver_add("location", 0).driver
    driver.expression = "(var - 1.7) * 3 + 0.5"
    read = driver.variables.new().targets[0]
    read.id, read.data_path = target, "dimensions[0]"


@pytest.mark.parametrize("tie", [by_constraint, by_parent_constraint, by_driver])
@pytest.mark.parametrize("last", ["modifier", "live"])
@pytest.mark.parametrize("first", ["modifier", "live"])
def test_a_boolean_follows_a_cutter_that_is_tied_to_another_result(first, last, tie):
    target, set_levels = smooth(links.cube("A"), first, levels=1)
    cutter = links.cube("Cutter", location=(2, 1.3, 1.6), scale=(0.3, 0.3, 0.3))
    tie(cutter, target)
    cut = links.cube("B", location=(1.4, 0.1, 0.2))
    modify(cut, "BOOLEAN", object=cutter)
    shown, _ = smooth(cut, last, levels=2)
    before = links.shown(shown)
    set_levels(4)
    bpy.context.view_layer.update()
    found = links.shown(shown)

    twin = cut.copy()
    bpy.context.scene.collection.objects.link(twin)
    for modifier in twin.modifiers[1:]:
        twin.modifiers.remove(modifier)
    subsurf = modify(twin, "SUBSURF", levels=2, use_limit_surface=False)
    subsurf.boundary_smooth = "ALL"
    links.assert_same_points(found, links.shown(twin), 1e-4)
    assert before.shape != found.shape or np.abs(before - found).max() > 1e-3


def test_linked_duplicates_that_get_the_modifier_together_share_one_binding():
    objects = cubes(5, linked=True)
    ops.subdivide(modifier=True, levels=2)
    assert len(helpers()) == 2
    assert_like_one_off(objects[3], levels=2)


@pytest.mark.parametrize("kind", ["modifier", "live"])
def test_unrelated_work_reads_no_mesh(kind, installed, monkeypatch, tmp_path):
    objects = cubes(20)
    ops.subdivide(**{kind: True}, levels=1)
    bpy.context.view_layer.update()
    bpy.ops.ed.undo_push()
    bpy.ops.object.empty_add("EXEC_DEFAULT", True)
    recipe, read = installed("addon.recipes.recipe"), []
    snapshot = recipe.snapshot_mesh
    monkeypatch.setattr(recipe, "snapshot_mesh", lambda *a: read.append(1) or snapshot(*a))
    bpy.ops.object.empty_add("EXEC_DEFAULT", True)
    bpy.ops.ed.undo()
    bpy.context.view_layer.update()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert not read
    links.nudge(bpy.data.objects[f"Cage.{len(objects) - 1:03}"])
    assert len(read) == 1


def _replace():
    for obj in bpy.context.selected_objects:
        modify(obj, "SUBSURF")
    ops.replace_subdivision()


@pytest.mark.parametrize(
    "steps",
    [
        [partial(ops.subdivide, modifier=True)] * 2 + [ops.update_link, ops.remove_link],
        [partial(ops.subdivide, modifier=True), ops.apply_link],
        [partial(ops.subdivide, live=True), ops.update_link, ops.apply_link],
        [ops.convert_to_patches, ops.add_isolines, ops.remove_link],
        [partial(ops.subdivide, live=True), partial(ops.bake_link, frame_start=1, frame_end=2)],
        [_replace],
    ],
    ids=["two modifiers", "apply", "live", "guides", "bake", "replace"],
)
def test_the_number_of_evaluations_does_not_grow_with_the_objects(steps):
    def evaluations(count):
        bpy.data.batch_remove(list(bpy.data.objects))
        cubes(count)
        calls = []
        lists = bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.frame_change_post
        for handlers in lists:
            handlers.append(lambda *_: calls.append(1))
        try:
            for step in steps:
                step()
        finally:
            for handlers in lists:
                handlers.pop()
        return len(calls)

    assert evaluations(8) <= evaluations(2)


@pytest.mark.parametrize("kind", ["modifier", "live"])
def test_a_job_that_may_not_write_gets_its_meshes_first(kind, installed, monkeypatch, capfd):
    """As a Cycles bake from the window does: it runs handlers in a thread, and locks nothing."""
    cage = links.cube()
    shown, _ = smooth(cage, kind, levels=1)
    if kind == "live":
        shown.patchsmith_link.subdivision.render_levels = 3
    else:
        inputs(cage)["render_detail"] = 3
    in_viewport, events, seen = links.shown(shown), installed("addon.sync.events"), []

    def look(_scene, depsgraph):
        if depsgraph.mode == "RENDER":
            seen.append(len(shown.evaluated_get(depsgraph).data.polygons))

    bpy.context.scene.render.engine, bpy.context.scene.cycles.samples = "CYCLES", 1
    plane = links.cube("Receiver")
    plane.data.color_attributes.new("Baked", "FLOAT_COLOR", "POINT")
    plane.data.color_attributes.active_color_index = 0
    for handler in bpy.app.handlers.object_bake_pre:
        handler(plane)
    with monkeypatch.context() as patch:
        patch.setattr(events, "has_window", lambda: True)
        patch.setattr(events, "in_thread", lambda: True)
        bpy.app.handlers.depsgraph_update_post.insert(0, look)
        bpy.app.handlers.frame_change_post.insert(0, look)
        try:
            bpy.ops.object.bake(type="AO", target="VERTEX_COLORS")
        finally:
            bpy.app.handlers.depsgraph_update_post.remove(look)
            bpy.app.handlers.frame_change_post.remove(look)
    assert set(seen) == {6 * 4**3}
    assert "Patchsmith:" not in capfd.readouterr().out
    for handler in bpy.app.handlers.object_bake_complete:
        handler(plane)
    installed("addon.sync.scheduler").state.quiet_at = 0
    installed("addon.sync.scheduler").finish_postponed()
    assert np.array_equal(links.shown(shown), in_viewport)


@pytest.mark.parametrize("relayed", [False, True])
@pytest.mark.parametrize("driven", ["array", "levels"])
def test_a_stack_follows_a_driver_that_reads_another_result(driven, relayed):
    def drive(owner, path, expression, block, read):
        driver = owner.driver_add(path).driver
        driver.expression, target = expression, driver.variables.new().targets[0]
        target.id_type, target.id, target.data_path = block.id_type, block, read

    first, set_levels = smooth(links.cube("A"), "modifier", levels=1)
    block, read = first, "dimensions[0]"  # 2 at one level, and 1.76 at two
    if relayed:
        block, read = links.cube("Relay").data, '["width"]'
        block["width"] = 0.0
        drive(block, read, "var", first, "dimensions[0]")
    last = links.cube("B")
    array = modify(last, "ARRAY", count=1, relative_offset_displace=(2, 0, 0))
    smooth(last, "modifier", levels=1)
    if driven == "array":
        drive(array, "count", "1 if var > 1.9 else 4", block, read)
    else:
        drive(*inputs(last).path("levels"), "1 if var > 1.9 else 2", block, read)
    bpy.context.view_layer.update()
    assert len(links.shown(last)) == 26
    set_levels(2)
    assert len(links.shown(last)) == (4 * 26 if driven == "array" else 98)


@pytest.mark.parametrize("kind", ["modifier", "live"])
def test_results_follow_after_an_animation_that_could_not_start(kind, tmp_path):
    """Blender announces such a render, but not its end."""
    scene = bpy.context.scene
    shown, set_levels = smooth(links.cube(), kind, levels=1)
    cut = links.cube("Cut", location=(1, 1, 1))
    modify(cut, "BOOLEAN", object=shown)
    smooth(cut, kind, levels=1)
    links.add_camera(scene)
    scene.render.use_persistent_data, scene.render.resolution_percentage = True, 1
    with pytest.raises(RuntimeError, match="too small"):
        bpy.ops.render.render(animation=True)
    set_levels(2)
    assert len(links.shown(shown)) == 98
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "after.blend"))
    assert scene.render.use_persistent_data


def test_a_render_goes_on_when_another_handler_updates_the_scene_as_it_starts(tmp_path):
    cage, seen = links.cube(), []
    shown, _ = smooth(cage, "live", levels=1)
    shown.patchsmith_link.subdivision.render_levels = 2
    links.add_camera(bpy.context.scene)
    handlers = bpy.app.handlers
    handlers.render_init.append(lambda *_: links.nudge(cage))
    handlers.render_post.append(lambda *_: seen.append(len(shown.data.vertices)))
    try:
        bpy.ops.render.render()
    finally:
        handlers.render_init.pop(), handlers.render_post.pop()
    assert seen == [98]
    assert len(links.shown(shown)) == 26


@pytest.mark.parametrize("count", [2, 3])
def test_results_in_a_cycle_are_not_updated_round_and_round(count, installed, monkeypatch):
    cages = cubes(count)
    results = [smooth(cage, "live", levels=1)[0] for cage in cages]
    for cage, result in zip(cages, results[1:] + results[:1]):
        modify(cage, "SHRINKWRAP", target=result, offset=0.5)
    bpy.context.view_layer.update()
    output, updated = installed("addon.outputs.live.output"), []
    update = output.update_result
    monkeypatch.setattr(
        output, "update_result", lambda obj, *a, **k: updated.append(obj) or update(obj, *a, **k)
    )
    links.nudge(cages[0])
    assert set(updated) == set(results)
    assert max(map(updated.count, results)) <= count + 1


def test_a_chain_of_seventy_results_follows_to_its_end():
    cages = cubes(70)
    ops.subdivide(live=True, levels=1)
    results = [cage.children[0] for cage in cages]
    for cage, result in zip(cages[1:], results):

        def first_point(nodes, geometry, result=result):
            shape = nodes.value("GeometryNodeObjectInfo", result, output="Geometry")
            point = nodes.sample(shape, nodes.value("GeometryNodeInputPosition"), 0)
            return nodes.value("GeometryNodeSetPosition", geometry, named={"Offset": point})

        node_modifier(cage, first_point)
    bpy.context.view_layer.update()
    before = links.shown(results[-1])
    cages[0].data.transform(Matrix.Translation((0, 0, 5)))
    cages[0].data.update()
    np.testing.assert_allclose(links.shown(results[-1]) - before, [(0, 0, 5)] * 26, atol=1e-3)


def plate_cut_by_a_live_result():
    """Returns the plate, a cage that has a modifier of its own, and its result."""
    bpy.ops.mesh.primitive_cube_add(size=1, location=(0.6, 0, 1))
    cage = bpy.context.object
    cage.modifiers.new("Array", "ARRAY").relative_offset_displace = -1.2, 0, 0
    result = smooth(cage, "live", levels=2)[0]
    plate = links.cube()
    plate.modifiers.new("Cut", "BOOLEAN").object = result
    return plate, cage, result


def test_tagging_an_object_after_a_chained_update_does_not_crash():
    plate, cage, _ = plate_cut_by_a_live_result()
    shown = smooth(plate, "live", levels=1)[0]
    before = len(shown.data.polygons)
    cage.modifiers.new("Triangulate", "TRIANGULATE")
    bpy.context.view_layer.update()
    cage.update_tag()
    bpy.context.view_layer.update()
    assert len(shown.data.polygons) > before


@pytest.mark.parametrize("hiding", ["exclude", "hide_viewport", "hide_render", "object"])
def test_a_hidden_result_that_cuts_keeps_the_modifiers_of_its_cage(hiding):
    plate, cage, result = plate_cut_by_a_live_result()
    scene, found = bpy.context.scene, []

    def count(depsgraph):
        return len(plate.evaluated_get(depsgraph).data.vertices)

    expected = count(bpy.context.evaluated_depsgraph_get())
    scene.collection.children.link(cutters := bpy.data.collections.new("Cutters"))
    for obj in (cage, result):
        cutters.objects.link(obj)
        scene.collection.objects.unlink(obj)
    layer = bpy.context.view_layer.layer_collection.children["Cutters"]
    if hiding == "object":
        result.hide_render = result.hide_viewport = cage.hide_viewport = True
    else:
        setattr(layer if hiding == "exclude" else cutters, hiding, True)
    cage.data.update()
    assert count(bpy.context.evaluated_depsgraph_get()) == expected

    class Counting(bpy.types.RenderEngine):
        bl_idname = bl_label = "COUNTING"

        def render(self, depsgraph):
            found.append(count(depsgraph))

    bpy.ops.object.camera_add()
    bpy.utils.register_class(Counting)
    try:
        scene.camera, scene.render.engine = bpy.context.object, "COUNTING"
        scene.render.resolution_x = scene.render.resolution_y = 4
        bpy.ops.render.render()
    finally:
        bpy.utils.unregister_class(Counting)
    assert found == [expected]


def test_a_driver_that_reads_the_mesh_of_a_result_is_followed():
    first, second = cubes(2)
    result, set_levels = smooth(first, "live", levels=1)
    driver = second.modifiers.new("Displace", "DISPLACE").driver_add("strength").driver
    driver.type, target = "SUM", driver.variables.new().targets[0]
    target.id_type, target.id, target.data_path = "MESH", result.data, "vertices[7].co[2]"
    reader = smooth(second, "live", levels=1)[0]
    before = reader.data.vertices[7].co.copy()
    set_levels(3)
    bpy.context.view_layer.update()
    followed = reader.data.vertices[7].co.copy()
    select(reader)
    ops.update_link()
    assert reader.data.vertices[7].co == followed != before


@pytest.mark.parametrize("live", [False, True])
def test_a_driver_on_a_mesh_outlasts_writing_that_mesh(live):
    obj = links.cube()
    if live:
        obj, set_levels = smooth(obj, "live", levels=1)
    obj.data["wear"] = 0.0
    obj.data.driver_add('["wear"]').driver.expression = "frame / 10"
    bpy.context.view_layer.update()
    set_levels(2) if live else ops.subdivide(levels=2)
    bpy.context.scene.frame_set(5)
    assert (len(obj.data.polygons), obj.data["wear"]) == (96, pytest.approx(0.5))
