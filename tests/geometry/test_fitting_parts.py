"""The sampled limit surface and the repairs that a fit is built on."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from patchsmith import geometry as g
from patchsmith.geometry.fitting import repair
from patchsmith.geometry.fitting.limit_surface import LimitSurface
from patchsmith.geometry.fitting.remeshing import first_cage
from patchsmith.geometry.fitting.target import Target
from tests.support import fitting, generated, meshes


@given(generated.with_creases(generated.surfaces()), st.sampled_from(["smooth", "keep_corners"]))
def test_the_matrix_gives_the_limit_surface_and_has_a_transpose(cage, boundary):
    surface = LimitSurface(cage, boundary)
    fine = g.subdivide(cage, levels=surface.levels, limit=True, boundary=boundary)
    points = surface.points(cage.positions)
    assert np.allclose(points, fine.positions[np.unique(fine.faces)], atol=1e-4)
    other = np.random.default_rng(0).normal(size=points.shape)
    assert np.isclose(np.vdot(points, other), np.vdot(cage.positions, surface.to_cage(other)))


@pytest.mark.parametrize("fault", fitting.FAULTS)
def test_the_remesher_gets_a_closed_outward_manifold(fault):
    seen = []

    def remesher(part, _faces, _seed):
        seen.append(part)
        ball = g.subdivide(meshes.cube(), levels=2)
        return ball.replace(positions=ball.positions / 3.2)

    first_cage(Target(fitting.spoiled(fitting.blob(), fault)), 96, remesher, None)
    assert seen[0].topology.edge_is_interior.all()
    assert meshes.euler(seen[0]) == 2
    assert meshes.volume(seen[0]) > 0.05


@pytest.mark.parametrize("missing", [[0], [0, 1], [0, 1, 2, 3, 4], [0, 9], [3, 20, 21]])
def test_gaps_in_a_remesh_are_closed_with_quads(missing):
    torus = meshes.torus(12, 8)
    holed = repair.manifold(repair.from_table(torus.positions, np.delete(torus.faces, missing, 0)))
    closed = repair.filled(holed, *repair.border_loops(holed), quads=True)
    assert closed.topology.uniform_size == 4
    assert closed.topology.edge_is_interior.all()
    assert repair.invariants_of(closed) == (1, 0, 1)


def remeshed_torus(*answers):
    target, seeds = Target(meshes.torus(48, 24)), []

    def remesher(_part, _faces, seed):
        seeds.append(seed)
        answer = answers[min(seed, len(answers) - 1)]
        return answer and answer.replace(positions=target.to_standard(answer.positions))

    return (*first_cage(target, 128, remesher, lambda *_: None), seeds)


def test_a_remesh_without_its_handle_is_tried_again_or_reported():
    whole = meshes.torus(16, 8)
    cut = repair.from_table(whole.positions, whole.faces[8:])
    cage, notes, seeds = remeshed_torus(None, cut, whole)
    assert (meshes.euler(cage), notes, seeds) == (0, [], [0, 1, 2])
    cage, notes, _ = remeshed_torus(cut)
    assert cage.topology.edge_is_interior.all()
    assert "lost 1 of the mesh's 1 handles" in notes[0]
    with pytest.raises(g.GeometryError, match="could not remesh"):
        remeshed_torus(None)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        ((1, -1, 1, -1), (1, -1, 1, 1)),
        ((-1, 1, -1, 1), (1, -1, 1, 1)),
        ((-1, -1, -1, -1), (1, 1, 1, 1)),
    ],
)
def test_only_a_part_that_is_wound_against_those_around_it_is_a_cavity(given, wanted):
    ball = fitting.blob(2)
    places = [ball.positions * size for size in (1, 0.6, 0.3)] + [ball.positions * 0.03 + 0.8]
    faces = np.array(ball.faces)
    parts = [repair.from_table(points, faces[:, ::sign]) for points, sign in zip(places, given)]
    assert tuple(np.sign(meshes.volume(part)) for part in repair.outward(parts)) == wanted
