"""Every buffer reaches Blender in a format that it copies whole.

The fixture `slow_copies` watches for the opposite in all the add-on's tests.
"""

import ast

import bpy
import numpy as np
import pytest

from tools import package


@pytest.fixture
def buffers(installed):
    return installed("addon.adaptors.buffers")


@pytest.fixture
def cube():
    bpy.ops.mesh.primitive_cube_add()
    return bpy.context.object.data


def test_only_the_buffers_module_calls_foreach_get_and_foreach_set():
    found = [
        f"{path.relative_to(package.ROOT)}:{node.lineno}"
        for path in sorted((package.ROOT / "addon").rglob("*.py"))
        if path != package.ROOT / "addon/adaptors/buffers.py"
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if getattr(node, "attr", getattr(node, "value", None)) in ("foreach_get", "foreach_set")
    ]
    assert not found, f"Use read_array or write_array of addon/adaptors/buffers.py at {found}"


def test_signed_and_unsigned_integers_get_the_c_type_of_their_property(buffers, cube):
    edges = cube.attributes[".edge_verts"].data
    assert memoryview(buffers._buffer(edges, "value", np.zeros(2, np.int32))).format == "i"
    starts = buffers._buffer(cube.polygons, "loop_start", np.zeros(2, np.int32))
    assert memoryview(starts).format == "I"
    assert buffers.read_array(edges, "value", np.int32, 2).tolist() == [
        list(edge.vertices) for edge in cube.edges
    ]
    assert buffers.read_array(cube.polygons, "loop_start", np.int32).tolist() == [*range(0, 24, 4)]


def test_strided_and_wide_values_are_converted_before_they_are_written(buffers, cube):
    items, values = cube.attributes.new("a", "INT", "POINT").data, np.arange(-8, 8, dtype=np.int64)
    buffers.write_array(items, "value", values[::2], np.int32)
    assert [item.value for item in items] == values[::2].tolist()


def test_a_buffer_of_the_wrong_type_is_noticed(buffers, cube, slow_copies):
    buffers.read_array(cube.vertices, "co", np.float64, 3)
    buffers.write_array(cube.polygons, "material_index", np.zeros(6), np.int8)
    assert slow_copies == {"co", "material_index"}
    slow_copies.clear()
