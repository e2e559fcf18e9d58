"""A whole Mesh or BMesh to and from geometry, for scripts: in any mode, and with its rig.

A vertex group travels as the attribute ".group NAME", and a shape key as ".shape NAME". Only an
object gives access to them, so a mesh is lent one for the while.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import bmesh
import numpy as np

from ...geometry import GeometryError, Mesh
from . import bmeshes
from . import mesh as plain
from .buffers import write_array
from .objects import read_rigged, write_object

_GROUP, _SHAPE = ".group ", ".shape "


def read_mesh(data: bpy.types.Mesh, *, attributes: bool = True) -> Mesh:
    """The mesh in local space and before modifiers; in Edit Mode, as it is being edited.

    It has positions of shape (vertices, 3), faces, edges and creases. Unless `attributes` is
    false it also has all attributes, the selection, vertex groups and shape keys. Raises
    `GeometryError` if `data` is not a `bpy.types.Mesh`, or a coordinate is not finite.
    """
    _check_type(data, bpy.types.Mesh, "a bpy.types.Mesh, such as an object's data")
    if data.is_editmode:
        return read_bmesh(bmesh.from_edit_mesh(data), attributes=attributes)
    if not attributes:
        return plain.read_mesh(data, attributes=False)
    if data.is_evaluated or data.is_runtime_data:  # no object may own it
        copy = data.copy()
        try:
            return read_mesh(copy)
        finally:
            bpy.data.meshes.remove(copy)
    with _owner(data) as obj:
        return read_rigged(obj)


def write_mesh(data: bpy.types.Mesh, mesh: Mesh) -> None:
    """Replace the contents of `data`, in any mode. Its materials stay.

    Shape keys keep their settings, drivers and animation. Raises `GeometryError`, and changes
    nothing, if `mesh` is not valid, or `data` has a vertex group or a shape key that `mesh`
    lacks, has Multires detail, or is linked from a library.
    """
    _check_type(data, bpy.types.Mesh, "a bpy.types.Mesh, such as an object's data")
    if data.is_editmode:
        write_bmesh(bmesh.from_edit_mesh(data), mesh)
        return
    if data.library or data.override_library or data.is_evaluated or data.is_runtime_data:
        raise GeometryError(f'"{data.name}" is linked or evaluated; write into a local mesh')
    _check_multires(data)
    _check_mesh(mesh)
    keys = [block.name for block in data.shape_keys.key_blocks] if data.shape_keys else []
    with _owner(data) as obj:
        _check_fit(mesh, obj.vertex_groups.keys(), keys or _names(mesh, _SHAPE))
        # A trial, so that an attribute that Blender refuses leaves `data` as it was.
        with plain.scratch_mesh() as trial, _refusing_odd_attributes():
            plain.write_mesh(trial, mesh)
        write_object(obj, mesh)
        if not keys:
            _add_keys(obj, {name: _shape(mesh, name) for name in _names(mesh, _SHAPE)})


def read_bmesh(bm: bmesh.types.BMesh, *, attributes: bool = True) -> Mesh:
    """As `read_mesh`, with the elements in the BMesh's order.

    The positions are those of the shape key being edited. A BMesh knows the names of its vertex
    groups only in Edit Mode; otherwise they are named "0", "1" and so on.
    """
    _check_bmesh(bm)
    if not (attributes and _is_rigged(bm)):
        return bmeshes.read_bmesh(bm, attributes=attributes)
    with plain.scratch_mesh() as data, _owner(data) as obj:
        bm.to_mesh(data)
        for name in _group_names(bm):
            obj.vertex_groups.new(name=name)
        if edited := _edited(bm):
            _copy_group_settings(edited, obj)
        layers = bm.verts.layers.shape.items()
        _add_keys(obj, {name: [vertex[layer] for vertex in bm.verts] for name, layer in layers})
        return read_rigged(obj)


def write_bmesh(bm: bmesh.types.BMesh, mesh: Mesh) -> None:
    """Replace the contents of a BMesh; one that is in Edit Mode is shown at once.

    Its old vertices, edges, faces and layers are no longer valid. Raises `GeometryError`, and
    changes nothing, as `write_mesh` does, or if `mesh` has shape keys that the BMesh lacks.
    """
    _check_bmesh(bm)
    _check_mesh(mesh)
    edited, keys, groups = _edited(bm), bm.verts.layers.shape.keys(), _group_names(bm)
    _check_fit(mesh, groups, keys)
    if edited:
        _check_multires(edited.data)
    with plain.scratch_mesh() as data, _owner(data) as obj:
        for name in groups:
            obj.vertex_groups.new(name=name)
        with _refusing_odd_attributes():
            write_object(obj, mesh)
        select_mode = bm.select_mode
        _empty(bm)
        bm.from_mesh(data)
        # New elements fill the places of deleted ones backwards, but have the right indices.
        for elements in (bm.verts, bm.edges, bm.faces):
            elements.sort()
        if select_mode:
            bm.select_mode = select_mode
        for name in obj.vertex_groups.keys()[len(groups) :] if edited else ():
            edited.vertex_groups.new(name=name)
    for name, layer in bm.verts.layers.shape.items():
        for vertex, point in zip(bm.verts, _shape(mesh, name).tolist(), strict=True):
            vertex[layer] = point
    if edited:
        bmesh.update_edit_mesh(edited.data)


@contextmanager
def _owner(data: bpy.types.Mesh) -> Iterator[Any]:
    obj = bpy.data.objects.new(".Patchsmith", data)
    try:
        yield obj
    finally:
        bpy.data.objects.remove(obj)


def _edited(bm: bmesh.types.BMesh) -> Any:
    """An object that has this BMesh in Edit Mode, or None."""
    editing: Iterator[Any] = (
        obj for obj in bpy.data.objects if obj.type == "MESH" and obj.data.is_editmode
    )
    return next((obj for obj in editing if bmesh.from_edit_mesh(obj.data) is bm), None)


def _is_rigged(bm: bmesh.types.BMesh) -> bool:
    return bool(_group_names(bm) or bm.verts.layers.shape.keys() or bm.verts.layers.skin.keys())


def _group_names(bm: bmesh.types.BMesh) -> list[str]:
    if edited := _edited(bm):
        return list(edited.vertex_groups.keys())
    if (layer := bm.verts.layers.deform.active) is None:
        return []
    last = max((group for vertex in bm.verts for group in vertex[layer].keys()), default=-1)  # noqa: SIM118
    return [str(group) for group in range(last + 1)]


def _copy_group_settings(source: Any, target: Any) -> None:
    for old, new in zip(source.vertex_groups, target.vertex_groups, strict=True):
        new.lock_weight = old.lock_weight
    target.vertex_groups.active_index = max(source.vertex_groups.active_index, 0)


def _names(mesh: Mesh, prefix: str) -> list[str]:
    return [name.removeprefix(prefix) for name in mesh.attributes if name.startswith(prefix)]


def _shape(mesh: Mesh, name: str) -> Any:
    return mesh.attributes[_SHAPE + name].values


def _add_keys(obj: Any, shapes: dict[str, Any]) -> None:
    for name, points in shapes.items():
        block = obj.shape_key_add(name=name, from_mix=False)
        block.value = 0
        write_array(block.points, "co", points, np.float32)


def _empty(bm: bmesh.types.BMesh) -> None:
    """The layers of shape keys must stay, as they are all that ties a BMesh to its keys."""
    if not bm.verts.layers.shape.keys():
        bm.clear()
        return
    bmesh.ops.delete(bm, geom=bm.verts[:], context="VERTS")


def _check_type(value: object, kind: type, expected: str) -> None:
    if not isinstance(value, kind):
        raise GeometryError(f"found a {type(value).__name__}; expected {expected}")


def _check_bmesh(bm: bmesh.types.BMesh) -> None:
    _check_type(bm, bmesh.types.BMesh, "a BMesh")
    if not bm.is_valid:
        raise GeometryError("the BMesh has been freed, or its Edit Mode has ended; get a new one")


def _check_multires(data: bpy.types.Mesh) -> None:
    obj: Any
    for obj in bpy.data.objects:
        if obj.data == data and any(m.type == "MULTIRES" and m.total_levels for m in obj.modifiers):
            raise GeometryError(f'"{obj.name}" would lose its Multires detail; apply it first')


def _check_mesh(mesh: Mesh) -> None:
    _check_type(mesh, Mesh, "a geometry.Mesh; build one with Mesh.from_faces")
    mesh.validate()


def _check_fit(mesh: Mesh, groups: Sequence[str], keys: Sequence[str]) -> None:
    """Refuse a mesh that has no values for the target's vertex groups and shape keys."""
    if lost := [name for name in groups if name not in _names(mesh, _GROUP)]:
        raise GeometryError(
            f'the vertex group "{lost[0]}" would be lost; read the mesh from this one with its '
            "attributes, or remove the group first"
        )
    if (given := _names(mesh, _SHAPE)) != list(keys):
        raise GeometryError(
            f"the mesh has the shape keys {given} and its target {list(keys)}; read it from that "
            "target with its attributes, or write it into a new bpy.types.Mesh"
        )


@contextmanager
def _refusing_odd_attributes() -> Iterator[None]:
    try:
        yield
    except (TypeError, RuntimeError) as error:
        raise GeometryError(f"an attribute cannot be written: {error}") from error
