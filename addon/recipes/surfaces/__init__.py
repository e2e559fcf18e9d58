"""The tools that make surfaces from curves. An operator runs one once, a following net again."""

from .loft import LOFT
from .network import NETWORK
from .simple import EXTRUDE, FILL, REVOLVE
from .sweep import SWEEP

TOOLS = (LOFT, REVOLVE, EXTRUDE, FILL, SWEEP, NETWORK)
