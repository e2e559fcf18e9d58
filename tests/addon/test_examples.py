"""The scripts in examples/ and the demo run, and make what they promise."""

import runpy

import bpy
import numpy as np
import pytest

from patchsmith.geometry import read_patches
from tests.support.objects import evaluated
from tools import demo
from tools.package import ROOT


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")


def test_cage_to_cad(run_example, tmp_path):
    run_example("cage_to_cad.py")
    assert "MANIFOLD_SOLID_BREP" in (tmp_path / "wheel.step").read_text()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "wheel.blend"))
    radii = [vertex.co.length for vertex in evaluated(bpy.context.active_object).vertices]
    # The crease is a cubic B-spline on a regular octagon.
    assert min(radii) == pytest.approx(0.02 * (2 + np.cos(np.pi / 4)) / 3, rel=2e-3)


def test_vase_without_blender(run_example, tmp_path):
    run_example("vase_without_blender.py")
    (vase,) = read_patches(tmp_path / "vase.obj")[0].patches
    corners = vase.evaluate(*vase.domain)
    assert np.allclose(np.hypot(*corners.T[:2]), [30, 28])
    assert np.allclose(corners[:, 2], [0, 160])


def test_the_demo_saves_a_scene_and_a_picture(tmp_path):
    blend, picture, _, shell = demo.run(tmp_path)
    assert shell.read_text().count("MANIFOLD_SOLID_BREP") == 1
    assert "CYLINDRICAL_SURFACE" in shell.read_text()
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    assert len(evaluated(bpy.data.objects["Catmull-Clark modifier"]).polygons) == 7872
    assert bpy.data.objects["Fitted cage"].modifiers[0].type == "SUBSURF"
    image = bpy.data.images.load(str(picture))
    red = np.array(image.pixels[:])[::4].reshape(3, -1, 4, image.size[0] // 4)
    assert ((red < 0.9).mean(axis=(1, 3)) > 0.1).all()
