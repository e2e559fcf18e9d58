"""The Boolean modifier on exact shapes, as OpenCascade reads the exported file."""

from functools import partial

import bpy
import numpy as np
import pytest
from hypothesis import assume, given, settings
from mathutils import Matrix

from tests.support import cascade, designs
from tests.support.exports import Export, add, at_limit, crease, cut, edit, measure, modify
from tests.support.objects import select
from tests.support.splines import generators
from tools import extension

ops = bpy.ops.patchsmith
OPERATIONS = {"DIFFERENCE": "difference", "UNION": "union", "INTERSECT": "intersection"}


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="ROUND")


def by_opencascade(export, obj):
    """The volume in m³ of OpenCascade's Booleans of the operands, which are exported one by one."""
    booleans = [each for each in obj.modifiers if each.type == "BOOLEAN"]
    for modifier in booleans:
        modifier.show_viewport = False
    select(obj)
    shape = export().shape
    for modifier in booleans:
        modifier.show_viewport = True
        for tool in [modifier.object] if modifier.object else modifier.collection.objects:
            select(tool)
            shape = cascade.combined(shape, export().shape, OPERATIONS[modifier.operation])
    select(obj)
    return cascade.volume(shape) / 1e9


def assert_workable(result, start, radius):
    """OpenCascade can drill the solid along Y from `start`, and fillet where two kinds meet."""
    solid = result.solids[0]
    drilled = cascade.drilled(solid, start, (0, 1, 0), 4 * radius, 4 * abs(start[1]))
    rounded = cascade.filleted(solid, cascade.sharp_edges(solid)[:1], radius)
    for shape in (drilled, rounded):
        assert cascade.is_valid(shape)
        assert 1e-7 < abs(cascade.volume(shape) / 1e9 / result.volume - 1) < 0.2


def test_a_drilled_blob_has_a_true_cylinder(export):
    obj = designs.drilled_blob()
    expected = by_opencascade(export, obj)
    result = export()
    result.check(1, expected, rel=1e-5)
    assert cascade.kinds(result.shape) == {"BSplineSurface": 6, "Cylinder": 1}
    assert_workable(result, (20, -100, 3), 1)


def test_a_bottle_with_a_handle_is_one_solid(export):
    obj = designs.bottle()
    expected = by_opencascade(export, obj)
    result = export()
    result.check(1, expected, rel=1e-4)
    assert len(result.faces) < 20
    assert_workable(result, (-5, -100, 30), 1)


def test_a_mouse_has_a_wall_and_holes(export):
    obj = designs.mouse()
    expected = by_opencascade(export, obj)
    result = export()
    result.check(1, expected, rel=1e-4)
    assert len(result.faces) < 150
    assert result.path.stat().st_size < 2e6
    assert_workable(result, (5, -100, 15), 0.3)


def test_a_collection_of_cutters_with_stacks_cuts_a_scaled_and_mirrored_part(export):
    obj = designs.blob(location=(3, 2, 1), rotation=(0, 0, 0.4))
    obj.scale = (-1.5, 1, 0.8)
    drill = add("cylinder", radius=0.1, depth=3, location=(2.6, 2, 1))
    modify(drill, "ARRAY", count=3, relative_offset_displace=(1.7, 0, 0))
    tools = bpy.data.collections.new("Tools")
    for tool in (drill, designs.blob(size=1, location=(4, 2.6, 1))):
        tools.objects.link(tool)
    modify(obj, "BOOLEAN", operand_type="COLLECTION", collection=tools)
    expected = by_opencascade(export, obj)
    result = export()
    result.check(1, expected, rel=1e-5)
    assert cascade.kinds(result.shape)["Cylinder"] == 3


def test_a_plain_mesh_is_cut_by_a_smooth_cutter_and_then_copied(export):
    obj = cut(add("cube"), designs.blob(location=(0, 0, 1)))
    modify(obj, "ARRAY", relative_offset_displace=(2, 0, 0))
    result = export()
    result.check(2, 2 * 8 - 2.62042, rel=1e-5)
    assert len(result.faces) == 2 * 11


def test_a_text_that_nodes_bring_in_engraves(export):
    bpy.ops.object.text_add(location=(-0.3, -0.3, 1))
    text = bpy.context.object
    text.data.body, text.data.extrude = "O", 0.1
    letter = export().volume
    cut(add("cube"), designs.showing(text))
    result = export()
    result.check(1, 8 - letter / 2, rel=1e-6)
    assert len(result.faces) < 30


def test_an_imported_part_stays_exact_under_a_boolean(export):
    add("uv_sphere")
    path = export().path
    extension.empty_scene()
    ops.import_patches(filepath=str(path))
    cut(bpy.context.selected_objects[0], add("cylinder", radius=0.6, depth=3))
    result = export()
    result.check(1, np.pi * 1.6**3 / 6, rel=1e-5)
    assert len(result.faces) == 2


