"""Control nets in Blender's meshes: their points, and the definition in their attributes."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import bmesh
import numpy as np

from ...geometry.arrays import Array, Flags, Indices
from ...geometry.mesh import Mesh
from ...geometry.nets.definition import Definition, decode, describe
from ...geometry.nets.storage import (
    PREFIX,
    SETTINGS,
    VERSION,
    WEIGHT,
    NetMesh,
    check_version,
    net_mesh,
    with_vertex_values,
)
from ...geometry.progress import Cancelled
from ...geometry.splines import Patch
from .attributes import read_values, write_values
from .mesh import read_mesh, read_topology, scratch_mesh, write_mesh
from .objects import current_data, mesh_data, read_rigged, write_object
from .selection import HIDE, SELECT

_LARGEST_SEARCHED = 20_000  # edges, because buttons ask at every redraw


def is_net(obj: Any) -> bool:
    """Whether the object is a mesh with a saved definition."""
    return obj.type == "MESH" and VERSION in obj.data.attributes


def nets_in(data: bpy.types.Mesh) -> NetMesh:
    """The nets of a mesh that is not in Edit Mode. Errors are those of `NetMesh`."""
    return NetMesh(with_vertex_values(read_mesh(data, attributes=False), _definition_values(data)))


def read_nets(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph | None = None) -> NetMesh:
    """The object's nets in either mode; with a depsgraph, after shape keys and modifiers."""
    with current_data(obj, depsgraph) as data:
        return nets_in(data)


def net_materials(nets: NetMesh, data: bpy.types.Mesh) -> Indices:
    """The material index of each net, which is that of its first face."""
    indices = read_values(data, "material_index")
    if indices is None:
        return np.zeros(len(nets.nets), dtype=np.int32)
    return np.append(indices, np.int32(0))[nets.first_face()]


def write_net(
    data: bpy.types.Mesh,
    patches: Sequence[Patch],
    material_indices: Sequence[int] | Indices | None = None,
    kind: str = "BEZIER",
) -> None:
    """Replace the mesh with a net for each patch, defined no more simply than by `kind`."""
    descriptions = [describe(patch, kind) for patch in patches]
    mesh = net_mesh(descriptions)
    write_mesh(data, mesh)
    if material_indices is not None and mesh.face_count:
        by_vertex = np.repeat(material_indices, [item.weights.size for item in descriptions])
        first_corners = mesh.topology.face_first_vertex
        write_values(data, "material_index", "face", by_vertex[first_corners])


@contextmanager
def _readable(data: bpy.types.Mesh) -> Iterator[bpy.types.Mesh]:
    if data.is_editmode:
        with scratch_mesh() as copy:
            bmesh.from_edit_mesh(data).to_mesh(copy)
            yield copy
    else:
        yield data


def read_selected(data: bpy.types.Mesh) -> tuple[NetMesh, Flags]:
    """The nets in either mode, and which of their vertices are selected."""
    with _readable(data) as current:
        nets, selected = nets_in(current), read_values(current, SELECT[0])
    return nets, np.zeros(nets.mesh.vertex_count, dtype=bool) if selected is None else selected


def select_only(data: bpy.types.Mesh, vertices: Indices) -> None:
    """In Edit Mode, reveal and select the vertices (n,), and deselect all else."""
    bm = bmesh.from_edit_mesh(data)
    bm.select_history.clear()
    for element in (*bm.faces, *bm.edges, *bm.verts):
        element.select = False
    bm.verts.ensure_lookup_table()
    for index in vertices.tolist():
        vertex = bm.verts[index]
        if vertex.hide:
            vertex.hide_set(False)
        vertex.select = True
    bm.select_flush_mode()
    bmesh.update_edit_mesh(data, loop_triangles=False, destructive=False)


def has_loose_edges(data: Any) -> bool:
    """Whether the mesh has an edge without a face. A large one is judged by its counts alone."""
    if data.is_editmode:
        bm = bmesh.from_edit_mesh(data)
        is_small = len(bm.edges) < _LARGEST_SEARCHED
        return any(e.is_wire for e in bm.edges) if is_small else len(bm.edges) > 4 * len(bm.faces)
    if len(data.edges) < _LARGEST_SEARCHED:
        return not read_topology(data).edge_face_count.all()
    return len(data.edges) > len(data.loops)


