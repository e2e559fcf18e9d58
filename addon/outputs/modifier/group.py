"""The node group of a recipe's modifier, generated from the recipe's settings."""

from typing import Any

import bpy

from ...adaptors.nodes import NodeWriter
from ...recipes.recipe import Recipe
from ...recipes.stored_modifier import (
    FORMAT_VERSION,
    MAIN_SETTINGS,
    RENDER_DETAIL,
    TAG,
    fingerprint_weight,
    input_declarations,
)
from .table import TableNodes

FINGERPRINT, PROBLEM, NOTICE = "bound_settings", "problem", "notice"
# The inputs for the hidden result and table, in the viewport and in renders.
HELPERS = {False: ("result", "table"), True: ("render_result", "render_table")}

HAS_WARNINGS = hasattr(bpy.types, "GeometryNodeWarning")  # from Blender 4.3
_SAME_SETTINGS = 1e-4
# The modifier stack cuts a warning off after one short line, so the reasons are in the sidebar.
_UNBOUND = "Passed through: needs Patchsmith"
_HAS_PROBLEM = "Passed through: see sidebar"
_HAS_NOTICE = "See the Patchsmith sidebar"
# The stack cannot put a note into a field, as the sidebar does, and has room for twelve letters.
_LABELS = {RENDER_DETAIL: "Render if >0", "crease_angle": "Crease Over"}
_SOCKET_TYPES = {
    "BoolProperty": "NodeSocketBool",
    "IntProperty": "NodeSocketInt",
    "FloatProperty": "NodeSocketFloat",
    "EnumProperty": "NodeSocketMenu",
}


def group_for(recipe: Recipe) -> Any:
    """The file's own group for a recipe, made if there is none."""
    groups: Any = bpy.data.node_groups
    for group in groups:
        tag = None if group.library else group.get(TAG)
        if tag and (tag.get("recipe"), tag.get("version")) == (recipe.name, FORMAT_VERSION):
            return group
    group = groups.new(f"Patchsmith {recipe.label}", "GeometryNodeTree")
    group.is_modifier = True
    declared = input_declarations(recipe)
    sockets = _add_interface(group, declared)
    _add_nodes(group, sockets, declared)
    identifiers = {name: socket.identifier for name, socket in sockets.items()}
    group[TAG] = {"version": FORMAT_VERSION, "recipe": recipe.name, "sockets": identifiers}
    group[TAG]["settings"] = " ".join(declared)
    return group


def _add_interface(group: Any, declared: dict[str, tuple[str, dict[str, Any]]]) -> dict[str, Any]:
    interface = group.interface
    for side in ("OUTPUT", "INPUT"):
        interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    advanced, sockets = interface.new_panel("Advanced", default_closed=True), {}
    for name, (kind, keywords) in declared.items():
        sockets[name] = socket = interface.new_socket(
            _LABELS.get(name, keywords["name"]),
            description=keywords["description"],
            socket_type=_SOCKET_TYPES[kind],
            parent=None if name in MAIN_SETTINGS else advanced,
        )
        socket.force_non_field = True
        if "subtype" in keywords:
            socket.subtype = keywords["subtype"]
        for keyword in ("min", "max", "default"):
            if keyword in keywords and kind != "EnumProperty":
                setattr(socket, f"{keyword}_value", keywords[keyword])
    hidden = dict.fromkeys((*HELPERS[False], *HELPERS[True]), "Object")
    hidden |= {FINGERPRINT: "Float", PROBLEM: "String", NOTICE: "String"}
    for name, kind in hidden.items():
        label = name.replace("_", " ").title()
        sockets[name] = socket = interface.new_socket(label, socket_type=f"NodeSocket{kind}")
        socket.hide_in_modifier = HAS_WARNINGS or kind != "String"
    return sockets


def _add_nodes(group: Any, sockets: dict[str, Any], declared: dict[str, Any]) -> None:
    nodes = NodeWriter(group)
    outputs = nodes.node("NodeGroupInput").outputs
    by_identifier = {output.identifier: output for output in outputs}
    inputs = {name: by_identifier[socket.identifier] for name, socket in sockets.items()}
    geometry = next(output for output in outputs if output.type == "GEOMETRY")

    gap = nodes.math("MULTIPLY", inputs[FINGERPRINT], -1)
    for place, (name, (_, keywords)) in enumerate(declared.items()):
        value = inputs[name]
        if "items" in keywords:
            value = _menu_number(nodes, value, sockets[name], keywords["items"])
        gap = nodes.math("MULTIPLY_ADD", value, fingerprint_weight(place), gap)
    is_set_as_bound = nodes.math("COMPARE", gap, 0, _SAME_SETTINGS)

    is_viewport = nodes.value("IsViewport")
    result, rows = (
        nodes.value(
            "ObjectInfo",
            nodes.switch("OBJECT", is_viewport, inputs[shown], inputs[rendered]),
            output="Geometry",
        )
        for shown, rendered in zip(HELPERS[False], HELPERS[True], strict=True)
    )
    mesh, *others = (o for o in nodes.node("SeparateComponents", geometry).outputs if o.enabled)
    table = TableNodes(nodes, rows)
    fits = nodes.math("MULTIPLY", is_set_as_bound, table.fits(mesh, result))
    smooth = nodes.join(table.moved(mesh, result), *others)
    nodes.node("NodeGroupOutput", nodes.switch("GEOMETRY", fits, smooth, geometry))

    if HAS_WARNINGS:
        problem, notice = inputs[PROBLEM], inputs[NOTICE]
        has_problem, has_notice = (
            nodes.value("FunctionNodeStringLength", s) for s in (problem, notice)
        )
        is_unbound = nodes.math("LESS_THAN", nodes.math("ADD", fits, has_problem), 0.5)
        nodes.node("Warning", has_problem, _HAS_PROBLEM, warning_type="ERROR")
        nodes.node("Warning", is_unbound, _UNBOUND, warning_type="ERROR")
        nodes.node("Warning", has_notice, _HAS_NOTICE, warning_type="WARNING")
    nodes.arrange()


def _menu_number(nodes: NodeWriter, menu: Any, socket: Any, items: list[tuple[str, ...]]) -> Any:
    """Give a menu its items, numbered from 0 as files store them, and return the chosen number."""
    switch = nodes.node("MenuSwitch", menu, data_type="FLOAT")
    for number, (_, label, description) in enumerate(items):
        # The node starts with two items, and never uses a removed item's number again.
        item = switch.enum_items[number] if number < 2 else switch.enum_items.new(label)
        item.name, item.description = label, description
        switch.inputs[number + 1].default_value = number
    socket.default_value = items[0][1]
    return switch.outputs[0]
