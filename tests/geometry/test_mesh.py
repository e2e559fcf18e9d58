"""The halfedge structure and its validator."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from patchsmith.geometry import Attribute, GeometryError, Mesh
from tests.support import generated, meshes

TRIANGLE = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]


@given(generated.surfaces() | generated.soups())
def test_halfedge_arrays_match_a_dictionary_based_reference(mesh):
    mesh.validate()
    topology = mesh.topology
    pairs = [(a, b) for face in mesh.faces for a, b in zip(face, np.roll(face, -1))]
    assert list(zip(topology.corner_vertex, topology.corner_tip)) == pairs
    for corner, (a, b) in enumerate(pairs):
        paired = pairs.count((a, b)) == pairs.count((b, a)) == 1
        assert topology.corner_twin[corner] == (pairs.index((b, a)) if paired else corner)
        assert topology.corner_previous[topology.corner_next[corner]] == corner
        assert set(mesh.edges[topology.corner_edge[corner]]) == {a, b}


@pytest.mark.parametrize(
    ("positions", "faces", "message"),
    [
        ([(0, 0)], [], r"shape \(1, 2\); expected \(n, 3\)"),
        ("abc", [], "not an .* array of numbers"),
        ([*TRIANGLE, (0, np.nan, 0)], [], "vertex 3 .* not a finite number"),
        (TRIANGLE, [(0, 1)], "face 0 has fewer than 3"),
        (TRIANGLE, [(0, 1, 2), (0, 1, 3)], "face 1 .* expected 0 to 2"),
        (TRIANGLE, [(0, 1, -1)], "face 0 .* does not exist"),
        (TRIANGLE, [(0, 1, 2.5)], "expected integer"),
        (TRIANGLE, [0, 1, 2], "not lists of vertex indices"),
    ],
)
def test_bad_input_is_named(positions, faces, message):
    with pytest.raises(GeometryError, match=message):
        Mesh.from_faces(positions, faces)


def test_the_validator_finds_each_broken_invariant():
    cube = meshes.cube()
    topology = cube.topology
    doubled = np.vstack([cube.edges, cube.edges[:1, ::-1]])
    broken = {
        "does not lead": replace(topology, corner_edge=np.roll(topology.corner_edge, 1)),
        "is on no edge": replace(topology, corner_edge=topology.corner_edge + 1),
        "edge 12 repeats": replace(topology, edge_vertices=doubled),
        "face 0 uses a vertex twice": Mesh.from_faces(cube.positions, [(0, 1, 0, 2)]).topology,
    }
    for message, wrong in broken.items():
        with pytest.raises(GeometryError, match=message):
            cube.replace(topology=wrong).validate()
    with pytest.raises(GeometryError, match=r"'heat'.* expected 6 rows"):
        cube.replace(attributes={"heat": Attribute("face", np.zeros(5))}).validate()


@given(generated.surfaces() | generated.soups())
def test_a_fan_is_the_corners_that_meet_across_uncut_edges(mesh):
    topology = mesh.topology
    cut = np.arange(topology.edge_count) % 5 == 0
    fans = [{corner} for corner in range(topology.corner_count)]
    for corner, twin in enumerate(topology.corner_twin):
        if twin != corner and not cut[topology.corner_edge[corner]]:
            joined = fans[corner] | fans[topology.corner_next[twin]]
            for member in joined:
                fans[member] = joined
    assert topology.corner_fans(cut).tolist() == [min(fan) for fan in fans]


@pytest.mark.parametrize("sides", [3, 7, 100, 1001])
def test_a_ring_runs_round_its_vertex(sides):
    topology = meshes.cone(sides).topology
    for vertices, corners in topology.vertex_rings:
        assert (topology.corner_vertex[corners] == vertices).all()
        incoming = topology.corner_edge[topology.corner_previous[corners]]
        assert (incoming == np.roll(topology.corner_edge[corners], -1, axis=0)).all()


@pytest.mark.parametrize(
    ("size", "apart"), [(size, apart) for size in range(3, 9) for apart in range(1, size)]
)
def test_a_vertex_that_a_face_repeats_is_found_anywhere(size, apart):
    face = list(range(size))
    face[apart] = 0
    mesh = Mesh.from_faces(np.eye(9, 3), [(6, 7, 8), face])
    with pytest.raises(GeometryError, match="face 1 uses a vertex twice"):
        mesh.validate()
