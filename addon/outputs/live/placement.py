"""Keep a result on its source, whatever happens to their origins.

A result is its source's child. Apply Transform and Set Origin change the source's points and its
matrix together, and then give each child a new local matrix that leaves it where it was. That is
wrong for a child whose points are about to change too. So the result remembers the matrices that
were last seen, which tell such a correction from a move by the user, and its `home`: the local
matrix that goes with fresh points.
"""

from typing import Any

import numpy as np
from mathutils import Matrix

from ....geometry.arrays import Floats
from ...adaptors.mesh import read_positions
from ...adaptors.objects import is_instancer
from ...recipes.stored_link import source_of
from .. import edits
from .state import state_of

_RECORD = "_patchsmith_placement"
_PIN = "Patchsmith Source"
_ROUNDING = 2e-5  # of the largest number, after a few products in float32


def _same(first: Floats, second: Floats) -> bool:
    return bool(abs(first - second).max() <= _ROUNDING * max(abs(first).max(), 1))


def _local(result: Any) -> Floats:
    return np.array(result.matrix_parent_inverse @ result.matrix_basis)


def _recall(result: Any) -> Floats:
    """The source's world matrix and the result's local matrix as last seen, and its home."""
    return np.array(result[_RECORD]).reshape(3, 4, 4)


def _remember(result: Any, *matrices: Floats) -> None:
    result[_RECORD] = np.ravel(matrices).tolist()


def place_on_source(result: Any) -> None:
    """Make the result a child that lies exactly on its source."""
    source = source_of(result)
    assert source is not None
    result.parent = source
    result.matrix_world = source.matrix_world  # valid before the next update
    result.matrix_basis = Matrix.Identity(4)
    pin_if_needed(result)


def pin_if_needed(result: Any) -> None:
    """Use a constraint where being a child would not put the result on its source.

    Blender moves the children of a curve along its path, and copies those of an instancer. Of a
    cage that is copied so, the result must be the instancer's own child, or it renders once more.
    """
    source: Any = source_of(result)
    if not is_on_source(result):
        return
    parent = source.parent if is_instancer(source.parent) else source
    if parent == source and is_instancer(source):
        parent = None
    is_needed = parent != source or (source.type == "CURVE" and source.data.use_path)
    if result.parent != parent:
        result.parent = parent
    if (
        parent not in (source, None)
        and result.matrix_parent_inverse != source.matrix_parent_inverse
    ):
        result.matrix_parent_inverse = source.matrix_parent_inverse  # it turns copies on faces
    pin = result.constraints.get(_PIN)
    if is_needed and not pin:
        pin = result.constraints.new("COPY_TRANSFORMS")
        pin.name, pin.target = _PIN, source
        result.constraints.move(len(result.constraints) - 1, 0)
    elif pin and not is_needed:
        result.constraints.remove(pin)
        result.matrix_parent_inverse = result.matrix_basis = Matrix.Identity(4)
        result.pop(_RECORD, None)


def is_on_source(result: Any) -> bool:
    """Whether the result moves with its source."""
    return result.parent == source_of(result) or _PIN in result.constraints


def unparent(obj: Any) -> None:
    """Clear the parent and leave the object where it was last seen."""
    matrix = obj.matrix_world.copy()
    if pin := obj.constraints.get(_PIN):
        obj.constraints.remove(pin)
    obj.parent = None
    obj.matrix_world = matrix


def forget(result: Any) -> None:
    result.pop(_RECORD, None)


def observe(result: Any) -> bool:
    """Take note of how the result and its source have moved. Says if it needs fresh points."""
    source = source_of(result)
    if source is None or not is_on_source(result):
        forget(result)
        return False
    parent, local = np.array(source.matrix_world), _local(result)
    if _RECORD not in result:
        _remember(result, parent, local, local)
        return False
    old_parent, old_local, home = _recall(result)
    if (old_parent == parent).all() and (old_local == local).all():
        return False
    old_world, world = old_parent @ old_local, parent @ local
    is_transformed = _was_transformed(result, old_world, world)
    is_local_new = not _same(old_local, local)
    is_corrected = is_local_new and _same(old_world, world)
    if is_transformed or is_corrected:
        change = np.linalg.pinv(parent) @ old_parent  # what happened to the source's points
        if not _same(home, np.eye(4)):
            home = change @ home @ np.linalg.pinv(change)
    elif is_local_new:
        is_home = _same(old_local, home)
        home = local if is_home else local @ np.linalg.pinv(old_local) @ home
    _remember(result, parent, local, home)
    if is_transformed:
        edits.seal(result)
    return is_transformed or is_corrected


def _was_transformed(result: Any, old_world: Floats, world: Floats) -> bool:
    """Whether Apply Transform or Set Origin took in the result too. That is no work to keep."""
    before = edits.samples_before_move(result) if state_of(result).touched else None
    if before is None:
        return False
    after = edits.samples_of(read_positions(result.data))
    if _PIN in result.constraints:  # which overrules the matrices
        return not _same(before, after)
    return not _same(old_world, world) and _same(_moved(before, old_world), _moved(after, world))


def _moved(points: Floats, matrix: Floats) -> Floats:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def go_home(result: Any) -> None:
    """Give a result that has fresh points the local matrix that goes with them."""
    stored = result.get(_RECORD)
    if stored is None or stored[16:32] == stored[32:]:
        return
    parent, local, home = _recall(result)
    if not _same(local, home):
        # The inverse takes any shear, which location, rotation and scale cannot hold.
        result.matrix_basis = Matrix(home.tolist())
        result.matrix_parent_inverse = Matrix(home.tolist()) @ result.matrix_basis.inverted_safe()
    _remember(result, parent, _local(result), _local(result))
