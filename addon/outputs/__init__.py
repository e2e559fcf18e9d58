"""Where a recipe's result goes: a second object, a modifier, or a net that follows its curves."""

from typing import Any

from ..recipes import CONVERSION, CURVE, PATCH, SUBDIVISION, stored_link
from ..recipes.guides import GUIDES
from ..recipes.surfaces import stored as stored_surface
from ..sync.index import OUTPUTS
from .live.output import LIVE
from .live.state import state_of
from .modifier import paint_mask_bypass
from .modifier.output import MODIFIER
from .net import update as nets
from .net.output import NET

CLASSES: tuple[type, ...] = ()


def _error_of(link: Any) -> str:
    return state_of(link.id_data).error


def _net_error_of(link: Any) -> str:
    return nets.state_of(link.id_data).error


def register() -> None:
    stored_link.register((SUBDIVISION, CURVE, PATCH, CONVERSION, *GUIDES), _error_of)
    stored_surface.register(_net_error_of)
    # On one object, each of these takes what the one before has made.
    OUTPUTS.extend((NET, LIVE, MODIFIER))
    paint_mask_bypass.register()


def unregister() -> None:
    paint_mask_bypass.unregister()
    OUTPUTS.clear()
    stored_link.unregister()
