"""Importing STEP, against OpenCascade reading and meshing it. Parts: `files` and `growth`."""

import json
import math
import statistics
import tempfile
import time
from functools import partial
from pathlib import Path

from harness import Table, best_of, empty_scene, installed, peak_memory, run_parts, shared

# isort: split
import bpy
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.STEPControl import STEPControl_Reader

from tests.support.step_text import StepText

timed = partial(best_of, clock=time.process_time)


def load(path):
    bpy.ops.patchsmith.import_patches(filepath=str(path))


def read_and_mesh(path, diagonal):
    """With our default tolerance and angle, on one thread."""
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    BRepMesh_IncrementalMesh(reader.OneShape(), 1e-3 * diagonal, False, math.radians(20), False)


def files():
    table, ratios = Table("Import into Blender, against OpenCascade reading and meshing"), []
    for name, facts in json.loads(shared("cad/expected.json").read_text()).items():
        if facts["faces"] >= 90:
            path = shared(f"cad/{name}")
            ours = timed(partial(load, path), 3, empty_scene)
            peer = timed(partial(read_and_mesh, path, math.hypot(*facts["size"])), 3)
            table.within(f"{name}, {facts['faces']} faces", ours, peer)
            ratios += [ours / peer] * (facts["faces"] >= 200)
    table.within("The mean ratio from 200 faces on", statistics.mean(ratios), 1, 2, unit="")


def pin(file, height):
    """A cylinder of three faces."""
    faces = [
        file("ADVANCED_FACE", bounds, surface, sense)
        for low, high in [(file.circle(1, height), file.circle(1, height + 1))]
        for bounds, surface, sense in (
            ([file.bound(low, False)], file("PLANE", file.frame((0, 0, height))), False),
            ([file.bound(high, True)], file("PLANE", file.frame((0, 0, height + 1))), True),
            (
                [file.bound(low, True), file.bound(high, False)],
                file("CYLINDRICAL_SURFACE", file.origin, 1.0),
                True,
            ),
        )
    ]
    return file("MANIFOLD_SOLID_BREP", file("CLOSED_SHELL", faces))


def faces(file, count):
    file.product("Pins", [pin(file, 2 * k) for k in range(count // 3)])


def parts(file, count):
    pins = [file.product(f"Pin {k}", [pin(file, 0)]) for k in range(count)]
    file.product("Pins", uses=[("", own, (3 * k, 0, 0)) for k, own in enumerate(pins)])


def instances(file, count):
    own = file.product("Pin", [pin(file, 0)])
    file.product("Pins", uses=[("", own, (3 * k, 0, 0)) for k in range(count)])


def growth():
    table = Table("Ten times as much, against a tenth of that")
    for fill, count in ((faces, 600), (parts, 40), (instances, 1000)):
        times, memory = [], []
        for size in (10 * count, count):
            fill(file := StepText(), size)
            run = partial(load, file.write(Path(folder)))
            times.append(timed(run, 2, empty_scene))
            empty_scene()
            memory.append(peak_memory(run) / 1e6)
        table.within(f"{10 * count:,} {fill.__name__}: time", *times, 12)
        table.within(f"{10 * count:,} {fill.__name__}: memory", *memory, 12, unit="MB")


if __name__ == "__main__":
    with installed(), tempfile.TemporaryDirectory() as folder:
        run_parts(files, growth)