def read_rigged_nets(obj: bpy.types.Object) -> NetMesh:
    """The nets in Object Mode, with the shape keys and weights that `write_edited` restores."""
    mesh = read_rigged(obj)
    return NetMesh(
        mesh.replace(attributes={n: a for n, a in mesh.attributes.items() if n not in SELECT})
    )


def write_edited(obj: bpy.types.Object, mesh: Mesh, first_new: int) -> None:
    """Replace the object's mesh. The nets from the vertex `first_new` on become the selection."""
    write_object(obj, mesh)
    data, topology = mesh_data(obj), mesh.topology
    vertices = {
        "vertex": np.arange(mesh.vertex_count, dtype=np.int64),
        "edge": topology.edge_vertices[:, 0],
        "face": topology.face_first_vertex,
    }
    for (domain, vertex), select, hide in zip(vertices.items(), SELECT, HIDE):
        write_values(data, select, domain, vertex >= first_new)
        if (hidden := read_values(data, hide)) is not None:
            write_values(data, hide, domain, hidden & (vertex < first_new))


def _is_ours(name: str) -> bool:
    return name == WEIGHT or name.startswith(PREFIX)


def _definition_values(data: bpy.types.Mesh) -> dict[str, Array]:
    names = [a.name for a in data.attributes if _is_ours(a.name) and a.domain == "POINT"]
    return {name: values for name in names if (values := read_values(data, name)) is not None}


def write_definition(data: bpy.types.Mesh, values: Mapping[str, Array]) -> None:
    """Set vertex attributes of the definition in either mode, and leave everything else."""
    if not data.is_editmode:
        for name, array in values.items():
            write_values(data, name, "vertex", array)
        data.update_tag()
        return
    bm = bmesh.from_edit_mesh(data)
    for name, array in values.items():
        kind = "float_vector" if array.ndim > 1 else "int" if array.dtype.kind == "i" else "float"
        layers = getattr(bm.verts.layers, kind)
        layer = layers.get(name) or layers.new(name)
        for vertex, value in zip(bm.verts, array.tolist(), strict=True):
            vertex[layer] = value
    bmesh.update_edit_mesh(data, loop_triangles=False, destructive=False)


def clear_definition(data: bpy.types.Mesh) -> None:
    """Remove the definition and the weights."""
    for name in [layer.name for layer in data.attributes if _is_ours(layer.name)]:
        data.attributes.remove(data.attributes[name])
    data.update_tag()


@contextmanager
def keeping_definition(data: bpy.types.Mesh) -> Iterator[None]:
    """Put the definition back as it was if the block fails."""
    with _readable(data) as current:
        before = _definition_values(current)
    try:
        yield
    except (Exception, Cancelled):
        clear_definition(data)
        write_definition(data, before)
        raise


def _active_vertex(bm: Any) -> Any:
    active = bm.select_history.active
    if active is not None:
        return active if isinstance(active, bmesh.types.BMVert) else active.verts[0]
    return next((vertex for vertex in bm.verts if vertex.select), next(iter(bm.verts), None))


def active_index(data: bpy.types.Mesh) -> int:
    """The vertex whose net the sidebar shows: the active one in Edit Mode, or else the first."""
    if not data.is_editmode:
        return 0
    bm = bmesh.from_edit_mesh(data)
    bm.verts.index_update()
    return getattr(_active_vertex(bm), "index", 0)


def active_values(data: Any, names: Sequence[str]) -> list[Any]:
    """Some numeric attributes of the active vertex, with 0 for those that are absent."""
    if not data.is_editmode:
        found = (data.attributes.get(name) for name in names)
        return [layer.data[0].value if layer and len(layer.data) else 0 for layer in found]
    bm = bmesh.from_edit_mesh(data)
    vertex, layers = _active_vertex(bm), bm.verts.layers
    found = (layers.int.get(name) or layers.float.get(name) for name in names)
    return [vertex[layer] if vertex and layer else 0 for layer in found]


def active_definition(data: bpy.types.Mesh) -> Definition:
    """The definition at the active vertex, without recognising any net."""
    version, *codes = active_values(data, [VERSION, *(PREFIX + name for name in SETTINGS)])
    check_version(version)
    return decode(dict(zip(SETTINGS, codes, strict=True))) if version else Definition()
