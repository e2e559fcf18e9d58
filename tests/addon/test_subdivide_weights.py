"""Vertex weights, which Blender blends on our behalf, against those that geometry interpolates."""

import bpy
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from patchsmith import geometry
from patchsmith.geometry import Attribute
from tests.support import generated, meshes
from tests.support.objects import add_mesh, assert_valid, positions, select

GROUPS = 5


def weighted(mesh):
    """An object, and the mesh with its weights and memberships. Some members have no weight."""
    obj, rng = add_mesh(mesh), np.random.default_rng(0)
    members = rng.random((mesh.vertex_count, GROUPS)) < 0.7
    weights = members * rng.uniform(-0.2, 1, members.shape).clip(0)
    for column, flags in zip(weights.T, members.T):
        group = obj.vertex_groups.new()
        for vertex in np.flatnonzero(flags).tolist():
            group.add([vertex], column[vertex], "REPLACE")
    select(obj)
    edges = [edge.vertices[:] for edge in obj.data.edges]  # which number the new vertices
    mesh = geometry.Mesh.from_faces(mesh.positions, mesh.faces, edges)
    return obj, mesh.replace(attributes={"all": Attribute("vertex", np.c_[weights, members])})


def assert_has_weights(obj, expected):
    assert_valid(obj.data)
    np.testing.assert_allclose(positions(obj), expected.positions, atol=1e-5)
    found = np.full((expected.vertex_count, GROUPS), -1.0)
    for vertex in obj.data.vertices:
        for member in vertex.groups:
            found[vertex.index, member.group] = member.weight
    weights, members = np.hsplit(expected.attributes["all"].values, 2)
    np.testing.assert_allclose(found, np.where(members > 0, weights, -1), atol=1e-6)


@pytest.mark.parametrize("scheme", ["catmull_clark", "loop", "kobbelt"])
@settings(max_examples=10, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data(), levels=st.integers(1, 3))
def test_weights_and_members_are_interpolated(scheme, data, levels):
    obj, mesh = weighted(data.draw(generated.surfaces(triangles=scheme == "loop")))
    bpy.ops.patchsmith.subdivide(scheme=scheme.upper(), levels=levels, limit=False)
    assert_has_weights(obj, geometry.subdivide(mesh, scheme, levels))


def test_blending_them_leaves_shape_keys_and_skin_radii_right():
    obj, mesh = weighted(meshes.jittered(meshes.cone(7)))
    obj.shape_key_add()
    obj.shape_key_add().points.foreach_set("co", 2 * positions(obj).ravel())
    obj.modifiers.new("Skin", "SKIN").show_viewport = False
    for vertex in obj.data.skin_vertices[0].data:
        vertex.radius = (0.1, 0.2)
    bpy.ops.patchsmith.subdivide(levels=2, limit=False)

    assert_has_weights(obj, geometry.subdivide(mesh, levels=2))
    doubled = [point.co for point in obj.data.shape_keys.key_blocks[1].points]
    np.testing.assert_allclose(doubled, 2 * positions(obj), atol=1e-5)
    radii = np.array([vertex.radius for vertex in obj.data.skin_vertices[0].data])
    assert np.allclose(radii, (0.1, 0.2))
