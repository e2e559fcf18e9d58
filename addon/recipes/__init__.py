"""One module for each way of making a result."""

from .conversion import CONVERSION
from .curve import CURVE
from .patch import PATCH
from .subdivision import SUBDIVISION

__all__ = ["CONVERSION", "CURVE", "PATCH", "SUBDIVISION"]
