"""Blender objects made and read without the add-on's own adaptors."""

import bpy
import numpy as np

from .meshes import load

_FIELDS = {
    "FLOAT2": "vector",
    "FLOAT_VECTOR": "vector",
    "FLOAT_COLOR": "color",
    "BYTE_COLOR": "color",
}


def select(*objects):
    """Make these the selection, with the first active."""
    bpy.context.view_layer.update()
    for obj in bpy.context.view_layer.objects:
        obj.select_set(obj in objects)
    bpy.context.view_layer.objects.active = objects[0] if objects else None


def add_object(data):
    obj = bpy.data.objects.new(data.name, data)
    bpy.context.scene.collection.objects.link(obj)
    select(obj)
    return obj


def add_mesh(mesh, name="Cage"):
    """A selected object for a geometry mesh or a reference file, with its creases and UVs."""
    mesh = load(mesh) if isinstance(mesh, str) else mesh
    data = bpy.data.meshes.new(name)
    data.from_pydata(mesh.positions.tolist(), mesh.edges.tolist(), [f.tolist() for f in mesh.faces])
    if mesh.edge_sharpness is not None:
        given = dict(zip(map(frozenset, mesh.edges.tolist()), mesh.edge_sharpness))
        sharpness = np.array([given[frozenset(edge.vertices)] for edge in data.edges])
        set_values(data, "crease_edge", "FLOAT", "EDGE", np.sqrt(sharpness.clip(0, 10) / 10))
    if mesh.vertex_sharpness is not None:
        creases = np.sqrt(mesh.vertex_sharpness.clip(0, 10) / 10)
        set_values(data, "crease_vert", "FLOAT", "POINT", creases)
    if "UVMap" in mesh.attributes:
        data.uv_layers.new(name="UVMap")
        set_values(data, "UVMap", "FLOAT2", "CORNER", mesh.attributes["UVMap"].values)
    return add_object(data)


def set_values(data, name, data_type, domain, array):
    layer = data.attributes.get(name) or data.attributes.new(name, data_type, domain)
    layer.data.foreach_set(_FIELDS.get(data_type, "value"), np.ravel(array).tolist())


def values(data, name):
    """An attribute as an array with one row, or one number, for each element."""
    layer = data.attributes[name]
    field = _FIELDS.get(layer.data_type, "value")
    first = np.array(getattr(layer.data[0], field))
    dtype = np.float32 if first.dtype.kind == "f" else first.dtype
    array = np.empty((len(layer.data), first.size), dtype)
    layer.data.foreach_get(field, array.ravel())
    return array if first.ndim else array[:, 0]


def positions(obj):
    return values(obj.data, "position")


def evaluated(obj):
    """A copy of the object's mesh after its shape keys and modifiers."""
    return bpy.data.meshes.new_from_object(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))


def select_faces(obj, wanted):
    """Enter Edit Mode with only the faces selected for which `wanted(face)` is true."""
    import bmesh

    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_mode(type="FACE")
    bpy.ops.mesh.select_all(action="DESELECT")
    for face in bmesh.from_edit_mesh(obj.data).faces:
        if wanted(face):
            face.select_set(True)
    bmesh.update_edit_mesh(obj.data)


def assert_valid(data):
    assert not data.copy().validate(verbose=True)
