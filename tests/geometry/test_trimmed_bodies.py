"""Completing trimmed bodies, and their transforms, pcurves, distances and validation."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import patchsmith.geometry as g
from patchsmith.geometry.brep import (
    Conic,
    Cylinder,
    Edge,
    Face,
    Plane,
    Sphere,
    frames,
    trimmed_body,
)
from patchsmith.geometry.brep.curves import CurveTable, to_nurbs, transformed
from patchsmith.geometry.brep.hausdorff import greatest_distance
from patchsmith.geometry.brep.measure import face_measures
from patchsmith.geometry.brep.pcurves import pcurves
from patchsmith.geometry.brep.proximity import Proximity
from patchsmith.geometry.brep.validation import faults
from patchsmith.geometry.model.part import Instance, flattened
from tests.support.trimmed_solids import SOLIDS, UPRIGHT, X, Y, Z, ring

each_solid = pytest.mark.parametrize("name", SOLIDS)


def built(name):
    return trimmed_body(*SOLIDS[name][0])


def assert_solid(body, area, volume):
    assert faults(body) == []
    assert (body.shells.solid_count, body.shells.open_count, body.warnings) == (1, 0, ())
    found = np.sum(face_measures(body), axis=1)
    assert found == pytest.approx((area or found[0], volume), rel=1e-4)


def cube(size=1.0, first=0):
    """Six polygons, each with vertices and edges of its own."""
    points, edges, faces = [], [], []
    for normal in [*np.eye(3), *-np.eye(3)]:
        _, x, y, _ = frames(normal, normal)
        start = first + len(points)
        points += [size * (normal + a * x + b * y) for a, b in [(1, 1), (-1, 1), (-1, -1), (1, -1)]]
        edges += [Edge(start + k, start + (k + 1) % 4) for k in range(4)]
        faces.append(Face(None, [[(start + k, True) for k in range(4)]]))
    return points, edges, faces


def turned(face):
    loops = [[(edge, not way) for edge, way in loop[::-1]] for loop in face.loops]
    return face._replace(loops=loops)


@each_solid
def test_faces_without_seams_or_borders_become_valid_solids(name):
    assert_solid(built(name), *SOLIDS[name][1:])


@each_solid
def test_a_solid_given_inside_out_is_turned_outward(name):
    (points, edges, faces), area, volume = SOLIDS[name]
    faces = [turned(face)._replace(reversed=not face.reversed) for face in faces]
    assert_solid(trimmed_body(points, edges, faces), area, volume)


@pytest.mark.parametrize("name", ["can", "cone", "revolved can"])
def test_a_loop_or_a_face_that_runs_the_wrong_way_is_mended(name):
    (points, edges, (wall, *caps)), area, volume = SOLIDS[name]
    for wrong in (turned(wall), wall._replace(reversed=True)):
        assert_solid(trimmed_body(points, edges, [wrong, *caps]), area, volume)


def test_a_seam_joins_facing_vertices_and_cuts_no_edge():
    body = built("can with facing vertices")
    assert (len(body.vertices), body.loops.edge_count) == (2, 3)


@given(st.randoms(use_true_random=False))
@settings(max_examples=15)
def test_shuffled_loops_of_loose_faces_with_gaps_are_sewn(random):
    points, edges, faces = cube()
    points = np.array(points) + np.random.default_rng(0).uniform(-1e-6, 1e-6, (24, 3))
    for face in faces:
        face.loops[0][:] = [(e, random.random() < 0.5) for e, _ in random.sample(face.loops[0], 4)]
    planes = [Plane(frames(n, n * random.choice([1, -1]))) for n in [*np.eye(3), *-np.eye(3)]]
    faces = [face._replace(surface=plane) for face, plane in zip(faces, planes)]
    body = trimmed_body(points, edges, faces, sew=1e-4)
    assert_solid(body, 24, 8)
    assert (len(body.vertices), body.loops.edge_count) == (8, 12)


def test_circles_that_start_in_different_places_are_sewn():
    (points, edges, (wall, *caps)), area, volume = SOLIDS["can"]
    more = [Edge(2, 2, ring(1)), Edge(3, 3, ring(1, 2).to_nurbs())]
    caps = [cap._replace(loops=[[(e + 2, way) for e, way in cap.loops[0]]]) for cap in caps]
    body = trimmed_body([*points, -Y, 2 * Z - X], edges + more, [wall, *caps], sew=1e-6)
    assert_solid(body, area, volume)


@pytest.mark.parametrize("is_named", [False, True])
def test_a_shell_is_a_void_if_it_points_inward_or_is_named_so(is_named):
    outer, inner = cube(), cube(0.5, 24)
    faces = [face._replace(shell=1) if is_named else turned(face) for face in inner[2]]
    given = outer[0] + inner[0], outer[1] + inner[1], outer[2] + faces
    body = trimmed_body(*given, sew=1e-6, voids={1: 0} if is_named else None)
    assert_solid(body, 30, 7)


def test_a_face_without_a_border_is_named_and_the_rest_arrives():
    points, edges, faces = SOLIDS["can"][0]
    body = trimmed_body(points, edges, [Face(Cylinder(UPRIGHT, 5), [], label="#7"), *faces])
    assert body.warnings == ("face #7 has no border or no area, and is left out",)
    assert body.face_count == 3
    with pytest.raises(g.GeometryError, match="edge 9 is used"):
        trimmed_body(points, edges, [Face(None, [[(9, True)]])])


@pytest.mark.parametrize("scales", [(2, 2, 2), (-2, 2, 2), (1, 1, -3), (1, 2, 3), (-1, 2, 3)])
@pytest.mark.parametrize(
    "name", ["can", "cone", "extruded can", "revolved can", "bent rod", "ball"]
)
def test_any_scale_or_mirror_leaves_a_solid_of_the_right_volume(name, scales):
    matrix = np.eye(4)
    matrix[:3] = np.c_[frames(X, (1, 2, 3))[1:] * scales, (5, 6, 7)]
    body, original = built(name).transformed(matrix), built(name)
    assert_solid(body, None, SOLIDS[name][2] * abs(np.prod(scales)))
    if len(set(np.abs(scales))) == 1:
        assert type(body.surfaces[0]) is type(original.surfaces[0])


@pytest.mark.parametrize("kind", ["ellipse", "hyperbola", "parabola"])
def test_conics_keep_their_points_as_nurbs_and_under_shear(kind):
    conic, t = Conic(frames(X, (1, 2, 3)), 2, 0.7, (-1, 2.5), kind), np.linspace(0, 1, 9)
    matrix = np.eye(4) + np.eye(4, k=1)
    points = CurveTable([conic]).points(np.zeros(9, dtype=int), t)
    moved = points @ matrix[:3, :3].T + matrix[:3, 3]
    for curve, on in [
        (conic, points),
        (to_nurbs(conic), points),
        (transformed(conic, matrix), moved),
    ]:
        table, rows = CurveTable([curve]), np.zeros(9, dtype=int)
        found = table.invert(rows, on)
        assert table.points(rows, found) == pytest.approx(on, abs=1e-8)
        assert found[[0, -1]] == pytest.approx((0, 1), abs=1e-8)


@each_solid
def test_pcurves_follow_their_edges_on_the_surface(name):
    body, t = built(name), np.linspace(0, 1, 23)
    for version in (body, body.to_nurbs()):
        found = pcurves(version, 1e-6)
        assert found.edge_tolerance.max() < 2e-6
        for curve, edge, face in zip(found.curves, body.loops.corner_edge, body.coedge_face):
            images = version.surface_table.points(np.full(23, face), curve.evaluate(t))
            assert images == pytest.approx(
                version.curve_table.points(np.full(23, edge), t), abs=1e-5
            )


def test_distances_from_a_can_end_at_its_rims():
    points = np.random.default_rng(0).uniform((-2, -2, -1), (2, 2, 3), (2000, 3))
    out = np.c_[np.hypot(*points.T[:2]) - 1, np.abs(points[:, 2] - 1) - 1]
    expected = np.linalg.norm(out.clip(0), axis=1) - out.max(axis=1).clip(None, 0)
    errors = np.abs(Proximity(built("can")).closest(points).distances - expected)
    assert errors[np.abs(out[:, 0] - out[:, 1]) > 0.025].max() < 1e-8


def test_a_point_in_a_hole_is_as_far_from_the_face_as_from_the_rim():
    points, edges, faces = SOLIDS["ball with a hole across its seam"][0]
    body = trimmed_body(points, edges, faces[:1])
    assert greatest_distance(body, np.array([X, -X, Y]), 1e-9) == pytest.approx(np.hypot(0.2, 0.6))


def test_the_validator_names_the_element_and_the_fault():
    body, first = built("can"), np.array([True, False, False])
    assert "between faces that point opposite ways" in faults(body.with_faces_reversed(first))[0]
    assert faults(body.with_faces_reversed(first | True)) == [
        "shell 0 is inside out, or has no volume"
    ]
    assert (
        "face 0 has a loop that runs the wrong way" in faults(body.replace(face_reversed=first))[0]
    )
    wider = body.replace(surfaces={0: Cylinder(UPRIGHT, 1.01)})
    assert faults(wider)[0] == "edge 0, by 0.01, misses its faces or vertices"
    assert faults(wider, 0.02) == []
    assert (
        "is free, but its shell is closed"
        in faults(
            (open_can := trimmed_body(*SOLIDS["can"][0][:2], SOLIDS["can"][0][2][:2])).replace(
                shells=open_can.shells._replace(closed=np.array([True]))
            )
        )[0]
    )


def test_nested_placements_multiply_and_too_many_are_refused():
    part, shift = (
        g.Part("Ball", [], body=trimmed_body([], [], [Face(Sphere(UPRIGHT, 1), [])])),
        np.eye(4),
    )
    shift[0, 3] = 1
    pair = g.Part("Pair", [], children=[Instance("a", part, np.eye(4)), Instance("b", part, shift)])
    (flat,) = flattened(
        [g.Part("Top", [], children=[Instance("c", pair, np.diag([2, 2, 2, 1]) @ shift)])]
    )
    assert [(name, matrix[0, 3]) for name, matrix in flat.placements] == [("a", 2), ("b", 4)]
    for _ in range(40):
        pair = g.Part("More", [], children=[Instance("", pair, shift)] * 2)
    with pytest.raises(g.TooLargeError, match="instances"):
        flattened([pair])
