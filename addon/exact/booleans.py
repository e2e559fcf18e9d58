"""The Boolean modifier, on exact bodies."""

from collections.abc import Sequence

from ...geometry import GeometryError
from ...geometry.brep import Body
from ...geometry.brep.operations.boolean import boolean
from ...geometry.errors import PlacedError
from ...geometry.model.facets import contact_places, facet_distance
from ..adaptors.copies import cutters_of, relative_matrix
from .materials import with_own_slots
from .step import Operand, Step, facets

_OPERATIONS = {"UNION": "union", "DIFFERENCE": "difference", "INTERSECT": "intersection"}
_ROUNDING = 4e-7  # of an object's distance from the origin: a few steps of float32


def cut(body: Body, step: Step) -> Body:
    """The body after a Boolean with each of the modifier's cutters in turn."""
    if not (tools := cutters_of(step.modifier)):
        if step.modifier.operand_type == "COLLECTION" and step.modifier.solver == "EXACT":
            raise GeometryError("has no cutter, and acts on the object's own faces")
        return body
    operands = step.operands = [
        step.operand(
            step, tool, relative_matrix(step.evaluated, tool.evaluated_get(step.depsgraph))
        )
        for tool in tools
    ]
    step.slack += max(operand.chord_error for operand in operands)
    assert body.shells is not None
    if step.modifier.use_self and step.modifier.solver == "EXACT" and not body.shells.open_count:
        body = boolean(Body.of_curves([]), body, "union")  # of its own solids
    assert body.shells is not None
    if not body.shells.open_count:
        result = _combined(body, step, operands, walls=False)
    else:
        result = _open_shells_combined(body, step, operands)
    for operand in operands:
        _check_contacts(result, step, operand, is_changed=result is not body)
    return result


def _combined(body: Body, step: Step, operands: Sequence[Operand], *, walls: bool) -> Body:
    operation = _OPERATIONS[step.modifier.operation]
    for operand in operands:
        cutter = with_own_slots(operand, step, by_index=step.modifier.material_mode == "INDEX")
        objects = step.obj, operand.obj
        rounding = _ROUNDING * max(obj.matrix_world.translation.length for obj in objects)
        body = boolean(body, cutter, operation, rounding=rounding, walls=walls)
    return body


def _open_shells_combined(body: Body, step: Step, operands: Sequence[Operand]) -> Body:
    """Blender guesses whether an open shell has an inside, in which the cutter leaves walls."""
    shown, results, errors = facets(step.after, step.stretch), {}, []
    for walls in (False, True):
        try:
            result = _combined(body, step, operands, walls=walls)
        except GeometryError as error:
            errors.append(error)
        else:
            results[result] = facet_distance(result, *shown).distance
    if not results:
        raise errors[0]
    return min(results, key=results.__getitem__)


def _check_contacts(result: Body, step: Step, operand: Operand, *, is_changed: bool) -> None:
    """Raise unless each piece of a cutter has cut both the body and Blender's mesh, or neither.

    A cut that is shallower than the chord error would pass any test of distances.
    """
    cutter = operand.points, operand.triangles
    ours = contact_places(result.vertices, *cutter, 2 * operand.chord_error + step.tolerance)
    ours = ours if is_changed else {}
    # The final mesh is at hand, and nearly always agrees.
    for read in (lambda: step.shown, lambda: step.after):
        theirs = contact_places(facets(read(), step.stretch)[0], *cutter, step.tolerance)
        if ours.keys() == theirs.keys():
            return
    if missed := theirs.keys() - ours.keys():
        reason = f'cuts the facets with "{operand.obj.name}" but misses the smooth surface'
        raise PlacedError(reason, theirs[min(missed)])
    reason = f'cuts the smooth surface with "{operand.obj.name}" but not the facets'
    raise PlacedError(reason, ours[min(ours.keys() - theirs.keys())])
