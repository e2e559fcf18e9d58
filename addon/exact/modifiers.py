"""The modifiers that keep a body exact, each as a function from a body to a body.

A function raises `GeometryError` if it cannot, with a reason that follows 'its modifier "Name"',
and `PlacedError` if it knows where. The walk validates and measures what it returns.
"""

from collections.abc import Callable

import numpy as np

from ...geometry import GeometryError
from ...geometry.brep import Body
from ...geometry.brep.operations.merging import merged_copies
from ..adaptors.copies import modifier_copies
from .booleans import cut
from .solidify import solidify
from .step import Step

DOES_MORE = "does more than copy and move the exact shape"


def copy(body: Body, step: Step) -> Body:
    """The function of each modifier that has no other: it may only have made affine copies."""
    copies = modifier_copies(step.modifier, step.before.mesh, step.after.mesh)
    if copies is None:
        raise GeometryError(DOES_MORE)
    distance = copies.merged * float(np.linalg.norm(step.stretch[:3, :3], 2))
    step.slack += distance
    return merged_copies(body, step.in_body_space(copies.matrices), distance)


# By `Modifier.type`.
OPERATIONS: dict[str, Callable[[Body, Step], Body]] = {"BOOLEAN": cut, "SOLIDIFY": solidify}
