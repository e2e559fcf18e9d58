"""The modifier steps aside in the viewport while a paint mode masks faces or vertices.

Geometry Nodes do not tell Blender which new face comes from which old one, so on their result a
mask protects nothing and a click picks nothing.

Only the viewport depsgraph's own copy of the modifier is switched off. The file's data never
changes, so saves, autosaves, undo steps and renders cannot be affected. Blender makes that copy
anew at every edit, and a handler switches it off again. A timer takes the first step, so that a
script which turns on a mask and goes on to read the surface still finds it.
"""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ...adaptors.stack import is_bound, set_switches
from ...recipes.stored_modifier import Inputs, modifiers_of
from ...sync import events
from ...sync.painting import aside, come_back
from ...sync.scheduler import state
from .binding import binding_of

_POLL_SECONDS = 0.1
# After ours, these would drop their caches if they were handed the cage.
_SIMULATIONS = ("CLOTH", "DYNAMIC_PAINT", "FLUID", "PARTICLE_SYSTEM", "SOFT_BODY")

_edited: set[int] = set()  # the objects that changed while their modifiers were aside


def is_masked(obj: Any) -> bool:
    """Whether the object is in a paint mode with its face or vertex selection on."""
    if obj is None or obj.type != "MESH" or not obj.mode.endswith("_PAINT"):
        return False
    takes_vertices = obj.mode != "TEXTURE_PAINT"
    return bool(obj.data.use_paint_mask or (takes_vertices and obj.data.use_paint_mask_vertex))


def _masked_layers() -> list[Any]:
    """The windows' view layers whose active object is masked and shows one of our modifiers."""
    windows = (window for manager in bpy.data.window_managers for window in manager.windows)
    layers = (each.view_layer for each in windows if is_masked(each.view_layer.objects.active))
    return [
        layer
        for layer in layers
        if any(each.show_viewport for each in modifiers_of(layer.objects.active))
    ]


def _is_browsing() -> bool:
    """Whether a file dialog is open. The OBJ, STL and PLY exporters read the viewport's mesh."""
    windows = bpy.context.window_manager.windows
    spaces: Any = (area.spaces.active for window in windows for area in window.screen.areas)
    return any(getattr(space, "active_operator", None) for space in spaces)


def _switch_off(obj: Any, depsgraph: Any) -> bool:
    """Says if any modifier was on."""
    evaluated, ours = obj.evaluated_get(depsgraph), modifiers_of(obj)
    if not (ours and evaluated.is_evaluated and len(evaluated.modifiers) == len(obj.modifiers)):
        return False
    later = obj.modifiers[obj.modifiers.find(ours[0].name) :]
    off = [each for each in later if each in ours or each.type in _SIMULATIONS or is_bound(each)]
    present = [each.show_viewport for each in evaluated.modifiers]
    wanted = [on and each not in off for on, each in zip(present, obj.modifiers, strict=True)]
    if wanted == present:
        return False
    set_switches(evaluated, "show_viewport", wanted)
    # A tag on the object or its mesh would renew the copy; one on what the modifier reads does not.
    if binding := binding_of(Inputs(ours[0]), False):
        binding.result.update_tag(refresh={"OBJECT"})
    else:
        ours[0].node_group.update_tag()
    return True


def follow_masks() -> float | None:
    """The timer. Returns the seconds until it is to be called again, if ever."""
    if state.is_rendering or events.is_painting():
        return _POLL_SECONDS
    layers = _masked_layers()
    wanted = [] if _is_browsing() else layers
    come_back(aside - {layer.objects.active.session_uid for layer in wanted})
    if not events.is_moving():
        # Between two strokes, and unseen, the bindings take up what was painted.
        come_back(aside & _edited)
        _edited.clear()
    for layer in wanted:
        if (obj := layer.objects.active).session_uid not in aside:
            layer.update()  # so that nothing is left to be bound
            aside.add(obj.session_uid)
        _switch_off(obj, layer.depsgraph)
    return _POLL_SECONDS if layers else None


@persistent
def _before_update(*_arguments: Any) -> None:
    if aside and not events.in_thread():
        come_back(aside - {layer.objects.active.session_uid for layer in _masked_layers()})


@persistent
def _after_update(_scene: Any, depsgraph: Any) -> None:
    obj = depsgraph.view_layer.objects.active
    if not is_masked(obj) or events.in_thread() or depsgraph != depsgraph.view_layer.depsgraph:
        return
    if obj.session_uid not in aside:
        _start_timer()
    elif not state.is_rendering and _switch_off(obj, depsgraph):
        _edited.add(obj.session_uid)


@persistent
def _start_timer(*_arguments: Any) -> None:
    if events.has_window() and not bpy.app.timers.is_registered(follow_masks):
        bpy.app.timers.register(follow_masks)


_HANDLERS: events.Handlers = {
    "depsgraph_update_pre": _before_update,
    "depsgraph_update_post": _after_update,
    "frame_change_post": _after_update,
    "load_post": _start_timer,
}


def register() -> None:
    events.listen(_HANDLERS)
    _start_timer()


def unregister() -> None:
    events.stop_listening(_HANDLERS)
    if bpy.app.timers.is_registered(follow_masks):
        bpy.app.timers.unregister(follow_masks)
    come_back(aside)
