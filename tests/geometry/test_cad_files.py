"""Real STEP and IGES files: as their programs wrote them, as people save them, and damaged."""

import gzip
import json
import random
import re
import textwrap
from contextlib import suppress

import numpy as np
import pytest

from patchsmith.geometry import GeometryError, TooLargeError, read_patches
from patchsmith.geometry.formats import files
from tests.support.cad_reading import read
from tests.support.data import shared_path

NAMES = [
    *("cube_hole.step", "freecad_sphere.step", "occt_cube.igs", "two_colours.step"),
    *("nist_ctc01_ap242.stp", "nist_ctc02_ap203.stp", "nist_ctc05_ap242.stp"),
    *("occt_assembly.step", "occt_screw.step"),
    *("rhino_boxed_sphere.step", "rhino_sliced_cylinder.step"),
    *("solidworks_base.step", "solidworks_box_sides.step", "solidworks_featuretype.step"),
]
SAVED = {
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "one line": lambda text: text.replace("\n", "").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "  \n\n") + "\x1a").encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "gzip": lambda text: gzip.compress(text.encode()),
}
SAVED_STEP = {
    "lower case": lambda text: text.lower().encode(),
    "wrapped": lambda text: "\n".join(re.findall(".{1,37}", text)).encode(),
    "comments": lambda text: re.sub(
        r"(?<=[#.\d])\b(,#|=)", lambda m: f"\t/* it's; #1=( */{m[1]}", text
    ).encode(),
    "indented": lambda text: textwrap.indent(text.replace(",", " , "), "\t").encode(),
}


def expected(name):
    return json.loads(shared_path("cad/expected.json").read_text())[name]


@pytest.mark.parametrize("name", NAMES)
def test_a_reference_file_has_its_area_volume_and_size(name):
    found, right = read(shared_path(f"cad/{name}")), expected(name)
    is_sewn = name == "occt_cube.igs"  # which OpenCascade leaves as loose faces
    assert (found.open, found.faces, found.solids) == (0, right["faces"], right["solids"] + is_sewn)
    assert found.area == pytest.approx(right["area"], rel=5e-3)
    assert found.volume == pytest.approx(1000 if is_sewn else right["volume"], rel=5e-3)
    assert np.ptp(found.box, axis=0) == pytest.approx(right["size"], rel=5e-3)


@pytest.mark.parametrize("has_topology", [False, True])
@pytest.mark.parametrize("name", ["freecad_sphere.step", "solidworks_featuretype.step"])
def test_opencascade_s_iges_arrives_as_solids(tmp_path, name, has_topology):
    from tests.support import cascade

    from OCP.IGESControl import IGESControl_Writer  # isort: skip

    writer = IGESControl_Writer("IN", int(has_topology))
    writer.AddShape(cascade.read(shared_path(f"cad/{name}")))
    writer.Write(str(tmp_path / "part.igs"))
    found = read(tmp_path / "part.igs")
    assert (found.open, found.solids) == (0, 1)
    assert found.volume == pytest.approx(expected(name)["volume"], rel=5e-3)


