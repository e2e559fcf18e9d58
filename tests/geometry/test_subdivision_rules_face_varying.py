"""Face-varying data: each UV island follows the scheme's own rules, with its boundary held."""

from functools import partial

import numpy as np
import pytest

from patchsmith.geometry import Attribute, subdivide
from tests.support import rules
from tests.support.cage import INFINITE, Cage, edge, match_points, mean, sides
from tests.support.meshes import creased, grid, jittered
from tests.support.rule_cases import wheel

STEPS = {
    "catmull_clark": rules.catmull_clark,
    "loop": rules.loop,
    "butterfly": rules.butterfly,
    "modified_butterfly": partial(rules.butterfly, modified=True),
    "kobbelt": rules.kobbelt,
}


def unwrapped(scheme, layout):
    """A mesh with a UV map, and the same map as a flat cage whose islands are apart."""
    triangles = scheme not in ("catmull_clark", "kobbelt", "doo_sabin", "midedge")
    mesh = jittered(wheel(5, triangles) if layout == "wheel" else grid(5, 4, triangles=triangles))
    if layout == "crease":
        sharpness = 1.5 if scheme in ("catmull_clark", "loop") else INFINITE
        mesh = creased(mesh, {(5, 9): sharpness, (9, 13): sharpness}, {6: sharpness})
    flat, points, faces = jittered(mesh, seed=1).positions[:, :2], {}, []
    for index, face in enumerate(mesh.faces.tolist()):
        island = {"seam": int(min(face) >= 8), "single faces": index}.get(layout, 0)
        faces.append(tuple(v + island * mesh.vertex_count for v in face))
        points |= {name: flat[v] + 7 * island for v, name in zip(face, faces[-1])}
    uvs = Attribute("corner", np.array([points[v] for face in faces for v in face]), "uv")
    sharp = Cage.of(mesh)
    chart = Cage(points, faces, sharp.creases, sharp.corners).holding("fixed")
    return mesh.replace(attributes={"uv": uvs}), chart


def uvs_by_face(mesh):
    return np.split(mesh.attributes["uv"].values, mesh.topology.face_start[1:-1])


def assert_same_uvs(mesh, faces, tolerance=1e-9):
    """Each face is known by the mean of its UVs, and must have the same ones at its corners."""
    actual = uvs_by_face(mesh)
    for uvs, place in zip(actual, match_points(map(mean, actual), map(mean, faces), tolerance)):
        match_points(uvs, faces[place], tolerance)


@pytest.mark.parametrize("layout", ["wheel", "seam", "single faces", "crease"])
@pytest.mark.parametrize("scheme", STEPS)
def test_islands_are_subdivided_as_meshes_of_their_own(scheme, layout):
    mesh, chart = unwrapped(scheme, layout)
    for level in (1, 2):
        chart = STEPS[scheme](chart)
        assert_same_uvs(subdivide(mesh, scheme, level), [chart.at(face) for face in chart.faces])


@pytest.mark.parametrize("layout", ["wheel", "sheet", "crease"])
def test_sqrt3_uvs_follow_its_stencils(layout):
    mesh, chart = unwrapped("sqrt3", layout)
    # In UV space √3 holds a crease as it does a seam.
    chart.corners |= {v: INFINITE for ends in chart.creases for v in ends}
    once = rules.sqrt3(chart)
    assert_same_uvs(subdivide(mesh, "sqrt3", 1), [once.at(face) for face in once.faces])

    # The second step also holds the triangles along a seam, so that they stay in their island.
    beside = [face for face in once.faces if any(once.sharpness(*side) for side in sides(face))]
    once.corners |= {v: INFINITE for face in beside for v in face}
    twice = rules.sqrt3(once)
    assert_same_uvs(subdivide(mesh, "sqrt3", 2), [twice.at(face) for face in twice.faces])


@pytest.mark.parametrize("more", [1, 2])
def test_sqrt3_uvs_of_later_levels_continue_the_earlier_ones(more):
    mesh, _ = unwrapped("sqrt3", "wheel")
    in_two_runs = subdivide(subdivide(mesh, "sqrt3", 2), "sqrt3", more)
    assert_same_uvs(subdivide(mesh, "sqrt3", 2 + more), uvs_by_face(in_two_runs))


@pytest.mark.parametrize("scheme", ["catmull_clark", "loop", "sqrt3"])
def test_uvs_move_to_their_limit(scheme):
    mesh, chart = unwrapped(scheme, "wheel")
    step = STEPS.get(scheme, rules.sqrt3)
    chart = step(chart)
    limits = {v: rules.limit_point(chart, v, [step]) for v in chart.points}
    expected = [[limits[v] for v in face] for face in chart.faces]
    assert_same_uvs(subdivide(mesh, scheme, 1, limit=True), expected, 1e-7)


@pytest.mark.parametrize(("scheme", "level"), [("doo_sabin", 1), ("midedge", 2), ("midedge", 3)])
def test_corner_cutting_samples_the_catmull_clark_map(scheme, level):
    mesh, chart = unwrapped(scheme, "wheel")
    chart = rules.catmull_clark(chart)
    sites = [ends for ends in chart.edges if level == 3 or chart.on_boundary(*ends)]
    expected = map(chart.centroid, sites if level == 3 else sites + chart.faces)
    result = subdivide(mesh, scheme, level)
    at_vertices = dict(zip(result.topology.corner_vertex, result.attributes["uv"].values))
    match_points(at_vertices.values(), expected)


@pytest.mark.parametrize("scheme", ["catmull_clark", "loop"])
def test_without_smoothing_the_map_is_linear(scheme):
    mesh, chart = unwrapped(scheme, "seam")
    points = chart.points | {edge(*ends): chart.centroid(ends) for ends in chart.edges}
    points |= {rules.centre(face): chart.centroid(face) for face in chart.faces}
    faces = rules.triangles(chart) if scheme == "loop" else rules.quads(chart)
    expected = [[points[name] for name in face] for face in faces]
    assert_same_uvs(subdivide(mesh, scheme, 1, smooth_uvs=False), expected)
