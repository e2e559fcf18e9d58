"""Operators: each reads Blender's data, calls geometry, writes and reports."""

from . import conversion, files, inspection, links, nets, subdivision

MODULES = (subdivision, nets, conversion, inspection, links, files)
