"""The add-on's preferences."""

import bpy
from bpy.props import IntProperty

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

    def draw(self, _context: bpy.types.Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop(self, "max_faces")


CLASSES = (PatchsmithPreferences,)
