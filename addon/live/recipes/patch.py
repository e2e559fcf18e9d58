"""The patch recipe."""

from ..recipe import Recipe

RECIPES: tuple[Recipe, ...] = ()
