"""Imported parts as objects: their hierarchy, shared meshes and materials."""

from collections.abc import Mapping, Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Color, Matrix

from ...geometry import Part
from ...geometry.arrays import Floats
from ...geometry.checks import extent
from ...geometry.formats.stored_body import MeshedBody
from ...geometry.progress import checkpoint, steps
from .bodies import write_body

_EMPTY_SIZE = 0.1  # of the largest part


def add_assemblies(
    collection: Any,
    roots: Sequence[Part],
    meshes: Mapping[Part, MeshedBody],
    matrix: Floats,
    added: list[Any],
) -> list[Any]:
    """Add an object for each use of a part, and return them. One without a mesh is an empty.

    `added` gets the new objects and meshes, also on failure.
    """
    # All meshes come first, since Blender visits every object when a mesh gets a material.
    blocks, materials = {}, dict[Any, Any]()
    for part, meshed in steps(meshes.items(), "Part"):
        blocks[part] = data = bpy.data.meshes.new(_printable(part.name))
        added.append(data)
        write_body(data, meshed)
        for slot in range(
            max(meshed.body.face_material.max(initial=0), *part.colors, 0) + 1 if part.colors else 0
        ):
            key = part.colors.get(slot), part.material_names.get(slot, "")
            if key[0] and key not in materials:
                materials[key] = _material(key[0], key[1])
            data.materials.append(materials.get(key))
    size = _EMPTY_SIZE * max(
        (extent(m.mesh.positions) for m in meshes.values() if m.mesh.vertex_count), default=1
    )
    objects, waiting = [], [(None, part.name, part, matrix) for part in reversed(roots)]
    while waiting:
        parent, name, part, own = waiting.pop()
        obj: Any = bpy.data.objects.new(_printable(name), blocks.get(part))
        objects.append(obj)
        added.append(obj)
        obj.parent, obj.empty_display_size, obj.matrix_basis = parent, size, Matrix(own.tolist())
        if parent and _is_sheared(own):
            obj.matrix_basis, obj.matrix_parent_inverse = Matrix(), Matrix(own.tolist())
        collection.objects.link(obj)
        waiting += [(obj, *child) for child in reversed(part.children)]
        checkpoint()
    return objects


def _is_sheared(matrix: Floats) -> bool:
    """Whether a location, a rotation and a scale cannot make this matrix."""
    products = matrix[:3, :3].T @ matrix[:3, :3]
    return bool(np.abs(np.triu(products, 1)).max() > 1e-6 * products.max())


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name[:255])


def _material(color: tuple[float, ...], name: str) -> Any:
    """A material of an sRGB color. One that has this name and color already is used again."""
    name = (
        _printable(name) or "Color #" + bytes(round(255 * value) for value in color).hex().upper()
    )
    rgb = Color(color[:3]).from_srgb_to_scene_linear()
    linear = (rgb.r, rgb.g, rgb.b, *color[3:], 1.0)[:4]
    material: Any = bpy.data.materials.get(name)
    if material and not material.library and np.allclose(material.diffuse_color, linear, atol=1e-5):
        return material
    material = bpy.data.materials.new(name)
    material.diffuse_color = linear
    if not material.node_tree:
        material.use_nodes = True
    for node in material.node_tree.nodes:
        if node.type == "BSDF_PRINCIPLED":
            node.inputs["Base Color"].default_value = (*linear[:3], 1)
            node.inputs["Alpha"].default_value = linear[3]
    return material
