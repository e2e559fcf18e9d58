"""Refining chosen faces, and refining adaptively."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from patchsmith.geometry import (
    SCHEMES,
    Attribute,
    Subdivider,
    TooLargeError,
    count_faces,
    subdivide,
)
from tests.support import generated, meshes

INSERTING = [name for name in SCHEMES if not SCHEMES[name].corner_cutting]


def assert_sound(result, mesh):
    """A crack or a T-junction would add a border, and so change the Euler characteristic."""
    result.validate()
    assert meshes.euler(result) == meshes.euler(mesh)
    topology = result.topology
    assert (topology.edge_is_interior | (topology.edge_face_count == 1)).all()
    assert topology.edge_is_interior.all() == mesh.topology.edge_is_interior.all()


@pytest.mark.parametrize("scheme", INSERTING)
@settings(max_examples=max(settings().max_examples // 2, 1))
@given(generated.with_creases(generated.surfaces()), generated.seeds, st.integers(1, 3))
def test_any_selection_leaves_no_crack(scheme, mesh, seed, levels):
    chosen = np.random.default_rng(seed).random(mesh.face_count) < 0.5
    subdivider = Subdivider(meshes.with_every_attribute(mesh), scheme, levels, faces=chosen)
    result = subdivider.result()
    assert_sound(result, mesh)
    np.testing.assert_allclose(subdivider.move(mesh.positions), result.positions, atol=1e-5)


@pytest.mark.parametrize("scheme", INSERTING)
@pytest.mark.parametrize("levels", [1, 2, 3])
def test_chosen_faces_are_refined_and_the_rest_stays(scheme, levels):
    mesh = meshes.jittered(meshes.torus(24, 10))
    chosen = mesh.positions[mesh.faces, 0].min(axis=1) > 0
    mesh = mesh.replace(attributes={"chosen": Attribute("face", chosen)})
    result = subdivide(mesh, scheme, levels, faces=chosen)
    assert result.face_count == count_faces(mesh, scheme, levels, faces=chosen)
    untouched = np.setdiff1d(np.arange(mesh.vertex_count), mesh.faces[chosen])
    np.testing.assert_array_equal(result.positions[untouched], mesh.positions[untouched])

    refined = result.topology.subset(result.attributes["chosen"].values)
    points = result.positions[refined.vertices]
    if scheme == "sqrt3":  # its flips stop at the rim, which changes the faces near it
        points = points[points[:, 0] > 2]
    assert len(points) > 20
    assert KDTree(subdivide(mesh, scheme, levels).positions).query(points)[0].max() < 1e-12


@pytest.mark.parametrize("scheme", ["loop", "sqrt3"])
def test_only_long_edges_are_refined(scheme):
    mesh = meshes.grid(9, 9, triangles=True)
    mesh = mesh.replace(positions=mesh.positions**2 / 32)
    result = subdivide(mesh, scheme, 6, max_edge_length=0.2, boundary="fixed")
    assert_sound(result, mesh)
    assert np.linalg.norm(np.subtract(*result.positions[result.edges.T]), axis=1).max() <= 0.2
    np.testing.assert_array_equal(result.positions[10], mesh.positions[10])
    assert result.face_count < count_faces(mesh, scheme, 2)
    areas = meshes.face_areas(result)[:, 2]
    assert areas.min() > 0
    assert areas.sum() == pytest.approx(4)


@pytest.mark.parametrize("scheme", ["loop", "sqrt3"])
def test_only_bent_regions_are_refined(scheme):
    mesh = meshes.grid(15, 15, lambda x, y: 1.0 * (x == 3) * (y == 3), triangles=True)
    result = subdivide(mesh, scheme, 3, max_angle=0.2, boundary="fixed")
    assert_sound(result, mesh)
    added = result.positions[mesh.vertex_count :]
    assert len(added) > 50
    assert np.abs(added[:, :2] - 3).max() < 3.5

    def roughness(mesh):
        normals = meshes.face_areas(mesh)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        first, second = normals[mesh.topology.corner_face[mesh.topology.edge_corners.T]]
        return np.arccos((first * second).sum(axis=1).min())

    assert roughness(result) < roughness(mesh) / 2


@pytest.mark.parametrize("scheme", ["loop", "sqrt3"])
@pytest.mark.parametrize("bound", [{"max_edge_length": 1e-5}, {"max_angle": 1e-5}])
@pytest.mark.parametrize("faces", [None, np.arange(6) < 3])
def test_an_oversized_adaptive_job_is_refused_before_it_grows(scheme, bound, faces):
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match=r"faces or more.*greater edge length"):
            subdivide(meshes.cube(), scheme, 16, faces=faces, **bound)
        assert tracemalloc.get_traced_memory()[1] < 10e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("scheme", ["loop", "sqrt3"])
@settings(max_examples=20)
@given(
    generated.with_creases(generated.surfaces()),
    st.sampled_from(["max_edge_length", "max_angle"]),
    st.sampled_from([0, 0.03, 0.1, 0.3]),
    st.integers(1, 4),
)
def test_an_adaptive_job_that_just_fits_is_not_refused(scheme, mesh, name, bound, levels):
    free = subdivide(mesh, scheme, levels, **{name: bound})
    tight = subdivide(mesh, scheme, levels, max_faces=free.face_count, **{name: bound})
    np.testing.assert_array_equal(tight.positions, free.positions)


@pytest.mark.parametrize("scheme", ["loop", "sqrt3"])
def test_the_size_estimate_allows_for_a_cage_that_shrinks(scheme):
    """The tetrahedron's edges are several times as long as those of its limit surface."""
    free = subdivide(meshes.tetrahedron(), scheme, 16, max_edge_length=0.05)
    tight = subdivide(
        meshes.tetrahedron(), scheme, 16, max_edge_length=0.05, max_faces=free.face_count
    )
    assert tight.face_count == free.face_count > 500
