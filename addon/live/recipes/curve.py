"""The curve recipe."""

from ..recipe import Recipe

RECIPES: tuple[Recipe, ...] = ()
