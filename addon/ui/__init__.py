"""Panels, menus and preferences."""

from . import (
    bodies,
    borders,
    cages,
    conversion,
    files,
    following,
    inspection,
    jobs,
    keymap,
    links,
    menus,
    modifier,
    nets,
    preferences,
    subdivision,
)

# Sub-panels appear in their job's panel in this order.
MODULES = (
    preferences,
    jobs,
    following,
    links,
    modifier,
    bodies,
    nets,
    subdivision,
    conversion,
    inspection,
    files,
    menus,
    borders,
    cages,
    keymap,
)
