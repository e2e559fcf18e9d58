"""Operators that make, define, edit and convert control nets."""

from . import conversion, definition, editing, following, joining, make, primitives, surfaces
from .properties import register, unregister

__all__ = ["CLASSES", "register", "unregister"]

CLASSES = tuple(
    cls
    for module in (make, definition, editing, joining, surfaces, following, primitives, conversion)
    for cls in module.CLASSES
)