@pytest.mark.parametrize(
    ("name", "way"),
    [
        *(("occt_cube.igs", way) for way in SAVED),
        *(("cube_hole.step", w) for w in SAVED | SAVED_STEP),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, name, way):
    clean, path = shared_path(f"cad/{name}"), tmp_path / (name.upper() + ".gz" * (way == "gzip"))
    path.write_bytes((SAVED | SAVED_STEP)[way](clean.read_text()))
    found = read(path, 0.01, 1)
    assert not found.warnings
    assert np.array_equal(found.points, read(clean, 0.01, 1).points)


@pytest.mark.parametrize("name", ["cube_hole.step", "occt_cube.igs"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_a_file_that_was_cut_short_or_is_too_large_is_refused(tmp_path, monkeypatch, name, pack):
    data, path = pack(shared_path(f"cad/{name}").read_bytes()), tmp_path / name
    for share in np.linspace(0.01, 0.98, 30):
        path.write_bytes(data[: int(share * len(data))])
        with pytest.raises(GeometryError, match=r"cut short|line \d+"):
            read_patches(path)
    path.write_bytes(data)
    monkeypatch.setattr(files, "MAX_BYTES", 5000)
    with pytest.raises(TooLargeError, match="the limit"):
        read_patches(path)


def damaged(text, seed):
    """The text with a few words replaced by others of the file or by awkward ones."""
    chance = random.Random(seed)
    words = re.split(r"(#\d+|-?\d+\.?\d*(?:E[-+]?\d+)?|\.?[A-Z_0-9]{3,}\.?|\.[TF]\.|[(),;])", text)
    awkward = ["0", "0.", "-1", "1.E30", "1E-300", "nan", "99999", "$", "()", "'", "", "#1"]
    for _ in range(chance.choice([1, 1, 2, 5])):
        place = chance.randrange(1, len(words), 2)
        alike = [word for word in words[1::2] if word[:1] == words[place][:1]]
        word = chance.choice(chance.choice([alike, alike, awkward]))
        is_columns = "ISO-10303" not in text
        words[place] = word[: len(words[place])].rjust(len(words[place])) if is_columns else word
    return "".join(words)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name", ["occt_assembly.step", "rhino_sliced_cylinder.step", "occt_cube.igs"]
)
def test_a_damaged_file_gives_finite_points_or_a_clear_error(tmp_path, name):
    text, read_count = shared_path(f"cad/{name}").read_text(), 0
    for seed in range(60):
        (tmp_path / name).write_text(damaged(text, seed))
        with suppress(GeometryError):
            assert np.isfinite(read(tmp_path / name, 0.01, 1).points).all()
            read_count += 1
    assert 0 < read_count < 60


def test_opencascade_s_instances_keep_their_own_colors(tmp_path):
    pytest.importorskip("OCP")
    from OCP import XCAFDoc, gp
    from OCP.BRepPrimAPI import BRepPrimAPI_MakeBox
    from OCP.Quantity import Quantity_Color, Quantity_TOC_sRGB
    from OCP.STEPCAFControl import STEPCAFControl_Writer
    from OCP.TCollection import TCollection_ExtendedString
    from OCP.TDocStd import TDocStd_Document
    from OCP.TopLoc import TopLoc_Location

    document = TDocStd_Document(TCollection_ExtendedString("XmlOcaf"))
    shapes = XCAFDoc.XCAFDoc_DocumentTool.ShapeTool_s(document.Main())
    colors = XCAFDoc.XCAFDoc_DocumentTool.ColorTool_s(document.Main())
    top, box = shapes.NewShape(), shapes.AddShape(BRepPrimAPI_MakeBox(1, 1, 1).Shape())
    labels, wanted = [], [(1, 0, 0), (0.25, 0.5, 0.75), (0, 1, 0)]
    for x in range(3):
        (move := gp.gp_Trsf()).SetTranslation(gp.gp_Vec(2 * x, 0, 0))
        labels.append(shapes.AddComponent(top, box, TopLoc_Location(move)))
    for label, color in zip([*labels[:2], box], wanted):
        colors.SetColor(label, Quantity_Color(*color, Quantity_TOC_sRGB), XCAFDoc.XCAFDoc_ColorSurf)
    shapes.UpdateAssemblies()
    STEPCAFControl_Writer().Perform(document, str(tmp_path / "boxes.step"))
    found = read(tmp_path / "boxes.step")
    uses = sorted(found.roots[0].children, key=lambda use: use.matrix[0, 3])
    assert np.allclose([use.part.colors[0] for use in uses], wanted, atol=1e-4)
    assert not found.warnings


@pytest.mark.parametrize("kind", ["ring", "bitten ring", "drilled ball", "hollow box"])
def test_opencascade_s_loose_iges_faces_on_closed_surfaces_make_one_solid(tmp_path, kind):
    from tests.support import cascade

    from OCP import BRepPrimAPI, IGESControl  # isort: skip

    ring, ball = BRepPrimAPI.BRepPrimAPI_MakeTorus(5, 2), BRepPrimAPI.BRepPrimAPI_MakeSphere
    box = BRepPrimAPI.BRepPrimAPI_MakeBox(cascade.gp_Pnt(-5, -5, -5), 10, 10, 10)
    shape = {
        "ring": ring,
        "bitten ring": cascade.BRepAlgoAPI_Cut(
            ring.Shape(), ball(cascade.gp_Pnt(7, 0, 0), 1.5).Shape()
        ),
        "hollow box": cascade.BRepAlgoAPI_Cut(box.Shape(), ball(3).Shape()),
    }.get(kind)
    shape = (
        shape.Shape() if shape else cascade.drilled(ball(5).Shape(), (-9, 0.5, 1), (1, 0, 0), 2, 20)
    )
    writer = IGESControl.IGESControl_Writer("MM", 0)
    writer.AddShape(shape)
    writer.Write(str(tmp_path / "part.igs"))
    found = read(tmp_path / "part.igs", 1e-3)
    assert (found.solids, found.open, found.warnings) == (1, 0, [])
    assert found.volume == pytest.approx(cascade.volume(shape), rel=5e-3)
