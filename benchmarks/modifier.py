"""Our modifier against Blender's Subdivision modifier and a one-off run, with UVs and the limit."""

import itertools
import tempfile
import time
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from harness import Table, best_of, empty_scene, installed, run_parts, shared

# isort: split
import bpy
from _cages import CASES, nudge

_SMALL_TORUS = {"major_segments": 10, "minor_segments": 10}


def evaluate(cage):
    return len(cage.evaluated_get(bpy.context.evaluated_depsgraph_get()).data.polygons)


def update_time(cage, repeats):
    """From moving a vertex until the evaluated mesh is ready, our handlers included."""
    evaluate(cage)
    return best_of(lambda: (nudge(cage), evaluate(cage)), repeats)


def rebind_time(cage, repeats):
    """From a change of topology until the evaluated mesh is ready."""

    def edit():
        cage.data.vertices.add(1)
        cage.data.update()
        evaluate(cage)

    return best_of(edit, repeats)


def file_size():
    with tempfile.TemporaryDirectory() as folder:
        bpy.data.libraries.write(path := str(Path(folder, "a.blend")), {bpy.context.object})
        return Path(path).stat().st_size


def once(levels):
    bpy.ops.patchsmith.subdivide(levels=levels, limit=True)
    evaluate(bpy.context.object)


def measure(make, levels):
    cage = make()
    bare = file_size()
    cage.modifiers.new("Subdivision", "SUBSURF").levels = levels
    faces = evaluate(cage)
    repeats = 3 if faces > 1e6 else 9
    peer = update_time(cage, repeats)
    cage.modifiers.clear()
    bpy.ops.patchsmith.subdivide(levels=levels, limit=True, modifier=True)
    assert evaluate(cage) == faces
    ours, rebind, bound = update_time(cage, repeats), rebind_time(cage, 3), file_size() - bare
    one_off = best_of(partial(once, levels), 3, make)
    bpy.context.object.shape_key_clear()  # which the modifier's result does not have
    return faces, ours, peer / ours, rebind / one_off, bound / file_size()


def frame_time(repeats=7):
    """Processor time from a change of frame until all meshes are ready, our handlers included."""
    scene, frames = bpy.context.scene, itertools.cycle(range(1, 20))
    meshes = [obj for obj in scene.objects if obj.type == "MESH"]

    def play():
        scene.frame_set(next(frames))
        depsgraph = bpy.context.evaluated_depsgraph_get()
        return sum(len(obj.evaluated_get(depsgraph).data.polygons) for obj in meshes)

    play()
    return best_of(play, repeats, clock=time.process_time)


def animated_props(add, count=100):
    """Selected cages, each with its own mesh and an animated shape key."""
    empty_scene()
    add()
    first = bpy.context.object
    first.shape_key_add()
    key = first.shape_key_add()
    key.data[0].co.z += 1
    for frame, key.value in ((1, 0), (20, 1)):
        key.keyframe_insert("value", frame=frame)
    for _ in range(count - 1):
        copy = first.copy()
        copy.data = first.data.copy()
        bpy.context.scene.collection.objects.link(copy)
        copy.select_set(True)
    return bpy.context.selected_objects


def props():
    table, add = Table("A frame of a hundred animated cages, at two levels"), bpy.ops.mesh
    for label, make, target in (
        ("Cube", add.primitive_cube_add, 0.25),
        ("Grid of 100 faces", add.primitive_grid_add, 1),
        ("Torus of 100 faces", partial(add.primitive_torus_add, **_SMALL_TORUS), 1),
        ("Suzanne", add.primitive_monkey_add, 1),
    ):
        objects = animated_props(make)
        for cage in objects:
            cage.modifiers.new("Subdivision", "SUBSURF").levels = 2
        peer = frame_time()
        for cage in objects:
            cage.modifiers.clear()
        bpy.ops.patchsmith.subdivide(levels=2, limit=True, modifier=True)
        table.faster(label, frame_time(), peer, target)


def characters():
    table = Table("A frame of a character at two levels, against Weld and Subdivision")
    for name, target in (("Fox", None), ("Knight", 4)):
        empty_scene()
        bpy.ops.import_scene.gltf(filepath=str(shared(f"characters/{name}.glb")))
        parts = [obj for obj in bpy.context.selected_objects if obj.type == "MESH"]
        for part in parts:
            part.modifiers.new("Weld", "WELD")
            part.modifiers.new("Subdivision", "SUBSURF").levels = 2
        peer = frame_time()
        for part in parts:
            for modifier in part.modifiers[-2:]:
                part.modifiers.remove(modifier)
        bpy.ops.patchsmith.subdivide(levels=2, limit=True, modifier=True, automatic=True)
        table.faster(name, frame_time(), peer, target)


def cages():
    print("update: times as fast as Blender's; rebind: in one-off runs; file: over the result's")
    print(f"{'case':<44}{'faces':>10}{'ms':>8}{'update':>8}{'rebind':>8}{'file':>8}")
    rows = []
    for label, make, levels in CASES:
        faces, ours, *ratios = measure(make, levels)
        rows.append(ratios)
        figures = "".join(f"{value:>8.2f}" for value in ratios)
        print(f"{f'{label}, {levels}':<44}{faces:>10,}{ours * 1e3:>8.1f}{figures}", flush=True)
    updates, rebinds, sizes = zip(*rows)
    print(f"{'worst':<62}{min(updates):>8.2f}{max(rebinds):>8.2f}{max(sizes):>8.2f}")
    print(f"{'geometric mean':<62}" + "".join(f"{geometric_mean(c):>8.2f}" for c in zip(*rows)))


if __name__ == "__main__":
    print(f"Blender {bpy.app.version_string}")
    with installed():
        run_parts(cages, props, characters)
