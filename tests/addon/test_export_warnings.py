"""Scenes in which the file could differ from the model without anyone noticing."""

import random
from functools import partial

import bpy
import bmesh
import numpy as np
import pytest

from tests.support import cascade
from tests.support.exports import Export, add, cut, instance_on_points, joined, measure, modify
from tests.support.objects import select

ops = bpy.ops.patchsmith
PLACED = {"location": (3, -2, 1), "rotation": (0.3, 0.5, 0.7)}
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="FLAT")


def filled(*polygons, **settings):
    bpy.ops.curve.primitive_bezier_circle_add(**PLACED)
    data = bpy.context.object.data
    if polygons:
        data.splines.clear()
    for polygon in polygons:
        spline = data.splines.new("POLY")
        spline.points.add(len(polygon) - 1)
        spline.points.foreach_set("co", [c for x, y in polygon for c in (x, y, 0, 1)])
        spline.use_cyclic_u = True
    for name, value in {"dimensions": "2D", "fill_mode": "BOTH", **settings}.items():
        setattr(data, name, value)
    return bpy.context.object


def linked_duplicate(obj):
    bpy.ops.object.duplicate(linked=True)
    twin = bpy.context.object
    twin.location.x += 5
    select(obj, twin)
    return twin


def test_linked_duplicates_share_a_shape_only_if_they_show_the_same(export):
    cube = add("cube")
    cube.shape_key_add()
    key = cube.shape_key_add()
    key.value = 0
    for point in key.data:
        point.co.z *= 2
    twin = linked_duplicate(cube)
    twin.active_shape_key_index, twin.show_only_shape_key = 1, True
    export().check(2, 8 + 16)

    modify(blob := add("cube"), "SUBSURF")
    twin = linked_duplicate(blob)
    assert export().path.read_text().count("MANIFOLD_SOLID_BREP") == 1
    twin.modifiers[0].show_viewport = False
    export().check(2, 8 + 2.6204)


def test_edit_mode_takes_the_whole_selection_and_names_the_modifiers_it_hides(export):
    other = add("cube", size=1, location=(5, 0, 0))
    block = cut(add("cube"), add("cylinder", radius=0.5, depth=3))
    bpy.ops.object.mode_set(mode="EDIT")
    other.select_set(True)
    export().check(2, 9, '"Boolean" is not shown in Edit Mode')
    block.modifiers[0].show_in_editmode = True
    export().check(2, 1 + 6.4393)


def test_a_cutter_that_is_selected_by_mistake_is_named(export):
    tool = add("cube", size=1, location=(1, 1, 1))
    select(cut(add("cube"), tool), tool)
    export().check(2, 8.875)
    tool.display_type = "WIRE"
    export().check(2, 8.875, '"Cube": it cuts "Cube.001", but was written')


def test_a_scale_of_zero_keeps_a_flat_shape_and_spoils_a_solid(export):
    disc = filled()
    disc.scale = (-1, 2, 0)
    result = export()
    assert (result.area, result.warnings) == (pytest.approx(2 * np.pi, rel=1e-3), "")
    assert cascade.is_valid(result.shape)
    disc.data.extrude = 0.1
    assert "scaled flat" in export().warnings


def test_an_offset_is_faceted_and_a_hole_on_the_outline_is_a_notch(export):
    bpy.ops.object.text_add()
    word = bpy.context.object
    word.data.body, word.data.extrude, word.data.offset = "L", 0.1, 0.0005
    export().check(1, measure(word)[0], "an Offset", rel=1e-5)
    filled(2 * SQUARE, SQUARE / 2 + (1.5, 0), extrude=0.5)
    export().check(1, 15, rel=1e-5)


def test_a_coarse_or_thin_pipe_says_how_far_it_is_from_blenders(export):
    pipe = filled(dimensions="3D", fill_mode="FULL", bevel_depth=0.002)
    assert "up to 0.068" in export().warnings
    pipe.data.bevel_depth, pipe.data.bevel_resolution, pipe.data.resolution_u = 0.05, 32, 2
    assert "up to 7" in export().warnings  # 1 - cos(22.5°) is 76 mm


def test_a_self_intersection_is_reported_with_its_place(export):
    add("cube", location=(10, 0, 0)).data.vertices[0].co = (2, 0.3, 0.2)
    assert "passes through itself near (11, " in export().warnings
    joined(add("cube"), add("cube", location=(1, 0.5, 0.3)))
    export().check(2, 16)


def test_intersecting_voids_get_a_warning(export):
    cavities = [add("cube", size=1), add("cube", size=0.5, location=(0.5, 0.1, 0.4))]
    for cavity in cavities:
        cavity.data.flip_normals()
    joined(add("cube"), *cavities)
    assert "passes through itself" in export().warnings


def test_coincident_solids_get_a_warning_and_keep_their_own_voids(export):
    cube = add("cube", **PLACED)
    modify(cube, "SOLIDIFY", thickness=0.5, use_even_offset=True)
    modify(cube, "MIRROR")
    export().check(2, 14, "lie exactly on others")


