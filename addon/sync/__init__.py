"""The one scheduler, which keeps every kind of output current.

An `Output` says which objects have it, what they depend on, and how to update one. The `index`
knows these objects and which are stale, the `scheduler` updates them in the order of their
dependencies, `handlers` tell it of Blender's events, and `failures` keeps what went wrong.
`painting` says which must wait for a paint mode or Sculpt Mode.
"""

from .handlers import register, unregister

__all__ = ["register", "unregister"]

CLASSES: tuple[type, ...] = ()
