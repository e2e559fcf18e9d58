"""Apply one of our modifiers and keep the shape keys, which Blender's own Apply refuses to do.

Earlier modifiers that make faces are applied with it, once for each shape key. Those that only move
vertices, such as an armature, stay in the stack and act on the new mesh.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

import bpy
import numpy as np

from ....geometry import GeometryError, Mesh
from ... import limits
from ...adaptors.deformation import read_groups, read_shape_keys, read_skin
from ...adaptors.mesh import read_mesh, read_positions, read_topology, write_positions
from ...adaptors.objects import write_object
from ...adaptors.references import (
    References,
    Renumbering,
    find_references,
    read_tracers,
    renumber,
    with_tracers,
)
from ...adaptors.stack import DEFORMING, evaluated_before, is_bound
from ...recipes.cautions import Caution, many_bones
from ...recipes.recipe import Job
from ...recipes.stored_modifier import Inputs, settings_of
from .binding import tidy_helpers, with_vertex_data
from .checksums import stamp_of

_SAME_SHAPE = 1e-4  # of the mesh's size


class Applied(NamedTuple):
    """What `write_applied` needs."""

    mesh: Mesh
    materials: list[Any]  # an earlier modifier may have added some, or put them in another order
    modifiers: list[Any]  # that the mesh stands for
    references: References
    renumbering: Renumbering
    notes: list[str]


def compute_applied(modifier: Any, depsgraph: Any) -> Applied:
    """The object's mesh with this modifier applied, in Object Mode. Changes nothing."""
    obj, recipe = modifier.id_data, Inputs(modifier).recipe
    index = obj.modifiers.find(modifier.name)
    if obj.type != "MESH":
        raise GeometryError("its modifier works on mesh objects only; remove it")
    if any(each.type == "MULTIRES" and each.total_levels for each in obj.modifiers):
        raise GeometryError("the detail in its Multires modifier would be lost; apply that first")
    earlier = obj.modifiers[:index]
    baked = [each for each in earlier if each.show_viewport and each.type not in DEFORMING]
    found = find_references([obj.data])[obj.data]
    # Later hooks and vertex parents count the result's vertices already.
    references = References([hook for hook in found.hooks if hook in earlier])
    with _at_rest(obj, index, depsgraph, is_made=bool(baked)) as shaped:
        keys, faces = {}, {}
        for place, (name, key) in enumerate(read_shape_keys(obj.data).items()):
            with shaped(place) as data:
                keys[name] = key.with_values(read_positions(data))
                faces[place] = stamp_of(read_topology(data).corner_vertex)
        with shaped(0) as data:
            _check_keys(obj, keys, len(data.vertices))
            materials = [material and material.original for material in data.materials]
            extras = read_groups(obj, data) | read_skin(data) | keys
            cage = read_mesh(data, selected=False)
            cage = with_tracers(cage.replace(attributes={**cage.attributes, **extras}), references)
            extras |= {
                name: a for name, a in cage.attributes.items() if name not in data.attributes
            }
            job = Job(obj, obj, depsgraph, data, settings_of(modifier), limits.max_faces(), extras)
            build = recipe.build(job)
            mesh = build.mesh
            if recipe.shows_source and build.linear:
                mesh = with_vertex_data(mesh, cage, {}, build.linear())
    mesh, renumbering = read_tracers(cage, mesh, references)
    notes = [*build.notes, *(f'"{each.name}" was applied with it' for each in baked)]
    notes += many_bones(obj, mesh)
    notes += [Caution(f'bind its modifier "{m.name}" again') for m in earlier if is_bound(m)]
    notes += [
        Caution(f'shape key "{block.name}" changes the faces of an earlier modifier; check it')
        for place, block in enumerate(obj.data.shape_keys.key_blocks if keys else ())
        if faces[place] != faces[0]
    ]
    return Applied(mesh, materials, [*baked, modifier], references, renumbering, notes)


def _check_keys(obj: Any, keys: dict[str, Any], vertex_count: int) -> None:
    for place, key in enumerate(keys.values()):
        if len(key.values) != vertex_count:
            raise GeometryError(
                f'its shape key "{obj.data.shape_keys.key_blocks[place].name}" changes the faces '
                "that an earlier modifier makes, as by leaving a Mirror's seam; mend the key"
            )


