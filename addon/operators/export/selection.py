"""Everything that the selected objects show, each shape once with the places where it lies."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import filterfalse
from typing import Any

import bpy
import numpy as np

from ....geometry.arrays import Floats
from ....geometry.brep.operations.copies import fit_copies
from ....geometry.model.hierarchy import Path
from ....geometry.progress import checkpoint
from ...adaptors.copies import cutters_of, modifiers_from
from ...adaptors.objects import is_hidden_instancer
from ...adaptors.shown import MESHED_TYPES, Colors, Instance, Shown, read_instances
from ...adaptors.stack import STAND_IN, StandInBatch, is_enabled
from ...exact.stack import Options, Route, Subject
from ...outputs import live
from ...recipes import CONVERSION
from ...recipes.guides import is_guide
from ..base import naming
from .hierarchy import Hierarchy, shown_name


@dataclass(eq=False)
class Item:
    name: str
    route: Route
    colors: Colors
    uses: list[tuple[str, Floats, Path]] = field(default_factory=list)  # names and world matrices


class Selection:
    """`items` are what will be written, and `left_out` names the rest with a reason for each.

    `warnings` name modifiers that are hidden in Edit Mode, and Boolean cutters that are selected.
    Unless the format `nests` assemblies, an instance has the name of its instancer before its own.
    """

    def __init__(
        self, objects: Sequence[Any], options: Options, batch: StandInBatch, *, nests: bool
    ) -> None:
        self.options, self._nests = options, nests
        self.left_out: list[str] = []
        self._subjects: dict[Any, Subject] = {}
        self._items: dict[Any, Item | None] = {}
        self._by_positions: dict[int, list[Any]] = {}
        owners = self._owners(objects)
        instances = read_instances({*objects, *owners}, options.depsgraph)
        parents = {instance.parent for instance in instances}
        self._hierarchy = Hierarchy(objects, owners, instances)
        whole = [i.owner for i in instances if not (i.shown or i.other)]
        batch.expect(self._distinct([*filterfalse(is_hidden_instancer, owners), *whole]))
        for obj in owners:
            checkpoint()
            is_added = not is_hidden_instancer(obj) and self._add_object(
                obj, shown_name(obj), np.array(obj.matrix_world), self._hierarchy.of_object(obj)
            )
            is_added |= obj in parents or (obj.type == "EMPTY" and obj in self._hierarchy.parents)
            if not (is_added or self._first_metaball(obj) in owners):
                self.left_out.append(f'"{obj.name}" ({self._why_empty(obj)})')
            if any(system.settings.render_type == "PATH" for system in _hair(obj)):
                self.left_out.append(f'the hair of "{obj.name}"')
        self.warnings = _scene_warnings(owners)
        self._add_instances(instances)
        self.items = [item for item in self._items.values() if item]

    def _owners(self, objects: Sequence[Any]) -> dict[Any, None]:
        """The objects to export, in order. A source and its result count once, as the result."""
        results = [obj for obj in objects if live.source_of(obj) and not is_guide(obj)]
        covered = set(map(live.source_of, results))
        owners = [obj for obj in results if obj not in covered]
        chosen = {*objects, *covered}
        for obj in objects:
            if is_guide(obj) and live.source_of(obj) not in chosen:
                owners.append(self._shown_for(live.source_of(obj)))
            elif not (obj in covered or live.source_of(obj)):
                owners.append(self._shown_for(obj))
        return dict.fromkeys(owners)

    def _shown_for(self, obj: Any) -> Any:
        """The result that is shown in place of a cage or a net. Converted patches come first."""
        results = [r for r in live.results_of(obj) if r.users and live.link_of(r).attached]
        results.sort(key=lambda result: live.recipe_of(result) is not CONVERSION)
        return self._shown_for(results[0]) if results else obj

    def _subject(self, obj: Any) -> Subject:
        if obj not in self._subjects:
            self._subjects[obj] = Subject(obj, self.options)
        return self._subjects[obj]

    def _distinct(self, objects: Sequence[Any]) -> list[Any]:
        """The first object of each set of linked duplicates."""
        found: dict[object, Any] = {}
        for obj in dict.fromkeys(objects):
            if obj.type in MESHED_TYPES and not self._subject(obj).defect:
                with naming(obj):
                    found.setdefault(self._subject(obj).identity, obj)
        return list(found.values())

    def _add_object(self, obj: Any, name: str, matrix: Floats, path: Path) -> bool:
        if obj.type not in MESHED_TYPES or self._subject(obj).defect:
            return False
        with naming(obj):
            subject = self._subject(obj)
            if (key := subject.identity) not in self._items:
                route = subject.own_route()
                self._items[key] = route and Item(shown_name(obj), route, subject.shown.colors)
        if item := self._items[key]:
            item.uses.append((name, matrix, path))
        return bool(item)

    def _add_instances(self, instances: Sequence[Instance]) -> None:
        whole = {(i.parent, i.owner) for i in instances if not (i.shown or i.other)}
        cages = {(parent, live.source_of(obj)) for parent, obj in whole if not is_guide(obj)}
        lost: Counter[tuple[str, str]] = Counter()
        originals: dict[int, Any] = {}
        for instance in instances:
            checkpoint()
            parent, owner, matrix, shown, other, _ = instance
            path = self._hierarchy.of_instance(instance)
            if shown and id(shown) not in originals:
                originals[id(shown)] = self._original_of(shown, owner)
            if other:
                lost[parent.name, f"{other.lower()} geometry"] += 1
            elif shown and originals[id(shown)] is None:
                self._add_mesh(owner, shown, matrix, path)
            elif shown or not (is_guide(owner) or (parent, owner) in cages):
                obj = originals[id(shown)] if shown else owner
                is_inside = self._nests and parent.instance_type == "COLLECTION"
                name = shown_name(obj) if is_inside else f"{parent.name}: {shown_name(obj)}"
                is_added = self._add_object(obj, name, matrix, path)
                if not (
                    is_added or obj.type == "EMPTY" or _has_nodes(obj) or self._first_metaball(obj)
                ):
                    lost[parent.name, f'"{obj.name}" ({self._why_empty(obj)})'] += 1
        self.left_out += [
            f'{count:,} instance(s) in "{name}" of {what}' for (name, what), count in lost.items()
        ]

    def _add_mesh(self, owner: Any, shown: Shown, matrix: Floats, path: Path) -> None:
        if not shown.mesh.edge_count:
            return
        if (key := id(shown)) not in self._items:
            with naming(owner):
                self._items[key] = Item(
                    shown_name(owner), self._subject(owner).route(shown), shown.colors
                )
        self._items[key].uses.append((shown_name(owner), matrix, path))

    @cached_property
    def _by_vertex_count(self) -> dict[int | None, list[Any]]:
        """The depsgraph's objects that are not in `_by_positions` yet; under None if no meshes."""
        found: dict[int | None, list[Any]] = {}
        for block in self.options.depsgraph.ids:
            obj = block.original
            if (
                isinstance(obj, bpy.types.Object)
                and obj.type in MESHED_TYPES
                and not obj.get(STAND_IN)
            ):
                data: Any = obj.evaluated_get(self.options.depsgraph).data
                found.setdefault(len(data.vertices) if obj.type == "MESH" else None, []).append(obj)
        return found

    def _original_of(self, shown: Shown, owner: Any) -> Any:
        """The object whose mesh an Object Info node has copied, which may have an exact shape."""
        for count in (shown.mesh.vertex_count, None):  # each mesh is read when first needed
            for obj in self._by_vertex_count.pop(count, ()):
                positions = self._subject(obj).shown.mesh.positions
                self._by_positions.setdefault(hash(positions.tobytes()), []).append(obj)
        for obj in self._by_positions.get(hash(shown.mesh.positions.tobytes()), ()):
            own = self._subject(obj).shown
            if (
                obj != owner
                and np.array_equal(own.mesh.positions, shown.mesh.positions)
                and fit_copies(own.mesh, shown.mesh) is not None
                and np.array_equal(own.materials, shown.materials)
                and own.colors == shown.colors
            ):
                return obj
        return None

    @cached_property
    def _first_metaballs(self) -> dict[str, Any]:
        """By the name of a family of metaballs, the member that shows them all."""
        balls = [obj for obj in bpy.context.scene.objects if obj.type == "META"]
        return {_family(obj): obj for obj in sorted(balls, key=lambda o: o.name, reverse=True)}

    def _first_metaball(self, obj: Any) -> Any:
        """For a later member of a family of metaballs, the first; else None."""
        first = self._first_metaballs.get(_family(obj)) if obj.type == "META" else None
        return None if first == obj else first

    def _why_empty(self, obj: Any) -> str:
        if first := self._first_metaball(obj):
            return f'it belongs to the metaball "{first.name}"'
        if obj.type in MESHED_TYPES:
            return self._subject(obj).defect or "it has no faces"
        return str(obj.type.lower().replace("_", " "))


def _has_nodes(obj: Any) -> bool:
    return any(modifier.type == "NODES" for modifier in obj.modifiers)


def _hair(obj: Any) -> list[Any]:
    modifiers = (obj.modifiers[index] for index in modifiers_from(obj, 0))
    systems = (each.particle_system for each in modifiers if each.type == "PARTICLE_SYSTEM")
    return [system for system in systems if system.settings.type == "HAIR"]


def _scene_warnings(objects: Collection[Any]) -> list[str]:
    found, chosen = [], set(objects)
    for obj in objects:
        for modifier in obj.modifiers:
            if modifier.show_viewport and not is_enabled(modifier):
                found.append(
                    f'"{obj.name}": its modifier "{modifier.name}" is not shown in Edit Mode, so '
                    "it was left out; export from Object Mode to include it"
                )
            found += [
                f'"{tool.name}": it cuts "{obj.name}", but was written as a part too; deselect it'
                for tool in cutters_of(modifier)
                if tool in chosen and (tool.hide_render or tool.display_type in ("WIRE", "BOUNDS"))
            ]
    return found


def _family(obj: Any) -> str:
    return re.sub(r"\.\d+$", "", obj.name)
