"""Panels."""

import bpy

CLASSES: tuple[type, ...] = ()


def draw_menu(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    pass
