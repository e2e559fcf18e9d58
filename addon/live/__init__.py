"""The link from a source object to its result."""

CLASSES: tuple[type, ...] = ()
