"""Curvature, stripes, guides and the seam report, on shapes whose answers are known."""

import bpy
import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.support import links, meshes, nets
from tests.support.links import shown
from tests.support.objects import add_mesh, select, values

ops = bpy.ops.patchsmith


def test_the_curvature_of_a_torus_and_its_colours_follow_the_net():
    ops.add_quadric(shape="TORUS")
    ops.show_curvature(kind="GAUSSIAN")
    result = bpy.context.object
    distance = np.hypot(*shown(result).T[:2])
    expected = (distance - 1) / 0.25**2 / distance
    assert np.allclose(values(result.data, "curvature"), expected, atol=1e-3)
    red, _, blue, _ = values(result.data, result.data.color_attributes.active_color.name).T
    assert ((red > blue) == (expected > 0))[np.abs(expected) > 0.1].all()
    for vertex in result.parent.data.vertices:
        vertex.co *= 2
    shown(result)
    assert np.allclose(values(result.data, "curvature"), expected / 4, atol=1e-3)
    ops.show_curvature(kind="NONE")
    assert not result.data.color_attributes


def test_zebra_stripes_use_exact_normals_and_give_the_materials_back(tmp_path):
    ops.add_quadric(shape="SPHERE", radius=3)
    mesh, paint = bpy.context.object.data, bpy.data.materials.new("Paint")
    bpy.context.object.parent.data.materials.append(paint)
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    shading = area.spaces.active.shading
    shading.color_type = "RANDOM"
    ops.show_zebra()
    assert "horizontal" in shading.studio_light
    normals = np.array([normal.vector for normal in mesh.corner_normals])
    points = values(mesh, "position")[values(mesh, ".corner_vert")]
    assert np.allclose(normals, points / 3, atol=2e-3)
    sphere, scene = bpy.context.object, bpy.context.scene
    links.add_camera(scene)
    scene.render.filepath = str(tmp_path / "a.png")
    bpy.ops.render.render(write_still=True)
    column = np.reshape(bpy.data.images.load(scene.render.filepath).pixels, (48, 48, 4))[
        14:34, 24, 0
    ]
    assert np.count_nonzero(np.diff(column > 0.5)) >= 6
    select(sphere)
    ops.show_zebra(enable=False)
    assert (list(mesh.materials), mesh.has_custom_normals) == ([paint], False)
    assert (shading.light, shading.color_type) == ("STUDIO", "RANDOM")


def test_a_comb_is_as_long_as_the_curvature_of_a_parabola():
    ops.add_conic(shape="PARABOLA")
    ops.add_combs(teeth=21)
    roots, tips = shown(bpy.context.object)[:42].reshape(21, 2, 3).swapaxes(0, 1)
    x = roots[:, 0]
    expected = np.c_[2 * x, -np.ones(21), 0 * x] / (1 + 4 * x[:, None] ** 2) ** 2
    assert np.allclose(tips - roots, expected * -tips[10, 1], atol=1e-5)
    assert tips[10, 1] < -0.1


def test_combs_and_isolines_on_a_sphere():
    ops.add_quadric(shape="SPHERE")
    ops.add_isolines(lines=3)
    points = shown(bpy.context.object)
    assert np.allclose(np.linalg.norm(points, axis=1), 1, atol=1e-6)
    assert np.count_nonzero(np.abs(points[:, 2]) < 1e-6) > 30  # the equator
    ops.add_combs()
    radii = np.unique(np.linalg.norm(shown(bpy.context.object), axis=1).round(3))
    assert len(radii) == 2
    assert radii[0] == 1
    assert bpy.context.object.hide_render


def test_the_construction_of_a_parabola_follows_its_parameter():
    add_mesh(nets.chain([(-1, 1, 0), (0, -1, 0), (1, 1, 0)]))
    ops.make_patch(kind="BEZIER")
    ops.add_construction()
    guide = bpy.context.object
    guide.patchsmith_link.construction.u = 0.5
    points = shown(guide)
    assert KDTree(points).query([(-0.5, 0, 0), (0.5, 0, 0), (0, 0, 0)])[0].max() < 1e-6
    assert np.allclose(np.linalg.norm(points[-97:] - (0, 0.5, 0), axis=1), 0.5, atol=1e-6)


@pytest.mark.parametrize(("shape", "u", "v"), [("NURBS", 0.3, 0.6), ("TRIANGLE", 0.2, 0.3)])
def test_the_construction_of_a_patch_ends_on_it(shape, u, v):
    ops.add_patch(shape=shape)
    result = bpy.context.object
    result.patchsmith_link.patch.resolution = 10
    ops.add_construction(u=u, v=v)
    corner = np.abs(values(result.data, "UVMap") - (u, v)).sum(axis=1).argmin()
    point = shown(result)[values(result.data, ".corner_vert")[corner]]
    assert np.count_nonzero(np.linalg.norm(shown(bpy.context.object) - point, axis=1) < 1e-5) >= 3


def test_guides_on_a_converted_mesh():
    add_mesh(meshes.torus())
    ops.convert_to_patches(resolution=30)
    surface = KDTree(shown(bpy.context.object))
    ops.add_isolines()
    assert surface.query(shown(bpy.context.object))[0].max() < 0.05


def test_the_seam_report():
    objects = [add_mesh(meshes.grid(4, 4), name) for name in ("Flat", "Tilted")]
    objects[1].location.x, objects[1].rotation_euler.y = 3.02, np.radians(-12)
    select(*objects)
    ops.make_patch()
    ops.report_seams()
    _, row = bpy.data.texts["Patchsmith Seams"].as_string().splitlines()
    assert row.split("\t")[:4] == ["0.02", "12.000", "'Flat' 0", "'Tilted' 0"]
