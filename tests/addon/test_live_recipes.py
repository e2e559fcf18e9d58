"""Every kind of result follows its source through an edit, undo and a reload."""

import bpy
import numpy as np
import pytest

from tests.support import links
from tests.support.links import shown
from tests.support.saved import KINDS, make


def shift(source):
    data = source.data
    for point in data.vertices if source.type == "MESH" else data.splines[0].points:
        point.co.z += 1
    data.update_tag()
    bpy.context.view_layer.update()


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_follows_undo_and_reload(kind, tmp_path):
    result = make(kind)
    name, rest = result.name, shown(result)

    def assert_at(height):
        assert not bpy.data.objects[name].patchsmith_link.error
        links.assert_same_points(shown(bpy.data.objects[name]), np.add(rest, (0, 0, height)), 1e-4)

    bpy.ops.ed.undo_push()
    shift(bpy.data.objects[kind])
    bpy.ops.ed.undo_push()
    assert_at(1)
    bpy.ops.ed.undo()
    assert_at(0)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "a.blend"))
    shift(bpy.data.objects[kind])
    assert_at(1)
