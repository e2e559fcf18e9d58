"""Blender's handler lists, and the state of its window."""

import threading
from collections.abc import Callable, Mapping
from typing import Any

import bpy

Handlers = Mapping[str, Callable[..., None]]  # by the name of their list in `bpy.app.handlers`

_DRAGS = ("TRANSFORM_OT_", "MESH_OT_", "SCULPT_OT_")
_OURS = str(__package__).removesuffix("sync")
_EDITED = ("OBJECT", "MESH", "KEY", "NODETREE", "ACTION", "COLLECTION", "MATERIAL", "TEXTURE")


def listen(handlers: Handlers) -> None:
    for event, handler in handlers.items():
        getattr(bpy.app.handlers, event).append(handler)


def stop_listening(handlers: Handlers) -> None:
    for event, handler in handlers.items():
        if handler in (present := getattr(bpy.app.handlers, event)):
            present.remove(handler)


def has_window() -> bool:
    return not bpy.app.background


def in_thread() -> bool:
    return threading.current_thread() is not threading.main_thread()


def has_render_job() -> bool:
    return in_thread() or bpy.app.is_job_running("RENDER")


def may_write() -> bool:
    """A job's thread would crash Blender by changing data while the window draws it.

    Renders lock the window if Lock Interface is on, and exporters always. Cycles' bakes never do.
    """
    if not (in_thread() and has_window()):
        return True
    return all(manager.is_interface_locked for manager in bpy.data.window_managers)


def unedited_depsgraphs(scene: Any) -> set[int]:
    """Before a change of frame, the addresses of the scene's depsgraphs with no edit pending.

    Afterwards Blender reports edits and motion alike. Another add-on's frame handler may edit
    anything unseen, so beside one there are none.
    """
    handlers = (*bpy.app.handlers.frame_change_pre, *bpy.app.handlers.frame_change_post)
    modules = (getattr(handler, "__module__", None) or "" for handler in handlers)
    if in_thread() or not all(module.startswith(_OURS) for module in modules):
        return set()
    depsgraphs = filter(None, (layer.depsgraph for layer in scene.view_layers))
    return {each.as_pointer() for each in depsgraphs if not any(map(each.id_type_updated, _EDITED))}


def is_dragging() -> bool:
    running = (op for window in bpy.context.window_manager.windows for op in window.modal_operators)
    return any(operator.bl_idname.startswith(_DRAGS) for operator in running)


def is_painting() -> bool:
    """Whether a paint stroke goes on, which may hold on to the evaluated mesh."""
    windows = bpy.context.window_manager.windows
    running = (each.bl_idname for window in windows for each in window.modal_operators)
    return any(name.startswith("PAINT_OT_") for name in running)


def is_moving() -> bool:
    """Whether the animation plays, or the user drags something."""
    windows = bpy.context.window_manager.windows
    return is_dragging() or any(window.screen.is_animation_playing for window in windows)