@pytest.mark.parametrize("operation", ["DIFFERENCE", "INTERSECT"])
def test_an_open_sheet_is_trimmed(export, operation):
    sheet = add("grid", x_subdivisions=3, y_subdivisions=3)
    sheet.data.vertices[5].co.z = 0.5
    modify(sheet, "SUBSURF", levels=2)
    cut(sheet, add("cube", size=0.7)).modifiers[-1].operation = operation
    result = export()
    assert (len(result.faces), result.warnings) == (1, "")
    assert result.area == pytest.approx(at_limit(sheet, 4)[1], rel=1e-3)


@pytest.mark.parametrize("mode", ["INDEX", "TRANSFER"])
@pytest.mark.parametrize("own", ["red", "red green", "blue red"])
def test_the_cutter_has_the_material_that_blender_shows(export, mode, own):
    materials = {name: bpy.data.materials.new(name) for name in ("red", "green", "blue")}
    for material, color in zip(materials.values(), np.eye(3)):
        material.diffuse_color = (*color, 1)
    obj, tool = designs.blob(), add("cube", location=(0, 0, 1.2))
    for holder, names in ((obj, own), (tool, "green blue")):
        for name in names.split():
            holder.data.materials.append(materials[name])
    tool.data.polygons.foreach_set("material_index", np.ones(6, dtype=np.int32))
    cut(obj, tool).modifiers[-1].material_mode = mode
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    cap = max(shown.data.polygons, key=lambda face: face.area)
    slots = shown.material_slots
    expected = slots[min(cap.material_index, len(slots) - 1)].material.diffuse_color[:3]
    result = export()
    area = next(cascade.area(face) for face in result.faces if cascade.is_planar(face))
    colors = cascade.face_colors(result.path)
    found = [color for color, size in colors if size == pytest.approx(area)] or [colors[0][0]]
    assert found[0] == pytest.approx(expected, abs=1e-3)


def test_a_shallow_cut_is_kept_or_announced(export):
    obj = cut(designs.blob(levels=2), tool := add("cube", location=(0, 0, 1.8385)))
    result = export()
    assert (len(result.faces), result.warnings) == (7, "")
    tool.rotation_euler, tool.location = (0.15, 0, 0), (0, 0, 1.858)
    assert len(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons) == 96
    assert (
        '"Boolean" cuts the smooth surface with "Cube.001" but not the facets near ('
        in export().warnings
    )


def test_a_cut_that_only_the_facets_have_is_announced(export):
    tool = add("cube", location=(0, 0, 1.9))
    obj = designs.blob(levels=1)
    obj.modifiers[0].use_limit_surface = False
    cut(obj, tool)
    export().check(1, measure(obj)[0], "but misses the smooth surface near (", rel=1e-6)


def test_a_drill_that_breaks_through_only_the_facets_is_announced(export):
    cut(designs.blob(levels=1), add("cylinder", radius=0.02, location=(0.2, 0.2, -0.23)))
    result = export()
    assert "leave other holes or pieces in the exact shape" in result.warnings
    assert cascade.kinds(result.shape) == {"BSplineSurface": 6, "Cylinder": 1, "Plane": 1}


def test_a_modifier_without_a_function_is_named(export):
    obj = designs.drilled_blob()
    modify(obj, "SIMPLE_DEFORM")
    result = export(plain_meshes="FLAT")
    assert '"Simple_Deform" does more than copy' in result.warnings
    assert all(map(cascade.is_planar, result.faces))


def test_a_format_without_trims_gets_facets(export):
    designs.drilled_blob()
    assert '"Boolean" trims faces, which this format cannot hold' in export(".bpt").warnings


def test_convert_to_patches_shows_and_exports_the_same_body(export):
    obj = designs.drilled_blob()
    obj.scale = (1, -1.5, 1)
    direct = export()
    ops.convert_to_patches(resolution=8)
    result = bpy.context.object
    assert measure(result)[0] == pytest.approx(direct.volume, rel=1e-2)
    data = result.data
    assert len({each.value for each in data.attributes["patch"].data}) == 7
    is_border = [each.value for each in data.attributes["patch_border"].data]
    ends = np.array(
        [data.vertices[e.vertices[0]].co for e, flag in zip(data.edges, is_border) if flag]
    )
    assert np.hypot(ends[:, 0], 1.5 * ends[:, 1]).min() == pytest.approx(0.012, rel=1e-4)
    assert all(
        face.normal.dot(data.corner_normals[face.loop_start].vector) > 0.9 for face in data.polygons
    )
    export(plain_meshes="FLAT").check(1, direct.volume, rel=1e-6)

    obj.modifiers[-1].object.scale = (0.5, 0.5, 1)
    bpy.context.view_layer.update()
    assert measure(result)[0] > 1.05 * direct.volume
    with pytest.raises(RuntimeError, match="a modifier has trimmed 3 of its faces"):
        ops.open_as_nets()


