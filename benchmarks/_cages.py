"""The cages that subdivision is timed on. Each is the one selected object of an empty scene."""

import re
from functools import partial
from pathlib import Path

import bpy

from harness import empty_scene, shared


def _load(name):
    empty_scene()
    # The importer would print a warning for each of Pixar's tags.
    text = re.sub(r"(?m)^t .*", "", shared(f"meshes/{name}.obj").read_text())
    path = Path(bpy.app.tempdir, f"{name}.obj")
    path.write_text(text)
    bpy.ops.wm.obj_import(filepath=str(path), use_split_objects=False)
    return bpy.context.object


def spot(levels=0, copies=1):
    """Spot's cage with its UVs, after `levels` steps, and `copies` times in a row."""
    cage = _load("spot_control_mesh")
    if levels:
        cage.modifiers.new("Subdivision", "SUBSURF").levels = levels
    cage.modifiers.new("Array", "ARRAY").count = copies
    for name in cage.modifiers.keys():  # noqa: SIM118  (iterating gives the modifiers themselves)
        bpy.ops.object.modifier_apply(modifier=name)
    return cage


def car():
    """Pixar's car with its UVs and creases."""
    cage = _load("catmark_car")
    edges = {edge.key: edge.index for edge in cage.data.edges}
    creases = cage.data.attributes.new("crease_edge", "FLOAT", "EDGE").data
    for line in shared("meshes/catmark_car.obj").read_text().splitlines():
        if line.startswith("t crease"):
            *ends, sharpness = line.split()[3:]
            edge = edges[tuple(sorted(map(int, ends)))]
            creases[edge].value = min(float(sharpness) / 10, 1) ** 0.5
    return cage


# The label, the maker of the cage and the levels.
CASES = (
    ("Spot, 6 levels", spot, 6),
    ("Spot after 4 levels, 2 levels", partial(spot, levels=4), 2),
    ("Car with creases, 4 levels", car, 4),
)
