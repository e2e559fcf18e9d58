"""Panels, menus and preferences."""

from . import batch, conversion, files, inspection, links, menus, nets, preferences, subdivision

# Panels appear in the sidebar in this order.
MODULES = (preferences, links, subdivision, nets, conversion, inspection, files, menus, batch)
