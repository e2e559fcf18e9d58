"""What the operators that add a Patchsmith modifier share."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from bpy.props import BoolProperty

from ...geometry import GeometryError
from ..outputs import live
from ..outputs import modifier as modifiers
from ..outputs.modifier.editing import notice_of
from .base import Operator


def modifier_property() -> Any:
    return BoolProperty(
        name="Modifier",
        description="Add a modifier to the object itself. This takes the place of Live",
        options={"SKIP_SAVE"},
    )


def check_takes_modifier(obj: Any) -> None:
    if obj.library:
        raise GeometryError(
            "it is linked from a library; make a library override of it, or make it local"
        )


def add_bound_modifier(
    context: Any,
    obj: Any,
    recipe: live.Recipe,
    changes: Mapping[str, Any],
    undo: ExitStack,
    index: int | None = None,
) -> tuple[Any, list[str]]:
    """Add a modifier and bind it. Returns it, and the recipe's notes."""
    check_takes_modifier(obj)
    added = modifiers.add_modifier(obj, recipe, changes, undo, index)
    notes = modifiers.refresh(added)
    # A render runs in its own thread, where a binding may change only if the window is locked.
    render = context.scene.render
    undo.callback(setattr, render, "use_lock_interface", render.use_lock_interface)
    render.use_lock_interface = True
    return added, notes


def tell_about(operator: Operator, modifier: Any, notes: Sequence[str]) -> None:
    """Report on a new or changed modifier."""
    cautions = [live.Caution(notice)] if (notice := notice_of(modifier)) else []
    operator.tell(modifier.id_data, [*notes, *cautions])
