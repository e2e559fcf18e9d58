"""Recipes as modifiers: Python binds the stencils, and a Geometry Nodes group sums them.

`group` makes the nodes, whose inputs are the settings. A `binding` is two hidden objects: the
result, with all its attributes, and the stencil `table` that moves it. `output` takes the
scheduler's calls, and `update` binds again when more than positions has changed.
"""
