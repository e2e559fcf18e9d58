"""A result takes its look from its source, and keeps what the user chose on it."""

import bpy
import numpy as np

from tests.support import links
from tests.support.links import assert_follows, pair, shown


def rebuild(result):
    result.patchsmith_link.subdivision.levels += 1
    bpy.context.view_layer.update()


def smoothness(obj):
    return {face.use_smooth for face in obj.data.polygons}


def test_shading_follows_unless_the_user_chose_one():
    source, result = pair(levels=1)
    assert smoothness(result) == {False}
    bpy.ops.object.shade_smooth()
    rebuild(result)
    rebuild(result)
    assert smoothness(result) == {True}
    bpy.ops.object.shade_flat()
    source.data.polygons[0].use_smooth = True
    bpy.context.view_layer.update()
    assert smoothness(result) == {False, True}


def test_a_modifier_on_the_result_gets_the_weights_of_the_source():
    source, result = pair(levels=1)
    top = source.vertex_groups.new(name="Top")
    top.add([vertex.index for vertex in source.data.vertices if vertex.co.z > 0], 1, "REPLACE")
    rest = shown(result)
    assert not result.vertex_groups
    lift = result.modifiers.new("Lift", "DISPLACE")
    bpy.context.view_layer.update()  # brings the groups, and Blender accepts only known names
    lift.direction, lift.mid_level, lift.vertex_group = "Z", 0, "Top"
    assert set((shown(result) - rest)[:, 2].round(5)) == {0, 0.5, 1}
    top.add(range(8), 0.25, "REPLACE")
    source.data.update()
    np.testing.assert_allclose((shown(result) - rest)[:, 2], 0.25, atol=1e-6)


def test_the_uv_map_for_renders_follows():
    source = links.cube()
    source.data.uv_layers.new(name="Second")
    result = links.link(source)
    source.data.uv_layers["Second"].active_render = True
    bpy.context.view_layer.update()
    assert result.data.uv_layers["Second"].active_render


def test_shape_keys_on_the_result_are_not_overwritten():
    source, result = pair()
    result.shape_key_add()
    result.shape_key_add().points[0].co = (7, 7, 7)
    rebuild(result)
    assert result.data.shape_keys.key_blocks[1].points[0].co[:] == (7, 7, 7)
    assert "shape keys" in result.patchsmith_link.error
    bpy.ops.object.shape_key_remove(all=True)
    assert_follows(result, source, levels=3)


def test_materials_follow_unless_the_user_chose_one():
    red, green, blue = (bpy.data.materials.new(name) for name in "RGB")
    source = links.cube()
    source.data.materials.append(red)
    result = links.link(source)
    source.material_slots[0].material = green
    source.data.materials.append(red)
    bpy.context.view_layer.update()
    assert list(result.data.materials) == [green, red]
    result.material_slots[0].material = blue
    result.modifiers.new("Solidify", "SOLIDIFY")
    source.material_slots[0].material = red
    result.patchsmith_link.subdivision.levels = 1
    assert len(shown(result)) == 2 * 26
    assert list(result.data.materials) == [blue, red]


def test_nothing_on_a_new_result_passes_for_the_users_choice(installed):
    new = bpy.data.objects.new("New", bpy.data.meshes.new("New"))
    for path, value in installed("addon.outputs.live.properties")._defaults(True).items():
        assert np.array_equal(new.path_resolve(path), value), path
