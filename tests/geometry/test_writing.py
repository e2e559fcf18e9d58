"""Writing free-form OBJ and .bpt, and what every export guarantees about the file."""

import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsmith.geometry import GeometryError, Part, read_patches, write_patches
from patchsmith.geometry.formats.files import WRITE_SUFFIXES, replacing
from patchsmith.geometry.splines import NurbsCurve, NurbsSurface
from tests.support import splines
from tests.support.splines import generators, random_curve, random_surface, random_triangle

SHEET = NurbsSurface(splines.wavy(4, 4))


def round_trip(path, items):
    write_patches(path, items)
    return read_patches(path)


@given(generators)
def test_obj_keeps_every_digit(tmp_path, rng):
    parts = [Part(name, [random_curve(rng), random_surface(rng)]) for name in "AB"]
    back = round_trip(tmp_path / "a.obj", parts)
    assert [part.name for part in back] == ["A", "B"]
    for written, read in zip(parts, back):
        for before, after in zip(written.patches, read.patches, strict=True):
            for name in ("points", "weights", "degree", "knots", "periodic"):
                np.testing.assert_equal(getattr(after, name), getattr(before, name))


@given(generators)
def test_bpt_holds_the_bezier_pieces(tmp_path, rng):
    surface = random_surface(rng, rational=False)
    (part,) = round_trip(tmp_path / "a.bpt", [surface])
    breaks = [surface.breaks(direction=direction) for direction in "uv"]
    inside = [ends[:-1] + np.diff(ends) * t for ends, t in zip(breaks, (0.3, 0.6))]
    found = np.concatenate([piece.evaluate(0.3, 0.6) for piece in part.patches])
    assert np.allclose(found, surface.evaluate_grid(*inside).reshape(-1, 3), atol=1e-12)


@pytest.mark.parametrize("suffix", [".obj", ".bpt"])
@given(generators)
def test_a_triangle_becomes_an_exact_tensor_patch(tmp_path, suffix, rng):
    triangle = random_triangle(rng, rational=suffix == ".obj")
    (part,) = round_trip(tmp_path / f"a{suffix}", triangle)
    assert splines.change(part.patches[0], triangle.to_surface()) < 1e-12


@pytest.mark.parametrize("name", ["Крышка", "蓋　2", "در\u200cپوش", 'it\'s "#1"', "a\\b"])
def test_obj_keeps_names(tmp_path, name):
    assert round_trip(tmp_path / "a.obj", [Part(name, [SHEET])])[0].name == name


@given(st.text(st.sampled_from("\n\r\\# \x1a\x85\u2028\ud800v1") | st.characters()))
def test_a_name_stays_text(tmp_path, name):
    (part,) = round_trip(tmp_path / "a.obj", [Part(name, [SHEET])])
    assert np.array_equal(part.patches[0].points, SHEET.points)


def test_a_plane_curve_gets_a_height_of_zero(tmp_path):
    (part,) = round_trip(tmp_path / "a.obj", [NurbsCurve([[1, 2], [3, 4]], 1)])
    assert part.patches[0].points.tolist() == [[1, 2, 0], [3, 4, 0]]


def test_obj_states_its_format_version(tmp_path):
    write_patches(tmp_path / "a.obj", [SHEET])
    assert (tmp_path / "a.obj").read_text().startswith("# Patchsmith free-form OBJ, format 1\n")


@pytest.mark.parametrize(
    ("name", "items", "message"),
    [
        ("a.bpt", [SHEET, NurbsCurve(np.eye(3), 2)], '"a" has curves, which .bpt cannot hold'),
        ("a.bpt", [SHEET.with_points(SHEET.points, 1 + np.eye(4))], '"a" has weights'),
        ("a.obj", [NurbsCurve(np.eye(4))], "4 coordinates"),
        ("a.bpt", [NurbsSurface(np.ones((4, 4, 4)))], "4 coordinates"),
        ("a.obj", [Part("Empty", [])], "no curves or patches"),
        ("a.obj", ["text"], "a str is not a part"),
        ("a.obj", [Part("A", ["text"])], "a str is not a part"),
        ("a.stl", [SHEET], "must end in one of"),
    ],
)
def test_a_refused_export_leaves_the_file_untouched(tmp_path, name, items, message):
    (tmp_path / name).write_text("precious")
    with pytest.raises(GeometryError, match=message):
        write_patches(tmp_path / name, items)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_a_full_disk_leaves_the_file_untouched(tmp_path):
    def write_half():
        with replacing(tmp_path / "a.obj") as draft:
            draft.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "a.obj").write_text("precious")
    with pytest.raises(GeometryError, match=r"a\.obj: No space left"):
        write_half()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_a_missing_folder_and_a_folder_in_the_way_are_named(tmp_path):
    with pytest.raises(GeometryError, match="absent does not exist"):
        write_patches(tmp_path / "absent" / "a.obj", [SHEET])
    (tmp_path / "a.obj").mkdir()
    with pytest.raises(GeometryError, match="not a file"):
        write_patches(tmp_path / "a.obj", [SHEET])


@pytest.mark.skipif(os.name == "nt", reason="Windows has other links and permissions")
@pytest.mark.parametrize("suffix", WRITE_SUFFIXES)
def test_replacing_follows_links_and_keeps_permissions(tmp_path, suffix):
    real, link = tmp_path / "real", tmp_path / f"link{suffix.upper()}"
    real.touch(0o600)
    link.symlink_to(real)
    write_patches(link, [SHEET])
    assert link.is_symlink()
    assert real.stat().st_size > 100
    assert real.stat().st_mode & 0o777 == 0o600


def test_a_draft_lies_in_a_folder_with_ordinary_rights(tmp_path):
    """On Windows a file inherits the rights of its folder, and keeps them when it is moved."""
    (tmp_path / "ordinary").mkdir()
    with replacing(tmp_path / "a.obj") as draft:
        draft.write_text("new")
        assert draft.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.obj", "ordinary"]
