"""The Patchsmith sub-menu of the Object, Mesh, Curve and Surface menus."""

import bpy

from . import conversion, inspection, links, nets, subdivision

_HOSTS = (
    bpy.types.VIEW3D_MT_object,
    bpy.types.VIEW3D_MT_edit_mesh,
    bpy.types.VIEW3D_MT_edit_curve,
    bpy.types.VIEW3D_MT_edit_surface,
)


class PATCHSMITH_MT_main(bpy.types.Menu):
    bl_label = "Patchsmith"

    def draw(self, context: bpy.types.Context) -> None:
        for place, area in enumerate((subdivision, nets, conversion, inspection, links)):
            if place:
                self.layout.separator()
            area.draw_menu(self.layout, context)


def _draw_entry(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.separator()
    menu.layout.menu(PATCHSMITH_MT_main.__name__)


CLASSES = (PATCHSMITH_MT_main,)


def register() -> None:
    for host in _HOSTS:
        host.append(_draw_entry)


def unregister() -> None:
    for host in _HOSTS:
        host.remove(_draw_entry)
