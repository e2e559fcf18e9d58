"""The one dependency walker: which objects' shapes an object or a modifier reads."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import bpy

from .animation import driver_targets
from .nodes import read_input

_SOCKETS = ("NodeSocketObject", "NodeSocketCollection")


def nested_trees(tree: Any) -> list[Any]:
    """A node tree, if there is one, and all the groups in it."""
    trees = [tree] if tree else []
    for each in trees:
        inner = {getattr(node, "node_tree", None) for node in each.nodes}
        trees += inner - {None, *trees}
    return trees


@cache
def _pointer_names(type_name: str) -> list[str]:
    kind = getattr(bpy.types, type_name, None)
    pointers = (p for p in (kind.bl_rna.properties if kind else ()) if p.type == "POINTER")
    return [p.identifier for p in pointers if p.fixed_type.identifier in ("Object", "Collection")]


def _pointers(struct: Any) -> list[Any]:
    return [getattr(struct, name) for name in _pointer_names(struct.bl_rna.identifier)]


class DependencyWalker:
    """Reads each object and node tree once, so it serves only while no relation changes."""

    def __init__(self) -> None:
        self._trees: dict[Any, tuple[list[str], list[Any]]] = {}
        self._steps: dict[tuple[Any, bool], list[tuple[Any, bool]]] = {}

    def used_objects(self, owner: Any) -> list[Any]:
        """The objects that a modifier, a constraint or a curve refers to directly."""
        parts = (owner, *getattr(owner, "projectors", ()), *getattr(owner, "targets", ()))
        values = [value for part in parts for value in _pointers(part)]
        if group := getattr(owner, "node_group", None):
            inputs, constants = self._read_tree(group)
            values += [*constants, *(read_input(owner, identifier) for identifier in inputs)]
        return [obj for value in values if value for obj in getattr(value, "all_objects", [value])]

    def _read_tree(self, group: Any) -> tuple[list[str], list[Any]]:
        """The group's inputs for objects and collections, and those that are set in its nodes."""
        if group not in self._trees:
            inputs = (i for i in group.interface.items_tree if getattr(i, "in_out", "") == "INPUT")
            trees = nested_trees(group)
            nodes = [node for tree in trees for node in tree.nodes]
            constants = [
                s.default_value for n in nodes for s in n.inputs if s.bl_idname in _SOCKETS
            ]
            constants += [value for node in nodes for value in _pointers(node)]
            constants += [target for tree in trees for target in driver_targets(tree)]
            if any(node.bl_idname == "GeometryNodeInputActiveCamera" for node in nodes):
                holders = (h for s in bpy.data.scenes for h in (s, *s.timeline_markers))
                constants += [holder.camera for holder in holders]
            identifiers = [each.identifier for each in inputs if each.socket_type in _SOCKETS]
            self._trees[group] = identifiers, list(filter(None, constants))
        return self._trees[group]

    def upstream(self, inputs: Iterable[Any]) -> set[Any]:
        """These objects, and all whose shapes they or these modifiers may depend on.

        The walk tells an object's shape from its place: a child reads only the place of its
        parent, but that place may follow some other shape, as by a Shrinkwrap constraint.
        """
        waiting = []
        for start in inputs:
            if isinstance(start, bpy.types.Object):
                waiting.append((start, True))
            elif used := self.used_objects(start):  # which it sees from its object's place
                waiting += [(start.id_data, False), *((obj, True) for obj in used)]
        found = set(waiting)
        while waiting:
            if (step := waiting.pop()) not in self._steps:
                self._steps[step] = list(self._read_by(*step))
            new = set(self._steps[step]) - found
            found |= new
            waiting += new
        return {obj for obj, is_shape in found if is_shape}

    def _read_by(self, obj: Any, is_shape: bool) -> Iterator[tuple[Any, bool]]:
        """What the shape or the place of an object reads, and whether that is a shape."""
        if is_shape:
            yield obj, False
            parts = [*obj.modifiers, *([obj.data] if isinstance(obj.data, bpy.types.Curve) else ())]
            blocks = [*filter(None, (obj.data, getattr(obj.data, "shape_keys", None)))]
            if obj.instance_collection:
                yield from ((each, True) for each in obj.instance_collection.all_objects)
        else:
            bones = obj.pose.bones if obj.pose else ()
            parts, blocks = [c for each in (obj, *bones) for c in each.constraints], [obj]
            if parent := obj.parent:
                yield parent, obj.parent_type not in ("OBJECT", "BONE") or parent.type == "CURVE"
        yield from ((used, True) for part in parts for used in self.used_objects(part))
        yield from ((target, True) for block in blocks for target in driver_targets(block))


def used_objects(owner: Any) -> list[Any]:
    """The objects that a modifier or a constraint refers to directly."""
    return DependencyWalker().used_objects(owner)
