"""Reading free-form OBJ, .bpt and Newell's format."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import BSpline

from patchsmith.geometry import GeometryError, read_patches
from patchsmith.geometry.brep.measure import face_measures
from patchsmith.geometry.brep.meshing import mesh_body
from tests.support.data import shared_path
from tests.support.patch_files import BPT, NEWELL, OBJ, SAMPLES, write
from tests.support.splines import samples, wavy


def read(path):
    """The curves and patches of all parts, and the warnings."""
    warnings = []
    parts = read_patches(path, warn=warnings.append)
    return [patch for part in parts for patch in part.patches], warnings


def points_on(patch):
    return patch.evaluate(*samples(patch))


@pytest.mark.parametrize("suffix", SAMPLES)
def test_the_saddle_has_its_equation_and_faces_up(tmp_path, suffix):
    (*_, saddle), warnings = read(write(tmp_path, suffix))
    x, y, z = points_on(saddle).T
    assert np.allclose(z, x * y)
    assert (saddle.normal(*samples(saddle))[:, 2] > 0).all()
    assert warnings == []


def test_weights_make_a_circle_only_if_the_type_is_rational(tmp_path):
    (arc, _), _ = read(write(tmp_path, ".obj"))
    assert np.allclose(np.linalg.norm(points_on(arc), axis=1), 1, atol=1e-15)
    (parabola, _), _ = read(write(tmp_path, ".obj", OBJ.replace("rat ", "")))
    assert np.allclose(parabola.evaluate([0.5]), [0.75, 0.75, 0])


def test_the_range_cuts_and_reverses(tmp_path):
    (_, piece), _ = read(write(tmp_path, ".obj", OBJ.replace("surf 0 2 0 3", "surf 0.5 1 2 1")))
    corners = piece.evaluate([0.5, 1], [1, 2])
    assert np.allclose(corners, [[0.5, 2, 1], [1, 1, 1]])


@pytest.mark.parametrize(
    ("first", "second", "names"),
    [
        ("o Arc", "o Saddle", ["Arc", "Saddle"]),
        ("", "", ["sample"]),
        ("", "g Lid #2", ["sample", "Lid #2"]),
        ("o Arc\ng layer", "g layer\no Saddle", ["Arc", "Saddle"]),
    ],
)
def test_objects_and_groups_name_the_parts(tmp_path, first, second, names):
    path = write(tmp_path, ".obj", OBJ.replace("o Arc", first).replace("o Saddle", second))
    assert [part.name for part in read_patches(path)] == names


SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: f"# Bézier\n{text}\x1a".replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "spaced out": lambda text: text.replace("\n", " \n\n  "),
    "comments": lambda text: text.replace("\n", " # note\n# note\n"),
    "capitals": str.upper,
    "no last newline": str.rstrip,
}


@pytest.mark.parametrize("suffix", SAMPLES)
@pytest.mark.parametrize("way", SAVED_AS)
def test_encodings_line_ends_and_comments_do_not_change_the_result(tmp_path, suffix, way):
    clean, _ = read(write(tmp_path, suffix))
    saved, _ = read(write(tmp_path, suffix.upper(), SAVED_AS[way](SAMPLES[suffix])))
    assert [p.homogeneous.tolist() for p in saved] == [p.homogeneous.tolist() for p in clean]


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (".obj", "v 0 1 0", "v 0 1,5 0", "line 5: '1,5' is not a number; write decimals with a"),
        (".obj", "v 0 1 0", "v 0 nan 0", "line 5: 'nan' is not a number"),
        (".obj", "v 0 1 0", "v 0 1e99 0", "line 5: '1e99' is too large"),
        (".obj", "v 0 1 0", "v 0 1", "line 5: the vertex has 2 numbers"),
        (".obj", "v 0 1 0", "v 0 1 0 -1", "element of line 8, weight [2] is -1"),
        (".obj", "rat bezier", "nurbs", "line 6: the type is 'nurbs'"),
        (".obj", "cstype rat bezier", "", "line 8: 'cstype' must come before 'curv'"),
        (".obj", "deg 2\n", "deg 999999999\n", "line 7: the degree is 999999999"),
        (".obj", "deg 2 1", "deg 2", "line 20: 'deg' must give a degree for each direction"),
        (".obj", "-3 -2", "-4 -2", "line 8: there is no vertex -4"),
        (".obj", "7 8 9", "7 8 0", "line 20: there is no vertex 0"),
        (".obj", "7 8 9", "7 8", "line 20, there are 5 control points, but 'deg' and 'parm'"),
        (".obj", "0 0 3 3", "0 3 0 3", "line 20, in direction v, knot 2 is 0"),
        (".obj", "parm v 0 0 3 3", "", "line 20, 'parm v' is missing"),
        (".obj", "curv 0 1", "curv 2 3", "line 8, the u range 2 to 3 covers nothing"),
        (".obj", "end\no", "o", "line 19: the element of line 8 has no 'end'"),
        (".obj", "3 3\nend", "3 3", "line 20: the file stops before"),
        (".obj", "3 3\nend", "3 3 \\", "line 23: the file stops inside"),
        (".obj", "o Arc", "arc", "line 2: 'arc' is not an OBJ statement"),
        (".obj", "# A", "# Patchsmith free-form OBJ, format 2", "needs a newer Patchsmith"),
        (".obj", OBJ, "v 0 0 0\nf 1 1 1\n", "for polygons use File > Import > Wavefront"),
        (".obj", OBJ, " \n", "the file is empty"),
        (".bpt", BPT, " \n", "the file is empty"),
        (".bpt", "1\n1 2", "1000000000\n1 2", "line 1: 1,000,000,000 patches are announced"),
        (".bpt", "1\n1 2", "2\n1 2", "line 8: the file ends here"),
        (".bpt", "1\n1 2", "1\n1 100000", "line 2: a degree is 100000"),
        (".bpt", "1\n1 2", "1\n1 1", "line 7: the file goes on"),
        (".bpt", "2 0 0", "2 0", "line 5: found '2 0'; expected the 3 coordinates"),
        (".newell", "15,16", "15,17", "line 2: there is no point 17"),
        (".newell", "15,16", "15,1.5", "line 2: a point number is '1.5'"),
        (".newell", "\n16\n", "\n99999999999\n", "line 3: the number of points is 99999999999"),
        (".step", "", NEWELL, "line 1: this is not STEP"),
        (".3dm", "", NEWELL, ".3dm files cannot be read"),
    ],
    ids=lambda value: value[:24],
)
def test_a_malformed_file_gets_its_line_and_the_cause(tmp_path, suffix, old, new, message):
    path = write(tmp_path, suffix, SAMPLES.get(suffix, "").replace(old, new, 1))
    with pytest.raises(GeometryError, match=f"^{path.name}: .*{re.escape(message)}"):
        read_patches(path)


NET = wavy(4, 4)  # the rows of the superseded statements run from the top
VERTICES = "".join(f"v {x} {y} {z}\n" for x, y, z in NET.swapaxes(0, 1)[::-1].reshape(-1, 3))
SIXTEEN = " ".join(map(str, range(1, 17)))
# The four cubics of each basis, as rows of the coefficients of 1, t, t^2 and t^3.
CUBICS = {
    "bzp": np.array([[1, -3, 3, -1], [0, 3, -6, 3], [0, 0, 3, -3], [0, 0, 0, 1]]),
    "bsp": np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6,
    "cdp": np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]]) / 2,
}


@pytest.mark.parametrize("keyword", CUBICS)
def test_patches_in_the_syntax_before_obj_3_are_read(tmp_path, keyword):
    text = f"{VERTICES}res 4 4\n{keyword} {SIXTEEN}\n"
    (patch,), warnings = read(write(tmp_path, ".obj", text))
    u, v = samples(patch)
    across, along = (np.vander(t, 4, increasing=True) @ CUBICS[keyword].T for t in (u, v))
    assert np.allclose(patch.evaluate(u, v), np.einsum("ni,nj,ijd->nd", across, along, NET))
    assert (patch.normal(u, v)[:, 2] > 0).all()
    assert warnings == []


@pytest.mark.parametrize(
    "element",
    ["cdc 1 2 7 8 -1", "cstype cardinal\ndeg 3\ncurv 0 2 1 2 7 8 16\nparm u 0 1 2\nend"],
)
def test_a_cardinal_curve_in_both_spellings(tmp_path, element):
    (curve,), _ = read(write(tmp_path, ".obj", VERTICES + element))
    points = NET.swapaxes(0, 1)[::-1].reshape(-1, 3)[[0, 1, 6, 7, 15]]
    assert np.allclose(curve.evaluate([0, 1, 2]), points[1:-1])
    assert np.allclose(curve.derivative([0, 1, 2]), (points[2:] - points[:-2]) / 2)


@pytest.mark.parametrize(
    ("element", "message"),
    [
        ("bzp 1 2 3", "line 17: 'bzp' has 3 control points; expected 16"),
        ("cdc", "line 17: 'cdc' has 0 control points; expected at least 4"),
        (f"bsp {SIXTEEN}7", "line 17: there is no vertex 167"),
        ("cstype cardinal\ncurv 0 1 1 2 3\nparm u 0\nend", "line 20: in the element of line 18"),
    ],
)
def test_a_malformed_cubic_is_named(tmp_path, element, message):
    with pytest.raises(GeometryError, match=message):
        read_patches(write(tmp_path, ".obj", VERTICES + element))


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(GeometryError, match=r"absent\.bpt: (No such file|File not found)"):
        read_patches(tmp_path / "absent.bpt")


@pytest.mark.parametrize(
    ("addition", "loss"),
    [
        ("f 1 2 3", "line 25: polygons"),
        ("usemtl Steel", "line 25: materials"),
        ("call other.obj", "line 25: included files"),
        ("cstype taylor\ncurv 0 1 1 2 3\nend", "line 26: elements of type taylor"),
        ("surf 0 1 0 1 4 5 6 7 8 9\nparm u 0 0 0 1 1 1\nparm v 0 0 1 1\nhole 0 1 1\nend", "trim"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, addition, loss):
    with pytest.warns(UserWarning, match=loss) as warnings:
        parts = read_patches(write(tmp_path, ".obj", OBJ + addition))
    assert len(warnings) == 1
    assert [part.name for part in parts] == ["Arc", "Saddle"]


WORDS = st.sampled_from(
    [
        *("", "\n", "\\", "\\\n", "#", "/", "\x00", "\ufeff", "٣", "²", "9" * 5000),
        *("0", "1", "-1", "3", "256", "1e30", "-1e30", "1e-30", "5e-324", "1e999", "nan"),
        *("v", "u", "o", "end", "curv", "curv2", "surf", "deg", "parm", "rat", "bezier", "bspline"),
    ]
)


@pytest.mark.parametrize("suffix", SAMPLES)
@settings(max_examples=5 * settings.default.max_examples)
@given(edits=st.lists(st.tuples(st.integers(0, 999), WORDS | st.binary(max_size=3)), max_size=3))
def test_a_mutated_file_gives_patches_or_a_geometry_error(tmp_path, suffix, edits):
    words = re.split(rb"([\s,])", SAMPLES[suffix].encode())
    for place, word in edits:
        words[place % len(words)] = word.encode() if isinstance(word, str) else word
    try:
        patches, _ = read(write(tmp_path, suffix, b"".join(words)))
    except GeometryError:
        return
    assert all(np.isfinite(patch.homogeneous).all() for patch in patches)


@pytest.mark.parametrize("suffix", SAMPLES)
def test_a_file_cut_short_anywhere_gives_patches_or_a_geometry_error(tmp_path, suffix):
    refused = 0
    for length in range(len(SAMPLES[suffix])):
        try:
            read(write(tmp_path, suffix, SAMPLES[suffix][:length]))
        except GeometryError:
            refused += 1
    assert refused > 0.7 * len(SAMPLES[suffix])


def reference(name):
    return read(shared_path(f"patches/{name}"))


def listed_vertices(name):
    lines = shared_path(f"patches/{name}").read_text().splitlines()
    rows = [[*line.split()[1:], 1][:4] for line in lines if line.startswith("v ")]
    return np.array(rows, dtype=float)


def test_the_teapot_is_the_same_in_both_formats_and_faces_outward():
    first, second = reference("teapot.bpt")[0], reference("teapot.newell")[0]
    assert len(first) == len(second) == 32
    assert np.allclose([p.points for p in first], [p.points for p in second], atol=1e-12)
    for body in first[4:12]:
        assert body.evaluate(0.5, 0.5)[0, :2] @ body.normal(0.5, 0.5)[0, :2] > 0


def test_the_teacup_has_its_26_patches_on_the_listed_points():
    patches, warnings = reference("teacup.newell")
    lines = shared_path("patches/teacup.newell").read_text().split()
    listed = {tuple(map(float, line.split(","))) for line in lines[28:]}
    assert (len(patches), warnings) == (26, [])
    assert {tuple(point) for patch in patches for point in patch.points.reshape(-1, 3)} <= listed


def test_blenders_curves_equal_scipy():
    curves, _ = reference("blender45_curves.obj")
    points = listed_vertices("blender45_curves.obj")[:, :3]
    expected = [
        BSpline(np.arange(1, 14) // 2, points[[7, 6, 5, 4, 3, 2, 1, 0, 7, 6]], 2),
        BSpline([0] * 5 + [1] * 5, points[12:7:-1], 4),
        BSpline(range(8), points[:12:-1], 3),
    ]
    assert [curve.domain for curve in curves] == [(1, 5), (0, 1), (3, 4)]
    for curve, spline in zip(curves, expected):
        t = np.linspace(*curve.domain, endpoint=False)
        assert np.allclose(curve.evaluate(t), spline(t), atol=1e-12)


def test_rhinos_curves_start_and_end_on_their_points():
    curves, _ = reference("rhino_curves4.obj")
    points = listed_vertices("rhino_curves4.obj")[:, :3].reshape(4, 4, 3)
    assert np.allclose([curve.evaluate(curve.domain) for curve in curves], points[:, [0, 3]])


def test_a_bezier_curve_passes_through_every_third_point():
    (curve,), _ = reference("spec_bezier_curve.obj")
    points = listed_vertices("spec_bezier_curve.obj")[:, :3]
    assert np.allclose(curve.evaluate(range(5)), points[::3])


def test_a_uniform_surface_starts_at_the_average_of_nine_points():
    (surface,), _ = reference("spec_bspline_surface.obj")
    net = listed_vertices("spec_bspline_surface.obj")[:, :3].reshape(4, 4, 3)[:0:-1, :3]
    mask = np.outer([1, 4, 1], [1, 4, 1]) / 36
    assert np.allclose(surface.evaluate(0, 0), np.tensordot(mask, net))


def test_a_rational_surface_with_texture_coordinates():
    (surface,), (warning,) = reference("spec_rational_surface.obj")
    rows = listed_vertices("spec_rational_surface.obj")
    mask = np.outer([1, 2, 1], [1, 2, 1]).ravel() * rows[:, 3]
    assert np.allclose(surface.evaluate(0.5, 0.5), mask @ rows[:, :3] / mask.sum())
    assert "texture coordinates" in warning


def test_the_hemisphere_is_round():
    (surface,), _ = reference("tinynurbs_hemisphere.obj")
    assert np.allclose(np.linalg.norm(points_on(surface), axis=1), 1, atol=1e-5)


def test_two_trimmed_regions_keep_their_holes():
    (part,) = read_patches(shared_path("patches/spec_two_trims_holes.obj"))
    mesh = mesh_body(part.body)
    centres = mesh.positions[mesh.topology.corner_vertex].reshape(-1, 3, 3).mean(axis=1)
    assert np.allclose(face_measures(part.body).area, 0.4**2 - 0.2**2)
    assert np.all(np.abs(centres[:, :2] % 0.5 - 0.25).max(axis=1) > 0.1)
    assert np.allclose(mesh.attributes["normal"].values, (0, 0, 1))


@pytest.mark.parametrize("span", ["0 1", "1 0"])
@pytest.mark.parametrize("turn", ["0 4", "4 0"])
def test_a_hole_lies_at_its_parameters_whichever_way_things_run(tmp_path, span, turn):
    text = (
        "vp .1 .1\nvp .3 .1\nvp .3 .6\nvp .1 .6\ncstype bezier\ndeg 1\ncurv2 1 2 3 4 1\n"
        "parm u 0 1 2 3 4\nend\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 1 1 0\ndeg 1 1\n"
        f"surf {span} 0 1 1 2 3 4\nparm u 0 1\nparm v 0 1\nhole {turn} 1\nend\n"
    )
    (part,) = read_patches(write(tmp_path, ".obj", text))
    assert face_measures(part.body).area == pytest.approx([0.9])
    assert np.allclose(np.unique(part.body.vertices[:, 0].round(9)), [0, 0.1, 0.3, 1])
    assert np.allclose(
        mesh_body(part.body).attributes["normal"].values[:, 2], 1 if span == "0 1" else -1
    )