def test_a_moebius_band_gets_a_warning(export):
    mesh, turns = bmesh.new(), np.linspace(0, 2 * np.pi, 9)[:-1]
    radii, heights = (np.outer(f(turns / 2), (-0.5, 0.5)) for f in (np.cos, np.sin))
    rungs = [
        [mesh.verts.new(((2 + r) * np.cos(t), (2 + r) * np.sin(t), z)) for r, z in zip(rs, zs)]
        for t, rs, zs in zip(turns, radii, heights)
    ]
    for here, there in zip(rungs, [*rungs[1:], rungs[0][::-1]]):
        mesh.faces.new([*here, *there[::-1]])
    mesh.to_mesh((band := add("plane")).data)
    result = export()
    assert "only one side" in result.warnings
    assert result.area == pytest.approx(measure(band)[1], rel=1e-5)


def test_hair_is_named_and_a_whole_family_of_metaballs_is_not(export):
    cube = add("cube")
    modify(cube, "PARTICLE_SYSTEM").particle_system.settings.type = "HAIR"
    export().check(1, 8, 'Left out: the hair of "Cube"')
    for x in (0, 2):
        bpy.ops.object.metaball_add(location=(x, 0, 0))
    select(*(balls := [bpy.data.objects[name] for name in ("Mball", "Mball.001")]))
    export().check(1, measure(balls[0])[0])


def test_a_patch_whose_modifier_is_off_is_written_with_a_warning(export):
    ops.add_quadric(shape="SPHERE", modifier=True)
    export().check(1, 4 / 3 * np.pi)
    bpy.context.object.modifiers[0].show_viewport = False
    export().check(1, 4 / 3 * np.pi, "shows only its control net")


@pytest.mark.parametrize("is_edited", [False, True])
def test_our_modifier_may_stand_anywhere_in_the_stack(export, is_edited):
    cube = add("cube", **PLACED)
    modify(cube, "ARRAY", relative_offset_displace=(2, 0, 0))
    ops.subdivide(modifier=True, levels=1)
    modify(cube, "ARRAY", relative_offset_displace=(0, 2, 0))
    if is_edited:
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.transform.resize(value=(2, 1, 1), orient_type="LOCAL")
    export().check(4, 4 * 2.6204 * (1 + is_edited))
    modify(cube, "DISPLACE", strength=0.5, show_in_editmode=True)
    result = export()
    bpy.ops.object.mode_set(mode="OBJECT")
    result.check(4, measure(cube)[0], '"Displace" does more', rel=1e-5)


def test_a_file_too_large_for_memory_is_refused_and_an_assembly_is_not(export, tmp_path):
    ball = add("ico_sphere", subdivisions=4)
    instance_on_points(add("grid", x_subdivisions=49, y_subdivisions=49, size=200), ball)
    with pytest.raises(RuntimeError, match=r"would take about \d+ GB"):
        export(".igs")
    ops.export_patches(filepath=str(tmp_path / "a.step"), plain_meshes="FLAT")
    assert (tmp_path / "a.step").read_text().count("NEXT_ASSEMBLY_USAGE_OCCURRENCE") == 2500


@pytest.mark.parametrize("linked", [False, True])
def test_a_coincident_duplicate_gets_a_warning(export, linked):
    cube = add("cube", **PLACED)
    bpy.ops.object.duplicate(linked=linked)
    copy = bpy.context.object
    select(cube, copy)
    export().check(2, 16, "coincides with")
    copy.location.x += 5
    export().check(2, 16)


@pytest.mark.parametrize("twin", ["nets", "turned", "mirrored", "smaller"])
def test_coincident_parts_of_different_types_get_a_warning(export, twin):
    cube = add("cube", location=(3, -2, 1))
    modify(cube, "SUBSURF")
    if twin == "nets":
        ops.convert_to_patches(layout="PACKED")
        converted = bpy.context.object
        ops.open_as_nets()
        select(converted, bpy.context.object)
    else:
        bpy.ops.object.duplicate()
        copy = bpy.context.object
        copy.rotation_euler.z = np.pi / 2 * (twin == "turned")
        copy.scale.x = {"mirrored": -1, "smaller": 0.99}.get(twin, 1)
        select(cube, copy)
    assert ("coincides with" in export().warnings) == (twin != "smaller")


def test_split_nets_with_uneven_knots_get_no_false_warning(export):
    rng, cage, bm = random.Random(1), add("cube"), bmesh.new()
    cage.scale = rng.choice([-1, 1]), 1.5, 1
    bm.from_mesh(cage.data)
    bmesh.ops.subdivide_edges(bm, edges=bm.edges[:], cuts=3, use_grid_fill=True)
    for vertex in bm.verts:
        vertex.co.normalize()
    bmesh.ops.triangulate(bm, faces=rng.sample(bm.faces[:], 2))
    bmesh.ops.dissolve_edges(bm, edges=rng.sample(bm.edges[:], 2))
    for elements, name, count, creases in (
        (bm.edges, "crease_edge", 12, [1, 1, 0.3, 0.7]),
        (bm.verts, "crease_vert", 2, [1, 0.5]),
    ):
        layer = elements.layers.float.new(name)
        for element in rng.sample(elements[:], count):
            element[layer] = rng.choice(creases)
    for vertex in bm.verts:
        vertex.co *= 1 + 0.1 * rng.random()
    bm.to_mesh(cage.data)
    bm.free()
    modify(cage, "SUBSURF", quality=10)
    ops.convert_to_patches(layout="PACKED", tolerance=1e-3)
    ops.open_as_nets()
    ops.split_net(direction="V", factor=0.5001)
    export().check(1, measure(cage)[0], rel=0.03)
