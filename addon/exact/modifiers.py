"""The modifiers that keep a body exact, each as a function from a body to a body.

A function raises `GeometryError` if it cannot, with a reason that follows 'its modifier "Name"',
and `PlacedError` if it knows where. The walk validates and measures what it returns.
"""

from collections.abc import Callable

from ...geometry.brep import Body
from .booleans import cut
from .copying import array, mirror, weld
from .solidify import solidify
from .step import Step

# By `Modifier.type`. Any other has `copying.copy`.
OPERATIONS: dict[str, Callable[[Body, Step], Body]] = {
    "ARRAY": array,
    "BOOLEAN": cut,
    "MIRROR": mirror,
    "SOLIDIFY": solidify,
    "WELD": weld,
}
