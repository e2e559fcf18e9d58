"""`write_measured` and the measurements behind an export's report."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from patchsmith import geometry as g
from patchsmith.geometry.brep.operations.copies import copied
from patchsmith.geometry.mesh.self_intersection import self_intersection
from patchsmith.geometry.mesh.triangulation import triangulate
from patchsmith.geometry.model.placements import group_by_stretch
from tests.support import fitting, meshes


def ball(name="Ball", radius=1.0, x=0.0):
    return g.Part(name, [g.sphere(radius=radius)]).transformed(shift(x))


def shift(x, y=0, z=0):
    matrix = np.eye(4)
    matrix[:3, 3] = x, y, z
    return matrix


def ball_mesh(radius):
    mesh = g.subdivide(meshes.cube(), levels=3)
    points = mesh.positions - mesh.positions.mean(axis=0)
    return mesh.replace(positions=radius * points / np.linalg.norm(points, axis=1)[:, None])


def test_the_report_has_the_counts_and_the_size_in_millimetres(tmp_path):
    sheet = g.NurbsSurface([[[3, 0, 0], [3, 1, 0]], [[4, 0, 0], [4, 1, 0]]], (1, 1))
    line = g.NurbsCurve([[0, 0, 2], [0, 0, 5]], 1)
    report = g.write_measured(tmp_path / "a.step", [ball(), sheet, line], unit=0.01)
    assert (report.solids, report.open_shells, report.curves) == (1, 1, 1)
    assert report.faces == (tmp_path / "a.step").read_text().count("ADVANCED_FACE")
    assert report.size == pytest.approx((50, 20, 60))
    assert str(report).endswith("1 curve; 50 × 20 × 60 mm")
    assert not report.warnings


@pytest.mark.parametrize("suffix", [".step", ".igs", ".obj", ".bpt"])
def test_the_file_is_that_of_write_patches(suffix, tmp_path):
    parts, texts = [g.Part("Drop", g.convert_to_patches(meshes.cube()).patches)], []
    for write in (g.write_patches, g.write_measured):
        write(path := tmp_path / f"a{suffix}", parts, unit=0.001)
        texts.append(re.sub(r"\d{8}\.\d{6}|\d{4}-\d\d-\d\dT[\d:]+", "", path.read_text()))
    assert texts[0] == texts[1]


@pytest.mark.parametrize(("radius", "millimetres"), [(1, 0), (1.02, 20), (0.9, 100)])
def test_the_distance_from_a_reference_is_reported(radius, millimetres, tmp_path):
    references = {"Ball": ball_mesh(radius)}
    report = g.write_measured(tmp_path / "a.step", [ball()], references=references)
    assert report.deviations.get("Ball", 0) == pytest.approx(millimetres, rel=1e-3)
    expected = f'"Ball": it lies up to {millimetres} mm from its reference mesh'
    assert [w.partition(",")[0] for w in report.warnings] == [expected] * bool(millimetres)


def test_a_surface_that_the_reference_does_not_cover_is_reported(tmp_path):
    both = g.Part("Ball", [*ball().patches, *ball(x=5).patches])
    report = g.write_measured(tmp_path / "a.step", [both], references={"Ball": ball_mesh(1)})
    assert report.deviations["Ball"] == pytest.approx(5000, rel=0.01)


def test_only_parts_of_the_same_shape_and_place_coincide(tmp_path):
    parts = [ball("A"), ball("Beside", x=3), ball("Smaller", 0.99), ball("B")]
    (warning,) = g.write_measured(tmp_path / "a.step", parts).warnings
    assert warning == '"A": it coincides with "B", and both were written'


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"references": {"Bell": meshes.cube()}}, "names 0 parts"),
        ({"references": {"Ball": np.zeros((3, 3))}}, "not a Mesh"),
        ({"references": [meshes.cube()]}, "dict of meshes"),
        ({"tolerance": float("nan")}, "the tolerance"),
        ({"unit": 0}, "the unit"),
    ],
)
def test_bad_arguments_are_refused_before_writing(options, message, tmp_path):
    with pytest.raises(g.GeometryError, match=message):
        g.write_measured(tmp_path / "a.step", [ball()], **options)
    assert not list(tmp_path.iterdir())


@given(st.integers(0, 999))
def test_a_matrix_is_its_rigid_motion_times_the_stretch_of_its_group(seed):
    random = np.random.default_rng(seed)
    stretches = np.array([np.eye(3), np.diag([1, -2, 3]), np.diag([1, 0, 0])])
    kinds, matrices = random.integers(3, size=12), np.tile(np.eye(4), (12, 1, 1))
    matrices[:, :3, :3] = Rotation.random(12, seed).as_matrix() @ stretches[kinds]
    matrices[:, :3, 3] = random.normal(size=(12, 3))
    groups = list(group_by_stretch(matrices))
    assert len(groups) == len({0, 1} & set(kinds))
    for stretch, rows, motions in groups:
        assert rows.tolist() == np.flatnonzero(kinds == kinds[rows[0]]).tolist()
        assert np.allclose(motions @ stretch, matrices[rows])
        assert np.allclose(motions[:, :3, :3] @ motions[:, :3, :3].swapaxes(1, 2), np.eye(3))
        assert np.allclose(np.linalg.det(motions), 1)


def crossing(mesh, between_pieces=False):
    triangles = triangulate(mesh.positions, mesh.topology)
    return self_intersection(mesh, triangles, 1e-4, between_pieces=between_pieces)


def test_pieces_that_overlap_intersect_only_if_that_is_asked_for():
    one = fitting.blob(2)
    both = copied(one, [shift(0), shift(0.4, 0.2, 0.1)])
    assert crossing(both) is None
    place = crossing(both, between_pieces=True)
    assert fitting.distances(np.array([place, place - (0.4, 0.2, 0.1)]), one).max() < 1e-9


def test_a_self_intersection_is_found_in_one_of_many_pieces():
    one = fitting.blob(2)
    many = copied(one, [shift(1000 * k) for k in range(30)])
    assert crossing(many) is None
    points = many.positions.copy()
    points[17 * one.vertex_count + one.positions[:, 2].argmax()] += (0.1, 0.2, -3)
    assert np.linalg.norm(crossing(many.replace(positions=points)) - (17_000, 0, 0)) < 1.3
