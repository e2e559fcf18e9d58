"""Nodes that show nothing but copies of another object, which is how a text gets into a Boolean."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.brep.operations.copies import fit_copies
from .copies import modifiers_from
from .dependencies import used_objects
from .shown import read_shown, shown_before


class Borrowed(NamedTuple):
    """The mesh that leaves the modifier at `place` is that of `obj` at `matrices` (n, 4, 4)."""

    place: int
    obj: Any
    matrices: Floats


def borrowed_object(obj: Any, types: Collection[str], depsgraph: Any) -> Borrowed | None:
    """The object of one of these types that an Object Info node of a mesh object has copied."""
    for index in reversed(modifiers_from(obj, 0) if obj.type == "MESH" else ()):
        modifier = obj.modifiers[index]
        if modifier.type != "NODES" or not modifier.node_group:
            continue
        for other in used_objects(modifier):
            if other.type in types:
                theirs, ours = read_shown(other, depsgraph), shown_before(obj, index + 1, depsgraph)
                matrices = fit_copies(theirs.mesh, ours.mesh) if theirs.mesh.face_count else None
                if matrices is not None and np.array_equal(
                    np.tile(theirs.materials, len(matrices)), ours.materials
                ):
                    return Borrowed(index, other, matrices)
    return None
