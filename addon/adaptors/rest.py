"""The rest shape of what arrives at a modifier: without shape keys, and without what deforms it.

Welds, angle creases, adaptive refinement and triangulation are decided on it, so that they are the
same in every pose.
"""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import bpy
import bmesh
import numpy as np

from ...geometry.arrays import Floats, Indices
from ...geometry.mesh import Attribute, Mesh
from .animation import animated_paths
from .deformation import read_groups, read_shape_keys
from .layers import NORMALS, read_layers
from .mesh import read_positions, read_topology
from .nodes import input_path, read_input
from .objects import current_data
from .stack import DEFORMING, evaluated_before, is_enabled
from .weights import read_weights

_NUMERIC = tuple(f"NodeSocket{kind}" for kind in ("Bool", "Int", "Float", "Vector", "Rotation"))


class Rest(NamedTuple):
    positions: Floats
    corner_vertex: Indices
    normals: Attribute | None
    rig: dict[str, Attribute]  # the shape keys and vertex groups
    is_posable: bool  # whether anything can take the mesh away from this shape

    def fits(self, mesh: Mesh) -> bool:
        """It does not if a modifier such as Boolean makes other faces of the posed mesh."""
        is_as_large = len(self.positions) == mesh.vertex_count
        return is_as_large and np.array_equal(self.corner_vertex, mesh.topology.corner_vertex)

    def under(self, mesh: Mesh) -> Mesh:
        """A mesh that fits, at rest. Its normals are those of the rest shape too."""
        if np.array_equal(self.positions, mesh.positions):
            return mesh
        more = {NORMALS: self.normals} if self.normals else {}
        return mesh.replace(positions=self.positions, attributes={**mesh.attributes, **more})


def _is_posable(obj: Any, index: int) -> bool:
    has_deformer = any(modifier.type in DEFORMING for modifier in obj.modifiers[:index])
    return bool(has_deformer or obj.data.shape_keys or obj.parent_type in ("ARMATURE", "LATTICE"))


@contextmanager
def _own_data(obj: Any, depsgraph: Any) -> Iterator[Any]:
    """The object's mesh with its shape keys, in either mode."""
    if depsgraph.mode == "RENDER":
        yield obj.data.evaluated_get(depsgraph)
    elif obj.data.is_editmode and obj.data.shape_keys:
        data = obj.data.copy()
        try:
            bmesh.from_edit_mesh(obj.data).to_mesh(data)
            yield data
        finally:
            bpy.data.meshes.remove(data)
    else:
        with current_data(obj) as data:
            yield data


def rest_stamp(obj: Any, index: int, depsgraph: Any, *, weights: bool = False) -> str:
    """A checksum that edits change and poses do not. Empty if nothing poses the mesh."""
    if obj.type != "MESH" or not _is_posable(obj, index):
        return ""
    with _own_data(obj, depsgraph) as data:
        arrays = [key.values for key in read_shape_keys(data).values()] or [read_positions(data)]
        arrays += read_weights(data) if weights and obj.vertex_groups else ()
    arrays += _making_settings(obj, index)
    return f"{zlib.crc32(b''.join(array.tobytes() for array in arrays)):08x}"


def _making_settings(obj: Any, index: int) -> Iterator[Floats]:
    """The numbers by which earlier modifiers shape the mesh at rest. Animated ones pose it."""
    making = [each for each in obj.modifiers[:index] if each.type not in DEFORMING]
    paths = animated_paths(obj) if making else ()
    for modifier in making:
        for (holder, name), value in _numbers(modifier):
            own = name if name.startswith("[") else f".{name}"
            if not (paths and holder.path_from_id() + own in paths):
                yield np.array(value, np.float32)


def _numbers(modifier: Any) -> Iterator[tuple[tuple[Any, str], Any]]:
    """Each number, switch or vector of a modifier: where it is kept, and its value."""
    if modifier.type == "NODES":
        for item in modifier.node_group.interface.items_tree if modifier.node_group else ():
            is_own = getattr(item, "in_out", "") == "INPUT" and item.socket_type.startswith(
                _NUMERIC
            )
            if is_own and (value := read_input(modifier, item.identifier)) is not None:
                yield input_path(modifier, item.identifier), value
        return
    for each in modifier.bl_rna.properties:
        name = each.identifier
        is_own = not (name in bpy.types.Modifier.bl_rna.properties or name.startswith("open_"))
        if is_own and each.type in ("BOOLEAN", "INT", "FLOAT") and not each.is_readonly:
            yield (modifier, name), getattr(modifier, name)


def read_rest(obj: Any, index: int, depsgraph: Any, **options: Any) -> Rest | None:
    """The rest shape before the modifier of this index, or None for a mesh without any rig.

    The `options` are those of `evaluated_before`. Like that, it frees the object's `to_mesh`.
    """
    if obj.type != "MESH" or not ((is_posable := _is_posable(obj, index)) or obj.vertex_groups):
        return None
    render = options.get("render") or depsgraph.mode == "RENDER"
    earlier = (each for each in obj.modifiers[:index] if is_enabled(each, render=render))
    if all(modifier.type in DEFORMING for modifier in earlier):
        with _own_data(obj, depsgraph) as data:
            return _rest_of(obj, data, read_shape_keys(data), is_posable)
    keys = {}
    for place in range(len(obj.data.shape_keys.key_blocks) if obj.data.shape_keys else 0):
        with evaluated_before(obj, index, depsgraph, shape_key=place, **options) as data:
            keys[str(place)] = Attribute("vertex", read_positions(data), "position")
    with evaluated_before(obj, index, depsgraph, shape_key=0, **options) as data:
        # A key that leaves a Mirror's seam makes other vertices, which cannot be compared.
        keys = {name: key for name, key in keys.items() if len(key.values) == len(data.vertices)}
        return _rest_of(obj, data, keys, is_posable)


def _rest_of(obj: Any, data: Any, keys: dict[str, Attribute], is_posable: bool) -> Rest:
    positions = next(iter(keys.values())).values if keys else read_positions(data)
    normals, rig = read_layers(data).get(NORMALS), keys | read_groups(obj, data)
    return Rest(positions, read_topology(data).corner_vertex, normals, rig, is_posable)
