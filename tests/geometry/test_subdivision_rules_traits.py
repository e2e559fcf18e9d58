"""What each scheme says of itself in the registry is true of its results."""

import numpy as np
import pytest

from patchsmith.geometry import SCHEMES, Mesh, Subdivider, count_faces, subdivide
from tests.support import meshes
from tests.support.rule_cases import open_cases, sharp_cases

every_scheme = pytest.mark.parametrize("name", SCHEMES)


@every_scheme
@pytest.mark.parametrize("border", ["midpoint", "trisect"])
def test_the_count_is_that_of_the_result(name, border):
    for mesh in (open_cases(False)["notch"], sharp_cases(True)["crease"], meshes.cone(5)):
        for levels in range(5):
            expected = subdivide(mesh, name, levels, sqrt3_boundary=border).face_count
            assert count_faces(mesh, name, levels, sqrt3_boundary=border) == expected


@every_scheme
def test_declared_growth_face_size_and_interpolation_match_the_result(name):
    scheme, mesh = SCHEMES[name], meshes.jittered(meshes.torus(5, 4))
    coarse, fine, limit = (subdivide(mesh, name, 1 + (n > 0), limit=n > 1) for n in range(3))
    assert fine.face_count == scheme.growth * coarse.face_count
    assert fine.topology.uniform_size == (3 if scheme.triangles else 4)
    assert np.allclose(fine.positions[:20], mesh.positions) == scheme.interpolating
    assert np.allclose(limit.positions, fine.positions) != scheme.has_limit
    apex = subdivide(meshes.cone(7), name, 1).topology
    assert (np.count_nonzero(apex.face_sizes == 7) == 2) == scheme.corner_cutting


@every_scheme
def test_a_loose_edge_is_halved_as_often_as_the_edges_of_faces(name):
    wire = Mesh.from_faces([(0, 0, 0), (1, 0, 0)], [], [(0, 1)])
    edges = subdivide(wire, name, 6).edge_count
    assert round(np.log2(edges)) == 6 / SCHEMES[name].levels_per_halving
    assert subdivide(wire, name, 6, max_faces=edges).edge_count == edges


@every_scheme
def test_two_faces_with_the_same_edges_stay_apart(name):
    pillow = Mesh.from_faces(np.eye(3), [(0, 1, 2), (2, 1, 0)])
    for levels in (1, 2):
        subdivide(pillow, name, levels).validate()
    is_poked = subdivide(pillow, name, 0).face_count > 2
    assert is_poked == (SCHEMES[name].triangles or name == "midedge")


@every_scheme
def test_adaptive_support_and_notes_on_face_sizes_per_scheme(name):
    short = Subdivider(meshes.tetrahedron(), name, 1, max_edge_length=99)
    assert (short.result().face_count == 4) == (name in ("loop", "sqrt3"))
    assert any("made quads" in note for note in short.notes) == (name == "kobbelt")


@every_scheme
@pytest.mark.parametrize("option", [{"tension": 0.1}, {"sqrt3_boundary": "trisect"}])
def test_only_its_own_options_change_a_result(name, option):
    sheet = open_cases(True)["sheet"]
    plain, changed = (subdivide(sheet, name, 1, **each).positions for each in ({}, option))
    assert np.array_equal(plain, changed) != (option.keys() <= set(SCHEMES[name].own_options))
