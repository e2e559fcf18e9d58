"""One module for each way of making a result. Each lists its `RECIPES`."""

from . import conversion, curve, patch, subdivision

ALL_RECIPES = (*subdivision.RECIPES, *curve.RECIPES, *patch.RECIPES, *conversion.RECIPES)
