"""IGES 5.3."""

from .reader import loads
from .writer import dumps

__all__ = ["dumps", "loads"]
