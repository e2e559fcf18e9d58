"""Fonts, SVG files, STL files and scenes as they come, and the solids that they mean."""

from functools import partial
from itertools import pairwise
from pathlib import Path

import bpy
import numpy as np
import pytest
from mathutils.geometry import interpolate_bezier

from tests.support import cascade
from tests.support.exports import Export, add, cut, measure, modify
from tests.support.objects import evaluated, select

PLACED = {"location": (3, -2, 1), "rotation": (0.3, 0.5, 0.7)}
SQUARE = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
OTHERWISE = "Blender fills its outlines otherwise"


@pytest.fixture
def export(tmp_path, capfd):
    return partial(Export, tmp_path, capfd, plain_meshes="FLAT")


def inter(body, **settings):
    bpy.ops.object.text_add(**PLACED)
    data = bpy.context.object.data
    fonts = Path(bpy.utils.system_resource("DATAFILES", path="fonts"))
    data.font = bpy.data.fonts.load(str(fonts / "Inter.woff2"))
    for name, value in {"body": body, "extrude": 0.05, **settings}.items():
        setattr(data, name, value)
    return bpy.context.object


def nonzero_volume(text):
    """What the nonzero rule fills in the font's own contours, measured along scan lines."""
    sides, shown = [], text.evaluated_get(depsgraph := bpy.context.evaluated_depsgraph_get())
    for spline in shown.to_curve(depsgraph).splines:
        knots = list(spline.bezier_points)
        for a, b in zip(knots, knots[1:] + knots[:1]):
            sides += pairwise(interpolate_bezier(a.co, a.handle_right, b.handle_left, b.co, 17))
    (x0, y0, _), (x1, y1, _) = np.array(sides).round(6).transpose(1, 2, 0)
    levels = np.union1d(np.linspace(y0.min(), y0.max(), 3001), y0[y0 == y1])
    total = 0
    for y, width in zip((levels[1:] + levels[:-1]) / 2, np.diff(levels)):
        hit = (y0 < y) != (y1 < y)
        x = x0[hit] + (y - y0[hit]) / (y1 - y0)[hit] * (x1 - x0)[hit]
        windings = np.cumsum(np.sign(y1 - y0)[hit][np.argsort(x)])
        total += width * np.diff(np.sort(x)) @ (windings[:-1] != 0)
    return total * 2 * text.data.extrude


def is_level(face):
    surface = cascade.BRepAdaptor_Surface(cascade.cast(face, "Face"))
    return cascade.is_planar(face) and abs(surface.Plane().Axis().Direction().Z()) > 0.99


def test_the_overlapping_strokes_of_a_variable_font_are_one_solid(export):
    text = inter("4")
    result = export()
    result.check(1, nonzero_volume(text), OTHERWISE, rel=5e-4)
    assert all(map(cascade.is_planar, result.faces))


def test_every_letter_and_digit_of_a_variable_font_is_a_solid(export):
    letters = "abcdefghijklmnopqrstuvwxyz"
    text = inter(f"{letters}\n{letters.upper()}\n0123456789", space_character=1.2)
    text.matrix_world = np.eye(4).tolist()
    result = export()
    assert cascade.is_valid(result.shape)
    assert len(result.solids) == 62 + len("ij")
    caps = [face for face in result.faces if is_level(face)]
    assert sum(map(cascade.area, caps)) / 2e7 == pytest.approx(nonzero_volume(text), rel=3e-4)
    assert "flat faces" not in result.warnings


def test_an_underline_joins_the_letters_that_it_crosses(export):
    text = inter("pq")
    alone = export().volume
    for style in text.data.body_format:
        style.use_underline = True
    result = export()
    assert cascade.is_valid(result.shape)
    assert len(result.solids) == 1
    assert alone < result.volume < alone + text.data.underline_height * 0.1 * text.dimensions.x


@pytest.mark.parametrize("miss", ["10.001 9.999", "10.001 10.001", "10.01 9.99", "9.999 9.999"])
def test_an_svg_path_that_misses_its_start_is_closed(export, tmp_path, miss):
    (path := tmp_path / "tab.svg").write_text(
        '<svg xmlns="http://www.w3.org/2000/svg" width="100mm" height="100mm" '
        f'viewBox="0 0 100 100"><path d="M10 10 L50 10 C60 20 60 30 50 40 L10 40 L{miss} Z"/></svg>'
    )
    bpy.ops.import_curve.svg(filepath=str(path))
    (tab,) = bpy.data.objects
    tab.data.extrude = 0.005
    select(tab)
    result = export()
    x = float(miss.split()[0])
    result.check(1, (1350 - 15 * (x - 10)) * 1e-8, rel=2e-4)
    assert len(result.faces) <= 7


def plate(*polygons, extrude=0.5):
    bpy.ops.curve.primitive_bezier_circle_add(**PLACED)
    data = bpy.context.object.data
    data.splines.clear()
    for polygon in polygons:
        spline = data.splines.new("POLY")
        spline.points.add(len(polygon) - 1)
        spline.points.foreach_set("co", [c for x, y in polygon for c in (x, y, 0, 1)])
        spline.use_cyclic_u = True
    data.dimensions, data.fill_mode, data.extrude = "2D", "BOTH", extrude


