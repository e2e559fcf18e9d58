"""Have the viewport evaluate other objects as a render would, to bind for renders beforehand.

Only a render can make a render's depsgraph. What a stack reads, such as the cutter of a Boolean
with its own render levels, is therefore given its render settings for a moment.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple

from ...adaptors.dependencies import DependencyWalker
from ...adaptors.stack import DEFORMING, SIMPLIFIED, render_settings
from ...recipes.stored_modifier import Inputs, recipe_of
from .group import HELPERS

_ANY_LEVELS = 30


class Change(NamedTuple):
    owner: Any
    name: str
    value: Any


def most_levels(scene: Any, render: bool) -> int:
    """The levels of subdivision that a scene's Simplify allows."""
    options = scene.render
    most = options.simplify_subdivision_render if render else options.simplify_subdivision
    return int(most) if options.use_simplify else _ANY_LEVELS


def render_changes(earlier: Sequence[Any], shown: Any, rendered: Any) -> list[Change]:
    """What to change outside these modifiers, for one scene to show what another renders."""
    making = [each for each in earlier if each.show_render and each.type not in DEFORMING]
    reading = (each for each in making if not recipe_of(each))
    sources = DependencyWalker().upstream(reading) - {each.id_data for each in making}
    theirs = [modifier for source in sources for modifier in source.modifiers]
    changes = [Change(each, *item) for each in theirs for item in render_settings(each).items()]
    for inputs in (Inputs(each) for each in theirs if recipe_of(each)):
        pairs = zip(HELPERS[False], HELPERS[True], strict=True)
        changes += [Change(inputs, a, inputs[b]) for a, b in pairs if inputs[a] != inputs[b]]
    most, now = most_levels(rendered, True), most_levels(shown, False)
    levels = (each.render_levels for each in (*making, *theirs) if each.type in SIMPLIFIED)
    if any(min(each, most) != min(each, now) for each in levels):
        changes += [
            Change(shown.render, "simplify_subdivision", most),
            Change(shown.render, "use_simplify", True),
        ]
    return changes


@contextmanager
def changed(changes: Sequence[Change], depsgraph: Any) -> Iterator[None]:
    with ExitStack() as undo:
        if changes:
            undo.callback(depsgraph.update)
        for owner, name, value in changes:
            if isinstance(owner, Inputs):
                undo.callback(owner.__setitem__, name, owner[name])
                owner[name] = value
            else:
                undo.callback(setattr, owner, name, getattr(owner, name))
                setattr(owner, name, value)
        yield


def use_render_bindings(stand_in: Any) -> None:
    for inputs in (Inputs(each) for each in stand_in.modifiers if recipe_of(each)):
        for shown, rendered in zip(HELPERS[False], HELPERS[True], strict=True):
            inputs[shown] = inputs[rendered]
