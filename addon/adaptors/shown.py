"""What an object shows: its evaluated mesh with Blender's own triangles, and its instances."""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from ...geometry import Attribute, Mesh
from ...geometry.arrays import Floats, Indices
from .attributes import read_values
from .buffers import read_array
from .copies import data_before, modifiers_from
from .mesh import read_mesh
from .stack import evaluated_before, evaluated_mesh

MESHED_TYPES = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_MATERIAL = "material_index"
_NO_LEVEL = 2**31 - 1
_UNSET_COLOR = (0.8, 0.8, 0.8)

Colors = dict[int, tuple[float, ...]]


class Shown(NamedTuple):
    """A mesh whose only attribute is the material index, and the sRGBA color of each material."""

    mesh: Mesh
    triangles: Indices  # (n, 3) corners
    colors: Colors

    @property
    def materials(self) -> Indices:
        return self.mesh.attributes[_MATERIAL].values


class Instance(NamedTuple):
    """Something that `parent` shows at a matrix in world space.

    It is the whole object `owner`, or else a `shown` mesh that the modifiers of `owner` made, or
    else, with `other` naming its type, geometry that is no mesh. `path` numbers it and then the
    instances that it lies in, from the inside out.
    """

    parent: Any
    owner: Any
    matrix: Floats
    shown: Shown | None = None
    other: str = ""
    path: tuple[int, ...] = ()


def read_shown(obj: Any, depsgraph: Any) -> Shown:
    """The object's own mesh after its modifiers, without its instances. It may be empty."""
    with evaluated_mesh(obj, depsgraph) as data:
        return _read(data, [slot.material for slot in obj.evaluated_get(depsgraph).material_slots])


def shown_before(obj: Any, index: int, depsgraph: Any) -> Shown:
    """The mesh that arrives at a modifier, without colors."""
    if not modifiers_from(obj, index):
        return read_shown(obj, depsgraph)
    with data_before(obj, index, depsgraph) as data:
        return _read(data, [])


def shown_with_even_bevels(obj: Any, depsgraph: Any) -> Shown | None:
    """The mesh without Loop Slide in its Bevel modifiers, or None if none has it.

    Loop Slide tapers a fillet wherever it meets one of the edges that a Boolean leaves in a face.
    """
    enabled = (obj.modifiers[index] for index in modifiers_from(obj, 0))
    if obj.type != "MESH" or not any(getattr(each, "loop_slide", False) for each in enabled):
        return None
    with evaluated_before(obj, len(obj.modifiers), depsgraph, adjust=_without_loop_slide) as data:
        return _read(data, [])


def _without_loop_slide(obj: Any) -> None:
    for modifier in obj.modifiers:
        if modifier.type == "BEVEL":
            modifier.loop_slide = False


def read_instances(parents: Collection[Any], depsgraph: Any) -> list[Instance]:
    """The instances of these objects at any depth. Those of one mesh share one `Shown`."""
    found, meshes = [], {}
    for item in depsgraph.object_instances:
        if not (item.is_instance and item.parent.original in parents):
            continue
        data, owner = item.object.data, item.object.original
        instance = Instance(item.parent.original, owner, np.array(item.matrix_world))
        instance = instance._replace(path=tuple(i for i in item.persistent_id if i != _NO_LEVEL))
        if item.object.type == owner.type and data == owner.evaluated_get(depsgraph).data:
            found.append(instance)
        elif item.object.type != "MESH":
            found.append(instance._replace(other=item.object.type))
        else:
            if (key := data.as_pointer()) not in meshes:
                meshes[key] = _read(data, data.materials)
            found.append(instance._replace(shown=meshes[key]))
    return _without_own_meshes(found, depsgraph)


def _without_own_meshes(instances: list[Instance], depsgraph: Any) -> list[Instance]:
    """Drop the instances by which Blender lists the own mesh of a curve, a text or a metaball."""
    places = {(i.owner, i.matrix.tobytes()) for i in instances if not (i.shown or i.other)}
    places |= {(i.parent, np.array(i.parent.matrix_world).tobytes()) for i in instances}
    own: dict[Any, Mesh] = {}

    def is_own_mesh(item: Instance) -> bool:
        if not item.shown or item.owner.type not in MESHED_TYPES[1:]:
            return False
        if item.owner not in own:
            own[item.owner] = read_shown(item.owner, depsgraph).mesh
        is_same = np.array_equal(own[item.owner].positions, item.shown.mesh.positions)
        has_nodes = any(modifier.type == "NODES" for modifier in item.owner.modifiers)
        return is_same and (not has_nodes or (item.owner, item.matrix.tobytes()) in places)

    return [item for item in instances if not is_own_mesh(item)]


def _read(data: Any, materials: Any) -> Shown:
    if data is None:
        mesh, indices = Mesh.from_faces([], []), None
        triangles = np.empty((0, 3), dtype=np.int32)
    else:
        mesh, indices = read_mesh(data, attributes=False), read_values(data, _MATERIAL)
        triangles = read_array(data.loop_triangles, "loops", np.int32, 3)
    if indices is None:
        indices = np.zeros(mesh.face_count, dtype=np.int32)
    colors = {index: _color(material) for index, material in enumerate(materials) if material}
    return Shown(
        mesh.replace(attributes={_MATERIAL: Attribute("face", indices)}), triangles, colors
    )


def _color(material: Any) -> tuple[float, ...]:
    """The Base Color of a Principled shader if it has been set, and else the viewport's color.

    The same goes for the shader's Alpha.
    """
    *color, alpha = material.diffuse_color
    for node in material.node_tree.nodes if material.node_tree else ():
        if node.type == "BSDF_PRINCIPLED" and node.outputs[0].is_linked:
            base, opacity = node.inputs["Base Color"], node.inputs["Alpha"]
            if not opacity.is_linked and opacity.default_value < 1:
                alpha = opacity.default_value
            if not (base.is_linked or np.allclose(base.default_value[:3], _UNSET_COLOR)):
                color = base.default_value[:3]
    linear = np.clip(color, 0, 1)
    encoded = np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return (*encoded.tolist(), min(max(alpha, 0.0), 1.0))
