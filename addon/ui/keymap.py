"""Ctrl+0 to 5. Where our operator does not apply, the keys go on to Blender's own."""

from typing import Any

import bpy

CLASSES: tuple[type, ...] = ()
_KEYMAPS = ("Object Mode", "Sculpt")  # in which Blender has these keys
_LEVEL_KEYS = ("ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE")
_items: list[tuple[Any, Any]] = []


def register() -> None:
    manager: Any = bpy.context.window_manager
    config = manager and manager.keyconfigs.addon
    for name in _KEYMAPS if config else ():
        keymap = config.keymaps.new(name=name)
        for level, key in enumerate(_LEVEL_KEYS):
            item = keymap.keymap_items.new("patchsmith.set_level", key, "PRESS", ctrl=True)
            item.properties.level = level
            _items.append((keymap, item))


def unregister() -> None:
    while _items:
        keymap, item = _items.pop()
        keymap.keymap_items.remove(item)