def test_convert_to_patches_shows_the_faces_of_a_plain_mesh(export, capfd):
    obj = cut(add("cube"), add("cylinder", radius=0.5, depth=3))
    ops.convert_to_patches()
    assert "set Plain Meshes to Round" in capfd.readouterr().out
    select(obj)
    ops.convert_to_patches(plain_meshes="ROUND")
    assert measure(bpy.context.object)[0] == pytest.approx(8 - np.pi / 2, rel=2e-3)
    result = export(plain_meshes="SMOOTH")
    result.check(1, 8 - np.pi / 2, rel=1e-6)
    assert cascade.kinds(result.shape) == {"Plane": 6, "Cylinder": 1}


@pytest.mark.parametrize(
    ("first", "second", "length"),
    [
        ((0, 0, 0), (0, np.pi / 2, 0), 4),
        ((0, np.pi / 2, 0), (np.pi / 2, 0, 0), 4),
        ((0, 0, 0), (0, np.pi / 2, 0), 2),
    ],
    ids=["cross", "cross on a seam", "tee"],
)
def test_two_drills_of_one_radius_may_meet(export, first, second, length):
    obj = designs.blob(levels=3)
    whole = export().volume
    cut(obj, add("cylinder", radius=0.2, depth=4, rotation=first))
    hole = whole - export().volume
    cut(
        obj,
        add("cylinder", radius=0.2, depth=length, rotation=second, location=(2 - length / 2, 0, 0)),
    )
    common = 16 / 3 * 0.2**3  # Steinmetz's solid
    export().check(1, whole - hole - (hole - common) * length / 4, rel=1e-5)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_solid_that_touches_itself_is_announced(export, smooth):
    obj = cut(add("cube"), add("cylinder", radius=0.25, depth=3, location=(0, 0.75, 0)))
    if smooth:
        cut(obj, designs.blob(size=1, location=(1, -1, 1)))
    assert "near (" in export().warnings


def test_a_sphere_whose_pole_lies_on_an_edge_is_valid(export):
    obj = designs.blob(levels=3, scale=(1.5, 1, 0.6))
    cut(obj, add("cube", size=1, location=(0.25, 0, -0.5), scale=(0.5, 0.5, 1)))
    cut(obj, add("uv_sphere", radius=0.5, location=(0.5, -0.25, 0.25)))
    export().check(1, measure(obj)[0], rel=0.03)


def test_a_cutter_that_is_nowhere_is_named_and_the_rest_is_written(export):
    obj = designs.drilled_blob()
    obj.modifiers[-1].solver = "FAST" if bpy.app.version < (5,) else "FLOAT"
    obj.modifiers[-1].object.location.x = np.nan
    select(obj, add("cube", location=(4, 0, 0)))
    result = export()
    assert '"Cylinder", whose transform is not a finite number' in result.warnings
    assert len(result.solids) == 2


@pytest.mark.parametrize("flip", [False, True])
def test_a_bisecting_mirror_keeps_one_half_twice(export, flip):
    obj = designs.blob(levels=3)
    modify(obj, "SOLIDIFY", thickness=0.1)
    whole = export().volume
    cut(obj, add("cylinder", radius=0.15, depth=4, location=(0.4, 0, 0)))
    holes = whole - export().volume
    obj.scale = 1, 1, -2
    obj.modifiers[-1].object.scale.z = 2
    modify(obj, "MIRROR", use_bisect_axis=(True, False, False), use_bisect_flip_axis=(flip,) * 3)
    export().check(1, 2 * (whole - 2 * holes * (not flip)), rel=1e-4)


def test_an_array_is_sewn_to_its_caps(export):
    ends = [add("circle", fill_type="NGON", vertices=4) for _ in range(2)]
    for cap, height in zip(ends, (0.5, -0.5)):
        cap.data.transform(Matrix.Translation((0, 0, height)))
    ends[0].data.flip_normals()
    obj = crease(add("cylinder", vertices=4, depth=1, end_fill_type="NOTHING"))
    modify(obj, "SUBSURF")
    options = {"relative_offset_displace": (0, 0, 1), "use_merge_vertices": True, "count": 3}
    modify(obj, "ARRAY", start_cap=ends[0], end_cap=ends[1], **options)
    export().check(1, 2 * 3, rel=1e-5)


