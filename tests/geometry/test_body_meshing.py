"""Meshes of trimmed bodies, against formulas, real files and OpenCascade."""

import json
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patchsmith.geometry as g
from patchsmith.geometry.brep import Conic, Edge, Face, Plane, frames, sewn_body, trimmed_body
from patchsmith.geometry.brep.proximity import Proximity
from patchsmith.geometry.model.part import flattened
from patchsmith.geometry.spatial.delaunay import Triangulation
from patchsmith.geometry.spatial.monotone import triangulate_regions
from patchsmith.geometry.spatial.polygons import orientation
from tests.support.data import read_obj, shared_path
from tests.support.trimmed_solids import SOLIDS, UPRIGHT, X, Z, is_closed, mesh_measures, ring


def corners(mesh, name=None):
    values = mesh.attributes[name].values if name else mesh.positions[mesh.topology.corner_vertex]
    return values.reshape(mesh.face_count, 3, -1).astype(float)


def polygons(*rings):
    """The arguments of `trimmed_body` for one face in the XY plane."""
    points, edges, loops = [], [], []
    for each in rings:
        start, count = len(points), len(each)
        points += [(x, y, 0) for x, y in each]
        edges += [Edge(start + k, start + (k + 1) % count) for k in range(count)]
        loops.append([(start + k, True) for k in range(count)])
    return points, edges, [Face(Plane(UPRIGHT), loops, label="#5")]


@pytest.mark.parametrize("name", SOLIDS)
def test_a_solid_is_closed_and_within_the_tolerance_and_the_angle(name):
    given, area, volume = SOLIDS[name]
    body = trimmed_body(*given)
    mesh = g.mesh_body(body, 1e-3, 0.3)
    assert is_closed(mesh)
    assert mesh_measures(mesh) == pytest.approx((area, volume), rel=0.015)
    points, normals = corners(mesh), corners(mesh, "normal")
    middles = np.r_[points.mean(axis=1), points[:, :2].mean(axis=1)][::3]
    size = np.linalg.norm(np.ptp(mesh.positions, axis=0))
    assert Proximity(body).closest(middles).distances.max() <= 1e-3 * size
    assert (normals * np.roll(normals, 1, axis=1)).sum(axis=2).min() >= np.cos(0.3)
    facing = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    assert (facing[:, None] * normals).sum(axis=2).min() > 0


def test_backward_triangles_are_repaired_or_named(monkeypatch):
    roots = g.read_patches(shared_path("cad/nist_ctc05_ap242.stp"), warn=lambda _: None)
    body = max((part.body for part in flattened(roots)), key=lambda body: body.face_count)
    for is_repaired in (True, False):
        if not is_repaired:
            monkeypatch.setattr("patchsmith.geometry.brep.meshing.faces._REPAIRS", 0)
        warnings = []
        mesh = g.mesh_body(body, warn=warnings.append)
        facing = np.cross(*np.diff(corners(mesh), axis=1).swapaxes(0, 1))
        backward = (facing[:, None] * corners(mesh, "normal")).sum(axis=2).max(axis=1) < 0
        assert backward.any() == bool(warnings) != is_repaired
    assert body.face_name(mesh.attributes["cad_face"].values[backward][0]) in warnings[0]


@pytest.mark.parametrize("angle", [0.5, 3.0])
@pytest.mark.parametrize("name", SOLIDS)
def test_the_coarsest_mesh_is_still_closed(name, angle):
    mesh = g.mesh_body(trimmed_body(*SOLIDS[name][0]), 10, angle)
    assert is_closed(mesh)
    assert mesh_measures(mesh)[1] > 0.6 * SOLIDS[name][2]


def test_a_can_has_exact_normals_sharp_rims_face_numbers_and_even_uvs():
    mesh = g.mesh_body(trimmed_body(*SOLIDS["can"][0]))
    points, face = corners(mesh), mesh.attributes["cad_face"].values
    expected = np.choose(face[:, None, None], [points * (1, 1, 0), -Z, Z])
    assert corners(mesh, "normal") == pytest.approx(expected, abs=1e-6)
    ends = mesh.positions[mesh.edges]
    on_rim = np.isclose(ends[:, 0, 2], ends[:, 1, 2]) & (
        np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) < 1
    )
    assert mesh.attributes["sharp_edge"].values.sum() == mesh.vertex_count
    assert on_rim[mesh.attributes["sharp_edge"].values].all()
    uv = corners(mesh, "UVMap")
    scales = np.divide(*(np.linalg.norm(x - np.roll(x, 1, axis=1), axis=2) for x in (uv, points)))
    assert scales == pytest.approx(scales.mean(), rel=0.01)
    assert orientation(*uv.swapaxes(0, 1)).min() > 0
    assert 0 <= uv.min() < uv.max() <= 1


def test_a_seam_is_not_sharp_even_at_the_tip_of_a_cone():
    mesh = g.mesh_body(trimmed_body(*SOLIDS["cone"][0]))
    sharp = mesh.edges[mesh.attributes["sharp_edge"].values]
    assert mesh.positions[sharp][..., 2] == pytest.approx(0)


def test_the_sewn_patches_of_a_cage_mesh_onto_its_limit_surface():
    data = read_obj("meshes/spot_control_mesh.obj")
    cage = g.Mesh.from_faces(data.positions, data.faces)
    mesh = g.mesh_body(sewn_body(g.convert_to_patches(cage).patches), 3e-4, 0.3)
    fine = g.subdivide(cage, levels=3)
    a, b, c, d = fine.positions[fine.faces].swapaxes(0, 1)
    assert is_closed(mesh)
    assert mesh_measures(mesh)[1] == pytest.approx(
        (a * np.cross(c - a, d - b)).sum() / 6, rel=0.005
    )


