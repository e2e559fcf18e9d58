"""What the add-on's handlers share."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import bpy

Handlers = Mapping[str, Callable[..., None]]  # by the name of their list in `bpy.app.handlers`

_without_persistent_data: set[int] = set()  # the scenes that get it back after their render


def listen(handlers: Handlers) -> None:
    for event, handler in handlers.items():
        getattr(bpy.app.handlers, event).append(handler)


def stop_listening(handlers: Handlers, timer: Callable[[], float | None] | None = None) -> None:
    for event, handler in handlers.items():
        if handler in (present := getattr(bpy.app.handlers, event)):
            present.remove(handler)
    if timer and bpy.app.timers.is_registered(timer):
        bpy.app.timers.unregister(timer)


def in_thread() -> bool:
    return threading.current_thread() is not threading.main_thread()


def is_moving(*drags: str) -> bool:
    """Whether the animation plays, or an operator runs whose name starts with one of `drags`."""
    return any(
        window.screen.is_animation_playing
        or any(operator.bl_idname.startswith(drags) for operator in window.modal_operators)
        for window in bpy.context.window_manager.windows
    )


def suspend_persistent_data(scene: Any, chained: str) -> None:
    """Updating the graph again forgets what changed, so an engine must not rely on that."""
    print(f"Patchsmith: {chained} depend on each other, so Persistent Data is not used")
    scene.render.use_persistent_data = False
    _without_persistent_data.add(scene.session_uid)


def restore_persistent_data(scene: Any) -> None:
    if scene.session_uid in _without_persistent_data:
        _without_persistent_data.remove(scene.session_uid)
        scene.render.use_persistent_data = True