def test_a_weld_after_a_boolean_keeps_the_shape_exact(export):
    obj = cut(designs.blob(levels=3), add("cylinder", radius=0.3, depth=4))
    expected = export().volume
    modify(obj, "WELD")
    export().check(1, expected, rel=1e-6)


def test_self_intersection_joins_overlapping_copies(export):
    obj = designs.blob(levels=3)
    modify(obj, "ARRAY", relative_offset_displace=(0.8, 0.1, 0))
    joined = cascade.combined(*export().solids, "union")
    cut(obj, add("cube", location=(0, 0, 9))).modifiers[-1].use_self = True
    export().check(1, cascade.volume(joined) / 1e9, rel=1e-4)


def test_the_report_counts_and_measures_the_round_faces_of_the_file(export):
    obj = cut(designs.blob(levels=3), add("cylinder", radius=0.3, depth=4))
    modify(obj, "ARRAY", count=3, relative_offset_displace=(1.1, 0, 0))
    result = export()
    assert "3 faces made round" in result.report
    assert (
        " × ".join(f"{side:.0f}" for side in 1e3 * np.ptp(result.bounds, axis=0)) in result.report
    )


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_opencascade_meshes_every_cone_of_a_turned_part(export, suffix):
    profile = [(0, 0), (30, 0), (35, 20), (32, 50), (15, 70), (14, 90), (0, 90)]
    obj = add("plane")
    obj.data.clear_geometry()
    edges = [(k, k + 1) for k in range(6)]
    obj.data.from_pydata([(x / 1e3, 0, z / 1e3) for x, z in profile], edges, [])
    modify(obj, "SCREW", steps=32, use_merge_vertices=True, use_normal_calculate=True)
    result = export(suffix)
    a, b, c = cascade.triangles(result.shape, 0.05, 0.3).swapaxes(0, 1)
    assert np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2e6 == pytest.approx(
        result.area, rel=5e-3
    )


def random_stack(random):
    """A smooth part that may be mirrored and walled, under one to three Booleans."""
    extension.empty_scene()

    def placement(spread):
        return {"location": random.uniform(-spread, spread, 3), "rotation": random.normal(size=3)}

    tools = [
        lambda: add("cylinder", radius=random.uniform(0.1, 0.4), depth=3, **placement(0.5)),
        lambda: add("cube", size=random.uniform(0.6, 1.2), **placement(0.7)),
        lambda: add("uv_sphere", radius=random.uniform(0.4, 0.7), **placement(0.7)),
        lambda: designs.blob(size=random.uniform(1, 1.6), **placement(0.7)),
    ]
    obj = designs.blob(levels=3, **placement(0.1))
    obj.scale = random.uniform(0.8, 1.3, 3) * random.choice([-1, 1])
    if random.random() < 0.3:
        edit(obj, lambda mesh: mesh.faces.remove(mesh.faces[0]))
        obj.data.transform(Matrix.Diagonal((0.5, 1, 1, 1)) @ Matrix.Translation((1, 0, 0)))
        modify(obj, "MIRROR")
    if random.random() < 0.4:
        modify(obj, "SOLIDIFY", thickness=random.uniform(0.05, 0.15), offset=random.uniform(-1, 1))
    for place in range(random.integers(1, 4)):
        operations = ["DIFFERENCE", "DIFFERENCE", "UNION", "INTERSECT"][: 3 if place else 4]
        tool = tools[random.integers(len(tools))]()
        cut(obj, tool).modifiers[-1].operation = str(random.choice(operations))
    return obj


def test_a_sphere_that_keeps_both_poles_beside_a_cut_has_its_volume(export):
    obj = random_stack(np.random.default_rng(10140164))
    export().check(2, by_opencascade(export, obj), rel=1e-4)


def test_a_short_arc_of_an_ellipse_meets_both_its_vertices(export):
    obj = random_stack(np.random.default_rng(63))
    export().check(1, by_opencascade(export, obj), rel=1e-4)


def test_random_stacks_match_opencascade_or_warn(export):
    matched = []

    @settings(max_examples=max(20, settings().max_examples // 10))
    @given(generators)
    def check(random):
        obj = random_stack(random)
        assume(len(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons))
        result = export()
        matched.append('its modifier "' not in result.warnings)
        if matched[-1]:  # a thin web of the smooth shape may be a hole in the facets
            warning = "other holes or pieces" if result.warnings else None
            result.check(len(result.solids), by_opencascade(export, obj), warning, rel=1e-4)

    check()
    assert np.mean(matched) >= 0.95


def test_the_report_says_that_an_oval_hole_keeps_its_facets(export):
    cut(designs.blob(levels=3), add("cylinder", radius=0.3, depth=4, scale=(1, 1.3, 1)))
    assert "32 facets fit no round face" in export().report
