"""STEP (ISO 10303-21). Protocols 203, 214 and 242 are read; 214 is written, in millimetres."""

from .products import dumps
from .reader import loads

__all__ = ["dumps", "loads"]
