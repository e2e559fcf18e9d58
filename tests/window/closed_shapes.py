"""A bottle, a wing and a hull from curves: press the buttons, drag a section, undo, and export."""

from pathlib import Path

import bpy
import driver as ui
import numpy as np
import sections
from stage import active, shoot, start, undo

_buttons = {}  # their places, which are slow to find


def _invoke(name, **options):
    with ui.in_view():
        getattr(bpy.ops.patchsmith, name)("INVOKE_DEFAULT", True, **options)


def _export(path):
    """With the dialog's presets."""
    path.unlink(missing_ok=True)
    bpy.context.preferences.view.filebrowser_display_type = "SCREEN"
    _invoke("export_patches", filepath=str(path))
    yield from ui.until(lambda: ui.area("FILE_BROWSER"), "the file browser")
    browser = ui.area("FILE_BROWSER")
    yield from ui.move(browser.x + browser.width // 2, browser.y + browser.height // 2)
    yield from ui.settle()
    yield from ui.key("RET")
    yield from ui.until(lambda: path.exists() and ui.area(), "the export")
    return path.read_text(encoding="utf-8")


def _select(*names):
    """By name, since undo renews the objects."""
    with ui.in_view():
        bpy.ops.object.select_all(action="DESELECT")
        for name in names:
            bpy.data.objects[name].select_set(True)
        ui.window().view_layer.objects.active = bpy.data.objects[names[0]]
        bpy.ops.ed.undo_push()
    yield from ui.settle()


def _names(objects):
    return [obj.name for obj in objects]


def _points(name):
    obj = bpy.data.objects[name]
    return np.array([obj.matrix_world @ vertex.co for vertex in obj.data.vertices])


def _press(tool, names, cap=False):
    """Returns the name of the new net."""
    yield from _select(*names)
    if tool != "loft":  # the other buttons are in a closed panel
        _invoke(tool, modifier=True, follow=True, face_outward=True)
    else:
        if tool not in _buttons:
            _buttons[tool] = yield from ui.find(f"patchsmith.{tool}(")
        yield from ui.click(*_buttons[tool])
    if tool == "sweep":
        yield from ui.key("RET")
    yield from ui.until(lambda: active().name not in names, f"the {tool}", 30)
    if cap:
        getattr(active().patchsmith_surface, tool).cap = True
        yield from ui.settle()
    return active().name


def _change_and_export(file, section, nets):
    yield from _select(section)
    rest, place = _points(nets[0]), ui.on_screen((0, 0, 0))

    def is_at_rest():
        now = _points(nets[0])
        return now.shape == rest.shape and np.allclose(now, rest, atol=1e-5)

    yield from ui.drag(*place, 0, 12, steps=3)
    assert not is_at_rest()
    yield from undo()
    yield from ui.until(is_at_rest, "the surface to go back", 30)
    yield from ui.view_key("Z", ctrl=True, shift=True)
    yield from ui.until(lambda: not is_at_rest(), "the surface to come again", 30)
    yield from _select(*nets)
    yield from shoot(f"closed_{file}")
    text = yield from _export(Path(ui.output(f"{file}.step")))
    assert text.count("MANIFOLD_SOLID_BREP") == 1
    assert "OPEN_SHELL" not in text
    assert "B_SPLINE_SURFACE" in text
    assert not any(bpy.data.objects[name].patchsmith_surface.error for name in nets)


def _scene(centre):
    yield from start(distance=9)
    ui.region().data.view_location = centre


def _bottle():
    yield from _scene((0, 0, 1.5))
    rings, path = _names(sections.bottle()), _names(sections.handle())
    body = yield from _press("loft", rings, cap=True)
    handle = yield from _press("sweep", path, cap=True)
    union = bpy.data.objects[body].modifiers.new("Handle", "BOOLEAN")
    union.operation, union.object = "UNION", bpy.data.objects[handle]
    yield from _change_and_export("bottle", rings[2], [body])


def _wing():
    yield from _scene((1, 2, 0))
    ribs = _names(sections.wing())
    skin = yield from _press("loft", ribs)
    ends = yield from _press("fill", [skin])
    yield from _change_and_export("wing", ribs[3], [skin, ends])


def _hull():
    yield from _scene((2.5, 0, 0))
    frames = _names(sections.hull())
    skin = yield from _press("loft", frames)
    transom = yield from _press("fill", frames[:1])
    deck = yield from _press("fill", [skin, transom])
    yield from _change_and_export("hull", frames[1], [skin, transom, deck])


def _preset(tool, curves):
    """The net's points, with the options that the button presets."""
    yield from _select(*_names(curves))
    _invoke(tool, modifier=True, follow=True)
    yield from ui.settle()
    if tool != "extrude":
        yield from ui.key("RET")
    yield from ui.until(lambda: active().type == "MESH", f"the {tool}", 30)
    return _points(active().name)


def _ring(size=1.0):
    return [sections.oval("Ring", 1, 0.6, 0, size)]


def presets():
    makers = {"sweep": sections.handle, "network": sections.grid, "extrude": _ring}
    yield from start()
    for tool, curves in makers.items():
        small = yield from _preset(tool, curves())
        large = yield from _preset(tool, curves(1000))
        assert small.shape == large.shape, (tool, small.shape, large.shape)
        assert np.allclose(small, large / 1000, atol=1e-4), tool
        yield from start()
    for method in ("Z_UP", "MINIMUM"):
        (curves := sections.handle())[1].data.twist_mode = method
        yield from _preset("sweep", curves)
        assert active().patchsmith_surface.sweep.twist == method


def closed_shapes():
    for part in (_wing, _hull, _bottle):
        yield from part()
