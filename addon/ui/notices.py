"""Warnings in the corner of the 3D View, for what must be seen while the sidebar is closed."""

import textwrap
from collections.abc import Callable, Iterable
from typing import Any

import bpy
import blf

# Gives whole sentences that name their object. It runs at every redraw, so it must be quick and
# change nothing.
Provider = Callable[[bpy.types.Context], Iterable[str]]

_MOST = 4  # messages; the rest are counted
_COLOR = (1.0, 0.7, 0.25, 1.0)
# In pixels at an interface scale of 1. The bottom margin leaves room for the closed Redo panel.
_TEXT_SIZE, _LINE_HEIGHT, _SIDE_MARGIN, _BOTTOM_MARGIN = 12, 17, 16, 48
_FONT = 0

_providers: list[Provider] = []
_handles: list[Any] = []


def add_provider(provider: Provider) -> None:
    """Show this function's messages, until `remove_provider`."""
    _providers.append(provider)


def remove_provider(provider: Provider) -> None:
    _providers.remove(provider)


def messages(context: bpy.types.Context) -> list[str]:
    """What all providers have to say, each sentence once."""
    return list(dict.fromkeys(text for provider in _providers for text in provider(context)))


def _draw() -> None:
    context: Any = bpy.context
    texts = messages(context) if context.space_data.overlay.show_overlays else []
    if not texts:
        return
    if len(texts) > _MOST:
        texts[_MOST - 1 :] = [f"and {len(texts) - _MOST + 1} more"]
    scale = context.preferences.system.ui_scale
    overlaps = context.preferences.system.use_region_overlap
    covered = {region.type: region.width * overlaps for region in context.area.regions}
    left = covered["TOOLS"] + _SIDE_MARGIN * scale
    room = context.region.width - left - covered["UI"] - _SIDE_MARGIN * scale
    shelves = (each for each in context.area.regions if each.type.startswith("ASSET_SHELF"))
    bottom = _BOTTOM_MARGIN * scale + overlaps * sum(each.height for each in shelves)
    blf.size(_FONT, _TEXT_SIZE * scale)
    letter: Any = blf.dimensions(_FONT, "n")
    width = max(int(room / letter[0]), 20)
    lines = [line for text in texts for line in textwrap.wrap(f"Patchsmith: {text}", width)]
    blf.color(_FONT, *_COLOR)
    blf.enable(_FONT, blf.SHADOW)
    blf.shadow(_FONT, 6, 0, 0, 0, 1)  # an outline
    for row, line in enumerate(reversed(lines)):
        blf.position(_FONT, left, bottom + row * _LINE_HEIGHT * scale, 0)
        blf.draw(_FONT, line)
    blf.disable(_FONT, blf.SHADOW)


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_PIXEL"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
