"""Named attributes of every domain and type, with the marks that say which one is active."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from ...geometry.arrays import Array, Floats
from ...geometry.mesh import Attribute
from .buffers import read_array, write_array

_DOMAINS = {"POINT": "vertex", "EDGE": "edge", "FACE": "face", "CORNER": "corner"}
_BLENDER_DOMAINS = {ours: theirs for theirs, ours in _DOMAINS.items()}

# The field that holds the value, its type, and its shape for one element. Where geometry made an
# attribute, the first entry that fits its values is used.
_LAYOUTS: dict[str, tuple[str, type, tuple[int, ...]]] = {
    "FLOAT": ("value", np.float32, ()),
    "FLOAT2": ("vector", np.float32, (2,)),
    "FLOAT_VECTOR": ("vector", np.float32, (3,)),
    "FLOAT_COLOR": ("color", np.float32, (4,)),
    "FLOAT4": ("vector", np.float32, (4,)),
    "BYTE_COLOR": ("color_srgb", np.float32, (4,)),  # Blender's modifier mixes these numbers
    "QUATERNION": ("value", np.float32, (4,)),
    "FLOAT4X4": ("value", np.float32, (16,)),
    "BOOLEAN": ("value", np.bool_, ()),
    "INT": ("value", np.int32, ()),
    "INT8": ("value", np.int8, ()),
    "INT32_2D": ("value", np.int32, (2,)),
    "INT16_2D": ("value", np.int16, (2,)),
}
_UV_MARKS = ("active", "active_render", "active_clone")
_COLOR_MARKS = ("active_color_name", "default_color_name")


@dataclass(frozen=True)
class Layer:
    """The tag of an attribute that came from Blender: what is needed to put it back."""

    data_type: str
    marks: frozenset[str] = frozenset()
    texts: tuple[str | bytes, ...] = ()  # a text attribute travels as indices into these
    unit: bool = False  # rotations and normals, which interpolation shortens


def read_values(data: bpy.types.Mesh, name: str) -> Array | None:
    """The values of a numeric attribute, or None if the mesh has none of that name."""
    layer: Any = data.attributes.get(name)
    if layer is None or layer.data_type not in _LAYOUTS:
        return None
    field, dtype, shape = _LAYOUTS[layer.data_type]
    return read_array(layer.data, field, dtype, *shape)


def write_values(
    data: bpy.types.Mesh, name: str, domain: str, values: Array, data_type: str | None = None
) -> None:
    """Fill a numeric attribute, adding it if need be."""
    layer = _ensure(data, name, domain, data_type or _type_for(values))
    field, dtype, _ = _LAYOUTS[layer.data_type]
    write_array(layer.data, field, values, dtype)


def has_layer(data: bpy.types.Mesh, name: str, domain: str, data_type: str) -> bool:
    layer = data.attributes.get(name)
    return bool(layer and (_DOMAINS.get(layer.domain), layer.data_type) == (domain, data_type))


def read_attributes(data: bpy.types.Mesh, skip: set[str]) -> dict[str, Attribute]:
    """All attributes but those named in `skip`, in Blender's order."""
    return {
        layer.name: _read(data, layer)
        for layer in data.attributes
        if layer.name not in skip and (layer.data_type in _LAYOUTS or layer.data_type == "STRING")
    }


def write_attributes(data: bpy.types.Mesh, attributes: Mapping[str, Attribute]) -> None:
    """Write the attributes that `read_attributes` or geometry made, and leave the others."""
    marks = {}
    for name, attribute in attributes.items():
        tag = attribute.tag or Layer(_type_for(attribute.values))
        if not isinstance(tag, Layer):
            continue
        if tag.data_type == "STRING":
            items = _ensure(data, name, attribute.domain, "STRING").data
            for item, index in zip(items, attribute.values.tolist(), strict=True):
                item.value = tag.texts[index]
        else:
            values = normalized(attribute.values) if tag.unit else attribute.values
            write_values(data, name, attribute.domain, values, tag.data_type)
        marks.update(dict.fromkeys(tag.marks, name))
    _restore_marks(data, marks)


def normalized(vectors: Floats) -> Floats:
    """Rows of length one. A zero row stays zero."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return vectors / np.maximum(lengths, 1e-20)[:, None]


def _read(data: bpy.types.Mesh, layer: Any) -> Attribute:
    name, domain, data_type = layer.name, _DOMAINS[layer.domain], layer.data_type
    marks = {mark for mark in _COLOR_MARKS if getattr(data.attributes, mark) == name}
    if layer == data.attributes.active:
        marks.add("active_attribute")
    uv_map = data.uv_layers.get(name)
    if uv_map:
        marks.update(mark for mark in _UV_MARKS if getattr(uv_map, mark))
    values = read_values(data, name)
    if values is None:
        texts = [item.value for item in layer.data]
        # New elements get index 0, so that is the empty text: bytes or str, by Blender's version.
        table = tuple(dict.fromkeys([*(text[:0] for text in texts[:1]), *texts]))
        index = {text: place for place, text in enumerate(table)}
        values = np.array([index[text] for text in texts], dtype=np.int32)
        return Attribute(domain, values, tag=Layer(data_type, frozenset(marks), table))
    is_direction = data_type == "QUATERNION" or name == "custom_normal"
    unit = is_direction and np.allclose(np.linalg.norm(values, axis=-1), 1, atol=1e-3)
    tag = Layer(data_type, frozenset(marks), unit=bool(unit))
    return Attribute(domain, values, "uv" if uv_map else "data", tag)


def _restore_marks(data: bpy.types.Mesh, marks: dict[str, str]) -> None:
    if data.uv_layers:
        for mark in _UV_MARKS:
            setattr(data.uv_layers[marks.get(mark, 0)], mark, True)
    if data.color_attributes:
        for mark in _COLOR_MARKS:
            setattr(data.attributes, mark, marks.get(mark, data.color_attributes[0].name))
    if "active_attribute" in marks:
        data.attributes.active = data.attributes[marks["active_attribute"]]


def _ensure(data: bpy.types.Mesh, name: str, domain: str, data_type: Any) -> Any:
    blender_domain: Any = _BLENDER_DOMAINS[domain]
    return data.attributes.get(name) or data.attributes.new(name, data_type, blender_domain)


def _type_for(values: Array) -> str:
    wanted = (values.dtype.kind.replace("u", "i"), values.shape[1:])
    for data_type, (_, dtype, shape) in _LAYOUTS.items():
        if (np.dtype(dtype).kind, shape) == wanted:
            return data_type
    raise TypeError(f"Blender has no attribute type for {values.dtype} {values.shape}")
