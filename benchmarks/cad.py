"""Exporting to STEP, against OpenCascade. The parts are `smooth`, `flat` and `stacks`."""

import tempfile
import time
from functools import partial
from pathlib import Path

from harness import Table, best_of, empty_scene, installed, run_parts

# isort: split
import bpy
from _cages import spot
from OCP.STEPControl import STEPControl_Reader

from tests.support import cascade, designs


def export_time(path, repeats, **cage):
    faces = len(spot(**cage).data.polygons)
    return best_of(partial(bpy.ops.patchsmith.export_patches, filepath=str(path)), repeats), faces


def read(path):
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    assert reader.TransferRoots() == 1


def smooth():
    path = Path(folder, "spot.step")
    ours, _ = export_time(path, 3)
    peer = best_of(partial(read, path), 3)
    rows = {
        "Finer cages": [export_time(path, 1, levels=levels) for levels in (2, 4)],
        "More irregular vertices": [export_time(path, 1, levels=1, copies=n) for n in (7, 70)],
    }
    Table("Convert and export").within("Spot, against OpenCascade reading it", ours, peer, 1)
    table = Table("The time for each face of a large cage, against a small one")
    for label, ((small, few), (large, many)) in rows.items():
        costs = large / many * 1e6, small / few * 1e6
        table.within(f"{label}: {many:,} against {few:,}", *costs, unit="µs")


def flat():
    """One solid of about 100,000 triangles that each lie in a plane of their own."""
    empty_scene()
    path = Path(folder, "torus.step")
    bpy.ops.mesh.primitive_torus_add(major_segments=256, minor_segments=218, minor_radius=0.6)
    bpy.ops.object.modifier_add(type="SIMPLE_DEFORM")  # a twist, which bends every quad
    export = partial(bpy.ops.patchsmith.export_patches, filepath=str(path), plain_meshes="FLAT")
    ours = best_of(export, 1)
    case = (
        f"{path.read_bytes().count(b'=ADVANCED_FACE'):,} faces, {path.stat().st_size / 1e6:.0f} MB"
    )
    Table("Flat export, against OpenCascade reading it").within(
        case, ours, best_of(partial(read, path), 1), 1
    )


def walled():
    obj = designs.blob(size=0.08)
    obj.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.002
    return obj


def timed_export(obj):
    """The processor time of one object's export, and its shape as OpenCascade reads it."""
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    path = Path(folder, "part.step")
    export = partial(bpy.ops.patchsmith.export_patches, filepath=str(path), plain_meshes="ROUND")
    return best_of(export, 3, clock=time.process_time), cascade.read(path)


def stacks():
    """Parts with holes and walls, against the same objects without those modifiers."""
    rows = []
    for build in (designs.drilled_blob, walled, designs.bottle, designs.mouse):
        empty_scene()
        obj = build()
        ours, steps = timed_export(obj)[0], []
        for modifier in obj.modifiers:
            if modifier.type in ("BOOLEAN", "SOLIDIFY"):
                modifier.show_viewport = False
                steps.append(modifier)
        alone, shape = timed_export(obj)
        peer = 0
        for step in steps:
            if step.type == "SOLIDIFY":
                run = partial(cascade.offset, shape, -1000 * step.thickness)
            else:
                seconds, tool = timed_export(step.object)
                run = partial(cascade.combined, shape, tool, step.operation.lower())
                alone += seconds
            start, shape = time.process_time(), run()
            peer += time.process_time() - start
        rows.append((build.__name__, ours, alone, peer))
    table = Table("Export with the modifiers, against the operands alone")
    for name, ours, alone, _ in rows:
        table.within(name, ours, alone, 4)
    table = Table("What the modifiers add, against OpenCascade's offset and Booleans")
    for name, ours, alone, peer in rows:
        table.within(name, ours - alone, peer)


if __name__ == "__main__":
    with installed(), tempfile.TemporaryDirectory() as folder:
        run_parts(smooth, flat, stacks)
