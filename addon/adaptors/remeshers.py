"""Blender's QuadriFlow and voxel remeshers, as functions of a mesh. The scene is left as it was."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...geometry import GeometryError, Mesh
from ...geometry.checks import extent
from ...geometry.progress import blocking
from .mesh import read_mesh, scratch_mesh, write_mesh

# Blender refuses a mesh with an edge shorter than 1e-4 along every axis, whatever its size.
_SIZE = 100.0
_SHORTEST_EDGE = 3e-4
_MAX_NUDGES = 8


@contextmanager
def scratch_object(data: bpy.types.Mesh) -> Iterator[Any]:
    """An object of the scene for this mesh, which is deleted afterwards."""
    obj = bpy.data.objects.new(".Patchsmith", data)
    try:
        bpy.context.scene.collection.objects.link(obj)
        yield obj
    finally:
        bpy.data.objects.remove(obj)


def quadriflow(mesh: Mesh, faces: int, seed: int) -> Mesh | None:
    """About `faces` quads for an oriented manifold, or None if QuadriFlow gives up."""
    centre, scale = mesh.positions.mean(axis=0), _SIZE / extent(mesh.positions)
    has_border = not mesh.topology.edge_is_interior.all()
    with scratch_mesh() as data, scratch_object(data) as obj:
        write_mesh(
            data, _without_short_edges(Mesh((mesh.positions - centre) * scale, mesh.topology))
        )
        try:
            with blocking("QuadriFlow"), bpy.context.temp_override(object=obj, active_object=obj):
                outcome = bpy.ops.object.quadriflow_remesh(
                    mode="FACES",
                    target_faces=faces,
                    seed=seed,
                    use_mesh_symmetry=False,
                    use_preserve_sharp=False,
                    use_preserve_boundary=has_border,
                    preserve_attributes=False,
                    smooth_normals=False,
                )
            quads = read_mesh(data, attributes=False)
        except (RuntimeError, GeometryError):  # it reported an error, or made a NaN
            return None
    if outcome != {"FINISHED"} or quads.topology.uniform_size != 4:
        return None
    return Mesh(quads.positions.astype(float) / scale + centre, quads.topology)


def voxel_remesh(mesh: Mesh, voxel: float) -> Mesh | None:
    """The closed surface of the volume that a mesh encloses, or None if it encloses none."""
    with scratch_mesh() as data, scratch_object(data) as obj:
        write_mesh(data, Mesh(mesh.positions / voxel, mesh.topology))
        modifier = obj.modifiers.new("Remesh", "REMESH")
        modifier.mode, modifier.voxel_size = "VOXEL", 1
        with blocking("Voxel Remesh"):
            evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        solid = read_mesh(evaluated.data, attributes=False)
    return Mesh(solid.positions.astype(float) * voxel, solid.topology) if solid.face_count else None


def _without_short_edges(mesh: Mesh) -> Mesh:
    """The mesh with the ends of too short edges moved apart, by far less than a remesh can show."""
    positions, random = mesh.positions.copy(), np.random.default_rng(0)
    for _ in range(_MAX_NUDGES):
        start, end = positions[mesh.edges.T]
        short = np.unique(mesh.edges[np.abs(end - start).max(axis=1) < _SHORTEST_EDGE])
        if not len(short):
            break
        positions[short] += random.uniform(-5, 5, (len(short), 3)) * _SHORTEST_EDGE
    return mesh.replace(positions=positions)
