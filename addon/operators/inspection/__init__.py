"""Operators that show the shape of curves and patches, and change none of it."""

from . import guides, seams, shading

CLASSES = (*shading.CLASSES, *guides.CLASSES, *seams.CLASSES)
