"""Nets that follow their curves, against the same tool run once on the curves as they are."""

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import cKDTree

from tests.support import links
from tests.support.modifier import modify, ready_groups, without_extension  # noqa: F401
from tests.support.objects import evaluated, positions, select
from tools.extension import empty_scene

ops = bpy.ops.patchsmith


def circle(z, radius=1.0, **options):
    bpy.ops.curve.primitive_bezier_circle_add(radius=radius, location=(0, 0, z), **options)
    return bpy.context.object


def line(*points):
    data = bpy.data.curves.new("Line", "CURVE")
    data.dimensions, spline = "3D", data.splines.new("BEZIER")
    spline.bezier_points.add(len(points) - 1)
    for point, place in zip(spline.bezier_points, points):
        point.co, point.handle_left_type, point.handle_right_type = place, "AUTO", "AUTO"
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new("Line", data))
    return obj


def sections():
    return [circle(0), circle(1, 1.4), circle(2.2, 0.7)]


def grid():
    rows = [line((0, y, 0), (1, y, 0.3), (2, y, 0)) for y in (0, 2)]
    return rows + [line((x, 0, 0), (x, 1, 0.2), (x, 2, 0)) for x in (0, 2)]


TOOLS = {
    "loft": sections,
    "revolve": lambda: [line((1, 0, 0), (1.5, 0, 1), (1, 0, 2))],
    "extrude": lambda: [line((0, 0, 0), (1, 1, 0), (2, 0, 0))],
    "fill": grid,
    "network": grid,
    "sweep": lambda: [line((0, 0, 0), (2, 1, 1), (4, 0, 0)), circle(3, 0.2)],
}


def make(tool, curves, **options):
    """The net, and the object that shows it."""
    select(*curves)
    getattr(ops, tool)(**{"follow": True, "modifier": True, **options})
    shown = bpy.context.object
    return shown.patchsmith_link.source if shown.parent else shown, shown


def world(obj):
    bpy.context.view_layer.update()
    matrix = np.array(obj.matrix_world)
    return links.shown(obj) @ matrix[:3, :3].T + matrix[:3, 3]


def assert_follows(shown, tool, curves, **options):
    found = world(shown)
    _, fresh = make(tool, curves, follow=False, **options)
    links.assert_same_points(found, world(fresh), 1e-4)
    bpy.data.objects.remove(fresh)
    select(shown)


def bend(curve, by=0.3):
    point = curve.data.splines[0].bezier_points[1]
    point.co = point.co + type(point.co)((0, 0, by))


@pytest.mark.parametrize("modifier", [True, False])
@pytest.mark.parametrize("tool", TOOLS)
def test_each_tool_follows_points_and_transforms(tool, modifier):
    curves = TOOLS[tool]()
    net, shown = make(tool, curves, modifier=modifier)
    before = world(shown)
    bend(curves[0])
    for curve in curves:
        curve.location.x += 0.5
    assert_follows(shown, tool, curves)
    assert not net.patchsmith_surface.error
    assert np.abs(world(shown).mean(axis=0) - before.mean(axis=0)).max() > 0.01


def test_it_follows_edit_mode_a_hook_and_its_own_options():
    curves = sections()
    net, _ = make("loft", curves)
    select(curves[1])
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.transform.resize(value=(2, 1, 1))
    while_editing = world(net)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_follows(net, "loft", curves)
    links.assert_same_points(while_editing, world(net))
    bpy.ops.object.empty_add()
    hook = modify(curves[2], "HOOK", object=bpy.context.object, use_apply_on_spline=True)
    hook.vertex_indices_set([0, 1, 2])
    hook.object.location.x = -1
    net.patchsmith_surface.loft.degree = 1
    assert_follows(net, "loft", curves, degree=1)


@pytest.mark.parametrize("modifier", [True, False])
def test_a_render_follows_keys_on_curves_that_are_hidden_from_it(modifier, tmp_path):
    curves, scene = sections(), bpy.context.scene
    _, shown = make("loft", curves, modifier=modifier)
    curves[1].keyframe_insert("scale", frame=1)
    curves[1].scale = 1.6, 1.6, 1.6
    curves[1].keyframe_insert("scale", frame=2)
    for curve in curves:
        curve.hide_render = True
    links.add_camera(scene)
    scene.frame_end, scene.render.filepath = 2, str(tmp_path / "frame")
    scene.frame_set(1)
    bpy.ops.render.render(animation=True)
    scene.frame_set(2)
    assert_follows(shown, "loft", curves)
    select(shown)
    ops.stop_following()
    scene.render.filepath = str(tmp_path / "still")
    bpy.ops.render.render(write_still=True)
    first, second, still = (
        links.outline(tmp_path / f"{name}.png") for name in ("frame0001", "frame0002", "still")
    )
    assert np.abs(second - still).sum() < 1 < np.abs(second - first).sum()


