"""From surfaces and loops of edges, as files and operations give them, to a complete body."""

from .body import trimmed_body
from .elements import Edge, Face

__all__ = ["Edge", "Face", "trimmed_body"]
