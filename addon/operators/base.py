"""What all operators share: finding their objects, progress, and turning errors into reports."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from typing import Any

import bpy

from ...geometry import GeometryError
from ...geometry.progress import Cancelled, commit, stage
from ..adaptors.users import remembering_users
from ..outputs.modifier.binding import tidy_helpers
from ..recipes.cautions import Caution, naming
from ..sync.painting import restore_shapes
from .status_bar import in_status_bar

__all__ = ["naming"]  # which operators take from here with the rest


class Operator(bpy.types.Operator):
    """Subclasses implement `run`, and raise `GeometryError` before they change anything.

    Any checkpoint of `geometry.progress` may stop `run`. So it makes its changes inside
    `all_or_nothing`, or after `commit`.
    """

    bl_options = {"REGISTER", "UNDO"}

    def run(self, context: bpy.types.Context) -> None:
        """Do the work."""

    def tell(self, obj: bpy.types.Object, notes: Iterable[str]) -> None:
        """Report the notes on an object, each once. A `Caution` comes last, as a warning."""
        unique = dict.fromkeys(notes)
        kinds: Any = (("INFO", False), ("WARNING", True))
        for kind, is_caution in kinds:
            if texts := [note for note in unique if isinstance(note, Caution) == is_caution]:
                self.report({kind}, f'"{obj.name}": {"; ".join(texts)}')
                self._told[obj.name] = is_caution or self._told.get(obj.name, False)

    def _sum_up(self) -> None:
        """The status bar shows only the last report, which could hide an earlier warning."""
        if len(self._told) > 1:
            warned = sum(self._told.values())
            level: Any = {"WARNING" if warned else "INFO"}
            news = f"{warned} with a warning" if warned else "no warnings"
            self.report(level, f"{len(self._told)} objects, {news}; click here to read the reports")

    def say(self, notes: Iterable[str]) -> None:
        """Report each note as a sentence. A `Caution` is a warning."""
        for note in notes:
            level: Any = {"WARNING" if isinstance(note, Caution) else "INFO"}
            self.report(level, note[:1].upper() + note[1:])

    def execute(self, context: bpy.types.Context) -> set[Any]:
        self._told: dict[str, bool] = {}  # by object: whether `tell` has warned of it
        try:
            with (
                in_status_bar() if self._is_watched(context) else nullcontext(),
                remembering_users(),
                stage(self.bl_label),
            ):
                restore_shapes()
                self.run(context)
        except Cancelled:
            self.report({"WARNING"}, f"{self.bl_label} was stopped; nothing has changed")
            return {"CANCELLED"}
        except GeometryError as error:
            message = str(error)
        except MemoryError:
            message = "There is not enough memory; use fewer levels or a lower resolution"
        except Exception as error:  # a user gets a sentence, never a traceback
            message = f"{self.bl_label} failed unexpectedly ({error!r}); undo, and please report it"
            if bpy.app.debug_python:
                raise
        else:
            if self._is_watched(context):
                self._sum_up()
            return {"FINISHED"}
        is_file_name = re.match(r"[^:;]*\.\w+[:,] ", message)
        self.report({"ERROR"}, message if is_file_name else message[:1].upper() + message[1:])
        return {"CANCELLED"}

    def _is_watched(self, context: bpy.types.Context) -> bool:
        """What the user starts in the window is watched there. A script's call just blocks."""
        is_by_user = self.options.is_invoke or self.options.is_repeat or self.options.is_repeat_last
        return bool(is_by_user and context.window and not bpy.app.background)


@contextmanager
def all_or_nothing() -> Iterator[ExitStack]:
    """Gives a stack for the steps that take changes back, which are taken on an error or a stop."""
    render, shared = bpy.context.scene.render, _shared_blocks()
    with ExitStack() as undo:
        undo.callback(setattr, render, "use_lock_interface", render.use_lock_interface)
        undo.callback(lambda: bpy.data.batch_remove([*(_shared_blocks() - shared)]))
        undo.callback(tidy_helpers)
        yield undo
        commit()
        undo.pop_all()


def _shared_blocks() -> set[Any]:
    """The kinds of data-blocks that results make when they first need them."""
    data: Any = bpy.data
    return {*data.node_groups, *data.materials}


def selected_objects(context: bpy.types.Context) -> list[bpy.types.Object]:
    """The objects in Edit Mode, or else the selected ones. The active object comes first."""
    editing = context.mode.startswith("EDIT")
    objects = context.objects_in_mode if editing else context.selected_objects
    return sorted(objects, key=lambda obj: obj != context.active_object)


def targets(
    context: bpy.types.Context, types: Collection[str], what: str
) -> list[bpy.types.Object]:
    """The selected objects of the given types. `what` names them in the error if there is none."""
    selected = selected_objects(context)
    if not selected:
        raise GeometryError(f"nothing is selected; select {what}")
    fitting = [obj for obj in selected if obj.type in types]
    if not fitting:
        kind = selected[0].type.lower().replace("_", " ")
        raise GeometryError(f'"{selected[0].name}" is of type {kind}; select {what}')
    return fitting


def check_editable(obj: bpy.types.Object) -> None:
    """Refuse an object that belongs to another file, or whose data does."""
    if any(block and (block.library or block.override_library) for block in (obj, obj.data)):
        raise GeometryError(
            "its data is linked from a library; use Object > Relations > Make Local first"
        )


def poll_with(operator: type[bpy.types.Operator], check: Callable[[], object]) -> bool:
    """Enable a button if `check` passes; else show the error it raises as the reason."""
    try:
        with remembering_users():
            check()
    except GeometryError as error:
        message = str(error)
        operator.poll_message_set(message[:1].upper() + message[1:])
        return False
    return True


def property_column(layout: bpy.types.UILayout) -> bpy.types.UILayout:
    """A column with labels to the left of their values, as in Blender's own panels."""
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    return column


def closed_panel(layout: Any, title: str) -> bpy.types.UILayout | None:
    """A sub-panel that starts closed: its column if it is open."""
    header, body = layout.panel(f"patchsmith_{bpy.path.clean_name(title)}", default_closed=True)
    header.label(text=title)
    return body and property_column(body)
