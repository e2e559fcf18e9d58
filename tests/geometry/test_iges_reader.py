"""Reading IGES: each kind of entity, against a formula."""

from math import pi, sqrt

import numpy as np
import pytest

from patchsmith.geometry import GeometryError, TooLargeError, read_patches
from tests.support.cad_reading import read
from tests.support.iges_text import IgesText

UP = (0, 0, 0), (0, 0, 1)


@pytest.fixture
def file():
    return IgesText()


def square(file, **fields):
    """From (0, 0) to (2, 2), with parameters from 0 to 1."""
    net = 0, 0, 0, 2, 0, 0, 0, 2, 0, 2, 2, 0
    head = 1, 1, 1, 1, 0, 0, 1, 0, 0, *[0, 0, 1, 1] * 2, 1, 1, 1, 1
    return file(128, *head, *net, 0, 1, 0, 1, **fields)


def circle(file, radius, z=0, centre=(0, 0), **fields):
    x, y = centre
    return file(100, z, x, y, x + radius, y, x + radius, y, **fields)


def shift(file, x, y, z, **fields):
    return file(124, 1, 0, 0, x, 0, 1, 0, y, 0, 0, 1, z, **fields)


def bounded_by_parameters(file):
    surface = square(file)
    rim = file(141, 1, 2, surface, 1, 0, 1, 1, circle(file, 0.25, centre=(0.5, 0.5)))
    file(143, 1, surface, 1, rim)


def with_a_hole(file):
    surface = square(file)
    file(144, surface, 0, 1, 0, file(142, 0, surface, circle(file, 0.25, 0, (0.5, 0.5)), 0, 1))


def sphere_cap(is_clockwise):
    def fill(file):
        meridian = file(100, 0, 0, 0, 0, -1, 0, 1)
        surface = file(120, file.line((0, 0, 0), (0, 1, 0)), meridian, 0, 2 * pi)
        low, high = 2 * pi + pi / 6, 2.5 * pi
        corners = [(low, 0, 0), (high, 0, 0), (high, 2 * pi, 0), (low, 2 * pi, 0)]
        outline = file.polygon(*corners[:: -1 if is_clockwise else 1])
        file(144, surface, 1, 0, file(142, 0, surface, outline, 0, 1))

    return fill


def polynomial(file):
    """x = s, y = t, z = 0, on two patches that are 1 and 2 wide."""

    def patch(x):
        return [x, 1, *[0] * 14, 0, 0, 0, 0, 1, *[0] * 11, *[0] * 16]

    file(114, 3, 1, 2, 1, 0, 1, 3, 0, 2, *patch(0), *[9] * 48, *patch(1), *[9] * 144)


SURFACES = {
    "ruled": (
        lambda f: f(118, circle(f, 1), circle(f, 2, 1), 0, 0, form=1),
        3 * sqrt(2) * pi,
        [(-2, -2, 0), (2, 2, 1)],
    ),
    "ruled unlike": (
        lambda f: f(118, f(100, 0, 0, 0, 1, 0, -1, 0), f.line((-1, 0, 0), (1, 0, 0)), 1, 0),
        pi / 2,
        [(-1, 0, 0), (1, 1, 0)],
    ),
    "revolved": (
        lambda f: f(120, f.line(*UP), f.line((2, 0, 0), (2, 0, 3)), pi / 2, pi),
        3 * pi,
        [(-2, 0, 0), (0, 2, 3)],
    ),
    "extruded": (lambda f: f(122, circle(f, 1), 1, 0, 5), 10 * pi, [(-1, -1, 0), (1, 1, 5)]),
    "offset": (lambda f: f(140, 0, 0, -1, 3, square(f)), 4, [(0, 0, -3), (2, 2, -3)]),
    "plane": (
        lambda f: f(108, 0, 0, 2, 6, circle(f, 1, 3), 0, 0, 0, 0, form=1),
        pi,
        [(-1, -1, 3), (1, 1, 3)],
    ),
    "polynomial": (polynomial, 6, [(0, 0, 0), (3, 2, 0)]),
    "bounded": (bounded_by_parameters, pi / 4, [(0.5, 0.5, 0), (1.5, 1.5, 0)]),
    "hole": (with_a_hole, 4 - pi / 4, [(0, 0, 0), (2, 2, 0)]),
    "cap": (sphere_cap(False), pi, [(-sqrt(0.75), 0.5, -sqrt(0.75)), (sqrt(0.75), 1, sqrt(0.75))]),
    "clockwise cap": (
        sphere_cap(True),
        pi,
        [(-sqrt(0.75), 0.5, -sqrt(0.75)), (sqrt(0.75), 1, sqrt(0.75))],
    ),
    "sphere": (lambda f: f(196, f(116, 1, 0, 0), 2), 16 * pi, [(-1, -2, -2), (3, 2, 2)]),
    "chained transforms": (
        lambda f: square(
            f, matrix=f(124, 0, -1, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, matrix=shift(f, 5, 0, 0))
        ),
        4,
        [(3, 0, 0), (5, 2, 0)],
    ),
}
CURVES = {
    "ellipse": ((104, 1, 0, 4, -2, 0, -3, 0, 3, 0, -1, 0), 1, [(-1, 0, 0), (3, 1, 0)]),
    "hyperbola": ((104, 1, 0, -1, 0, 0, -9, 0, -5, 4, -5, -4), 2, [(-5, -4, 0), (-3, 4, 0)]),
    "parabola": ((104, 1, 0, 0, 0, -1, 1, 0, 2, 5, -1, 2), 3, [(-1, 1, 0), (2, 5, 0)]),
    "polyline": ((106, 1, 3, 7, 0, 0, 1, 0, 1, 2), 11, [(0, 0, 7), (1, 2, 7)]),
    "cubic": (
        (112, 3, 1, 3, 1, 1, 3, 0, 1, 0, 0, 0, 0, 0, 1, 5, 0, 0, 0),
        0,
        [(0, 0, 5), (2, 8, 5)],
    ),
}


