"""Attributes that are zero nearly everywhere, as the vertex groups of a rig are."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array, Indices, true_indices
from .mesh import Attribute


class SparseAttribute(Attribute):
    """One number for each element, kept as a list of entries until `values` is asked for."""

    _zeros: Array  # as many as there are values, in the memory of one
    _entries: tuple[Indices, Array]

    @classmethod
    def like(cls, model: Attribute, count: int, rows: Indices, numbers: Array) -> Attribute:
        """`model` with `count` values, which are zero but for the `numbers` at ascending `rows`."""
        return cls.unset(model, count, numbers.dtype, _entries=(rows, numbers))

    @classmethod
    def unset(cls, model: Attribute, count: int, dtype: DTypeLike, **fields: Any) -> Attribute:
        """`model` with `count` values, whose entries a subclass finds from its `fields`."""
        sparse = cls.__new__(cls)
        vars(sparse).update(fields, domain=model.domain, role=model.role, tag=model.tag)
        vars(sparse)["_zeros"] = np.ndarray(count, dtype, bytes(16), strides=(0,))
        return sparse

    @cached_property
    def values(self) -> Array:
        rows, numbers = self._entries
        values = np.zeros(self._zeros.shape, self._zeros.dtype)
        values[rows] = numbers
        return values

    @property
    def is_unread(self) -> bool:
        """Once `values` is handed out it counts, since it may have been changed."""
        return "values" not in vars(self)

    @property
    def _outline(self) -> Array:
        return self._zeros if self.is_unread else self.values


def entries(attribute: Attribute) -> tuple[Indices, Array]:
    """The rows of an attribute of single numbers that may not be zero, and the numbers in them."""
    if isinstance(attribute, SparseAttribute) and attribute.is_unread:
        return attribute._entries
    rows = true_indices(attribute.values != 0)
    return rows, attribute.values.take(rows)
