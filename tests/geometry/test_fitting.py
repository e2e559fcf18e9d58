"""Fitting a given cage to a mesh, judged by Blender's own closest points."""

import numpy as np
import pytest

from patchsmith import geometry as g
from patchsmith.geometry.fitting import fit_cage
from patchsmith.geometry.fitting.repair import together
from tests.support import fitting, meshes


def limit(cage, levels=3, **options):
    return g.subdivide(cage, levels=levels, limit=True, **options)


def moved(mesh, scale=1.0, shift=0.0):
    return mesh.replace(positions=mesh.positions * scale + np.asarray(shift))


def ball():
    return g.subdivide(meshes.cube(), levels=1)


def test_fitting_recovers_the_limit_surface_of_a_cage_with_the_same_faces():
    target = limit(meshes.jittered(meshes.torus(), 0.1), 4)
    fit = fit_cage(meshes.torus(), target)
    assert fitting.two_way_rms(limit(fit.cage), target) < 4e-4 * fit.diagonal
    assert (fit.warnings, fit.refinements, fit.self_intersects) == ((), 0, False)


def test_the_reported_distances_are_true_and_a_missed_tolerance_is_told():
    target, shares = fitting.blob(), []
    fit = fit_cage(ball(), target, tolerance=1e-5, progress=shares.append)
    surface = limit(fit.cage, fit.levels)
    assert fit.rms == pytest.approx(fitting.two_way_rms(surface, target), rel=0.04)
    both = [fitting.distances(a.positions, b) for a, b in ((surface, target), (target, surface))]
    assert fit.greatest == pytest.approx(max(map(max, both)), rel=0.01)
    assert fit.deviation.shape == (26,)
    assert "above the tolerance of 0.001%" in fit.warnings[0]
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_the_greatest_distance_may_lie_in_the_middle_of_a_large_face():
    box = meshes.cube()
    walled = g.Mesh.from_faces(
        np.vstack([box.positions, [(0, -1, -1), (0, 1, -1), (0, 1, 1), (0, -1, 1)]]),
        [*box.faces, (8, 9, 10, 11)],
    )
    fit = fit_cage(box.replace(edge_sharpness=np.full(12, 10.0)), walled)
    assert fit.greatest == pytest.approx(1, abs=0.15)


def test_the_cage_is_subdivided_until_it_is_within_the_tolerance():
    target = fitting.blob()
    fit = fit_cage(meshes.cube(), target, tolerance=6e-4, max_refinements=5)
    assert fit.cage.face_count == 6 * 4**fit.refinements == 96
    assert fitting.two_way_rms(limit(fit.cage), target) < 6e-4 * fit.diagonal


def test_the_fit_is_independent_of_scale_and_position():
    plain = fit_cage(ball(), fitting.blob(3))
    for scale, shift in ((1e-6, 0), (1e6, 0), (1, 1e5)):
        fit = fit_cage(moved(ball(), scale, shift), moved(fitting.blob(3), scale, shift))
        assert fit.rms / scale == pytest.approx(plain.rms, rel=0.05)


@pytest.mark.parametrize("fault", ["inside out", "split and flipped", "fins"])
def test_a_faulty_target_gives_as_good_a_fit(fault):
    fit = fit_cage(ball(), fitting.spoiled(fitting.blob(), fault))
    assert fitting.two_way_rms(limit(fit.cage), fitting.blob()) < 2.5e-3 * fit.diagonal


def test_creases_stay_and_meet_the_edges_of_a_box():
    cage = meshes.jittered(meshes.cube(), 0.1).replace(edge_sharpness=np.full(12, 10.0))
    fit = fit_cage(cage, moved(meshes.cube(), (1.3, 0.9, 1.1)))
    assert np.allclose(np.abs(fit.cage.positions), (1.3, 0.9, 1.1), atol=2e-3)
    assert (fit.cage.edge_sharpness == 10).all()


def test_a_border_goes_to_the_border_and_into_its_corners():
    target = fitting.sheet()
    fit = fit_cage(moved(meshes.grid(7, 7), 0.15, (0.05, 0.05, 0)), target, boundary="keep_corners")
    assert fitting.two_way_rms(limit(fit.cage, boundary="keep_corners"), target) < 5e-4
    corners = fit.cage.positions[[0, 6, 42, 48], :2]
    assert np.allclose(corners, [(0, 0), (0, 1), (1, 0), (1, 1)], atol=0.01)


@pytest.mark.parametrize(
    "target", [fitting.blob, lambda: moved(fitting.sheet(), 3, (-1.5, -1.5, 1))]
)
def test_a_cage_for_part_of_the_target_stays_there(target):
    cage = moved(meshes.grid(6, 6), 0.16, (-0.4, -0.4, 1))
    fit = fit_cage(cage, target())
    assert fitting.distances(limit(fit.cage).positions, target()).max() < 5e-3
    assert np.abs(fit.cage.positions - cage.positions)[:, :2].max() < 0.1
    assert "beyond the cage's border" in fit.warnings[0]


def test_the_sides_of_a_thin_wall_stay_apart():
    slab = moved(g.subdivide(meshes.cube(), levels=2), (1, 1, 0.03))
    fit = fit_cage(moved(slab, 1, (0, 0, 0.04)), limit(slab))
    assert meshes.volume(limit(fit.cage)) == pytest.approx(meshes.volume(limit(slab)), rel=0.02)
    assert not fit.self_intersects


def test_a_self_intersecting_fit_is_reported():
    pair = together([ball(), moved(ball(), 1, (0.7, 0.1, 0.2))])
    fit = fit_cage(pair, limit(pair))
    assert fit.self_intersects
    assert "intersects itself" in fit.warnings[-1]


def test_a_mirrored_cage_stays_symmetric_on_a_lopsided_target():
    cage, target = ball(), moved(fitting.blob(3), 1, (0.05, 0, 0))
    fit = fit_cage(cage, target, mirrors=[np.diag([-1, 1, 1, 1])])
    image = np.abs(cage.positions[:, None] - cage.positions * (-1, 1, 1)).sum(axis=2).argmin(axis=0)
    assert np.allclose(fit.cage.positions[image] * (-1, 1, 1), fit.cage.positions, atol=1e-9)
    assert fit.rms < 0.035


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"cage": None}, "expected a Mesh"),
        ({"cage": g.Mesh.from_faces(np.eye(3), [])}, "cage has no faces"),
        ({"cage": moved(meshes.cube(), 0)}, "no area"),
        ({"cage": moved(meshes.cube(), 1, 1e6)}, "far from the mesh"),
        ({"cage": meshes.grid(230, 230)}, "at most 50,000"),
        ({"target": g.Mesh.from_faces(np.eye(3), [])}, "mesh has no faces"),
        ({"target": moved(meshes.cube(), (1, 0, 0))}, "no area"),
        ({"target": moved(meshes.cube(), np.nan)}, "not a finite number"),
        ({"tolerance": 0}, "more than 0"),
        ({"max_refinements": -1}, "at least 0"),
        ({"boundary": "round"}, "boundary is"),
        ({"mirrors": np.eye(4)}, "mirrors have shape"),
        ({"mirrors": [np.diag([-2, 1, 1, 1])]}, "mirror"),
    ],
)
def test_bad_input_is_refused_with_its_cause(changes, message):
    with pytest.raises(g.GeometryError, match=message):
        fit_cage(**{"cage": meshes.cube(), "target": meshes.cube(), **changes})
