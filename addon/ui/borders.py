"""Outlines the patches of converted meshes in the viewport, without adding edges to them."""

from typing import Any

import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ..adaptors.attributes import read_values
from ..adaptors.mesh import read_positions
from ..outputs import live
from ..outputs.live.output import LIVE
from ..outputs.live.state import state_of
from ..outputs.live.update import stamps_of
from ..recipes import CONVERSION
from ..sync.index import index

CLASSES: tuple[type, ...] = ()
_gpu: Any = gpu  # its stubs give no return types
_COLOR = (0.05, 0.3, 1.0, 1.0)
_LIFT = 2e-3  # towards the viewer, as a fraction of the distance, so that faces do not hide a line
_handles: list[Any] = []


def _batch(result: Any, shader: Any) -> Any:
    state, data = state_of(result), result.data
    if state.outline is None or state.outline[0] != stamps_of(data):
        borders, edges = read_values(data, "patch_border"), read_values(data, ".edge_verts")
        ends = np.empty(0, np.int32) if borders is None or edges is None else edges[borders].ravel()
        lines = batch_for_shader(shader, "LINES", {"pos": read_positions(data)[ends]})
        state.outline = stamps_of(data), lines
    return state.outline[1]


def _draw() -> None:
    context: Any = bpy.context
    view = context.space_data
    if not view.overlay.show_overlays:
        return
    for result in index.objects_with(LIVE):
        if live.recipe_of(result) is not CONVERSION or result.mode != "OBJECT":
            continue
        if live.stored_settings(result).show_borders and result.visible_get(viewport=view):
            _outline(result, context.region_data)


def _outline(result: Any, region: Any) -> None:
    shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    projection = region.window_matrix.copy()
    projection[2][3] += _LIFT * (
        projection[2][3] if region.is_perspective else projection[2][2] * region.view_distance
    )
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.blend_set("ALPHA")
    with _gpu.matrix.push_pop(), _gpu.matrix.push_pop_projection():
        gpu.matrix.load_projection_matrix(projection)
        gpu.matrix.multiply_matrix(result.matrix_world)
        shader.bind()
        shader.uniform_float("viewportSize", _gpu.state.viewport_get()[2:])
        shader.uniform_float("lineWidth", 1.5 * bpy.context.preferences.system.ui_scale)
        shader.uniform_float("color", _COLOR)
        _batch(result, shader).draw(shader)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