@contextmanager
def _at_rest(obj: Any, index: int, depsgraph: Any, *, is_made: bool) -> Iterator[Any]:
    """Gives the function from a shape key's place to the undeformed mesh at the modifier.

    Only a mesh that `is_made` by earlier modifiers needs Blender to evaluate it.
    """
    if not obj.data.shape_keys:
        if is_made:
            yield lambda _: evaluated_before(obj, index, depsgraph, adjust=_undeform)
        else:
            yield lambda _: nullcontext(obj.data)
        return
    data, shapes = obj.data.copy(), list(read_shape_keys(obj.data).values())
    data.shape_keys.animation_data_clear()
    for block in data.shape_keys.key_blocks:
        block.mute, block.vertex_group = False, ""

    def shaped(place: int) -> Any:
        def adjust(copy: Any) -> None:
            copy.data = data
            copy.show_only_shape_key, copy.active_shape_key_index = True, place
            _undeform(copy)

        if is_made:
            return evaluated_before(obj, index, depsgraph, adjust=adjust)
        write_positions(data, shapes[place].values)
        return nullcontext(data)

    try:
        yield shaped
    finally:
        bpy.data.meshes.remove(data)


def _undeform(copy: Any) -> None:
    copy.add_rest_position_attribute = False
    if copy.parent_type in ("ARMATURE", "LATTICE"):
        copy.parent_type = "OBJECT"
    for modifier in copy.modifiers:
        modifier.show_viewport &= modifier.type not in DEFORMING


def write_applied(applied: Mapping[Any, Applied]) -> dict[Any, list[str]]:
    """Put each mesh in the place of its object's modifiers, and return the notes for the user."""
    if not applied:
        return {}
    was_shown = {obj for obj, each in applied.items() if each.modifiers[-1].show_viewport}
    before, had_instances = _shown(applied)
    notes = {obj: [*each.notes, *_write(obj, each)] for obj, each in applied.items()}
    tidy_helpers()
    after, has_instances = _shown(applied)
    for obj in applied:
        shown, now = before[obj], after[obj]
        if obj in had_instances and obj not in has_instances:
            text = "its instances are gone; to keep them, undo and realize them first"
            notes[obj].append(Caution(text))
        if obj in was_shown and now.shape == shown.shape and len(now):
            to_world = np.array(obj.matrix_world)[:3, :3].T
            gap = float(np.linalg.norm((now - shown) @ to_world, axis=1).max())
            if gap > _SAME_SHAPE * np.ptp(shown @ to_world, axis=0).max():
                text = f"what deformed the cage now deforms the result, which moves it by {gap:.2g}"
                # Skinning the dense mesh is what a character is applied for.
                is_skinned = {each.type for each in obj.modifiers} & DEFORMING == {"ARMATURE"}
                notes[obj].append(text if is_skinned else Caution(text))
    return notes


def _write(obj: Any, applied: Applied) -> list[str]:
    notes = []
    if obj.data.users - obj.data.use_fake_user > 1:
        obj.data = obj.data.copy()
        notes.append("it now has its own data, so that the other users are unchanged")
    for place, material in enumerate(applied.materials):
        if place < len(obj.data.materials):
            obj.data.materials[place] = material
        else:
            obj.data.materials.append(material)
    for modifier in applied.modifiers:
        obj.modifiers.remove(modifier)
    write_object(obj, applied.mesh)
    renumber(applied.references, applied.renumbering, obj.data)
    return notes


def _shown(objects: Iterable[Any]) -> tuple[dict[Any, np.ndarray], set[Any]]:
    """The evaluated points of each object, and the objects whose nodes give more than a mesh."""
    depsgraph = bpy.context.evaluated_depsgraph_get()
    points = {obj: read_positions(obj.evaluated_get(depsgraph).data) for obj in objects}
    parents = {each.parent.original for each in depsgraph.object_instances if each.parent}
    return points, {obj for obj in parents if any(m.type == "NODES" for m in obj.modifiers)}
