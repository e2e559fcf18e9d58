"""Patches of a mesh are measured against its subdivided limit, by code of the tests' own."""

import numpy as np
import pytest
from hypothesis import given, settings

from patchsmith import geometry as g
from tests.support import generated, meshes
from tests.support.data import diagonal
from tests.support.patches import assert_within, greatest_distance, seam_angles, seams


def limit_points(mesh, scheme="catmull_clark", levels=3, most=4000, **options):
    points = g.subdivide(
        mesh.replace(attributes={}), scheme, levels, limit=True, **options
    ).positions
    chosen = np.random.default_rng(0).permutation(len(points))[:most]
    return points[np.union1d(chosen, np.arange(min(mesh.vertex_count, most // 4)))]


def creased_cube(sharpness):
    return meshes.creased(meshes.cube(), dict.fromkeys([(0, 1), (1, 3), (3, 2), (2, 0)], sharpness))


@pytest.mark.parametrize("kind", ["bezier", "bspline"])
def test_regular_regions_are_exact(kind):
    for mesh in (meshes.jittered(meshes.torus()), meshes.jittered(meshes.grid())):
        result = g.convert_to_patches(mesh, kind, boundary="keep_corners")
        assert len(result.patches) == (mesh.face_count if kind == "bezier" else 1)
        assert (
            greatest_distance(result.patches, limit_points(mesh, boundary="keep_corners")) < 1e-12
        )


@pytest.mark.parametrize(
    ("mesh", "most"),
    [(meshes.cube(), 6), ("meshes/bob_controlmesh.obj", 24), ("meshes/spot_control_mesh.obj", 732)],
)
def test_closed_cages_give_few_smooth_patches_within_the_tolerance(mesh, most):
    mesh = meshes.load(mesh) if isinstance(mesh, str) else mesh
    result = g.convert_to_patches(mesh)
    assert len(result.patches) <= most
    assert not result.warnings
    allowed = 1e-4 * diagonal(mesh.positions)
    assert result.distance <= allowed
    assert_within(result.patches, limit_points(mesh, levels=4), min(1.2 * result.distance, allowed))
    assert {len(seam) for seam in seams(result.patches)} == {2}
    assert seam_angles(result.patches).max() < 1


@pytest.mark.parametrize("kind", ["bezier", "bspline"])
@pytest.mark.parametrize("sharpness", [0.4, 2.5, 10])
@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
def test_creased_cages_convert_within_various_tolerances(kind, sharpness, tolerance):
    mesh = creased_cube(sharpness)
    patches = g.convert_to_patches(mesh, kind, tolerance=tolerance).patches
    assert_within(patches, limit_points(mesh, levels=5, most=1500), tolerance * 12**0.5)
    assert {len(seam) for seam in seams(patches)} == {2}


@pytest.mark.parametrize("name", ["suzanne", "catmark_car"])
def test_open_cages_convert_within_the_tolerance(name):
    mesh = meshes.load(f"meshes/{name}.obj")
    patches = g.convert_to_patches(mesh).patches
    assert_within(patches, limit_points(mesh), 1e-4 * diagonal(mesh.positions))


@settings(max_examples=12)
@given(generated.with_creases(generated.surfaces()))
def test_any_surface_is_within_the_distance_that_is_reported(mesh):
    result = g.convert_to_patches(mesh, tolerance=1e-3)
    allowed = max(1e-3 * diagonal(mesh.positions), 1.2 * result.distance)
    assert_within(result.patches, limit_points(mesh, most=500), allowed)


@given(generated.soups())
def test_any_topology_gives_finite_patches_or_a_message(mesh):
    for kind in ("bspline", "triangle"):
        try:
            patches = g.convert_to_patches(mesh, kind, tolerance=1e-2).patches
        except g.GeometryError:
            assert (
                not mesh.face_count
                or not np.ptp(mesh.positions[mesh.topology.corner_vertex], axis=0).any()
            )
        else:
            assert np.isfinite(g.tessellate(patches, 1).positions).all()


def test_a_tolerance_out_of_reach_is_warned_of():
    result = g.convert_to_patches(meshes.cone(40), tolerance=1e-12)
    assert "from the limit surface near" in result.warnings[0]


def test_a_face_that_repeats_a_vertex_is_named():
    mesh = meshes.load("opensubdiv/awkward/catmark_nonman_edges.obj")
    assert "uses a vertex twice" in g.convert_to_patches(mesh, tolerance=1e-2).warnings[-1]


def test_regions_are_not_merged():
    mesh = meshes.torus()
    regions = meshes.centres(mesh)[:, 2] > 0
    result = g.convert_to_patches(mesh, regions=regions)
    heights = [
        patch.reparametrized(direction="v").evaluate(0.5, 0.5)[0, 2] for patch in result.patches
    ]
    assert (np.array(heights) > 0).tolist() == regions[result.faces].tolist()
    assert len(heights) == 2


def test_pn_triangles_have_the_vertices_and_normals_and_no_cracks():
    mesh = meshes.torus(triangles=True)
    points = mesh.positions[mesh.topology.corner_vertex]
    normals = points - 2 * points * (1, 1, 0) / np.hypot(*points.T[:2])[:, None]
    patches = g.convert_to_patches(mesh, "triangle", normals=normals).patches
    corners = [0, 1, 0], [0, 0, 1]
    assert np.allclose(np.concatenate([patch.evaluate(*corners) for patch in patches]), points)
    assert np.allclose(np.concatenate([patch.normal(*corners) for patch in patches]), normals / 0.7)
    creased = g.convert_to_patches(creased_cube(10), "triangle").patches
    assert {len(seam) for seam in seams(creased)} == {2}


def test_loop_triangles_are_exact_where_the_mesh_is_regular():
    mesh = meshes.jittered(meshes.torus(triangles=True))
    patches = g.convert_to_patches(mesh, "triangle", triangles="loop").patches
    assert {patch.degree for patch in patches} == {4}
    assert_within(patches, limit_points(mesh, "loop", 4, 1000), 1e-9)