def test_sections_are_added_removed_reordered_and_deleted():
    curves = sections()
    net, _ = make("loft", curves)
    select(net, extra := circle(1.6, 2))
    ops.edit_curve_list(action="ADD")
    listed = net.patchsmith_surface.curves
    assert [entry.object for entry in listed] == [*curves[:2], extra, curves[2]]
    assert_follows(net, "loft", [*curves, extra])
    ops.edit_curve_list(action="UP", index=2)
    sequence = ", ".join(entry.object.name for entry in listed)
    assert_follows(net, "loft", [*curves, extra], sequence=sequence)
    ops.edit_curve_list(action="REMOVE", index=1)
    select(curves[1])
    bpy.ops.object.delete()
    assert_follows(net, "loft", curves[::2])
    assert "Add Selected Curves" in links.panel_text("PATCHSMITH_PT_following")


def test_a_fill_on_the_borders_of_a_loft_follows_its_sections():
    curves = sections()
    tube, _ = make("loft", curves)
    ends, _ = make("fill", [tube])
    curves[2].location.z, curves[2].scale = 3, (2, 2, 2)
    top = world(ends)[world(ends)[:, 2] > 1]
    assert np.allclose(top[:, 2], 3, atol=1e-5)
    assert np.hypot(*top[:, :2].T).max() == pytest.approx(1.4, rel=2e-3)


def test_the_last_surface_stays_while_the_curves_make_none():
    curves = grid()
    net, _ = make("network", curves)
    before = world(net)
    curves[0].location.z = 5
    assert np.array_equal(world(net), before)
    assert "Not updated" in links.panel_text("PATCHSMITH_PT_following")
    curves[0].location.z = 0
    bend(curves[0])
    assert_follows(net, "network", curves)
    assert not net.patchsmith_surface.error


@pytest.mark.parametrize("way_out", ["update_following", "stop_following"])
def test_an_edit_by_hand_holds_the_net(way_out):
    curves = sections()
    net, _ = make("loft", curves)
    links.nudge(net)
    edited = positions(net)
    bend(curves[0])
    bpy.context.view_layer.update()
    assert np.array_equal(positions(net), edited)
    assert "Discard Edits" in links.panel_text("PATCHSMITH_PT_following")
    getattr(ops, way_out)()
    bend(curves[1])
    if way_out == "update_following":
        assert_follows(net, "loft", curves)
    else:
        bpy.context.view_layer.update()
        assert np.array_equal(positions(net), edited)
        assert not net.animation_data


def test_a_net_moves_with_its_curves_and_stays_where_it_was_put_alone():
    curves = sections()
    net, _ = make("loft", curves)
    select(net, *curves)
    bpy.ops.transform.translate(value=(3, 1, 0))
    bpy.ops.transform.resize(value=(2, 2, 2))
    assert_follows(net, "loft", curves)
    bpy.ops.object.transform_apply()
    bpy.context.view_layer.update()
    bend(curves[0])
    assert_follows(net, "loft", curves)
    net.location.y += 10
    bpy.context.view_layer.update()
    bend(curves[1])
    aside = world(net)
    links.assert_same_points(aside - (0, 10, 0), world(make("loft", curves)[0]), 1e-4)


def test_a_saved_file_shows_the_last_shape_without_the_extension(tmp_path):
    curves = sections()
    net, _ = make("loft", curves)
    bend(curves[1])
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "loft.blend")))
    expected = world(net)
    with without_extension():
        bpy.ops.wm.open_mainfile(filepath=path)
        assert np.array_equal(world(bpy.data.objects["Loft"]), expected)


@settings(max_examples=6)
@given(st.lists(st.sampled_from(["bend", "move", "degree", "undo", "redo"]), max_size=6))
def test_any_run_of_edits_and_undo_ends_in_step(edits):
    empty_scene()
    make("loft", sections())
    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo_push()
    for edit in edits:
        link = bpy.data.objects["Loft"].patchsmith_surface
        if edit in ("undo", "redo"):
            if getattr(bpy.ops.ed, edit).poll():
                getattr(bpy.ops.ed, edit)()
        else:
            if edit == "bend":
                bend(link.curves[1].object, 0.1)
            elif edit == "move":
                link.curves[0].object.location.x += 0.2
            else:
                link.loft.degree = 3 - min(link.loft.degree, 2)
            bpy.ops.ed.undo_push()
        bpy.context.view_layer.update()
    link = (net := bpy.data.objects["Loft"]).patchsmith_surface
    assert not link.error
    assert_follows(net, "loft", [entry.object for entry in link.curves], degree=link.loft.degree)


