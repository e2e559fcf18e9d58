"""Reading STEP: each kind of entity, against a formula."""

from math import pi, sqrt

import numpy as np
import pytest

from patchsmith.geometry import GeometryError, TooLargeError, read_patches
from tests.support.cad_reading import read
from tests.support.step_text import StepText


@pytest.fixture
def file():
    return StepText()


def trimmed(file, curve, start, end, forward=True):
    first, second = ([f"PARAMETER_VALUE({float(t)})"] for t in (start, end))
    return file("TRIMMED_CURVE", curve, first, second, forward, ".PARAMETER.")


def line(file, point, direction):
    return file("LINE", file.point(*point), file("VECTOR", file.direction(*direction), 1.0))


def composite(file, *segments, kind="COMPOSITE_CURVE"):
    members = [
        file(f"COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.{'FT'[forward]}.,{curve})")
        for curve, forward in segments
    ]
    return file(kind, members, False)


def converted(file, kind, name, factor, base):
    measure = file(f"{kind}_MEASURE_WITH_UNIT({kind}_MEASURE({factor}),{base})")
    return file(f"(CONVERSION_BASED_UNIT('{name}',{measure}){kind}_UNIT()NAMED_UNIT(*))")


def test_feet_that_are_defined_by_inches_and_angles_in_degrees(file, tmp_path):
    inch = converted(file, "LENGTH", "INCH", 25.4, file.millimetre)
    radian = file("(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.))")
    units = [
        converted(file, "LENGTH", "FOOT", 12.0, inch),
        converted(file, "PLANE_ANGLE", "DEG", pi / 180, radian),
    ]
    arc = trimmed(file, file("CIRCLE", file.origin, 1.0), 0, 1.5)
    file.product("Arc", [file("GEOMETRIC_CURVE_SET", [arc])], units=units)
    end = 304.8 * np.array([np.cos(pi / 120), np.sin(pi / 120), 0])
    assert np.allclose(read(file.write(tmp_path)).points[[0, -1]], [(304.8, 0, 0), end])


def test_each_part_of_an_assembly_has_its_own_unit(file, tmp_path):
    metre = file("(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT($,.METRE.))")
    part = file.product("Part", [file.tetrahedron(2)], units=[metre])
    file.product("Top", uses=[("", part, (5, 0, 0))])
    assert np.allclose(read(file.write(tmp_path)).box, [(5, 0, 0), (2005, 2000, 2000)])


@pytest.mark.parametrize("is_parent_first", [False, True])
def test_a_placement_may_list_the_parent_first(file, tmp_path, is_parent_first):
    part, top = file.product("Part", [file.tetrahedron(1)]), file.product("Top")
    file.use(top, "One", part, (5, 6, 7), is_parent_first=is_parent_first)
    found = read(file.write(tmp_path))
    assert np.allclose(found.box, [(5, 6, 7), (6, 7, 8)])
    assert found.volume == pytest.approx(1 / 6)


def test_mapped_items_are_instances_of_one_part(file, tmp_path):
    shape = file.representation([file.tetrahedron(1)])
    source = file(f"REPRESENTATION_MAP({file.frame((1, 0, 0))},{shape})")
    scaled = file(f"CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',$,$,{file.point(0, 0, 0)},3.,$)")
    targets = file.frame((0, 10, 0), x=(0, 1, 0)), scaled
    file.product("Top", [file("MAPPED_ITEM", source, target) for target in targets])
    found = read(file.write(tmp_path))
    first, second = found.roots[0].children
    assert first.part is second.part
    assert np.allclose(found.box, [(-3, 0, 0), (0, 10, 3)])
    assert found.volume == pytest.approx(28 / 6)


def test_names_are_decoded(file, tmp_path):
    name = r"It''s; /*a*/ \X2\00E965E5\X0\\X\FC\S\d \X4\0001F600\X0\ #1=\\"
    file.product(name, [file.tetrahedron(1)])
    assert read(file.write(tmp_path)).roots[0].name == "It's; /*a*/ é日üä 😀 #1=\\"


def test_a_face_s_color_overrides_its_solid_s_and_keeps_its_transparency(file, tmp_path):
    def style(*members):
        usage = file(f"SURFACE_STYLE_USAGE(.BOTH.,{file('SURFACE_SIDE_STYLE', members)})")
        return [file(f"PRESENTATION_STYLE_ASSIGNMENT(({usage}))")]

    def fill(color):
        area = file("FILL_AREA_STYLE", [file("FILL_AREA_STYLE_COLOUR", color)])
        return file(f"SURFACE_STYLE_FILL_AREA({area})")

    solid = file.tetrahedron(1)
    last_face = f"#{int(solid[1:]) - 2}"
    glass, clear = file("COLOUR_RGB('Glass',0.1,0.2,0.3)"), file("SURFACE_STYLE_TRANSPARENT(0.75)")
    shading = file(f"SURFACE_STYLE_RENDERING_WITH_PROPERTIES(.NORMAL_SHADING.,{glass},({clear}))")
    file("STYLED_ITEM", style(fill(file("DRAUGHTING_PRE_DEFINED_COLOUR('yellow')"))), solid)
    file("STYLED_ITEM", style(fill(glass), shading), last_face)
    file.product("Part", [solid])
    (part,) = read(file.write(tmp_path)).roots
    colors = [part.colors[material] for material in part.body.face_material]
    assert colors == [(1, 1, 0)] * 3 + [(0.1, 0.2, 0.3, 0.25)]
    assert sorted(part.material_names.values()) == ["Glass", "Yellow"]


