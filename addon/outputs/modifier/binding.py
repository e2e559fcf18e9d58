"""A binding: the hidden result of a modifier, and the hidden table of stencils that moves it.

Both are objects, because the Object Info node can read nothing else. They are in no scene. Copies
of a modifier share them until one needs others.
"""

import zlib
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import bpy

from ....geometry import Attribute, Mesh
from ....geometry.nets.storage import PREFIX, WEIGHT
from ....geometry.progress import watched
from ....geometry.subdivision.linear import LinearMap, apply, chain
from ....geometry.subdivision.stencils.table import tabulate
from ...adaptors.mesh import read_mesh
from ...adaptors.objects import write_object
from ...recipes.recipe import Build, Job, Recipe
from ...recipes.stored_modifier import FORMAT_VERSION, Inputs
from .group import HELPERS
from .table import ROW, Rows, is_table_of, table_rows, write_table

HELPER = "patchsmith_helper"  # on both objects: the format's version
_RECORD = "patchsmith_binding"  # on the table's mesh, with which it travels through undo


class Contents(NamedTuple):
    """All that goes into a binding. It holds no Blender data."""

    result: Mesh
    rows: Rows
    notes: tuple[str, ...]


class Binding(NamedTuple):
    result: Any
    table: Any

    @property
    def record(self) -> Any:
        """The `shape` and `pose` stamps of the input, the recipe's `notes`, and the `bytes`."""
        return self.table.data.get(_RECORD, {})

    def holds(self, stamp: str, materials: Sequence[Any]) -> bool:
        """Whether it was made from an input with this stamp, in whatever pose."""
        return self.record.get("shape") == stamp and self.result.data.materials[:] == [*materials]

    def is_intact(self, cage: Any) -> bool:
        """Whether the two still belong together, and to a cage of this size.

        Undo may bring back only one, and a script that goes through all meshes changes both.
        """
        seal = _seal(self.record["shape"], self.record["pose"])
        is_sealed = [vertex.co[:] for vertex in self.result.data.vertices[:1]] == [seal]
        is_bare = not any(helper.modifiers for helper in self)
        return is_sealed and is_bare and is_table_of(self.table.data, cage)


def _seal(stamp: str, pose: str) -> tuple[float, float, float]:
    """The place of the result's first vertex. The nodes move it, so no export has this mark."""
    high, low = divmod(zlib.crc32(f"{stamp} {pose}".encode()), 2**16)
    return high / 2**16, low / 2**16, 0.0


def is_helper(obj: Any) -> bool:
    return obj is not None and obj.type == "MESH" and HELPER in obj


def binding_of(inputs: Inputs, render: bool) -> Binding | None:
    helpers = [inputs[name] for name in HELPERS[render]]
    return Binding(*(h.original for h in helpers)) if all(map(is_helper, helpers)) else None


def use_binding(inputs: Inputs, render: bool, binding: Binding | None) -> None:
    """Point a modifier at a binding, or at none to pass its input through."""
    for name, helper in zip(HELPERS[render], binding or (None, None), strict=True):
        inputs[name] = helper


class MeshSettings(NamedTuple):
    """What shaders read from a mesh as a whole. After the nodes, that is the hidden mesh."""

    texture_space: tuple[float, ...]  # the box in which Generated coordinates run from 0 to 1
    numbers: tuple[tuple[str, Any], ...]  # custom properties


def mesh_settings(data: Any) -> MeshSettings:
    plain = ((k, tuple(v) if hasattr(v, "typecode") else v) for k, v in data.items())
    own = (item for item in plain if not item[0].startswith("_patchsmith_needs"))
    numbers = (item for item in own if isinstance(item[1], int | float | tuple))
    return MeshSettings((*data.texspace_location, *data.texspace_size), tuple(sorted(numbers)))


def set_mesh_settings(data: Any, settings: MeshSettings) -> None:
    space, data.use_auto_texspace = settings.texture_space, False
    data.texspace_location, data.texspace_size = space[:3], space[3:]
    for name, _ in mesh_settings(data).numbers:
        del data[name]
    for name, value in settings.numbers:
        data[name] = value
    data.update_tag()


def copy_of(helper: Any) -> Any:
    copy = helper.copy()
    copy.data = helper.data.copy()
    return copy


def unchanged(job: Job) -> Build:
    """The input as its own result."""
    return Build(read_mesh(job.mesh, selected=False), linear=chain)


