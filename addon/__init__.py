"""Registration of the Blender add-on."""

import atexit
from contextlib import ExitStack

import bpy

from . import cli, operators, outputs, sync, ui
from .exact import converted

# Each module lists its `CLASSES`, and may have `register` and `unregister` for anything else.
_MODULES = (outputs, sync, converted, *operators.MODULES, *ui.MODULES, cli)
_registered = ExitStack()


def register() -> None:
    """Register everything, or nothing if one step fails."""
    with ExitStack() as undo:
        for module in _MODULES:
            for cls in module.CLASSES:
                bpy.utils.register_class(cls)
                undo.callback(bpy.utils.unregister_class, cls)
            if hasattr(module, "register"):
                module.register()
                undo.callback(module.unregister)
        # The bpy wheel crashes or hangs if Python ends while anything is registered.
        atexit.register(unregister)
        undo.callback(atexit.unregister, unregister)
        _registered.push(undo.pop_all())


def unregister() -> None:
    _registered.close()