@pytest.mark.parametrize("tool", TOOLS)
def test_a_drag_moves_the_net_at_once_and_ends_exactly(tool, installed, monkeypatch):
    curves, events = TOOLS[tool](), installed("addon.sync.events")
    net, _ = make(tool, curves)
    with monkeypatch.context() as patch:
        patch.setattr(events, "has_window", lambda: True)
        patch.setattr(events, "is_dragging", lambda: True)
        for _ in range(3):
            before = world(net)
            bend(curves[0], 0.05)
            rough = world(net)
    assert installed("addon.outputs.net.update").is_provisional(net)
    assert 0.01 < np.abs(rough - before).max() < 0.1
    installed("addon.sync.scheduler").state.quiet_at = 0
    installed("addon.sync.scheduler").finish_postponed()
    assert_follows(net, tool, curves)


def enclosed(*objects):
    """The signed volume of what the objects show together."""
    total = 0.0
    for obj in objects:
        points, data = world(obj), evaluated(obj)
        corners = points[[triangle.vertices[:] for triangle in data.loop_triangles]]
        total += np.linalg.det(corners).sum() / 6
    return total


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("how", ["cap", "one fill", "two fills"])
def test_a_closed_tube_faces_outward_all_over(how, way):
    curves = [circle(z, rotation=(np.pi * (way < 0), 0, 0)) for z in (1, 1.5, 5, 5.5)]
    parts = [make("loft", curves, cap=how == "cap", face_outward=True)[0]]
    ends = {"cap": [], "one fill": [curves[::3]], "two fills": [curves[:1], curves[3:]]}[how]
    parts += [make("fill", each)[0] for each in ends]
    assert enclosed(*parts) == pytest.approx(4.5 * np.pi, rel=0.01)
    curves[3].location.z += 1
    assert enclosed(*parts) == pytest.approx(5.5 * np.pi, rel=0.01)


def test_a_blend_and_a_tangent_fill_follow_the_surfaces_beside_them(installed):
    lower, upper = sections(), [circle(4, 0.5), circle(5, 0.6)]
    tubes = [make("loft", own, face_outward=True)[0] for own in (lower, upper)]
    nets = [
        *tubes,
        make("blend", tubes, continuity="G2")[0],
        make("fill", upper[1:], tangent=True)[0],
    ]
    lower[2].scale, upper[1].location.z = (1.3, 1.3, 1.3), 5.5
    select(*nets)
    parts = installed("addon.operators.parts").world_parts(bpy.context, nets)[0]
    seams = installed("geometry").measure_seams([p for part in parts for p in part.patches])
    across = seams.pairs[:, 0] != seams.pairs[:, 1]
    assert across.sum() >= 3
    assert seams.gaps[across].max() < 1e-5
    assert np.degrees(seams.angles[across]).max() < 1


def test_a_network_takes_a_grid_of_wires_in_one_moved_mesh():
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=3, y_subdivisions=2, location=(3, 0, 1))
    wires = bpy.context.object
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.delete(type="ONLY_FACE")
    bpy.ops.object.mode_set(mode="OBJECT")
    net, _ = make("network", [wires])
    wires.data.vertices[5].co.z = 0.4
    wires.data.update()
    assert cKDTree(world(net)).query(world(wires))[0].max() < 0.02


@pytest.mark.parametrize("reload", [False, True])
def test_the_original_of_linked_duplicates_stays_on_its_curves_whatever_their_names(
    reload, tmp_path
):
    curves = sections()
    net = make("loft", curves)[0]
    name, top = net.name, curves[-1].name
    bpy.ops.object.duplicate(linked=True)
    bpy.context.object.location.x += 5
    bpy.context.object.name = "A copy"
    if reload:
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "nets.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "nets.blend"))
    bpy.data.objects[top].location.z = 3
    points = world(bpy.data.objects[name])
    assert np.allclose([np.abs(points[:, 0]).max(), points[:, 2].max()], (1.4, 3), atol=0.1)


def test_a_linked_duplicate_with_curves_of_its_own_follows_those():
    curves = sections()
    net = make("loft", curves)[0]
    select(*curves, net)
    bpy.ops.object.duplicate(linked=True)
    copy = next(obj for obj in bpy.context.selected_objects if obj.type == "MESH")
    copy.patchsmith_surface.curves[-1].object.location.z = 3
    assert [world(obj)[:, 2].max() for obj in (net, copy)] == pytest.approx([2.2, 3], abs=1e-4)