@pytest.mark.parametrize(
    "triangles",
    [
        ("TRIANGULATED_FACE", [], [(1, 3, 2), (1, 2, 4), (2, 3, 4), (3, 1, 4)]),
        ("COMPLEX_TRIANGULATED_FACE", [4, 3, 2, 1], [(4, 2, 3, 1)], [(4, 3, 1, 2)]),
    ],
)
def test_a_tessellated_solid_is_closed(file, tmp_path, triangles):
    points = file("COORDINATES_LIST", 4, (6 * np.eye(4, 3, -1)).tolist())
    face = file(triangles[0], points, 4, [], "$", *triangles[1:])
    file.product("Part", [file("TESSELLATED_SOLID", [face], "$")])
    found = read(file.write(tmp_path))
    assert (found.volume, found.solids, found.open) == (pytest.approx(36), 1, 0)


def _revolved(file, point, direction):
    axis = file("AXIS1_PLACEMENT", file.point(0, 0, 0), "$")
    return file("SURFACE_OF_REVOLUTION", line(file, point, direction), axis)


def _tube(file):
    up = file("VECTOR", file.direction(0, 0, 1), 1.0)
    return file("SURFACE_OF_LINEAR_EXTRUSION", file("CIRCLE", file.origin, 2.0), up)


def _offset(file, surface, distance):
    return file("OFFSET_SURFACE", surface, float(distance), False)


# Each has a face between two circles, given as (radius, height), and its area.
BANDS = {
    "offset cylinder": (
        lambda f: _offset(f, f("CYLINDRICAL_SURFACE", f.origin, 2.0), 1),
        (3, 0),
        (3, 4),
        24 * pi,
    ),
    "offset extrusion": (lambda f: _offset(f, _tube(f), 1), (3, 0), (3, 4), 24 * pi),
    "offset cone": (
        lambda f: _offset(f, f("CONICAL_SURFACE", f.origin, 1.0, pi / 4), sqrt(2)),
        (3, 0),
        (4, 1),
        7 * sqrt(2) * pi,
    ),
    "revolved line": (
        lambda f: _revolved(f, (-7, 0, -10), (1, 0, 1)),
        (3, 0),
        (4, 1),
        7 * sqrt(2) * pi,
    ),
    "revolved skew line": (
        lambda f: _revolved(f, (1, 0, 0), (0, 1, 1)),
        (1, 0),
        (sqrt(2), 1),
        pi * (sqrt(3) + np.arcsinh(sqrt(2)) / sqrt(2)),
    ),
    "lemon": (
        lambda f: f("DEGENERATE_TOROIDAL_SURFACE", f.origin, 2.0, 5.0, False),
        (3, 0),
        (2, 3),
        10 * pi * (3 - 2 * np.arcsin(0.6)),
    ),
}


@pytest.mark.parametrize("name", BANDS)
def test_a_band_on_a_derived_surface_has_its_area_and_faces_outward(file, tmp_path, name):
    surface, low, high, area = BANDS[name]
    bounds = [file.bound(file.circle(*low), True), file.bound(file.circle(*high), False)]
    file.product("Band", [file.sheet(surface(file), bounds)])
    found = read(file.write(tmp_path))
    assert found.area == pytest.approx(area, rel=2e-3)
    assert found.volume > 0


def test_an_offset_spline_keeps_its_distance(file, tmp_path):
    rows = [[file.point(x, y, z) for y in (0, 1)] for x, z in ((-1, 1), (0, -1), (1, 1))]
    trough = file("BEZIER_SURFACE", 2, 1, rows, ".UNSPECIFIED.", False, False, False)  # z = x²
    file.product("Trough", [file("GEOMETRIC_SET", [_offset(file, trough, -0.5)])])
    x, _, z = read(file.write(tmp_path)).points.T[..., None]
    t = np.linspace(-1, 1, 4001)
    assert np.allclose(np.hypot(x - t, z - t * t).min(axis=1), 0.5, atol=1e-5)
    assert z.min() == pytest.approx(-0.5, abs=1e-3)


