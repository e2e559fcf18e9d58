"""IGES 5.3."""

from .writer import dumps

__all__ = ["dumps"]