def test_free_curves_become_loose_edges():
    mesh = g.mesh_body(trimmed_body([], [], [], curves=[ring(2)]), 1e-4)
    assert np.linalg.norm(mesh.positions[mesh.edges].mean(axis=1), axis=1) == pytest.approx(
        2, abs=6e-4
    )


def test_holes_that_touch_the_border_and_each_other_are_left_open():
    outer = [(0, 0), (4, 0), (4, 4), (0, 4)]
    holes = [(0, 0), (1, 2), (2, 2), (2, 1)], [(2, 2), (2, 3), (3, 3), (3, 2)]
    assert mesh_measures(g.mesh_body(trimmed_body(*polygons(outer, *holes))))[0] == pytest.approx(
        13
    )


def test_a_ring_thinner_than_the_tolerance_does_not_fold():
    inner = Conic(frames(0.0008 * X, Z, (1, 1, 0)), 0.999, 0.999)
    edges = [Edge(0, 0, ring(1)), Edge(1, 1, inner)]
    faces = [Face(Plane(UPRIGHT), [[(0, True)], [(1, False)]])]
    mesh = g.mesh_body(
        trimmed_body([X, inner.frame[0] + 0.999 * inner.frame[1]], edges, faces), 0.01
    )
    assert orientation(*corners(mesh).swapaxes(0, 1)).min() > 0


def test_a_face_whose_loop_crosses_itself_is_named_and_the_rest_arrives():
    points, edges, faces = polygons([(0, 0), (3, 2), (3, 0), (0, 1)], [(5, 0), (6, 0), (6, 1)])
    faces = [faces[0]._replace(loops=[loop]) for loop in faces[0].loops]
    messages = []
    mesh = g.mesh_body(trimmed_body(points, edges, faces), warn=messages.append)
    assert messages == ["face 0 (#5) could not be meshed: the loops cross or do not close"]
    assert mesh_measures(mesh)[0] == pytest.approx(0.5)


@pytest.mark.parametrize("tolerance", [1e-9, 1e-30])
def test_an_oversized_mesh_is_refused(tolerance):
    with pytest.raises(g.TooLargeError, match="larger tolerance"):
        g.mesh_body(trimmed_body(*SOLIDS["ball"][0]), tolerance)


@given(st.integers(0, 2**32 - 1))
@settings(max_examples=25)
def test_stars_with_holes_are_covered_once_by_delaunay_triangles(seed):
    random, rings = np.random.default_rng(seed), []
    for centre, radius, way in [
        (0, 20, 1),
        *((x + 1j * y, 1, -1) for x in (-3, 0, 3) for y in (-3, 3)),
    ]:
        count = random.integers(8, 40)
        turns = np.exp(2j * np.pi * way * np.arange(count) / count)
        rings.append(centre + radius * turns * random.choice([0.5, 1], count))
    z, start = np.concatenate(rings), np.cumsum([0, *map(len, rings)])
    following = np.concatenate([np.roll(np.arange(a, b), -1) for a, b in pairwise(start)])
    triangles, _ = triangulate_regions(np.c_[z.real, z.imag], following, 0 * following)
    mesh = Triangulation(z, triangles)
    mesh.make_delaunay(np.arange(triangles.size))
    a, b, c = z[mesh.triangles.T]
    areas = ((b - a).conj() * (c - a)).imag
    assert (len(areas), areas.min() > 0) == (len(z) + 10, True)
    assert areas.sum() == pytest.approx((z.conj() * z[following]).imag.sum())
    opposite = np.angle(
        np.stack([(b - c) / (a - c), (c - a) / (b - a), (a - b) / (c - b)], axis=1)
    ).ravel()
    assert (opposite + opposite[mesh.twin])[mesh.twin >= 0].max() < np.pi + 1e-6


def test_real_files_give_closed_meshes_of_the_right_area_and_volume():
    expected = json.loads(shared_path("cad/expected.json").read_text(encoding="utf-8"))
    for name, right in expected.items():
        found = np.zeros(2)
        for part in flattened(g.read_patches(shared_path(f"cad/{name}"), unit=1e-3, warn=len)):
            mesh, shells = g.mesh_body(part.body, 1e-4, 0.2), part.body.shells
            in_solid = shells.closed[shells.face_shell[mesh.attributes["cad_face"].values]]
            solids = g.Mesh.from_faces(
                mesh.positions, mesh.topology.corner_vertex.reshape(-1, 3)[in_solid]
            )
            assert is_closed(solids), name
            measures = mesh_measures(mesh)[0], mesh_measures(solids)[1]
            found += np.multiply(measures, len(part.placements) or 1)
        assert found == pytest.approx((right["area"], right["volume"] or found[1]), rel=0.005), name


@given(st.integers(0, 2**32 - 1))
@settings(max_examples=12, deadline=None)
def test_random_solids_of_opencascade_keep_their_area_and_volume(tmp_path_factory, seed):
    from tests.support import cascade, solids

    shape = solids.random_solid(seed)
    bodies = solids.bodies_of(shape, tmp_path_factory.mktemp("solid") / "a.step")
    meshes = [g.mesh_body(body, 1e-4, 0.2, warn=pytest.fail) for body in bodies]
    assert all(map(is_closed, meshes))
    expected = cascade.area(shape), cascade.volume(shape)
    assert sum(map(mesh_measures, meshes)) == pytest.approx(expected, rel=0.005)
