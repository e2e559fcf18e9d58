"""Let a result that is applied keep its cage's weights, shape keys, armature and hooks.

The result shows one pose. So it is made again from a copy of the cage at rest, once for each shape
key, and gets the modifiers that posed the cage.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from mathutils.kdtree import KDTree

from ....geometry import Attribute, Mesh
from ....geometry.arrays import Floats
from ...adaptors.animation import animated_paths, drive
from ...adaptors.deformation import read_shape_keys
from ...adaptors.mesh import read_positions
from ...adaptors.stack import DEFORMING, OUR_PROPERTIES, STAND_IN, standing_in
from ...recipes.cautions import Caution, many_bones
from ...recipes.recipe import Build, open_job
from ...recipes.stored_link import known_recipe, link_of, settings_of
from ..edits import is_edited
from .appearance import keeping_shading
from .update import write_posed

_POSING = ("ARMATURE", "HOOK")
_PHYSICS = ("CLOTH", "COLLISION", "PARTICLE_SYSTEM", "SOFT_BODY", "SURFACE", "MESH_CACHE")
_MOTION = ("location", "rotation", "scale", "delta_")
_HOOK_GROUP = "Hook {}"


@dataclass(frozen=True)
class Rig:
    """All that `put_on` needs. Without a mesh the result stays as it is, and the notes say why."""

    mesh: Mesh | None = None
    modifiers: tuple[str, ...] = ()  # of the source
    notes: tuple[str, ...] = ()
    at_rest: Floats | None = None  # as in a `Build`


def _kept_modifiers(source: Any) -> list[Any]:
    """The armatures and hooks, and whatever only moves vertices after the first of them."""
    kept: list[Any] = []
    for modifier in source.modifiers:
        follows = kept and modifier.type in DEFORMING and modifier.type not in _PHYSICS
        if modifier.type in _POSING or follows:
            kept.append(modifier)
    return kept


def rig_for(context: Any, result: Any) -> Rig:
    """The result at rest with its source's rig, in Object Mode. Changes nothing.

    Raises the `GeometryError` of the result's recipe.
    """
    link = link_of(result)
    source = link.source
    if source is None or not link.attached:
        return Rig()
    kept = _kept_modifiers(source)
    if not (kept or source.vertex_groups or getattr(source.data, "shape_keys", None)):
        return Rig(notes=_frozen(source, kept))
    if link.baked:
        return Rig()
    if source.type != "MESH" or link.paused or result.data.shape_keys or is_edited(result):
        cause = "its source is a curve" if source.type != "MESH" else "it was paused or edited"
        return Rig(notes=(Caution(f"{cause}, so it keeps its shape but not its source's rig"),))
    recipe, settings, notes = known_recipe(result), settings_of(result), _frozen(source, kept)
    with standing_in(), _at_rest(context, source, kept) as cage:
        depsgraph = context.evaluated_depsgraph_get()
        with open_job(cage, settings, depsgraph, with_groups=True, to_build=recipe) as job:
            rest, build, groups = read_positions(job.mesh), recipe.build(job), job.groups
        attributes = dict(build.mesh.attributes)
        for name in groups.keys() - attributes.keys():
            attributes[name] = _spread(groups[name], rest, build)
        for index, (name, key) in enumerate(read_shape_keys(cage.data).items()):
            cage.active_shape_key_index = index
            with open_job(cage, settings, context.evaluated_depsgraph_get()) as job:
                shape = _moved(build, rest, read_positions(job.mesh))
                shape = recipe.build(job).mesh.positions if shape is None else shape
            if len(shape) == build.mesh.vertex_count:
                attributes[name] = key.with_values(shape)
            else:
                label = cage.active_shape_key.name
                notes += (Caution(f'the shape key "{label}" changes the faces, so it is empty'),)
    order = [*(name for name in attributes if name not in groups), *groups]
    mesh = build.mesh.replace(attributes={name: attributes[name] for name in order})
    notes += tuple(many_bones(source, mesh))
    return Rig(mesh, tuple(modifier.name for modifier in kept), notes, build.at_rest)


def _frozen(source: Any, kept: list[Any]) -> tuple[str, ...]:
    """Notes on the modifiers whose effect is no longer what it was."""
    notes: list[str] = []
    is_posed = False
    for modifier in source.modifiers:
        name = modifier.name
        if modifier in kept:
            is_posed = True
            if getattr(modifier, "is_bound", False) or getattr(modifier, "is_bind", False):
                notes.append(Caution(f'bind its modifier "{name}" again'))
        elif modifier.show_viewport and modifier.type in DEFORMING:
            notes.append(Caution(f'"{name}" was applied as it is in this frame'))
        elif modifier.show_viewport and is_posed:
            notes.append(Caution(f'"{name}" was applied at rest, so it acts before the rig'))
    return tuple(notes)


@contextmanager
def _at_rest(context: Any, source: Any, kept: list[Any]) -> Iterator[Any]:
    """A copy of the source that shows one shape key at a time, and whose hooks are groups."""
    cage = source.copy()
    cage.data = source.data.copy()
    try:
        for name in OUR_PROPERTIES:
            cage.property_unset(name)
        cage.animation_data_clear()
        cage[STAND_IN], cage.hide_viewport = True, False
        cage.show_only_shape_key, cage.active_shape_key_index = True, 0
        if keys := cage.data.shape_keys:
            keys.animation_data_clear()
            for block in keys.key_blocks:
                block.mute, block.vertex_group = False, ""
        if cage.parent_type == "ARMATURE":
            cage.parent_type = "OBJECT"
        for modifier in kept:
            if modifier.type == "HOOK" and len(modifier.vertex_indices):
                _add_hook_group(cage, modifier)
            cage.modifiers.remove(cage.modifiers[modifier.name])
        context.scene.collection.objects.link(cage)
        yield cage
    finally:
        bpy.data.batch_remove((cage, cage.data))


def _add_hook_group(cage: Any, hook: Any) -> None:
    mask = cage.vertex_groups.find(hook.vertex_group)
    group, vertices = cage.vertex_groups.new(name=_HOOK_GROUP.format(hook.name)), cage.data.vertices
    for index in (index for index in hook.vertex_indices if index < len(vertices)):
        weight = next((each.weight for each in vertices[index].groups if each.group == mask), 0)
        weight = 1 if mask < 0 else abs(hook.invert_vertex_group - weight)
        group.add([index], weight, "REPLACE")


def _moved(build: Build, rest: Floats, positions: Floats) -> Floats | None:
    if build.move is None or build.provisional_moves or positions.shape != rest.shape:
        return None
    return build.move(positions)


def _spread(group: Attribute, rest: Floats, build: Build) -> Attribute:
    """Weights for a recipe that carries none: how far each point follows a pull by them."""
    pulled = rest.copy()
    reach = np.ptp(rest, axis=0).max() or 1
    pulled[:, 0] += reach * group.values
    moved = _moved(build, rest, pulled)
    if moved is not None:
        weights = (moved[:, 0] - build.mesh.positions[:, 0]) / reach
        return group.with_values(weights.round(5).clip(0, 1).astype(np.float32))
    tree: Any = KDTree(len(rest))
    for index, point in enumerate(rest.tolist()):
        tree.insert(point, index)
    tree.balance()
    return group.with_values(group.values[[tree.find(p)[1] for p in build.mesh.positions.tolist()]])


def put_on(result: Any, rig: Rig) -> None:
    """Give a result its rig, just before its link ends."""
    if rig.mesh is None:
        return
    source = link_of(result).source
    # A copy of the source's mesh brings the shape keys' settings, keys and drivers.
    old, new = result.data, source.data.copy()
    new.materials.clear()
    for material in old.materials:
        new.materials.append(material)
    for name in list(new.keys()):  # such as the definition of a net
        del new[name]
    for name, value in old.items():
        new[name] = value
    _retarget_drivers(new.shape_keys, source.data.shape_keys)
    result.data = new
    with keeping_shading(new, like=old):
        write_posed(result, rig.mesh, rig.at_rest)
    if not old.users:
        name = old.name
        bpy.data.meshes.remove(old)
        new.name = name
    for place, name in enumerate(rig.modifiers):
        copy = _copy_modifier(source.modifiers[name], result)  # which need not be the last
        result.modifiers.move(result.modifiers.find(copy.name), place)
    has_own_motion = source.constraints or any(
        path.startswith(_MOTION) for path in animated_paths(source)
    )
    if source.parent and result.parent == source and not has_own_motion:
        _take_parent(result, source)


def _retarget_drivers(keys: Any, old_keys: Any) -> None:
    """A corrective key that reads its siblings must read the copies."""
    for curve in keys.animation_data.drivers if keys and keys.animation_data else ():
        for target in (each for variable in curve.driver.variables for each in variable.targets):
            if target.id == old_keys:
                target.id = keys


def _copy_modifier(modifier: Any, result: Any) -> Any:
    copy = result.modifiers.new(modifier.name, modifier.type)
    # Pointers come first, as setting a hook's object resets its matrix.
    for prop in sorted(modifier.bl_rna.properties, key=lambda prop: prop.type != "POINTER"):
        if not (prop.is_readonly or prop.identifier in ("name", "matrix_inverse")):
            setattr(copy, prop.identifier, getattr(modifier, prop.identifier))
    source, prefix = modifier.id_data, f"{modifier.path_from_id()}."
    for path in (path for path in animated_paths(source) if path.startswith(prefix)):
        drive(result, f"{copy.path_from_id()}.{path.removeprefix(prefix)}", source, path)
    if modifier.type == "HOOK":
        copy.matrix_inverse = modifier.matrix_inverse
        if len(modifier.vertex_indices):
            copy.vertex_group, copy.invert_vertex_group = _HOOK_GROUP.format(modifier.name), False
    return copy


def _take_parent(result: Any, source: Any) -> None:
    """Exporters look for a skinned mesh directly under its armature."""
    local = result.matrix_parent_inverse @ result.matrix_basis
    result.parent = source.parent
    for name in ("parent_type", "parent_bone", "parent_vertices", "matrix_parent_inverse"):
        setattr(result, name, getattr(source, name))
    result.matrix_basis = source.matrix_basis @ local
