"""The modifiers that copy an exact body: any affine one, Mirror with Bisect and Array with caps."""

import numpy as np

from ...geometry import GeometryError
from ...geometry.brep import Body
from ...geometry.brep.operations.bisection import bisected
from ...geometry.brep.operations.merging import merged_bodies, merged_copies
from ...geometry.brep.trims import diagonal
from ...geometry.mesh.symmetry import reflection
from ..adaptors.copies import (
    array_step,
    bisecting_planes,
    caps_of,
    merge_distance,
    mirror_frame,
    modifier_copies,
)
from ..adaptors.shown import read_shown
from .materials import with_own_slots
from .step import Step

_TIDYING = 1e-3  # of the size: a Weld within this distance only removes slivers from the facets


def copy(body: Body, step: Step) -> Body:
    """The function of each modifier that has no other: it may only have made affine copies."""
    copies = modifier_copies(step.modifier, step.before.mesh, step.after.mesh)
    if copies is None:
        raise GeometryError("does more than copy and move the exact shape")
    return merged_copies(body, step.in_body_space(copies.matrices), _merging(step, copies.merged))


def mirror(body: Body, step: Step) -> Body:
    """Blender bisects and mirrors along one axis after the other."""
    modifier = step.modifier
    if not (planes := bisecting_planes(modifier, step.before.mesh)):
        return copy(body, step)
    distance = _merging(step, merge_distance(modifier))
    step.slack += step.scale * modifier.bisect_threshold
    for axis in np.flatnonzero(modifier.use_axis).tolist():
        if axis in planes:
            body = bisected(body, planes[axis] @ np.linalg.inv(step.stretch))
        if body.face_count:
            matrices = np.array([np.eye(4), reflection(mirror_frame(modifier), axis)])
            body = merged_copies(body, step.in_body_space(matrices), distance)
    return body


def array(body: Body, step: Step) -> Body:
    """A cap lies where the copy before the first or after the last would."""
    modifier = step.modifier
    if not any(caps := caps_of(modifier)):
        return copy(body, step)
    offset, size = array_step(modifier, step.before.mesh), len(step.before.triangles)
    others = sum(len(read_shown(cap, step.depsgraph).triangles) for cap in caps if cap)
    count = max(-((others - len(step.after.triangles)) // size), 1)
    places = np.array([np.linalg.matrix_power(offset, n) for n in (*range(count), -1, count)])
    bodies = [body.transformed(matrix) for matrix in step.in_body_space(places[:count])]
    for cap, place in zip(caps, places[count:]):
        if cap:
            step.operands.append(operand := step.operand(step, cap, place))
            step.slack += operand.chord_error
            bodies.append(with_own_slots(operand, step, by_index=False))
    return merged_bodies(bodies, _merging(step, merge_distance(modifier)))


def weld(body: Body, step: Step) -> Body:
    """A solid has nothing to weld, unless the distance reshapes it."""
    assert body.shells is not None
    distance = step.modifier.merge_threshold
    if body.shells.open_count or step.scale * distance > _TIDYING * diagonal(body):
        return copy(body, step)
    _merging(step, distance)
    return body


def _merging(step: Step, distance: float) -> float:
    """A merge distance in the body's space. The step's facets may have moved by that."""
    step.slack += step.scale * distance
    return step.scale * distance
