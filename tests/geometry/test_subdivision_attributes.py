"""Data on vertices, edges, faces and corners, through every scheme."""

import numpy as np
import pytest

from patchsmith.geometry import SCHEMES, Attribute, subdivide
from tests.support import meshes

pytestmark = pytest.mark.parametrize("scheme", SCHEMES)
each_level = pytest.mark.parametrize("levels", [1, 2, 3])


def flat(scheme, levels, attributes, **options):
    """A flat 6 by 6 sheet, which every scheme only cuts up, with attributes made from it."""
    mesh = meshes.grid(7, 7)
    mesh = mesh.replace(attributes=attributes(mesh))
    return subdivide(mesh, scheme, levels, boundary="keep_corners", **options)


def corner_points(mesh):
    return mesh.positions[mesh.topology.corner_vertex]


def is_right(mesh):
    return meshes.centres(mesh)[:, 0] > 3


@each_level
def test_types_and_integer_values_are_kept(scheme, levels):
    mesh = meshes.with_every_attribute(meshes.cone(5))
    result = subdivide(mesh, scheme, levels)
    assert list(result.attributes) == list(mesh.attributes)
    for name, before in mesh.attributes.items():
        after = result.attributes[name].values
        assert (after.dtype, after.shape[1:]) == (before.values.dtype, before.values.shape[1:])
        if after.dtype.kind != "f":
            fresh = before.domain == "edge" and after == 0  # inside an old face
            assert (np.isin(after, before.values) | fresh).all()
        elif "float" in name:
            assert 0 <= after.min() < after.max() <= 1


@pytest.mark.parametrize("limit", [False, True])
def test_a_shape_key_is_subdivided_like_the_positions(scheme, limit):
    mesh = meshes.torus()
    pose = meshes.jittered(mesh)
    keyed = mesh.replace(attributes={"key": Attribute("vertex", pose.positions, "position")})
    np.testing.assert_allclose(
        subdivide(keyed, scheme, limit=limit).attributes["key"].values,
        subdivide(pose, scheme, limit=limit).positions,
        atol=1e-12,
    )


@each_level
@pytest.mark.parametrize("smooth_uvs", [False, True])
def test_data_stays_where_it_was_on_the_surface(scheme, levels, smooth_uvs):
    def attributes(mesh):
        return {
            "vertex": Attribute("vertex", mesh.positions),
            "corner": Attribute("corner", corner_points(mesh)),
            "uv": Attribute("corner", corner_points(mesh)[:, :2], "uv"),
        }

    result = flat(scheme, levels, attributes, smooth_uvs=smooth_uvs)
    values = {name: item.values for name, item in result.attributes.items()}
    np.testing.assert_allclose(values["corner"], values["vertex"][result.topology.corner_vertex])
    inside = (np.abs(corner_points(result)[:, :2] - 3) < 1).all(axis=1)
    for name in ("corner", "uv"):
        error = np.abs(values[name][:, :2] - corner_points(result)[:, :2])
        assert error[inside].max() < 5e-3
        assert error.max() < 0.2


@each_level
@pytest.mark.parametrize("smooth_uvs", [False, True])
def test_no_face_spans_two_uv_islands(scheme, levels, smooth_uvs):
    def attributes(mesh):
        right = is_right(mesh)
        uvs = corner_points(mesh)[:, :2] + 100 * right[mesh.topology.corner_face, None]
        return {"uv": Attribute("corner", uvs, "uv"), "right": Attribute("face", right)}

    result = flat(scheme, levels, attributes, smooth_uvs=smooth_uvs)
    right = result.attributes["right"].values[result.topology.corner_face]
    uvs = result.attributes["uv"].values - 100 * right[:, None]
    assert np.abs(uvs - corner_points(result)[:, :2]).max() < 0.51
    assert uvs[~right, 0].max() - 1e-9 < 3 < uvs[right, 0].min() + 1e-9


@each_level
def test_a_marked_line_stays_between_the_materials_that_it_parted(scheme, levels):
    def attributes(mesh):
        line = (mesh.positions[mesh.edges, 0] == 3).all(axis=1)
        return {"line": Attribute("edge", line), "right": Attribute("face", is_right(mesh))}

    result = flat(scheme, levels, attributes)
    topology, right = result.topology, result.attributes["right"].values
    sides = right[topology.corner_face[topology.edge_corners]]
    np.testing.assert_array_equal(result.attributes["line"].values, sides[:, 0] != sides[:, 1])
    clear = np.abs(meshes.centres(result)[:, 0] - 3) > 0.3
    np.testing.assert_array_equal(right[clear], is_right(result)[clear])


def test_a_mark_stays_at_its_vertex(scheme):
    def attributes(mesh):
        return {"mark": Attribute("vertex", 0.5 * (mesh.positions == (3, 3, 0)).all(1), "mark")}

    result = flat(scheme, 2, attributes)
    marks = result.attributes["mark"].values
    assert set(marks) == {0, 0.5}
    assert np.abs(result.positions[marks > 0] - (3, 3, 0)).max() < 0.3
