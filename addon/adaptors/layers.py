"""Data that Blender does not keep as plain attributes: creases, custom normals, Freestyle marks."""

import gc

import bpy
import numpy as np

from ...geometry.arrays import Floats, Indices
from ...geometry.mesh import Attribute, Mesh
from ...geometry.subdivision.topology.level import INFINITE_SHARPNESS
from .attributes import has_layer, normalized, read_values, write_values
from .buffers import read_array, write_array

CREASES = {"edge": "crease_edge", "vertex": "crease_vert"}
NORMALS = "custom_normal"
_FREESTYLE = {"edge": "edges", "face": "polygons"}
_TAG = "layer"
_SAME_NORMAL = 1e-5  # finer than Blender stores them


def special_names(data: bpy.types.Mesh) -> set[str]:
    """The attributes that this module reads in another form."""
    candidates = [(name, domain, "FLOAT") for domain, name in CREASES.items()]
    candidates.append((NORMALS, "corner", "INT16_2D"))
    return {name for name, *kind in candidates if has_layer(data, name, *kind)}


def read_sharpness(data: bpy.types.Mesh, domain: str) -> Floats | None:
    """Sharpness in subdivision steps: s = 10 c² for a crease c, as in Blender's modifier."""
    name = CREASES[domain]
    creases = read_values(data, name) if has_layer(data, name, domain, "FLOAT") else None
    if creases is None:
        return None
    return INFINITE_SHARPNESS * np.nan_to_num(creases).clip(0, 1) ** 2


def with_sharp_edges_creased(mesh: Mesh) -> Mesh:
    """The mesh with a full crease on each edge that is marked sharp."""
    marks = mesh.attributes.get("sharp_edge")
    if marks is None or marks.domain != "edge" or marks.values.dtype != bool:
        return mesh
    others = 0 if mesh.edge_sharpness is None else mesh.edge_sharpness
    return mesh.replace(edge_sharpness=np.where(marks.values, INFINITE_SHARPNESS, others))


def custom_normals(normals: Floats) -> dict[str, Attribute]:
    """The attribute that gives a mesh these corner normals."""
    return {NORMALS: Attribute("corner", normals, tag=_TAG)}


def read_custom_normals(mesh: Mesh) -> Floats | None:
    """The custom normal of each corner, if the mesh came with any."""
    normals, topology = mesh.attributes.get(NORMALS), mesh.topology
    if normals is None or normals.values.shape[1:] != (3,):
        return None
    rows = {"vertex": topology.corner_vertex, "face": topology.corner_face}
    return normals.values[rows.get(normals.domain, slice(None))]


def read_layers(data: bpy.types.Mesh) -> dict[str, Attribute]:
    attributes: dict[str, Attribute] = {}
    are_vectors = NORMALS in data.attributes and NORMALS not in special_names(data)
    if data.has_custom_normals and not are_vectors:
        # They are stored relative to the faces around each corner, so only the vectors carry over.
        normals = read_array(data.corner_normals, "vector", np.float32, 3)
        attributes |= custom_normals(normals)
    if "use_freestyle_mark" in bpy.types.MeshEdge.bl_rna.properties:  # an attribute from 5.0
        for domain, collection in _FREESTYLE.items():
            marks = read_array(getattr(data, collection), "use_freestyle_mark", bool)
            if marks.any():
                attributes[f".freestyle_{domain}"] = Attribute(domain, marks, tag=_TAG)
    return attributes


def write_layers(data: bpy.types.Mesh, mesh: Mesh) -> None:
    """Call this last: custom normals depend on the positions and on the sharp flags."""
    for domain, sharpness in (("edge", mesh.edge_sharpness), ("vertex", mesh.vertex_sharpness)):
        if sharpness is not None and CREASES[domain] not in mesh.attributes:
            creases = np.clip(sharpness, 0, INFINITE_SHARPNESS, dtype=np.float32)
            creases /= INFINITE_SHARPNESS
            write_values(data, CREASES[domain], domain, np.sqrt(creases, out=creases))
    for domain, collection in _FREESTYLE.items():
        if marks := mesh.attributes.get(f".freestyle_{domain}"):
            write_array(getattr(data, collection), "use_freestyle_mark", marks.values, bool)
    normals = mesh.attributes.get(NORMALS)
    if normals and normals.tag == _TAG:
        _set_normals(data, normals.values, mesh.topology.corner_vertex)


def _set_normals(data: bpy.types.Mesh, normals: Floats, corner_vertex: Indices) -> None:
    """Blender takes them number by number, so one for each vertex is quicker, if that will do."""
    if not len(normals):
        return
    corner = np.zeros(len(data.vertices), np.intp)
    corner[corner_vertex] = np.arange(len(corner_vertex), dtype=np.int64)
    on_vertices = normals.take(corner, axis=0)
    if abs(on_vertices.take(corner_vertex, axis=0) - normals).max() < _SAME_NORMAL:
        data.normals_split_custom_set_from_vertices(_as_lists(normalized(on_vertices)))
    else:
        data.normals_split_custom_set(_as_lists(normalized(normals)))


def _as_lists(rows: Floats) -> list[list[float]]:
    """So many new lists would start the cycle collector again and again, at five times the cost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        return rows.tolist()
    finally:
        if was_enabled:
            gc.enable()