def test_surfaces_that_are_bounded_by_curves_or_parameters(file, tmp_path):
    arc = trimmed(file, file("CIRCLE", file.origin, 2.0), pi, 0, forward=False)
    chord = trimmed(file, line(file, (0, 0, 0), (1, 0, 0)), -2, 2)
    border = composite(file, (chord, True), (arc, False), kind="OUTER_BOUNDARY_CURVE")
    half_disc = file("CURVE_BOUNDED_SURFACE", file("PLANE", file.origin), [border], False)
    cylinder = file("CYLINDRICAL_SURFACE", file.origin, 2.0)
    wall = file("RECTANGULAR_TRIMMED_SURFACE", cylinder, 0.0, pi, 0.0, 3.0, True, True)
    file.product("Niche", [file("GEOMETRIC_SET", [half_disc, wall])])
    found = read(file.write(tmp_path))
    assert found.area == pytest.approx(8 * pi, rel=1e-3)
    assert np.allclose(found.box, [(-2, 0, 0), (2, 2, 3)], atol=1e-3)


@pytest.mark.parametrize(
    ("kind", "sizes", "start", "end", "box"),
    [
        ("CIRCLE", [2.0], 1.5 * pi, 0.5 * pi, [(0, -2, 0), (2, 2, 0)]),
        ("ELLIPSE", [3.0, 1.0], 0, 2 * pi, [(-3, -1, 0), (3, 1, 0)]),
        ("PARABOLA", [2.0], -1, 3, [(0, -4, 0), (18, 12, 0)]),
        ("HYPERBOLA", [1.0, 2.0], 0, np.arcsinh(3), [(1, 0, 0), (sqrt(10), 6, 0)]),
    ],
)
def test_a_trimmed_conic_has_its_extent(file, tmp_path, kind, sizes, start, end, box):
    file.product("Curve", [trimmed(file, file(kind, file.origin, *sizes), start, end)])
    assert np.allclose(read(file.write(tmp_path)).box, box, atol=5e-3)


def test_what_cannot_be_read_is_named_and_the_rest_arrives(file, tmp_path):
    sheet = file.sheet(file("UNHEARD_OF_SURFACE"), [file.bound(file.circle(1, 0), True)])
    part, absent = file.product("Part", [file.tetrahedron(6), sheet]), file.product("Bolt")
    document = file("DOCUMENT_FILE('bolt.stp','',$,$,'',$)")
    file(f"APPLIED_DOCUMENT_REFERENCE({document},'',({absent}))")
    file.product("Top", uses=[("", own, (0, 0, 0)) for own in (part, absent)])
    found = read(file.write(tmp_path))
    face, reference = found.warnings
    assert f"#{int(sheet[1:]) - 2} (ADVANCED_FACE)" in face
    assert f'{absent} (PRODUCT_DEFINITION): its shape is in another file, "bolt.stp"' in reference
    assert found.volume == pytest.approx(36)


def _own_parent(file):
    part = file.product("Part", [file.tetrahedron(1)])
    file.use(part, "", file.product("Other", uses=[("", part, (0, 0, 0))]), (0, 0, 0))


def _own_basis(file):
    surface = _offset(file, f"#{len(file.lines) + 1}", 1)
    file.product("Part", [file.sheet(surface, [])])


def _nested(depth, width):
    def fill(file):
        part = file.product("Part", [file.tetrahedron(1)])
        for _ in range(depth):
            part = file.product("Level", uses=[("", part, (0, 0, 0))] * width)

    return fill


def _doubling_curve(file):
    curve = trimmed(file, line(file, (0, 0, 0), (1, 0, 0)), 0, 1)
    for _ in range(40):
        curve = composite(file, (curve, True), (curve, True))
    file.product("Curve", [curve])


@pytest.mark.parametrize(
    ("fill", "error", "message"),
    [
        (_own_parent, GeometryError, r"#\d+ \(PRODUCT_DEFINITION\) refers back to itself"),
        (_own_basis, GeometryError, r"#\d+ \(OFFSET_SURFACE\) refers back to itself"),
        (_nested(40, 3), TooLargeError, "over 1,000,000 instances"),
        (_nested(150, 1), TooLargeError, "over 100"),
        (_doubling_curve, TooLargeError, "over 50,000 segments"),
        (lambda f: f.product("Part", ["#999"]), GeometryError, "#999 is used, but is not in"),
        (lambda f: f.product("Part", [f("CIRCLE", f.origin)]), GeometryError, "wrong parameters"),
        (lambda f: f.lines.append("#1=LINE();"), GeometryError, "line 10: #1 is defined twice"),
        (lambda f: f.product("It's"), GeometryError, "line 10: .* a ' is missing"),
        (lambda f: f.product("Part"), GeometryError, "no solid, surface or curve"),
    ],
)
def test_a_broken_or_oversized_file_is_refused(file, tmp_path, fill, error, message):
    fill(file)
    with pytest.raises(error, match=f"^made.step: .*{message}"):
        read_patches(file.write(tmp_path))


def test_facets_that_repeat_an_exact_solid_are_passed_over(file, tmp_path):
    solid, points = file.tetrahedron(6), file("COORDINATES_LIST", 3, np.eye(3).tolist())
    face = file("TRIANGULATED_FACE", points, 3, [], "$", [], [(1, 2, 3)])
    file.product("Part", [file("TESSELLATED_SOLID", [face], solid), solid])
    found = read(file.write(tmp_path))
    assert (found.faces, found.volume, found.warnings) == (4, pytest.approx(36), [])
