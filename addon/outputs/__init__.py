"""Where a recipe's result goes: a second object, or a modifier."""