def contents_of(recipe: Recipe, job: Job, build: Build, version: int) -> Contents:
    """What to bind for a node group of this format."""
    assert build.linear is not None
    linear, result = build.linear(), build.mesh
    if build.at_rest is not None:
        result = result.replace(positions=build.at_rest)
    if recipe.shows_source:
        result = with_vertex_data(result, read_mesh(job.mesh, selected=False), job.groups, linear)
    rows, taken = table_rows(tabulate(linear, len(job.mesh.vertices)), job.mesh, version)
    result = result.replace(attributes={**result.attributes, ROW: Attribute("vertex", taken)})
    return Contents(result, rows, tuple(build.notes))


def with_vertex_data(surface: Mesh, net: Mesh, groups: Any, linear: LinearMap) -> Mesh:
    """A net's surface with the net's weights, colours and other floats on vertices."""
    carried = {
        name: attribute.with_values(apply(linear, attribute.values))
        for name, attribute in {**net.attributes, **groups}.items()
        if attribute.domain == "vertex" and attribute.values.dtype.kind == "f"
        if name != WEIGHT and not name.startswith(PREFIX)
    }
    return surface.replace(attributes=carried | dict(surface.attributes))


def name_after(binding: Binding, obj: Any) -> None:
    """Blender 5 exports the result under the hidden mesh's name, so name that like a copy."""
    data = binding.result.data
    if not data.library and data.name.rpartition(".")[0] != obj.data.name[:56]:
        data.name = f"{obj.data.name[:56]}.001"


def new_binding(name: str) -> Binding:
    helpers = []
    for role in ("Result", "Stencils"):
        label = f".{name[:48]} {role}"  # Blender's lists leave out names that start with a dot
        helper: Any = bpy.data.objects.new(label, bpy.data.meshes.new(label))
        helper[HELPER] = FORMAT_VERSION
        # Append puts them into the scene. Should Patchsmith be absent then, they still do not show.
        helper.hide_render = helper.hide_viewport = helper.hide_select = True
        helper.scale = 0, 0, 0
        helpers.append(helper)
    return Binding(*helpers)


@watched(None)  # a stop must not leave half a binding
def write_binding(
    binding: Binding, contents: Contents, materials: Sequence[Any], stamp: str, pose: str
) -> None:
    result, table = binding
    for helper in binding:
        helper.modifiers.clear()
    result.vertex_groups.clear()
    if result.data.materials[:] != [*materials]:
        result.data.materials.clear()
        for material in materials:
            result.data.materials.append(material)
    write_object(result, contents.result)
    for vertex in result.data.vertices[:1]:
        vertex.co = _seal(stamp, pose)
    write_table(table.data, contents.rows)
    table.data[_RECORD] = {
        "shape": stamp,
        "pose": pose,
        "notes": "\n".join(contents.notes),
        "bytes": float(_mesh_bytes(contents.result) + sum(part.nbytes for part in contents.rows)),
    }


def _mesh_bytes(mesh: Mesh) -> int:
    """About what Blender stores, which is no float wider than four bytes."""
    topology = mesh.topology
    words = (
        3 * mesh.vertex_count + 2 * mesh.edge_count + 2 * topology.corner_count + mesh.face_count
    )
    data = (a.values for name, a in mesh.attributes.items() if not name.startswith(".group"))
    return 4 * words + sum(values.size * min(values.itemsize, 4) for values in data)


def remove_helpers(helpers: Iterable[Any]) -> bool:
    """Says if there were any to delete. The depsgraph must then be updated before it is read."""
    if own := [helper for helper in helpers if not helper.library]:
        bpy.data.batch_remove([*own, *(h.data for h in own if h.data.users == 1)])
    return bool(own)


def tidy_helpers() -> bool:
    """Take appended helpers out of the scene, and delete unused ones. Says if any was deleted."""
    helpers = [obj for obj in bpy.data.objects if is_helper(obj)]
    # Blender 5 goes on counting a removed modifier as a user, so the references are looked for.
    data: Any = bpy.data
    users = data.user_map(subset=helpers) if helpers else {}
    for holder in {user for own in users.values() for user in own if user.id_type != "OBJECT"}:
        collection = getattr(holder, "collection", holder)
        if holder.id_type in ("COLLECTION", "SCENE") and not (
            holder.library or holder.override_library
        ):
            for helper in users.keys() & set(collection.objects):
                collection.objects.unlink(helper)
    return remove_helpers(
        helper for helper, own in users.items() if not any(user.id_type == "OBJECT" for user in own)
    )
