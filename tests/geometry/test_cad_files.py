"""OpenCascade reads our STEP and IGES files as the shapes that they were made from."""

import numpy as np
import pytest
from hypothesis import given, settings

from patchsmith import geometry as g
from tests.support import cascade, meshes
from tests.support.splines import generators, random_curve, random_surface, random_triangle, samples

CREASES = {(0, 1): 10, (1, 3): 10, (3, 2): 10, (2, 0): 10, (4, 5): 1.5}
# Each cage, and a line along X on which a drill goes right through it.
CAGES = {
    "cube": (meshes.cube, (0.1, 0.2)),
    "creased cube": (lambda: meshes.creased(meshes.cube(), CREASES), (0.1, 0.2)),
    "torus": (meshes.torus, (0.3, 0.1)),
    "Bob": (lambda: meshes.load("meshes/bob_controlmesh.obj"), None),
    "Spot": (lambda: meshes.load("meshes/spot_control_mesh.obj"), None),
}


def exported(folder, patches, suffix=".step", unit=0.001):
    g.write_patches(folder / f"part{suffix}", patches, unit=unit)
    return cascade.read(folder / f"part{suffix}")


def assert_one_solid(shape, volume, rel=1e-3):
    assert len(cascade.parts(shape, "SOLID")) == len(cascade.parts(shape, "SHELL")) == 1
    assert cascade.is_valid(shape)
    assert cascade.volume(shape) == pytest.approx(volume, rel=rel)


@pytest.mark.parametrize("name", CAGES)
def test_a_closed_cage_is_one_solid_that_can_be_drilled(name, tmp_path):
    mesh = CAGES[name][0]().replace(attributes={})
    fine = g.subdivide(mesh, levels=5 if mesh.face_count > 100 else 7, limit=True)
    shape = exported(tmp_path, g.convert_to_patches(mesh).patches, unit=0.1)
    volume = meshes.volume(fine) * 100**3
    assert_one_solid(shape, volume)
    assert cascade.widest_tolerance(shape) < 1e-2

    line = CAGES[name][1] or fine.positions[fine.positions[:, 0].argmax(), 1:] + 0.01
    cut = cascade.drilled(shape, (-500, *np.multiply(line, 100)), (1, 0, 0), 3, 1000)
    assert len(cascade.parts(cut, "SOLID")) == 1
    assert cascade.is_valid(cut)
    assert 0.9 * volume < cascade.volume(cut) < cascade.volume(shape) - 10 * np.pi * 9


@pytest.mark.parametrize("name", ["suzanne", "catmark_car"])
def test_an_open_cage_is_valid_shells(name, tmp_path):
    patches = g.convert_to_patches(meshes.load(f"meshes/{name}.obj")).patches
    shape = exported(tmp_path, patches, unit=0.1)
    assert cascade.is_valid(shape)
    assert len(cascade.parts(shape, "FACE")) == len(patches)
    assert 1 < len(cascade.parts(shape, "SHELL")) < len(patches) / 3


@pytest.mark.parametrize(
    ("patches", "volume"),
    [
        ([g.sphere()], 4 / 3 * np.pi),
        ([g.sphere().reversed()], 4 / 3 * np.pi),
        ([g.torus()], np.pi**2 / 8),
        ([g.sphere().segment(0, 0.4), g.sphere().segment(0.4, 1).swapped()], 4 / 3 * np.pi),
    ],
)
def test_poles_seams_and_faces_that_point_inward(patches, volume, tmp_path):
    assert_one_solid(exported(tmp_path, patches), volume, 1e-5)


@pytest.mark.parametrize("options", [{"kind": "bezier"}, {"kind": "triangle"}])
def test_bezier_patches_and_triangles_make_solids(options, tmp_path):
    patches = g.convert_to_patches(meshes.cube(), **options).patches
    assert_one_solid(exported(tmp_path, patches), meshes.volume(g.tessellate(patches, 48)), 2e-3)


@settings(max_examples=10)
@given(generators)
@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_opencascade_evaluates_the_same_points(suffix, tmp_path, rng):
    smooth = {"degree": 5, "kind": str(rng.choice(["clamped", "unclamped"]))}
    surface, curve = random_surface(rng, **smooth), random_curve(rng, **smooth)
    surface = g.NurbsSurface(surface.points, 5, None, surface.weights)
    curve = g.NurbsCurve(curve.points, 5, None, curve.weights)
    (face,) = cascade.parts(exported(tmp_path, surface, suffix, 1), "FACE")
    at = samples(surface)
    assert np.allclose(cascade.surface_points(face, *at), 1000 * surface.evaluate(*at), atol=1e-9)
    (edge,) = cascade.parts(exported(tmp_path, curve, suffix), "EDGE")
    assert np.allclose(cascade.curve_points(edge, at[0]), curve.evaluate(at[0]), atol=1e-12)
    triangle = random_triangle(rng)
    (face,) = cascade.parts(exported(tmp_path, triangle, suffix), "FACE")
    s, t = at
    if triangle.degree > 1:  # or else it is a plane
        assert np.allclose(cascade.surface_points(face, s, t), triangle.evaluate(s * (1 - t), t))
    else:
        assert cascade.is_planar(face)
        assert max(cascade.distance(face, corner) for corner in triangle.points) < 1e-9


def test_iges_has_the_points_of_a_converted_cage(tmp_path):
    patches = g.convert_to_patches(meshes.load("meshes/bob_controlmesh.obj")).patches
    faces = cascade.parts(exported(tmp_path, patches, ".igs"), "FACE")
    for face, patch in zip(faces, patches, strict=True):
        at = samples(patch)
        assert np.allclose(cascade.surface_points(face, *at), patch.evaluate(*at), atol=1e-12)
    assert {len(line) for line in (tmp_path / "part.igs").read_bytes().splitlines()} == {80}


def test_one_part_may_have_a_solid_a_shell_and_a_curve(tmp_path):
    shape = exported(tmp_path, [g.torus(), g.cylinder(3), g.arc(9)])
    assert [len(cascade.parts(shape, kind)) for kind in ("SOLID", "FACE")] == [1, 2]
    assert cascade.distance(cascade.parts(shape, "EDGE")[-1], (0, 9, 0)) < 1e-9


@pytest.mark.parametrize("suffix", [".step", ".igs"])
def test_names_stay_text(suffix, tmp_path):
    names = ['Bob\'s "wheel"', "a\\b);#1=END;,3H", "Würfel 立方体 куб", "long, " * 20 + "end"]
    path = tmp_path / f"it's ü{suffix}"
    g.write_patches(
        path, [g.Part(name, [g.cylinder(i + 1), g.sphere(0.5)]) for i, name in enumerate(names)]
    )
    assert set(names) <= cascade.names(path)
