"""The materials of the faces that a modifier brings in from another object."""

from ...geometry.arrays import as_indices
from ...geometry.brep import Body
from .step import Operand, Step


def with_own_slots(operand: Operand, step: Step, *, by_index: bool) -> Body:
    """The operand's body in the object's slots: those with its materials, or of its numbers."""
    own, other = (
        [slot.material for slot in obj.evaluated_get(step.depsgraph).material_slots]
        for obj in (step.obj, operand.obj)
    )
    if by_index:
        own = own[: len(step.obj.material_slots)]  # Blender 5 adds the cutter's, and uses none
    body, slots = operand.body, []
    count = int(body.face_material.max(initial=0)) + 1
    for index, material in enumerate([*other, *[None] * count][:count]):
        if by_index and own[index : index + 1] == [material]:
            slots.append(index)
        elif material and material in own:
            slots.append(own.index(material))
        else:
            slots.append(index if index < len(own) else 0)
    return body.replace(face_material=as_indices(slots)[body.face_material])
