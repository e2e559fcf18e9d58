"""Property callbacks that do not keep their modules alive.

Blender 4.2 never releases a property's callback. If that leads to `bpy`, as any function of ours
does through its globals, the wheel misses its own clean-up and crashes on exit. So this module must
not import `bpy` either.
"""

import weakref
from collections.abc import Callable
from typing import Any


def weakly(function: Callable[..., Any]) -> Callable[..., Any]:
    """A stand-in with the same one or two arguments. The caller keeps `function` alive."""
    found: Any = weakref.ref(function)

    def of_one(group: Any) -> Any:
        return found()(group)

    def of_two(group: Any, argument: Any) -> Any:
        return found()(group, argument)

    return of_one if function.__code__.co_argcount == 1 else of_two
