"""What live objects cost beside their updates: `python benchmarks/live.py [PART ...]`.

The parts are schemes, making, idle and scale. Scale needs Linux and about 4 GB.
"""

import json
import subprocess
import sys
from functools import partial
from pathlib import Path

from harness import Table, best_of, empty_scene, installed, run_parts

# isort: split
import bpy
from _cages import CASES, nudge, spot
from _timing import evaluate, link, update_time, versions

FACES = 500_000  # at which the schemes are compared
COPIES = 11  # of Spot, for 8 million faces


def schemes():
    """Spot's faces grow by 2, 3 or 4 a level, so a row of copies makes up the count."""
    table = Table(f"An update of {FACES:,} faces, against Catmull-Clark's")
    times = {}
    for scheme, levels, copies in (
        ("CATMULL_CLARK", 4, 11),
        ("LOOP", 4, 5),
        ("SQRT3", 5, 6),
        ("BUTTERFLY", 4, 5),
        ("MODIFIED_BUTTERFLY", 4, 5),
        ("DOO_SABIN", 4, 11),
        ("MIDEDGE", 8, 11),
        ("KOBBELT", 4, 11),
    ):
        cage = spot(copies=copies)
        result = link(levels, scheme)
        faces = len(result.data.polygons)
        times[scheme] = update_time(cage, result) * FACES / faces
    peer = times.pop("CATMULL_CLARK")
    table.within("An update in the slowest other scheme", max(times.values()), peer, 3)


def making():
    table = Table("Making a link, and its first update, against a one-off run")

    def first_update(make, levels):
        cage = make()
        result = link(levels)
        nudge(cage)
        return best_of(partial(evaluate, result), 1)

    times = [
        (
            best_of(partial(link, levels, live=False), 3, make),
            best_of(partial(link, levels), 3, make),
            min(first_update(make, levels) for _ in range(3)),
        )
        for _, make, levels in CASES
        if levels > 1
    ]
    once, made, _ = max(times, key=lambda each: each[1] / each[0])
    table.within("Making a live object, at worst", made, once, 3)
    once, _, first = max(times, key=lambda each: each[2] / each[0])
    table.within("Its first update, at worst", first, once)
    once, made, first = max(times, key=lambda each: (each[1] + each[2]) / each[0])
    table.within("Both together, at worst", made + first, once, 3)


def idle():
    table = Table("With 200 idle links, against the same objects after Apply")
    empty_scene()
    for _ in range(200):
        bpy.ops.mesh.primitive_cube_add()
    bpy.ops.object.select_all(action="SELECT")
    link(2)
    other = bpy.data.objects.new("Other", bpy.data.meshes.new("Other"))
    scene = bpy.context.scene
    scene.collection.objects.link(other)

    def move():
        other.location.x += 1
        bpy.context.view_layer.update()

    def add():
        scene.collection.objects.link(bpy.data.objects.new("New", None))
        bpy.context.view_layer.update()

    steps = {
        "Moving another object": move,
        "Changing the frame": lambda: scene.frame_set(scene.frame_current + 1),
        "Adding an object": add,
    }
    ours = [best_of(step, 20) for step in steps.values()]
    bpy.ops.patchsmith.apply_link()
    for (label, step), seconds in zip(steps.items(), ours):
        table.within(label, seconds * 1e3, best_of(step, 20) * 1e3, unit="ms")


def memory(field):
    """The process's present (VmRSS) or peak (VmHWM) memory in bytes, Blender's own included."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(field))


def array_bytes(mesh):
    sizes = {"FLOAT_VECTOR": 12, "FLOAT2": 8, "INT32_2D": 8, "BOOLEAN": 1}
    attributes = sum(len(each.data) * sizes.get(each.data_type, 4) for each in mesh.attributes)
    return attributes + 4 * len(mesh.polygons)


def cost_per_face(cage_levels, copies):
    """Seconds to make and to update, the rise of the process's peak memory, and the result's."""
    with installed():
        cage = spot(cage_levels, copies)
        before = memory("VmRSS")
        result = link(6 - cage_levels)
        updating, faces = update_time(cage, result), len(result.data.polygons)
        sizes = memory("VmHWM") - before, array_bytes(result.data)
        run, setup = partial(link, 6 - cage_levels), partial(spot, cage_levels, copies)
        return [cost / faces for cost in (best_of(run, 3, setup), updating, *sizes)]


def in_own_process(*arguments):
    """`cost_per_face` in a new process, because a process's peak memory never goes down."""
    script = f"import live; print('COSTS', live.cost_per_face{arguments})"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parent)
    return json.loads(output.partition(b"COSTS")[2].splitlines()[0])


def scale():
    table = Table("8.2 million faces, against 750,000, for each face")
    for label, cage_levels in (("6 levels", 0), ("2 levels", 4)):
        small, large = (in_own_process(cage_levels, copies) for copies in (1, COPIES))
        table.within(f"{label}: making", large[0] * 1e9, small[0] * 1e9, 1.5, "ns")
        table.within(f"{label}: an update", large[1] * 1e9, small[1] * 1e9, 1.5, "ns")
        table.within(f"{label}: peak memory", large[2], small[2], 1.5, "B")
        table.within(f"{label}: peak memory, against the result's arrays", *large[2:], 4, "B")


if __name__ == "__main__":
    with installed():
        print(versions())
        run_parts(schemes, making, idle, scale)
