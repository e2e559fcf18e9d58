"""What a release saved opens whole. A new format version adds a fixture, and keeps the old ones."""

import bpy
import numpy as np
import pytest

from tests.support import links, saved_modifiers
from tests.support.modifier import assert_like_one_off, helpers, inputs, without_extension
from tests.support.objects import evaluated
from tests.support.saved import KINDS
from tools.package import ROOT


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/fixtures/format_*.blend")), ids=lambda p: p.name
)
def test_links_and_nets_give_the_results_that_were_saved(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    results = [obj for obj in bpy.data.objects if obj.patchsmith_link.source]
    assert {result.patchsmith_link.source.name for result in results} == set(KINDS)
    for result in results:
        saved = links.points(result.data)
        result.data.clear_geometry()
        links.select(result)
        bpy.ops.patchsmith.update_link()
        np.testing.assert_allclose(links.points(result.data), saved, atol=1e-5)


MODIFIER_FIXTURES = pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/fixtures/modifier_*.blend")), ids=lambda p: p.name
)


@MODIFIER_FIXTURES
def test_modifiers_render_without_the_extension_as_they_did_in_4_2(path, tmp_path):
    with without_extension():
        bpy.ops.wm.open_mainfile(filepath=str(path))
        assert bpy.data.version[:2] == (4, 2)
        saved = np.reshape(bpy.context.scene["frames"], (2, -1, 4)) / 255
        found = saved_modifiers.rendered_frames(tmp_path)
    assert np.abs(saved[0] - saved[1]).mean() > 0.02
    assert np.abs(found - saved).mean() < 2e-3


@MODIFIER_FIXTURES
def test_modifiers_keep_their_settings_and_bind_again_to_what_was_saved(path):
    bpy.ops.wm.open_mainfile(filepath=str(path))
    bpy.data.batch_remove(helpers())
    for name in saved_modifiers.NAMES:
        links.select(obj := bpy.data.objects[name])
        bpy.ops.patchsmith.update_link()
        links.assert_same_points(links.shown(obj), np.reshape(obj["shown"], (-1, 3)))


@pytest.mark.skipif(bpy.app.version >= (4, 3), reason="other versions have other layers")
@pytest.mark.parametrize("name", ["format_2", "modifier_1"])
def test_the_checksums_of_released_files_still_match(name):
    def stamps():
        bpy.ops.wm.open_mainfile(filepath=str(ROOT / f"tests/fixtures/{name}.blend"))
        bpy.context.view_layer.update()
        records = ((m.name, m.get("patchsmith_binding", {}), m) for m in bpy.data.meshes)
        return {
            own: record.get("shape") or m.get("_patchsmith_shape") for own, record, m in records
        }

    with without_extension():
        saved = stamps()
    assert any(saved.values())
    assert stamps() == saved


def test_settings_that_format_1_lacks_are_copied_to_no_object():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/fixtures/modifier_1.blend"))
    objects = [links.cube("A"), links.cube("B"), bpy.data.objects["Body"]]
    for obj, options in zip(objects, ({"levels": 3, "crease_normals": True}, {"levels": 1})):
        links.select(obj)
        bpy.ops.patchsmith.subdivide(modifier=True, **options)
    before = [inputs(obj).numbers() for obj in objects]
    links.select(*objects)
    bpy.context.view_layer.objects.active = objects[0]
    with pytest.raises(RuntimeError, match='"Body": its modifier lacks Split Normals'):
        bpy.ops.patchsmith.copy_settings()
    assert [inputs(obj).numbers() for obj in objects] == before


def test_a_modifier_of_format_1_works_beside_a_new_one():
    bpy.ops.wm.open_mainfile(filepath=str(ROOT / "tests/fixtures/modifier_1.blend"))
    links.select(body := bpy.data.objects["Body"])
    inputs(body).change({"scheme": "LOOP", "levels": 2, "keep_normals": True})
    assert_like_one_off(body, scheme="LOOP", limit=True)
    assert links.panel_text("PATCHSMITH_PT_modifier")
    bpy.ops.patchsmith.subdivide(modifier=True, levels=1, crease_normals=True)
    assert [inputs(body, place).version for place in (0, 1)] == [1, 2]
    assert len(evaluated(body).polygons) == 12 * 16 * 3
