"""Wavefront OBJ's free-form curves and surfaces."""

from .reader import has_free_form, loads
from .writer import dumps

__all__ = ["dumps", "has_free_form", "loads"]
