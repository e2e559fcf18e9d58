"""The material that mirrors a room of black and white stripes."""

from typing import Any

import bpy

_NAME = "Patchsmith Zebra"
_STRIPES = 24  # radians of the wave from the middle of the room to its ceiling


def zebra_material() -> bpy.types.Material:
    """The file's own, which is made on first use."""
    if material := bpy.data.materials.get((_NAME, None)):
        return material
    material = bpy.data.materials.new(_NAME)
    if material.node_tree is None:
        material.use_nodes = True
    nodes: Any = material.node_tree.nodes
    nodes.clear()

    def node(kind: str, source: Any = None, operation: str = "", value: float = 0) -> Any:
        new = nodes.new(f"ShaderNode{kind}")
        new.location.x = 200 * len(nodes)
        if source:
            material.node_tree.links.new(source, new.inputs[0])
        if operation:
            new.operation, new.inputs[1].default_value = operation, value
        return new.outputs

    signal = node("SeparateXYZ", node("TexCoord")["Reflection"])["Z"]
    for operation, value in (
        ("MULTIPLY", _STRIPES),
        ("SINE", 0),
        ("GREATER_THAN", 0),
        ("MULTIPLY", 0.7),
    ):
        signal = node("Math", signal, operation, value)[0]
    node("OutputMaterial", node("Emission", signal)[0])
    return material