@pytest.mark.parametrize("name", SURFACES)
def test_a_surface_has_its_area_and_place(file, tmp_path, name):
    fill, area, box = SURFACES[name]
    fill(file)
    found = read(file.write(tmp_path))
    assert (found.warnings, found.roots[0].body.curves) == ([], [])
    assert found.area == pytest.approx(area, rel=3e-3)
    assert np.allclose(found.box, box, atol=3e-3)


@pytest.mark.parametrize("name", CURVES)
def test_a_curve_has_its_extent(file, tmp_path, name):
    values, form, box = CURVES[name]
    file(*values, form=form)
    assert np.allclose(read(file.write(tmp_path)).box, box, atol=3e-3)


@pytest.mark.parametrize(("unit", "size"), [("1,4HINCH", 25.4), ("6,1HM", 1e3), ("3,2HCM", 10)])
def test_units_apply_to_transforms_too(tmp_path, unit, size):
    file = IgesText(unit)
    square(file, matrix=shift(file, 1, 0, 0))
    assert np.allclose(read(file.write(tmp_path)).box / size, [(1, 0, 0), (3, 2, 0)])


@pytest.mark.parametrize(("scale", "size"), [(".125", 8), ("", 1), ("-2.", 1), ("1Hx", 1)])
def test_a_model_scale_gives_the_real_size_and_is_told(tmp_path, scale, size):
    file = IgesText(scale=scale)
    square(file, matrix=shift(file, 1, 0, 0))
    found = read(file.write(tmp_path))
    assert np.allclose(found.box / size, [(1, 0, 0), (3, 2, 0)])
    assert ["model scale" in warning for warning in found.warnings] == [True] * bool(scale)


def test_subfigures_are_instances_with_names_and_colors(file, tmp_path):
    color = file(314, 10, 20, 30, "Teal; dark")
    tile = file(308, 0, "Tile, small", 1, square(file, color=-color))
    row = file(308, 1, "Row", 2, file(408, tile, 0, 0, 0, 1), file(408, tile, 3, 0, 0, 1))
    file(408, row, 0, 0, 1, 2, matrix=shift(file, 10, 0, 0))
    found = read(file.write(tmp_path))
    first, second = found.roots[0].children[0].part.children
    assert (first.part, first.name) == (second.part, "Tile, small")
    assert (first.part.colors, first.part.material_names) == (
        {0: (0.1, 0.2, 0.3)},
        {0: "Teal; dark"},
    )
    assert np.allclose(found.box, [(10, 0, 1), (20, 4, 1)])


def test_loose_faces_with_gaps_and_any_orientation_are_sewn_into_a_solid(file, tmp_path):
    random = np.random.default_rng(0)
    for corners in ((0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)):
        points = 6 * np.eye(4, 3, -1)[list(corners)] + random.uniform(-3e-4, 3e-4, (3, 3))
        normal = np.cross(*np.diff(points, axis=0))
        file(108, *normal, normal @ points[0], file.polygon(*points), form=1)
    found = read(file.write(tmp_path))
    assert (found.solids, found.open, found.volume) == (1, 0, pytest.approx(36, rel=1e-3))


def test_what_is_left_out_is_named_with_its_line(file, tmp_path):
    square(file)
    file(416, "other.igs", form=1)
    (warning,) = read(file.write(tmp_path)).warnings
    assert "D3 (type 416, line 5): it is in another file" in warning


def _doubling(file):
    figure = file(308, 0, "Tile", 1, square(file))
    for _ in range(30):
        figure = file(308, 0, "Pair", 2, file(408, figure), file(408, figure))
    file(408, figure)


@pytest.mark.parametrize(
    ("fill", "error", "message"),
    [
        (lambda f: f(102, 1, 1), GeometryError, r"D1 \(type 102, line 3\) refers back"),
        (lambda f: f(308, 0, "Loop", 1, f(408, 3)), GeometryError, "refers back"),
        (lambda f: square(f, matrix=shift(f, 0, 0, 0, matrix=1)), GeometryError, "refers back"),
        (_doubling, TooLargeError, "over 1,000,000 instances"),
        (lambda f: f(144, 77, 0, 0, 0), GeometryError, "77 is used, but is not in the file"),
        (lambda f: f(126, 1e9, 3, 0, 0, 0, 0), GeometryError, "wrong parameters"),
    ],
)
def test_a_broken_or_oversized_file_is_refused(file, tmp_path, fill, error, message):
    fill(file)
    with pytest.raises(error, match=f"^made.igs: .*{message}"):
        read_patches(file.write(tmp_path))
