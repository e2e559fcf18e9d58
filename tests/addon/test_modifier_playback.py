"""A frame in which only the pose changed costs the modifier no Python, and hides no edit."""

import bpy
import pytest

from tests.addon.test_modifier_following import EDITS, before
from tests.support import links, scenes
from tests.support.modifier import (
    assert_like_one_off,
    assert_same_mesh,
    inputs,
    one_off,
    ready_groups,  # noqa: F401
)
from tests.support.objects import evaluated


def play(*frames):
    for frame in frames:
        bpy.context.scene.frame_set(frame)


@pytest.fixture
def actor():
    obj = links.cube(location=(1, 2, 3))
    obj.vertex_groups.new(name="Top").add(scenes.upper(obj), 0.5, "REPLACE")
    scenes.add_rig(obj)
    links.select(obj)
    bpy.ops.patchsmith.subdivide(modifier=True)
    play(1, 2, 1)
    return obj


@pytest.mark.parametrize("earlier", ["", "MIRROR"])
def test_playing_reads_no_mesh(actor, earlier, installed, monkeypatch):
    if earlier:
        before(earlier)(actor)
    play(1, 2, 1)
    runs = []
    with monkeypatch.context() as patch:
        updater = installed("addon.outputs.modifier.update").Updater
        patch.setattr(updater, "run", lambda _: runs.append("run"))
        play(2, 1, 2)
    assert not runs
    assert_like_one_off(actor)


@pytest.mark.parametrize("edit", ["crease", "colour", "weight", "group", "material", "array"])
def test_an_edit_that_is_first_evaluated_with_a_new_frame_is_followed(actor, edit):
    EDITS[edit](actor)
    play(2)
    shown = evaluated(actor).copy()
    links.select(actor)
    assert_same_mesh(shown, one_off(actor))


@pytest.mark.parametrize("how", ["keys", "driver", "build", "pre", "post"])
def test_what_starts_to_change_with_time_is_followed(actor, how):
    own = inputs(actor)
    holder, path = own.path("levels")
    handlers = getattr(bpy.app.handlers, f"frame_change_{how}", [])
    if how == "keys":
        for frame, own["levels"] in ((5, 1), (1, 2)):
            holder.keyframe_insert(path, frame=frame)
    elif how == "driver":
        holder.driver_add(path).driver.expression = "2 - (frame > 4)"
    elif how == "build":
        before("BUILD", show_render=False, frame_start=4, frame_duration=1)(actor)
        own["levels"] = 1
    handlers.append(lambda scene, _: own.change({"levels": 2 - (scene.frame_current > 4)}))
    try:
        play(1, 2, 3, 5, 6)
    finally:
        handlers.pop()
    assert len(evaluated(actor).polygons) == 24