DIAMOND = np.array([(0, 2), (1, 1), (2, 2), (1, 3)])
TOUCHING = {
    "holes share a corner": ([4 * SQUARE, SQUARE + 1, SQUARE + 2], 1, 14),
    "holes share a side": ([4 * SQUARE, SQUARE + 1, np.add(SQUARE, (2, 1))], 1, 14),
    "a hole's corner is on the outline": ([4 * SQUARE, DIAMOND], 1, 14),
    "holes cut the plate in two": ([4 * SQUARE, DIAMOND, np.add(DIAMOND, (2, 0))], 2, 12),
    "plates share a corner": ([SQUARE, SQUARE + 1], 2, 2),
    "a bow tie": ([2 * SQUARE[[0, 1, 3, 2]]], 2, 2),
}


@pytest.mark.parametrize("name", TOUCHING)
def test_outlines_that_touch_are_valid(export, name):
    polygons, solids, area = TOUCHING[name]
    for extrude in (0.5, 0):
        plate(*polygons, extrude=extrude)
        result = export()
        assert cascade.is_valid(result.shape)
        assert "flat faces" not in result.warnings
        assert len(result.solids) == solids * bool(extrude)
        assert (result.volume if extrude else result.area) == pytest.approx(area, rel=1e-6)


def through_text_stl(obj, path, digits=6):
    """The object's triangles in world space, rounded as a CAD program prints them."""
    data = evaluated(obj)
    data.transform(obj.matrix_world)
    lines = ["solid part"]
    for triangle in data.loop_triangles:
        corners = (data.vertices[vertex].co for vertex in triangle.vertices)
        rows = ["vertex " + " ".join(f"{x:.{digits - 1}e}" for x in co) for co in corners]
        lines += ["facet normal 0 0 0", "outer loop", *rows, "endloop", "endfacet"]
    path.write_text("\n".join([*lines, "endsolid part\n"]))
    bpy.data.objects.remove(obj)
    bpy.ops.wm.stl_import(filepath=str(path))
    return bpy.context.object


def tilted(seed):
    random = np.random.default_rng(seed)
    return {"location": random.uniform(-10, 10, 3), "rotation": random.uniform(0, 3, 3)}


@pytest.mark.parametrize("seed", range(4))
def test_t_junctions_of_a_text_stl_are_closed(export, tmp_path, seed):
    box = add("cube", size=20, **tilted(seed))
    corners = [vertex.co.copy() for vertex in box.data.vertices]
    faces = [list(face.vertices) for face in box.data.polygons]
    a, b, c, d = faces.pop()
    corners += [corners[a].lerp(corners[b], 0.3), corners[d].lerp(corners[c], 0.6)]
    box.data.clear_geometry()
    box.data.from_pydata(corners, [], [*faces, (a, 8, 9, d), (8, b, c, 9)])
    through_text_stl(box, tmp_path / "box.stl")
    result = export()
    result.check(1, 8000, rel=2e-5)
    assert len(result.faces) == 6


@pytest.mark.parametrize("seed", range(4))
def test_the_planes_of_a_text_stl_are_merged_even_after_it_is_moved(export, tmp_path, seed):
    drill = add("cylinder", vertices=24, radius=4, depth=30, **tilted(seed))
    block = cut(add("cube", size=20, **tilted(seed)), drill)
    volume = measure(block)[0]
    through_text_stl(block, tmp_path / "block.stl")
    if seed % 2:
        bpy.ops.object.origin_set(type="ORIGIN_GEOMETRY")
        bpy.context.object.scale = (0.001,) * 3
    result = export()
    result.check(1, volume * (1e-9 if seed % 2 else 1), rel=2e-5)
    assert len(result.faces) == 30


def test_the_facets_of_a_fine_cylinder_are_not_taken_for_rounding(export):
    add("cylinder", vertices=500, **PLACED)
    assert " 502 faces" in export().report


def collapse(obj, scales):
    for vertex in obj.data.vertices:
        vertex.co = np.array(vertex.co) * scales


BROKEN = {
    "a point": lambda obj: collapse(obj, (0, 0, 0)),
    "a line": lambda obj: collapse(obj, (1, 0, 0)),
    "no location": lambda obj: setattr(obj, "location", (np.nan, 0, 0)),
    "no rotation": lambda obj: setattr(obj, "rotation_euler", (np.nan, 0, 0)),
    "no vertex": lambda obj: setattr(obj.data.vertices[0], "co", (np.nan, 0, 0)),
}


@pytest.mark.parametrize("stack", ["", "SUBSURF"])
@pytest.mark.parametrize("name", BROKEN)
def test_an_object_without_a_size_or_a_place_is_named_and_the_rest_written(export, name, stack):
    good, broken = add("cube"), add("cube", location=(5, 0, 0))
    broken.name = "Broken"
    BROKEN[name](broken)
    for kind in stack.split():
        modify(broken, kind)
    select(broken, good)
    result = export()
    result.check(1, 8, '"Broken" (')
    assert "Left out" in result.warnings
    select(broken)
    with pytest.raises(RuntimeError, match=r'"Broken"'):
        export()
