"""The data-blocks that refer to an object or a mesh, which Blender finds only by a full search."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import bpy

_remembered: list[dict[Any, set[Any]]] = []  # one map, inside `remembering_users`


@contextmanager
def remembering_users() -> Iterator[None]:
    """Let one search serve all calls inside. They may miss the references that are made there."""
    _remembered.append(_remembered[0] if _remembered else {})
    try:
        yield
    finally:
        _remembered.pop()


def users_of(block: Any, kind: Any = bpy.types.Object) -> list[Any]:
    """The data-blocks of this type that refer to it in any way, by name."""
    data: Any = bpy.data
    users = _remembered[0] if _remembered else data.user_map(subset=[block])
    if block not in users:
        users.clear()
        users.update(data.user_map(key_types={"OBJECT", "MESH", "CURVE"}))
    found = []
    for user in users.get(block, ()):
        with suppress(ReferenceError):  # deleted since the search
            if isinstance(user, kind):
                found.append((user.name_full, user))
    return [user for _, user in sorted(found, key=lambda item: item[0])]


def children_of(obj: Any) -> list[Any]:
    return [user for user in users_of(obj) if user.parent == obj]


def collections_of(obj: Any) -> list[Any]:
    """The collections that hold the object itself, those of scenes too."""
    holders = users_of(obj, (bpy.types.Collection, bpy.types.Scene))
    collections = (getattr(holder, "collection", holder) for holder in holders)
    return [each for each in collections if _holds(each.objects, obj)]


def _holds(objects: Any, obj: Any) -> bool:
    namesake = objects.get(obj.name)  # which may be another library's
    return namesake is not None and (namesake == obj or obj in objects.values())
