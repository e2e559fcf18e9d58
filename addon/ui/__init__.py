"""Panels, menus and preferences."""

from . import (
    bodies,
    borders,
    cages,
    conversion,
    files,
    following,
    inspection,
    keymap,
    links,
    menus,
    modifier,
    nets,
    preferences,
    subdivision,
)

# Panels appear in the sidebar in this order.
MODULES = (
    preferences,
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
