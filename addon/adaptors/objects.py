"""Mesh objects in either mode, with the data that only an object can reach."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

import bmesh
import bpy

from ...geometry.mesh import Mesh
from . import deformation
from .mesh import fill_mesh, read_mesh, scratch_mesh


def mesh_data(obj: bpy.types.Object) -> bpy.types.Mesh:
    """The data of a mesh object. In Edit Mode it is stale: see `current_data`."""
    return cast(bpy.types.Mesh, obj.data)


@contextmanager
def current_data(
    obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None
) -> Iterator[bpy.types.Mesh]:
    """The object's mesh for reading, in either mode; with a depsgraph, after keys and modifiers."""
    if depsgraph is not None:
        evaluated = obj.evaluated_get(depsgraph)
        try:
            yield evaluated.to_mesh(preserve_all_data_layers=True, depsgraph=depsgraph)
        finally:
            evaluated.to_mesh_clear()
    elif mesh_data(obj).is_editmode:
        with scratch_mesh() as data:
            bmesh.from_edit_mesh(mesh_data(obj)).to_mesh(data)
            yield data
    else:
        yield mesh_data(obj)


def read_object(
    obj: bpy.types.Object,
    depsgraph: bpy.types.Depsgraph | None = None,
    *,
    attributes: bool = True,
) -> Mesh:
    """The mesh of `current_data`, in the object's own space, without vertex groups or shape keys."""
    with current_data(obj, depsgraph) as data:
        return read_mesh(data, attributes=attributes)


def read_rigged(obj: bpy.types.Object, data: bpy.types.Mesh | None = None) -> Mesh:
    """Everything that `write_object` can put back: vertex groups and shape keys too.

    Without `data` the object must be in Object Mode. `data` is an evaluated mesh of the object; the
    shape keys are already in its positions.
    """
    keys = {} if data else deformation.read_shape_keys(mesh_data(obj))
    data = data or mesh_data(obj)
    mesh = read_mesh(data)
    rig = deformation.read_groups(obj, data) | deformation.read_skin(data) | keys
    return mesh.replace(attributes={**mesh.attributes, **rig})


def write_object(obj: bpy.types.Object, mesh: Mesh) -> None:
    """Replace the contents of the object's mesh, in Object Mode. The data-block stays the same."""
    deformation.write_vertices(obj, mesh)
    fill_mesh(mesh_data(obj), mesh)


@contextmanager
def object_mode(context: bpy.types.Context) -> Iterator[None]:
    """Leave Edit Mode, or any other, and come back to it with the same objects."""
    mode: Any = context.active_object.mode if context.active_object else "OBJECT"
    if mode == "OBJECT":
        yield
        return
    # Edit Mode takes in whatever is selected, which need not be what was being edited.
    editing, selected = set(context.objects_in_mode), set(context.selected_objects)
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        for obj in editing ^ selected:
            obj.select_set(obj in editing)
        bpy.ops.object.mode_set(mode=mode)
        for obj in editing ^ selected:
            obj.select_set(obj in selected)
