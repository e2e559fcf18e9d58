"""A free form gets no round faces by chance, and coarse coordinates hide no true ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.spatial import ConvexHull

from patchsmith.geometry.brep import flat_body, round_body
from patchsmith.geometry.brep.surfaces import Cone, Cylinder
from patchsmith.geometry.mesh.rounding import rounding_error
from tests.support import free_forms as forms
from tests.support.splines import generators

FEW = settings(max_examples=settings().max_examples // 15, phases=["generate"])


def rounded(rings, triangles=False):
    return round_body(flat_body(forms.lofted(rings, triangles)))


@pytest.mark.parametrize("form", ["extruded", "tapered", "bulging", "bevelled", "displaced"])
@FEW
@given(generators)
def test_a_free_form_keeps_its_facets(form, rng):
    body, rounding = rounded(forms.placed(getattr(forms, form)(rng), rng), rng.random() < 0.3)
    assert (rounding.faces, body.warnings) == (0, ())


@FEW
@given(generators)
def test_a_vase_is_a_cone_for_each_band(rng):
    rings = forms.turned(rng)
    body, _ = rounded(rings)
    assert {type(surface) for surface in body.surfaces.values()} <= {Cone, Cylinder}
    assert len(body.surfaces) == len(rings) - 1


@pytest.mark.parametrize("sides", [12, 32, 64])
@pytest.mark.parametrize("stretch", [1.002, 1.1, 2])
def test_an_oval_is_not_cut_into_arcs(sides, stretch):
    _, rounding = rounded(forms.stacked(forms.circle(sides), [0, 1]) * (1, stretch, 1))
    assert rounding.faces == 0


def test_the_facets_that_stay_flat_are_counted():
    rings = forms.stacked(forms.circle(32), [0, 1])
    assert [rounded(rings * (1, y, 1))[1].flat_facets for y in (1, 1.2)] == [0, 32]
    assert rounded(forms.stacked(forms.circle(6), [0, 1]))[1].flat_facets == 0


@pytest.mark.parametrize("digits", ["%.3f", "%.4e", "%.5e"])
@pytest.mark.parametrize("is_tilted", [False, True])
@settings(max_examples=8, phases=["generate"])
@given(generators)
def test_a_rod_from_a_text_file_is_one_cylinder(digits, is_tilted, rng):
    radius, sides = rng.uniform(3, 20), rng.choice([16, 24, 32, 50, 100])
    rings = forms.stacked(radius * forms.circle(sides), [0, rng.uniform(10, 40)])
    rings = forms.placed(rings, rng) if is_tilted else rings + rng.uniform(-9, 9, 3)
    body, _ = rounded(np.char.mod(digits, rings).astype(float), triangles=True)
    (cylinder,) = body.surfaces.values()
    assert (body.face_count, cylinder.radius) == (3, pytest.approx(radius, abs=1e-3))


def test_vertices_on_the_chords_of_a_rim_do_not_hide_a_cylinder():
    corners = forms.circle(24)
    outline = np.c_[corners, corners + 0.3 * (np.roll(corners, -1) - corners)].ravel()
    body, _ = rounded(forms.stacked(outline, [0, 1], [1, np.exp(0.13j)]), triangles=True)
    (cylinder,) = body.surfaces.values()
    assert (body.face_count, cylinder.radius) == (3, pytest.approx(1))


def test_a_few_nearly_flat_edges_of_a_bumpy_mesh_do_not_pass_for_rounding():
    rng = np.random.default_rng(0)
    for _ in range(100):
        points = rng.normal(size=(100, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
        triangles = ConvexHull(points).simplices
        bumpy = (points * rng.uniform(0.8, 1.2, (100, 1))).astype(np.float32)
        assert rounding_error(bumpy.astype(float), triangles) == 0
