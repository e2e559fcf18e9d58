"""File formats for curves and patches."""

from .files import read_patches, write_measured, write_patches

__all__ = ["read_patches", "write_measured", "write_patches"]
