"""The batch command, from file to file."""

import io
import logging
import sys

import bpy
import numpy as np
import pytest

from patchsmith import geometry as g
from tests.support import links, meshes, patch_files
from tests.support.objects import add_mesh

CUBE = "".join(
    [f"v {x} {y} {z}\n" for x, y, z in meshes.cube().positions]
    + [f"f {' '.join(map(str, face + 1))}\n" for face in meshes.cube().faces]
)


@pytest.fixture
def run(installed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cube.obj").write_text(CUBE)
    yield lambda line: installed("addon.cli").main(line.split())
    # After a damaged file the importer's log still writes to this test's stream, which is closed.
    for name in ("glTFImporter", "glTFImporter_errors"):
        logging.getLogger(name).handlers.clear()


def vertices(path):
    return [
        list(map(float, line.split()[1:]))
        for line in path.read_text().splitlines()
        if line[:2] == "v "
    ]


def test_options_reach_the_operator(run, tmp_path):
    assert run("subdivide cube.obj out.obj --scheme doo-sabin --levels 1") == 0
    links.assert_same_points(
        vertices(tmp_path / "out.obj"), g.subdivide(meshes.cube(), "doo_sabin", 1).positions
    )


@pytest.mark.parametrize("suffix", ["stl", "ply", "glb", "fbx", "usdc", "abc", "blend"])
def test_each_format_is_written_and_read_and_can_be_welded(run, suffix, tmp_path):
    assert run(f"subdivide cube.obj a.{suffix} --levels 0") == 0
    assert run(f"subdivide a.{suffix} b.obj --weld --scheme loop --levels 1") == 0
    expected = g.subdivide(meshes.cube(), "loop", 1).positions
    sizes = [np.sort(np.linalg.norm(p, axis=1)) for p in (vertices(tmp_path / "b.obj"), expected)]
    assert np.allclose(*sizes, atol=1e-5)  # formats differ in which way is up


def test_one_bad_file_does_not_stop_the_rest(run, tmp_path, capfd):
    (tmp_path / "bad.glb").write_text("not glTF")
    patch_files.write(tmp_path, ".bpt")
    assert (
        run("convert bad.glb absent.stl cube.obj sample.bpt out --format obj --resolution 2") == 1
    )
    printed = "".join(capfd.readouterr())
    assert "bad.glb: failed" in printed
    assert "2 of 4 files failed" in printed
    assert len(g.read_patches(tmp_path / "out/cube.obj")[0].patches) == 6
    assert g.read_patches(tmp_path / "out/sample.obj")[0].patches[0].evaluate(1, 1).tolist() == [
        [2, 3, 6]
    ]


def test_a_blend_file_converts_to_step_and_to_blend(run, tmp_path):
    add_mesh(meshes.torus(), "Ring")
    add_mesh(meshes.cube(), "Other")
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert run("convert scene.blend ring.step --object Ring") == 0
    assert (tmp_path / "ring.step").read_text().count("ADVANCED_FACE") == 1
    assert run("convert scene.blend patches.blend") == 0
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "patches.blend"))
    assert {"Ring Patches", "Other Patches"} < set(bpy.data.objects.keys())


@pytest.mark.parametrize(
    ("line", "status", "text"),
    [
        ("--help", 0, "convert"),
        ("subdivide --help", 0, "--weld"),
        ("convert --help", 0, "--tolerance"),
        ("subdivide cube.obj out.obj --levels -1", 2, "from 0 to 30"),
        ("subdivide cube.obj cube.obj", 2, "would replace the input"),
        ("subdivide cube.obj out.obj --levels 20", 1, "above the limit"),
    ],
)
def test_help_is_printed_and_bad_arguments_are_refused(run, line, status, text, capfd, tmp_path):
    assert run(line) == status
    assert text in "".join(capfd.readouterr())
    assert [path.name for path in tmp_path.iterdir()] == ["cube.obj"]


