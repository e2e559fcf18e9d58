"""Show an operator's progress in the window, and let Esc stop it.

The operator keeps the main thread, so no click, undo or load can come between its steps. At its
checkpoints this module has the status bar drawn, and looks for Esc.
"""

import io
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import bpy

from ...geometry.progress import Progress, watched
from ..sync import events
from .escape_key import WasPressed, escape_key

_QUIET_SECONDS = 0.7  # shorter work shows nothing
_SECONDS_BETWEEN_KEYS = 0.02
_SECONDS_BETWEEN_DRAWS = (0.2, 2.0)
_DRAWING_SHARE = 0.05  # of the time, within those limits


@contextmanager
def in_status_bar() -> Iterator[None]:
    """Watch the work inside from the context's window."""
    with escape_key() as was_pressed:
        bpy.context.view_layer.update()
        bar = _StatusBar(was_pressed)
        handlers = dict.fromkeys(
            ("depsgraph_update_post", "frame_change_post"), bar.note_evaluation
        )
        events.listen(handlers)
        try:
            with watched(bar.watch):
                yield
        finally:
            events.stop_listening(handlers)
            bar.clear()


def _object_uids() -> set[int]:
    return {obj.session_uid for obj in bpy.data.objects}


class _StatusBar:
    def __init__(self, was_pressed: WasPressed | None) -> None:
        self._was_pressed, self._is_shown = was_pressed, False
        self._next_key, self._next_draw = 0.0, time.monotonic() + _QUIET_SECONDS
        self._evaluated = _object_uids()

    def note_evaluation(self, *_arguments: Any) -> None:
        self._evaluated = _object_uids()

    def watch(self, progress: Progress) -> bool:
        now = time.monotonic()
        if now < self._next_key and not progress.will_block:
            return False
        self._next_key = now + _SECONDS_BETWEEN_KEYS
        if self._was_pressed and self._was_pressed() and progress.can_stop:
            return True
        if now >= self._next_draw or progress.will_block:
            self._show(progress)
            drawn = time.monotonic()
            least, most = _SECONDS_BETWEEN_DRAWS
            self._next_draw = drawn + min(max((drawn - now) / _DRAWING_SHARE, least), most)
        return False

    def clear(self) -> None:
        if self._is_shown:
            bpy.context.window_manager.progress_end()
            bpy.context.workspace.status_text_set(None)

    def _show(self, progress: Progress) -> None:
        manager, share, text = bpy.context.window_manager, progress.share, str(progress)
        if progress.can_stop and self._was_pressed:
            text += "  (Esc to stop)"

        def draw(header: Any, _context: Any) -> None:
            bar = header.layout.row()
            bar.ui_units_x = 10
            bar.progress(factor=share)
            header.layout.label(text=text)

        if not self._is_shown:
            manager.progress_begin(0, 1)
        self._is_shown = True
        manager.progress_update(share)
        bpy.context.workspace.status_text_set(draw)
        if redraw := self._safe_redraw():
            _redraw(redraw)

    def _safe_redraw(self) -> Callable[..., object] | None:
        """A way to draw that neither evaluates the scene nor reads freed data, if there is one.

        `bpy.ops` evaluates what has changed, which would free meshes that the operator is reading.
        Older versions of Blender expose the call beneath it. A 3D View may then be drawn too, as
        it was last evaluated, which takes its objects to exist and no mode to be changing them.
        """
        depsgraph: Any = bpy.context.view_layer.depsgraph
        kinds = depsgraph.bl_rna.functions["id_type_updated"].parameters[0].enum_items.keys()
        if not any(map(depsgraph.id_type_updated, kinds)):
            return bpy.ops.wm.redraw_timer
        call = getattr(getattr(sys.modules["_bpy"], "ops", None), "call", None)
        if call is None or bpy.context.mode != "OBJECT" or not self._evaluated <= _object_uids():
            return None
        return lambda **options: call("WM_OT_redraw_timer", options)


def _redraw(redraw_timer: Callable[..., object]) -> None:
    """Draw the regions that are tagged for it. The operator prints its time, which is dropped."""
    context: Any = bpy.context
    # It also draws the context's region, so it gets the smallest one, which is usually hidden.
    places = ((area, region) for area in context.window.screen.areas for region in area.regions)
    area, region = min(places, key=lambda place: place[1].width * place[1].height)
    with (
        context.temp_override(window=context.window, area=area, region=region),
        redirect_stdout(io.StringIO()),
        suppress(RuntimeError),
    ):
        redraw_timer(type="DRAW_SWAP", iterations=1)
