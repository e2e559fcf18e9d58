"""The conversion recipe."""

from ..recipe import Recipe

RECIPES: tuple[Recipe, ...] = ()
