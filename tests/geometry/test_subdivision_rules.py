"""Every rule of the vertex-insertion schemes, against the formulas in tests/support/rules.py."""

from functools import partial
from itertools import cycle, islice

import numpy as np
import pytest

from patchsmith.geometry import subdivide
from tests.support import rules
from tests.support.cage import INFINITE, Cage, assert_same_mesh, match_points
from tests.support.meshes import creased, grid, jittered
from tests.support.rule_cases import open_cases, sharp_cases, smooth_cases, wheel

# By name: the scheme, its options, and the steps that it takes in turn.
VARIANTS = {
    "catmull_clark": ("catmull_clark", {}, [rules.catmull_clark]),
    "loop": ("loop", {}, [rules.loop]),
    "sqrt3": ("sqrt3", {}, [rules.sqrt3]),
    "trisect": (
        "sqrt3",
        {"sqrt3_boundary": "trisect"},
        [partial(rules.sqrt3, pieces=1), partial(rules.sqrt3, pieces=3)],
    ),
    "butterfly": ("butterfly", {}, [rules.butterfly]),
    "tense": ("butterfly", {"tension": 0.11}, [partial(rules.butterfly, tension=0.11)]),
    "modified": ("modified_butterfly", {}, [partial(rules.butterfly, modified=True)]),
    "kobbelt": ("kobbelt", {}, [rules.kobbelt]),
}
SEMI_SHARP = ["catmull_clark", "loop"]
APPROXIMATING = [*SEMI_SHARP, "sqrt3", "trisect"]
SHARPNESS = [(0.3, 0.8, 0.55, 0.1), (1, 2, 1.4, 0.6), (1.7, 0.4, INFINITE, 2.5), (9.5, 1, 0.5, 1)]


def cases(variants, family, *arguments):
    return [
        pytest.param(variant, mesh, id="-".join([variant, name, *map(str, arguments)]))
        for variant in variants
        for name, mesh in family(variant not in ("catmull_clark", "kobbelt"), *arguments).items()
    ]


def semi_sharp_cases():
    return [case for values in SHARPNESS for case in cases(SEMI_SHARP, sharp_cases, values)]


def check_steps(variant, mesh, levels=2, boundary="smooth"):
    scheme, options, steps = VARIANTS[variant]
    cage = Cage.of(mesh, boundary)
    for level, step in enumerate(islice(cycle(steps), levels + (scheme == "sqrt3")), 1):
        cage = step(cage)
        assert_same_mesh(subdivide(mesh, scheme, level, boundary=boundary, **options), cage)


def check_limit(variant, mesh, boundary="smooth"):
    """The vertices where the cases have their features have one limit from every level."""
    scheme, options, steps = VARIANTS[variant]
    cage = Cage.of(mesh, boundary)
    expected = np.array(
        [rules.limit_point(cage, v, steps) for v in (0, 1, 2, 5) if v in cage.points]
    )
    for level in range(3 + (variant == "trisect")):
        result = subdivide(mesh, scheme, level, limit=True, boundary=boundary, **options)
        result.check_data()
        distances = np.linalg.norm(result.positions[:, None] - expected, axis=2)
        assert distances.min(axis=0).max() < 1e-7


@pytest.mark.parametrize(("variant", "mesh"), cases(VARIANTS, smooth_cases))
def test_stencils_of_regular_and_extraordinary_vertices(variant, mesh):
    check_steps(variant, mesh)


@pytest.mark.parametrize("boundary", ["smooth", "keep_corners", "fixed"])
@pytest.mark.parametrize(("variant", "mesh"), cases(VARIANTS, open_cases))
def test_stencils_on_boundaries(variant, mesh, boundary):
    check_steps(variant, mesh, boundary=boundary)


@pytest.mark.parametrize(("variant", "mesh"), cases(VARIANTS, sharp_cases))
def test_stencils_of_darts_creases_and_corners(variant, mesh):
    check_steps(variant, mesh)


@pytest.mark.parametrize(("variant", "mesh"), semi_sharp_cases())
def test_stencils_of_semi_sharp_features(variant, mesh):
    check_steps(variant, mesh)


@pytest.mark.parametrize("variant", ["catmull_clark", "loop", "trisect", "modified", "kobbelt"])
def test_stencils_of_the_third_level(variant):
    sheet = grid(3, 3, triangles=variant not in ("catmull_clark", "kobbelt"))
    sharpness = 2.4 if variant in SEMI_SHARP else INFINITE
    check_steps(variant, jittered(creased(sheet, {(1, 4): sharpness})), levels=3)


@pytest.mark.parametrize(
    ("variant", "mesh"),
    cases(APPROXIMATING, smooth_cases) + cases(APPROXIMATING, sharp_cases) + semi_sharp_cases(),
)
def test_limit_stencils_equal_repeated_subdivision(variant, mesh):
    check_limit(variant, mesh)


@pytest.mark.parametrize("sharpness", [1.6, INFINITE])
def test_the_limit_of_a_dart_of_valence_2(sharpness):
    check_limit("catmull_clark", jittered(creased(wheel(2, False), {(0, 1): sharpness})))


@pytest.mark.parametrize("boundary", ["smooth", "keep_corners"])
@pytest.mark.parametrize(("variant", "mesh"), cases(APPROXIMATING, open_cases))
def test_the_limit_of_boundaries(variant, mesh, boundary):
    check_limit(variant, mesh, boundary)


@pytest.mark.parametrize("variant", APPROXIMATING)
def test_the_limit_of_new_vertices(variant):
    scheme, options, steps = VARIANTS[variant]
    sharpness = (1.7, 2.4, 0.5, 0) if variant in SEMI_SHARP else (INFINITE,) * 4
    mesh = sharp_cases(variant != "catmull_clark", sharpness)["crease"]
    cage = first = steps[0](Cage.of(mesh))
    for step in steps[1:]:
        cage = step(cage)
    expected = [rules.limit_point(cage, v, steps) for v in first.points]
    match_points(subdivide(mesh, scheme, 1, limit=True, **options).positions, expected, 1e-7)


@pytest.mark.parametrize(("variant", "mesh"), cases(SEMI_SHARP, open_cases))
def test_through_vertices_has_a_limit_through_the_cage(variant, mesh):
    result = Cage.of(subdivide(mesh, variant, 1, through_vertices=True))
    limits = np.array([rules.limit_point(result, v, VARIANTS[variant][2]) for v in result.points])
    assert np.linalg.norm(limits[:, None] - mesh.positions, axis=2).min(axis=0).max() < 1e-4
