"""Stop Fit Cage and an export with Esc, and redo a run that was left to finish.

A running operator takes no simulated events, so `xdotool` presses the key from outside.
"""

import shutil
import subprocess
import threading
import time
from pathlib import Path

import bpy
import driver as ui
from stage import active, start, undo

_LONGEST_WAIT = 5  # seconds from the key until the window is drawn again, perhaps in software


def _stop(name, begin, seconds):
    """Take the steps `begin`, photograph the screen after some seconds, and press Esc."""
    pressed = []

    def press():
        subprocess.run(["import", "-window", "root", ui.output(f"{name}.png")], check=True)
        pressed.append(time.monotonic())
        subprocess.run(["xdotool", "mousemove", "400", "400", "key", "Escape"], check=True)

    before = bpy.data.objects.keys(), bpy.data.meshes.keys()
    timer = threading.Timer(seconds, press)
    timer.start()
    yield from begin
    assert pressed, "the work ended too soon to be stopped"
    waited = time.monotonic() - pressed[0]
    timer.join()
    print(f"{name}: the window answered {waited:.2f} s after Esc", flush=True)
    assert waited < _LONGEST_WAIT
    yield from ui.settle()
    assert (bpy.data.objects.keys(), bpy.data.meshes.keys()) == before
    ui.save_picture(f"{name}_after", ui.grab())


def _confirm():
    """Press Return in the newest window, and come back as soon as that has dealt with it."""
    bpy.context.window_manager.windows[-1].event_simulate("RET", "PRESS", x=400, y=300)
    yield from ui.settle(2)
    ui.window().event_simulate("RET", "RELEASE")


def _last_operator():
    return bpy.context.window_manager.operators[-1].bl_idname


def long_work():
    if not (shutil.which("xdotool") and shutil.which("import")):
        print("Skipped: this scene needs xdotool and ImageMagick")
        return
    yield from start(bpy.ops.mesh.primitive_monkey_add)
    with ui.in_view():
        bpy.ops.object.subdivision_set("EXEC_DEFAULT", True, level=2)
        bpy.ops.patchsmith.fit_cage("INVOKE_DEFAULT", True, tolerance=1e-6)
    yield from ui.settle(6)
    yield from _stop("stop_fit_cage", _confirm(), 8)
    assert _last_operator() == "OBJECT_OT_subdivision_set"
    yield from undo()
    assert not active().modifiers

    yield from start(bpy.ops.mesh.primitive_monkey_add)
    with ui.in_view():
        for step in range(1, 60):
            bpy.ops.object.duplicate()
            active().location.x, active().display_type = 3 * step + 20, "BOUNDS"
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.ed.undo_push()

    def convert():
        with ui.in_view():
            bpy.ops.patchsmith.convert_to_patches("INVOKE_DEFAULT", True)
        yield

    yield from _stop("stop_conversion", convert(), 8)

    yield from start(bpy.ops.mesh.primitive_cube_add)
    yield from ui.search("Convert to Patches")
    faces = len(active().data.polygons)
    bpy.context.window_manager.operators[-1].properties.resolution *= 2
    with ui.in_view():
        bpy.ops.ed.undo_redo()
    yield from ui.settle()
    assert len(bpy.data.objects) == 2
    assert len(active().data.polygons) > faces

    yield from start(bpy.ops.mesh.primitive_monkey_add)
    with ui.in_view():
        bpy.ops.object.subdivision_set(level=2)
        for step in range(1, 30):
            bpy.ops.object.duplicate()
            active().location.x, active().scale.z = 3 * step, 1 + step / 10
            active().display_type = "BOUNDS"
        bpy.ops.object.select_all(action="SELECT")
        path = Path(bpy.app.tempdir, "stopped.step")
        bpy.context.preferences.view.filebrowser_display_type = "WINDOW"
        bpy.ops.patchsmith.export_patches("INVOKE_DEFAULT", filepath=str(path))
    yield from ui.settle(6)
    bpy.context.window_manager.windows[-1].event_simulate("MOUSEMOVE", "NOTHING", x=400, y=300)
    yield from ui.settle()
    yield from _stop("stop_export", _confirm(), 8)
    assert not list(path.parent.glob("*stopped*"))
    yield from ui.view_key("ESC")  # the report
    yield from start(bpy.ops.mesh.primitive_cube_add)
    yield from ui.search("Add Subdivision Modifier")
    assert _last_operator() == "PATCHSMITH_OT_subdivide"
