"""The packed layout is the conforming one's surface in fewer patches, sewn at T-junctions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

from patchsmith import geometry as g
from patchsmith.geometry.brep import sewn_body
from patchsmith.geometry.patching.following import Follower
from patchsmith.geometry.tessellation import Tessellator
from tests.support import generated, meshes
from tests.support.data import diagonal
from tests.support.patches import assert_within


def point_count(result):
    return sum(patch.points.size // 3 for patch in result.patches)


def samples(patches, most=600):
    rng = np.random.default_rng(0)
    each = max(most // len(patches), 1)
    chosen = [patches[i] for i in rng.permutation(len(patches))[:most]]
    # Most of what can go wrong is near the corners.
    fractions = np.sin(rng.random((len(chosen), 2, each)) * np.pi / 2) ** 2
    return np.concatenate(
        [
            patch.evaluate(*(a + (b - a) * t for (a, b), t in zip(patch.domain, uv)))
            for patch, uv in zip(chosen, fractions)
        ]
    )


def check_sewing(result, mesh):
    """The patches sew, without gaps, into a surface of the mesh's topology."""
    assert sewn_body(result.patches).gap < 1e-8 * diagonal(mesh.positions)
    assert meshes.euler(g.tessellate(result.patches, 2)) == meshes.euler(mesh)


def ball(levels):
    return g.subdivide(meshes.cube(), "catmull_clark", levels)


def with_triangles(mesh, face):
    faces = list(mesh.faces)
    a, b, c, d = faces.pop(face)
    return g.Mesh.from_faces(mesh.positions, [*faces, (a, b, c), (a, c, d)])


@pytest.mark.parametrize(
    ("name", "patches", "points"),
    [("suzanne", 250, 50_000), ("catmark_car", 480, 130_000), ("catmark_bishop", 350, 120_000)],
)
def test_packing_real_cages_saves_patches_and_keeps_the_surface(name, patches, points):
    mesh = meshes.load(f"meshes/{name}.obj")
    packed, conforming = g.convert_to_patches(mesh, layout="packed"), g.convert_to_patches(mesh)
    assert len(packed.patches) <= patches
    assert point_count(packed) <= points
    assert (packed.distance, packed.angle) == (conforming.distance, conforming.angle)
    on_conforming = samples(conforming.patches, 100)
    assert_within(packed.patches, on_conforming, 1e-7)


@settings(max_examples=8)
@given(generated.with_creases(generated.surfaces()))
def test_any_surface_is_the_same_in_both_layouts_and_stays_welded(mesh):
    conforming = g.convert_to_patches(mesh, tolerance=1e-3)
    packed = g.convert_to_patches(mesh, layout="packed", tolerance=1e-3)
    size = diagonal(mesh.positions)
    assert_within(packed.patches, samples(conforming.patches, 100), 1e-6 * size)
    check_sewing(packed, mesh)
    check_sewing(conforming, mesh)


def test_packed_bezier_patches_are_fewer_on_the_same_surface():
    mesh = with_triangles(ball(2), 5)
    packed = g.convert_to_patches(mesh, "bezier", layout="packed")
    conforming = g.convert_to_patches(mesh, "bezier")
    assert len(packed.patches) < len(conforming.patches) / 2
    assert packed.extents.prod(axis=1).sum() == conforming.extents.prod(axis=1).sum()
    assert_within(packed.patches, samples(conforming.patches), 1e-9)
    assert g.tessellate(packed.patches, 2).topology.edge_is_interior.all()


def test_triangles_add_patches_only_near_themselves():
    quads = ball(4)
    whole = g.convert_to_patches(quads, layout="packed")
    cut = g.convert_to_patches(with_triangles(quads, 100), layout="packed")
    assert len(whole.patches) == 6
    assert len(cut.patches) <= 26
    assert point_count(cut) < 2.5 * point_count(whole)


def test_seams_are_smooth_across_t_junctions():
    result = g.convert_to_patches(
        with_triangles(meshes.jittered(ball(2), 0.03), 5), layout="packed"
    )
    seams = g.measure_seams(result.patches)
    assert len(seams.pairs) > 2 * len(result.patches)
    assert seams.angles.max() < np.radians(1)


def test_every_seam_is_found_and_has_no_gap():
    result = g.convert_to_patches(with_triangles(ball(2), 5), layout="packed")
    seams, shown = g.measure_seams(result.patches), g.tessellate(result.patches, 1)
    patch = shown.attributes["patch"].values[shown.topology.corner_face]
    pairs = np.stack([patch, patch[shown.topology.corner_twin]], axis=1)[
        patch != patch[shown.topology.corner_twin]
    ]
    assert set(map(frozenset, seams.pairs.tolist())) == set(map(frozenset, pairs.tolist()))
    assert seams.gaps.max() < 1e-9


def test_a_region_of_any_shape_keeps_its_own_patches():
    mesh = meshes.grid(9, 9)
    regions = np.random.default_rng(1).random(mesh.face_count) < 0.2
    result = g.convert_to_patches(mesh, layout="packed", regions=regions, boundary="keep_corners")
    shown = g.tessellate(result.patches, 1)
    x, y, _ = meshes.centres(shown).astype(int).T
    assert shown.face_count == mesh.face_count
    assert (regions[8 * x + y] == regions[result.faces][shown.attributes["patch"].values]).all()


def test_a_torus_is_one_patch_unless_its_loops_spiral():
    torus = meshes.torus()
    assert len(g.convert_to_patches(torus, layout="packed").patches) == 1
    faces = np.array(torus.faces)
    faces[-6:, 1:3] = (faces[-6:, 1:3] + 1) % 6
    twisted = g.Mesh.from_faces(torus.positions, faces)
    result = g.convert_to_patches(twisted, layout="packed")
    check_sewing(result, twisted)
    assert g.tessellate(result.patches, 2).topology.edge_is_interior.all()


def test_an_unknown_layout_is_refused():
    with pytest.raises(g.GeometryError, match="conforming"):
        g.convert_to_patches(meshes.cube(), layout="tight")


def test_a_dense_mesh_is_refused_before_its_caps_are_fitted():
    with pytest.raises(g.TooLargeError, match="control points or more"):
        g.convert_to_patches(meshes.torus(40, 40, triangles=True), max_faces=500_000)


@settings(max_examples=8)
@given(generated.with_creases(generated.surfaces()), st.sampled_from(["bspline", "bezier"]))
def test_followers_stay_on_the_limit_of_a_moved_cage(mesh, kind):
    result = g.convert_to_patches(mesh, kind, layout="packed", tolerance=1e-2)
    plan = Tessellator(result.patches, 4, extents=result.extents)
    moved = meshes.jittered(mesh, 0.5, seed=1)
    points = Follower(result.chart, *plan.vertex_places())(moved.positions)
    limit = g.subdivide(moved, "catmull_clark", 2, limit=True).positions
    assert KDTree(points).query(limit)[0].max() < 1e-5
