"""Exported parts as OpenCascade reads and meshes them, with the edges that it finds.

It needs `python build.py pictures --peers`.
"""

import tempfile
from pathlib import Path

import bpy
import numpy as np
from OCP.BRepAdaptor import BRepAdaptor_Curve
from OCP.BRepMesh import BRepMesh_IncrementalMesh
from OCP.StlAPI import StlAPI_Writer

from tools import extension, package

from ._scene import ops, save

package.import_from_checkout()

from tests.support import cascade, designs  # noqa: E402
from tests.support.exports import add, cut, instance_on_points, modify  # noqa: E402


def read_back(folder):
    """Export the selection, and return its faces and its edges as two new objects."""
    step, stl = Path(folder, "part.step"), Path(folder, "part.stl")
    ops.export_patches(filepath=str(step), plain_meshes="ROUND")
    shape = cascade.read(step)
    BRepMesh_IncrementalMesh(shape, 1e-3 * np.ptp(cascade.bounds(shape)), False, 0.2)
    StlAPI_Writer().Write(shape, str(stl))
    bpy.ops.wm.stl_import(filepath=str(stl))
    bpy.ops.object.shade_smooth_by_angle()
    points = []
    for edge in cascade.parts(shape, "EDGE"):
        curve = BRepAdaptor_Curve(cascade.cast(edge, "Edge"))
        steps = np.linspace(curve.FirstParameter(), curve.LastParameter(), 49)
        points += [curve.Value(t).Coord() for t in steps]
    lines = bpy.data.meshes.new("Edges")
    lines.from_pydata(points, [(i - 1, i) for i in range(len(points)) if i % 49], [])
    return bpy.context.object, bpy.data.objects.new("Edges", lines)


def drilled():
    return cut(add("cube"), add("cylinder", radius=0.5, depth=3))


def instances():
    modify(ring := add("torus", major_segments=5, minor_segments=4, minor_radius=0.5), "SUBSURF")
    instance_on_points(add("plane", size=3), ring)


def text():
    bpy.ops.object.text_add(rotation=(1.2, 0, 0))
    bpy.context.object.data.body, bpy.context.object.data.extrude = "B8", 0.08


def bevelled():
    modify(add("cube"), "BEVEL", width=0.4, segments=3)


SCENES = {
    "Subdivision, Boolean": designs.drilled_blob,
    "Mirror, Subdivision, Solidify, Boolean": designs.mouse,
    "Loft and sweep, joined": designs.bottle,
    "Boolean": drilled,
    "Bevel": bevelled,
    "Suzanne, subdivided": lambda: modify(add("monkey"), "SUBSURF"),
    "Instances": instances,
    "Extruded text": text,
}

with extension.installed(), tempfile.TemporaryDirectory() as scratch:
    cells = {}
    for label, build in SCENES.items():
        build()
        cells[label] = read_back(scratch)
    save("cad", cells, size=230, view=(30, 28))
