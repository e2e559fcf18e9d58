"""The subdivision recipe."""

from ..recipe import Recipe

RECIPES: tuple[Recipe, ...] = ()
