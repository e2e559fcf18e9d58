"""What the picture scripts share."""

import bpy

from tools import pictures

ops = bpy.ops.patchsmith


def with_cage():
    """The active result and what it is made from, down to the net."""
    objects = [bpy.context.object]
    while objects[-1].parent:
        objects.append(objects[-1].parent)
    return objects


def save(name, cells, **options):
    """Render a sheet, with fewer shades so that the file stays small."""
    path = pictures.IMAGES / f"{name}.png"
    pictures.save_sheet(path, cells, **options)
    pictures.reduce_shades(path)
