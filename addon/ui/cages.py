"""In Edit Mode, draws the part of a cage or net that its own modifier's surface hides."""

from typing import Any

import bpy
import gpu
import numpy as np
from bpy.app.handlers import persistent
from gpu_extras.batch import batch_for_shader

from ..adaptors.attributes import read_values
from ..adaptors.mesh import read_positions, read_topology
from ..adaptors.objects import current_data
from ..adaptors.selection import HIDE, SELECT
from ..adaptors.stack import DEFORMING, evaluated_before, is_enabled, is_standing_in
from ..recipes.stored_modifier import is_ours, modifiers_of
from ..sync import events

CLASSES: tuple[type, ...] = ()
_gpu: Any = gpu  # its stubs give no return types
_OPACITY = 0.45  # of what is not selected, so that it still reads as being behind
_handles: list[Any] = []
_cages: dict[int, tuple[Any, ...]] = {}  # by `session_uid`


def _on_cage(obj: Any) -> list[Any]:
    """The modifiers that shape the cage in Edit Mode: all up to the last with On Cage."""
    shown = [each for each in obj.modifiers if each.show_viewport and each.show_in_editmode]
    while shown and not shown[-1].show_on_cage:
        shown.pop()
    return shown


def cage_hiders(obj: Any) -> list[Any]:
    """The modifiers whose On Cage puts the cage after one of ours, where Blender cannot find it."""
    shaping = _on_cage(obj)
    first = next((place for place, each in enumerate(shaping) if is_ours(each)), len(shaping))
    return [each for each in shaping[first:] if each.show_on_cage]


def _needs_cage(obj: Any) -> bool:
    return obj.type == "MESH" and any(map(is_enabled, modifiers_of(obj))) and not cage_hiders(obj)


def _read_cage(obj: Any, depsgraph: Any) -> tuple[Any, ...]:
    """The visible points and edges, and which of each are selected."""
    with current_data(obj) as data:
        points, edges = read_positions(data), read_topology(data).edge_vertices

        def flags(name: str, count: int) -> Any:
            found = read_values(data, name)
            return np.zeros(count, dtype=bool) if found is None else found

        counts = len(points), len(edges)
        hidden, selected = (list(map(flags, names, counts)) for names in (HIDE, SELECT))
    points = _deformed(obj, depsgraph, points)
    return (
        points[~hidden[0]],
        selected[0][~hidden[0]],
        points[edges[~hidden[1]]],
        selected[1][~hidden[1]],
    )


def _deformed(obj: Any, depsgraph: Any, points: Any) -> Any:
    """Where On Cage shows the vertices."""
    shaping = _on_cage(obj)
    is_keyed = obj.use_shape_key_edit_mode and obj.data.shape_keys
    if not is_keyed and all(each.type == "MIRROR" for each in shaping):
        return points
    end = obj.modifiers.find(shaping[-1].name) + 1 if shaping else 0
    with evaluated_before(obj, end, depsgraph, adjust=_keep_numbers) as cage:
        moved = read_positions(cage)
    return moved[: len(points)] if len(moved) >= len(points) else points


def _keep_numbers(stand_in: Any) -> None:
    """Leave on only the modifiers after which the mesh's own vertices still come first."""
    for modifier in stand_in.modifiers:
        modifier.show_viewport &= modifier.type in (*DEFORMING, "MIRROR", "SUBSURF")
        if modifier.type == "MIRROR":
            modifier.use_bisect_axis = (False, False, False)


def _draw() -> None:
    context: Any = bpy.context
    view = context.space_data
    if context.mode != "EDIT_MESH" or not view.overlay.show_overlays:
        return
    for obj in context.objects_in_mode:
        if obj.session_uid not in _cages:
            continue
        gpu.state.depth_test_set("GREATER")
        gpu.state.blend_set("ALPHA")
        with _gpu.matrix.push_pop():
            gpu.matrix.multiply_matrix(obj.matrix_world)
            _draw_cage(context, *_cages[obj.session_uid])
        gpu.state.blend_set("NONE")
        gpu.state.depth_test_set("NONE")


def _draw_cage(context: Any, points: Any, on_points: Any, edges: Any, on_edges: Any) -> None:
    theme, scale = context.preferences.themes[0].view_3d, context.preferences.system.ui_scale
    lines: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    dots: Any = gpu.shader.from_builtin(
        "POINT_UNIFORM_COLOR" if bpy.app.version >= (4, 5) else "UNIFORM_COLOR"
    )
    for selected, color in (
        (False, (*theme.wire_edit, _OPACITY)),
        (True, (*theme.vertex_select, 1)),
    ):
        lines.bind()
        lines.uniform_float("viewportSize", _gpu.state.viewport_get()[2:])
        lines.uniform_float("lineWidth", scale)
        lines.uniform_float("color", color)
        _draw_batch(lines, "LINES", edges[on_edges == selected].reshape(-1, 3))
        if context.tool_settings.mesh_select_mode[0]:
            dots.bind()
            dots.uniform_float("color", color)
            gpu.state.point_size_set(1.5 * theme.vertex_size * scale)
            _draw_batch(dots, "POINTS", points[on_points == selected])


def _draw_batch(shader: Any, kind: str, points: Any) -> None:
    if len(points):  # Blender cannot tell the width of an empty array
        batch_for_shader(shader, kind, {"pos": points}).draw(shader)


@persistent
def _read_cages(_scene: Any, depsgraph: Any) -> None:
    """Reading takes a scratch mesh, which cannot be made while drawing."""
    if (
        bpy.app.background
        or depsgraph.mode == "RENDER"
        or bpy.app.is_job_running("RENDER")
        or events.in_thread()
        or is_standing_in()
    ):
        return
    editing = (obj for obj in depsgraph.view_layer.objects.selected if obj.mode == "EDIT")
    objects = {*editing, depsgraph.view_layer.objects.active} - {None}
    _cages.clear()
    for obj in objects:
        if obj.mode == "EDIT" and _needs_cage(obj):
            _cages[obj.session_uid] = _read_cage(obj, depsgraph)


_HANDLERS = dict.fromkeys(("depsgraph_update_post", "frame_change_post"), _read_cages)


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))
    events.listen(_HANDLERS)


def unregister() -> None:
    events.stop_listening(_HANDLERS)
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _cages.clear()
