"""The sub-assemblies round each exported shape: its parents, and the instancers that show it."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any

import numpy as np

from ....geometry.model.hierarchy import Group, Path
from ...adaptors.shown import Instance
from ...outputs import live


def shown_name(obj: Any) -> str:
    """The name of an object, or of the source whose result it is."""
    return str(_source(obj).name)


class Hierarchy:
    """A parent is an assembly of itself and its children, if it is selected or if several of the
    exported objects are under it. So is each object that instances a collection."""

    def __init__(
        self, selected: Collection[Any], owners: Collection[Any], instances: Sequence[Instance]
    ) -> None:
        exported = {*map(_source, owners), *(_source(each.parent) for each in instances)}
        below = Counter(parent for obj in exported for parent in _ancestors(obj))
        chosen = {*exported, *selected}
        self.parents = {obj for obj, count in below.items() if count > 1 or obj in chosen}
        whole = [each for each in instances if not (each.shown or each.other)]
        self._by_path = {(each.parent, each.path): each for each in whole}
        self._siblings = {(each.parent, each.path[1:], each.owner): each for each in whole}
        self._inner_parents = {(top, path, obj.parent) for top, path, obj in self._siblings}
        self._paths: dict[Any, Path] = {}

    def of_object(self, obj: Any) -> Path:
        if obj not in self._paths:
            source = _source(obj)
            chain = [each for each in _ancestors(source) if each in self.parents]
            chain = [source] * (source in self.parents or _instances_collection(source)) + chain
            self._paths[obj] = tuple(
                self._group(each, each, each.matrix_world) for each in chain[::-1]
            )
        return self._paths[obj]

    def of_instance(self, instance: Instance) -> Path:
        top, groups = instance.parent, []
        for level in range(len(instance.path)):
            path = instance.path[level:]
            if not (each := self._by_path.get((top, path))):
                continue
            for obj in (each.owner, *_ancestors(each.owner)):
                key = top, path[1:], obj
                is_group = key in self._inner_parents or _instances_collection(obj)
                if is_group and key in self._siblings:
                    groups.append(self._group(key, obj, self._siblings[key].matrix))
        return (*self.of_object(top), *groups[::-1])

    def _group(self, key: Any, obj: Any, matrix: Any) -> Group:
        title = obj.instance_collection.name if _instances_collection(obj) else obj.name
        return Group(key, obj.name, title, np.array(matrix))


def _source(obj: Any) -> Any:
    while source := live.source_of(obj):
        obj = source
    return obj


def _ancestors(obj: Any) -> Iterator[Any]:
    while obj := obj.parent:
        yield obj


def _instances_collection(obj: Any) -> bool:
    return bool(obj.instance_type == "COLLECTION" and obj.instance_collection)
