"""Subdivision against its peers: `python benchmarks/subdivision.py [PART ...]`.

The parts are modifier, libraries and valence. The first prints a table of docs/performance.md.
"""

from functools import partial

from harness import Table, best_of, installed, peak_memory, run_parts, shared

# isort: split
import bpy
import numpy as np
from _cages import CASES
from _timing import link, shown_positions, update_time, versions

from patchsmith.geometry import SCHEMES, Mesh, subdivide

LARGE = 1_000_000  # faces from which a case is repeated less often
SIDES = (50_000, 5000)


def vtk_loop(positions, faces, levels):
    from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
    from vtkmodules.vtkCommonCore import vtkPoints
    from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
    from vtkmodules.vtkFiltersModeling import vtkLoopSubdivisionFilter

    points, cells, data = vtkPoints(), vtkCellArray(), vtkPolyData()
    points.SetData(numpy_to_vtk(positions))
    cells.SetData(3, numpy_to_vtkIdTypeArray(faces.ravel()))
    data.SetPoints(points)
    data.SetPolys(cells)
    loop = vtkLoopSubdivisionFilter(number_of_subdivisions=levels)
    loop.SetInputData(data)
    loop.Update()
    assert loop.GetOutput().GetNumberOfPolys() == len(faces) * 4**levels


def libraries():
    import igl  # the other parts run without the peers

    table = Table("Loop on the goat's head, 4 levels, from and to arrays of float64")
    positions, faces = igl.read_triangle_mesh(str(shared("meshes/goathead.obj")))
    ours = best_of(lambda: subdivide(Mesh.from_faces(positions, faces), "loop", 4), 7)
    peer = min(best_of(partial(run, positions, faces, 4), 7) for run in (vtk_loop, igl.loop))
    table.faster("Against the faster of VTK and libigl", ours, peer, 7)


def subdivide_once(levels):
    bpy.ops.patchsmith.subdivide(levels=levels, limit=True)
    bpy.context.view_layer.update()


def apply_modifier(levels):
    """Blender applies no modifier over shape keys, so each key is evaluated and then put back."""
    cage, shapes = bpy.context.object, []
    cage.modifiers.new("Subdivision", "SUBSURF").levels = levels
    if keys := cage.data.shape_keys:
        cage.show_only_shape_key = True
        for index in range(1, len(keys.key_blocks)):
            cage.active_shape_key_index = index
            shapes.append(shown_positions(cage))
        cage.shape_key_clear()
    bpy.ops.object.modifier_apply(modifier="Subdivision")
    if shapes:
        cage.shape_key_add()
    for shape in shapes:
        cage.shape_key_add(from_mix=False).points.foreach_set("co", shape)
    bpy.context.view_layer.update()


def measure(make, levels):
    """The result's faces, then our time and Blender's for a one-off run, and for an update."""
    cage = make()
    result = link(levels)
    faces = len(result.data.polygons)
    repeats = 5 if faces < LARGE else 2
    update = update_time(cage, result, 3 * repeats)
    cage = make()
    cage.modifiers.new("Subdivision", "SUBSURF").levels = levels
    peer_update = update_time(cage, cage, 3 * repeats if faces < LARGE else repeats)
    # In turns, so that a slow spell of the machine falls on both.
    runs = [partial(run, levels) for run in (subdivide_once, apply_modifier)]
    once = np.min([[best_of(run, 1, make) for run in runs] for _ in range(repeats)], axis=0)
    assert len(bpy.context.object.data.polygons) == faces
    return faces, once, (update, peer_update)


def modifier():
    print("\nTimes as fast as Blender's Subdivision modifier, and our time\n")
    print("| Cage | Levels | Result faces | One-off run | Live update |\n|---|---|---|---|---|")
    ratios = []
    with installed():
        for label, make, levels in CASES:
            faces, *pairs = measure(make, levels)
            ratios.append([peer / ours for ours, peer in pairs])
            cells = [f"{peer / ours:.1f} ({_milliseconds(ours)} ms)" for ours, peer in pairs]
            print(f"| {label} | {levels} | {faces:,} | {' | '.join(cells)} |", flush=True)
    table = np.array(ratios)
    without_best = np.sort(table, axis=0)[:-1]
    for label, (once, update) in (
        ("**Worst**", table.min(axis=0)),
        ("**Geometric mean**", np.exp(np.log(table).mean(axis=0))),
        ("The same without the best case", np.exp(np.log(without_best).mean(axis=0))),
    ):
        print(f"| {label} | | | {once:.1f} | {update:.1f} |")
    is_met = table[:, 1].min() >= 2.5 and np.log(table[:, 1]).mean() >= np.log(8)
    print(f"\nUpdates >= 2.5 at worst and >= 8 in the mean: {'met' if is_met else 'MISSED'}")


def _milliseconds(seconds):
    return f"{seconds * 1e3:,.{int(seconds < 0.01)}f}"


def cone(sides):
    angle, rim = np.arange(sides) * 2 * np.pi / sides, np.arange(sides)
    points = np.vstack([np.c_[np.cos(angle), np.sin(angle), 0 * angle], (0, 0, 1)])
    return Mesh.from_faces(points, [*np.c_[rim, np.roll(rim, -1), 0 * rim + sides], rim[::-1]])


def valence():
    table = Table("A cone of 50,000 sides against one of 5,000, for each side, at 2 levels")
    cones = [cone(sides) for sides in SIDES]
    times, sizes = [], []
    for scheme in SCHEMES:
        runs = [partial(subdivide, mesh, scheme, 2, limit=True) for mesh in cones]
        times.append([best_of(run, 2) * 1e6 / sides for run, sides in zip(runs, SIDES)])
        sizes.append([peak_memory(run) / sides for run, sides in zip(runs, SIDES)])
    for label, pairs, unit in (("Time", times, "µs"), ("Memory", sizes, "B")):
        worst = max(pairs, key=lambda pair: pair[0] / pair[1])
        table.within(f"{label}, in the worst scheme", *worst, unit=unit)


if __name__ == "__main__":
    print(versions())
    run_parts(modifier, libraries, valence)
