"""Following nets that a release saved go on following, and those of a newer one are left alone."""

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.modifier import without_extension
from tests.support.objects import positions, select
from tools.package import ROOT

FIXTURES = sorted(ROOT.glob("tests/fixtures/following_*.blend"))
TOOLS = {"loft", "extrude", "blend", "fill", "sweep", "revolve", "network"}


def meshes():
    return {obj.name: positions(obj) for obj in bpy.context.scene.objects if obj.type == "MESH"}


def move_curves(by):
    for obj in bpy.context.scene.objects:
        if obj.type == "CURVE":
            obj.location.z += by
    bpy.context.view_layer.update()


@pytest.mark.parametrize("path", FIXTURES, ids=lambda p: p.name)
def test_saved_nets_follow_their_curves_with_the_options_that_were_saved(path):
    with without_extension():
        bpy.ops.wm.open_mainfile(filepath=str(path))
        saved = meshes()
    bpy.ops.wm.open_mainfile(filepath=str(path))
    move_curves(1)
    nets = [obj for obj in bpy.context.scene.objects if obj.patchsmith_surface.version]
    assert {net.patchsmith_surface.tool for net in nets} == TOOLS
    for net in nets:
        assert not net.patchsmith_surface.error
        links.assert_same_points(positions(net), saved[net.name] + (0, 0, 1), 1e-4)


@pytest.mark.parametrize("newer", [{"version": 99}, {"tool": "unknown"}])
def test_a_link_of_a_newer_version_is_refused_and_kept(newer, tmp_path):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES[0]))
    for name, value in newer.items():
        setattr(bpy.data.objects["Network"].patchsmith_surface, name, value)
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "newer.blend")))
    bpy.ops.wm.open_mainfile(filepath=path)
    select(net := bpy.data.objects["Network"])
    link, before = net.patchsmith_surface, positions(net)
    link.curves[0].object.location.z += 0.01
    bpy.context.view_layer.update()
    assert "newer" in links.panel_text("PATCHSMITH_PT_following")
    for attempt in (
        bpy.ops.patchsmith.update_following,
        lambda: bpy.ops.patchsmith.edit_curve_list(action="REMOVE", index=0),
    ):
        with pytest.raises(RuntimeError, match="newer Patchsmith"):
            attempt()
    assert np.array_equal(positions(net), before)
    assert len(link.curves) == 6
    assert all(getattr(link, name) == value for name, value in newer.items())
