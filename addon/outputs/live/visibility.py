"""Keep a cage out of renders, and hand its render visibility to its results."""

from typing import Any

from ...adaptors.animation import animated_paths, move_animation, redirect_drivers
from ...adaptors.objects import is_instancer
from ...recipes.stored_link import FORMAT_VERSION, cage_of

# While an object is a cage, the keys and drivers of its `hide_render` act on this property.
_HIDDEN = "_patchsmith_hide_render"
_HIDDEN_PATH = f'["{_HIDDEN}"]'


def show_as_cage(source: Any) -> None:
    """Draw the source as a wire, and leave it out of renders."""
    if cage_of(source) or source.library:
        return
    _remember_look(source, source)
    if not source.override_library and redirect_drivers(source, "hide_render", _HIDDEN_PATH):
        source[_HIDDEN] = source.hide_render
    source.display_type, source.hide_render = "WIRE", True
    keep_hidden(source)


def _remember_look(source: Any, model: Any) -> None:
    cage = source.patchsmith_cage
    cage.version = FORMAT_VERSION
    cage.display_type, cage.hide_render = model.display_type, model.hide_render


def keep_hidden(source: Any) -> None:
    """Keep a cage's surface out of renders though it has gained keys, particles or instances.

    Hiding an emitter would hide its particles, so there only its own surface is switched off.
    """
    if source.override_library and not (cage_of(source) or source.library):
        # An override saves no record that its library lacks, but the library has the old look.
        original = source.override_library.reference
        _remember_look(source, original)
        source.display_type, source.hide_render = "WIRE", True
        source.show_instancer_for_render = original.show_instancer_for_render
    cage = cage_of(source)
    if not cage or source.library:
        return
    emits = bool(source.particle_systems) or is_instancer(source)
    if emits and not cage.emits:
        _give_back_keys(source)
        cage.emits, cage.show_emitter = True, source.show_instancer_for_render
        source.hide_render, source.show_instancer_for_render = cage.hide_render, False
    elif cage.emits and not emits:
        cage.emits, cage.hide_render = False, source.hide_render
        source.hide_render, source.show_instancer_for_render = True, cage.show_emitter
    # An override cannot save a property or F-curve that its library lacks.
    if not (emits or source.override_library) and "hide_render" in animated_paths(source):
        source[_HIDDEN] = source.hide_render
        move_animation(source, "hide_render", _HIDDEN_PATH)
        source.hide_render = True


def render_switch(source: Any) -> tuple[str, bool]:
    """The path on a cage whose animation hides its results from renders, and its value at rest."""
    cage = cage_of(source)
    if cage is None:
        return "hide_render", source.hide_render
    if cage.emits:
        return "hide_render", source.hide_render or not cage.show_emitter
    return _HIDDEN_PATH, cage.hide_render


def restore_cage(source: Any) -> None:
    """Give a cage the look it had before it had a result."""
    if (cage := cage_of(source)) and not source.library:
        source.display_type = cage.display_type
        if cage.emits:
            source.show_instancer_for_render = cage.show_emitter
        else:
            source.hide_render = source.get(_HIDDEN, cage.hide_render)
        _give_back_keys(source)
        source.property_unset("patchsmith_cage")


def _give_back_keys(source: Any) -> None:
    if _HIDDEN in source:
        move_animation(source, _HIDDEN_PATH, "hide_render")
        redirect_drivers(source, _HIDDEN_PATH, "hide_render")
        del source[_HIDDEN]