def test_a_console_that_lacks_some_letters_stops_nothing(run, tmp_path, monkeypatch):
    console = io.BytesIO()
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(console, "cp1252", write_through=True))
    (tmp_path / "立方体.obj").write_text(CUBE)
    assert run("subdivide --help") == 0
    assert run("subdivide 立方体.obj 無.obj cube.obj out/ --format glb --scheme sqrt3") == 1
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"立方体.glb", "cube.glb"}
    assert b"\\u7121.obj: failed" in console.getvalue()


@pytest.mark.parametrize(
    "line", ["cube.obj CUBE.OBJ", "cube.obj link.obj", "cube.obj Cube.stl out/ --format ply"]
)
def test_another_name_for_the_same_file_is_refused(run, line, tmp_path, capfd):
    (tmp_path / "link.obj").hardlink_to(tmp_path / "cube.obj")
    assert run(f"subdivide {line}") == 2
    assert "would replace" in capfd.readouterr().err


def test_the_materials_of_an_input_are_not_overwritten(run, tmp_path, capfd):
    (tmp_path / "cube.obj").write_text(f"mtllib smooth.mtl\nusemtl Red\n{CUBE}")
    (tmp_path / "smooth.mtl").write_text("newmtl Red\n")
    assert run("subdivide cube.obj smooth.obj") == 1
    assert "belongs to the input cube.obj" in capfd.readouterr().err
    assert (tmp_path / "smooth.mtl").read_text() == "newmtl Red\n"
    assert not (tmp_path / "smooth.obj").exists()


def test_a_usdz_output_does_not_lose_the_next_input(run, tmp_path):
    (tmp_path / "next.obj").write_text(CUBE)
    assert run("subdivide cube.obj next.obj out/ --format usdz") == 0
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_export_options_reach_the_operator(run, tmp_path, capfd):
    def written(line):
        assert run(line) == 0
        return (tmp_path / "out.step").read_text()

    assert "PLANE(" not in written("convert cube.obj out.step")
    for command in ("convert", "subdivide --levels 0"):
        assert written(f"{command} cube.obj out.step --plain-meshes flat").count("=PLANE(") == 6
    assert run("subdivide cube.obj ball.obj --levels 2") == 0
    packed, conforming = (
        written(f"convert ball.obj out.step --layout {layout}").count("ADVANCED_FACE")
        for layout in ("packed", "conforming")
    )
    assert written("convert ball.obj out.step").count("ADVANCED_FACE") == packed <= conforming
    capfd.readouterr()
    assert run("subdivide cube.obj out.glb --plain-meshes flat") == 0
    assert "--plain-meshes has no effect" in capfd.readouterr().out


def test_a_failure_is_printed_once_and_advice_names_flags(run, capfd):
    assert run("subdivide cube.obj out.obj --levels 20") == 1
    assert "".join(capfd.readouterr()).count("above the limit") == 1
    assert run("convert cube.obj out.step") == 0
    assert "(--plain-meshes flat)" in capfd.readouterr().out


def test_a_mesh_that_would_come_apart_is_named(run, capfd):
    assert run("subdivide cube.obj split.glb --levels 0") == 0
    for option, count in (("", 1), ("--weld", 0)):
        assert run(f"subdivide split.glb out.obj {option}") == 0
        assert capfd.readouterr().out.count('come apart at seams ("cube")') == count


def test_nets_are_named_as_not_subdivided_and_lose_no_uv_map(run, tmp_path, capfd):
    bpy.ops.patchsmith.add_patch(modifier=True)
    add_mesh(meshes.cube())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    assert run("subdivide scene.blend out.obj") == 0
    assert "control nets are not subdivided" in capfd.readouterr().out
    patch_files.write(tmp_path, ".bpt")
    assert run("convert sample.bpt out.igs") == 0
    assert "left out" not in capfd.readouterr().out
