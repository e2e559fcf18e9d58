"""The quicker ways, by grids, tiles and faces, give what a scheme's plain steps give."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from patchsmith.geometry import Attribute, subdivide
from patchsmith.geometry.subdivision.linear import apply, precomputed
from patchsmith.geometry.subdivision.options import Options, ReusedOptions
from patchsmith.geometry.subdivision.schemes import loop
from patchsmith.geometry.subdivision.schemes.catmull_clark import DRIVER
from patchsmith.geometry.subdivision.topology.level import Level
from patchsmith.geometry.subdivision.topology.transfer import carry_values
from tests.support import generated, meshes

PLAIN = replace(DRIVER, rules=None, tiled=False)
SHARPNESS = (0.3, 1.0, 1.6, 2.5, 4.0, 5.2, 9.5, 10.0)
cages = generated.with_creases(generated.surfaces() | generated.soups(), SHARPNESS)
boundaries = st.sampled_from(["smooth", "keep_corners", "fixed"])


def refine(driver, mesh, levels, options):
    level = Level.of(mesh, options.boundary)
    return driver(level, levels, options, np.zeros(mesh.edge_count, bool))


def islands(mesh):
    """UVs that jump between three sets of faces."""
    topology = mesh.topology
    return mesh.positions[topology.corner_vertex, :2] + (topology.corner_face // 4 % 3)[:, None]


def assert_grids_equal_plain_steps(mesh, levels, options, driver=DRIVER):
    drivers = driver, replace(driver, rules=None, tiled=False)
    found, plain = (refine(each, mesh, levels, options) for each in drivers)
    points = [apply(each.weights, mesh.positions) for each in (found, plain)]
    np.testing.assert_allclose(*points, rtol=0, atol=1e-11)
    if mesh.face_count:
        uvs = [each.smooth_uvs(islands(mesh)) for each in (found, plain)]
        np.testing.assert_allclose(*uvs, rtol=0, atol=1e-11)


@settings(max_examples=60)
@given(cages, st.integers(1, 4), st.booleans(), boundaries)
def test_grids_equal_the_plain_rules(mesh, levels, limit, boundary):
    assert_grids_equal_plain_steps(mesh, levels, Options(limit=limit, boundary=boundary))


@settings(max_examples=60)
@given(cages, st.integers(2, 4), st.booleans(), boundaries)
def test_loop_grids_equal_the_plain_rules(mesh, levels, limit, boundary):
    triangles, options = subdivide(mesh, "loop", 0), Options(limit=limit, boundary=boundary)
    assert_grids_equal_plain_steps(triangles, levels, options, loop.DRIVER)


@pytest.mark.parametrize(
    ("mesh", "levels"), [(meshes.with_a_wire(40), 3), (meshes.jittered(meshes.grid(2, 1)), 7)]
)
def test_grids_equal_the_plain_rules_in_many_blocks_and_beyond_the_deepest_grid(mesh, levels):
    sharpness = np.random.default_rng(0).choice([0, 0, *SHARPNESS], mesh.edge_count)
    options = Options(limit=True)
    assert_grids_equal_plain_steps(mesh.replace(edge_sharpness=sharpness), levels, options)


@settings(max_examples=25)
@given(generated.surfaces(), st.integers(1, 4), st.sampled_from([(), (2,), (3,), (4,), (2, 3)]))
def test_corner_data_in_grids_is_that_of_single_steps(mesh, levels, shape):
    values = np.random.default_rng(0).random((mesh.topology.corner_count, *shape), np.float32)
    splits = refine(PLAIN, mesh, levels, Options()).transfers
    found = carry_values(splits, "corner", values)
    for split in splits:
        values = split.carry("corner", values)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, values, atol=1e-6)


@pytest.mark.parametrize("role", ["uv", "data"])
def test_corners_that_met_at_a_vertex_still_agree_to_the_last_bit(role):
    """Exporters split a vertex whose corners differ at all."""
    mesh = generated.renumbered(meshes.grid(5, 4), seed=0)
    values = meshes.jittered(mesh).positions[mesh.topology.corner_vertex, :2].astype(np.float32)
    mesh = mesh.replace(attributes={"map": Attribute("corner", values, role)})
    result = subdivide(mesh, levels=4, limit=True)
    rows = np.c_[result.topology.corner_vertex, result.attributes["map"].values]
    assert len(np.unique(rows, axis=0)) == result.vertex_count


@pytest.mark.parametrize(
    ("size", "levels", "limit"),
    [(30, 3, True), (30, 3, False), (40, 2, True), (40, 2, False), (90, 1, True)],
)
def test_tiles_equal_the_plain_rules(size, levels, limit):
    mesh = meshes.with_a_wire(size)
    tiled, plain = (
        refine(driver, mesh, levels, ReusedOptions(limit=limit)).weights
        for driver in (DRIVER, PLAIN)
    )
    assert [type(each).__name__ for each in tiled.maps] == ["Tiled"]
    assert np.allclose(apply(tiled, mesh.positions), apply(plain, mesh.positions), atol=1e-12)


@settings(max_examples=40)
@given(cages, st.integers(2, 4), st.booleans(), boundaries)
def test_matrices_for_each_face_equal_the_plain_rules(mesh, levels, limit, boundary):
    options = ReusedOptions(limit=limit, boundary=boundary)
    weights, plain = (refine(each, mesh, levels, options).weights for each in (DRIVER, PLAIN))
    quick, moved = precomputed(weights), meshes.jittered(mesh, seed=1).positions
    assert quick is not weights or not mesh.topology.edge_face_count.all() or not mesh.face_count
    np.testing.assert_allclose(quick(moved.astype(np.float32)), apply(plain, moved), atol=1e-5)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("size", [(12, 3), (3, 3)])
def test_tiles_equal_the_plain_rules_where_control_points_repeat(size, seed):
    mesh = generated.renumbered(meshes.jittered(meshes.torus(*size)), seed)
    weights = refine(DRIVER, mesh, 2, ReusedOptions(limit=True)).weights
    quick, points = precomputed(weights), mesh.positions.astype(np.float32)
    assert quick is not weights
    np.testing.assert_allclose(quick(points), apply(weights, mesh.positions), atol=1e-5)


def test_kobbelt_on_a_large_mesh_equals_single_steps():
    mesh = meshes.with_a_wire(46)
    in_two_runs = subdivide(subdivide(mesh, "kobbelt", 1), "kobbelt", 1)
    assert np.allclose(subdivide(mesh, "kobbelt", 2, limit=True).positions, in_two_runs.positions)
