"""Detecting modifiers whose output is only affine copies of their input."""

from typing import Any, NamedTuple

import numpy as np

from ...geometry import Mesh
from ...geometry.arrays import Floats
from ...geometry.brep.operations.copies import are_copies, fit_copies
from ...geometry.model.placements import array_copies, mirror_copies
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
    return modifier.type == "SOLIDIFY" or bool(cutters_of(modifier))


def modifier_copies(modifier: Any, before: Mesh, after: Mesh) -> Copies | None:
    """The copies that one evaluated modifier has made, or None if it has done more."""
    if (matrices := fit_copies(before, after)) is not None:
        return Copies(matrices)
    matrices, distance = _copies_by_settings(modifier, before, after)
    return Copies(matrices, distance) if are_copies(before, matrices, after, distance) else None


def _copies_by_settings(modifier: Any, before: Mesh, after: Mesh) -> tuple[Floats, float]:
    """The matrices and the merge distance that a Mirror or an Array modifier is set to."""
    matrices = ITSELF.matrices
    if modifier.type == "MIRROR":
        return _mirror_matrices(modifier), modifier.use_mirror_merge * modifier.merge_threshold
    if modifier.type == "ARRAY" and before.vertex_count:
        matrices = array_copies(
            before,
            after,
            modifier.use_constant_offset * np.array(modifier.constant_offset_displace),
            modifier.use_relative_offset * np.array(modifier.relative_offset_displace),
            _relative_matrix(
                modifier.id_data, modifier.offset_object if modifier.use_object_offset else None
            ),
        )
        return matrices, modifier.use_merge_vertices * modifier.merge_threshold
    return matrices, 0.0


def mirrors_from(obj: Any, first: int, depsgraph: Any) -> dict[int, Floats]:
    """By index, the matrices of the modifiers from `first` on, as long as they only mirror."""
    found = {}
    for index in modifiers_from(obj, first):
        modifier = obj.evaluated_get(depsgraph).modifiers[index]
        if modifier.type != "MIRROR" or any(modifier.use_bisect_axis):
            break
        found[index] = _mirror_matrices(modifier)
    return found


def _mirror_matrices(modifier: Any) -> Floats:
    frame = _relative_matrix(modifier.id_data, modifier.mirror_object)
    return mirror_copies(frame, modifier.use_axis)


def _relative_matrix(obj: Any, other: Any) -> Floats:
    if other is None:
        return np.eye(4)
    return np.linalg.pinv(np.array(obj.matrix_world)) @ np.array(other.matrix_world)
