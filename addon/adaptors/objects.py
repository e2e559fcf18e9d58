"""Mesh objects in either mode, with the data that only an object can reach."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import bpy
import bmesh

from ...geometry.mesh import Mesh
from ...geometry.progress import Cancelled
from . import deformation
from .mesh import fill_mesh, read_mesh, scratch_mesh
from .stack import evaluated_mesh


def mesh_data(obj: bpy.types.Object) -> bpy.types.Mesh:
    """The data of a mesh object. In Edit Mode it is stale: see `current_data`."""
    return cast(bpy.types.Mesh, obj.data)


def is_hidden_instancer(obj: bpy.types.Object) -> bool:
    """Whether the viewport shows only the object's instances, and not the object itself."""
    return obj.instance_type != "NONE" and not obj.show_instancer_for_viewport


@contextmanager
def current_data(
    obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None
) -> Iterator[bpy.types.Mesh]:
    """The object's mesh for reading, in either mode; with a depsgraph, after keys and modifiers."""
    if depsgraph is not None:
        # Asking for all layers runs the stack again, on the mesh from before Edit Mode.
        all_layers = not getattr(obj.original.data, "is_editmode", False)
        with evaluated_mesh(obj, depsgraph, all_layers=all_layers) as data:
            yield data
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
    """The mesh of `current_data`, in local space, without vertex groups or shape keys."""
    with current_data(obj, depsgraph) as data:
        return read_mesh(data, attributes=attributes)


def read_rigged(obj: bpy.types.Object) -> Mesh:
    """In Object Mode, all that `write_object` can put back: vertex groups and shape keys too."""
    data = mesh_data(obj)
    mesh = read_mesh(data)
    rig = deformation.read_groups(obj, data) | deformation.read_skin(data)
    return mesh.replace(attributes={**mesh.attributes, **rig, **deformation.read_shape_keys(data)})


def write_object(obj: bpy.types.Object, mesh: Mesh) -> None:
    """Replace the contents of the object's mesh, in Object Mode. The data-block stays the same."""
    deformation.write_vertices(obj, mesh)
    fill_mesh(mesh_data(obj), mesh)


@contextmanager
def object_mode(context: bpy.types.Context) -> Iterator[None]:
    """Leave Edit Mode, or any other, and come back to it with the same objects."""
    come_back = _leave_mode(context)
    try:
        yield
    finally:
        come_back()


@contextmanager
def leaving_edit_mode(context: bpy.types.Context) -> Iterator[None]:
    """Go to Object Mode, where Undo can take new objects away. Come back only after an error."""
    come_back = _leave_mode(context)
    try:
        yield
    except (Exception, Cancelled):
        come_back()
        raise


def _leave_mode(context: bpy.types.Context) -> Callable[[], None]:
    """Go to Object Mode, and return the function that goes back."""
    mode: Any = context.active_object.mode if context.active_object else "OBJECT"
    if mode == "OBJECT":
        return lambda: None
    # Edit Mode takes in whatever is selected, which need not be what was being edited.
    editing, selected = set(context.objects_in_mode), set(context.selected_objects)
    bpy.ops.object.mode_set(mode="OBJECT")

    def come_back() -> None:
        for obj in editing ^ selected:
            obj.select_set(obj in editing)
        bpy.ops.object.mode_set(mode=mode)
        for obj in editing ^ selected:
            obj.select_set(obj in selected)

    return come_back


def is_instancer(obj: Any) -> bool:
    """Whether an object's children are copied to its vertices or faces."""
    return obj is not None and obj.instance_type in ("VERTS", "FACES")
