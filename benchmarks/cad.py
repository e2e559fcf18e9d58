"""Converting a cage and exporting it to STEP, against OpenCascade reading that file."""

import tempfile
from functools import partial
from pathlib import Path

from harness import Table, best_of, installed

# isort: split
import bpy
from _cages import spot
from OCP.STEPControl import STEPControl_Reader


def export_time(path, repeats, **cage):
    faces = len(spot(**cage).data.polygons)
    return best_of(partial(bpy.ops.patchsmith.export_patches, filepath=str(path)), repeats), faces


def read(path):
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    assert reader.TransferRoots() == 1


def main(path):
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


if __name__ == "__main__":
    with installed(), tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "spot.step"))
