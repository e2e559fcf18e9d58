"""Adding and changing our modifiers."""

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

from ....geometry import GeometryError
from ...recipes.recipe import Recipe
from ...recipes.stored_modifier import RENDER_DETAIL, Inputs, settings_of
from .binding import binding_of, tidy_helpers
from .group import NOTICE, group_for
from .handlers import update_now
from .update import problem_of


def add_modifier(
    obj: Any, recipe: Recipe, changes: Mapping[str, Any], undo: ExitStack, index: int | None = None
) -> Any:
    """Add a modifier with these settings, by default last. `undo` gets the way to remove it.

    It is bound at the next update of the scene, or by `refresh`.
    """
    modifier = obj.modifiers.new(f"Patchsmith {recipe.label}", "NODES")
    undo.callback(tidy_helpers)
    undo.callback(obj.modifiers.remove, modifier)
    modifier.node_group, modifier.show_group_selector = group_for(recipe), False
    if hasattr(modifier, "show_manage_panel"):
        modifier.show_manage_panel = False
    Inputs(modifier).change(changes)
    if index is not None:
        # Blender moves a modifier among the pinned ones only if it is pinned too.
        modifier.use_pin_to_last = obj.modifiers[index].use_pin_to_last
        obj.modifiers.move(obj.modifiers.find(modifier.name), index)
    return modifier


def remove_modifier(modifier: Any) -> None:
    modifier.id_data.modifiers.remove(modifier)
    tidy_helpers()


def change_settings(
    obj: Any, modifier: Any, changes: Mapping[str, Any], undo: ExitStack | None = None
) -> list[str]:
    """Change some settings and bind again. Returns the notes of `refresh`.

    On `GeometryError` the settings stay as they were, and `undo` gets the way to put them back.
    """
    inputs = Inputs(modifier)
    before = {**vars(settings_of(modifier)), RENDER_DETAIL: inputs[RENDER_DETAIL]}
    with ExitStack() as own:
        own.callback(inputs.change, before)
        inputs.change(changes)
        notes = refresh(modifier)
        back = own.pop_all()
    if undo:
        undo.push(back)
    return notes


def refresh(modifier: Any) -> list[str]:
    """Bind now, however large the result. Returns the recipe's notes, or raises `GeometryError`."""
    update_now(modifier.id_data)
    if problem := problem_of(modifier):
        raise GeometryError(problem)
    return notes_of(modifier)


def notes_of(modifier: Any) -> list[str]:
    binding = binding_of(Inputs(modifier), False)
    return binding.record.get("notes", "").splitlines() if binding else []


def notice_of(modifier: Any) -> str:
    """The modifier's warning, such as why rendering it may need the extension; else empty."""
    return Inputs(modifier)[NOTICE]


def face_count(modifier: Any) -> int:
    """The faces of the viewport's result."""
    binding = binding_of(Inputs(modifier), False)
    return len(binding.result.data.polygons) if binding else 0


def stored_bytes(modifier: Any) -> float:
    """About how much the modifier's bindings add to the file, before compression."""
    bindings = {binding_of(Inputs(modifier), render) for render in (False, True)}
    return sum(binding.record.get("bytes", 0) for binding in bindings if binding)
