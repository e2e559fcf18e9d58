"""Recipes as modifiers: Python binds the stencils, and a Geometry Nodes group sums them.

`group` makes the nodes, and `inputs` keeps the settings in the modifier. A `binding` is two hidden
objects: the result, with all its attributes, and the stencil `table` that moves it. `handlers`
notice changes, and `update` binds again when more than positions has changed.
"""

from ...recipes.stored_modifier import modifiers_of, recipe_of, settings_of
from . import handlers
from .editing import add_modifier, change_settings, refresh

__all__ = [
    "add_modifier",
    "change_settings",
    "modifiers_of",
    "recipe_of",
    "refresh",
    "settings_of",
]

CLASSES: tuple[type, ...] = ()
register, unregister = handlers.register, handlers.unregister
