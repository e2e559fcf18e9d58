"""Blender's Mesh to and from the halfedge mesh, in bulk."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import bmesh
import numpy as np

from ...geometry.arrays import Array, Floats
from ...geometry.mesh import Mesh, Topology
from . import layers, selection
from .attributes import read_attributes, read_values, write_attributes, write_values
from .buffers import read_array, write_array

_STRUCTURE = {"position", ".edge_verts", ".corner_vert", ".corner_edge"}
# Blender 5 derives these from the mesh's selection when they are absent, and reserves their names.
_UV_SELECTION = {".uv_select_vert", ".uv_select_edge", ".uv_select_face"}


def read_positions(data: bpy.types.Mesh) -> Floats:
    """Vertex positions, float32 (n, 3)."""
    return _required(data, "position", np.empty((0, 3), dtype=np.float32))


def read_topology(data: bpy.types.Mesh) -> Topology:
    face_start = np.append(
        read_array(data.polygons, "loop_start", np.int32), np.int32(len(data.loops))
    )
    nothing = np.empty(0, dtype=np.int32)
    return Topology(
        len(data.vertices),
        face_start,
        _required(data, ".corner_vert", nothing),
        _required(data, ".corner_edge", nothing),
        _required(data, ".edge_verts", nothing.reshape(0, 2)),
    )


def read_mesh(data: bpy.types.Mesh, *, attributes: bool = True, selected: bool = True) -> Mesh:
    """The geometry and creases of a mesh that is not in Edit Mode, and by default its attributes.

    Those include what is selected and hidden, unless `selected` is false.
    Raises `GeometryError` if a coordinate is not finite.
    """
    topology = read_topology(data)
    found = {}
    if attributes:
        skip = _STRUCTURE | _UV_SELECTION | selection.NAMES | layers.special_names(data)
        found = read_attributes(data, skip) | layers.read_layers(data)
        if selected:
            found |= selection.read_selection(data, topology)
    mesh = Mesh(
        read_positions(data),
        topology,
        found,
        layers.read_sharpness(data, "edge"),
        layers.read_sharpness(data, "vertex"),
    )
    mesh.check_data()
    return mesh


def clear_mesh(data: bpy.types.Mesh) -> None:
    """Remove the geometry and attributes. The mesh's keys and drivers stay.

    `clear_geometry` would free them without telling the depsgraph, whose next update crashes.
    """
    if data.animation_data:
        empty = bmesh.new()
        empty.to_mesh(data)
        empty.free()
    else:
        data.clear_geometry()


def write_mesh(data: bpy.types.Mesh, mesh: Mesh) -> None:
    """Replace the geometry and attributes of a mesh that is not in Edit Mode. Materials stay.

    If the mesh may have vertex groups or shape keys, use `objects.write_object` instead.
    """
    clear_mesh(data)
    data.vertices.add(mesh.vertex_count)
    fill_mesh(data, mesh)


def fill_mesh(data: bpy.types.Mesh, mesh: Mesh) -> None:
    """Write into a mesh that has the right number of vertices and nothing else."""
    topology = mesh.topology
    data.edges.add(topology.edge_count)
    data.loops.add(topology.corner_count)
    data.polygons.add(topology.face_count)
    write_array(data.polygons, "loop_start", topology.face_start[:-1], np.int32)
    write_values(data, "position", "vertex", mesh.positions)
    write_values(data, ".edge_verts", "edge", topology.edge_vertices)
    write_values(data, ".corner_vert", "corner", topology.corner_vertex)
    write_values(data, ".corner_edge", "corner", topology.corner_edge)
    selection.write_selection(data, mesh)
    write_attributes(data, mesh.attributes)
    layers.write_layers(data, mesh)
    data.update()


def write_positions(data: bpy.types.Mesh, positions: Floats) -> None:
    """Move the vertices and leave everything else."""
    write_values(data, "position", "vertex", positions)
    if len(positions):
        # Unlike a bulk write, this makes Blender forget its bounds, normals and triangles.
        data.vertices[0].co = positions[0]
    data.update_tag()


@contextmanager
def scratch_mesh() -> Iterator[bpy.types.Mesh]:
    """An empty mesh that is deleted afterwards."""
    data = bpy.data.meshes.new(".Patchsmith")
    try:
        yield data
    finally:
        bpy.data.meshes.remove(data)


def _required(data: bpy.types.Mesh, name: str, empty: Array) -> Array:
    values = read_values(data, name)
    return empty if values is None else values
