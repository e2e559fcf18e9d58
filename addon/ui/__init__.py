"""Panels, menus and preferences."""

from . import (
    batch,
    borders,
    conversion,
    files,
    inspection,
    links,
    menus,
    nets,
    preferences,
    subdivision,
)

# Panels appear in the sidebar in this order.
MODULES = (
    preferences,
    links,
    nets,
    subdivision,
    conversion,
    inspection,
    files,
    menus,
    borders,
    batch,
)
