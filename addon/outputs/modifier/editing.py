"""Adding and changing our modifiers."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any

from ....geometry import GeometryError
from ...recipes.recipe import Recipe
from ...recipes.stored_modifier import RENDER_DETAIL, Inputs, settings_of
from ...sync.scheduler import update_now
from .binding import binding_of, tidy_helpers
from .group import NOTICE, group_for
from .memory import problem_of


def add_modifier(
    obj: Any, recipe: Recipe, changes: Mapping[str, Any], undo: ExitStack, index: int | None = None
) -> Any:
    """Add a modifier with these settings, by default last. `undo` gets the way to remove it.

    It is bound at the next update of the scene, or by `bind`.
    """
    modifier = obj.modifiers.new(f"Patchsmith {recipe.label}", "NODES")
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


def remove_modifiers(modifiers: Iterable[Any]) -> None:
    for modifier in modifiers:
        modifier.id_data.modifiers.remove(modifier)
    tidy_helpers()


def all_settings(modifier: Any) -> dict[str, Any]:
    """A modifier's settings as plain values, with its detail in renders."""
    return {**vars(settings_of(modifier)), RENDER_DETAIL: Inputs(modifier)[RENDER_DETAIL]}


def change_settings(modifier: Any, changes: Mapping[str, Any], undo: ExitStack) -> None:
    """Change some settings, without binding. `undo` gets the way to put them back."""
    inputs = Inputs(modifier)
    undo.callback(inputs.change, all_settings(modifier))
    inputs.change(changes)


def bind(modifiers: list[Any]) -> None:
    """Bind all now, however large the results. Raises the first failure, with its object's name."""
    if modifiers:
        update_now(dict.fromkeys(modifier.id_data for modifier in modifiers))
    for modifier in modifiers:
        if problem := problem_of(modifier):
            raise GeometryError(f'"{modifier.id_data.name}": {problem}')


def notes_of(modifier: Any) -> list[str]:
    """The recipe's notes on the viewport's result."""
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
