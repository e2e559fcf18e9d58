"""Operators: each reads Blender's data, calls geometry, writes and reports."""

from . import bodies, conversion, files, fitting, inspection, links, nets, settings, subdivision

MODULES = (subdivision, nets, conversion, fitting, inspection, links, settings, bodies, files)
