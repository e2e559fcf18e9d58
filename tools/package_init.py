"""Patchsmith: subdivision surfaces, Bézier and NURBS patches, and CAD export.

`geometry` needs only numpy. The add-on needs Blender, so it is imported only when registered.
"""


def register() -> None:
    """Add Patchsmith's operators, panels and menus to Blender."""
    from . import addon

    addon.register()


def unregister() -> None:
    """Remove everything that `register` added."""
    from . import addon

    addon.unregister()
