"""Detecting modifiers whose output is only affine copies of their input."""

from typing import Any, NamedTuple

import numpy as np

from ...geometry import Mesh
from ...geometry.arrays import Floats
from ...geometry.brep.operations.copies import are_copies, element_count, fit_copies
from ...geometry.model.placements import mirror_copies
from .mesh import read_mesh
from .stack import evaluated_before, is_enabled


class Copies(NamedTuple):
    """Affine copies, up to the first modifier that does more, whose name is `obstacle`."""

    matrices: Floats  # (n, 4, 4)
    merged: float = 0.0  # the distance within which modifiers merge the vertices of copies
    obstacle: str = ""


ITSELF = Copies(np.eye(4)[None])


def modifiers_from(obj: Any, first: int) -> list[int]:
    """The indices, from `first` on, of the modifiers that act in the viewport."""
    return [i for i, modifier in enumerate(obj.modifiers) if i >= first and is_enabled(modifier)]


def cutters_of(modifier: Any) -> list[Any]:
    """The objects with which a modifier acts, if it is a Boolean that is switched on."""
    if modifier.type != "BOOLEAN" or not is_enabled(modifier):
        return []
    objects = [modifier.object]
    if modifier.operand_type == "COLLECTION":
        objects = modifier.collection.all_objects if modifier.collection else []
    owner = modifier.id_data.original
    return [o.original for o in objects if o and o.type == "MESH" and o.original != owner]


def mesh_before(obj: Any, index: int, depsgraph: Any, **options: Any) -> Mesh:
    """The mesh that arrives at a modifier of any object that has one, with its attributes."""
    with data_before(obj, index, depsgraph, **options) as data:
        return Mesh.from_faces([], []) if data is None else read_mesh(data, selected=False)


def data_before(obj: Any, index: int, depsgraph: Any, **options: Any) -> Any:
    """`evaluated_before` for any object that has a mesh."""
    if obj.type != "MESH":  # only a copy of a curve runs its modifiers again
        options.setdefault("adjust", _leave_unchanged)
    return evaluated_before(obj, index, depsgraph, **options)


def _leave_unchanged(_copy: Any) -> None:
    """An adjustment that only makes `evaluated_before` use a stand-in."""


def find_copies(obj: Any, first: int, original: Mesh, result: Mesh, depsgraph: Any) -> Copies:
    """The copies of `original` that the modifiers from `first` on have put into `result`.

    The matrices are fitted to the meshes, so any modifier may qualify. Where vertices have been
    merged no fit is possible, and the settings of Mirror and Array give the matrices to verify.
    """
    indices, before = modifiers_from(obj, first), original
    reshapes = any(_reshapes(obj.modifiers[index]) for index in indices)
    if not reshapes and (matrices := fit_copies(original, result)) is not None:
        return Copies(matrices)
    matrices, merged = ITSELF.matrices, 0.0
    for index in indices:
        if _reshapes(obj.modifiers[index]):
            return Copies(matrices, merged, obj.modifiers[index].name)
        after = result if index == indices[-1] else mesh_before(obj, index + 1, depsgraph)
        after = after if after.vertex_count else result  # it has all become instances
        modifier = obj.evaluated_get(depsgraph).modifiers[index]
        if (step := modifier_copies(modifier, before, after)) is None:
            return Copies(matrices, merged, modifier.name)
        matrices, before = (step.matrices[:, None] @ matrices).reshape(-1, 4, 4), after
        merged = max(merged, step.merged)
    return Copies(matrices, merged)


def _reshapes(modifier: Any) -> bool:
    """Whether a modifier changes the exact shape, even if the facets look like copies.

    A cutter may miss the facets, and the inner side of a box's wall is a scaled copy of it.
    """
    return modifier.type == "SOLIDIFY" or bool(cutters_of(modifier)) or any(caps_of(modifier))


def modifier_copies(modifier: Any, before: Mesh, after: Mesh) -> Copies | None:
    """The copies that one evaluated modifier has made, or None if it has done more."""
    if (matrices := fit_copies(before, after)) is not None:
        return Copies(matrices)
    matrices, distance = ITSELF.matrices, merge_distance(modifier)
    if modifier.type == "MIRROR" and not bisecting_planes(modifier, before):
        matrices = mirror_copies(mirror_frame(modifier), modifier.use_axis)
    elif modifier.type == "ARRAY" and before.vertex_count:
        count = max(-(-element_count(after) // max(element_count(before), 1)), 1)
        step = array_step(modifier, before)
        matrices = np.array([np.linalg.matrix_power(step, power) for power in range(count)])
    return Copies(matrices, distance) if are_copies(before, matrices, after, distance) else None


def mirrors_from(obj: Any, first: int, depsgraph: Any) -> dict[int, Floats]:
    """By index, the matrices of the modifiers from `first` on, as long as they only mirror."""
    found = {}
    for index in modifiers_from(obj, first):
        modifier = obj.evaluated_get(depsgraph).modifiers[index]
        if modifier.type != "MIRROR" or any(modifier.use_bisect_axis):
            break
        found[index] = mirror_copies(mirror_frame(modifier), modifier.use_axis)
    return found


def merge_distance(modifier: Any) -> float:
    """The distance within which a Mirror or an Array merges its copies. 0 for any other."""
    switch = {"MIRROR": "use_mirror_merge", "ARRAY": "use_merge_vertices"}.get(modifier.type)
    return modifier.merge_threshold if switch and getattr(modifier, switch) else 0.0


def mirror_frame(modifier: Any) -> Floats:
    return relative_matrix(modifier.id_data, modifier.mirror_object)


def bisecting_planes(modifier: Any, mesh: Mesh) -> dict[int, Floats]:
    """By axis, the planes (4,) behind which a Mirror cuts off a part of the mesh."""
    inverse, planes = np.linalg.pinv(mirror_frame(modifier)), {}
    for axis in range(3):
        plane = inverse[axis] * (-1 if modifier.use_bisect_flip_axis[axis] else 1)
        if modifier.use_axis[axis] and modifier.use_bisect_axis[axis]:
            lowest = (mesh.positions @ plane[:3] + plane[3]).min(initial=0)
            if lowest < -modifier.bisect_threshold * np.linalg.norm(plane[:3]):
                planes[axis] = plane
    return planes


def array_step(modifier: Any, mesh: Mesh) -> Floats:
    """The 4×4 matrix from one copy of a mesh to the next."""
    step = np.eye(4)
    if modifier.use_constant_offset:
        step[:3, 3] += modifier.constant_offset_displace
    if modifier.use_relative_offset:
        step[:3, 3] += np.ptp(mesh.positions, axis=0) * modifier.relative_offset_displace
    other = modifier.offset_object if modifier.use_object_offset else None
    return step @ relative_matrix(modifier.id_data, other)


def caps_of(modifier: Any) -> list[Any]:
    """The first and the last cap of an Array, each of which may be None."""
    caps = (modifier.start_cap, modifier.end_cap) if modifier.type == "ARRAY" else ()
    return [cap.original if cap and cap.type == "MESH" else None for cap in caps]


def relative_matrix(obj: Any, other: Any) -> Floats:
    """The 4×4 matrix from the space of `other`, if there is one, into the object's."""
    if other is None:
        return np.eye(4)
    return np.linalg.pinv(np.array(obj.matrix_world)) @ np.array(other.matrix_world)
