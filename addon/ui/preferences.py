"""The add-on's preferences."""

import bpy
from bpy.props import BoolProperty, IntProperty

from ...geometry.errors import MAX_FACES
from ..limits import PACKAGE


class PatchsmithPreferences(bpy.types.AddonPreferences):
    bl_idname = PACKAGE

    max_faces: IntProperty(
        name="Face Limit",
        description="Refuse to make a result with more faces than this",
        default=MAX_FACES,
        min=1,
        max=400_000_000,  # corners are numbered in 32 bits
    )
    use_level_keys: BoolProperty(
        name="Ctrl+0 to 5 Set Patchsmith Levels",
        description="On an object with a Patchsmith modifier, these keys set its levels "
        "instead of adding Blender's modifier",
        default=True,
    )

    def draw(self, _context: bpy.types.Context) -> None:
        column = self.layout.column(align=True)
        column.label(text="Adding a modifier or a live surface turns on Render > Lock Interface,")
        column.label(text="so that renders can follow it safely.")
        self.layout.use_property_split = True
        self.layout.prop(self, "max_faces")
        self.layout.prop(self, "use_level_keys")


CLASSES = (PatchsmithPreferences,)
