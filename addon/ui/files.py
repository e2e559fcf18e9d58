"""The ways to import and export: the File menu, and drag and drop."""

import bpy

from .base import SidebarPanel

IMPORT = "patchsmith.import_patches"
EXPORT = "patchsmith.export_patches"


class PATCHSMITH_FH_patches(bpy.types.FileHandler):
    bl_label = "Patches"
    bl_import_operator = IMPORT
    bl_file_extensions = ".step;.stp;.stpz;.p21;.igs;.iges;.bpt;.newell"

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        return bool(context.area and context.area.type in ("VIEW_3D", "OUTLINER"))


class PATCHSMITH_FH_free_form(bpy.types.FileHandler):
    """A handler cannot look into the file, so elsewhere .obj is left to Blender's importer."""

    bl_label = "Free-form OBJ"
    bl_import_operator = IMPORT
    bl_file_extensions = ".obj"

    @classmethod
    def poll_drop(cls, context: bpy.types.Context) -> bool:
        region = context.region
        is_sidebar = bool(region and region.type == SidebarPanel.bl_region_type)
        return is_sidebar and region.active_panel_category == SidebarPanel.bl_category


def _draw_import(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.operator(IMPORT, text="CAD and Patches (.step/.igs/.obj/.bpt)")


def _draw_export(menu: bpy.types.Menu, _context: bpy.types.Context) -> None:
    menu.layout.operator(EXPORT, text="CAD and Patches (.step/.igs/.obj/.bpt)")


CLASSES = (PATCHSMITH_FH_patches, PATCHSMITH_FH_free_form)


def register() -> None:
    bpy.types.TOPBAR_MT_file_import.append(_draw_import)
    bpy.types.TOPBAR_MT_file_export.append(_draw_export)


def unregister() -> None:
    bpy.types.TOPBAR_MT_file_import.remove(_draw_import)
    bpy.types.TOPBAR_MT_file_export.remove(_draw_export)
