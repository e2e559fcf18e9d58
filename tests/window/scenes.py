import sys
import time
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
import driver as ui


class P(bpy.types.Panel):
    bl_idname = "X_PT_x"
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Patchsmith"
    bl_label = "x"

    def draw(s, c):
        for i in range(10):
            s.layout.prop(c.scene, "frame_step")
        s.layout.operator("mesh.primitive_monkey_add")


bpy.utils.register_class(P)


def go():
    yield from ui.view_key("ESC")
    yield from ui.open_sidebar()
    yield from ui.settle()
    t = time.time()
    yield from ui.press("monkey")
    print(time.time() - t, bpy.data.objects.keys())
    yield from ui.search("Cone")
    print(time.time() - t, bpy.data.objects.keys())
    ui.save_picture("a", (yield from ui.look()))
    print(time.time() - t)


ui.run(go())
