"""What every scheme must do on every mesh."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from patchsmith.geometry import SCHEMES, Mesh, Subdivider, count_faces, subdivide
from tests.support import data, generated, meshes

each_scheme = pytest.mark.parametrize("scheme", SCHEMES)
few = settings(max_examples=max(settings().max_examples // 2, 1))
levels = st.integers(1, 3)
boundaries = st.sampled_from(["smooth", "keep_corners", "fixed"])


def fitting(scheme):
    """Meshes that need no triangulation, whose diagonals would depend on the first corner."""
    return generated.surfaces(triangles=SCHEMES[scheme].triangles)


def is_closed(mesh):
    return mesh.topology.edge_is_interior.all()


def is_oriented(mesh):
    return (mesh.topology.edge_is_interior | (mesh.topology.edge_face_count == 1)).all()


def loose_vertices(mesh):
    return mesh.positions[mesh.topology.vertex_valence == 0]


@each_scheme
@few
@given(mesh=generated.with_creases(generated.surfaces()), levels=levels, boundary=boundaries)
def test_a_surface_keeps_its_topological_type(scheme, mesh, levels, boundary):
    result = subdivide(mesh, scheme, levels, boundary=boundary)
    result.validate()
    assert meshes.euler(result) == meshes.euler(mesh)
    assert is_oriented(result)
    assert is_closed(result) == is_closed(mesh)
    assert result.face_count == count_faces(mesh, scheme, levels, boundary=boundary)
    if is_closed(mesh):
        assert meshes.volume(result) > 0
    else:
        assert meshes.face_areas(result)[:, 2].sum() > 0


@each_scheme
@few
@given(st.data(), generated.seeds, st.booleans())
def test_subdivision_commutes_with_affine_maps(scheme, draw, seed, limit):
    mesh = draw.draw(generated.with_creases(fitting(scheme)))
    matrix, shift = np.split(np.random.default_rng(seed).normal(size=(4, 3)), [3])
    before = subdivide(mesh.replace(positions=mesh.positions @ matrix + shift), scheme, limit=limit)
    after = subdivide(mesh, scheme, limit=limit)
    assert before.topology.same_as(after.topology)
    np.testing.assert_allclose(before.positions, after.positions @ matrix + shift, atol=1e-12)


@each_scheme
@few
@given(st.data(), generated.seeds, levels, boundaries)
def test_the_result_is_independent_of_element_order(scheme, draw, seed, levels, boundary):
    mesh = draw.draw(generated.with_creases(fitting(scheme)))
    first = subdivide(mesh, scheme, levels, boundary=boundary)
    second = subdivide(generated.renumbered(mesh, seed), scheme, levels, boundary=boundary)
    assert data.distance(first.positions, second.positions) < 1e-12
    assert data.distance(meshes.centres(first), meshes.centres(second)) < 1e-12


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if SCHEMES[name].interpolating])
@few
@given(mesh=generated.with_creases(generated.surfaces() | generated.soups()), levels=levels)
def test_interpolating_schemes_keep_the_vertices(scheme, mesh, levels):
    result = subdivide(mesh, scheme, levels)
    np.testing.assert_array_equal(result.positions[: mesh.vertex_count], mesh.positions)
    at_limit = subdivide(mesh, scheme, levels, limit=True)
    np.testing.assert_array_equal(at_limit.positions, result.positions)


@each_scheme
@given(
    mesh=generated.with_creases(generated.soups()),
    levels=st.integers(0, 3),
    options=st.fixed_dictionaries(
        {
            "limit": st.booleans(),
            "boundary": boundaries,
            "use_creases": st.booleans(),
            "sqrt3_boundary": st.sampled_from(["midpoint", "trisect"]),
        }
    ),
)
def test_any_topology_gives_a_valid_mesh(scheme, mesh, levels, options):
    mesh = meshes.with_every_attribute(mesh)
    subdivider = Subdivider(mesh, scheme, levels, **options)
    result = subdivider.result()
    result.validate()
    assert all(np.isfinite(item.values).all() for item in result.attributes.values())
    assert result.face_count == count_faces(mesh, scheme, levels, **options)
    np.testing.assert_array_equal(loose_vertices(result), loose_vertices(mesh))
    assert (result.topology.edge_face_count == 0).any() == (
        mesh.topology.edge_face_count == 0
    ).any()
    np.testing.assert_allclose(subdivider.move(mesh.positions), result.positions, atol=1e-5)


@each_scheme
@pytest.mark.parametrize("name", data.AWKWARD)
def test_awkward_meshes_give_valid_results(scheme, name):
    mesh = meshes.load(f"opensubdiv/awkward/{name}.obj")
    result = subdivide(mesh, scheme, 2, limit=True)
    result.validate()
    assert result.face_count == count_faces(mesh, scheme, 2)
    mesh = subdivide(mesh, scheme, 0)  # mended and triangulated
    assert is_closed(result) == is_closed(mesh)
    assert is_oriented(result) == is_oriented(mesh)
    assert meshes.euler(result) == meshes.euler(mesh)
    size = data.diagonal(mesh.positions)
    assert data.diagonal(np.vstack([mesh.positions, result.positions])) < 1.5 * size
    if SCHEMES[scheme].interpolating:
        assert KDTree(result.positions).query(mesh.positions)[0].max() == 0

    shift = np.array([3.0, -1, 2])
    moved = subdivide(mesh.replace(positions=2 * mesh.positions + shift), scheme, 2, limit=True)
    np.testing.assert_allclose(moved.positions, 2 * result.positions + shift, atol=1e-11 * size)

    shuffled = subdivide(generated.renumbered(mesh, 1), scheme, 2, limit=True)
    assert data.distance(shuffled.positions, result.positions) < 1e-11 * size


@each_scheme
def test_two_poses_share_their_topology(scheme):
    mesh = meshes.torus()
    first, second = (subdivide(meshes.jittered(mesh, 0.2, seed), scheme) for seed in (1, 2))
    assert first.topology.same_as(second.topology)


@each_scheme
def test_zero_length_edges_stay_finite(scheme):
    cube = meshes.cube()
    flat = cube.replace(positions=cube.positions * [1, 0, 0])
    result = subdivide(flat, scheme, 2, limit=True, crease_angle=1.0)
    result.validate()
    assert not result.positions[:, 1:].any()


@each_scheme
def test_an_empty_mesh_stays_empty(scheme):
    assert subdivide(Mesh.from_faces([], []), scheme, 2, limit=True).vertex_count == 0
