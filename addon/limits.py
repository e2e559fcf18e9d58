"""The size limit from the preferences."""

import bpy

from ..geometry.errors import MAX_FACES

# `bl_ext.<repository>.patchsmith` as an extension, `patchsmith` when installed with pip.
PACKAGE = str(__package__).rpartition(".")[0]


def max_faces() -> int:
    """The most faces that a result may have."""
    addon = bpy.context.preferences.addons.get(PACKAGE)
    return int(getattr(addon and addon.preferences, "max_faces", MAX_FACES))
