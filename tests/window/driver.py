"""Work Blender's window with simulated mouse and keys.

Blender handles events and draws only between timer calls, so every action is a generator: use
`yield from`. A bare `yield` lets the window take one turn.
"""

import os
import shutil
import subprocess
import sys
import time
import traceback
from contextlib import suppress
from itertools import product
from pathlib import Path

import bpy
import numpy as np
from bpy_extras.view3d_utils import location_3d_to_region_2d

TAB = "Patchsmith"
_mouse = [0, 0]


def window():
    return bpy.context.window_manager.windows[0]


def area(kind="VIEW_3D"):
    return next((area for area in window().screen.areas if area.type == kind), None)


def region(kind="WINDOW"):
    return next(region for region in area().regions if region.type == kind)


def in_view(kind="WINDOW"):
    """A context for calling operators as if from a region of the 3D View."""
    return bpy.context.temp_override(window=window(), area=area(), region=region(kind))


def settle(turns=3):
    for _ in range(turns):
        yield


def until(condition, what, seconds=120):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end, f"waited in vain for {what}"
        yield


def _send(kind, value, **modifiers):
    window().event_simulate(kind, value, x=_mouse[0], y=_mouse[1], **modifiers)


def move(x, y):
    _mouse[:] = int(x), int(y)
    _send("MOUSEMOVE", "NOTHING")
    yield


def key(kind, **modifiers):
    for value in ("PRESS", "RELEASE"):
        _send(kind, value, **modifiers)
        yield
    yield from settle()


def click(x, y):
    yield from move(x + 1, y)
    yield from move(x, y)
    yield from key("LEFTMOUSE")


def drag(x, y, right, up, steps=8):
    """Move the selection with G and the mouse, starting from a point of the window."""
    yield from move(x, y)
    yield from key("G")
    for step in range(1, steps + 1):
        yield from move(x + right * step / steps, y + up * step / steps)
    yield from key("LEFTMOUSE")


def stroke(start, end, steps=8):
    """Move from one point of the window to another with the left button down."""
    yield from move(start[0] + 1, start[1])
    yield from move(*start)
    _send("LEFTMOUSE", "PRESS")
    for point in np.linspace(start, end, steps):
        yield from move(*point)
    _send("LEFTMOUSE", "RELEASE")
    yield from settle()


def view_key(kind, **modifiers):
    """Press a key with the mouse over an empty part of the 3D View."""
    view = region()
    yield from move(view.x + 150, view.y + view.height // 2)
    yield from move(view.x + 151, view.y + view.height // 2)
    yield from key(kind, **modifiers)


def on_screen(point):
    view = region()
    x, y = location_3d_to_region_2d(view, view.data, point)
    return view.x + x, view.y + y


def open_sidebar():
    if not area().spaces.active.show_region_ui:
        yield from view_key("N")
    yield from until(lambda: region("UI").width > 1 and region("UI").active_panel_category, "tabs")
    region("UI").active_panel_category = TAB
    area().tag_redraw()
    yield from settle()


def _under_mouse():
    """The Python call or data path of the sidebar button under the mouse. No API lists buttons."""
    with in_view("UI"):
        for copy in (bpy.ops.ui.copy_python_command_button, bpy.ops.ui.copy_data_path_button):
            if copy.poll():
                copy()
                return bpy.context.window_manager.clipboard
    return ""


def _is_at(text, x, y):
    yield from move(x, y)
    yield from settle()
    return text in _under_mouse()


def find(text):
    """Feel down the sidebar for the enabled button whose call or data path contains `text`."""
    sidebar, scale = region("UI"), bpy.context.preferences.system.ui_scale
    rows = range(sidebar.y + sidebar.height - 30, sidebar.y, -int(16 * scale))
    places = [(sidebar.x + across * sidebar.width, y) for y in rows for across in (0.6, 0.25)]
    for count, place in enumerate(places):
        yield from move(*place)
        if text in _under_mouse():
            # The window may lag behind the mouse, and at a button's very edge a click can miss.
            for (x, y), shift in product(places[count::-1][:3], (-3, 3)):
                if (yield from _is_at(text, x, y)) and (yield from _is_at(text, x, y + 2 * shift)):
                    return x, y + shift
    raise AssertionError(f"the sidebar has no enabled button for {text}")


def press(text):
    yield from click(*(yield from find(text)))


def search(text):
    """Run the first entry that F3 finds."""
    yield from view_key("F3")
    yield from enter(text)


def enter(text):
    """Type the text, and press Return."""
    for letter in text:
        kind = {"-": "MINUS", ".": "PERIOD"}.get(letter, "ONE" if letter.isdigit() else "A")
        _send(kind, "PRESS", unicode=letter)
        _send(kind, "RELEASE")
    yield from settle()
    yield from key("RET")


def output(name):
    """A path in the folder that the check was given for its pictures."""
    return str(Path(sys.argv[sys.argv.index("--") + 1]) / name)


def read_picture(path):
    """RGBA rows, from the bottom up."""
    image = bpy.data.images.load(str(path))
    pixels = np.empty((image.size[1], image.size[0], 4), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    bpy.data.images.remove(image)
    return pixels


def save_picture(name, pixels):
    image = bpy.data.images.new("Screenshot", pixels.shape[1], pixels.shape[0])
    image.pixels.foreach_set((np.round(pixels * 51) / 51).ravel())  # fewer shades pack better
    image.file_format = "PNG"
    image.save(filepath=output(f"{name}.png"), quality=100)
    bpy.data.images.remove(image)


def grab(part=None):
    """The pixels of the window, or of one of its areas or regions."""
    path = str(Path(bpy.app.tempdir) / "screen.png")
    with bpy.context.temp_override(window=window()):
        bpy.ops.screen.screenshot(filepath=path)
    pixels = read_picture(path)
    if not pixels[..., :3].any() and shutil.which("import"):
        # Blender reads back black on a virtual X screen, where its window is the whole screen.
        subprocess.run(["import", "-window", "root", f"PNG24:{path}"], check=True)
        pixels = read_picture(path)
    return pixels[part.y : part.y + part.height, part.x : part.x + part.width] if part else pixels


def look(part=None):
    """`grab`, with no button lit and everything drawn."""
    yield from move(area().x + 150, area().y + 5)
    area().tag_redraw()
    yield from settle()
    return grab(part or area())


def run(steps):
    """Run a generator to its end, then quit Blender. A failure quits with status 1."""

    def turn():
        try:
            next(steps)
        except StopIteration:
            print("WINDOW CHECK PASSED", flush=True)
            bpy.context.preferences.view.use_save_prompt = False
            bpy.ops.wm.quit_blender()
            return None
        except Exception:  # noqa: BLE001  (Blender would print it and stay open)
            traceback.print_exc()
            with suppress(RuntimeError):
                save_picture("failure", grab())
            sys.stderr.flush()
            os._exit(1)
        return 0.01

    bpy.app.timers.register(turn, first_interval=1, persistent=True)
