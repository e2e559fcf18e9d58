"""Convert to Patches, and the import and export operators."""

import bpy
import numpy as np
import pytest

from patchsmith import geometry as g
from tests.support import links, meshes, patch_files
from tests.support.data import shared_path
from tests.support.links import shown
from tests.support.objects import add_mesh, assert_valid, evaluated, select, values
from tests.support.patches import assert_within

ops = bpy.ops.patchsmith


def exported(folder, **options):
    ops.export_patches(filepath=str(folder / "out.obj"), **options)
    return g.read_patches(folder / "out.obj")


def modifier_limit(obj):
    modifier = obj.modifiers.new("Subdivision", "SUBSURF")
    modifier.levels, modifier.quality = 3, 6
    points = links.points(evaluated(obj))
    obj.modifiers.remove(modifier)
    return points


@pytest.mark.parametrize("kind", ["BEZIER", "BSPLINE", "NURBS", "TRIANGLE"])
def test_the_result_is_closed_has_borders_and_keeps_materials(kind):
    cube = add_mesh(meshes.cube())
    for name in "AB":
        cube.data.materials.append(bpy.data.materials.new(name))
    cube.data.polygons[5].material_index = 1
    ops.convert_to_patches(kind=kind, resolution=16)
    mesh = bpy.context.object.data
    assert_valid(mesh)
    assert len(mesh.vertices) - len(mesh.edges) + len(mesh.polygons) == 2
    assert [material.name for material in mesh.materials] == ["A", "B"]
    for face in mesh.polygons:
        assert face.material_index == (face.center.z > max(map(abs, face.center.xy)))
    assert 0 < values(mesh, "patch_border").mean() < 1
    assert "across smooth seams" in links.panel_text()
    assert len(cube.data.polygons) == 6


def test_suzanne_is_on_the_limit_of_blenders_modifier(tmp_path):
    bpy.ops.mesh.primitive_monkey_add()
    expected = modifier_limit(bpy.context.object)[::7]
    ops.convert_to_patches()
    assert_within(exported(tmp_path)[0].patches, expected, 4e-4)


@pytest.mark.parametrize(
    "form", ["plain", "modifier", "live", "converted", "source", "both", "nets", "native"]
)
def test_every_form_of_a_cage_exports_its_surface_once(form, tmp_path):
    cube = add_mesh(meshes.cube(), "Cube")
    expected = modifier_limit(cube) * (-1, 2, 1) + (5, 0, 0)
    cube.scale, cube.location.x = (-1, 2, 1), 5
    if form == "modifier":
        cube.modifiers.new("Subdivision", "SUBSURF")
    elif form == "live":
        ops.subdivide(live=True, limit=True)
    elif form != "plain":
        ops.convert_to_patches()
    if form in ("source", "both"):
        select(cube, *cube.children * (form == "both"))
    elif form in ("nets", "native"):
        (ops.open_as_nets if form == "nets" else ops.convert_to_native)()
    (part,) = exported(tmp_path)
    assert part.name.startswith("Cube")
    assert len(part.patches) == 6
    assert_within(part.patches, expected, 1e-3)
    assert meshes.volume(g.tessellate(part.patches, 2)) > 5


def test_step_has_the_scenes_units_and_a_mirrored_transform(tmp_path):
    from tests.support import cascade

    ops.add_quadric(shape="SPHERE", location=(3, 0, 0))
    net = bpy.context.object.parent
    net.scale, net.name = (-1, 2, 1), "Jo's 球"
    bpy.context.scene.unit_settings.scale_length = 0.01
    ops.export_patches(filepath=str(tmp_path / "ball.stp"))
    (solid,) = cascade.parts(cascade.read(tmp_path / "ball.stp"), "SOLID")
    assert cascade.volume(solid) == pytest.approx(8 / 3 * np.pi * 1000, rel=1e-5)
    points = cascade.surface_points(cascade.parts(solid, "FACE")[0], [0.1, 0.5], [0.3, 0.8])
    assert np.allclose(np.linalg.norm((points - (30, 0, 0)) / (10, 20, 10), axis=1), 1)
    assert "Jo''s \\X2\\7403\\X0\\" in (tmp_path / "ball.stp").read_text()


def test_every_reference_file_imports_as_nets_that_export_unchanged(tmp_path):
    paths = sorted(path for path in shared_path("patches").iterdir() if "trims" not in path.name)
    assert len(paths) >= 9
    for path in paths:
        ops.import_patches(filepath=str(path), resolution=2)
        expected = [patch for part in g.read_patches(path, warn=len) for patch in part.patches]
        actual = [patch for part in exported(tmp_path) for patch in part.patches]
        a, b = (g.tessellate(patches, 3).positions for patches in (actual, expected))
        links.assert_same_points(a, b, 1e-5 * np.abs(b).max())


def test_a_failed_import_leaves_the_scene_unchanged(tmp_path):
    patch_files.write(tmp_path, ".obj", name="good")
    patch_files.write(tmp_path, ".bpt", "1\n3 3\n0 0 zero\n", "bad")
    with pytest.raises(RuntimeError, match=r"ad\.bpt: line 3"):
        ops.import_patches(
            directory=str(tmp_path), files=[{"name": "good.obj"}, {"name": "bad.bpt"}]
        )
    with pytest.raises(RuntimeError, match="faces"):
        ops.import_patches(filepath=str(tmp_path / "good.obj"), resolution=100_000)
    assert len(bpy.data.objects) == len(bpy.data.meshes) == 0


def test_a_failed_export_leaves_the_file_untouched(tmp_path):
    path = patch_files.write(tmp_path, ".bpt")
    ops.add_quadric()
    with pytest.raises(RuntimeError, match="has weights"):
        ops.export_patches(filepath=str(path))
    assert path.read_text() == patch_files.BPT


def test_an_imported_net_is_live(tmp_path):
    ops.import_patches(filepath=str(patch_files.write(tmp_path, ".bpt")))
    result = bpy.context.object
    for vertex in result.parent.data.vertices:
        vertex.co.z *= 2
    x, y, z = shown(result).T
    assert np.allclose(z, 2 * x * y, atol=1e-5)


def test_one_bad_mesh_converts_none():
    bad = add_mesh(meshes.cube().replace(positions=np.zeros((8, 3))), "Dot")
    select(add_mesh(meshes.cube()), bad)
    with pytest.raises(RuntimeError, match=r'"Dot".*one point'):
        ops.convert_to_patches()
    assert [obj.display_type for obj in bpy.data.objects] == ["TEXTURED"] * 2


def test_each_copy_of_a_result_is_exported_where_it_lies(tmp_path):
    ops.add_quadric()
    first = bpy.context.object
    bpy.ops.object.duplicate()
    second = bpy.context.object
    second.location.x = 5
    ops.add_combs()
    select(first, first.parent, second, bpy.context.object)
    poles = [part.patches[0].evaluate(0, 0)[0] for part in exported(tmp_path)]
    links.assert_same_points(poles, [(0, 0, -1), (5, 0, -1)])
