"""Each quick way gives what the plain rules give, step by step."""

import numpy as np
import pytest
from hypothesis import given, settings

from patchsmith.geometry import SCHEMES, Attribute, subdivide
from patchsmith.geometry.mesh.sparse import SparseAttribute
from patchsmith.geometry.subdivision.subdivider import ReusedSubdivider
from tests.support import generated, meshes

semi_sharp_schemes = pytest.mark.parametrize("scheme", ["catmull_clark", "loop"])


class Depth:
    """A recorder whose name for a row is the number of dependent sums that lead to it."""

    def combine(self, sources, _coefficients):
        return sources.max(axis=0) + (len(sources) > 1)

    def follow(self, linear, names):
        return linear.trace(self, names)


def assert_limit_is_that_after_decay(mesh, scheme, steps):
    direct = subdivide(mesh, scheme, 0, limit=True).positions
    later = subdivide(mesh, scheme, steps, limit=True).positions
    assert np.allclose(direct, later[: len(direct)], atol=1e-12)


@semi_sharp_schemes
@settings(max_examples=40)
@given(mesh=generated.with_creases(generated.surfaces() | generated.soups()))
def test_a_semi_sharp_vertex_has_the_limit_of_its_descendant(scheme, mesh):
    assert_limit_is_that_after_decay(mesh, scheme, 3)


@semi_sharp_schemes
@pytest.mark.parametrize(("sides", "most", "steps"), [(3, 7, 7), (200, 2, 2)])
def test_the_limit_equals_that_after_decay_at_any_sharpness_and_valence(scheme, sides, most, steps):
    mesh, rng = meshes.jittered(meshes.cone(sides)), np.random.default_rng(0)
    sharpness = rng.uniform(0, most, mesh.edge_count)
    sharpness[0] = 10
    assert_limit_is_that_after_decay(mesh.replace(edge_sharpness=sharpness), scheme, steps)


@semi_sharp_schemes
def test_the_limit_adds_one_stage_of_stencils_at_any_sharpness(scheme):
    mesh = meshes.torus(triangles=scheme == "loop")
    mesh = mesh.replace(edge_sharpness=np.resize([9.5, 0, 0, 3.2, 0], mesh.edge_count))
    plain, limit = (
        Depth().follow(
            ReusedSubdivider(mesh, scheme, 2, limit=limit).linear_map,
            np.zeros(mesh.vertex_count, np.int32),
        )
        for limit in (False, True)
    )
    assert limit.max() == plain.max() + 1


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("partial", [False, True])
def test_attributes_that_share_channels_are_as_they_would_be_alone(scheme, partial):
    mesh, rng = meshes.with_a_wire(14), np.random.default_rng(0)
    rows = np.zeros((40, mesh.vertex_count), np.float32)
    for row in rows[2:]:
        row[rng.integers(mesh.vertex_count, size=3)] = rng.uniform(-1, 1, 3)
    rows[1], rows[2, 50], rows[3, -2], rows[4, -1], rows[5, -1] = 0.5, 1, 1, 1, 1
    attributes = {str(index): Attribute("vertex", row, tag=index) for index, row in enumerate(rows)}
    attributes["all"] = Attribute("vertex", rows.T)
    some = partial and not SCHEMES[scheme].corner_cutting
    faces = np.arange(mesh.face_count) < 60 if some else None
    result = subdivide(mesh.replace(attributes=attributes), scheme, 2, faces=faces)

    result.validate()
    assert list(result.attributes) == list(attributes)
    *each, together = result.attributes.values()
    assert some or scheme == "sqrt3" or isinstance(each[7], SparseAttribute)
    assert [item.tag for item in each] == list(range(40))
    assert np.allclose([item.values for item in each], together.values.T, atol=1e-6)
    assert each[7].with_values(rows[1]).values[0] == 0.5


@pytest.mark.parametrize(("size", "levels"), [(6, 4), (11, 3), (12, 3), (22, 2), (40, 1)])
def test_weights_for_reuse_equal_single_steps(size, levels):
    """These sizes reach the tiles and per-face matrices that a single run does not use."""
    mesh = meshes.creased(meshes.jittered(meshes.torus(size, size)), {(0, 1): 2.5}, {20: 1.5})
    moved = meshes.jittered(mesh, seed=1)
    plain = moved
    for done in range(levels):
        plain = subdivide(plain, levels=1, limit=done == levels - 1)
    found = ReusedSubdivider(mesh, levels=levels, limit=True).move(moved.positions)
    np.testing.assert_allclose(found, plain.positions, atol=1e-5)


def test_a_result_keeps_its_weights_when_those_of_the_cage_are_edited_later():
    mesh, model = meshes.cube(), Attribute("vertex", np.zeros(0, np.float32))
    weights = SparseAttribute.like(model, 8, np.arange(8), np.ones(8, np.float32))
    result = subdivide(mesh.replace(attributes={"weights": weights}))
    weights.values[:] = 0
    assert (result.attributes["weights"].values == 1).all()
