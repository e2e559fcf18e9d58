"""The tools that make surfaces from curves. An operator runs one once, a following net again."""

from .closing import BLEND, FILL
from .loft import LOFT
from .network import NETWORK
from .simple import EXTRUDE, REVOLVE
from .sweep import SWEEP

TOOLS = (LOFT, REVOLVE, EXTRUDE, FILL, SWEEP, NETWORK, BLEND)
