"""The Boolean modifier, on exact bodies."""

from typing import Any

import numpy as np

from ...geometry import GeometryError
from ...geometry.arrays import as_indices
from ...geometry.brep import Body
from ...geometry.brep.operations.boolean import boolean
from ...geometry.brep.operations.copies import fit_copies
from ...geometry.errors import PlacedError
from ...geometry.spatial.vectors import length, nearest_indices
from ..adaptors.copies import cutters_of
from .step import Step, facets

_OPERATIONS = {"UNION": "union", "DIFFERENCE": "difference", "INTERSECT": "intersection"}
_ROUNDING = 4e-7  # of an object's distance from the origin: a few steps of float32


def cut(body: Body, step: Step) -> Body:
    """The body after a Boolean with each of the modifier's cutters in turn."""
    modifier, result = step.modifier, body
    if not (tools := cutters_of(modifier)):
        if _is_idle(step):
            return body
        raise GeometryError("has no cutter, and acts on the object's own faces")
    distance = max(obj.matrix_world.translation.length for obj in (step.obj, *tools))
    operation = _OPERATIONS[modifier.operation]
    for tool in tools:
        cutter = step.operand(step, tool)
        slots = _slots(step, tool, int(cutter.face_material.max(initial=0)) + 1)
        cutter = cutter.replace(face_material=slots[cutter.face_material])
        result = boolean(result, cutter, operation, rounding=_ROUNDING * distance)
    if result is body and not _is_idle(step):
        old, new = (facets(shown, step.stretch)[0] for shown in (step.before, step.after))
        moves = length(new - old[nearest_indices(new, old)])
        if not len(moves) or moves.max() > step.tolerance:
            place = new[moves.argmax()] if len(new) else old[0]
            raise PlacedError("cuts Blender's facets, but misses the smooth surface", place)
    return result


def _is_idle(step: Step) -> bool:
    """Whether the modifier leaves Blender's mesh as it is."""
    matrices = fit_copies(step.before.mesh, step.after.mesh)
    return matrices is not None and np.allclose(matrices, np.eye(4), atol=1e-6)


def _slots(step: Step, tool: Any, count: int) -> Any:
    """The object's slot for each of a cutter's: the one with its material, or of its number."""
    own, other = (
        [slot.material for slot in obj.evaluated_get(step.depsgraph).material_slots]
        for obj in (step.obj, tool)
    )
    by_index = step.modifier.material_mode == "INDEX"
    slots = []
    for index, material in enumerate([*other, *[None] * count][:count]):
        if by_index and own[index : index + 1] == [material]:
            slots.append(index)
        elif material and material in own:
            slots.append(own.index(material))
        else:
            slots.append(index if index < len(own) else 0)
    return as_indices(slots)
