"""What rigs store on vertices: vertex groups, shape keys and the Skin modifier's radii."""

from dataclasses import dataclass
from typing import Any

import bpy
import bmesh
import numpy as np

from ...geometry.arrays import Indices
from ...geometry.arrays import group as group_by
from ...geometry.mesh import Attribute, Mesh
from ...geometry.mesh.sparse import SparseAttribute, entries
from .bmeshes import scratch_bmesh
from .buffers import read_array, write_array
from .mesh import clear_mesh, scratch_mesh
from .weights import prepare_layers, read_weights, write_weights

_SKIN_RADIUS, _SKIN_ROOT, _SKIN_LOOSE = ".skin_radius", ".skin_root", ".skin_loose"
_SKIN_TAG = "skin"


@dataclass(frozen=True)
class _Group:
    name: str
    locked: bool
    active: bool


@dataclass(frozen=True)
class _ShapeKey:
    index: int


def read_groups(obj: bpy.types.Object, data: bpy.types.Mesh) -> dict[str, Attribute]:
    """One vertex attribute for each of the object's vertex groups, with the weights in `data`."""
    groups = obj.vertex_groups
    if not groups:
        return {}
    vertex, owner, weight = read_weights(data)
    start, order = group_by(owner, len(groups))
    vertex, weight = vertex.take(order), weight.take(order)
    attributes, active = {}, groups.active_index
    for index, group in enumerate(groups):
        tag = _Group(group.name, group.lock_weight, index == active)
        own, model = slice(start[index], start[index + 1]), Attribute("vertex", weight[:0], tag=tag)
        attributes[f".group {tag.name}"] = SparseAttribute.like(
            model, len(data.vertices), vertex[own], weight[own]
        )
    return attributes


def is_group(attribute: Attribute) -> bool:
    return isinstance(attribute.tag, _Group)


def bone_counts(obj: Any, mesh: Mesh, least: float) -> Indices:
    """For each vertex of `mesh`, how many of the bones that deform `obj` weigh over `least`."""
    rigs = (each.object for each in obj.modifiers if each.type == "ARMATURE" and each.object)
    bones = {bone.name for rig in rigs for bone in rig.data.bones if bone.use_deform}
    counts = np.zeros(mesh.vertex_count, np.int32)
    for attribute in mesh.attributes.values():
        if isinstance(attribute.tag, _Group) and attribute.tag.name in bones:
            vertices, weights = entries(attribute)
            counts[vertices[weights > least]] += 1
    return counts


def read_shape_keys(data: bpy.types.Mesh) -> dict[str, Attribute]:
    """One attribute for each shape key, which moves with the scheme as the positions do."""
    attributes = {}
    for index, block in enumerate(data.shape_keys.key_blocks if data.shape_keys else ()):
        points = read_array(block.points, "co", np.float32, 3)
        attributes[f".shape {block.name}"] = Attribute(
            "vertex", points, "position", _ShapeKey(index)
        )
    return attributes


def read_skin(data: bpy.types.Mesh) -> dict[str, Attribute]:
    if not data.skin_vertices:
        return {}
    skin = data.skin_vertices[0].data
    radius = read_array(skin, "radius", np.float32, 2)
    attributes = {_SKIN_RADIUS: Attribute("vertex", radius, tag=_SKIN_TAG)}
    for name, field in ((_SKIN_ROOT, "use_root"), (_SKIN_LOOSE, "use_loose")):
        flags = read_array(skin, field, bool)
        attributes[name] = Attribute("vertex", flags.astype(np.float32), "mark", _SKIN_TAG)
    return attributes


def write_vertices(obj: bpy.types.Object, mesh: Mesh) -> None:
    """Leave the object's mesh with only vertices: those of `mesh`, with weights and shape keys.

    The shape keys stay the same data-blocks, so their settings, drivers and animation hold. A key
    that `mesh` does not have becomes equal to the basis.
    """
    data = obj.data
    assert isinstance(data, bpy.types.Mesh)
    groups = {a.tag: a for a in mesh.attributes.values() if isinstance(a.tag, _Group)}
    has_skin = _SKIN_RADIUS in mesh.attributes
    if not (groups or has_skin or data.shape_keys or obj.vertex_groups):
        clear_mesh(data)
        data.vertices.add(mesh.vertex_count)
        return
    # These go first because Blender crashes on a new BMesh vertex that has a matrix attribute.
    for name in [layer.name for layer in data.attributes if not layer.is_required]:
        if name in data.attributes:  # a UV map takes its pins with it
            data.attributes.remove(data.attributes[name])
    # Only a BMesh can change the length of shape keys, and it is the quickest way to set weights.
    with scratch_bmesh() as bm:
        if data.shape_keys:  # each needs its layer
            bm.from_mesh(data)
            bmesh.ops.delete(bm, geom=bm.verts[:], context="VERTS")
        if groups:
            prepare_layers(bm)
        with scratch_mesh() as vertices:
            vertices.vertices.add(mesh.vertex_count)
            bm.from_mesh(vertices, face_normals=False, vertex_normals=False)
        if has_skin:
            bm.verts.layers.skin.verify()
        indexed = {_ensure_group(obj, tag): each for tag, each in groups.items()}
        weightless = write_weights(bm, indexed) if groups else {}
        bm.to_mesh(data)
    for group, members in weightless.items():
        obj.vertex_groups[group].add(members, 0, "REPLACE")
    _write_shape_keys(data, mesh)
    if has_skin:
        _write_skin(data, mesh)


def _ensure_group(obj: bpy.types.Object, tag: _Group) -> int:
    group = obj.vertex_groups.get(tag.name) or obj.vertex_groups.new(name=tag.name)
    group.lock_weight = tag.locked
    if tag.active:
        obj.vertex_groups.active_index = group.index
    return group.index


def _write_shape_keys(data: bpy.types.Mesh, mesh: Mesh) -> None:
    shapes = {
        a.tag.index: a.values for a in mesh.attributes.values() if isinstance(a.tag, _ShapeKey)
    }
    for index, block in enumerate(data.shape_keys.key_blocks if data.shape_keys else ()):
        write_array(block.points, "co", shapes.get(index, mesh.positions), np.float32)


def _write_skin(data: bpy.types.Mesh, mesh: Mesh) -> None:
    skin = data.skin_vertices[0].data
    write_array(skin, "radius", mesh.attributes[_SKIN_RADIUS].values, np.float32)
    for name, field in ((_SKIN_ROOT, "use_root"), (_SKIN_LOOSE, "use_loose")):
        write_array(skin, field, mesh.attributes[name].values > 0, bool)
