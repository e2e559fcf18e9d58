"""The only calls of `foreach_get` and `foreach_set`.

They copy a buffer in one piece only if its format is exactly the property's C type, sign included.
Any other goes item by item, a hundred times as slowly. On Windows that includes `np.int32`, which
is a C long there, and not an int.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ...geometry.arrays import Array

_INTEGER_FORMATS = {1: "b", 2: "h", 4: "i"}  # by size in bytes; capitals are unsigned


def read_array(items: Any, field: str, dtype: DTypeLike, *shape: int) -> Array:
    """(len(items), *shape): one property of all the items, which Blender stores as `dtype`."""
    values = np.empty((len(items), *shape), dtype)
    if len(values):
        items.foreach_get(field, _buffer(items, field, values))
    return values


def write_array(items: Any, field: str, values: ArrayLike, dtype: DTypeLike) -> None:
    """Set one property of all the items, which Blender stores as `dtype`."""
    values = np.ascontiguousarray(values, dtype)
    if len(values):
        items.foreach_set(field, _buffer(items, field, values))


def _buffer(items: Any, field: str, values: Array) -> Array:
    """A flat view of contiguous values, in the format that Blender copies whole."""
    flat = values.reshape(-1)
    if flat.dtype.kind not in "iu":
        return flat
    code, prop = _INTEGER_FORMATS[flat.itemsize], items[0].bl_rna.properties[field]
    is_unsigned = prop.type == "ENUM" or prop.subtype == "UNSIGNED"
    return flat.view(code.upper() if is_unsigned else code)
