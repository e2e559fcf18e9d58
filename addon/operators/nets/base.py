"""What the net operators share: which nets they act on, and how they write nets."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Matrix

from ....geometry import GeometryError, Part
from ....geometry.arrays import Flags, Indices
from ....geometry.nets.editing import Change, edit_nets
from ....geometry.nets.storage import NetMesh
from ....geometry.progress import commit, steps
from ....geometry.splines import Patch
from ... import limits
from ...adaptors.native import NATIVE_TYPES
from ...adaptors.nets import is_net, read_rigged_nets, read_selected, write_edited, write_net
from ...adaptors.objects import leaving_edit_mode, object_mode
from ...outputs import live
from ...outputs.modifier.editing import bind
from ...recipes import PATCH
from ...recipes.object_patches import has_patches, net_of
from ..base import (
    Operator,
    all_or_nothing,
    check_editable,
    naming,
    poll_with,
    targets,
)
from ..modifiers import add_modifier

NET_TYPES = ("MESH", *NATIVE_TYPES)


def patch_objects(context: bpy.types.Context, what: str) -> list[Any]:
    """The selected objects that may hold patches. A net and its result count once, as the net."""
    return list(dict.fromkeys(map(net_of, targets(context, NET_TYPES, what))))


def objects_with_patches(context: bpy.types.Context) -> list[Any]:
    objects = patch_objects(context, "a net, a curve or a surface")
    if not (found := list(filter(has_patches, objects))):
        raise GeometryError(
            f'"{objects[0].name}" has no patches; use Make Patch or Convert to Patches first'
        )
    return found


class PatchOperator(Operator):
    """Reads the selected patches, in whatever form they are."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: objects_with_patches(context))


def net_objects(context: bpy.types.Context) -> list[Any]:
    """The selected mesh nets, which must be editable."""
    objects = patch_objects(context, "a control net")
    nets = list(filter(is_net, objects))
    if not nets:
        remedy = "Open as Nets" if has_patches(objects[0]) else "Make Patch"
        with naming(objects[0]):
            raise GeometryError(f"it is not a mesh net yet; use {remedy} first")
    for obj in nets:
        with naming(obj):
            check_editable(obj)
    return nets


class Choice(NamedTuple):
    """The nets of one object, and which of their vertices are selected."""

    obj: Any
    nets: NetMesh
    selected: Flags

    @property
    def indices(self) -> list[int]:
        """The nets to act on."""
        return self.nets.having(self.selected & (self.obj.mode == "EDIT"))


def read_choices(objects: Sequence[Any]) -> list[Choice]:
    """The nets of the objects. A selection in Edit Mode leaves out the objects that have none."""
    choices = []
    for obj in objects:
        with naming(obj):
            choices.append(Choice(obj, *read_selected(obj.data)))
    return [c for c in choices if c.obj.mode == "EDIT" and c.selected.any()] or choices


class NetOperator(Operator):
    """Changes the selected mesh nets."""

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return poll_with(cls, lambda: net_objects(context))

    def choices(self, context: bpy.types.Context) -> list[Choice]:
        """Linked duplicates share their nets, which must change only once."""
        return list({c.obj.data: c for c in read_choices(net_objects(context))}.values())


def apply_changes(
    context: Any, changes: Mapping[Any, Mapping[int, Change]], kind: str | None = None
) -> None:
    """Replace nets, given by object and index. All are computed before any is written."""
    with object_mode(context):
        edited = {}
        for obj, by_net in changes.items():
            with naming(obj):
                edited[obj] = edit_nets(read_rigged_nets(obj), by_net, kind, limits.max_faces())
        commit()
        for obj, (mesh, first_new) in edited.items():
            write_edited(obj, mesh, first_new)


def world_matrix(obj: Any) -> Any:
    return np.array(obj.matrix_world, dtype=np.float64)


def inverse_matrix(obj: Any) -> Any:
    if not np.isfinite(matrix := world_matrix(obj)).all() or not np.linalg.det(matrix):
        raise GeometryError(f'"{obj.name}" has a scale of zero; give it a size')
    return np.linalg.inv(matrix)


def _add_net(
    context: Any,
    name: str,
    patches: Sequence[Patch],
    added: list[Any],
    *,
    matrix: Any = None,
    materials: Sequence[bpy.types.Material | None] = (),
    material_indices: Sequence[int] | Indices | None = None,
    kind: str = "BEZIER",
) -> bpy.types.Object:
    """Add an editable net of the patches. `added` gets its data-blocks, also on failure."""
    data = bpy.data.meshes.new(name)
    net = bpy.data.objects.new(name, data)
    added += net, data
    write_net(data, patches, material_indices, kind)
    for material in materials:
        data.materials.append(material)
    if matrix is not None:
        net.matrix_world = Matrix(np.asarray(matrix).tolist())
    context.collection.objects.link(net)
    return net


def add_nets(
    context: Any,
    nets: Sequence[tuple[str, Sequence[Patch], dict[str, Any]]],
    *,
    modifier: bool = False,
) -> list[bpy.types.Object]:
    """Add a net for each (name, patches, options), or on `GeometryError` none.

    The options are those of `_add_net`, and the `settings` of the surface. Selects and returns the
    nets' live results, or with `modifier` the nets, which then have that.
    """
    added: list[Any] = []
    settings = {}
    with leaving_edit_mode(context), all_or_nothing() as undo:
        undo.callback(bpy.data.batch_remove, added)
        for name, patches, options in nets:
            own = {key: value for key, value in options.items() if key != "settings"}
            with naming(Part(name, patches)):
                net = _add_net(context, name, patches, added, **own)
            settings[net] = PATCH.copy_settings(options.get("settings"))
        if modifier:
            bind([add_modifier(context, n, PATCH, vars(s), undo) for n, s in settings.items()])
            shown = list(settings)
        else:
            shown, depsgraph = [], context.evaluated_depsgraph_get()
            for net in steps(list(settings), "Object"):
                with naming(net):
                    shown.append(live.create_link(depsgraph, net, PATCH, settings[net])[0])
                added += shown[-1], shown[-1].data
    context.view_layer.update()
    live.select_results(context, shown)
    return shown


def like(obj: Any) -> dict[str, Any]:
    """The options of `_add_net` for a net with the object's place and materials."""
    return {"matrix": obj.matrix_world, "materials": [slot.material for slot in obj.material_slots]}
