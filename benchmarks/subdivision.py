"""One-off subdivision against VTK, libigl and Blender's modifier, and at enormous valence."""

from functools import partial

from harness import Table, best_of, installed, peak_memory, shared

# isort: split
import bpy
import igl
import numpy as np
from _cages import CASES
from vtkmodules.util.numpy_support import numpy_to_vtk, numpy_to_vtkIdTypeArray
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkCellArray, vtkPolyData
from vtkmodules.vtkFiltersModeling import vtkLoopSubdivisionFilter

from patchsmith.geometry import SCHEMES, Mesh, subdivide


def vtk_loop(positions, faces, levels):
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
    table = Table("Loop on goathead, 4 levels, from and to arrays of float64")
    positions, faces = igl.read_triangle_mesh(str(shared("meshes/goathead.obj")))
    ours = best_of(lambda: subdivide(Mesh.from_faces(positions, faces), "loop", 4))
    table.faster("Against VTK", ours, best_of(partial(vtk_loop, positions, faces, 4), 3), 4)
    table.faster("Against libigl", ours, best_of(partial(igl.loop, positions, faces, 4), 3), 4)


def operator():
    table = Table("Subdivide, against applying Blender's modifier, with UVs and the limit surface")

    def ours(levels):
        bpy.ops.patchsmith.subdivide(levels=levels, limit=True)
        bpy.context.view_layer.update()

    def peer(levels):
        bpy.context.object.modifiers.new("Subdivision", "SUBSURF").levels = levels
        bpy.ops.object.modifier_apply(modifier="Subdivision")
        bpy.context.view_layer.update()

    for label, make, levels in CASES:
        table.faster(label, *(best_of(partial(run, levels), 5, make) for run in (ours, peer)), 1.5)


def cone(sides):
    angle, rim = np.arange(sides) * 2 * np.pi / sides, np.arange(sides)
    points = np.vstack([np.c_[np.cos(angle), np.sin(angle), 0 * angle], (0, 0, 1)])
    return Mesh.from_faces(points, [*np.c_[rim, np.roll(rim, -1), 0 * rim + sides], rim[::-1]])


def valence():
    table = Table("A cone of 50,000 sides against one of 5,000, for each side, at 2 levels")
    cones = cone(50_000), cone(5000)
    for scheme in SCHEMES:
        runs = [partial(subdivide, mesh, scheme, 2, limit=True) for mesh in cones]
        large, small = (best_of(run, 2) for run in runs)
        table.within(f"{scheme}: time", large * 20, small * 200, unit="µs")
        table.within(
            f"{scheme}: memory", peak_memory(runs[0]) / 5e4, peak_memory(runs[1]) / 5e3, unit="B"
        )


if __name__ == "__main__":
    print(f"Blender {bpy.app.version_string}, numpy {np.__version__}")
    libraries()
    with installed():
        operator()
    valence()
