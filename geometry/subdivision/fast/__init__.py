"""Faster ways to apply Catmull-Clark and Loop. `planner` chooses among them."""
